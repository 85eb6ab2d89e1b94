"""Exact rationals from text and from floats, and back to text."""

from __future__ import annotations

import math
import re
import sys
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Rational, Real

import numpy as np
from flint import fmpq, fmpz

from npgverify import limits
from npgverify.errors import InputError, LimitError, notify, quote

_DECIMAL = re.compile(r"([+-]?)([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_INFINITIES = {mark + word: sign for mark, sign in (("", 1), ("+", 1), ("-", -1)) for word in ("inf", "infinity", "∞")}

# Per float width in bytes: digits of a "short" decimal, largest denominator, and tolerance in units of epsilon.
_FLOAT_RULE = {8: (12, 10_000, 16), 4: (5, 100, 2), 2: (2, 10, 1)}


def rational(value: object, what: str) -> Fraction:
    """Read an integer, fraction, decimal, float or text such as '1/3' or '25%'.

    >>> rational("0.1", "x"), rational(1 - 2 / 3, "x"), rational("25%", "x")
    (Fraction(1, 10), Fraction(1, 3), Fraction(1, 4))
    """
    if type(value) is Fraction:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool | np.bool_ | np.timedelta64):  # these pass for integers
        raise InputError(f"{what} must be a number, not {value}.")
    if isinstance(value, Rational | fmpq):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, str | Decimal):
        return _from_text(str(value), what)
    if isinstance(value, Real):
        if not isinstance(value, float | np.float32 | np.float16) and _is_beyond_floats(value):
            return _from_text(_all_digits(value), what)
        if not math.isfinite(value):
            raise InputError(f"{what} must be a finite number, not {value}.")
        return from_float(value if isinstance(value, np.float32 | np.float16) else float(value))
    raise InputError(f"{what} must be a number, not {quote(value)}.")


def rational_with_notice(value: object, what: str) -> Fraction:
    """As `rational`, for a number in a claim: a verdict may turn on the last digit of a float."""
    exact = rational(value, what)
    if isinstance(value, float) and float(exact) != value:
        notify(f"{what}, {value}, is read as {exact}. Give text or a Fraction to keep every digit.")
    return exact


def _is_beyond_floats(value: Real) -> bool:
    """An mpmath number or a long double may have more digits, or a larger exponent, than a float."""
    return bool(float(value) != value)


def _all_digits(value: Real) -> str:
    """The shortest text that gives the number back. mpmath's own stops at whatever precision is current."""
    parts = getattr(value, "_mpf_", None)
    if parts is None or not parts[1]:
        return str(value)
    from mpmath import libmp

    bits = max(sys.float_info.mant_dig, int(parts[1]).bit_length())
    texts = [libmp.to_str(parts, libmp.prec_to_dps(bits) + extra) for extra in range(4)]
    return str(next((text for text in texts if libmp.from_str(text, bits, "n") == parts), texts[-1]))


def infinite_sign(value: object) -> int:
    """1 for infinity and -1 for minus infinity, as a float or as text. Otherwise 0.

    >>> infinite_sign(-math.inf), infinite_sign("Inf"), infinite_sign("-1e400")
    (-1, 1, 0)
    """
    if isinstance(value, str | Decimal):
        return _INFINITIES.get(str(value).strip().lower().replace("−", "-"), 0)
    if isinstance(value, float | np.floating) and abs(value) == math.inf:
        return 1 if value > 0 else -1
    return 0


def read_whole(value: object, what: str, least: int, most: int) -> int:
    """An integer in a range, however a file writes it: 100, 100.0, "100" or 1e2."""
    exact = rational(value, what)
    return limits.whole_number(exact.numerator if exact.denominator == 1 else value, what, least, most)


@lru_cache(maxsize=256)
def _from_text(text: str, what: str) -> Fraction:
    if len(text) > limits.NUMBER_DIGITS:
        raise LimitError(f"{what} has more than {limits.NUMBER_DIGITS:,} digits.")
    cleaned = text.strip().replace("−", "-")
    scale = 100 if cleaned.endswith("%") else 1
    parts = [_DECIMAL.fullmatch(part.strip()) for part in cleaned.removesuffix("%").split("/", 1)]
    values = []
    for part in parts:
        if part is None or not (part[2] or part[3]):
            raise InputError(f"{what} must be a finite number such as 0.25 or 1/4, not {quote(text)}.")
        sign, whole, decimals, exponent = part.groups("")
        if len(exponent) > 20 or abs(int(exponent or 0)) > limits.NUMBER_EXPONENT:
            raise LimitError(f"{what} is {quote(text)}; exponents are limited to ±{limits.NUMBER_EXPONENT:,}.")
        digits = int(fmpz(sign.strip("+") + whole + decimals))
        power = int(exponent or 0) - len(decimals)
        values.append(Fraction(digits * 10**power) if power >= 0 else Fraction(digits, 10**-power))
    if len(values) == 2:
        if not values[1]:
            raise InputError(f"{what} is {quote(text)}, which divides by zero.")
        values[0] /= values[1]
    return values[0] if scale == 1 else values[0] / scale


def from_float(value: float | np.floating) -> Fraction:
    """The one rule for floats: a short decimal as printed; else a simple fraction within rounding; else as printed."""
    width = getattr(value, "itemsize", 8)
    short, largest_denominator, epsilons = _FLOAT_RULE[width]
    printed = Decimal(str(value))
    if len(printed.normalize().as_tuple().digits) > short:
        target = float(value)
        tolerance = abs(target) * epsilons * {8: 2.0**-52, 4: 2.0**-23, 2: 2.0**-10}[width]
        rest = target % 1
        previous = 0
        denominator = 1
        # Continued fraction: the denominators of the best approximations, in order.
        while denominator <= largest_denominator:
            numerator = round(target * denominator)
            if abs(numerator / denominator - target) <= tolerance:
                return Fraction(numerator, denominator)
            if rest < 1e-12:
                break
            whole, rest = divmod(1 / rest, 1)
            previous, denominator = denominator, int(whole) * denominator + previous
    return Fraction(printed)


def to_flint(value: Fraction | int) -> fmpq:
    return fmpq(*value.as_integer_ratio())


def to_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def fraction_text(value: Fraction | int) -> str:
    """'-60/7'. FLINT prints it, because Python refuses to print integers of more than 4,300 digits."""
    return str(to_flint(value))


def json_number(value: Fraction) -> int | str:
    """Text, unless every reader of JSON holds it exactly as a number."""
    return value.numerator if value.denominator == 1 and abs(value) < 2**53 else fraction_text(value)
