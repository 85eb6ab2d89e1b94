"""Models from MATLAB's variables, where every array has at least two axes and a last axis of length 1 is dropped."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeGuard

import numpy as np

from npgverify.errors import InputError, notify, quote
from npgverify.mdp.arrays.containers import PerAction, as_array, is_sparse
from npgverify.mdp.arrays.cube import hides_its_layout
from npgverify.mdp.arrays.mat_format import Unsupported
from npgverify.mdp.arrays.named import Fields, assume_layout, from_fields, names_transitions, pick_fields
from npgverify.mdp.intake import label_text, quote_some
from npgverify.mdp.model import MDP, require_size


def from_matlab(variables: Mapping[str, object], source: str, gamma: object, layout: object) -> MDP:
    """`variables` come from `read_mat`, or from `scipy.io.loadmat`."""
    variables = {name: _struct_as_dict(value) for name, value in variables.items() if not name.startswith("__")}
    fields = pick_fields(_with_struct_opened(variables, source), source, gamma, layout)
    for field, value in fields.items():
        _require_supported(value, field, source)
    for field in ("states", "actions"):
        if field in fields:
            fields[field] = _labels(fields[field], field)
    if "rho" in fields:
        fields["rho"] = _vector(fields["rho"], "rho")
    if "s_indices" not in fields:
        _restore_action_axis(fields)
        assume_layout(fields, "SSA", "as is usual in MATLAB")
    return from_fields(fields)


def _struct_as_dict(value: object) -> object:
    """`loadmat` gives a struct as an array with one record, or with `struct_as_record=False` as an object."""
    struct = value.flat[0] if isinstance(value, np.ndarray) and value.size == 1 else value
    if isinstance(struct, np.void) and struct.dtype.names:
        return {name: struct[name] for name in struct.dtype.names}
    if hasattr(struct, "_fieldnames"):
        return {name: getattr(struct, name) for name in struct._fieldnames}
    return value


def _with_struct_opened(variables: dict[str, object], source: str) -> dict[str, object]:
    """If the model is a struct, its fields stand beside the other variables."""
    structs = {name: value for name, value in variables.items() if isinstance(value, dict) and names_transitions(value)}
    if names_transitions(variables) or not structs:
        return variables
    if len(structs) > 1:
        raise InputError(f"{source} holds several models: {quote_some(structs)}. Save one.")
    name, fields = structs.popitem()
    others = {other: value for other, value in variables.items() if other != name}
    for shadowed in others.keys() & fields.keys():
        notify(f"The variable {quote(shadowed)} was not used: the struct {quote(name)} has its own.")
    return others | fields


def _is_cell(value: object) -> TypeGuard[np.ndarray]:
    return isinstance(value, np.ndarray) and value.dtype == object


def _require_supported(value: object, field: str, source: str) -> None:
    for part in value.ravel() if _is_cell(value) else [value]:
        if isinstance(part, Unsupported):
            raise InputError(f"In {source}, the variable for {field} cannot be used: it is {part.description}.")
        if isinstance(part, dict):
            raise InputError(f"In {source}, the variable for {field} cannot be used: it is a struct.")


def _vector(value: object, what: str) -> np.ndarray:
    """A row or a column, with one axis."""
    array = value if isinstance(value, np.ndarray) else as_array(value, what)
    if array.size not in (1, *array.shape):
        raise InputError(f"{what} has shape {array.shape}, but must be a row or a column.")
    return array.ravel()


def _labels(value: object, what: str) -> list[str]:
    entries = _vector(value, what)
    require_size(len(entries))
    labels = []
    for entry in entries:
        label = as_array(entry, what)
        if label.size != 1:
            raise InputError(f"Each label in {what} must be one piece of text or one number.")
        text = label_text(label.item()).rstrip()  # the rows of a character matrix are padded
        labels.append(text.removesuffix(".0") if label.dtype.kind == "f" else text)
    return labels


def _restore_action_axis(fields: Fields) -> None:
    for field in ("transitions", "rewards"):
        if _is_cell(fields[field]):
            fields[field] = PerAction(_vector(fields[field], f"The cell array of {field}"))
    transitions = fields["transitions"]
    rewards = fields["rewards"]
    shape = getattr(transitions, "shape", ())
    if len(shape) == 2:
        # S×S×1 is saved as S×S. Rewards of the same shape are then per transition.
        fields["transitions"] = _with_last_axis(transitions)
        if getattr(rewards, "shape", ()) == shape:
            fields["rewards"] = _with_last_axis(rewards)
    if isinstance(fields["transitions"], PerAction):
        fields["rewards"] = _beside_cells(fields["rewards"], len(fields["transitions"]), fields.get("layout"))


def _with_last_axis(matrix: object) -> object:
    return PerAction([matrix]) if is_sparse(matrix) else np.asarray(matrix)[:, :, np.newaxis]


def _beside_cells(rewards: object, actions: int, layout: object) -> object:
    """Rewards per transition stay S×S×A when the transitions are a cell array."""
    shape = getattr(rewards, "shape", ())
    if hides_its_layout(shape) and layout is not None:
        return rewards
    if hides_its_layout(shape):
        notify(
            "With as many actions as states, the shape of the rewards does not tell their layout. It was taken to be "
            "SSA, as is usual in MATLAB. If the action comes first, say so: --layout or layout= with ASS."
        )
    square = len(shape) >= 2 and len(set(shape[:2])) == 1
    if square and shape[2:] == (actions,):
        return PerAction(np.moveaxis(np.asarray(rewards), 2, 0))
    if square and shape[2:] == () and actions == 1:
        return PerAction([rewards])
    return rewards
