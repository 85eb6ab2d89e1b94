"""Sums, extremes and expectations, over states, actions, next states and steps."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from npgverify.arithmetic.axes import ACTION, STATE
from npgverify.language.functions import Takes
from npgverify.language.tree import Node, number
from npgverify.language.written import labels
from npgverify.language.written.calls import NEXT_STATE, at_next_state
from npgverify.language.written.scope import Scope, Slot
from npgverify.language.written.syntax import (
    BESIDE,
    Bracket,
    Mark,
    Operation,
    Places,
    Reduction,
    Steps,
    Symbol,
    Tree,
    factors_of,
    letter_of,
)

_OVER_STEPS = {"sum": "sum", "prod": "prod", "max": "max_over", "min": "min_over", "all": "all"}
_ARITHMETIC = ("+", "-", "*", "/", "neg", BESIDE)
_COUNTERS = ("j", "i", "m", "n")


def reduced(scope: Scope, tree: Reduction) -> Node:
    ranges = tree.ranges
    axes = [one.axis if isinstance(one, Places) and one.letter in ("s", "a") else "" for one in ranges]
    if axes == ["a", "s"]:
        ranges = ranges[::-1]  # which actions there are depends on the state
    return _Reduction(scope, tree).over(ranges, [tree.body])


class _Reduction:
    def __init__(self, scope: Scope, tree: Reduction) -> None:
        self.scope = scope
        self.tree = tree

    def over(self, ranges: Sequence[Places | Steps], factors: list[Tree]) -> Node:
        if not ranges:
            return self._product(factors)
        first, *rest = ranges
        if isinstance(first, Steps):
            return self._over_steps(first, rest, factors)
        if self.tree.op in ("prod", "all"):
            self.scope.fail("A product runs over steps only. Write exp(sum_s(log(…))) for one over states.", self.tree)
        if first.axis == "s" and (node := self._over_next_states(first, rest, factors)):
            return node
        return self._over_places(first, rest, factors)

    def _product(self, factors: list[Tree]) -> Node:
        nodes = list(map(self.scope.node, factors)) or [number(1)]
        return reduce(lambda left, right: self.scope.build("*", [left, right], self.tree), nodes)

    def _over_steps(self, steps: Steps, rest: Sequence[Places | Steps], factors: list[Tree]) -> Node:
        scope = self.scope
        low = _moved(scope.number(steps.low) if steps.low else number(0), steps.above_low)
        high = _moved(scope.number(steps.high), -steps.below_high)
        counter = self._counter(steps.letter)
        position = scope.position
        counters = position.counters | {steps.letter: counter}
        with scope.moved(replace(position, counters=counters, tables=position.tables - {counter})):
            body = self.over(rest, factors)
        return scope.build(_OVER_STEPS[self.tree.op], [low, high, body], self.tree, counter)

    def _counter(self, letter: str) -> str:
        """The letter itself, unless it is k or another name."""
        scope = self.scope
        if not scope.names.matching(letter):
            return letter
        taken = {token.text for token in scope.page.tokens} | set(scope.position.counters.values())
        candidates = itertools.chain(_COUNTERS, (f"j{count}" for count in itertools.count(1)))
        fresh = next(one for one in candidates if one not in taken and not scope.names.matching(one))
        scope.took(f"{letter} in a range", f"its counter, called {fresh}")
        return fresh

    def _over_places(self, places: Places, rest: Sequence[Places | Steps], factors: list[Tree]) -> Node:
        scope = self.scope
        slot = Slot(places.letter, is_bound=True)
        position = replace(scope.position, is_in_a_norm=False)
        with scope.moved(replace(position, state=slot) if places.axis == "s" else replace(position, action=slot)):
            weight = self._weight(places)
            body = self.over(rest, factors)
        if weight:
            body = scope.build("*", [weight, body], self.tree)
        op = "sum" if self.tree.op == "mean" else self.tree.op
        return scope.build(f"{op}_{places.axis}", [body], self.tree)

    def _weight(self, places: Places) -> Node | None:
        scope = self.scope
        if places.weight is None:
            return None
        labels.presume(scope, places.weight)
        weight = scope.node(places.weight)
        shape = scope.names.places(weight)
        is_joint = any(isinstance(one, Places) and one.weight is None for one in self.tree.ranges)
        is_known = weight.value not in scope.names.unknown
        if places.axis == "a":
            fits = ACTION in shape and not (is_joint and scope.names.is_certainly(weight, Takes.POLICY))
        else:
            fits = shape == {STATE} or labels.label_of(scope, places.weight) is labels.Label.START
        if is_known and not fits:
            kind = "a policy, such as p:policy" if places.axis == "a" else "a distribution, such as mu:distribution"
            wanted = "a table, such as nu[s,a]" if is_joint else kind
            scope.fail(f"{scope.quoted(places.weight)} must be {wanted}.", places.weight)
        return weight

    def _over_next_states(self, places: Places, rest: Sequence[Places | Steps], factors: list[Tree]) -> Node | None:
        """Σ P(s'|s,a) x and E x are next(x), and a maximum of something in P is max_n."""
        scope = self.scope
        if self.tree.op == "max" and (places.letter == NEXT_STATE or self._has_transition(places.letter)):
            with scope.moved(replace(scope.position, following=Slot(places.letter, is_bound=True))):
                return scope.build("max_n", [self.over(rest, factors)], self.tree)
        outside: list[Tree] = []
        if self.tree.op == "sum":
            factors = [one for factor in factors for one in factors_of(factor)]
            chance = next((one for one in factors if self._is_transition(one, places.letter)), None)
            letters = [one.letter for one in (places, *rest)]
            before = factors[: factors.index(chance)] if chance else []
            outside = [one for one in before if not any(self._mentions(one, letter) for letter in letters)]
            factors = [one for one in factors if one is not chance and one not in outside]
        else:
            chance = places.weight if places.weight and self._is_transition(places.weight, places.letter) else None
        if chance is None:
            return None
        self._use_conditions(chance)
        if len(factors) == 1 and not rest:
            mean = self._mean_by_terms(factors[0], places.letter)
        else:
            mean = self._mean(rest, factors, places.letter)
        return scope.build("*", [self._product(outside), mean], self.tree) if outside else mean

    def _mean(self, rest: Sequence[Places | Steps], factors: list[Tree], letter: str) -> Node:
        with self.scope.moved(at_next_state(self.scope.position, letter)):
            return self.scope.build("next", [self.over(rest, factors)], self.tree)

    def _mean_by_terms(self, tree: Tree, letter: str) -> Node:
        """In the mean of r(s,a) + γV(s'), the reward stands outside."""
        inner = tree.parts[0] if isinstance(tree, Bracket) and tree.opening in ("(", "[", "\\{") else tree
        has_this_state = self._names_this_state(inner)
        if has_this_state and not self._mentions(inner, letter):
            return self.scope.number(inner)
        if has_this_state and isinstance(inner, Operation) and inner.op in ("+", "-"):
            return Node(inner.op, tuple(self._mean_by_terms(term, letter) for term in inner.args))
        return self._mean([], [tree], letter)

    def _names_this_state(self, tree: Tree) -> bool:
        """As r(s,a) does, outside any further sum."""
        if isinstance(tree, Symbol):
            return self.scope.position.state.letter in map(letter_of, tree.arguments)
        return isinstance(tree, Operation) and tree.op in _ARITHMETIC and any(map(self._names_this_state, tree.args))

    def _mentions(self, tree: Tree, letter: str) -> bool:
        return self.scope.page.mentions(tree.first, tree.last, letter)

    def _has_transition(self, letter: str) -> bool:
        page = self.scope.page
        body = self.tree.body
        openings = (place for place in range(body.first, body.last) if page.tokens[place].text == "P")
        return letter != "s" and any(page.mentions(place, place + 4, letter) for place in openings)

    def _is_transition(self, tree: Tree, letter: str) -> bool:
        """P(s'|s,a), P(·|s,a), or the bare condition |s,a."""
        if isinstance(tree, Bracket):
            return tree.opening == "∣"
        if not isinstance(tree, Symbol) or tree.spelled(tree.scripts) not in ("P", "p"):
            return False
        if tree.head.text in self.scope.names.declared and len(tree.arguments) < 3:
            return False
        is_drawn_from = self.tree.op == "mean"
        return is_drawn_from or (len(tree.arguments) == 3 and letter in map(letter_of, tree.arguments[::2]))

    def _use_conditions(self, chance: Tree) -> None:
        """The s and the a of P(s'|s,a) must be the current ones."""
        scope = self.scope
        parts = chance.parts if isinstance(chance, Bracket) else chance.arguments  # type: ignore[attr-defined]
        inner = {one.letter for one in self.tree.ranges if isinstance(one, Places) and one.axis == "s"}
        if len(parts) == 3:
            is_first = isinstance(parts[0], Mark) or letter_of(parts[2]).split("_")[0] != "s"
            drawn = parts[0] if is_first else parts[2]
            parts = parts[1:] if is_first else parts[:2]
            if not isinstance(drawn, Mark) and letter_of(drawn) not in inner:
                scope.fail(f"Cannot read {scope.quoted(chance)}. Write P(s'|s,a).", chance)
        if parts and not (all(map(scope.is_place, parts)) and list(map(scope.use_place, parts)) == [STATE, ACTION]):
            scope.fail(f"Cannot read {scope.quoted(chance)}. Write P(s'|s,a).", chance)


def _moved(end: Node, by: int) -> Node:
    if by == 0:
        return end
    if end.op == "number":
        return number(end.value + by)
    return Node("+" if by > 0 else "-", (end, number(abs(by))))
