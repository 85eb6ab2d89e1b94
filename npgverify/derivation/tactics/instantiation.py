"""Bringing in the lemmas that the terms of a problem call for."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from npgverify.derivation.tactics.facts import Fact, is_closed, parts_of, table_of
from npgverify.derivation.tactics.matching import Rule, Values, head, matches, rules_of
from npgverify.derivation.tactics.pool import Pool
from npgverify.kernel.binders import substitute
from npgverify.kernel.logic import TRUE, both, conjuncts, implies
from npgverify.kernel.reading import PI, S
from npgverify.kernel.terms import ACTION, STATE, Rejected, Term

Side = Callable[[Term, bool], Fact | None]
"""Tries to prove a hypothesis of a lemma by a search of its own, and is told if the lemma was cited."""
Visit = Callable[[Term, float], None]
_ANY_TABLE = ("entry", "")
_MOST_MATCHES = 4


class Instantiation:
    def __init__(self, pool: Pool, side: Side, aim: Visit, prepare: Visit, meet: Visit) -> None:
        self._pool = pool
        self._side = side
        self._aim = aim
        self._prepare = prepare
        self._meet = meet
        self._rules: dict[tuple[str, str], list[tuple[Rule, tuple[Term, ...], int]]] = defaultdict(list)
        self._atoms: dict[tuple[str, str], list[Term]] = defaultdict(list)
        self._costs: dict[Term, float] = {}
        self._done: set[tuple[Rule, frozenset[tuple[Term, Term]]]] = set()
        self._universals_seen = 0
        self._iterates: set[Term] = set()
        """A lemma is not used where it would bring in another. Else there would be no end to them."""
        self.points: dict[Term, None] = {}
        """The states and actions that the problem speaks of."""

    def notice(self, term: Term) -> None:
        self._iterates |= _iterates_in(term)
        for part in parts_of(term):
            if part.sort in (STATE, ACTION) and part.op in ("variable", "witness") and is_closed(part):
                self.points.setdefault(part)

    def register(self, rule: Rule) -> None:
        for trigger in rule.triggers:
            for position, pattern in enumerate(trigger):
                self._rules[_key(pattern, rule)].append((rule, trigger, position))
            for atom in list(self._atoms[_key(trigger[0], rule)]):
                self._try(rule, trigger, 0, atom)

    def open_universals(self) -> None:
        universals = self._pool.universals
        while self._universals_seen < len(universals):
            universal = next(itertools.islice(universals, self._universals_seen, None))
            self._universals_seen += 1
            for rule in rules_of(universal, universals[universal]):
                self.register(rule)

    def meet(self, atom: Term, cost: float) -> None:
        if atom in self._costs:
            return
        self._costs[atom] = cost
        self._iterates |= _iterates_in(atom)
        for key in [head(atom), *([_ANY_TABLE] if atom.op == "entry" else [])]:
            self._atoms[key].append(atom)
            for rule, trigger, position in list(self._rules[key]):
                self._try(rule, trigger, position, atom)
        self.open_universals()

    def _try(self, rule: Rule, trigger: tuple[Term, ...], position: int, atom: Term) -> None:
        others = trigger[:position] + trigger[position + 1 :]
        for first in itertools.islice(matches(trigger[position], atom, rule.variables, {}), _MOST_MATCHES):
            for values in self._with_others(rule, others, first):
                for whole in self.completed(rule, values, rule.defaults[0]):
                    self.use(rule, whole, self._costs[atom])

    def _with_others(self, rule: Rule, patterns: Sequence[Term], values: Values) -> Iterator[Values]:
        if not patterns:
            yield values
            return
        for atom in list(self._atoms[_key(patterns[0], rule)]):
            for found in matches(patterns[0], atom, rule.variables, values):
                yield from self._with_others(rule, patterns[1:], found)

    def completed(self, rule: Rule, values: Values, defaults: Values) -> Iterator[Values]:
        """A state or action that is left open is each of the problem's. Another variable stays as it is."""
        values = {**defaults, **values}
        missing = [one for one in rule.variables if one not in values and one in rule.formula.free]
        options = [self._candidates(one) for one in missing]
        for chosen in itertools.product(*options):
            yield {**values, **dict(zip(missing, chosen, strict=True))}

    def _candidates(self, open_variable: Term) -> list[Term]:
        if open_variable.sort not in (STATE, ACTION):
            return [] if open_variable.name.startswith("?") else [open_variable]
        points = [point for point in self.points if point.sort == open_variable.sort]
        return points or ([S] if open_variable.sort == STATE else [])

    def use(self, rule: Rule, values: Values, cost: float, *, regardless: bool = False) -> None:
        values = {old: new for old, new in values.items() if old in rule.formula.free}
        key = rule, frozenset(values.items())
        if key in self._done:
            return
        try:
            fact = rule.at(values)
        except Rejected:
            return
        if regardless:
            self._iterates |= _iterates_in(fact.formula)
        elif not _iterates_in(fact.formula) <= self._iterates:
            return
        self._done.add(key)
        if self._meets_hypotheses(rule, substitute(rule.guard, values), cost):
            news = self._pool.add(fact, rule.weight)
            if rule.is_cited:
                self._aim(news, cost + 1)
            elif rule.variables[0].name.startswith("?"):
                self.meet_maxima(news, cost + 1)

    def meet_maxima(self, formula: Term, cost: float) -> None:
        """So that what is known of a maximum of maxima reaches their terms."""
        for part in parts_of(formula, inside_binders=False):
            if part.op == "max":
                self._meet(part, cost)

    def _meets_hypotheses(self, rule: Rule, guard: Term, cost: float) -> bool:
        """Proves those that it can. Returns False if the lemma is of no use here."""
        pool = self._pool
        guards = [one for one in conjuncts(guard) if pool.simplified(one, []) is not TRUE]
        if any(one.op == "available" and not pool.entailed(one) for one in guards):
            return False
        for guard in sorted(guards, key=lambda one: one.op != "all"):
            if guard.op == "all" and guard not in pool.universals:
                self.meet(guard, cost)
                if guard not in pool.known and not self._prove(guard, rule) and not rule.is_cited:
                    return False
            else:
                self._prepare(guard, cost + 1)
                if not pool.entailed(guard) and rule.is_guessed:
                    return False
        return True

    def _prove(self, guard: Term, rule: Rule) -> bool:
        found = None if rule.is_guessed else self._side(implies(both(*self._pool.scope(guard)), guard), rule.is_cited)
        if found:
            self._pool.add(found, 2)
        return bool(found)


def _key(pattern: Term, rule: Rule) -> tuple[str, str]:
    return _ANY_TABLE if table_of(pattern) in rule.variables else head(pattern)


def _iterates_in(term: Term) -> set[Term]:
    """The steps at which it reads the run, and the ranges of its sums."""
    parts = parts_of(term)
    steps = {part.args[1] for part in parts if part.op == "entry" and part.args[0] is PI}
    return set(
        filter(is_closed, steps | {part.args[1] for part in parts if part.op == "sum" and part.args[1].op == "range"})
    )
