"""The constant that is tightened: how it is freed, and the values that it may take."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction

import numpy as np
from flint import arb

from npgverify.claims.claim import Claim
from npgverify.errors import InputError, quote, suggestion
from npgverify.language import tree
from npgverify.language.parameters import Kind, Parameter
from npgverify.language.printer import to_text
from npgverify.language.tree import RELATIONS, Node, free_names
from npgverify.language.vocabulary import BUILT_IN
from npgverify.rationals import fraction_text
from npgverify.search.bounds import bounds_of
from npgverify.search.space import number_at

FAR = 1e50
_LEAST = 1e-50
"""The search tries no value beyond the first, and none between the second and 0."""
_FAR_INTEGER = 1e15
_SMALL = 1e-9
"""Where values rise towards 0 from below, there is no point in following them more closely than this."""
_PAST_THE_END = 0.01
_DIGITS = 4
_LAST_DIGIT = 1.01e-3
_SLACKS = (1e-7, 1e-4, 3e-3, 3e-2)
"""By how much floats may have overrated an instance."""


def freed(claim: Claim, name: str) -> tuple[Claim, str | None]:
    """The claim with the constant as a parameter; and what it stood for before, if anything."""
    if name in BUILT_IN:
        raise InputError(f"{quote(name)} has a built-in meaning, so it cannot be the constant.")
    if name not in claim.declared and name not in claim.let:
        raise InputError(f"The claim has no constant {quote(name)}.{suggestion(name, [*claim.params, *claim.let])}")
    parameter = claim.declared.get(name, Parameter(name))
    if parameter.is_table:
        raise InputError(f"The constant must be a number, and {name} is not: it is the {parameter.in_words}.")
    former = _former_value(claim, name)
    if former is not None:
        claim = claim.replace(
            params=list(dict.fromkeys([*claim.declarations, parameter])),
            let={key: formula for key, formula in claim.let.items() if key != name},
            parameters={key: value for key, value in (claim.parameters | claim.tables).items() if key != name},
        )
    if any(relation.op in ("==", "!=") and name in free_names(relation) for relation in claim.conclusions):
        raise InputError(f"{name} stands in an equation, which no larger value makes easier. Write one inequality.")
    uses = [*claim.conclusions, *hypotheses_beside_range(claim, name), *formulas_of_run(claim)]
    if not any(name in free_names(node) for node in uses):
        raise InputError(f"The claim does not depend on {name}, so there is nothing to tighten.")
    return claim, former


def _former_value(claim: Claim, name: str) -> str | None:
    if name in claim.let:
        return to_text(claim.let[name])
    if name in claim.parameters:
        return fraction_text(claim.parameters[name])
    return None


def formulas_of_run(claim: Claim) -> list[Node]:
    return list(claim.rule.plain_formulas) if claim.needs_run else []


def hypotheses_beside_range(claim: Claim, name: str) -> list[Node]:
    """All but those that bound the constant by a number."""

    def is_of_range(condition: Node) -> bool:
        is_alone = free_names(condition) - claim.parameters.keys() == {name}
        others = [side for side in condition.args if name not in free_names(side)]
        return is_alone and condition.op in RELATIONS and tree.name(name) in condition.args and bool(others)

    return [plain for plain, _ in claim.hypotheses if not is_of_range(plain)]


def range_of(claim: Claim, name: str) -> tuple[float, float]:
    """As far as hypotheses bound the constant by numbers."""
    low = 0 if name == "eta" else -math.inf
    high = math.inf
    for bound in bounds_of(claim):
        edge = number_at(claim.plain(bound.formula), claim.parameters)
        if bound.subject != tree.name(name) or edge is None or "k" in free_names(bound.formula):
            continue
        if bound.relation in (">", ">=", "=="):
            low = max(low, float(arb(edge)))
        if bound.relation in ("<", "<=", "=="):
            high = min(high, float(arb(edge)))
    return low, high


@dataclass(frozen=True)
class Constant:
    """Its values are compared by *height*: a logarithm that passes through 0, and rises as the claim gets easier."""

    name: str
    low: float
    high: float
    is_integer: bool
    sign: int = 1
    """1 if a larger value makes the claim easier, and -1 if harder."""

    @staticmethod
    def of(claim: Claim, name: str) -> Constant:
        return Constant(name, *range_of(claim, name), is_integer=claim.declared[name].kind is Kind.INTEGER)

    @property
    def far(self) -> float:
        return _FAR_INTEGER if self.is_integer else FAR

    @property
    def easiest(self) -> float:
        """Of the values that are tried."""
        return min(self.high, self.far) if self.sign > 0 else max(self.low, -self.far)

    @property
    def greatest_height(self) -> float:
        """That is worth climbing to. To refute an end of the range, an instance must go a little past it."""
        return float(self.height(self.easiest)) + _PAST_THE_END

    @property
    def _unit(self) -> float:
        return _SMALL if self.sign > 0 else _LEAST

    def height(self, values: np.ndarray | float) -> np.ndarray:
        return self.sign * np.arcsinh(values / self._unit)

    def value(self, heights: np.ndarray | float) -> np.ndarray:
        return self.sign * np.sinh(heights) * self._unit

    def is_extreme(self, heights: np.ndarray | float) -> np.ndarray:
        """Whether the value is as large as any that is tried, or has fallen to 0."""
        is_far = np.greater_equal(heights, self.height(self.sign * self.far) - _LAST_DIGIT)
        return is_far | self._has_vanished(heights)

    def _has_vanished(self, heights: np.ndarray | float) -> np.ndarray:
        can_vanish = self.sign < 0 and not self.is_integer
        return can_vanish & (np.abs(heights) <= 1)

    def is_at_end_of_range(self, value: Fraction) -> bool:
        """Whether hypotheses allow no value beyond this one, to its last digit. Falling to 0 is a case of its own."""
        end = self.high if self.sign > 0 else self.low
        if self.is_integer:
            return abs(end - value) <= 1 and self.rounded(end) == value
        return abs(end - value) <= _LAST_DIGIT * abs(value)

    def proposals(self, height: float) -> Iterator[Fraction]:
        """Short decimals that an instance of this height should refute, the boldest first."""
        value = float(self.value(min(height, float(self.height(self.easiest)))))
        if self._has_vanished(height):
            yield Fraction(repr(_LEAST))
            return
        if height >= self.height(self.easiest) - _LAST_DIGIT:
            yield self.rounded(self.easiest)
        least_slack = self._unit * (value <= 0)
        for slack in _SLACKS:
            yield self.rounded(value - self.sign * max(slack * abs(value), least_slack))

    def rounded(self, value: float) -> Fraction:
        """Towards the values at which the claim is harder."""
        context = Context(prec=_DIGITS, rounding=ROUND_FLOOR if self.sign > 0 else ROUND_CEILING)
        exact = Fraction(repr(value))
        if self.is_integer:
            return Fraction(self.sign * math.floor(self.sign * exact))
        return Fraction(context.create_decimal(repr(value)))
