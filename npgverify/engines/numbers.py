"""The few operations in which balls and mpmath numbers differ."""

from __future__ import annotations

from typing import Any

import mpmath
from flint import arb, fmpq

from npgverify.language.decimals import to_mpf


class BallNumbers:
    """Arb balls, at the precision that the caller has set."""

    rigorous = True
    lift: Any = arb
    exp: Any = staticmethod(arb.exp)

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def magnitude(self, value: Any) -> int:
        """About log₂|value|."""
        mantissa, exponent = value.mid().man_exp()
        return int(mantissa.bit_length() + exponent)

    def power_of_two(self, exponent: int) -> Any:
        return arb((1, exponent))

    def whole(self, value: Any) -> int:
        return int(value.mid().floor().mid().unique_fmpz())


class MpNumbers(BallNumbers):
    """mpmath numbers in a context of their own, so that the caller's `mp.dps` is left alone."""

    rigorous = False

    def __init__(self, bits: int) -> None:
        super().__init__(bits)
        self._context = mpmath.MPContext()
        self._context.prec = bits
        self.exp, self.lift = self._context.exp, self._lift

    def _lift(self, value: Any) -> Any:
        if type(value) is fmpq:
            return self._context.mpf(int(value.p)) / int(value.q)
        return self._context.mpf(to_mpf(value) if type(value) is arb else value)

    def magnitude(self, value: Any) -> int:
        return int(self._context.mag(value)) if value else 0

    def power_of_two(self, exponent: int) -> Any:
        return self._context.ldexp(1, exponent)

    def whole(self, value: Any) -> int:
        return int(value)
