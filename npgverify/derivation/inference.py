"""Does a step follow, for all values, from its hypotheses and the steps that it uses?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy
import z3

from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.claims.claim import Claim
from npgverify.derivation import solver
from npgverify.derivation.algebra import Algebra, Obligation, Place
from npgverify.derivation.identities import vanishes
from npgverify.derivation.terms import Condition, OutOfReach, k
from npgverify.derivation.time_limit import time_limit
from npgverify.language.shapes import axes
from npgverify.language.tree import Node, free_names, name, number
from npgverify.language.vocabulary import ALONG_THE_RUN

_GAVE_UP = (OutOfReach, RecursionError, ZeroDivisionError, sympy.PolynomialError, z3.Z3Exception)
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
    with suppress(*_GAVE_UP), time_limit():
        _Argument(claim, k).require_consistent()
    premises = [premise for premise in premises if _applies(premise, claim)]
    if induction is None:
        return _attempts(claim, premises, [k], k, None)
    if induction > 0 and at_least(induction) not in (plain for plain, _ in claim.hypotheses):
        return Inference(False, f"the induction says nothing before k = {induction}")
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


def _applies(premise: Premise, claim: Claim) -> bool:
    """Whether the premise was shown in a setting that covers the claim's. Definitions are written out in both."""
    shown = premise.claim
    if not shown.parameters.items() <= claim.parameters.items():
        return False
    if not shown.tables.items() <= claim.tables.items():
        return False
    if "Delta" in shown.names - claim.names:
        return False  # it was shown only for Δ < ∞
    if premise.values.keys() & shown.parameters.keys():
        return False  # it was shown only for the fixed value
    if shown.needs_run:
        # Another value of a parameter may mean another run.
        return shown.rule == claim.rule and premise.values.keys() <= {"k"}
    return True


def _attempts(
    claim: Claim, premises: Sequence[Premise], used_at: list[sympy.Expr], goal_at: sympy.Expr, start: int | None
) -> Inference:
    """An equation is first tried as an identity, with (2.2) written out. Otherwise π at k + 1 is an unknown."""
    result = NOT_SHOWN
    equation = claim.needs_run and all(node.op == "==" for node in claim.conclusions)
    for unfold in (True, False) if equation else (False,):
        try:
            with time_limit():
                result = _Argument(claim, goal_at, unfold=unfold).show(premises, used_at, start)
        except _GAVE_UP:
            continue
        if result.valid:
            break
    return result


class _Argument:
    """An attempt to show the claim at the iteration `goal_at`."""

    def __init__(self, claim: Claim, goal_at: sympy.Expr, *, unfold: bool = False) -> None:
        self._claim = claim
        self._goal_at = goal_at
        self._unfold = unfold
        self._algebra = Algebra(claim, unfold_update=unfold)
        self._assumed: list[Condition] = []

    def require_consistent(self) -> None:
        self._assume_hypotheses()
        if self._assumed and solver.implies(self._assumed, None, solver.TIMEOUT_SECONDS / 8):
            raise Contradiction

    def _assume_hypotheses(self) -> None:
        # A hypothesis may have a value only because of another, so those that fail get a second turn.
        waiting = [plain for plain, _ in self._claim.hypotheses]
        for _ in range(2):
            waiting = [node for node in waiting if not self._assume([], [node], Place(k=self._goal_at))]

    def show(self, premises: Sequence[Premise], used_at: list[sympy.Expr], start: int | None) -> Inference:
        """With `start`, this is the step of an induction: the claim at k counts where its hypotheses hold at k."""
        claim = self._claim
        goal_at = self._goal_at
        if start is not None:
            self._assumed.append(Condition(">=", (k - start,)))
        self._assume_hypotheses()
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

    def _use(self, premise: Premise, at_k: sympy.Expr, start: int | None = None) -> None:
        claim = premise.claim
        outer = Place(k=at_k)
        algebra = self._algebra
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
