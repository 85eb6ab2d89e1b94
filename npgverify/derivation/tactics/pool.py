"""The facts of one search, and the inequalities that can be drawn from them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from npgverify.derivation.tactics.allowance import count_a_fact
from npgverify.derivation.tactics.facts import Fact, Relation, literals, relations_in
from npgverify.derivation.tactics.solver import Solver, needed
from npgverify.kernel.algebra import ONE, factors, monomials
from npgverify.kernel.binders import member
from npgverify.kernel.logic import FALSE, TRUE, at_least, both, conjuncts, implies, negation
from npgverify.kernel.terms import Term, variable

_MOST_GUARDS = 8


class Crowded(Exception):
    """A search has brought in as many facts as it may."""


@dataclass(frozen=True, eq=False)
class Bound:
    """A relation that holds where its guards do."""

    relation: Relation
    guards: tuple[Term, ...]
    fact: Fact
    weight: float


class Pool:
    def __init__(self, fixed: frozenset[Term], room: int) -> None:
        """`fixed` has the variables of the goal and the hypotheses."""
        self._fixed = fixed
        self.room = room
        """For how many more facts and bounds."""
        self.known: dict[Term, Fact] = {}
        self.everything = Solver()
        self.basics = Solver()
        """Without the products, so that small questions are answered quickly."""
        self.bounds_by_atom: dict[Term, list[tuple[Bound, Term, bool]]] = defaultdict(list)
        """Each with a monomial of it that has the atom, and whether its coefficient is positive."""
        self.bounds_by_monomial: dict[Term, list[tuple[Bound, bool]]] = defaultdict(list)
        self.universals: dict[Term, float] = {}
        """Each 'for all' that some fact gives, with its weight."""
        self.domains: dict[Term, Term] = {}
        """Of the typical points, which stand for any point under a sum."""
        self._memberships: set[Term] = set()
        self._seen: set[Term] = set()
        self._offered: set[tuple[Relation, frozenset[Term]]] = set()
        self._not_entailed: set[Term] = set()

    def typical_point(self, binder: Term) -> Term:
        domain = binder.args[1]
        candidates = (variable(f"@typical {domain.order} {i}", domain.sort) for i in range(100))
        point = next(one for one in candidates if one not in binder.free and one not in self._fixed)
        self.domains[point] = domain
        self._memberships.update(conjuncts(member(point, domain)))
        return point

    def typical_in(self, term: Term) -> list[Term]:
        if term.free <= self._fixed:
            return []
        return sorted(term.free & self.domains.keys(), key=lambda one: one.order)

    def scope(self, term: Term) -> tuple[Term, ...]:
        """That its typical points lie in their domains."""
        own = [part for point in self.typical_in(term) for part in conjuncts(member(point, self.domains[point]))]
        outer = [part for point in self.typical_in(term) for part in self.scope(self.domains[point])]
        return tuple(dict.fromkeys([*outer, *own]))

    def conditions_among(self, guards: Iterable[Term]) -> list[Term]:
        return [guard for guard in guards if guard not in self._memberships]

    def simplified(self, formula: Term, used: list[Fact]) -> Term:
        """With what is known put in. `used` collects that."""
        if formula in self._memberships:
            return TRUE
        for condition, value in ((formula, TRUE), (negation(formula), FALSE)):
            if condition in self.known:
                used.append(self.known[condition])
                return value
        if formula.op == "and":
            return both(*(self.simplified(part, used) for part in formula.args))
        return negation(self.simplified(formula.args[0], used)) if formula.op == "not" else formula

    def add(self, fact: Fact, weight: float | None) -> Term:
        """Returns what is new in it. With a weight, its relations can be multiplied and summed."""
        used = [fact]
        core = self.simplified(fact.formula, used)
        scope = self.scope(fact.formula)
        fact = Fact(implies(both(*scope), core), lambda: used)
        if not self.record(fact, is_basic=True):
            return core
        for part in conjuncts(core):
            if len(self.scope(part)) == len(scope):
                self.known.setdefault(part, fact)
        for guards, literal in literals(core) if weight is not None else ():
            if literal.op == "all":
                self.universals.setdefault(literal, weight or 0)
            for relation in relations_in(literal) if len(guards) <= _MOST_GUARDS else ():
                is_one_of_two = literal.op == "not" and literal.args[0].op == "=="
                own = (*guards, at_least(relation.polynomial)) if is_one_of_two else guards
                self.offer(Bound(relation, (*scope, *own), fact, (weight or 0) + min(len(own), 2) / 2))
        return core

    def record(self, fact: Fact, *, is_basic: bool) -> bool:
        if fact.formula is TRUE or fact.formula in self._seen:
            return False
        self.spend()
        self._seen.add(fact.formula)
        self.everything.facts.append(fact)
        if is_basic:
            self.basics.facts.append(fact)
        return True

    def spend(self) -> None:
        count_a_fact()
        self.room -= 1
        if self.room < 0:
            raise Crowded

    def offer(self, bound: Bound) -> None:
        key = bound.relation, frozenset(bound.guards)
        if key in self._offered:
            return
        self.spend()
        self._offered.add(key)
        for monomial, coefficient in monomials(bound.relation.polynomial):
            if monomial is not ONE:
                self.bounds_by_monomial[monomial].append((bound, coefficient > 0))
            for atom, _ in factors(monomial):
                self.bounds_by_atom[atom].append((bound, monomial, coefficient > 0))

    def entailed(self, condition: Term) -> Fact | None:
        """That it holds in its scope, if the basic facts show that by linear arithmetic."""
        formula = implies(both(*self.scope(condition)), condition)
        if formula is TRUE or condition in self._memberships:
            return Fact(TRUE, list)
        if condition in self.known:
            return self.known[condition]
        if condition is FALSE or condition in self._not_entailed or not self.basics.excludes(negation(formula)):
            self._not_entailed.add(condition)
            return None
        facts = list(self.basics.facts)
        fact = self.known[condition] = Fact(formula, lambda: needed(facts, negation(formula)))
        return fact

    def reconsider(self) -> None:
        """More is known by now."""
        self._not_entailed.clear()

    def close(self) -> None:
        self.everything.close()
        self.basics.close()
