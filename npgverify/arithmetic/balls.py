"""Rigorous arithmetic on numbers that are exact rationals while they can be, and Arb balls after that."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

from flint import arb, ctx, fmpq

Number: TypeAlias = "fmpq | arb"
"""Code that is written for any numbers takes exact forms, mpmath's numbers and ±∞ by this name too."""

ZERO = fmpq(0)
ONE = fmpq(1)
EXACT_BITS = 4096
"""A rational that would outgrow this becomes a ball."""


class Undefined(Exception):
    """The formula has no value here: a division by zero, say. The argument says why."""


class Unsettled(Exception):
    """The numbers are too close, or too wide, to decide at this precision."""


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Arb's precision is process-wide, so it is only ever set within this."""
    before = ctx.prec
    ctx.prec = bits
    try:
        yield
    finally:
        ctx.prec = before


def is_zero(value: Number) -> bool:
    """Exactly 0. python-flint's own `fmpq.is_zero` is always False, and on balls `!= 0` is not the opposite of this."""
    return bool(value == 0)


def holds(relation: str, difference: Number) -> bool:
    """Decide `difference RELATION 0`. On balls both a test and its opposite can be False, so each is made."""
    if relation in (">=", ">"):
        return not holds("<" if relation == ">=" else "<=", difference)
    if relation == "!=":
        return not holds("==", difference)
    if relation == "<=":
        yes = difference <= 0
        is_settled = yes or difference > 0
    elif relation == "<":
        yes = difference < 0
        is_settled = yes or difference >= 0
    else:
        yes = is_zero(difference)
        is_settled = yes or difference > 0 or difference < 0
    if not is_settled:
        raise Unsettled
    return bool(yes)


class Balls:
    """The `Numbers` that decide verdicts."""

    holds = staticmethod(holds)

    def lift(self, value: Number) -> Number:
        return value

    def divide(self, top: Number, bottom: Number) -> Number:
        if holds("==", bottom):
            raise Undefined("a division by zero")
        return top / bottom

    def power(self, base: Number, exponent: Number) -> Number:
        if type(exponent) is fmpq and exponent.q == 1:
            return self._whole_power(base, int(exponent.p))
        if type(base) is fmpq and base == 1:
            return base
        if holds(">", base):
            return (arb(base).log() * exponent).exp()
        if holds("<", base):
            if type(exponent) is not fmpq and exponent.contains_integer():
                raise Unsettled
            raise Undefined("a fractional power of a negative number")
        if holds("<", exponent):
            raise Undefined("a division by zero")
        return ZERO if holds(">", exponent) else ONE

    def _whole_power(self, base: Number, count: int) -> Number:
        if count < 0:
            return self.divide(ONE, self._whole_power(base, -count))
        if count == 0 or (type(base) is fmpq and abs(base) in (0, 1)):
            return ONE if count == 0 else base ** (2 - count % 2)
        if type(base) is fmpq and base.height_bits() * count <= EXACT_BITS:
            return base**count
        base = arb(base)
        if base > 0 or base < 0:
            return base**count
        # Arb's own power is nan on a ball around zero.
        return arb(0, base.abs_upper() ** count) if not is_zero(base) else ZERO

    def exp(self, value: Number) -> Number:
        return ONE if is_zero(value) else arb(value).exp()

    def log(self, value: Number) -> Number:
        if holds("<=", value):
            raise Undefined("the logarithm of a number that is not positive")
        return ZERO if value == 1 else arb(value).log()

    def sqrt(self, value: Number) -> Number:
        if holds("<", value):
            raise Undefined("the square root of a negative number")
        if type(value) is fmpq and value.p.is_square() and value.q.is_square():
            return value.sqrt()
        return arb(value).sqrt()

    def abs(self, value: Number) -> Number:
        return abs(value)

    def floor(self, value: Number) -> Number:
        if type(value) is fmpq:
            return fmpq(value.floor())
        whole = value.floor()
        exact = whole.unique_fmpz() if whole.abs_upper() < 2**EXACT_BITS else None
        return whole if exact is None else fmpq(exact)

    def ceil(self, value: Number) -> Number:
        return -self.floor(-value)

    def max(self, values: Iterable[Number]) -> Number:
        return functools.reduce(_larger, values)

    def min(self, values: Iterable[Number]) -> Number:
        return -self.max(-value for value in values)

    def integer(self, value: Number) -> int:
        """An index, or a limit of a sum."""
        if type(value) is not fmpq and value.contains_integer():
            raise Unsettled
        if type(value) is not fmpq or value.q != 1:
            raise Undefined("an index that is not a whole number")
        return int(value.p)

    def bounded(self, value: Number) -> Number:
        """The same number, as a ball if its exact form has grown too long to carry on."""
        return arb(value) if type(value) is fmpq and value.height_bits() > EXACT_BITS else value

    def plain(self, value: Number) -> Number:
        return value

    def solved(
        self, label: str, inputs: Sequence[Sequence[Number]], solve: Callable[[list[list[Number]]], list[Number]]
    ) -> list[Number]:
        return [self.bounded(value) for value in solve(list(map(list, inputs)))]


def _larger(first: Number, second: Number) -> Number:
    if first >= second:
        return first
    return second if second >= first else arb(first).max(arb(second))


BALLS = Balls()
