"""Models from arrays: NumPy's, nested lists, and lists of SciPy sparse matrices."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from npgverify.errors import InputError, quote
from npgverify.mdp.builder import Builder
from npgverify.mdp.intake import items
from npgverify.mdp.model import MDP, require_size

# Where the state, the action and the next state are among an array's axes.
LAYOUTS = {"SAS": (0, 1, 2), "ASS": (1, 0, 2), "SSA": (0, 2, 1)}


def from_arrays(
    transitions: Any,
    rewards: Any,
    gamma: Any = None,
    *,
    layout: str | None = None,
    rho: Any = None,
    copies: Any = None,
    states: Any = None,
    actions: Any = None,
) -> MDP:
    """`layout` is 'SAS', 'ASS' or 'SSA', and may be left out when the shape tells. Rewards are (S,), (S, A), or per
    transition in the same layout. A row of zeros marks an unavailable action.

    >>> from_arrays([[[1, 0], [0, 1]], [[0, 1], [0, 1]]], [0, 1], 0.5, layout="ASS")
    MDP(states=2, actions=2, gamma=1/2)
    """
    cube = _Cube(transitions, "transitions", layout)
    size, width = cube.size, cube.width
    builder = Builder(
        range(size) if states is None else items(states, "The list of state labels", size),
        range(width) if actions is None else items(actions, "The list of action labels", width, "column"),
    )
    table = None if _is_sparse_list(rewards) else as_array(rewards, "rewards")
    per_transition = _Cube(rewards, "rewards", cube.layout) if table is None or table.ndim == 3 else None
    if per_transition and (per_transition.size, per_transition.width) != (size, width):
        raise InputError("Rewards per transition must have the same shape as the transitions.")
    pairs = None if per_transition else _per_pair(table, size, width)
    for s in range(size):
        for a in range(width):
            paid = dict(per_transition.row(s, a)) if per_transition else {}
            where = f"at {builder.place(s, a)}"
            builder.add(s, a, s, 0, where=where)
            for target, chance in cube.row(s, a):
                builder.add(s, a, target, chance, paid.get(target, 0), where)
            if pairs is not None:
                builder.pay(s, a, pairs[s, a])
    if copies is not None:
        copies = [items(row, "A row of copies", width, "action") for row in items(copies, "copies", size)]
    return builder.build(gamma, rho, copies)


def _per_pair(table: Any, size: int, width: int) -> np.ndarray:
    if table.shape in ((size,), (size, 1), (size, width)):
        return np.broadcast_to(table.reshape(size, -1), (size, width))
    if table.shape == (width, size):
        return table.T
    raise InputError(
        f"rewards has shape {table.shape}, but needs ({size},), ({size}, {width}) or that of the transitions."
    )


def as_array(value: Any, what: str) -> np.ndarray:
    """Lists keep their own entries, so that fractions and long integers stay exact."""
    if hasattr(value, "toarray"):
        require_size(1, 1, math.prod(value.shape))
        return value.toarray()
    if hasattr(value, "__array__") and np.asarray(value).dtype != object:
        array = np.asarray(value)
        return array.astype(int) if array.dtype == bool else array
    try:
        listed = value.tolist() if isinstance(value, np.ndarray) else value
        if (
            listed
            and isinstance(listed, list | tuple)
            and all(isinstance(x, np.ndarray) and x.dtype != object for x in listed)
        ):
            return as_array(np.stack(listed), what)  # keeps float32 as it is
        array = np.array(listed, dtype=object)
        ragged = any(isinstance(entry, list | tuple | np.ndarray) for entry in array.flat)
    except ValueError:
        ragged = True
    if ragged:
        raise InputError(f"{what} is ragged: its rows differ in length. Mark a missing action with a row of zeros.")
    return array


def _is_sparse_list(value: Any) -> bool:
    listed = isinstance(value, list | tuple) or (
        isinstance(value, np.ndarray) and value.dtype == object and value.ndim == 1
    )
    return listed and any(hasattr(matrix, "tocsr") for matrix in value)


def sparse_row(matrix: Any, i: int) -> Iterator[tuple[int, Any]]:
    """The entries of one row of a CSR matrix."""
    span = slice(matrix.indptr[i], matrix.indptr[i + 1])
    return zip(matrix.indices[span].tolist(), _scalars(matrix.data[span]), strict=True)


def dense_row(row: np.ndarray) -> Iterator[tuple[int, Any]]:
    kept = np.flatnonzero(row != 0) if row.dtype.kind in "fiu" else np.arange(len(row))
    return zip(kept.tolist(), _scalars(row[kept]), strict=True)


def _scalars(values: np.ndarray) -> list[Any]:
    """Narrow floats stay as they are, because the rule for reading a float depends on its width."""
    return (
        list(values)
        if values.dtype.kind == "f" and values.itemsize < 8
        else (values + 0 if values.dtype == bool else values).tolist()
    )


class _Cube:
    """Numbers by state, action and next state."""

    def __init__(self, value: Any, what: str, layout: Any) -> None:
        named = None if layout is None else re.sub(r"[^A-Z]", "", str(layout).upper())
        if named is not None and named not in LAYOUTS:
            raise InputError(f"Unknown layout {quote(layout)}. Choose from {', '.join(LAYOUTS)}.")
        self._matrices = None
        if _is_sparse_list(value):
            from scipy.sparse import csr_array

            shapes = {np.shape(matrix) for matrix in value}
            if len(shapes) > 1 or len(next(iter(shapes))) != 2:
                raise InputError(f"The matrices of {what} must all have the same two-dimensional shape.")
            shape, named = (len(value), *shapes.pop()), named or "ASS"
            require_size(max(shape[1:]), len(value))
            if named != "ASS":
                raise InputError("A list of sparse matrices holds one matrix per action, so its layout is ASS.")
            self._matrices = [csr_array(matrix, copy=True) for matrix in value]
            for matrix in self._matrices:
                matrix.sum_duplicates()
        else:
            self._array = as_array(value, what)
            shape = self._array.shape
        self.layout = _layout(shape, what, named)
        order = LAYOUTS[self.layout]
        self.size, self.width = shape[order[0]], shape[order[1]]
        require_size(self.size, self.width)
        if self._matrices is None:
            self._array = self._array.transpose(order)

    def row(self, state: int, action: int) -> Iterator[tuple[int, Any]]:
        return sparse_row(self._matrices[action], state) if self._matrices else dense_row(self._array[state, action])


def _layout(shape: tuple[int, ...], what: str, named: str | None) -> str:
    if len(shape) != 3 or 0 in shape:
        raise InputError(
            f"{what} has shape {shape}, but needs three axes: state, action and next state, in some order."
        )
    fitting = [name for name, order in LAYOUTS.items() if shape[order[0]] == shape[order[2]] and named in (None, name)]
    if not fitting:
        raise InputError(f"{what} has shape {shape}, which does not fit the layout {named or ' or '.join(LAYOUTS)}.")
    if len(fitting) > 1 and shape[0] > 1:
        raise InputError(
            f"{what} has shape {shape}. With as many actions as states, the shape does not tell which axis is which. "
            "Give the layout: --layout or layout= with SAS, ASS or SSA."
        )
    return fitting[0]
