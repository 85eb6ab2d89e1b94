"""The JSON form of a model."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from npgverify.files import fields_of
from npgverify.mdp.model import MDP
from npgverify.mdp.rows import Row
from npgverify.mdp.state_keys import ByPosition
from npgverify.rationals import fraction_text

_ALWAYS_DENSE = 100
_OPTIONAL = ("gamma", "rho", "copies", "states", "actions")
_REMARKS = ("name", "title", "description", "comment")


def model_from_json(data: Any, gamma: Any = None) -> MDP:
    fields = fields_of(data, "The model", ("rewards", "transitions"), _OPTIONAL + _REMARKS)
    fields["gamma"] = fields.get("gamma") if gamma is None else gamma
    if "format" in data:
        fields["transitions"] = _marked_if_ours(fields["transitions"])
    return MDP(**{key: value for key, value in fields.items() if key not in _REMARKS})


def _marked_if_ours(transitions: object) -> object:
    """We write sparse rows for large models only. Their keys need no notice."""
    if not isinstance(transitions, list) or len(transitions) <= _ALWAYS_DENSE:
        return transitions
    if not all(isinstance(rows, list) for rows in transitions):
        return transitions
    return [[ByPosition(row) if isinstance(row, dict) else row for row in rows] for rows in transitions]


def json_number(value: Fraction) -> int | str:
    return value.numerator if value.denominator == 1 and abs(value) < 2**53 else fraction_text(value)


def model_to_json(mdp: MDP) -> dict[str, Any]:
    def written(row: Row) -> Any:
        if mdp.n_states > _ALWAYS_DENSE and 4 * len(row.targets) < mdp.n_states:
            return {str(target): json_number(chance) for target, chance in row.chances().items()}
        return [json_number(chance) for chance in row.dense(mdp.n_states)]

    data = {
        "format": 1,
        "gamma": fraction_text(mdp.gamma),
        "rewards": [[json_number(reward) for reward in row] for row in mdp.rewards],
        "transitions": [[written(row) for row in rows] for rows in mdp.rows],
        "rho": [json_number(chance) for chance in mdp.rho],
        "copies": [list(row) for row in mdp.copies],
    }
    labels = {"states": mdp.states, "actions": mdp.actions}
    return data | {key: list(given) for key, given in labels.items() if given != tuple(map(str, range(len(given))))}
