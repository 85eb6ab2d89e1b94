"""Reading the JSON form of a model, which `MDP.to_json` writes."""

from __future__ import annotations

from typing import Any

from npgverify.files import fields_of
from npgverify.mdp.model import ALWAYS_DENSE, MDP
from npgverify.mdp.state_keys import ByPosition

_OPTIONAL = ("gamma", "rho", "copies", "states", "actions")
_REMARKS = ("name", "title", "description", "comment")


def model_from_json(data: Any, gamma: object = None) -> MDP:
    fields = fields_of(data, "The model", ("rewards", "transitions"), _OPTIONAL + _REMARKS)
    fields["gamma"] = fields.get("gamma") if gamma is None else gamma
    if "format" in data:
        fields["transitions"] = _marked_if_ours(fields["transitions"])
    return MDP(**{key: value for key, value in fields.items() if key not in _REMARKS})


def _marked_if_ours(transitions: object) -> object:
    """We write sparse rows for large models only. Their keys need no notice."""
    if not isinstance(transitions, list) or len(transitions) <= ALWAYS_DENSE:
        return transitions
    if not all(isinstance(rows, list) for rows in transitions):
        return transitions
    return [[ByPosition(row) if isinstance(row, dict) else row for row in rows] for rows in transitions]
