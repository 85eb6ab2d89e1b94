"""Theorems, and the rules that make them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import InitVar, dataclass
from typing import NoReturn, final

from flint import arb, ctx
from gmpy2 import mpq

from npgverify.kernel import smt
from npgverify.kernel.algebra import ONE, ZERO, factors, minus, monomials, number, plus, times
from npgverify.kernel.binders import between, body_at, for_all, member, product, substitute, total, witness
from npgverify.kernel.logic import TRUE, above, at_least, both, equal, implies, negation
from npgverify.kernel.terms import INTEGER, TRUTH, Term, fresh, require

_KEY = object()
_WORKING_BITS = 2048
_LARGEST_EXPONENT = 20_000


@final
@dataclass(frozen=True, eq=False)
class Theorem:
    """On every MDP and for all values of the variables: if the hypotheses hold, so does the conclusion."""

    hypotheses: frozenset[Term]
    conclusion: Term
    sources: frozenset[str]
    """The names of the axioms and lemmas beneath it. They are for reports, and no rule reads them."""
    key: InitVar[object]

    def __post_init__(self, key: object) -> None:
        require(key is _KEY, "only the kernel makes theorems")
        require(all(one.sort == TRUTH for one in (*self.hypotheses, self.conclusion)), "a theorem is a condition")

    def __reduce__(self) -> NoReturn:
        raise TypeError("A theorem cannot be stored or copied. Prove it again.")


def _always(conclusion: Term, *sources: str) -> Theorem:
    return Theorem(frozenset(), conclusion, frozenset(sources), _KEY)


def _require_theorems(*premises: Theorem) -> None:
    require(all(type(one) is Theorem for one in premises), "a premise must be a theorem")


def named(theorem: Theorem, name: str) -> Theorem:
    _require_theorems(theorem)
    return Theorem(theorem.hypotheses, theorem.conclusion, theorem.sources | {name}, _KEY)


def assume(condition: Term) -> Theorem:
    return Theorem(frozenset({condition}), condition, frozenset(), _KEY)


def discharge(theorem: Theorem, conditions: Sequence[Term]) -> Theorem:
    """These hypotheses move into the conclusion."""
    _require_theorems(theorem)
    conclusion = implies(both(*conditions), theorem.conclusion)
    return Theorem(theorem.hypotheses.difference(conditions), conclusion, theorem.sources, _KEY)


def scalar(premises: Sequence[Theorem], goal: Term, *, linear: bool = True) -> Theorem:
    """The goal follows from the premises by logic and arithmetic, whatever numbers the atoms are."""
    _require_theorems(*premises)
    known = both(*(one.conclusion for one in premises))
    is_plain = known is goal or goal is TRUE
    require(is_plain or smt.is_valid(implies(known, goal), linear=linear), "z3 did not agree")
    hypotheses = frozenset[Term]().union(*(one.hypotheses for one in premises))
    return Theorem(hypotheses, goal, frozenset[str]().union(*(one.sources for one in premises)), _KEY)


def instance(theorem: Theorem, values: Mapping[Term, Term]) -> Theorem:
    """The values go into the hypotheses too. That of a positive variable is then required to be positive."""
    _require_theorems(theorem)
    hypotheses = {substitute(one, values) for one in theorem.hypotheses}
    hypotheses |= {above(new) for old, new in values.items() if old.sort.positive}
    return Theorem(frozenset(hypotheses - {TRUE}), substitute(theorem.conclusion, values), theorem.sources, _KEY)


def equals(term: Term, variable: Term, value: Term) -> Theorem:
    """Where a variable has some value, that can be put for it."""
    return _always(implies(equal(variable, value), equal(term, substitute(term, {variable: value}))))


def cases(choice: Term) -> Theorem:
    require(choice.op == "choice", "it is not a choice")
    condition, yes, no = choice.args
    return _always(both(implies(condition, equal(choice, yes)), implies(negation(condition), equal(choice, no))))


def at_point(universal: Term, point: Term) -> Theorem:
    """What holds on a domain holds at each of its points."""
    require(universal.op == "all", "only a 'for all' holds at each point")
    return _always(implies(both(universal, member(point, universal.args[1])), body_at(universal, point)))


def counterexample(universal: Term) -> Term:
    """A point at which it fails, if there is one."""
    point = fresh(universal.args[0].sort, universal)
    return witness(point, universal.args[1], negation(body_at(universal, point)))


def at_counterexample(universal: Term) -> Theorem:
    """What does not fail even there holds on the whole domain."""
    require(universal.op == "all", "only a 'for all' has a counterexample")
    point = counterexample(universal)
    return _always(implies(implies(member(point, universal.args[1]), body_at(universal, point)), universal))


def attained(largest: Term) -> Theorem:
    """No term is above the maximum, and on a domain that is not empty they are not all below it."""
    require(largest.op == "max", "it is not a maximum")
    domain = largest.args[1]
    point = fresh(domain.sort, largest)
    body = body_at(largest, point)
    has_points = at_least(domain.args[1], domain.args[0]) if domain.op == "range" else TRUE
    is_reached = implies(has_points, negation(for_all(point, domain, above(largest, body))))
    return _always(both(for_all(point, domain, at_least(largest, body)), is_reached))


def lift(point: Term, domain: Term, body: Term) -> Theorem:
    """If no term is negative, then the sum is not, and it is at least each term."""
    whole = total(point, domain, body)
    require(point not in domain.free, "the domain must not vary with its own variable")
    consequence = both(at_least(whole), for_all(point, domain, at_least(whole, body)))
    return _always(implies(for_all(point, domain, at_least(body)), consequence))


def swap(outer: Term, outer_domain: Term, inner: Term, inner_domain: Term, body: Term) -> Theorem:
    require(outer is not inner, "the two sums need two variables")
    require({outer, inner}.isdisjoint(outer_domain.free | inner_domain.free), "the domains must be independent")
    one_way = total(outer, outer_domain, total(inner, inner_domain, body))
    return _always(equal(one_way, total(inner, inner_domain, total(outer, outer_domain, body))))


def last_term(fold: Term) -> Theorem:
    """A sum or a product over a range is empty, or gives up its last term."""
    require(fold.op in ("sum", "product") and fold.args[1].op == "range", "it is not a sum or product over a range")
    low, high = fold.args[1].args
    over, join, empty = (total, plus, ZERO) if fold.op == "sum" else (product, times, ONE)
    point = fresh(INTEGER, fold)
    shorter = over(point, between(low, minus(high, ONE)), body_at(fold, point))
    split = equal(fold, join(shorter, body_at(fold, high)))
    return _always(both(implies(above(low, high), equal(fold, empty)), implies(at_least(high, low), split)))


def induction(base: Theorem, step: Theorem, statement: Term, k: Term, start: Term) -> Theorem:
    """From the statement at `start`, and its passing from k to k + 1, to the statement at every k from there."""
    _require_theorems(base, step)
    require(k.op == "variable" and k.sort == INTEGER, "induction is on a variable for whole numbers")
    require(k not in start.free, "the start must not vary with k")
    require(all(k not in one.free for one in step.hypotheses), "the step's hypotheses must not vary with k")
    require(base.conclusion is substitute(statement, {k: start}), "the base is not the statement at the start")
    passes_on = implies(both(at_least(k, start), statement), substitute(statement, {k: plus(k, ONE)}))
    require(step.conclusion is passes_on, "the step does not lead from k to k + 1")
    conclusion = implies(at_least(k, start), statement)
    return Theorem(base.hypotheses | step.hypotheses, conclusion, base.sources | step.sources, _KEY)


def enclose(constant: Term, bits: int) -> Theorem:
    """Rational bounds, from balls, on a number that is made of rationals, exp and log."""
    before = ctx.prec
    try:
        ctx.prec = _WORKING_BITS
        ball = _ball(constant)
        ctx.prec = bits
        ends = ball.lower(), ball.upper()
    finally:
        ctx.prec = before
    require(all(end.is_finite() and abs(end.man_exp()[1]) <= _LARGEST_EXPONENT for end in ends), "it is out of range")
    low, high = (number(int(end.man_exp()[0]) * mpq(2) ** int(end.man_exp()[1])) for end in ends)
    return _always(both(at_least(constant, low), at_least(high, constant)))


def _ball(term: Term) -> arb:
    """It is nan, and so not finite, where a logarithm or a quotient has no value."""
    if term.op == "+":
        return sum((_ball(monomial) * _exact(c) for monomial, c in monomials(term)), arb(0))
    if term.op == "*":
        result = arb(1)
        for atom, exponent in factors(term):
            result *= _ball(atom) ** _exact(exponent)
        return result
    require(term.op in ("exp", "log", "inverse"), "it is not a constant")
    inner = _ball(term.args[0])
    return 1 / inner if term.op == "inverse" else getattr(inner, term.op)()


def _exact(value: mpq) -> arb:
    return arb(int(value.numerator)) / int(value.denominator)
