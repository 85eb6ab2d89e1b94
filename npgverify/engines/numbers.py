"""The few operations in which balls and mpmath numbers differ."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, reduce
from operator import add, mul

import mpmath
from flint import arb, fmpq
from mpmath.libmp import from_man_exp, mpf_exp, mpf_mul, mpf_sum, to_fixed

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

    def fixed(self, values: Iterable[Number], places: int) -> list[int]:
        """Each value times 2^places, roughly, as an integer."""
        unit = arb((1, places))
        return [int((value * unit).mid().floor().mid().unique_fmpz()) for value in values]

    def unfixed(self, wholes: Iterable[int], places: int) -> list[Number]:
        unit = arb((1, -places))
        return [unit * whole for whole in wholes]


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

    def fixed(self, values: Iterable[Number], places: int) -> list[int]:
        raw = [value._mpf_ for value in values]
        return [int(to_fixed(number, places)) if number[2] + number[3] > -places else 0 for number in raw]

    def unfixed(self, wholes: Iterable[int], places: int) -> list[Number]:
        return [self._context.make_mpf(from_man_exp(whole, -places, self.bits)) for whole in wholes]
