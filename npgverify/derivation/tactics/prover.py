"""Taking a goal apart, and choosing how to go at each part."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace

from npgverify.derivation.tactics.bounding import without
from npgverify.derivation.tactics.facts import (
    Fact,
    atoms_of,
    conclude,
    generalised,
    is_disjunction,
    parts_of,
    table_of,
)
from npgverify.derivation.tactics.matching import Rule
from npgverify.derivation.tactics.polynomials import by_polynomial_arithmetic
from npgverify.derivation.tactics.pool import Crowded
from npgverify.derivation.tactics.search import Problem, Search
from npgverify.kernel import rules
from npgverify.kernel.algebra import ZERO, combination, monomials, negative, plus, times
from npgverify.kernel.binders import body_at, for_all, member, total
from npgverify.kernel.logic import TRUE, at_least, both, conjuncts, equal, negation
from npgverify.kernel.reading import PI, A, K, S, is_stochastic
from npgverify.kernel.rules import Theorem
from npgverify.kernel.terms import STATE, Rejected, Term, variable

GLANCE = 6
LIGHT = 24
"""Efforts, in monomials bounded. They do not depend on the machine, so neither does the outcome."""
FAIR = 80
FULL = 300
_DEEPEST_SIDE = 2
_MOST_SPLITS = 3
_MOST_KEPT = 2000
_PROVED: dict[Term, list[Theorem]] = {}


class Unproved(Exception):
    def __init__(self, goal: Term) -> None:
        self.goal = goal


@dataclass(frozen=True)
class Prover:
    """Proves goals from hypotheses, cited facts and lemmas."""

    hypotheses: tuple[Fact, ...] = ()
    cited: tuple[Fact, ...] = ()
    lemmas: tuple[Rule, ...] = ()
    effort: int = FULL
    failures: set[tuple[object, ...]] = field(default_factory=set)
    """The hypotheses of lemmas that were looked into in vain."""
    assumed: frozenset[Term] = frozenset()
    routine: frozenset[Term] = frozenset()
    """Goals that seldom need what was cited."""
    depth: int = 0
    splits: int = 0

    def assuming(self, conditions: Sequence[Term]) -> Prover:
        facts = [Fact.of(rules.assume(one)) for one in conditions]
        return replace(self, hypotheses=(*self.hypotheses, *facts), assumed=self.assumed.union(conditions))

    def citing(self, *theorems: Theorem) -> Prover:
        return replace(self, cited=(*self.cited, *map(Fact.of, theorems)))

    def attempt(self, goal: Term) -> Theorem | None:
        with suppress(Unproved, Rejected):
            return self.show(goal)
        return None

    def show(self, goal: Term) -> Theorem:
        if goal is TRUE:
            return rules.scalar([], TRUE)
        for fact in (*self.hypotheses, *self.cited):
            if goal in conjuncts(fact.formula):
                return conclude([fact], goal)
        if goal.op == "and":
            return self._each_part(goal)
        if goal.op == "all":
            return self._at_any_point(goal)
        if is_disjunction(goal):
            parts = goal.args[0].args
            compound = [part for part in parts if part.op == "not" and part.args[0].op in ("and", "all")]
            for part in sorted((one for one in compound if one.height), key=lambda one: -len(parts_of(one)))[:2]:
                with suppress(Unproved):
                    return self.implication([one for one in parts if one is not part], negation(part))
        return self._atomic(goal)

    def implication(self, conditions: Sequence[Term], consequence: Term) -> Theorem:
        return rules.discharge(self.assuming(conditions).show(consequence), conditions)

    def _each_part(self, goal: Term) -> Theorem:
        prover = self
        found = []
        for part in sorted(goal.args, key=lambda one: len(parts_of(one))):
            found.append((part in self.routine and self._plainly(part)) or prover.show(part))
            prover = replace(prover, hypotheses=(*prover.hypotheses, Fact.of(found[-1])))
        return rules.scalar(found, goal)

    def new_point(self, binder: Term) -> Term:
        taken = binder.free.union(*(fact.formula.free for fact in (*self.hypotheses, *self.cited)))
        names = {one.name for one in taken}
        return variable(next(f"@any {i}" for i in range(100) if f"@any {i}" not in names), binder.args[0].sort)

    def _at_any_point(self, goal: Term) -> Theorem:
        point = self.new_point(goal)
        domain = goal.args[1]
        body = body_at(goal, point)
        return generalised([self.implication(conjuncts(member(point, domain)), body)], point, domain, body, TRUE)

    def _atomic(self, goal: Term) -> Theorem:
        denial = negation(goal)
        problem = Problem(self.hypotheses, (Fact.of(rules.assume(denial)), *self.cited), self.lemmas)
        with closing(Search(problem, self._side, self.effort)) as search:
            absurd = None
            with suppress(Crowded):
                absurd = search.start()
            for effort in (min(LIGHT, self.effort), FAIR, FULL):
                if effort > self.effort:
                    break
                absurd = absurd or search.advance(effort) or by_polynomial_arithmetic(search, effort)
                if absurd:
                    return conclude([rules.discharge(absurd, [denial])], goal)
                if effort > LIGHT and (found := replace(self, effort=min(effort, FAIR))._termwise(goal, effort)):
                    return found
                if effort == LIGHT < self.effort and (found := self._by_cases(goal)):
                    return found
        raise Unproved(goal)

    def _by_cases(self, goal: Term) -> Theorem | None:
        """On the condition of a choice in the goal."""
        choices = [one for one in parts_of(goal, inside_binders=False) if one.op == "choice"]
        conditions = [one.args[0] for one in choices if self.assumed.isdisjoint({one.args[0], negation(one.args[0])})]
        if not conditions or self.splits >= _MOST_SPLITS:
            return None
        prover = replace(self, splits=self.splits + 1)
        with suppress(Unproved):
            return rules.scalar(
                [prover.implication([one], goal) for one in (conditions[0], negation(conditions[0]))], goal
            )
        return None

    def recalled(self, goal: Term) -> Theorem:
        """As `show`, for what many steps have to show alike."""
        earlier = _PROVED.get(goal, [])
        found = next((one for one in earlier if one.hypotheses <= self.assumed), None)
        if found is None:
            found = self.show(goal)
            if len(_PROVED) >= _MOST_KEPT:
                _PROVED.clear()
            _PROVED[goal] = [*earlier, found]
        return found

    def _plainly(self, goal: Term) -> Theorem | None:
        """Without what was cited, so that the answer serves other steps too."""
        lemmas = tuple(rule for rule in self.lemmas if not rule.is_cited)
        return self._once(
            replace(self, cited=(), lemmas=lemmas, effort=LIGHT, routine=frozenset()).recalled, goal, "plainly"
        )

    def _side(self, goal: Term, is_cited: bool) -> Fact | None:
        if self.depth >= _DEEPEST_SIDE:
            return None
        aside = replace(self, depth=self.depth + 1, effort=min(self.effort, FAIR))
        found = aside._plainly(goal)
        if found is None and is_cited and not self.depth:
            found = self._once(aside.show, goal, "in full")
        return found and Fact.of(found)

    def _once(self, show: Callable[[Term], Theorem], goal: Term, manner: str) -> Theorem | None:
        """Not if that has failed before, or is under way."""
        key = goal, manner, frozenset(one for one in self.assumed if one.free & goal.free & {S, A, K})
        if key in self.failures:
            return None
        self.failures.add(key)
        with suppress(Unproved, Rejected):
            found = show(goal)
            self.failures.remove(key)
            return found
        return None

    def _termwise(self, goal: Term, effort: int) -> Theorem | None:
        """Compare sums term by term. What stands outside them is shared out by a distribution."""
        if goal.op not in (">=", "==") or effort > FAIR:
            return None
        for point, domain, body in self._terms_to_compare(goal.args[0]):
            each = self.attempt(for_all(point, domain, equal(body) if goal.op == "==" else at_least(body)))
            if each is None:
                continue
            sides = [body, negative(body)] if goal.op == "==" else [body]
            sums = [summed(each, point, domain, side) for side in sides]
            if found := replace(self, effort=LIGHT).citing(*sums).attempt(goal):
                return found
        return None

    def _terms_to_compare(self, polynomial: Term) -> Iterator[tuple[Term, Term, Term]]:
        sums = [atom for atom in atoms_of(polynomial) if atom.op == "sum"]
        for domain in dict.fromkeys(whole.args[1] for whole in sums):
            over = [whole for whole in sums if whole.args[1] is domain]
            point = self.citing(rules.assume(at_least(polynomial))).new_point(over[0])
            body = ZERO
            rest = ZERO
            for monomial, coefficient in monomials(polynomial):
                term = combination([(monomial, coefficient)])
                inner = [whole for whole in over if whole in atoms_of(monomial)]
                if not inner:
                    rest = plus(rest, term)
                    continue
                whole = max(inner, key=lambda one: len(parts_of(one)))
                outside = combination([(without(monomial, whole), coefficient)])
                body = plus(body, times(outside, body_at(whole, point)))
            weights = [atom for atom in atoms_of(body) if self._is_a_weight(atom, point)] if rest is not ZERO else []
            has_a_term = any(one.sort == point.sort and one not in domain.free for one in rest.free)
            for weight in [ZERO, *weights[:2]] if has_a_term and domain.op == "actions" else [*weights[:2], ZERO]:
                yield point, domain, plus(body, times(weight, rest))

    def _is_a_weight(self, atom: Term, point: Term) -> bool:
        of = table_of(atom)
        if atom.op != "entry" or atom.args[1] is not point or point.sort.kind == "number":
            return False
        if of is PI or of.name in ("rho", "d", "P", "greedy", "project"):
            return True
        return of.sort.indices[0] == STATE and self.assumed.issuperset([is_stochastic(of)])


def summed(each: Theorem, point: Term, domain: Term, body: Term) -> Theorem:
    grounds = [each, rules.at_point(each.conclusion, point)] if each.conclusion is not TRUE else []
    lifted = [generalised(grounds, point, domain, at_least(body), TRUE), rules.lift(point, domain, body)]
    whole = total(point, domain, body)
    return rules.scalar(lifted, both(at_least(whole), for_all(point, domain, at_least(whole, body))))
