"""Dicts that hold one matrix or one vector for each action."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeGuard

import numpy as np

from npgverify.errors import InputError
from npgverify.mdp.arrays.containers import PerAction, is_array, is_sparse
from npgverify.mdp.intake import label_text


def is_keyed(value: object) -> TypeGuard[Mapping[object, object]]:
    return isinstance(value, Mapping) and not is_sparse(value)  # a DOK matrix is a dict too


def holds_matrices(value: object) -> bool:
    """Whether a dict begins with a square matrix, rather than with the outcomes of a Gymnasium table."""
    first = next(iter(value.values()), None) if is_keyed(value) else None
    if is_array(first):
        shape = getattr(first, "shape", [])
        return len(shape) == 2 and shape[0] == shape[1]
    if not isinstance(first, list | tuple) or not first:
        return False
    row = first[0]
    is_row = isinstance(row, list | tuple) or is_array(row)
    # Four outcomes make a square too, but each ends with a truth value.
    return is_row and len(row) == len(first) and not any(isinstance(entry, bool | np.bool_) for entry in row)


def action_labels(by_action: Mapping[object, object]) -> list[str]:
    """Numbers keep their numeric order, and labels the order in which they come."""
    labels = list(map(label_text, by_action))
    if all(label.isdecimal() for label in labels):
        labels.sort(key=lambda digits: (len(digits), digits))
    return labels


def in_order_of(actions: Sequence[str], by_action: Mapping[object, object], what: str) -> PerAction:
    by_label = {label_text(key): entry for key, entry in by_action.items()}
    numbers = list(map(str, range(len(actions))))
    for keys in (actions, numbers):
        if len(by_action) == len(keys) and by_label.keys() == set(keys):
            return PerAction(by_label[key] for key in keys)
    raise InputError(f"As a dict, {what} needs one entry for each action, under that action's label or number.")
