"""The facts about numbers that a search instantiates by itself. Each is proved from the axioms when first needed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from npgverify.derivation.tactics.facts import Fact
from npgverify.kernel import rules
from npgverify.kernel.algebra import ONE, exp, inverse, log, minus, negative, plus, times
from npgverify.kernel.axioms import axiom
from npgverify.kernel.binders import substitute
from npgverify.kernel.logic import above, at_least, both, either, equal, implies, negation
from npgverify.kernel.rules import Theorem
from npgverify.kernel.terms import REAL, Term, variable

X = variable("x", REAL)
Y = variable("y", REAL)


class Law:
    """A condition on x and y that follows from some facts by polynomial arithmetic."""

    def __init__(self, formula: Term, premises: Callable[[], Sequence[Fact]] = list) -> None:
        self._formula = formula
        self._premises = premises

    @cached_property
    def _theorem(self) -> Theorem:
        premises = [theorem for fact in self._premises() for theorem in fact.theorems]
        return rules.scalar(premises, self._formula, linear=False)

    def at(self, *terms: Term) -> Fact:
        values = dict(zip((X, Y), terms, strict=False))
        return Fact(substitute(self._formula, values), lambda: [rules.instance(self._theorem, values)])


def axiom_at(title: str, *terms: Term) -> Fact:
    return Fact.of(rules.instance(axiom(title), dict(zip((X, Y), terms, strict=False))))


def _same_order(x: Term, y: Term, u: Term, v: Term) -> Term:
    """x is to y as u is to v."""
    return both(
        *(implies(order(x, y), order(u, v)) for order in (at_least, above)),
        *(implies(order(y, x), order(v, u)) for order in (at_least, above)),
    )


PRODUCT = Law(
    both(
        implies(both(at_least(X), at_least(Y)), at_least(times(X, Y))),
        implies(both(above(X), above(Y)), above(times(X, Y))),
        implies(either(equal(X), equal(Y)), equal(times(X, Y))),
    )
)
SQUARE = Law(at_least(times(X, X)))
INVERSE = Law(
    both(implies(above(X), above(inverse(X))), implies(above(negative(X)), above(negative(inverse(X))))),
    lambda: [axiom_at("quotient", X)],
)
INVERSE_ORDER = Law(
    both(
        implies(both(equal(X, Y), negation(equal(X))), equal(inverse(X), inverse(Y))),
        implies(both(above(X), above(Y)), _same_order(X, Y, inverse(Y), inverse(X))),
    ),
    lambda: [axiom_at("quotient", X), axiom_at("quotient", Y)],
)
EXP_ORDER = Law(
    _same_order(X, Y, exp(X), exp(Y)), lambda: [axiom_at("tangent", minus(X, Y)), axiom_at("tangent", minus(Y, X))]
)
EXP_MONOTONE = Law(
    both(*(implies(at_least(x, y), at_least(exp(x), exp(y))) for x, y in ((X, Y), (Y, X)))),
    lambda: [EXP_ORDER.at(X, Y)],
)
EXP_UPPER = Law(at_least(ONE, times(exp(X), minus(ONE, X))), lambda: [axiom_at("tangent", negative(X))])
CHORD = Law(
    implies(both(at_least(X), at_least(ONE, X)), at_least(plus(minus(ONE, X), times(X, exp(Y))), exp(times(X, Y)))),
    lambda: [axiom_at("tangent", minus(Y, times(X, Y))), EXP_UPPER.at(times(X, Y))],
)
BERNOULLI = Law(
    implies(at_least(X, ONE), at_least(exp(times(X, Y)), plus(minus(ONE, X), times(X, exp(Y))))),
    lambda: [axiom_at("tangent", minus(times(X, Y), Y)), EXP_UPPER.at(Y)],
)
LOG_ORDER = Law(
    implies(both(above(X), above(Y)), _same_order(X, Y, log(X), log(Y))),
    lambda: [EXP_ORDER.at(log(X), log(Y)), axiom_at("logarithm", X), axiom_at("logarithm", Y)],
)
LOG_UPPER = Law(
    implies(above(X), at_least(minus(X, ONE), log(X))), lambda: [axiom_at("tangent", log(X)), axiom_at("logarithm", X)]
)
LOG_LOWER = Law(
    implies(above(X), at_least(times(X, log(X)), minus(X, ONE))),
    lambda: [EXP_UPPER.at(log(X)), axiom_at("logarithm", X)],
)
LOG_AT_E = Law(
    implies(
        above(X),
        both(at_least(times(X, exp(negative(ONE))), log(X)), at_least(times(X, log(X)), negative(exp(negative(ONE))))),
    ),
    lambda: [axiom_at("tangent", minus(log(X), ONE)), EXP_UPPER.at(plus(log(X), ONE)), axiom_at("logarithm", X)],
)
LOG_PRODUCT = Law(
    implies(both(above(X), above(Y)), equal(log(times(X, Y)), plus(log(X), log(Y)))),
    lambda: [
        EXP_ORDER.at(log(times(X, Y)), plus(log(X), log(Y))),
        *(axiom_at("logarithm", one) for one in (X, Y, times(X, Y))),
    ],
)
LOG_INVERSE = Law(
    implies(above(X), equal(log(inverse(X)), negative(log(X)))),
    lambda: [
        EXP_ORDER.at(log(inverse(X)), negative(log(X))),
        axiom_at("quotient", X),
        *(axiom_at("logarithm", one) for one in (X, inverse(X))),
    ],
)
