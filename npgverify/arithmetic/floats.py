"""Operations on arrays of floats, entry by entry and row by row.

Where a formula has no value the result is nan. A condition gives a margin, which is positive where it is true and
grows with the logarithm of the ratio of its sides, so that the search has a slope to climb.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce

import numpy as np

Array = np.ndarray
"""With the axes [k, state, action, next state, instance]. An axis that it does not vary along has length 1."""
K_AXIS, STATE_AXIS, ACTION_AXIS, NEXT_AXIS = range(4)

TINY = 1e-280
"""Below this, a number may be what is left of an underflow."""
EQUAL = 1e-11
"""Sides that agree this well are taken to be equal. Their margin is ±EQUAL, as the relation allows equality or not."""
OUTRIGHT = 30.0
"""The margin of sides whose signs differ. It is above that of nearly all whose signs agree."""
LEAST_LOGIT = -690.0
"""Lower logits would give subnormal numbers, which are slow."""
NO_MASS = 1e-305
"""Below every probability that a run holds. It decides how greedy actions share where none is played."""


def scalar(value: float) -> Array:
    return np.full((1,) * 5, value)


def as_float(value: Fraction) -> float:
    """Infinite, if it is too large for a float."""
    try:
        return value.numerator / value.denominator
    except OverflowError:
        return np.inf if value > 0 else -np.inf


def without_noise(result: Array, operand: Array) -> Array:
    """What is left of a cancellation is rounding, and would pass for a violation."""
    result[np.abs(result) < EQUAL * np.abs(operand)] = 0
    return result


def _log(value: Array) -> Array:
    return np.log(np.where(value > 0, value, np.nan))


def trusted_log(value: Array) -> Array:
    """A softmax has a floor, so the logarithm of what lies near that is not known."""
    return np.log(np.where((value > TINY) & ((value < 1 / TINY) | (value == np.inf)), value, np.nan))


def _finite_log(top: Array, bottom: Array) -> Array:
    is_infinite = (top * bottom == 0) & (top + bottom >= 0)
    return np.where(is_infinite, 0, _log(_quotient(top, bottom)))


def _quotient(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom == 0, np.nan, bottom)


def _power(base: Array, exponent: Array) -> Array:
    """NumPy gives 0^-1, nan^0 and 1^nan a value."""
    result = np.power(base, exponent)
    if exponent.size == 1 and exponent.item() > 0:
        return result
    return np.where(np.isnan(base) | np.isnan(exponent) | ((base == 0) & (exponent < 0)), np.nan, result)


def _choice(test: Array, yes: Array, no: Array) -> Array:
    return np.where(test > 0, yes, np.where(test < 0, no, np.nan))


def _both(*margins: Array) -> Array:
    """One false part settles it, even if another has no value."""
    least = reduce(np.fmin, margins)
    return np.where(least < 0, least, reduce(np.minimum, margins))


def _either(*margins: Array) -> Array:
    return -_both(*(-one for one in margins))


def unless_open(least_margin: Array, lacking: Array) -> Array:
    """Several conditions, of which one lacks a value, have one together only if another is false."""
    return np.where(lacking & (least_margin > 0), np.nan, least_margin)


def margin(relation: str, left: Array, right: Array) -> Array:
    if relation[0] == "<":
        left, right = right, left
    result = left / right
    np.log(result, out=result)
    # Nearly always both sides are positive, so the other cases are worked out only where they occur.
    if any(np.fmin.reduce(side, axis=None) <= TINY for side in (left, right)):
        odd = (left <= TINY) | (right <= TINY)
        high, low = (np.broadcast_to(side, result.shape)[odd] for side in (left, right))
        difference = high - low
        apart = np.copysign(OUTRIGHT + np.log1p(np.abs(difference)), difference)
        sign = np.sign(low)
        fixed = np.where(high * sign > 0, result[odd] * sign, apart)
        result[odd] = np.where((np.abs(high) < TINY) & (np.abs(low) < TINY), 0, fixed)
    equal = (result <= EQUAL) & (result >= -EQUAL)
    if relation == "!=":
        result = np.abs(result)
    elif relation == "==":
        result = -np.abs(result)
    result[equal] = EQUAL if relation in ("<=", ">=", "==") else -EQUAL
    return result


ENTRYWISE: dict[str, Callable[..., Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": _quotient,
    "^": _power,
    "neg": np.negative,
    "exp": np.exp,
    "log": _log,
    "extended_log": np.log,
    "finite_log": _finite_log,
    "step": lambda x: np.where((x >= 0) & (x < np.inf), x, np.nan),
    "sqrt": np.sqrt,
    "abs": np.abs,
    "ceil": lambda x: np.ceil(x - EQUAL * np.abs(x)),
    "floor": lambda x: np.floor(x + EQUAL * np.abs(x)),
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "and": _both,
    "or": _either,
    "if": _choice,
    **{relation: partial(margin, relation) for relation in ("<=", "<", ">=", ">", "==", "!=")},
}


def softmax(scores: Array, copies: Array) -> Array:
    """Here and below, an unavailable action has the score -∞. The result is the probability of one copy."""
    logits = scores - scores.max(axis=ACTION_AXIS, keepdims=True)
    weights = np.exp(np.maximum(logits, LEAST_LOGIT)) * (logits > -np.inf)
    return weights / (weights * copies).sum(axis=ACTION_AXIS, keepdims=True)


def greedy(scores: Array, copies: Array) -> Array:
    top = scores.max(axis=ACTION_AXIS, keepdims=True)
    best = (scores == top) | (scores >= top - EQUAL * np.abs(top))
    return best / (best * copies).sum(axis=ACTION_AXIS, keepdims=True)


def project(scores: Array, copies: Array) -> Array:
    # A score that is more than 1 below the top gets nothing, however far below it is.
    heights = np.maximum(scores - scores.max(axis=ACTION_AXIS, keepdims=True), -2)
    heights, copies = np.broadcast_arrays(heights, copies)
    order = np.argsort(-heights, axis=ACTION_AXIS)
    ranked = np.take_along_axis(heights, order, ACTION_AXIS)
    counts = np.take_along_axis(copies, order, ACTION_AXIS)
    levels = ((ranked * counts).cumsum(axis=ACTION_AXIS) - 1) / counts.cumsum(axis=ACTION_AXIS)
    return np.maximum(heights - levels.max(axis=ACTION_AXIS, keepdims=True), 0)


BY_ROW = {"softmax": softmax, "greedy": greedy, "project": project}
