"""Gaussian elimination on I - γP, planned once for all the instances of a batch and all their policies.

Large instances are sparse, so only entries that some instance may fill are numbered: first the right side, then the
diagonal, then the rest. I - γP is diagonally dominant, so the pivots may come in any order.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np


class Elimination(NamedTuple):
    """Each array has a row for each thing, of whole numbers."""

    links: np.ndarray
    """A state, a state that may come next, and their entry."""
    pivots: np.ndarray
    """Its entry, and where its `scalings` and its `updates` start and stop."""
    scalings: np.ndarray
    """An entry that is divided by the pivot."""
    updates: np.ndarray
    """An entry, and two others whose product is taken from it."""

    @property
    def entries(self) -> int:
        return 1 + int(max(self.links[:, 2].max(initial=0), self.updates.max(initial=0), self.pivots[:, 0].max()))


def elimination_for(linked: np.ndarray) -> Elimination:
    """`linked[s, n]` says whether n may follow s. Afterwards the right side is the solution."""
    return _planned(len(linked), linked.tobytes())


@lru_cache(maxsize=32)
def _planned(size: int, pattern: bytes) -> Elimination:
    linked = np.frombuffer(pattern, bool).reshape(size, size)
    states = np.arange(size)
    numbering = _Numbering(size)
    rows, columns = np.nonzero(linked)
    links = np.column_stack([rows, columns, numbering.of(rows, columns)])
    left = linked & (states[:, None] != states)
    fill = np.zeros(size)
    pivots, scalings, updates, substitutions = [], [], [], []
    for _ in states:
        j = int((fill + left.sum(axis=0) * left.sum(axis=1)).argmin())  # the one that fills fewest entries
        below = np.flatnonzero(left[:, j])[:, None]
        beside = np.flatnonzero(left[j])
        row = np.append(beside, size)
        pivots.append(size + j)
        scalings.append(numbering.of(j, row)[:, None])
        updates.append(_triples(numbering.of(below, row), numbering.of(below, j), numbering.of(j, row)))
        substitutions.append(_triples(np.array(j), numbering.of(j, beside), beside))
        left[below, beside] = below != beside
        left[j] = left[:, j] = False
        fill[j] = np.inf
    updates[-1] = np.concatenate([updates[-1], *substitutions[::-1]])
    ranges = np.column_stack([pivots, *_ends(scalings), *_ends(updates)])
    return Elimination(links, ranges, np.concatenate(scalings), np.concatenate(updates))


class _Numbering:
    def __init__(self, size: int) -> None:
        states = np.arange(size)
        self._numbers = np.full((size, size + 1), -1)
        self._numbers[states, size] = states
        self._numbers[states, states] = size + states
        self._count = 2 * size

    def of(self, rows: np.ndarray | int, columns: np.ndarray | int) -> np.ndarray:
        """An entry that is new gets the next number."""
        numbers = self._numbers[rows, columns]
        is_new = numbers < 0
        numbers[is_new] = self._count + np.arange(is_new.sum())
        self._count += int(is_new.sum())
        self._numbers[rows, columns] = numbers
        return numbers


def _triples(*entries: np.ndarray) -> np.ndarray:
    return np.column_stack([one.ravel() for one in np.broadcast_arrays(*entries)])


def _ends(parts: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    lengths = np.array(list(map(len, parts)))
    return lengths.cumsum() - lengths, lengths.cumsum()
