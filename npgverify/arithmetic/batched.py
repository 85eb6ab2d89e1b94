"""Tables as arrays of floats, for many instances at once. They propose, and decide nothing.

A term gives its values at every step together, or at the one step that `point` names.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Protocol

import numpy as np

from npgverify.arithmetic import floats
from npgverify.arithmetic.axes import ACTION, PLACES, K, Shape
from npgverify.arithmetic.batched_loops import EVERY, FOLDS, BatchedLoops, Combination, Step
from npgverify.arithmetic.floats import ACTION_AXIS, NEXT_AXIS, STATE_AXIS, Array, scalar
from npgverify.arithmetic.points import Cursor
from npgverify.arithmetic.tables import Lookahead, Range, Recurrence, Requirement, Term
from npgverify.deadlines import require_time

Reader = Callable[[Step], Array]
AXIS = {"s": STATE_AXIS, "a": ACTION_AXIS, "n": NEXT_AXIS}
_STEPS_REMEMBERED = 4
"""A term is asked for again at the same step, or at one next to it."""
_ROUNDING = 1e-9
"""How far a row may be from a distribution, and pass for one."""
_NEWTON_STEPS = 40
"""Soft policy iteration converges quadratically in the end, and seldom takes a third of these."""


class BatchSource(Protocol):
    """Models of one shape, with their parameters and their runs."""

    steps: int
    """The last step."""
    n_states: int
    copies: Array
    available: Array | None
    """None if every column is."""

    def reader(self, name: str) -> Reader | None:
        """For a primitive or a parameter, if the source has it."""

    def mean_after(self, values: Array) -> Array:
        """Of values by state, for each state and action."""

    def discounted(self, masses: Array, right: Array) -> Array:
        """The x with x = right + γ·P·x. `masses` has the probability of each column, all its copies together."""

    def visitation(self, masses: Array, start: Array) -> Array: ...

    def stationary(self, masses: Array, start: Array) -> Array: ...


class Batched:
    def __init__(
        self, source: BatchSource, *, removes_noise: bool = True, folds: Mapping[str, Combination] = FOLDS
    ) -> None:
        """`removes_noise` turns what is left of a cancellation into 0. A comparison needs that, and an update not."""
        self._source = source
        self._removes_noise = removes_noise
        self._loops = BatchedLoops(source.steps, folds)
        self.point = self._loops.point

    def constant(self, value: Fraction) -> Term[Array]:
        array = scalar(floats.as_float(value))
        return lambda: array

    def infinity(self) -> Term[Array]:
        return lambda: scalar(np.inf)

    def quantity(self, name: str, axes: str) -> Term[Array] | None:
        point = self.point
        read = self._loops.count if name == "k" else self._source.reader(name)
        if read is None:
            return None
        return lambda: read(point[K])

    def variable(self, name: str, table_shape: Shape | None) -> Term[Array]:
        point = self.point
        if table_shape is None:
            return lambda: self._loops.count(point[name])
        return lambda: point[name].values

    def entrywise(self, op: str, terms: Sequence[Term[Array]]) -> Term[Array]:
        operation = floats.ENTRYWISE[op]

        def cleanly() -> Array:
            first, second = (term() for term in terms)
            return floats.without_noise(operation(first, second), first)

        if op in ("+", "-") and self._removes_noise:
            return cleanly
        if op == "log" and self._removes_noise:
            return lambda: floats.trusted_log(terms[0]())
        return lambda: operation(*[term() for term in terms])

    def or_zero(self, product: Term[Array], excuses: Sequence[tuple[Term[Array], Term[Array]]]) -> Term[Array]:
        def product_or_zero() -> Array:
            values = product()
            for factor, other in excuses:
                if np.isnan(values).any():
                    values = np.where((np.abs(factor()) <= floats.TINY) & np.isfinite(other()), 0, values)
            return values

        return product_or_zero

    def at(self, term: Term[Array], index: Term[Array]) -> Term[Array]:
        return self._loops.at(term, index)

    def fold(self, over: Range[Array]) -> Term[Array]:
        return self._loops.fold(over)

    def recur(self, recurrence: Recurrence[Array]) -> Term[Array]:
        return self._loops.recur(recurrence)

    def look_ahead(self, lookahead: Lookahead[Array]) -> Term[Array]:
        return self._loops.look_ahead(lookahead)

    def remembered(self, term: Term[Array], shape: Shape, *, is_costly: bool) -> Term[Array]:
        point = self.point
        key_of = Cursor.key_of(shape - PLACES)
        memo: dict[object, Array] = {}

        def recall() -> Array:
            key = key_of(point)
            if key not in memo:
                if len(memo) >= _STEPS_REMEMBERED:
                    memo.clear()
                memo[key] = term()
            return memo[key]

        return recall

    def _where_available(self, values: Array, elsewhere: float) -> Array:
        available = self._source.available
        return values if available is None else np.where(available, values, elsewhere)

    def reduce(self, op: str, term: Term[Array], shape: Shape) -> Term[Array]:
        if op == "next":
            return lambda: self._source.mean_after(term())
        if op == "everywhere":
            return lambda: self._everywhere(term())
        axis = AXIS[op[-1]]
        if op.startswith("sum"):
            return lambda: self._sum(term(), axis)
        extreme, loser = {"max": (np.max, -np.inf), "min": (np.min, np.inf)}[op[:3]]
        if axis == ACTION_AXIS:
            return lambda: extreme(self._where_available(term(), loser), axis, keepdims=True)
        return lambda: extreme(term(), axis, keepdims=True)

    def _everywhere(self, margins: Array) -> Array:
        margins = self._where_available(margins, np.inf)
        places = STATE_AXIS, ACTION_AXIS
        least = np.fmin.reduce(margins, axis=places, keepdims=True)
        return floats.unless_open(least, np.isnan(margins).any(axis=places, keepdims=True))

    def _sum(self, values: Array, axis: int) -> Array:
        if axis == ACTION_AXIS:
            terms = self._where_available(values, 0) * self._source.copies
            total = terms.sum(axis, keepdims=True)
        else:
            terms = values
            total = terms.sum(axis, keepdims=True) * (self._source.n_states // terms.shape[axis])
        if self._removes_noise and (terms < 0).any():
            return floats.without_noise(total, terms.min(axis, keepdims=True))
        return total

    def by_row(self, op: str, scores: Term[Array], shape: Shape) -> Term[Array]:
        operation = floats.BY_ROW[op]
        return lambda: operation(self.scores(scores()), self._source.copies)

    def scores(self, values: Array) -> Array:
        """With an entry for each column, and -∞ where it is unavailable."""
        if values.shape[ACTION_AXIS] == 1:
            values = values + np.zeros_like(self._source.copies)
        return self._where_available(values, -np.inf)

    def masses(self, policy: Array) -> Array:
        return self._where_available(policy, 0) * self._source.copies

    def solve(self, op: str, policy: Term[Array], right: Term[Array], shape: Shape) -> Term[Array]:
        source = self._source
        solver = {"discounted": source.discounted, "visitation": source.visitation, "stationary": source.stationary}[op]
        return lambda: solver(self.masses(policy()), right())

    def soft_optimum(self, temperature: Term[Array], shape: Shape) -> Term[Array]:
        return lambda: self._soft_policy_iteration(temperature())

    def _soft_policy_iteration(self, temperature: Array) -> Array:
        source = self._source
        reward, gamma, values = (self._read(name) for name in ("reward", "gamma", "V_star"))
        tau = np.where(temperature >= 0, temperature + floats.TINY, np.nan)
        for _ in range(_NEWTON_STEPS):
            policy = floats.softmax(self.scores((reward + gamma * source.mean_after(values)) / tau), source.copies)
            masses = self.masses(policy)
            paid = masses * self._where_available(reward - tau * np.log(np.maximum(policy, floats.TINY)), 0)
            require_time()
            before = values
            values = source.discounted(masses, paid.sum(axis=ACTION_AXIS, keepdims=True))
            if not (np.abs(values - before) > _ROUNDING * np.abs(values)).any():
                break
        return values

    def _read(self, name: str) -> Array:
        read = self._source.reader(name)
        assert read is not None
        return read(EVERY)

    def require(self, requirement: Requirement[Array]) -> Term[Array]:
        """A row that is no distribution has no value. Balls will say what is wrong with it."""
        axis = ACTION_AXIS if requirement.axis == ACTION else STATE_AXIS

        def checked() -> Array:
            entries = requirement.entries()
            if axis == ACTION_AXIS:
                entries = self._where_available(entries, 0)
            total = self._sum(entries, axis)
            is_valid = (np.abs(total - 1) <= _ROUNDING) & (entries.min(axis, keepdims=True) >= -floats.EQUAL)
            return np.maximum(entries, 0) / np.where(is_valid, total, np.nan)

        return checked
