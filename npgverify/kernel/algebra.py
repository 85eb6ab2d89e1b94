"""Numbers, kept multiplied out: a sum of rational multiples of monomials, each a product of powers of atoms.

An atom that is positive by its sort may have any rational exponent. Any other has a positive whole one. So nothing that
may be 0 is ever cancelled.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache, reduce

from gmpy2 import mpq

from npgverify.kernel.terms import COUNT, INTEGER, POSITIVE, REAL, Sort, Term, make, require

Weighted = Iterable[tuple[Term, mpq]]
MOST_MONOMIALS = 2000
MOST_BITS = 200_000
_UNIT = mpq(1)
ZERO = make("+", (), INTEGER)
ONE = make("*", (), COUNT)


def monomials(x: Term) -> Weighted:
    """Each with its coefficient."""
    return zip(x.args, x.weights, strict=True) if x.op == "+" else ((x, _UNIT),)


def factors(monomial: Term) -> Weighted:
    """Its atoms, each with its exponent."""
    return zip(monomial.args, monomial.weights, strict=True) if monomial.op == "*" else ((monomial, _UNIT),)


def _collected(parts: Weighted) -> dict[Term, mpq]:
    totals: dict[Term, mpq] = {}
    for part, weight in parts:
        totals[part] = totals.get(part, 0) + weight
    return {part: weight for part, weight in totals.items() if weight}


def _polynomial(parts: Weighted) -> Term:
    found = _collected(parts)
    if list(found.values()) == [1]:
        return next(iter(found))
    positive = bool(found) and all(part.sort.positive and weight > 0 for part, weight in found.items())
    whole = all(part.sort.whole and weight.denominator == 1 for part, weight in found.items())
    return make("+", tuple(found), Sort("number", positive, whole), weights=tuple(found.values()))


def monomial_of(parts: Weighted) -> Term:
    found = _collected(parts)
    if list(found.values()) == [1]:
        return next(iter(found))
    are_allowed = (atom.sort.positive or (weight > 0 and weight.denominator == 1) for atom, weight in found.items())
    require(all(are_allowed), "only what is positive may have a negative or fractional exponent")
    positive = all(atom.sort.positive for atom in found)
    whole = all(atom.sort.whole and weight.denominator == 1 and weight > 0 for atom, weight in found.items())
    return make("*", tuple(found), Sort("number", positive, whole), weights=tuple(found.values()))


@lru_cache(maxsize=1024)
def number(value: mpq | int) -> Term:
    return _polynomial([(ONE, mpq(value))])


def as_rational(x: Term) -> mpq | None:
    found = dict(monomials(x))
    return found.get(ONE, mpq(0)) if found.keys() <= {ONE} else None


def combination(parts: Weighted) -> Term:
    """Σ c·x."""
    return _polynomial((monomial, c * weight) for x, c in parts for monomial, weight in monomials(x))


def plus(*terms: Term) -> Term:
    return combination((x, _UNIT) for x in terms)


def minus(x: Term, y: Term) -> Term:
    return x if y is ZERO else combination([(x, _UNIT), (y, -_UNIT)])


@lru_cache(maxsize=2**18)
def negative(x: Term) -> Term:
    return combination([(x, -_UNIT)])


@lru_cache(maxsize=2**18)
def _product(x: Term, y: Term) -> Term:
    if "+" not in (x.op, y.op):
        return monomial_of([*factors(x), *factors(y)])
    require(len(x.weights) * len(y.weights) <= MOST_MONOMIALS, "a formula is too long when it is multiplied out")
    require(_bits(x) + _bits(y) <= MOST_BITS, "a number is too long")
    return _polynomial((_product(m, n), c * d) for m, c in monomials(x) for n, d in monomials(y))


def _bits(x: Term) -> int:
    return max((c.numerator.bit_length() + c.denominator.bit_length() for _, c in monomials(x)), default=0)


def times(*terms: Term) -> Term:
    return reduce(_product, terms) if terms else ONE


def inverse(x: Term) -> Term:
    """1/x, which is 0 at 0. So 1/(xy) = (1/x)(1/y) and 1/(1/x) = x without exception."""
    parts = list(monomials(x))
    if len(parts) > 1:
        return make("inverse", (x,), Sort("number", x.sort.positive))
    if not parts:
        return ZERO
    monomial, coefficient = parts[0]
    return times(number(1 / coefficient), *(_inverse_power(*factor) for factor in factors(monomial)))


def _inverse_power(atom: Term, exponent: mpq) -> Term:
    if atom.op == "inverse":
        return power(atom.args[0], number(exponent))
    if atom.sort.positive:
        return monomial_of([(atom, -exponent)])
    return monomial_of([(make("inverse", (atom,), REAL), exponent)])


def power(base: Term, exponent: Term) -> Term:
    count = as_rational(exponent)
    if count is not None and count.denominator == 1:
        return _whole_power(base, int(count))
    if base.sort.positive:
        return exp(times(exponent, log(base)))
    return make("power", (base, exponent), REAL)


def _whole_power(base: Term, count: int) -> Term:
    if count < 0:
        return _whole_power(inverse(base), -count)
    if base.op != "+":
        return monomial_of((atom, exponent * count) for atom, exponent in factors(base))
    require(count <= MOST_BITS, "an exponent is too large")
    if count <= 1:
        return base if count else ONE
    return times(_whole_power(times(base, base), count // 2), _whole_power(base, count % 2))


def exp(x: Term) -> Term:
    """exp(Σ c·m) is kept as Π exp(m)^c, and exp(log t) as t for a positive atom t."""
    return monomial_of((_exp_atom(monomial), coefficient) for monomial, coefficient in monomials(x))


def _exp_atom(monomial: Term) -> Term:
    if monomial.op == "log" and monomial.args[0].sort.positive and monomial.args[0].op not in ("+", "*"):
        return monomial.args[0]
    return make("exp", (monomial,), POSITIVE)


def log(x: Term) -> Term:
    """The logarithm of a product is split if all its factors are positive."""
    parts = list(monomials(x))
    if not x.sort.positive or len(parts) > 1:
        return make("log", (x,), REAL)
    monomial, coefficient = parts[0]
    powers = [(number(coefficient.numerator), _UNIT), (number(coefficient.denominator), -_UNIT), *factors(monomial)]
    return combination((_log_atom(base), exponent) for base, exponent in powers if base is not ONE)


def _log_atom(base: Term) -> Term:
    return base.args[0] if base.op == "exp" else make("log", (base,), REAL)


def floor(x: Term) -> Term:
    return x if x.sort.whole else make("floor", (x,), INTEGER)
