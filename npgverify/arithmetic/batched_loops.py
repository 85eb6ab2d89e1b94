"""Other iterations, ranges, recurrences and lookahead, on arrays of floats."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from npgverify import limits
from npgverify.arithmetic.axes import PLACES, K
from npgverify.arithmetic.floats import OUTRIGHT, Array, scalar, unless_open
from npgverify.arithmetic.points import Cursor, Point
from npgverify.arithmetic.tables import Lookahead, Range, Recurrence, Term
from npgverify.deadlines import require_time

Step = int | None
EVERY = None
"""Stands for all the steps at once."""
_MOST_TERMS = 300
"""Of a range that is added up afresh for each k. Each range around it divides this by ten."""
_FURTHEST_AHEAD = 1000
"""How far past the last step a recurrence or a running total is followed."""
_SPREAD_OF_DEPTHS = 64
"""A whole batch waits for its deepest lookahead. So one that is this much deeper than the least is left to balls."""


class Combination(NamedTuple):
    combine: Callable[[Array, Array], Array]
    accumulate: Callable[[Array], Array]
    empty: float


def _of_ufunc(combine: np.ufunc, empty: float) -> Combination:
    return Combination(combine, combine.accumulate, empty)


FOLDS = {
    "sum": _of_ufunc(np.add, 0.0),
    "prod": _of_ufunc(np.multiply, 1.0),
    "all": _of_ufunc(np.fmin, OUTRIGHT),
    "min_over": _of_ufunc(np.minimum, np.inf),
    "max_over": _of_ufunc(np.maximum, -np.inf),
}


@dataclass(frozen=True, eq=False)
class _Bound:
    """The value of the variable of a recurrence or a lookahead. Unlike an array, it can be a key."""

    values: Array


class _Partial(NamedTuple):
    """The terms of a range from `first` to `last`."""

    first: int
    last: int
    total: Array
    lacking: Array


class BatchedLoops:
    def __init__(self, steps: int, folds: Mapping[str, Combination]) -> None:
        self._folds = folds
        self.point: Point = {K: EVERY}
        self._steps = max(steps, 0)
        self._depth = 0
        """How many ranges are being added up."""

    def count(self, step: Step) -> Array:
        """k, or a counter, as an array."""
        return np.arange(self._steps + 1.0).reshape(-1, 1, 1, 1, 1) if step is EVERY else scalar(float(step))

    def _moved(self, setting: Point, term: Term[Array]) -> Array:
        require_time()
        before = {key: self.point.get(key) for key in setting}
        self.point.update(setting)
        try:
            return term()
        finally:
            self.point.update(before)

    def at(self, term: Term[Array], index: Term[Array]) -> Term[Array]:
        def elsewhere() -> Array:
            wanted = index()
            if self.point[K] is EVERY:
                return _gather(term(), wanted)
            picked = scalar(np.nan)
            is_whole = np.isfinite(wanted) & (wanted >= 0) & (wanted == np.floor(wanted))
            for k in np.unique(wanted[is_whole]).tolist():
                picked = np.where(wanted == k, self._moved({K: int(k)}, term), picked)
            return picked

        return elsewhere

    def fold(self, over: Range[Array]) -> Term[Array]:
        kept: list[_Partial] = []

        def folded() -> Array:
            low, high = (np.where(end == np.floor(end), end, np.nan) for end in (over.low(), over.high()))
            # A variable that runs along the k axis leaves no room there for another.
            if self.point[K] is EVERY and accumulates(over) and not self._depth and not (low < 0).any():
                totals = self._running_totals(over, low, high)
            else:
                totals = self._totals(over, low, high, kept)
            has_no_value = np.isnan(low + high)
            if over.op in ("min_over", "max_over"):
                has_no_value = has_no_value | (high < low)
            return np.where(has_no_value, np.nan, totals)

        return folded

    def _term(self, over: Range[Array], index: Step) -> Array:
        self._depth += 1
        try:
            return self._moved({over.variable: index}, over.body)
        finally:
            self._depth -= 1

    def _running_totals(self, over: Range[Array], low: Array, high: Array) -> Array:
        _, accumulate, empty = self._folds[over.op]
        terms = np.where(self.count(EVERY) >= low, self._moved({over.variable: EVERY}, over.body), empty)
        totals = accumulate(terms)
        if over.op == "all":
            totals = unless_open(totals, np.logical_or.accumulate(np.isnan(terms)))
        if len(totals) == 1:  # else it would pass for a formula that is the same at every k
            totals = np.concatenate([totals, totals * np.nan])
        return np.where(high < low, empty, _gather(totals, high))

    def _totals(self, over: Range[Array], low: Array, high: Array, kept: list[_Partial]) -> Array:
        combine, _, empty = self._folds[over.op]
        goes_on = over.is_running and low.size == high.size == 1 and self.point[K] is not EVERY
        most = self._steps + _FURTHEST_AHEAD if goes_on else _MOST_TERMS // 10**self._depth
        low, high = np.broadcast_arrays(low, high)
        filled = np.isfinite(low + high) & (low <= high)
        first = int(np.min(low, where=filled, initial=1e9))
        last = min(int(np.max(high, where=filled, initial=-1e9)), first + most)
        done = _Partial(first, first - 1, scalar(empty), scalar(False))
        if goes_on and kept and kept[0].first == first and kept[0].last <= last:
            done = kept[0]
        total = done.total
        lacking = done.lacking
        for j in range(done.last + 1, last + 1):
            term = np.where((low <= j) & (j <= high), self._term(over, j), empty)
            total = combine(total, term)
            if over.op == "all":
                lacking = lacking | np.isnan(term)
        if goes_on and first <= last:
            kept[:] = [_Partial(first, last, total, lacking)]
        return unless_open(np.where((high <= last) | (high < low), total, np.nan), lacking)

    def recur(self, recurrence: Recurrence[Array]) -> Term[Array]:
        key_of = Cursor.key_of(recurrence.shape - PLACES - {K})
        kept: dict[object, list[Array]] = {}

        def tables_up_to(last: int) -> list[Array]:
            key = key_of(self.point)
            if key not in kept:
                kept.clear()
                kept[key] = [self._moved({K: 0}, recurrence.start)]
            tables = kept[key]
            for k in range(len(tables) - 1, last):
                tables.append(self._moved({K: k, recurrence.variable: _Bound(tables[k])}, recurrence.update))
            return tables

        def recurred() -> Array:
            step = self.point[K]
            if step is EVERY:
                return np.concatenate(np.broadcast_arrays(*tables_up_to(self._steps)[: self._steps + 1]))
            return tables_up_to(step)[step] if step <= self._steps + _FURTHEST_AHEAD else scalar(np.nan)

        return recurred

    def look_ahead(self, lookahead: Lookahead[Array]) -> Term[Array]:
        def looked_ahead() -> Array:
            depth = lookahead.depth()
            is_valid = (depth >= 0) & (depth <= limits.LOOKAHEAD) & (depth == np.floor(depth))
            least = np.min(depth, where=is_valid, initial=limits.LOOKAHEAD)
            deepest = np.max(depth, where=is_valid & (depth <= least + _SPREAD_OF_DEPTHS), initial=0)
            values = lookahead.start()
            result = np.where(depth == 0, values, np.nan)
            for level in range(1, int(deepest) + 1):
                values = self._moved({lookahead.variable: _Bound(values)}, lookahead.backup)
                result = np.where(depth == level, values, result)
            return result

        return looked_ahead


def accumulates(over: Range[Array]) -> bool:
    """Whether the variable can run along the k axis."""
    return over.grows_with_k and over.reads_variable_in_place


def _gather(series: Array, index: Array) -> Array:
    """A series of length 1 is the same at every k."""
    valid = (index >= 0) & (index == np.floor(index)) & ((index < len(series)) | (len(series) == 1))
    safe = np.where(valid & (len(series) > 1), index, 0).astype(int)
    picked = series[safe.ravel()] if safe.size == len(safe) else np.take_along_axis(series, safe, 0)
    return picked if valid.all() else np.where(valid, picked, np.nan)
