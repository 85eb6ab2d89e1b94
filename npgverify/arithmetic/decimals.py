"""Numbers of any size as decimal text."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction

import mpmath
from flint import arb, fmpq
from mpmath.libmp import MPZ

from npgverify.arithmetic.balls import Number, precision
from npgverify.arithmetic.infinity import Infinite
from npgverify.rationals import to_flint

_make_mpf = mpmath.mp.make_mpf


def to_mpf(value: Number) -> mpmath.mpf:
    """A ball's midpoint, exactly; a rational, to 256 bits."""
    if type(value) is not arb:
        if isinstance(value, Infinite):
            return value.sign * mpmath.inf
        with precision(256):
            value = arb(value)
    mantissa, exponent = value.mid().man_exp()
    # Arb's mantissa is odd, so this is mpmath's normal form already.
    whole = int(mantissa)
    return _make_mpf((+(whole < 0), MPZ(abs(whole)), int(exponent), whole.bit_length()))


def to_ball(value: mpmath.mpf) -> arb:
    """An mpmath number, exactly."""
    negative, mantissa, exponent, _ = value._mpf_
    return arb((int(-mantissa if negative else mantissa), int(exponent)))


def decimal(value: Number | mpmath.mpf, digits: int) -> str:
    """An mpmath number, a rational or a ball's midpoint, rounded to so many digits.

    >>> decimal(arb(-10000).exp(), 5), decimal(fmpq(-1, 8), 5)
    ('1.1355e-4343', '-0.125')
    """
    if _is_infinite(value):
        return "inf" if value > 0 else "-inf"
    with precision(4 * digits + 64):
        ball = to_ball(value) if hasattr(value, "_mpf_") else arb(value).mid()
        if not ball.is_finite():
            return "unbounded"
        if ball.is_zero():
            return "0"
        mantissa, _, exponent = ball.str(digits, radius=False).partition("e")
    mantissa = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
    if exponent in ("+0", "+1", "+2", "+3", "+4", "+5"):
        return f"{Decimal(f'{mantissa}e{exponent}'):f}"
    return mantissa + (f"e{exponent.lstrip('+')}" if exponent else "")


def _is_infinite(value: Number | mpmath.mpf) -> bool:
    return isinstance(value, Infinite) or (hasattr(value, "_mpf_") and bool(mpmath.isinf(value)))


def readable(value: Fraction | int) -> str:
    """The fraction if it is short, and else a decimal marked as rounded."""
    exact = to_flint(value)
    return str(exact) if exact.height_bits() <= 40 else "≈ " + decimal(exact, 12)


def enclosure(value: Number, digits: int = 30) -> tuple[str, str]:
    """Decimal bounds from below and above. A short rational is its own bounds."""
    if type(value) is fmpq and value.height_bits() <= 4 * digits:
        return str(value), str(value)
    if _is_infinite(value):
        return decimal(value, digits), decimal(value, digits)
    with precision(4 * digits + 64):
        ball = arb(value)
        if not ball.is_finite():
            return "-inf", "inf"
        # The margin is more than rounding to `digits` digits can move an end.
        margin = ball.abs_upper() * arb(10) ** (1 - digits)
        return decimal((ball - margin).lower(), digits), decimal((ball + margin).upper(), digits)


def log10(value: Number | mpmath.mpf) -> float:
    """log₁₀|value| of an mpmath number, a rational or a ball's midpoint; -inf for 0."""
    if _is_infinite(value):
        return math.inf
    with precision(64):
        ball = abs(to_ball(value) if hasattr(value, "_mpf_") else arb(value).mid())
        return -math.inf if ball.is_zero() else float(ball.log()) / math.log(10)
