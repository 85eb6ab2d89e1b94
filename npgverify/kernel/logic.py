"""Conditions. All are made of `x >= 0`, `x == 0`, `not` and `and`, and of 'for all' in binders.py."""

from __future__ import annotations

from functools import lru_cache

from npgverify.kernel.algebra import ZERO, minus, monomials, negative
from npgverify.kernel.terms import REAL, TRUTH, Sort, Term, make, require

TRUE = make("and", (), TRUTH)
FALSE = make("not", (TRUE,), TRUTH)


def _difference(x: Term, y: Term) -> Term:
    require(x.sort.kind == y.sort.kind == REAL.kind, "only numbers can be compared")
    return minus(x, y)


def _is_negative(x: Term) -> bool:
    return x is not ZERO and all(monomial.sort.positive and c < 0 for monomial, c in monomials(x))


@lru_cache(maxsize=2**18)
def at_least(x: Term, y: Term = ZERO) -> Term:
    difference = _difference(x, y)
    if difference is ZERO or difference.sort.positive:
        return TRUE
    if _is_negative(difference):
        return FALSE
    return make(">=", (difference,), TRUTH)


def above(x: Term, y: Term = ZERO) -> Term:
    return negation(at_least(y, x))


def equal(x: Term, y: Term = ZERO) -> Term:
    difference = _difference(x, y)
    if difference is ZERO:
        return TRUE
    if difference.sort.positive or _is_negative(difference):
        return FALSE
    return make("==", (min(difference, negative(difference), key=lambda one: one.order),), TRUTH)


@lru_cache(maxsize=2**18)
def negation(condition: Term) -> Term:
    require(condition.sort == TRUTH, "only a condition can be negated")
    return condition.args[0] if condition.op == "not" else make("not", (condition,), TRUTH)


def conjuncts(condition: Term) -> tuple[Term, ...]:
    return condition.args if condition.op == "and" else (condition,)


def both(*conditions: Term) -> Term:
    parts = dict.fromkeys(part for condition in conditions for part in conjuncts(condition))
    require(all(part.sort == TRUTH for part in parts), "only conditions can be joined")
    if FALSE in parts:
        return FALSE
    return next(iter(parts)) if len(parts) == 1 else make("and", tuple(parts), TRUTH)


def either(*conditions: Term) -> Term:
    return negation(both(*map(negation, conditions)))


def implies(condition: Term, consequence: Term) -> Term:
    return either(negation(condition), consequence)


def choice(condition: Term, yes: Term, no: Term) -> Term:
    """The number `yes` where the condition holds, and `no` elsewhere."""
    if condition is TRUE or yes is no:
        return yes
    if condition is FALSE:
        return no
    sort = Sort("number", yes.sort.positive and no.sort.positive, yes.sort.whole and no.sort.whole)
    return make("choice", (condition, yes, no), sort)
