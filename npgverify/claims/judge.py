"""Decide a claim at one point, at one precision: first in balls, then with exact cancellation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

from flint import arb

from npgverify.claims.claim import Claim
from npgverify.claims.exact_source import FormSource
from npgverify.claims.instance import Instance, Witness
from npgverify.engines.enclosing import EnclosingRun
from npgverify.engines.setting import reduce
from npgverify.engines.source import RunSource
from npgverify.language.balls import BALLS, ONE, Number, Undefined, Unsettled, holds
from npgverify.language.decimals import to_mpf
from npgverify.language.evaluator import Evaluator, connect
from npgverify.language.forms import FORMS
from npgverify.language.tree import RELATIONS, Node
from npgverify.language.vocabulary import ACTION, STATE, K, axes

Runs = dict[Any, EnclosingRun]
"""Runs on one instance, which several claims may share."""


class Finding(NamedTuple):
    """The outcome of one relation at one point."""

    true: bool
    k: int
    state: int | None
    action: int | None
    part: int
    left: Number
    right: Number
    ratio: Number

    def witness(self, instance: Instance) -> Witness:
        return Witness(instance, *self[1:5], *(None if x is None else to_mpf(x) for x in self[5:]))


class Judge:
    """To be made and used within one `precision(bits)`."""

    def __init__(self, claim: Claim, instance: Instance, bits: int, runs: Runs | None = None) -> None:
        self.claim, self.instance, self.run = claim, instance, None
        self._source: Any = None
        if claim.needs_mdp and instance.mdp:
            model = reduce(instance.mdp, instance.policy, merge=claim.rule.kind != "projected-gradient")
            if claim.needs_run:
                self.run = (runs or {}).get((claim.rule, bits)) or EnclosingRun(
                    model, claim.rule, instance.parameters, bits
                )
                if runs is not None:
                    runs[claim.rule, bits], self.run.kept_frames = self.run, 10_000
            self._source = RunSource(self.run.model if self.run else model, self.run)
        self._balls = Evaluator(BALLS, self._source, instance.parameters)
        self.point = self._balls.point
        self._parts = [(node, self._sides(node)) for node in claim.conclusions]
        self._tests: list[list[Callable[[], bool]]] = [[], [], []]
        for plain, written in claim.hypotheses:
            scope = 2 if axes(plain) & {STATE, ACTION} else 1 if K in axes(plain) else 0
            self._tests[scope].append(partial(self._meets, plain, written))
        self.blocker: Node | None = None
        """The hypothesis that failed last."""
        self.undefined = ""
        """What the statement met at the last point where it had no value."""
        self.skipped = 0

    def _sides(self, node: Node) -> list[Callable[[], Any]]:
        shown = shown_relation(node)
        return [self._balls.compile(side) for side in shown.args] if shown else []

    @cached_property
    def _forms(self) -> Evaluator:
        return Evaluator(FORMS, self._source and FormSource(self._source), self.instance.parameters)

    def value(self, node: Node) -> Any:
        """A formula in primitives, at the current point."""
        try:
            return self._balls.compile(node)()
        except Unsettled:
            return self._with_cancellation(node)

    def _with_cancellation(self, node: Node) -> Any:
        self._forms.point.update(self.point)
        result = self._forms.compile(node)()
        return result if isinstance(result, bool) else result.value

    def _meets(self, plain: Node, written: Node) -> bool:
        try:
            met = self.value(plain)
        except Undefined:
            met = False
        if not met:
            self.blocker = written
        return met

    def admits_instance(self) -> bool:
        """Whether the hypotheses that are the same at every point hold."""
        return connect(self._tests[0], decisive=False)

    def places(self) -> Iterator[tuple[int | None, int | None]]:
        mdp, varying = self.instance.mdp, self.claim.axes
        if mdp is None or not varying & {STATE, ACTION}:
            yield None, None
            return
        for s in range(mdp.n_states):
            yield from ((s, a) for a in (mdp.available(s) if ACTION in varying else [None]))

    def at(self, k: int, places: list[tuple[int | None, int | None]]) -> list[Finding]:
        """What is found at step k. A violation is returned even if other places are unsettled."""
        point, findings, unsettled = self.point, [], False
        point[K] = k
        tests = self._tests[2]
        try:
            if not connect(self._tests[1], decisive=False):
                return []
        except Unsettled:
            tests = self._tests[1] + tests
        for state, action in places:
            point[STATE], point[ACTION] = state, action
            doubtful = False
            try:
                if tests and not connect(tests, decisive=False):
                    continue
            except Unsettled:
                doubtful = True
            for part in range(len(self._parts)):
                try:
                    finding = self._decide(part, k, state, action)
                except Undefined as error:
                    self.undefined, self.skipped = str(error), self.skipped + 1
                except Unsettled:
                    unsettled = True
                else:
                    # Where the statement is true, it does not matter whether the hypotheses are.
                    unsettled |= doubtful and not finding.true
                    findings += [] if doubtful else [finding]
        if unsettled and all(finding.true for finding in findings):
            raise Unsettled
        return findings

    def _decide(self, part: int, k: int, state: int | None, action: int | None) -> Finding:
        node, sides = self._parts[part]
        if node.op not in RELATIONS:
            true = self.value(node)
            try:
                left, right = (None, None) if true or not sides else (sides[0](), sides[1]())
            except (Undefined, Unsettled):
                left = right = None
            return Finding(true, k, state, action, part, left, right, None)
        try:
            left, right = sides[0](), sides[1]()
        except Unsettled:
            left, right = map(self.value, node.args)
        try:
            true = holds(node.op, left - right)
        except Unsettled:
            true = self._with_cancellation(node)
        return Finding(true, k, state, action, part, left, right, _ratio(node.op, left, right))

    def is_sharp(self, k: int) -> bool:
        """Whether iterate k is known to enough bits for its numbers to be worth showing."""
        if self.run is None or k >= self.run.blurred_from:
            return True
        return all(type(gap) is not arb or gap.rel_accuracy_bits() > 40 for gap in self.run.gaps(k))


def shown_relation(condition: Node) -> Node | None:
    """The relation whose sides are reported: the condition itself, or the first alternative of an 'or'."""
    return next((part for part in (condition, condition.args[0]) if part.op in RELATIONS), None)


def _ratio(relation: str, left: Number, right: Number) -> Number:
    small, large = (right, left) if relation[0] == ">" else (left, right)
    if relation == "!=":
        return None
    if large > 0 and small > 0:
        ratio = arb(small) / large
    elif large < 0 and small < 0:
        ratio = arb(large) / small
    else:
        return None
    if ratio.rel_accuracy_bits() < 20:
        return None
    return ONE / ratio.mid() if relation == "==" and ratio < 1 else ratio.mid()
