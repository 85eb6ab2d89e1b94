"""Tables as arrays of wide floats. Linear systems and operations on rows are still done in plain ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial, reduce

import numpy as np

from npgverify.arithmetic import floats, wide_floats
from npgverify.arithmetic.axes import Shape
from npgverify.arithmetic.batched import AXIS, Batched, BatchSource
from npgverify.arithmetic.batched_loops import FOLDS, Combination
from npgverify.arithmetic.floats import ACTION_AXIS, NEXT_AXIS, STATE_AXIS, Array, scalar
from npgverify.arithmetic.tables import Lookahead, Range, Requirement, Term


def _combination(combine: Callable[[Array, Array], Array], empty: float) -> Combination:
    return Combination(combine, partial(wide_floats.accumulated, combine), empty)


_FOLDS = FOLDS | {
    "sum": _combination(wide_floats.add, 0),
    "prod": _combination(wide_floats.multiply, 1),
    "min_over": _combination(wide_floats.minimum, np.inf),
    "max_over": _combination(wide_floats.maximum, -np.inf),
}


def _narrowed(term: Term[Array]) -> Term[Array]:
    return lambda: wide_floats.narrowed(term())


class WideBatched(Batched):
    """For the search's models, in which every action is available."""

    def __init__(self, source: BatchSource) -> None:
        super().__init__(source, folds=_FOLDS)

    def constant(self, value: Fraction) -> Term[Array]:
        array = wide_floats.constant(value)
        return lambda: array

    def entrywise(self, op: str, terms: Sequence[Term[Array]]) -> Term[Array]:
        if op not in wide_floats.ENTRYWISE:
            return super().entrywise(op, list(map(_narrowed, terms)))
        operation = wide_floats.ENTRYWISE[op]
        return lambda: operation(*[term() for term in terms])

    def at(self, term: Term[Array], index: Term[Array]) -> Term[Array]:
        return super().at(term, _narrowed(index))

    def fold(self, over: Range[Array]) -> Term[Array]:
        return super().fold(over._replace(low=_narrowed(over.low), high=_narrowed(over.high)))

    def look_ahead(self, lookahead: Lookahead[Array]) -> Term[Array]:
        return super().look_ahead(lookahead._replace(depth=_narrowed(lookahead.depth)))

    def reduce(self, op: str, term: Term[Array], shape: Shape) -> Term[Array]:
        if op == "next":
            return lambda: self._mean_after(term())
        if not op.startswith(("max", "min")):
            return super().reduce(op, term, shape)
        extreme = wide_floats.maximum if op.startswith("max") else wide_floats.minimum

        def along_axis() -> Array:
            values = term()
            axis = AXIS[op[-1]]
            return reduce(extreme, np.split(values, values.shape[axis], axis))

        return along_axis

    def _mean_after(self, values: Array) -> Array:
        chances = self._read("P")
        terms = wide_floats.multiply(chances, values.swapaxes(STATE_AXIS, NEXT_AXIS))
        # A state that cannot come next need not have a value.
        return wide_floats.total(np.where(chances > 0, terms, 0), NEXT_AXIS)

    def _sum(self, values: Array, axis: int) -> Array:
        counts = self._source.copies if axis == ACTION_AXIS else scalar(self._source.n_states // values.shape[axis])
        return wide_floats.total(wide_floats.multiply(values, counts), axis)

    def by_row(self, op: str, scores: Term[Array], shape: Shape) -> Term[Array]:
        if op != "softmax":
            return super().by_row(op, _narrowed(scores), shape)

        def softmax() -> Array:
            logits = self.scores(wide_floats.narrowed(scores()))
            largest = floats.softmax(logits, self._source.copies).max(ACTION_AXIS, keepdims=True)
            return wide_floats.multiply(wide_floats.exp(logits - logits.max(ACTION_AXIS, keepdims=True)), largest)

        return softmax

    def solve(self, op: str, policy: Term[Array], right: Term[Array], shape: Shape) -> Term[Array]:
        return super().solve(op, _narrowed(policy), _narrowed(right), shape)

    def soft_optimum(self, temperature: Term[Array], shape: Shape) -> Term[Array]:
        return super().soft_optimum(_narrowed(temperature), shape)

    def require(self, requirement: Requirement[Array]) -> Term[Array]:
        checked = super().require(requirement._replace(entries=_narrowed(requirement.entries)))
        return lambda: np.where(np.isnan(checked()), np.nan, requirement.entries())
