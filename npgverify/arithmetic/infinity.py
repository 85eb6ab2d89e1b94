"""±∞, which a divergence or a mismatch may be. ∞ - ∞, 0·∞ and ∞/∞ have no value."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from flint import fmpq

from npgverify.arithmetic.balls import ONE, ZERO, Number, Undefined, holds
from npgverify.arithmetic.numbers import Numbers


class Infinite:
    """There are two of these: INFINITY and its negative. `Extended` does the other operations."""

    def __init__(self, sign: int) -> None:
        self.sign = sign

    def __neg__(self) -> Infinite:
        return _with_sign(-self.sign)

    def __add__(self, other: Number) -> Infinite:
        if other is -self:
            raise Undefined("∞ - ∞")
        return self

    def __sub__(self, other: Number) -> Infinite:
        return self + -other

    def __rsub__(self, other: Number) -> Infinite:
        return -self

    def __mul__(self, other: Number) -> Infinite:
        if isinstance(other, Infinite):
            return _with_sign(self.sign * other.sign)
        factor = getattr(other, "value", other)  # an exact form has a value
        if holds("==", factor):
            raise Undefined("0 times ∞")
        return self if factor > 0 else -self

    __radd__ = __add__
    __rmul__ = __mul__

    def __gt__(self, finite: Number) -> bool:
        return self.sign > 0

    def __lt__(self, finite: Number) -> bool:
        return self.sign < 0

    def __repr__(self) -> str:
        return "∞" if self.sign > 0 else "-∞"


INFINITY = Infinite(1)
MINUS_INFINITY = Infinite(-1)


def _with_sign(sign: int) -> Infinite:
    return INFINITY if sign > 0 else MINUS_INFINITY


def _rank(value: Number) -> int:
    return value.sign if type(value) is Infinite else 0


class Extended:
    """Some numbers, with ±∞ among them."""

    def __init__(self, finite: Numbers) -> None:
        self._finite = finite
        self.lift = finite.lift
        self.zero = finite.lift(ZERO)
        self.one = finite.lift(ONE)

    def compare(self, relation: str, left: Number, right: Number) -> bool:
        if type(left) is Infinite or type(right) is Infinite:
            return holds(relation, fmpq(_rank(left) - _rank(right)))
        return self._finite.holds(relation, left - right)

    def holds(self, relation: str, value: Number) -> bool:
        """Decide `value RELATION 0`."""
        if type(value) is Infinite:
            return holds(relation, fmpq(value.sign))
        return self._finite.holds(relation, value)

    def divide(self, top: Number, bottom: Number) -> Number:
        if type(bottom) is Infinite:
            if type(top) is Infinite:
                raise Undefined("∞/∞")
            return self.zero
        if type(top) is Infinite:
            return top * self._finite.divide(self.one, bottom)
        return self._finite.divide(top, bottom)

    def power(self, base: Number, exponent: Number) -> Number:
        if type(exponent) is Infinite:
            return self.exp(exponent * self.extended_log(base))
        if type(base) is not Infinite:
            return self._finite.power(base, exponent)
        if self.holds("==", exponent):
            return self.one
        sign = self._finite.power(self.lift(fmpq(base.sign)), exponent)
        return INFINITY * sign if self.holds(">", exponent) else self.zero

    def exp(self, value: Number) -> Number:
        if type(value) is Infinite:
            return value if value is INFINITY else self.zero
        return self._finite.exp(value)

    def log(self, value: Number) -> Number:
        return value if value is INFINITY else self._finite.log(self._negative_if_infinite(value))

    def extended_log(self, value: Number) -> Number:
        return MINUS_INFINITY if self.holds("==", value) else self.log(value)

    def finite_log(self, top: Number, bottom: Number) -> Number:
        """log(top/bottom), or 0 where one of them is 0 and the other is not negative."""
        if self.holds("==", top * bottom) and self.holds(">=", top + bottom):
            return self.zero
        value = self.log(self.divide(top, bottom))
        if type(value) is Infinite:
            raise Undefined("0 times ∞")
        return value

    def step(self, value: Number) -> Number:
        if type(value) is Infinite or self.holds("<", value):
            raise Undefined("a step that is negative or infinite")
        return value

    def sqrt(self, value: Number) -> Number:
        return value if value is INFINITY else self._finite.sqrt(self._negative_if_infinite(value))

    def _negative_if_infinite(self, value: Number) -> Number:
        """-∞ has no logarithm and no root, for the reason that -1 has none."""
        return -self.one if value is MINUS_INFINITY else value

    def abs(self, value: Number) -> Number:
        return INFINITY if type(value) is Infinite else self._finite.abs(value)

    def floor(self, value: Number) -> Number:
        return value if type(value) is Infinite else self._finite.floor(value)

    def ceil(self, value: Number) -> Number:
        return value if type(value) is Infinite else self._finite.ceil(value)

    def max(self, values: Sequence[Number]) -> Number:
        return self._extreme(self._finite.max, values, INFINITY)

    def min(self, values: Sequence[Number]) -> Number:
        return self._extreme(self._finite.min, values, MINUS_INFINITY)

    @staticmethod
    def _extreme(extreme: Callable[[Iterable[Number]], Number], values: Sequence[Number], winner: Infinite) -> Number:
        finite = [value for value in values if type(value) is not Infinite]
        if len(finite) < len(values) and any(value is winner for value in values):
            return winner
        return extreme(finite) if finite else -winner

    def integer(self, value: Number) -> int:
        if type(value) is Infinite:
            raise Undefined("an index that is infinite")
        return self._finite.integer(value)

    def bounded(self, value: Number) -> Number:
        return value if type(value) is Infinite else self._finite.bounded(value)

    def plain(self, value: Number) -> Number:
        return value if type(value) is Infinite else self._finite.plain(value)

    def solved(
        self, label: str, inputs: Sequence[Sequence[Number]], solve: Callable[[list[list[Number]]], list[Number]]
    ) -> list[Number]:
        if any(type(value) is Infinite for row in inputs for value in row):
            raise Undefined("a value that is infinite")
        return self._finite.solved(label, inputs, solve)
