"""Does a step follow, for all values, from its hypotheses and the steps that it uses?"""

from __future__ import annotations

import signal
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import sympy

from npgverify.claims.claim import ALONG_THE_RUN, Claim
from npgverify.derivation import solver
from npgverify.derivation.algebra import Algebra, Condition, Obligation, OutOfReach, Place, k, vanishes
from npgverify.language.shapes import axes
from npgverify.language.tree import Node, free_names, name, number
from npgverify.language.vocabulary import ACTION, STATE, K

_SECONDS = 30
_NO_EQUALITY = ("<", ">", "!=", "and", "or")


class Premise(NamedTuple):
    """A claim that is true at every k and for all parameters, and the values at which it is used."""

    claim: Claim
    values: Mapping[str, Node]


class Inference(NamedTuple):
    valid: bool
    how: str
    """The methods that showed it, or what is missing."""


NOT_SHOWN = Inference(False, "")


class Contradiction(Exception):
    """No values meet the hypotheses."""


def infer(claim: Claim, premises: Sequence[Premise], induction: int | None = None) -> Inference:
    if induction is None:
        return _attempts(claim, premises, [k], k, None)
    start = sympy.Integer(induction)
    base = _attempts(claim, premises, [start], start, None)
    step = _attempts(claim, premises, [k, k + 1], k + 1, induction) if base.valid else base
    if not step.valid:
        return Inference(
            False, f"in the {'step' if base.valid else 'base'} of the induction, {step.how or 'no proof was found'}"
        )
    return Inference(
        True, "induction, with " + " and ".join(sorted({*base.how.split(" and "), *step.how.split(" and ")}))
    )


def _attempts(
    claim: Claim, premises: Sequence[Premise], used_at: list[Any], goal_at: Any, start: int | None
) -> Inference:
    """An equation is first tried as an identity, with (2.2) written out. Otherwise π at k + 1 is an unknown."""
    result = NOT_SHOWN
    equation = claim.needs_run and all(node.op == "==" for node in claim.conclusions)
    for unfold in (True, False)[not equation :]:
        try:
            with _time_limit(_SECONDS):
                result = _Argument(claim, unfold).show(premises, used_at, goal_at, start)
        except (OutOfReach, RecursionError, sympy.PolynomialError):
            continue
        if result.valid:
            break
    return result


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """sympy has no time-out of its own. This needs Unix's timer, and the main thread."""

    def give_up(*_: object) -> None:
        raise OutOfReach

    try:
        before = signal.signal(signal.SIGVTALRM, give_up)
    except (AttributeError, ValueError):
        yield
        return
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


class _Argument:
    def __init__(self, claim: Claim, unfold: bool) -> None:
        self._claim, self._algebra, self._unfold = claim, Algebra(claim, unfold_update=unfold), unfold
        self._assumed: list[Condition] = []

    def show(self, premises: Sequence[Premise], used_at: list[Any], goal_at: Any, start: int | None) -> Inference:
        claim, self._goal_at = self._claim, goal_at
        if start is not None:
            self._assumed.append(Condition(">=", (k - start,)))
        # A hypothesis may have a value only because of another, so those that fail get a second turn.
        waiting = [plain for plain, _ in claim.hypotheses]
        for _ in range(2):
            waiting = [node for node in waiting if not self._assume([], [node], Place(k=goal_at))]
        if goal_at.has(k) and solver.implies(self._assumed, None, solver.TIMEOUT_SECONDS / 8):
            raise Contradiction
        if start is not None:
            self._use(Premise(claim, {}), k, start)
        for premise in premises:
            for at in used_at:
                self._use(premise, at)
        methods = set()
        for node in claim.conclusions:
            goal, obligations = self._read([node], Place(k=goal_at))
            identity = goal[0].op not in _NO_EQUALITY and vanishes(goal[0].parts[0])
            if not identity and (self._unfold or not solver.implies(self._assumed, goal[0])):
                return NOT_SHOWN
            unmet = self._unmet(obligations, [])
            if unmet:
                return Inference(False, f"it was not shown that {unmet.about}")
            methods.add("sympy" if identity else "z3")
        return Inference(True, " and ".join(sorted(methods)))

    def _read(self, nodes: Sequence[Node], at: Place) -> tuple[list[Condition], list[Obligation]]:
        self._algebra.obligations = []
        return [self._algebra.condition(node, at) for node in nodes], self._algebra.obligations

    def _unmet(self, obligations: list[Obligation], within: list[Condition]) -> Obligation | None:
        for one in dict.fromkeys(obligations):
            known = [*self._assumed, *within, *one.guards]
            # Most side conditions need only the simplest hypotheses, which z3 handles at once.
            simple = [condition for condition in known if _is_simple(condition)]
            if not (solver.implies(simple, one.needed, 1) or solver.implies(known, one.needed)):
                return one
        return None

    def _assume(
        self, before: Sequence[Node], nodes: Sequence[Node], at: Place, extra: Sequence[Condition] = ()
    ) -> bool:
        """Add 'before implies nodes', if every part of it can be shown to have a value."""
        try:
            within = list(extra)
            for node in before:
                conditions, obligations = self._read([node], at)
                if self._unmet(obligations, within):
                    return False
                within += conditions
            conditions, obligations = self._read(nodes, at)
            if self._unmet(obligations, within):
                return False
        except OutOfReach:
            return False
        self._assumed.append(Condition("or", (*(one.negated() for one in within), Condition("and", tuple(conditions)))))
        return True

    def _use(self, premise: Premise, at_k: Any, start: int | None = None) -> None:
        claim, outer, algebra = premise.claim, Place(k=at_k), self._algebra
        algebra.obligations = []
        try:
            values = {key: algebra.value(node, outer) for key, node in premise.values.items() if key != "k"}
            index = algebra.index(premise.values["k"], outer) if "k" in premise.values else at_k
        except OutOfReach:
            return
        # The premise is used only where the values put into it exist, and meet what it takes for granted.
        if any(one.guards or one.needed.parts[0].atoms(sympy.Dummy) for one in algebra.obligations):
            return
        extra = [one.needed for one in algebra.obligations] + [
            Condition(">", (values["eta"],)) for _ in values.keys() & {"eta"}
        ]
        mentioned = claim.names.union(*map(free_names, premise.values.values()))
        if not claim.parameters.items() <= self._claim.parameters.items() or "Delta" in mentioned - self._claim.names:
            return  # it was shown only for other values, or only for Δ < ∞
        at = replace(outer, k=index, bound=values)
        # Hypotheses that the step itself states need no proof.
        granted = {plain for plain, _ in self._claim.hypotheses if K not in axes(plain) or index == self._goal_at}
        granted |= set() if start is None else {at_least(start)}
        before = [plain for plain, _ in claim.hypotheses if plain not in granted or free_names(plain) & values.keys()]
        everywhere = not (
            before or extra or values or any(axes(plain) & {STATE, ACTION} for plain, _ in claim.hypotheses)
        )
        for node in claim.conclusions:
            if self._assume(before, [node], at, extra) and everywhere and _defines_policy(node):
                algebra.rewrites["pi", index] = node.args[1]


def at_least(start: int) -> Node:
    return Node(">=", (name("k"), number(start)))


def _defines_policy(node: Node) -> bool:
    """An equation `pi == …` can be used inside sums, where z3 does not see."""
    return node.op == "==" and node.args[0] == name("pi") and not free_names(node.args[1]) & ALONG_THE_RUN


def _is_simple(condition: Condition) -> bool:
    if condition.op in ("and", "or"):
        return all(map(_is_simple, condition.parts))
    return bool(sympy.count_ops(condition.parts[0]) <= 4)
