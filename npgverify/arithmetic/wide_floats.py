"""Floats whose exponents have no limit, so that exp(-5000) is neither 0 nor equal to exp(-6000).

The number m·2^e is held as the complex number m + e·i. So a plain float is one too, and whatever only moves entries
about, such as `np.where`, needs no change. A result is a plain array whenever all of it fits in one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce

import numpy as np

from npgverify.arithmetic import floats
from npgverify.arithmetic.floats import EQUAL, Array, scalar

_LOG_2 = math.log(2)
_PLAIN = 900
"""Exponents up to this are well inside the range of floats."""
_BEYOND = 2200
"""A shift by this takes any float to 0 or to infinity."""
_OF_ZERO = -1e300
"""The exponent of 0, which is below all others."""
_FAR_APART = 500
_PLAIN_MARGIN = 1000
"""Beyond it a margin grows only with its logarithm, so that it stays within the range of the search's scores."""


def _parts(value: Array) -> tuple[Array, Array]:
    mantissa, shift = np.frexp(value.real)
    return mantissa, np.where(mantissa == 0, _OF_ZERO, value.imag + shift)


def _shifted(mantissa: Array, exponent: Array) -> Array:
    return np.ldexp(mantissa, np.clip(exponent, -_BEYOND, _BEYOND).astype(np.int32))


def _joined(mantissa: Array, exponent: Array) -> Array:
    exponent = np.where((mantissa != 0) & np.isfinite(mantissa), exponent, 0)
    if np.abs(exponent).max() <= _PLAIN:
        return _shifted(mantissa, exponent)
    result = np.empty(exponent.shape, complex)
    result.real = mantissa
    result.imag = exponent
    return result


def _is_plain(*values: Array) -> bool:
    return not any(map(np.iscomplexobj, values))


def narrowed(value: Array) -> Array:
    """In plain floats, where it may be 0 or infinite."""
    return value if _is_plain(value) else _shifted(value.real, value.imag)


def constant(value: Fraction) -> Array:
    exponent = value.numerator.bit_length() - value.denominator.bit_length()
    return _joined(scalar(float(value / Fraction(2) ** exponent)), scalar(exponent))


def exp(value: Array) -> Array:
    power = narrowed(value)
    if not (np.abs(power) > _PLAIN * _LOG_2).any():
        return np.exp(power)
    exponent = np.where(np.isfinite(power), np.floor(power / _LOG_2), 0)
    rest = power - exponent * _LOG_2
    return _joined(np.exp(np.where(np.isfinite(rest), rest.clip(0, 1), rest)), exponent)


def _extended_log(value: Array) -> Array:
    return np.log(value.real) + value.imag * _LOG_2


def _log(value: Array) -> Array:
    return np.where(value.real > 0, _extended_log(value), np.nan)


def _finite_log(top: Array, bottom: Array) -> Array:
    is_infinite = (np.sign(top.real) * np.sign(bottom.real) == 0) & (top.real + bottom.real >= 0)
    return np.where(is_infinite, 0, _log(_quotient(top, bottom)))


def _negative(value: Array) -> Array:
    return -np.conjugate(value)


def _absolute(value: Array) -> Array:
    return np.where(value.real < 0, _negative(value), value)


def add(first: Array, second: Array) -> Array:
    """What is left of a cancellation is taken for 0, as with plain floats."""
    (one, one_exponent), (other, other_exponent) = _parts(first), _parts(second)
    top = np.maximum(one_exponent, other_exponent)
    one = _shifted(one, one_exponent - top)
    return _joined(floats.without_noise(one + _shifted(other, other_exponent - top), one), top)


def multiply(first: Array, second: Array) -> Array:
    (one, one_exponent), (other, other_exponent) = _parts(first), _parts(second)
    return _joined(one * other, one_exponent + other_exponent)


def _quotient(first: Array, second: Array) -> Array:
    (one, one_exponent), (other, other_exponent) = _parts(first), _parts(second)
    return _joined(floats.ENTRYWISE["/"](one, other), one_exponent - other_exponent)


def _power(base: Array, exponent: Array) -> Array:
    exponent = narrowed(exponent)
    log_size = np.where((base.real != 0) & (exponent != 0), exponent * _extended_log(_absolute(base)), 0)
    if _is_plain(base) and not (np.abs(log_size) > _PLAIN * _LOG_2).any():
        return floats.ENTRYWISE["^"](base, exponent)
    return multiply(floats.ENTRYWISE["^"](np.sign(base.real), exponent), exp(log_size))


def _on_one_scale(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Plain floats that compare as these do, and by how many more binary places these are apart."""
    (one, one_exponent), (other, other_exponent) = _parts(first), _parts(second)
    apart = np.where((one == 0) | (other == 0), 0, one_exponent - other_exponent)
    shift = apart.clip(-_FAR_APART, _FAR_APART)
    return _shifted(one, shift), other, np.abs(apart - shift)


def margin(relation: str, left: Array, right: Array) -> Array:
    one, other, further = _on_one_scale(left, right)
    result = floats.margin(relation, one, other)
    size = np.abs(result) + np.where(one * other > 0, further * _LOG_2, 0)
    is_far = np.isfinite(size) & (size > _PLAIN_MARGIN)
    return np.sign(result) * np.where(is_far, _PLAIN_MARGIN + np.log1p(size - _PLAIN_MARGIN), size)


def maximum(first: Array, second: Array) -> Array:
    one, other, _ = _on_one_scale(first, second)
    return np.where((one > other) | np.isnan(one), first, second)


def minimum(first: Array, second: Array) -> Array:
    return _negative(maximum(_negative(first), _negative(second)))


def total(terms: Array, axis: int) -> Array:
    mantissa, exponent = _parts(terms)
    top = exponent.max(axis, keepdims=True)
    aligned = _shifted(mantissa, exponent - top)
    summed = aligned.sum(axis, keepdims=True)
    return _joined(np.where(np.abs(summed) < -EQUAL * aligned.min(axis, keepdims=True), 0, summed), top)


def accumulated(combine: Callable[[Array, Array], Array], terms: Array) -> Array:
    """Along the first axis, over spans that double."""
    for span in (2**level for level in range((len(terms) - 1).bit_length())):
        terms = np.concatenate([terms[:span], combine(terms[:-span], terms[span:])])
    return terms


ENTRYWISE: dict[str, Callable[..., Array]] = {
    "+": add,
    "-": lambda first, second: add(first, _negative(second)),
    "*": multiply,
    "/": _quotient,
    "^": _power,
    "neg": _negative,
    "exp": exp,
    "log": _log,
    "extended_log": _extended_log,
    "finite_log": _finite_log,
    "sqrt": lambda value: _power(value, scalar(0.5)),
    "abs": _absolute,
    "min": lambda *values: reduce(minimum, values),
    "max": lambda *values: reduce(maximum, values),
    "if": floats.ENTRYWISE["if"],
    **{relation: partial(margin, relation) for relation in ("<=", "<", ">=", ">", "==", "!=")},
}
"""Any other operation is done on plain floats."""
