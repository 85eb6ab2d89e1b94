"""One attempt at a contradiction. It bounds the monomials that stand in the way, nearest first."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from npgverify.derivation.tactics import arithmetic as laws
from npgverify.derivation.tactics.bounding import Bounding
from npgverify.derivation.tactics.factoring import two_factors
from npgverify.derivation.tactics.facts import (
    Fact,
    Relation,
    atoms_of,
    conclude,
    literals,
    parts_of,
    peak,
    relations_in,
)
from npgverify.derivation.tactics.instantiation import Instantiation, Side
from npgverify.derivation.tactics.matching import Rule, rules_of
from npgverify.derivation.tactics.pool import Bound, Crowded, Pool
from npgverify.derivation.tactics.solver import needed
from npgverify.derivation.tactics.unfolding import ENCLOSURE_BITS, Unfolding, is_constant
from npgverify.kernel import rules
from npgverify.kernel.algebra import ONE, combination, exp, log, minus, monomials, negative
from npgverify.kernel.binders import body_at, member
from npgverify.kernel.logic import FALSE, TRUE, at_least, both, conjuncts, equal, negation
from npgverify.kernel.reading import A
from npgverify.kernel.rules import Theorem
from npgverify.kernel.terms import Rejected, Term

_FIRST_BATCH = 8
_DEEPEST = 12
_LEAST_ROOM = 600
_ROOM_PER_EFFORT = 30


class Problem(NamedTuple):
    hypotheses: Sequence[Fact]
    cited: Sequence[Fact]
    """The denial of the goal comes first."""
    lemmas: Sequence[Rule]


class Search:
    def __init__(self, problem: Problem, side: Side, effort: int) -> None:
        self._problem = problem
        formulas = [fact.formula for fact in (*problem.hypotheses, *problem.cited)]
        self.pool = Pool(
            frozenset[Term]().union(*(formula.free for formula in formulas)), _LEAST_ROOM + _ROOM_PER_EFFORT * effort
        )
        self._lemmas = Instantiation(self.pool, side, self.aim, self._prepare, self._meet)
        self._unfolding = Unfolding(self.pool, self._lemmas, self.aim)
        self._bounding = Bounding(self.pool, self._unfolding)
        self._queue: list[tuple[float, int, Term, int]] = []
        self._serial = itertools.count()
        self._costs: dict[tuple[Term, int], float] = {}
        self._expanded: dict[tuple[Term, int], float] = {}
        self._aimed: dict[Term, float] = {}
        self._values: dict[tuple[Term, Term], None] = {}
        """A variable, and a value that it may have."""
        self._equated: set[tuple[Term, Term, Term]] = set()
        self.given: list[Term] = []
        self.stated: list[Term] = []
        """The goal's denial, and what was cited, at the values in use."""

    def _prepare(self, term: Term, cost: float) -> None:
        self._unfolding.prepare(term, cost)

    def _meet(self, atom: Term, cost: float) -> None:
        self._unfolding.meet(atom, cost)

    def start(self) -> Theorem | None:
        """Returns a proof of FALSE, if that needs no lemma."""
        problem = self._problem
        given = [self.pool.add(fact, 1) for fact in problem.hypotheses]
        cited = [self.pool.add(fact, 1) for fact in problem.cited]
        if self.pool.basics.excludes(TRUE):
            return self._absurdity(self.pool.basics.facts)
        for formula in (*cited, *given):
            self._lemmas.notice(formula)
            if exp(ONE) in parts_of(formula):
                self._meet(exp(ONE), 1)
        opened = [
            rule for formula in cited for one in conjuncts(formula) if one.op == "all" for rule in rules_of(one, 1)
        ]
        lemmas = [*problem.lemmas, *(replace(rule, is_cited=True) for rule in opened)]
        for rule in lemmas:
            self._lemmas.register(rule)
        self._lemmas.open_universals()
        for rule in (one for one in lemmas if one.is_cited):
            self._find_actions_for(rule)
            for values in (found for usual in rule.defaults for found in self._lemmas.completed(rule, {}, usual)):
                with suppress(Rejected):
                    self._lemmas.use(rule, values, 0, regardless=True)
        if self.pool.basics.excludes(TRUE):
            return self._absurdity(self.pool.basics.facts)
        for position, formula in enumerate(cited):
            self.aim(formula, min(position, 1))
        for formula in given:
            self._take_in(formula)
        return None

    def _absurdity(self, facts: Sequence[Fact]) -> Theorem:
        """This ends the search. Its solvers are let go first, since lemmas that are proved now need their own."""
        self.close()
        return conclude(needed(facts, TRUE), FALSE)

    def _find_actions_for(self, rule: Rule) -> None:
        """If it needs only some action of a kind, those at which its hypotheses' maxima are attained may do."""
        if A in rule.consequence.free:
            return
        conditions = [one for one in conjuncts(rule.guard) if A in one.free]
        for part in parts_of(both(*conditions), inside_binders=False):
            if part.op == "max" and part.args[1].op == "actions":
                self._meet(part, 1)
                self._lemmas.notice(peak(part)[0])

    def _take_in(self, hypothesis: Term) -> None:
        """One about sums or maxima is worked from only if the goal speaks of them too."""
        stated = {part for formula in self.stated for part in parts_of(formula, inside_binders=False)}
        for part in conjuncts(hypothesis):
            parts = parts_of(part, inside_binders=False)
            binders = [one for one in parts if one.op in ("sum", "max", "all")]
            is_existence = part.op == "not" and part.args[0].op == "all"
            if is_existence or not binders or any(one in stated and one.op != "all" for one in binders):
                is_related = any(
                    not one.sort.whole and one.op in ("variable", "entry") for one in stated.intersection(parts)
                )
                self.given.append(part)
                self.aim(part, 1 if is_existence else 1.5 if is_related else 3)
            self._lemmas.meet_maxima(part, 3)

    def advance(self, effort: int) -> Theorem | None:
        """Go on until so many monomials have been bounded. Returns a proof of FALSE, if one is found."""
        while len(self._expanded) < effort and self.pool.room > 0:
            before = len(self.pool.everything.facts), len(self._expanded)
            with suppress(Crowded):
                self._batch(min(effort, _FIRST_BATCH + len(self._expanded) * 3 // 2))
            if self.pool.everything.excludes(TRUE):
                return self._absurdity(self.pool.everything.facts)
            if before == (len(self.pool.everything.facts), len(self._expanded)):
                break
        return None

    def _batch(self, size: int) -> None:
        self.pool.reconsider()
        self._unfolding.reconsider()
        while self._queue and len(self._expanded) < size:
            cost, _, monomial, direction = heapq.heappop(self._queue)
            if (monomial, direction) not in self._expanded:
                self._expanded[monomial, direction] = cost
                self._expand(monomial, direction, cost)
        self._equate()
        # What came later may bear on what came earlier.
        for (monomial, direction), cost in list(self._expanded.items()):
            self._expand(monomial, direction, cost)

    def _expand(self, monomial: Term, direction: int, cost: float) -> None:
        with suppress(Rejected):
            for bound in self._bounding.new_bounds(monomial, direction, cost):
                self.pool.record(bound.fact, is_basic=bool(self.pool.typical_in(monomial)))
                later = cost + self._price(bound, monomial)
                for part, coefficient in monomials(bound.relation.polynomial):
                    if part is not monomial:
                        self._want(part, 1 if coefficient > 0 else -1, later)
                for guard in self.pool.conditions_among(bound.guards):
                    self.aim(negation(guard), later)

    def _price(self, bound: Bound, monomial: Term) -> float:
        """A bound is cheap if it leads to few new monomials, and to simpler ones."""
        news = [part for part, _ in monomials(bound.relation.polynomial) if part not in self._bounding.monomials]
        news = [part for part in news if part is not ONE]
        growth = max((_size(part) - _size(monomial) for part in news), default=-1)
        if growth < 0 and bound.relation.sign == "==" and not self.pool.conditions_among(bound.guards):
            return 0.25 + bound.weight / 4
        price = bound.weight + len(news) / 4 + min(max(growth, 0), 8) / 4
        others = (row for row in monomials(bound.relation.polynomial) if row[0] is not monomial)
        cancels_the_goal = any(self._costs.get((part, -1 if c > 0 else 1)) == 0 for part, c in others)
        return price / 3 if cancels_the_goal and not self.pool.conditions_among(bound.guards) else price

    def _want(self, monomial: Term, direction: int, cost: float) -> None:
        if monomial is not ONE and cost < self._costs.get((monomial, direction), _DEEPEST):
            self._costs[monomial, direction] = cost
            self._bounding.monomials.add(monomial)
            heapq.heappush(self._queue, (cost, next(self._serial), monomial, direction))

    def aim(self, formula: Term, cost: float) -> None:
        """Look for what would contradict it."""
        if cost <= 1:
            self.stated.append(formula)
        for _, literal in literals(formula):
            if cost >= self._aimed.get(literal, _DEEPEST):
                continue
            self._aimed[literal] = cost
            if literal.op == "not" and literal.args[0].op == "all" and cost <= 4:
                self._aim_at_counterexample(literal.args[0], cost)
            for relation in relations_in(literal):
                self._aim_at(relation, cost)

    def _aim_at_counterexample(self, universal: Term, cost: float) -> None:
        self.pool.add(Fact.of(rules.at_counterexample(universal)), 1)
        self.aim(negation(body_at(universal, rules.counterexample(universal))), cost + 1)

    def _aim_at(self, relation: Relation, cost: float) -> None:
        polynomial = relation.polynomial
        parts = list(monomials(polynomial))
        for monomial, coefficient in parts:
            for direction in (1, -1) if relation.sign == "==" else (1 if coefficient > 0 else -1,):
                self._want(monomial, direction, cost)
        if cost > 3:
            return
        for monomial, coefficient in parts:
            rest = minus(monomial, combination([(polynomial, 1 / coefficient)]))
            if monomial.op == "variable" and monomial not in rest.free and self._may_equal(monomial, rest, relation):
                self._values.setdefault((monomial, rest))
        self._factor(relation, cost)
        if any(monomial.op == "log" for monomial, _ in parts):
            larger = combination(part for part in parts if part[1] > 0)
            self.aim(self.pool.add(laws.EXP_ORDER.at(larger, minus(larger, polynomial)), 2), cost + 2.5)
        if cost <= 1.5 and _is_between_exponentials(polynomial):
            sides = [log(combination([(monomial, abs(coefficient))])) for monomial, coefficient in parts]
            self.aim(self.pool.add(laws.EXP_ORDER.at(*sides), 1.5), cost + 1)
        if cost <= 1:
            self._special_facts(polynomial, cost)

    def _factor(self, relation: Relation, cost: float) -> None:
        if pair := two_factors(relation.polynomial):
            signs = itertools.product(*((one, negative(one)) for one in pair))
            for x, y in signs:
                self.pool.record(laws.PRODUCT.at(x, y), is_basic=True)
            for factor in pair:
                self._prepare(factor, cost + 1)
                if not (self.pool.entailed(at_least(factor)) or self.pool.entailed(at_least(negative(factor)))):
                    self.aim(equal(factor), cost + 0.5)

    def _may_equal(self, name: Term, value: Term, relation: Relation) -> bool:
        if name.sort.whole:
            return value.sort.whole and not self.pool.typical_in(name)
        return relation.sign == "=="

    def _special_facts(self, polynomial: Term, cost: float) -> None:
        parts = list(monomials(polynomial))
        constant = combination(part for part in parts if is_constant(part[0]))
        if atoms_of(constant):
            with suppress(Rejected):
                self.pool.add(Fact.of(rules.enclose(constant, ENCLOSURE_BITS)), None)
        for atom in atoms_of(polynomial) if len(parts) == 1 else ():
            self._unfolding.find_a_positive_term(atom, cost)
        maxima = [atom for atom in atoms_of(polynomial) if atom.op == "max"]
        for largest in maxima if len(maxima) > 1 and not cost else ():
            self._meet(largest, cost)
            self._lemmas.notice(peak(largest)[0])
        for largest in maxima:
            self._look_at_terms(largest, cost)

    def _look_at_terms(self, largest: Term, cost: float) -> None:
        """At the states and actions of the problem. Each is at most the maximum."""
        for point in list(self._lemmas.points):
            if point.sort == largest.args[0].sort and self.pool.entailed(member(point, largest.args[1])):
                self._prepare(body_at(largest, point), cost + 1)

    def _equate(self) -> None:
        """Where k may be 0, say, what is known at 0 carries over."""
        for name, value in list(self._values):
            if self.pool.entailed(negation(equal(name, value))):
                continue
            is_certain = bool(self.pool.entailed(equal(name, value)))
            for atom, cost in list(self._unfolding.costs.items()):
                if name not in atom.free or atom is name or cost > 3 or (name, value, atom) in self._equated:
                    continue
                with suppress(Rejected):
                    fact = Fact.of(rules.equals(atom, name, value))
                    others = [
                        one
                        for _, literal in literals(fact.formula)
                        for r in relations_in(literal)
                        for one in atoms_of(r.polynomial)
                    ]
                    if is_certain or all(one in self._unfolding.costs for one in others):
                        self._equated.add((name, value, atom))
                        self.pool.add(fact, 1)

    def close(self) -> None:
        self.pool.close()


def _size(monomial: Term) -> int:
    return sum(1 + 2 * atom.height for atom in atoms_of(monomial))


def _is_between_exponentials(polynomial: Term) -> bool:
    """Whether it compares two positive products, so that their logarithms can be compared instead."""
    parts = [monomial for monomial, _ in monomials(polynomial)]
    has_exp = any(atom.op == "exp" for atom in atoms_of(polynomial))
    return has_exp and len(parts) == 2 and all(monomial.sort.positive for monomial in parts)
