"""Numbers by state, action and next state, in whichever order the axes come."""

from __future__ import annotations

import re

from npgverify.errors import InputError, quote
from npgverify.mdp.arrays.containers import (
    Entries,
    PerAction,
    as_array,
    as_matrix,
    entry_count,
    is_sparse,
    members,
    row_entries,
)
from npgverify.mdp.intake import label_text
from npgverify.mdp.model import require_size

# Where the state, the action and the next state are among an array's axes.
LAYOUTS = {"SAS": (0, 1, 2), "ASS": (1, 0, 2), "SSA": (0, 2, 1)}


def is_per_action(value: object) -> bool:
    """Sparse matrices have two axes, so a list of them is always one matrix per action."""
    return isinstance(value, PerAction) or any(map(is_sparse, members(value) or ()))


class Cube:
    def __init__(self, value: object, what: str, layout: object) -> None:
        named = _layout_name(layout)
        if is_per_action(value):
            if named not in (None, "ASS"):
                raise InputError(f"{what} holds one matrix per action, so its layout is ASS.")
            self._read_matrices(members(value) or [], what)
        else:
            self._read_array(value, what, named)
        require_size(self.size, self.width, sum(map(entry_count, self._matrices)))

    def _read_matrices(self, matrices: list[object], what: str) -> None:
        require_size(1, len(matrices))
        for matrix in filter(is_sparse, matrices):
            require_size(max(matrix.shape), len(matrices))
        self._matrices = [as_matrix(matrix, what) for matrix in matrices]
        shapes = {matrix.shape for matrix in self._matrices}
        if len(shapes) != 1 or self._matrices[0].ndim != 2:
            raise InputError(f"The matrices of {what} must all have the same two-dimensional shape.")
        shape = (len(matrices), *shapes.pop())
        self.layout = _fitting_layout(shape, what, "ASS")
        self.width, self.size = shape[:2]

    def _read_array(self, value: object, what: str, named: str | None) -> None:
        array = as_array(value, what)
        self.layout = _fitting_layout(array.shape, what, named)
        array = array.transpose(LAYOUTS[self.layout])
        self.size, self.width = array.shape[:2]
        require_size(self.size, self.width)
        self._matrices = [array[:, action] for action in range(self.width)]

    def row(self, state: int, action: int) -> Entries:
        return row_entries(self._matrices[action], state)


def hides_its_layout(shape: tuple[int, ...]) -> bool:
    """Whether there are as many actions as states, and more than one."""
    return len(shape) == 3 and shape[0] == shape[1] == shape[2] > 1


def _layout_name(layout: object) -> str | None:
    if layout is None:
        return None
    name = re.sub(r"[^A-Z]", "", label_text(layout).upper())
    if name not in LAYOUTS:
        raise InputError(f"Unknown layout {quote(layout)}. Choose from {', '.join(LAYOUTS)}.")
    return name


def _fitting_layout(shape: tuple[int, ...], what: str, named: str | None) -> str:
    if len(shape) != 3 or 0 in shape:
        raise InputError(
            f"{what} has shape {shape}, but needs three axes: state, action and next state, in some order."
        )
    if named is None and hides_its_layout(shape):
        raise InputError(
            f"{what} has shape {shape}. With as many actions as states, the shape does not tell which axis is which. "
            "Give the layout: --layout or layout= with SAS, ASS or SSA."
        )
    candidates = [named] if named else list(LAYOUTS)
    for name in candidates:
        state_axis, _, next_state_axis = LAYOUTS[name]
        if shape[state_axis] == shape[next_state_axis]:
            return name
    raise InputError(f"{what} has shape {shape}, which does not fit the layout {' or '.join(candidates)}.")
