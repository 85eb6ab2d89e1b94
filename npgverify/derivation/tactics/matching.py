"""Lemmas with variables, and the values at which a term of the problem calls for them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from npgverify.derivation.tactics.facts import Fact, is_closed, literals, parts_of, table_of
from npgverify.kernel import rules
from npgverify.kernel.algebra import ONE, minus, monomials, negative, plus
from npgverify.kernel.binders import body_at, entry, every, member, substitute, table
from npgverify.kernel.logic import TRUE, above, both, implies
from npgverify.kernel.reading import PI
from npgverify.kernel.rules import Theorem
from npgverify.kernel.terms import ACTION, BINDERS, STATE, UNORDERED, Term, fits, fresh, variable

Values = Mapping[Term, Term]
_NOT_TRIGGERS = UNORDERED | {"variable", "not", ">=", "==", "available", "witness"}


@dataclass(frozen=True, eq=False)
class Rule:
    """A condition that holds for all values of its variables."""

    guard: Term
    consequence: Term
    variables: tuple[Term, ...]
    theorems: Callable[[], Sequence[Theorem]]
    """It follows from these, which have no hypotheses about the variables."""
    triggers: tuple[tuple[Term, ...], ...]
    """It is used where all the patterns of one of these are found."""
    weight: float = 1
    """How reluctantly it is used."""
    is_cited: bool = False
    """Whether the author said that it is needed. Then a search works from it, as it does from the goal."""
    is_guessed: bool = False
    """Whether it is dropped unless its hypotheses plainly hold."""
    defaults: tuple[Values, ...] = ({},)
    """For the variables that a match leaves open. A cited rule is also used at each of these as they stand."""

    @cached_property
    def formula(self) -> Term:
        return implies(self.guard, self.consequence)

    def at(self, values: Values) -> Fact:
        signs = [above(new) for old, new in values.items() if old.sort.positive]

        def grounds() -> Iterator[Theorem]:
            for theorem in self.theorems():
                found = rules.instance(theorem, values)
                yield rules.discharge(found, signs) if both(*signs) is not TRUE else found

        return Fact(implies(both(*signs), substitute(self.formula, values)), grounds)


def triggers_in(formula: Term, variables: Collection[Term]) -> tuple[tuple[Term, ...], ...]:
    """Each number or 'for all' in it that has a variable, and is no mere sum or product."""
    parts = parts_of(formula, inside_binders=False)
    atoms = (
        part for part in parts if part.op not in _NOT_TRIGGERS and (part.sort.kind == "number" or part.op == "all")
    )
    return tuple((atom,) for atom in atoms if not atom.free.isdisjoint(variables) and atom.op != "range")


@lru_cache(maxsize=4096)
def rules_of(universal: Term, weight: float) -> list[Rule]:
    """What a 'for all' says at a point, and so on for those within it."""
    return list(_opened(universal, universal, (), (), weight, {}))


def _opened(
    universal: Term, guard: Term, outer: tuple[Term, ...], theorems: tuple[Theorem, ...], weight: float, ends: Values
) -> Iterator[Rule]:
    point = variable(f"?{len(outer)}", universal.args[0].sort)
    variables = (*outer, point)
    theorems = (*theorems, rules.at_point(universal, point))
    guard = both(guard, member(point, universal.args[1]))
    body = body_at(universal, point)
    triggers = triggers_in(body, variables)
    covering = tuple(one for one in triggers if one[0].free >= body.free.intersection(variables))
    # An update is written out only where its result is spoken of.
    following = entry(PI, plus(variables[0], ONE)) if variables[0].sort.whole else None
    covering = tuple(one for one in covering if one[0].op == "entry" and following in parts_of(one[0])) or covering
    inner = variable("?within", STATE), variable("?within", ACTION)
    deeper = [one for (atom,) in covering if atom.op == "max" for one in _triggers_within(atom, inner, variables)]
    if universal.args[1].op == "range" and not outer:
        ends = {point: universal.args[1].args[1]}
    triggers = (*(covering or triggers), *deeper)
    yield Rule(guard, body, (*variables, *inner), lambda: theorems, triggers, weight, defaults=(ends,))
    for conditions, literal in literals(body):
        if literal.op == "all":
            yield from _opened(literal, both(guard, *conditions), variables, theorems, weight, ends)


def _triggers_within(largest: Term, points: Sequence[Term], variables: Sequence[Term]) -> Iterator[tuple[Term]]:
    for point in points:
        if point.sort == largest.args[0].sort and point not in largest.free:
            for (atom,) in triggers_in(body_at(largest, point), variables):
                yield from _triggers_within(atom, points, variables) if atom.op == "max" else [(atom,)]


def head(term: Term) -> tuple[str, str]:
    """What a pattern shares with all that match it, unless it is an entry of a variable table."""
    return table_of(term).op, table_of(term).name


def matches(pattern: Term, term: Term, variables: Collection[Term], values: Values) -> Iterator[Values]:
    """Guesses at values that turn the pattern into the term."""
    if pattern in values:
        if values[pattern] is term:
            yield values
    elif pattern in variables:
        if fits(term, pattern.sort) and is_closed(term):
            yield {**values, pattern: term}
    elif pattern.free.isdisjoint(variables) and is_closed(pattern):
        if pattern is term:
            yield values
    elif pattern.op == "+" and (index := _lone_index(pattern, variables)) and term.sort.whole:
        yield from matches(index, plus(minus(term, pattern), index), variables, values)
    elif (pattern.op, pattern.name, len(pattern.args)) != (term.op, term.name, len(term.args)):
        return
    elif pattern.op in BINDERS:
        yield from _binder_matches(pattern, term, variables, values)
    elif pattern.op == "==":
        for side in (term.args[0], negative(term.args[0])):
            yield from matches(pattern.args[0], side, variables, values)
    elif pattern.op in UNORDERED:
        yield from _unordered_matches(_weighted(pattern), _weighted(term), variables, values)
    else:
        yield from all_match(pattern.args, term.args, variables, values)


def all_match(
    patterns: Sequence[Term], terms: Sequence[Term], variables: Collection[Term], values: Values
) -> Iterator[Values]:
    if not patterns:
        yield values
        return
    for found in matches(patterns[0], terms[0], variables, values):
        yield from all_match(patterns[1:], terms[1:], variables, found)


def _lone_index(polynomial: Term, variables: Collection[Term]) -> Term | None:
    """k, in k + 1."""
    varying = [(part, c) for part, c in monomials(polynomial) if not part.free.isdisjoint(variables)]
    if len(varying) == 1 and varying[0][0] in variables and varying[0][1] == 1 and is_closed(polynomial):
        return varying[0][0] if polynomial.sort.whole else None
    return None


def _binder_matches(pattern: Term, term: Term, variables: Collection[Term], values: Values) -> Iterator[Values]:
    bound, domain, body = pattern.args
    for found in matches(domain, term.args[1], variables, values):
        if body.op == "entry" and body.args[1] is bound and body.args[0] in variables and is_closed(term):
            point = fresh(bound.sort, term)
            yield from matches(body.args[0], table(point, every(point.sort), body_at(term, point)), variables, found)
            continue
        for inner in matches(body, term.args[2], variables, {**found, bound: term.args[0]}):
            yield {key: value for key, value in inner.items() if key is not bound}


def _weighted(term: Term) -> list[tuple[Term, object]]:
    return list(zip(term.args, term.weights or [1] * len(term.args), strict=True))


def _unordered_matches(
    patterns: list[tuple[Term, object]], terms: list[tuple[Term, object]], variables: Collection[Term], values: Values
) -> Iterator[Values]:
    if not patterns:
        yield values
        return
    pattern, weight = patterns[0]
    for i, (term, its_weight) in enumerate(terms):
        for found in matches(pattern, term, variables, values) if weight == its_weight else ():
            yield from _unordered_matches(patterns[1:], terms[:i] + terms[i + 1 :], variables, found)
