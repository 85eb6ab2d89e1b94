"""What a search knows. A fact's proof is put to the kernel only if the fact turns out to be needed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from gmpy2 import mpq

from npgverify.kernel import algebra, rules
from npgverify.kernel.algebra import factors, monomials, negative
from npgverify.kernel.binders import body_at, for_all, member
from npgverify.kernel.logic import above, at_least, both, equal, implies, negation
from npgverify.kernel.rules import Theorem
from npgverify.kernel.terms import BINDERS, Term, fresh

Grounds = Callable[[], Iterable["Theorem | Fact"]]
_RELATIONS: dict[str, Callable[[Term], Term]] = {">=": at_least, ">": above, "==": equal}


class Fact:
    """A condition that follows from its grounds by logic and linear arithmetic."""

    def __init__(self, formula: Term, grounds: Grounds) -> None:
        self.formula = formula
        self._grounds = grounds

    @staticmethod
    def of(theorem: Theorem) -> Fact:
        return Fact(theorem.conclusion, lambda: [theorem])

    @cached_property
    def theorems(self) -> list[Theorem]:
        return theorems_of(self._grounds())


def theorems_of(grounds: Iterable[Theorem | Fact]) -> list[Theorem]:
    found = (theorem for one in grounds for theorem in (one.theorems if isinstance(one, Fact) else [one]))
    return list({(theorem.conclusion, theorem.hypotheses): theorem for theorem in found}.values())


def conclude(grounds: Iterable[Theorem | Fact], goal: Term) -> Theorem:
    return rules.scalar(theorems_of(grounds), goal)


def generalised(grounds: Iterable[Theorem | Fact], point: Term, domain: Term, body: Term, guard: Term) -> Theorem:
    """Where the guard holds, the body holds on the whole domain, since it does at a point that could be any."""
    universal = for_all(point, domain, body)
    if universal.op != "all":
        return rules.scalar([], universal)
    anywhere = conclude(grounds, implies(both(guard, member(point, domain)), body))
    at_worst = rules.instance(anywhere, {point: rules.counterexample(universal)})
    return rules.scalar([at_worst, rules.at_counterexample(universal)], implies(guard, universal))


class Relation(NamedTuple):
    """A polynomial is at least 0, above 0, or equal to 0."""

    polynomial: Term
    sign: str

    @property
    def formula(self) -> Term:
        return _RELATIONS[self.sign](self.polynomial)


def relations_in(literal: Term) -> list[Relation]:
    """The literal holds just if one of these does."""
    if literal.op in (">=", "=="):
        return [Relation(literal.args[0], literal.op)]
    if literal.op != "not" or literal.args[0].op not in (">=", "=="):
        return []
    polynomial = literal.args[0].args[0]
    sides = [negative(polynomial)] if literal.args[0].op == ">=" else [polynomial, negative(polynomial)]
    return [Relation(side, ">") for side in sides]


def is_disjunction(formula: Term) -> bool:
    return formula.op == "not" and formula.args[0].op == "and"


def literals(formula: Term, guards: tuple[Term, ...] = ()) -> Iterator[tuple[tuple[Term, ...], Term]]:
    """Each literal of a condition, after the guards under which the condition gives it."""
    if formula.op == "and":
        for part in formula.args:
            yield from literals(part, guards)
    elif is_disjunction(formula):
        parts = formula.args[0].args
        for part in parts:
            yield from literals(negation(part), (*guards, *(other for other in parts if other is not part)))
    else:
        yield guards, formula


def atoms_of(polynomial: Term) -> list[Term]:
    return list(dict.fromkeys(atom for monomial, _ in monomials(polynomial) for atom, _ in factors(monomial)))


def parts_of(term: Term, *, inside_binders: bool = True) -> Sequence[Term]:
    """The term and all that it is made of, each once."""
    return _parts(term, inside_binders)


@lru_cache(maxsize=16384)
def _parts(term: Term, inside_binders: bool) -> tuple[Term, ...]:
    if term.op == "witness" or (term.op in BINDERS and not inside_binders):
        return (term,)
    return tuple(dict.fromkeys([term, *(part for arg in term.args for part in _parts(arg, inside_binders))]))


def table_of(term: Term) -> Term:
    """The table of which it is an entry, or else the term itself."""
    while term.op == "entry":
        term = term.args[0]
    return term


def is_closed(term: Term) -> bool:
    """Whether it can stand outside the binders that it was found in."""
    return not any(one.name.startswith("#") for one in term.free)


def peak(largest: Term) -> tuple[Term, Fact]:
    """A point at which a maximum is attained, and the fact that it is."""
    attained = rules.attained(largest)
    domain = largest.args[1]
    point = fresh(domain.sort, largest)
    all_below = for_all(point, domain, above(largest, body_at(largest, point)))
    none_above = for_all(point, domain, at_least(largest, body_at(largest, point)))
    top = rules.counterexample(all_below)
    has_points = at_least(domain.args[1], domain.args[0]) if domain.op == "range" else both()
    formula = implies(has_points, both(member(top, domain), equal(largest, body_at(largest, top))))
    return top, Fact(formula, lambda: [attained, rules.at_counterexample(all_below), rules.at_point(none_above, top)])


def monomial_of(powers: dict[Term, mpq]) -> Term:
    return algebra.monomial_of(powers.items())
