"""Plain mpmath numbers. They decide nothing: they give a second opinion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import mpmath
from flint import fmpq

from npgverify.arithmetic.balls import Number, Undefined, holds


class Mpmath:
    """In a context of their own. A difference that is within rounding of 0 counts as 0."""

    def __init__(self, digits: int) -> None:
        self.context = mpmath.MPContext()
        self.context.dps = digits
        # A quarter of the digits may be lost to linear systems and to cancellation.
        self.noise = self.context.mpf(10) ** (-3 * digits // 4)
        self.exp = self.context.exp
        self.met_a_near_tie = False
        """Whether a difference that was not 0 has been taken for 0."""

    def lift(self, value: Number) -> Number:
        if type(value) is fmpq:
            return self.context.mpf(int(value.p)) / int(value.q)
        return value

    def holds(self, relation: str, difference: Number) -> bool:
        if 0 < abs(difference) <= self.noise:
            self.met_a_near_tie = True
            return holds(relation, 0)
        return holds(relation, difference)

    def divide(self, top: Number, bottom: Number) -> Number:
        if not bottom:
            raise Undefined("a division by zero")
        return top / bottom

    def power(self, base: Number, exponent: Number) -> Number:
        if base < 0:
            return base ** self.integer(exponent)
        if exponent < 0:
            return self.divide(1, base**-exponent)
        return base**exponent

    def log(self, value: Number) -> Number:
        if value <= 0:
            raise Undefined("the logarithm of a number that is not positive")
        return self.context.log(value)

    def sqrt(self, value: Number) -> Number:
        if self.holds("<", value):
            raise Undefined("the square root of a negative number")
        return self.context.sqrt(abs(value))

    def abs(self, value: Number) -> Number:
        return abs(value)

    def floor(self, value: Number) -> Number:
        return self.context.floor(value + self.noise)

    def ceil(self, value: Number) -> Number:
        return -self.floor(-value)

    def max(self, values: Iterable[Number]) -> Number:
        return max(values)

    def min(self, values: Iterable[Number]) -> Number:
        return min(values)

    def integer(self, value: Number) -> int:
        whole = self.context.nint(value)
        if not self.holds("==", value - whole):
            raise Undefined("an index that is not a whole number")
        return int(whole)

    def bounded(self, value: Number) -> Number:
        return value

    def plain(self, value: Number) -> Number:
        return value

    def solved(
        self, label: str, inputs: Sequence[Sequence[Number]], solve: Callable[[list[list[Number]]], list[Number]]
    ) -> list[Number]:
        return solve(list(map(list, inputs)))
