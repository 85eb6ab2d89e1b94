"""Formulas on whole batches of runs. Arrays have the axes [k, state, action, next state, instance].

Where a formula has no value the result is nan. A condition gives a margin, which is positive where it is true and
grows with the logarithm of the ratio of its sides, so that the search has a slope to climb.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from npgverify.language.logarithms import top_and_bottom, zero_times_log
from npgverify.language.shapes import axes
from npgverify.language.tree import AGGREGATES, RELATIONS, Node, free_names, name
from npgverify.language.vocabulary import K, in_primitives
from npgverify.search.batch import as_float

TINY = 1e-280
EQUAL = 1e-11
"""Sides that agree this well are taken to be equal. Their margin is ±EQUAL, as the relation allows equality or not."""
OUTRIGHT = 30.0
"""The margin of sides whose signs differ."""
_MOST_TERMS = 300
_UNARY: dict[str, Callable[..., Any]] = {
    "neg": np.negative, "exp": np.exp, "sqrt": np.sqrt, "abs": np.abs,
    "log": lambda x: np.log(np.where(x > 0, x, np.nan)),
    "ceil": lambda x: np.ceil(x - EQUAL * np.abs(x)), "floor": lambda x: np.floor(x + EQUAL * np.abs(x)),
}  # fmt: skip
_JOINS = {"min": np.minimum, "max": np.maximum, "and": np.minimum, "or": np.maximum}
_FOLDS = {"sum": (np.add, 0.0), "prod": (np.multiply, 1.0), "all": (np.fmin, OUTRIGHT)}
_WEIGHTED_GAP = in_primitives(name("gap")).args[0]
_AXIS = {"s": 1, "a": 2, "n": 3}


def scalar(value: float) -> np.ndarray:
    return np.full((1,) * 5, value)


def costs_square_of_steps(node: Node) -> bool:
    """Whether the formula has a sum whose terms must be worked out again for each k."""
    return any(part.op == "recurrence" or (part.op in _FOLDS and not _accumulates(part)) for part in node.walk())


def _accumulates(fold: Node) -> bool:
    """Whether the variable can run along the k axis."""
    inside = [part.args[0] for part in fold.args[2].walk() if part.op == "at"]
    inside += [part for part in fold.args[2].walk() if part.op in (*_FOLDS, "recurrence")]
    steady = K not in axes(fold.args[2]) | axes(fold.args[0]) and K in axes(fold.args[1])
    return steady and not any(fold.value in free_names(part) for part in inside)


class Tensors:
    def __init__(self, primitive: Callable[[str], np.ndarray]) -> None:
        """`primitive` gives the primitives, the parameters and 'copies'."""
        self._primitive = primitive
        self._bound: dict[str, np.ndarray] = {}
        self._known: dict[Node, np.ndarray] = {}
        self._known_while_bound: dict[Node, np.ndarray] = {}

    def __call__(self, node: Node) -> np.ndarray:
        if node.op == "name":
            return self._bound[node.value] if node.value in self._bound else self._primitive(node.value)
        reads_a_variable = self._bound and not self._bound.keys().isdisjoint(free_names(node))
        known = self._known_while_bound if reads_a_variable else self._known
        if node not in known:
            known[node] = self._compute(node)
        return known[node]

    def _compute(self, node: Node) -> np.ndarray:
        op = node.op
        if op == "number":
            return scalar(as_float(node.value))
        if op in _FOLDS:
            return self._fold(node)
        if op == "recurrence":
            return self._recurrence(node)
        if op == "sum_s" and node.args[0] == _WEIGHTED_GAP:  # `gap`, which most claims use, without a temporary
            return np.einsum("ksanb,ksanb->kanb", *map(self, _WEIGHTED_GAP.args))[:, None]
        if op == "finite log":
            top, bottom = map(self, top_and_bottom(node.args[0]))
            return np.where((top * bottom == 0) & (top + bottom >= 0), 0, _UNARY["log"](_quotient(top, bottom)))
        args = [self(arg) for arg in node.args]
        if op == "*":
            return self._product(node, args[0] * args[1])
        if op == "^":
            return _power(*args)
        if op in _UNARY:
            return _UNARY[op](args[0])
        if op in ("and", "or"):
            # One decisive part settles it, even if another has no value.
            decisive = reduce(np.fmin if op == "and" else np.fmax, args)
            return np.where((decisive < 0) == (op == "and"), decisive, reduce(_JOINS[op], args))
        if op in _JOINS:
            return reduce(_JOINS[op], args)
        if op in "+-":
            return _without_noise(args[0] + args[1] if op == "+" else args[0] - args[1], args[0])
        if op == "/":
            return _quotient(*args)
        if op in RELATIONS:
            return margin(op, *args)
        if op == "if":
            return np.where(args[0] > 0, args[1], np.where(args[0] < 0, args[2], np.nan))
        return _gather(*args) if op == "at" else self._aggregate(op, args[0])

    def _product(self, node: Node, values: np.ndarray) -> np.ndarray:
        for factor, other in zero_times_log(node):
            if np.isnan(values).any():
                values = np.where((self(factor) == 0) & ~np.isnan(self(other)), 0, values)
        return values

    def _aggregate(self, op: str, values: np.ndarray) -> np.ndarray:
        moves = self._primitive("P")
        if op == "next":
            values = np.broadcast_to(values, (len(values), moves.shape[1], *values.shape[2:]))
            total = scalar(0.0)
            for n in range(moves.shape[1]):
                chances, ahead = moves[:, :, :, n, None], values[:, n, None]
                # A state that cannot come next need not have a value.
                total = total + (chances * ahead if np.isfinite(ahead).all() else np.where(chances, chances * ahead, 0))
            return total
        assert op in AGGREGATES
        axis = _AXIS[op[-1]]
        if op[:3] != "sum":
            return getattr(values, op[:3])(axis, keepdims=True)
        terms = values * self._primitive("copies") if op == "sum_a" else values
        total = terms.sum(axis, keepdims=True) * (moves.shape[axis] // terms.shape[axis])
        return _without_noise(total, terms.min(axis, keepdims=True)) if (terms < 0).any() else total

    def _with(self, variable: str, value: np.ndarray, node: Node) -> np.ndarray:
        before = self._bound, self._known_while_bound
        self._bound = self._bound | {variable: value}
        self._known_while_bound = {}
        try:
            return self(node)
        finally:
            self._bound, self._known_while_bound = before

    def _fold(self, node: Node) -> np.ndarray:
        low, high = (np.where(end == np.floor(end), end, np.nan) for end in map(self, node.args[:2]))
        # A variable that runs along the k axis leaves no room there for another.
        running = _accumulates(node) and not (low < 0).any() and self._bound.keys().isdisjoint(free_names(node))
        totals = self._running_totals(node, low, high) if running else self._totals(node, low, high)
        return np.where(np.isnan(low + high), np.nan, totals)

    def _running_totals(self, node: Node, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        combine, empty = _FOLDS[node.op]
        index = self._primitive("k")
        terms = np.where(index >= low, self._with(node.value, index, node.args[2]), empty)
        totals = combine.accumulate(terms)
        if node.op == "all":
            totals = _unless_open(totals, np.logical_or.accumulate(np.isnan(terms)))
        if len(totals) == 1:  # else it would pass for a formula that is the same at every k
            totals = np.concatenate([totals, totals * np.nan])
        return np.where(high < low, empty, _gather(totals, high))

    def _totals(self, node: Node, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        combine, empty = _FOLDS[node.op]
        low, high = np.broadcast_arrays(low, high)
        filled = np.isfinite(low + high) & (low <= high)
        first = int(np.min(low, where=filled, initial=1e9))
        last = min(int(np.max(high, where=filled, initial=-1e9)), first + _MOST_TERMS // 10 ** len(self._bound))
        total, lacking = scalar(empty), scalar(False)
        for j in range(first, last + 1):
            term = np.where((low <= j) & (j <= high), self._with(node.value, scalar(j), node.args[2]), empty)
            total = combine(total, term)
            if node.op == "all":
                lacking = lacking | np.isnan(term)
        total = np.where((high <= last) | (high < low), total, np.nan)
        return _unless_open(total, lacking)

    def _recurrence(self, node: Node) -> np.ndarray:
        values = [self(node.args[0])[:1]]
        for k in range(len(self._primitive("k")) - 1):
            update = self._with(node.value, values[-1], node.args[1])
            values.append(update[min(k, len(update) - 1), None])
        return np.concatenate(np.broadcast_arrays(*values))


def _unless_open(least_margin: np.ndarray, lacking: np.ndarray) -> np.ndarray:
    """An all(…) with a term that lacks a value has one only if another term is false."""
    return np.where(lacking & (least_margin > 0), np.nan, least_margin)


def _quotient(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom == 0, np.nan, bottom)


def _power(base: np.ndarray, exponent: np.ndarray) -> np.ndarray:
    """NumPy gives 0^-1, nan^0 and 1^nan a value."""
    result = np.power(base, exponent)
    if exponent.size == 1 and exponent.item() > 0:
        return result
    return np.where(np.isnan(base) | np.isnan(exponent) | ((base == 0) & (exponent < 0)), np.nan, result)


def _without_noise(result: np.ndarray, operand: np.ndarray) -> np.ndarray:
    """What is left of a cancellation is rounding, and would pass for a violation."""
    result[np.abs(result) < EQUAL * np.abs(operand)] = 0
    return result


def _gather(series: np.ndarray, index: np.ndarray) -> np.ndarray:
    valid = (index >= 0) & (index == np.floor(index)) & ((index < len(series)) | (len(series) == 1))
    safe = np.where(valid & (len(series) > 1), index, 0).astype(int)
    picked = series[safe.ravel()] if safe.size == len(safe) else np.take_along_axis(series, safe, 0)
    return picked if valid.all() else np.where(valid, picked, np.nan)


def margin(relation: str, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    if relation[0] == "<":
        left, right = right, left
    result = left / right
    np.log(result, out=result)
    # Nearly always both sides are positive, so the other cases are worked out only where they occur.
    odd = np.flatnonzero((left <= TINY) | (right <= TINY))
    if len(odd):
        high, low = (np.broadcast_to(side, result.shape).ravel()[odd] for side in (left, right))
        apart = np.sign(high - low) * (OUTRIGHT + np.arcsinh(np.abs(high - low)))
        fixed = np.where(np.sign(high) * np.sign(low) > 0, np.log(high / low) * np.sign(low), apart)
        np.put(result, odd, np.where((np.abs(high) < TINY) & (np.abs(low) < TINY), 0, fixed))
    equal = (result <= EQUAL) & (result >= -EQUAL)
    if relation in ("==", "!="):
        result = np.abs(result) * (1 if relation == "!=" else -1)
    result[equal] = EQUAL if relation in ("<=", ">=", "==") else -EQUAL
    return result
