"""Whether the refuted values grow without bound.

The rungs of a ladder are the best records within a quarter, a half, three quarters and all of the search's reach. So
each quantity may rise by the same factor from rung to rung. Then log A gains the same at each, √H ever more, and
1 - 1/k or 1 - 1/log A ever less.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import arb

from npgverify.language.tree import Node, free_names
from npgverify.search.planning import formulas_of
from npgverify.search.space import number_at
from npgverify.search.tightening.problem import Problem
from npgverify.search.tightening.reach import Quantity
from npgverify.search.tightening.records import Record

SHARES = (0.25, 0.5, 0.75, 1.0)
SETTLED = 0.005
"""A gain in height that is too small to ask for a ladder."""
_AT_THE_END = 0.95
"""Of a quantity's reach."""
_LEAST_FACTOR = 1.5
"""Between the first rung and the last."""
_OFF_LEVEL = 0.07
"""How far a rung's reach may be below its level, since S and k are whole."""
_GOOD_PART = 1 / 8
_SHORT_RANGE = 1e4
_ORDINARY_NUMBER = 100
"""With larger ones, a finite constant such as exp(1000) may lie beyond all values that are tried."""


class Steadiness(NamedTuple):
    """What is asked of the ratios of each gain to the one before."""

    least: float
    power: float
    """The last must be about this power of the first, or more. Gains that rose a hundredfold and then twofold are
    levelling off."""


OVER_LONG_RANGE = Steadiness(0.72, 0.5)
"""The first ratio is 0.77 for √log A, 0.6 for log log A, and 0.35 for 1 - 1/log A."""
OVER_SHORT_RANGE = Steadiness(0.95, 0.75)
"""As k and S have. A value that converges may be in the midst of its rise all along it."""


class Trend(NamedTuple):
    rungs: tuple[Record, ...] = ()
    """Empty if the values have settled."""
    along: tuple[str, ...] = ()
    """The quantities that grow from rung to rung."""
    is_endless: bool = False


def levels(problem: Problem, best: Record) -> list[float]:
    """The reach of each rung. Values that leave the range of floats early get a shorter ladder."""
    top = min(best.reach, 1) if problem.constant.is_extreme(best.height) else 1
    return [share * top for share in SHARES]


def best_within(records: Sequence[Record], reach: float) -> Record | None:
    return max((one for one in records if one.reach <= reach + 1e-9), key=lambda one: one.merit, default=None)


def trend_of(problem: Problem, records: Sequence[Record], best: Record) -> Trend:
    found = [best_within(records, level) for level in levels(problem, best)]
    if found[-1] is None or found[-1].reach < _AT_THE_END:
        found[-1] = best
    rungs = tuple({one.value: one for one in found if one}.values())
    is_extreme = bool(problem.constant.is_extreme(best.height))
    is_beyond_measure = is_extreme and _largest_number(problem) <= _ORDINARY_NUMBER
    if len(rungs) < 2:
        return Trend(is_endless=is_beyond_measure)
    growing = list(_growing(rungs))
    along = tuple(quantity.name for quantity in growing)
    if is_extreme:
        return Trend(rungs, along, is_beyond_measure)
    at_the_end = [quantity for quantity in growing if quantity.reach.item() >= _AT_THE_END]
    if not at_the_end or found[-2] is None or rungs[-1].height - found[-2].height < SETTLED:
        return Trend()
    leader = min(at_the_end, key=lambda quantity: quantity.end)
    return Trend(rungs, along, _is_endless(problem, rungs, leader))


def _is_endless(problem: Problem, rungs: Sequence[Record], leader: Quantity) -> bool:
    """`leader` has the shortest range of the quantities that have come to their ends."""
    # A claim with 1000 in it may change its ways at k = 1000, or at k = 1000².
    if len(rungs) < len(SHARES) or math.sqrt(leader.end) < _largest_number(problem):
        return False
    reaches = [quantity.reach.item() for one in rungs for quantity in one.quantities if quantity.name == leader.name]
    # A rung that the search left too low would make the next gain look large.
    if any(reach < share - _OFF_LEVEL for reach, share in zip(reaches[1:], SHARES[1:], strict=True)):
        return False
    reaches[0] = max(reaches[0], SHARES[0] - _OFF_LEVEL)
    steadiness = OVER_SHORT_RANGE if leader.end < _SHORT_RANGE else OVER_LONG_RANGE
    return grows_steadily(_sizes(problem, rungs), reaches, steadiness)


def _sizes(problem: Problem, rungs: Sequence[Record]) -> list[float]:
    """Numbers that grow without bound if the values do, or if they fall to 0."""
    values = [float(problem.constant.value(one.height)) for one in rungs]
    if problem.constant.sign < 0 and values[-1] > 0:
        return [1 / value for value in values]
    return [problem.constant.sign * value for value in values]


def grows_steadily(sizes: Sequence[float], reaches: Sequence[float], steadiness: Steadiness) -> bool:
    gains = np.diff(sizes) / np.diff(reaches)
    if gains.min() <= 0 or sizes[-1] < _LEAST_FACTOR * abs(sizes[0]):
        return False
    ratios = gains[1:] / gains[:-1]
    return bool(ratios.min() >= steadiness.least and ratios[-1] >= steadiness.least * ratios[0] ** steadiness.power)


def _growing(rungs: Sequence[Record]) -> Iterator[Quantity]:
    """As they are at the last rung: those that never fall, and make a good part of the last rung's reach."""
    for series in zip(*(one.quantities for one in rungs), strict=True):
        reaches = [quantity.reach.item() for quantity in series]
        rises = reaches == sorted(reaches) and reaches[-1] > reaches[-2]
        if rises and reaches[-1] - reaches[0] >= _GOOD_PART * rungs[-1].reach:
            yield series[-1]


def _largest_number(problem: Problem) -> float:
    """Of those in the claim, their reciprocals, and the reciprocals of their distances from 1."""
    values = [value for node in formulas_of(problem.claim) for value in _numbers_in(problem, node)]
    sizes = [size for value in values for size in (abs(value), abs(1 - value)) if size]
    return max([1, *(max(size, 1 / size) for size in sizes)])


def _numbers_in(problem: Problem, node: Node) -> Iterator[float]:
    fixed = problem.claim.parameters
    value = number_at(node, fixed) if free_names(node) <= fixed.keys() else None
    if value is not None:
        yield float(arb(value))
        return
    for argument in node.args:
        yield from _numbers_in(problem, argument)
