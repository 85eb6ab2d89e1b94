"""The terms that the provers work with: rational functions, over the rationals, of symbols and unknown functions.

sympy is trusted with that arithmetic and no more. Its own exp, log and roots rewrite themselves, and its tests of sign
rest on floating point. So here they are unknown functions, and signs are read off a term's shape.

Two rules keep a term honest where its formula has no value, as in a branch that is not taken:

1. Where a formula has a value, its term has the same one, and divides by zero only inside a branch that is not taken.
2. What is declared of an unknown holds at every point, if 1/0, log(x) for x ≤ 0 and roots of x < 0 are read as 0.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from npgverify.language.tree import NEGATED, RELATIONS

k = sympy.Symbol("k", integer=True, nonnegative=True)
CONSTANTS = {name: sympy.Symbol(name, positive=True) for name in ("gamma", "S", "A", "A_min", "Delta", "eta")}
HIGHEST_POWER = 64
_MOST_SUMMANDS = 20_000
_MOST_BITS = 100_000
_BITS_OF_AN_UNKNOWN = 350
"""So that the bound on bits is also one on the degree, of 285."""


class OutOfReach(Exception):
    """The formula has a part that these methods do not handle."""


class Condition(NamedTuple):
    """A relation of `parts[0]` to 0, or an 'and' or 'or' of Conditions."""

    op: str
    parts: tuple[Any, ...]

    def negated(self) -> Condition:
        if self.op in RELATIONS:
            return Condition(NEGATED[self.op], self.parts)
        return Condition("or" if self.op == "and" else "and", tuple(part.negated() for part in self.parts))


def unknown(name: str, *args: sympy.Basic | int, **declared: bool) -> sympy.Expr:
    return sympy.Function(name, real=True, **declared)(*args)


class Placeholders:
    """Symbols that stand for unknown functions, so that sympy leaves their arguments alone."""

    def __init__(self) -> None:
        self._symbols: dict[sympy.Expr, sympy.Symbol] = {}

    def hide(self, x: sympy.Expr) -> sympy.Expr:
        if isinstance(x, AppliedUndef):
            return self._symbols.setdefault(x, sympy.Symbol(f"${len(self._symbols)}"))
        return x.func(*map(self.hide, x.args)) if x.args else x

    def restore(self, x: sympy.Expr) -> sympy.Expr:
        return x.xreplace({symbol: hidden for hidden, symbol in self._symbols.items()})


def expanded(x: sympy.Expr) -> sympy.Expr:
    """Multiplied out, except inside unknowns: what is declared of one rests on the shape of its arguments (rule 2)."""
    placeholders = Placeholders()
    return placeholders.restore(sympy.expand(placeholders.hide(x)))


def is_call(x: sympy.Expr, name: str) -> bool:
    return isinstance(x, AppliedUndef) and x.name == name


def _is_leaf(x: sympy.Expr) -> bool:
    """Of a leaf, sympy only repeats what was declared, or looks at an exact number."""
    return bool(x.is_Rational or x.is_Symbol or isinstance(x, AppliedUndef))


def is_positive(x: sympy.Expr) -> bool:
    """False means 'not evidently', here and in the next three."""
    if x.is_Add:
        if x == 1 - CONSTANTS["gamma"]:
            return True
        return is_nonnegative(x) and any(map(is_positive, x.args))
    if x.is_Mul:
        return all(map(is_positive, x.args))
    if x.is_Pow:
        return is_positive(x.base)
    return _is_leaf(x) and bool(x.is_positive)


def is_nonnegative(x: sympy.Expr) -> bool:
    if x.is_Add or x.is_Mul:
        return x == 1 - CONSTANTS["gamma"] or all(map(is_nonnegative, x.args))
    if x.is_Pow:
        return x.exp % 2 == 0 or is_nonnegative(x.base)
    return _is_leaf(x) and bool(x.is_nonnegative)


def is_nonzero(x: sympy.Expr) -> bool:
    return is_positive(x) or is_positive(-x)


def is_whole(x: sympy.Expr) -> bool:
    if x.is_Add or x.is_Mul:
        return all(map(is_whole, x.args))
    if x.is_Pow:
        return bool(x.exp > 0) and is_whole(x.base)
    return _is_leaf(x) and bool(x.is_integer)


def common_sign(*values: sympy.Expr) -> dict[str, bool]:
    """What may be declared of a sum, a mean or one of these values."""
    if all(map(is_positive, values)):
        return {"positive": True}
    if all(map(is_nonnegative, values)):
        return {"nonnegative": True}
    return {}


def doubtful_denominators(x: sympy.Expr) -> set[sympy.Expr]:
    """Those that might be zero, at any depth."""
    return {power.base for power in x.atoms(sympy.Pow) if power.exp < 0 and not is_nonzero(power.base)}


def require_manageable(x: sympy.Expr) -> None:
    """Refuse a division by the number 0, and what would be too long to multiply out."""
    if x.has(sympy.zoo, sympy.nan) or _bits(x) > _MOST_BITS or _summands(x) > _MOST_SUMMANDS:
        raise OutOfReach


@lru_cache(maxsize=4096)
def _bits(x: sympy.Expr) -> int:
    """Roughly, the length of the longest term once x is multiplied out."""
    if x.is_Rational:
        return int(x.p).bit_length() + int(x.q).bit_length()
    if x.is_Add:
        return max(map(_bits, x.args))
    if x.is_Mul:
        return sum(map(_bits, x.args))
    if x.is_Pow:
        return abs(int(x.exp)) * _bits(x.base)
    return _BITS_OF_AN_UNKNOWN


@lru_cache(maxsize=4096)
def _summands(x: sympy.Expr) -> int:
    """At most how many there are once x is multiplied out."""
    if x.is_Add:
        return sum(map(_summands, x.args))
    if x.is_Mul:
        return math.prod(map(_summands, x.args))
    if x.is_Pow:
        degree = abs(int(x.exp))
        return math.comb(_summands(x.base) + degree - 1, degree)
    return 1


def is_small_power(exponent: sympy.Expr) -> bool:
    return bool(exponent.is_Integer and abs(exponent) <= HIGHEST_POWER)


def exp(t: sympy.Expr) -> sympy.Expr:
    """With exp(n·log(x) + u) as xⁿ·exp(u). Where log(x) has a value, x is positive."""
    powers = []
    others = []
    for term in sympy.Add.make_args(t):
        count, rest = term.as_coeff_Mul()
        if is_call(rest, "log") and is_small_power(count):
            powers.append(rest.args[0] ** count)
        else:
            others.append(term)
    return sympy.Mul(*powers) * _plain_exp(sympy.Add(*others))


def _plain_exp(t: sympy.Expr) -> sympy.Expr:
    """With exp(n·u) as exp(u)ⁿ, so that exp(u) and exp(-u) cancel."""
    if t == 0:
        return sympy.S.One
    count, rest = t.as_coeff_Mul()
    if not is_small_power(count):
        count = -1 if count < 0 else 1
        rest = count * t
    return unknown("exp", rest, positive=True) ** count


def exponent_of(factor: sympy.Expr) -> sympy.Expr | None:
    """t, if the factor is exp(t)."""
    base, count = factor.args if factor.is_Pow else (factor, 1)
    return count * base.args[0] if is_call(base, "exp") else None


def split_exponentials(product: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """(t, rest), where the product is exp(t)·rest."""
    total = sympy.S.Zero
    rest = sympy.S.One
    for factor in sympy.Mul.make_args(product):
        exponent = exponent_of(factor)
        if exponent is None:
            rest *= factor
        else:
            total += exponent
    return total, rest


def log(x: sympy.Expr) -> sympy.Expr:
    """Of a positive number. Exponentials are positive, so they can be split off."""
    exponent, rest = split_exponentials(x)
    if rest == 1:
        return exponent
    if rest.is_Rational and rest.p == 1:
        return exponent - unknown("log", rest.q)
    return exponent + unknown("log", rest)


def root(x: sympy.Expr, degree: int) -> sympy.Expr:
    """Of a number that is not negative."""
    if is_positive(x):
        return unknown("root", x, degree, positive=True)
    return unknown("root", x, degree, nonnegative=True)


def choice(test: Condition, yes: sympy.Expr, no: sympy.Expr) -> sympy.Expr:
    """`yes` where the test holds, and `no` elsewhere."""
    if test.op == "and":
        for part in reversed(test.parts):
            yes = choice(part, yes, no)
        return yes
    if test.op == "or":
        for part in reversed(test.parts):
            no = choice(part, yes, no)
        return no
    if yes == no or (test.op == ">=" and is_nonnegative(test.parts[0])):
        return yes
    return unknown("if" + test.op, expanded(test.parts[0]), yes, no, **common_sign(yes, no))
