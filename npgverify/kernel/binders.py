"""Sums, maxima, 'for all' and tables, and putting terms for variables.

A bound variable is named after the depth of the binders within its body. So it is never free in a term that is put in,
and terms that differ only in the names of bound variables are one term.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache

from npgverify.kernel import algebra, logic
from npgverify.kernel.algebra import ZERO, combination, factors, minus, monomials, number, plus, power, times
from npgverify.kernel.logic import TRUE, at_least, both
from npgverify.kernel.terms import (
    ACTION,
    BINDERS,
    INTEGER,
    REAL,
    STATE,
    TRUTH,
    Sort,
    Term,
    fits,
    fresh,
    make,
    require,
    table_sort,
)

_DOMAINS = ("every", "actions", "range")


def every(sort: Sort) -> Term:
    """A domain has the sort of its points."""
    require(sort in (INTEGER, STATE, ACTION), "a domain is of whole numbers, states or actions")
    return make("every", (), sort)


STATES = every(STATE)


def actions(state: Term) -> Term:
    """There is at least one. Each copy of an action counts as another action."""
    require(state.sort == STATE, "actions belong to a state")
    return make("actions", (state,), ACTION)


def between(low: Term, high: Term) -> Term:
    require(low.sort.whole and high.sort.whole, "the ends of a range are whole numbers")
    return make("range", (low, high), INTEGER)


def _require_domain(domain: Term) -> None:
    require(domain.op in _DOMAINS, "it is not a domain")


def member(point: Term, domain: Term) -> Term:
    _require_domain(domain)
    require(fits(point, domain.sort), "the point is not of the domain's sort")
    if domain.op == "range":
        return both(at_least(point, domain.args[0]), at_least(domain.args[1], point))
    return make("available", (domain.args[0], point), TRUTH) if domain.op == "actions" else TRUE


def _bind(op: str, point: Term, domain: Term, body: Term, sort: Sort) -> Term:
    _require_domain(domain)
    require(point.op == "variable" and point.sort == domain.sort, "a binder needs a variable of its domain's sort")
    require(op in ("all", "witness", "table") or domain is not every(INTEGER), "the domain must be finite")
    bound = make("variable", (), point.sort, f"#{max(domain.height, body.height)}")
    require(bound not in body.free | domain.free, "a bound variable has escaped its binder")
    return make(op, (bound, domain, _renamed(body, point, bound)), sort)


@lru_cache(maxsize=2**18)
def _renamed(term: Term, old: Term, new: Term) -> Term:
    if term is old:
        return new
    if old not in term.free:
        return term
    args = tuple(_renamed(arg, old, new) for arg in term.args)
    return logic.equal(*args) if term.op == "==" else make(term.op, args, term.sort, term.name, term.weights)


def total(point: Term, domain: Term, body: Term) -> Term:
    """Sums are linear: each monomial gets its own, and the factors that lack the variable stand outside it."""
    if domain.op == "range" and at_least(domain.args[1], domain.args[0]) is logic.FALSE:
        return ZERO
    parts = []
    for monomial, coefficient in monomials(body):
        powers = [power(atom, number(exponent)) for atom, exponent in factors(monomial)]
        inside = times(*(one for one in powers if point in one.free))
        outside = times(*(one for one in powers if point not in one.free))
        parts.append((times(outside, _bind("sum", point, domain, inside, REAL)), coefficient))
    return combination(parts)


def product(point: Term, domain: Term, body: Term) -> Term:
    return _bind("product", point, domain, body, REAL)


def maximum(point: Term, domain: Term, body: Term) -> Term:
    """There is always a state and an action, so there the summands that lack the variable stand outside."""
    fixed = combination(part for part in monomials(body) if point not in part[0].free and domain.op != "range")
    varying = minus(body, fixed)
    if varying is ZERO and domain.op != "range":
        return fixed
    return plus(fixed, _bind("max", point, domain, varying, REAL))


def for_all(point: Term, domain: Term, body: Term) -> Term:
    return TRUE if body is TRUE else _bind("all", point, domain, body, TRUTH)


def witness(point: Term, domain: Term, body: Term) -> Term:
    """A point of the domain at which the body holds, if there is one. It depends only on the set of those points."""
    return _bind("witness", point, domain, body, domain.sort)


def table(point: Term, domain: Term, body: Term) -> Term:
    """The table whose entry at each point is the body."""
    require(domain.op == "every", "a table has an entry for every index")
    if body.op == "entry" and body.args[1] is point and point not in body.args[0].free:
        return body.args[0]
    return _bind("table", point, domain, body, table_sort(point.sort, *body.sort.indices))


def entry(of: Term, *indices: Term) -> Term:
    for index in indices:
        require(of.sort.indices and fits(index, of.sort.indices[0]), "the index does not fit the table")
        is_written_out = of.op == "table"
        of = body_at(of, index) if is_written_out else make("entry", (of, index), table_sort(*of.sort.indices[1:]))
    return of


def body_at(binder: Term, point: Term) -> Term:
    return substitute(binder.args[2], {binder.args[0]: point})


def substitute(term: Term, values: Mapping[Term, Term]) -> Term:
    """All at once. The result is the term at those values, provided that those of positive variables are positive."""
    for old, new in values.items():
        require(old.op == "variable" and fits(new, old.sort), "a value is not of its variable's sort")
    return _within(term, frozenset(values.items()))


def _within(term: Term, values: frozenset[tuple[Term, Term]]) -> Term:
    needed = frozenset([pair for pair in values if pair[0] in term.free])
    return _substituted(term, needed) if needed else term


@lru_cache(maxsize=2**18)
def _substituted(term: Term, values: frozenset[tuple[Term, Term]]) -> Term:
    if term.op == "variable":
        return dict(values)[term]
    if term.op in BINDERS:
        bound, domain, body = term.args
        point = fresh(bound.sort, term, *(new for _, new in values))
        return _MAKERS[term.op](point, _within(domain, values), _within(body, values | {(bound, point)}))
    args = [_within(arg, values) for arg in term.args]
    if term.op == "+":
        return combination(zip(args, term.weights, strict=True))
    if term.op == "*":
        return times(*(power(arg, number(exponent)) for arg, exponent in zip(args, term.weights, strict=True)))
    if term.op in ("symbol", "available"):
        return make(term.op, tuple(args), term.sort, term.name)
    return _MAKERS[term.op](*args)


_MAKERS: dict[str, Callable[..., Term]] = {
    "inverse": algebra.inverse,
    "power": algebra.power,
    "exp": algebra.exp,
    "log": algebra.log,
    "floor": algebra.floor,
    ">=": logic.at_least,
    "==": logic.equal,
    "not": logic.negation,
    "and": logic.both,
    "choice": logic.choice,
    "actions": actions,
    "range": between,
    "sum": total,
    "product": product,
    "max": maximum,
    "all": for_all,
    "witness": witness,
    "table": table,
    "entry": entry,
}
