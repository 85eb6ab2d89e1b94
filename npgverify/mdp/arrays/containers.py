"""NumPy arrays from whatever holds the numbers: lists, matrices, sparse matrices or frames."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Set
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from npgverify.errors import InputError
from npgverify.mdp.model import require_size
from npgverify.mdp.series import notify_of_unused_labels

if TYPE_CHECKING:
    from scipy.sparse import csr_array, sparray

Entries = list[tuple[int, object]]
"""The entries of a row that may be non-zero, each with its position."""


class PerAction(list[object]):
    """A list that is known to hold one matrix or vector per action, as a MATLAB cell array does."""


def is_sparse(value: object) -> TypeGuard[sparray]:
    return hasattr(value, "tocsr")


def is_array(value: object) -> bool:
    """True of arrays, matrices and frames, and false of lists and single numbers."""
    return getattr(value, "ndim", 0) > 0


def members(value: object) -> list[object] | None:
    """What a list, tuple, generator or the like holds. None for one solid array, and for a single number."""
    if isinstance(value, np.ndarray):
        return list(value) if value.dtype == object and value.ndim == 1 else None
    if isinstance(value, list):
        return value
    if is_array(value) or isinstance(value, str | bytes | Mapping | Set):
        return None
    return list(value) if isinstance(value, Iterable) else None


def as_array(value: object, what: str) -> np.ndarray:
    """Lists keep their own entries, so that fractions and long integers stay exact."""
    if is_sparse(value):
        require_size(1, 1, math.prod(value.shape))
        value = value.toarray()
    if np.ma.is_masked(value):
        raise InputError(f"{what} has masked entries. Fill them: a reward of -inf marks an unavailable action.")
    if hasattr(value, "__array__"):
        notify_of_unused_labels(value, what)
        array = np.asarray(value)
        _refuse_times(array, what)
        if array.dtype != object:
            return array.astype(np.uint8) if array.dtype == bool else array
        value = array.tolist()
    parts = members(value)
    try:
        if parts and all(map(is_array, parts)):
            return np.stack([as_array(part, what) for part in parts])  # keeps float32 as it is
        array = np.array(value if parts is None else parts, dtype=object)
    except InputError:
        raise
    except (ValueError, TypeError):
        raise _ragged(what) from None
    if any(isinstance(entry, list | tuple) or is_array(entry) for entry in array.ravel()):
        raise _ragged(what)
    _refuse_times(parts, what, depth=array.ndim - 1)
    return array


def _refuse_times(value: object, what: str, depth: int = 0) -> None:
    """NumPy would turn them into counts of nanoseconds. Arrays are looked for `depth` lists deep."""
    if getattr(getattr(value, "dtype", None), "kind", None) in ("m", "M"):
        raise InputError(f"{what} holds durations or dates. Convert them to numbers, in the unit that you mean.")
    if depth > 0:
        for part in members(value) or ():
            _refuse_times(part, what, depth - 1)


def _ragged(what: str) -> InputError:
    return InputError(f"{what} is ragged: its rows differ in length. Mark a missing action with a row of zeros.")


def as_matrix(value: object, what: str) -> np.ndarray | csr_array:
    """Like `as_array`, but a sparse matrix stays sparse."""
    if not is_sparse(value):
        return as_array(value, what)
    from scipy.sparse import csr_array

    if value.ndim != 2:
        return as_array(value, what)
    require_size(value.shape[1])
    require_size(1, 1, value.shape[0])
    matrix = csr_array(value, copy=True)
    matrix.sum_duplicates()
    return matrix.astype(np.uint8) if matrix.dtype == bool else matrix


def entry_count(array: np.ndarray | csr_array) -> int:
    """How many entries may be non-zero."""
    if isinstance(array, np.ndarray) and array.dtype == object:
        return sum(type(entry) not in (int, float) or entry != 0 for entry in array.flat)
    if isinstance(array, np.ndarray) and array.dtype.kind in "fiu":
        return int(np.count_nonzero(array))
    return array.size


def row_entries(matrix: np.ndarray | csr_array, row: int) -> Entries:
    if isinstance(matrix, np.ndarray):
        numbers = matrix[row]
        positions = np.flatnonzero(numbers) if numbers.dtype.kind in "fiu" else np.arange(len(numbers))
        values = numbers[positions]
    else:
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        positions = matrix.indices[span]
        values = matrix.data[span]
    # Narrow floats stay as they are, because the rule for reading a float depends on its width.
    narrow = values.dtype.kind == "f" and values.itemsize < 8
    return list(zip(positions.tolist(), values if narrow else values.tolist(), strict=True))
