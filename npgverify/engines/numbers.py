"""The few operations in which balls and mpmath numbers differ."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from operator import add, mul

import mpmath
from flint import arb, fmpq, fmpz_mat
from mpmath.libmp import from_man_exp, mpf_exp, mpf_mul, mpf_sum

from npgverify.arithmetic.balls import Number
from npgverify.arithmetic.decimals import to_mpf


class BallNumbers:
    """Arb balls, at the precision that the caller has set."""

    rigorous = True
    lift: Callable[[Number], Number] = arb
    exp: Callable[[Number], Number] = staticmethod(arb.exp)

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def dot(self, first: Sequence[Number], second: Sequence[Number]) -> Number:
        return reduce(add, map(mul, first, second))

    def magnitude(self, value: Number) -> int:
        """About log₂|value|."""
        mantissa, exponent = value.mid().man_exp()
        return int(mantissa.bit_length() + exponent)

    def accuracy(self, value: Number) -> int:
        """How many of its leading bits mean anything."""
        return max(0, int(value.rel_accuracy_bits()))

    def power_of_two(self, exponent: int) -> Number:
        return _power_of_two(exponent)

    def integers(self, column: fmpz_mat) -> list[Number]:
        """Its entries, in a form that these numbers can be multiplied by."""
        entries: list[Number] = column.entries()
        return entries


@lru_cache(maxsize=256)
def _power_of_two(exponent: int) -> arb:
    return arb((1, exponent))


@lru_cache(maxsize=8)
def _context(bits: int) -> mpmath.MPContext:
    context = mpmath.MPContext()
    context.prec = bits
    return context


class MpNumbers(BallNumbers):
    """mpmath numbers in a context of their own, so that the caller's `mp.dps` is left alone."""

    rigorous = False

    def __init__(self, bits: int) -> None:
        super().__init__(bits)
        self._context = _context(bits)
        self.exp = self._exp
        self.lift = self._lift

    def dot(self, first: Sequence[Number], second: Sequence[Number]) -> Number:
        products = [mpf_mul(x._mpf_, y._mpf_) for x, y in zip(first, second, strict=True)]
        return self._context.make_mpf(mpf_sum(products, self.bits, "n"))

    def _exp(self, value: Number) -> Number:
        return self._context.make_mpf(mpf_exp(value._mpf_, self.bits, "n"))  # without the wrapper's type checks

    def _lift(self, value: Number) -> Number:
        if type(value) is fmpq:
            return self._context.mpf(int(value.p)) / int(value.q)
        return self._context.mpf(to_mpf(value) if type(value) is arb else value)

    def magnitude(self, value: Number) -> int:
        return int(self._context.mag(value)) if value else 0

    def accuracy(self, value: Number) -> int:
        return self.bits

    def power_of_two(self, exponent: int) -> Number:
        return self._context.make_mpf(from_man_exp(1, exponent))

    def integers(self, column: fmpz_mat) -> list[Number]:
        return list(map(int, column.entries()))
