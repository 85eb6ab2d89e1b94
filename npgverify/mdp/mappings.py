"""Which kind of model a dict or a JSON object holds: the JSON form, arrays by name, or a Gymnasium table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from npgverify.errors import InputError
from npgverify.mdp.arrays.containers import is_array
from npgverify.mdp.arrays.keyed import holds_matrices, is_keyed
from npgverify.mdp.arrays.matlab import from_matlab
from npgverify.mdp.arrays.named import assume_layout, from_fields, from_named_arrays, names_transitions, pick_fields
from npgverify.mdp.environments.table import from_table
from npgverify.mdp.json_format import model_from_json
from npgverify.mdp.model import MDP
from npgverify.mdp.tables.columns import missing_roles
from npgverify.mdp.tables.records import model_from_columns


def from_mapping(mapping: Mapping[object, object], source: str, gamma: object, layout: object) -> MDP:
    named = {str(key): value for key, value in mapping.items()}
    by_lower_case = {name.strip().lower(): value for name, value in named.items()}
    if "__header__" in named:  # what scipy.io.loadmat returns
        return from_matlab(named, source, gamma, layout)
    if _is_keyed_by_state(mapping):
        refuse_layout(layout)
        return from_table(mapping, gamma)
    if not missing_roles(named):
        refuse_layout(layout)
        return model_from_columns(named, gamma)
    if "format" in by_lower_case or not names_transitions(named):
        refuse_layout(layout)
        return model_from_json(dict(mapping), gamma)
    if not {"transitions", "rewards"} <= by_lower_case.keys() or "s_indices" in by_lower_case:
        return from_named_arrays(named, source, gamma, layout)
    if layout is None and "layout" not in by_lower_case and not _holds_arrays(by_lower_case["transitions"]):
        return model_from_json(dict(mapping), gamma)
    fields = pick_fields(named, source, gamma, layout)
    assume_layout(fields, "SAS", "as in the JSON form")
    return from_fields(fields)


def refuse_layout(layout: object) -> None:
    if layout is not None:
        raise InputError("A layout applies only to arrays, and to .npz and .mat files.")


def is_table_in_a_list(source: Sequence[object]) -> bool:
    """A dict or a list of actions for each state. Two of them could also be the pair (transitions, rewards)."""
    match source:
        case [[[[_, _, _, bool() | np.bool_()], *_], *_], *_]:  # an array of probabilities holds no truth values
            return True
    return len(source) > 0 and all(map(is_keyed, source)) and not (len(source) == 2 and holds_matrices(source[0]))


def _is_keyed_by_state(mapping: Mapping[object, object]) -> bool:
    """Fields have names. States have numbers, or labels that each lead to a dict of actions."""
    if any(names_transitions({str(key): value}) and holds_matrices(value) for key, value in mapping.items()):
        return False
    numbered = all(not isinstance(key, str) or key.isdigit() for key in mapping)
    nested = all(isinstance(value, Mapping) for value in mapping.values())
    return len(mapping) > 0 and (numbered or nested)


def _holds_arrays(transitions: object) -> bool:
    """The JSON form has nested lists, whose rows may be dicts. Arrays do not promise its layout."""
    if isinstance(transitions, np.ndarray) and transitions.dtype == object and transitions.ndim < 3:
        transitions = list(transitions) if transitions.ndim == 1 else []
    if isinstance(transitions, list | tuple):
        return bool(transitions) and all(map(is_array, transitions))
    return is_array(transitions) or holds_matrices(transitions)
