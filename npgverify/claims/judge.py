"""Decide a claim at one point, at one precision: first in balls, then with exact cancellation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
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
from npgverify.language.forms import Forms
from npgverify.language.printer import to_text
from npgverify.language.shapes import axes
from npgverify.language.tree import BINDERS, RELATIONS, Node
from npgverify.language.vocabulary import ACTION, STATE, K

Runs = dict[Any, EnclosingRun]
"""Runs on one instance, which several claims may share."""
Place = tuple[int | None, int | None]
"""A state and an action, where the claim varies with them."""
Test = Callable[[], bool]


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
        numbers = (None if x is None else to_mpf(x) for x in (self.left, self.right, self.ratio))
        return Witness(instance, self.k, self.state, self.action, self.part, *numbers)


@dataclass
class Findings:
    """What became of the points of one step."""

    decided: list[Finding] = field(default_factory=list)
    met: bool = False
    """Whether some point surely meets the hypotheses, and is not known to lack a value."""
    skipped: int = 0
    """Points where the statement or a hypothesis has no value."""
    why_skipped: str = ""
    doubtful: bool = False
    """Whether a hypothesis is unsettled at a point where the statement does not fail."""
    unsettled: Unsettled | None = None
    """Why some point may yet be a violation."""

    @property
    def has_violation(self) -> bool:
        return not all(finding.true for finding in self.decided)

    def skip(self, points: int, why: str) -> None:
        self.skipped += points
        self.why_skipped = why


class Judge:
    """To be made and used within one `precision(bits)`."""

    def __init__(self, claim: Claim, instance: Instance, bits: int, runs: Runs | None = None) -> None:
        self.claim = claim
        self.instance = instance
        self.run: EnclosingRun | None = None
        self._source: Any = None
        if claim.needs_mdp and instance.mdp:
            model = reduce(instance.mdp, instance.policy, merge=claim.rule.kind != "projected-gradient")
            if claim.needs_run:
                self.run = (runs or {}).get((claim.rule, bits)) or EnclosingRun(
                    model, claim.rule, instance.parameters, bits
                )
                if runs is not None:
                    runs[claim.rule, bits] = self.run
                if runs is not None or any(map(_roams_over_iterations, claim.nodes)):
                    self.run.keep_many_frames()
            self._source = RunSource(self.run.model if self.run else model, self.run)
        self._balls = Evaluator(BALLS, self._source, instance.parameters)
        self.point = self._balls.point
        self._parts = [(node, self._sides(node)) for node in claim.conclusions]
        self._tests_of_instance: list[Test] = []
        self._tests_of_step: list[Test] = []
        self._tests_of_place: list[Test] = []
        for plain, written in claim.hypotheses:
            self._tests_for(axes(plain)).append(partial(self._meets, plain, written))
        self.blocker: Node | None = None
        """The hypothesis that failed last."""

    def _tests_for(self, shape: frozenset[str]) -> list[Test]:
        if shape & {STATE, ACTION}:
            return self._tests_of_place
        return self._tests_of_step if K in shape else self._tests_of_instance

    def _sides(self, node: Node) -> list[Callable[[], Any]]:
        shown = shown_relation(node)
        return [self._balls.compile(side) for side in shown.args] if shown else []

    @cached_property
    def _forms(self) -> Evaluator:
        if self.run is None:
            return Evaluator(Forms(), self._source, self.instance.parameters)
        source = FormSource(self._source)
        return Evaluator(Forms(source.rewritings), source, self.instance.parameters)

    def value(self, node: Node) -> Any:
        """A formula in primitives, at the current point."""
        try:
            return self._balls.compile(node)()
        except Unsettled:
            return self._with_cancellation(node)

    def _with_cancellation(self, node: Node) -> Any:
        self._forms.point.update(self.point)
        try:
            result = self._forms.compile(node)()
        except RecursionError:
            raise Unsettled from None
        return result if isinstance(result, bool) else result.value

    def _meets(self, plain: Node, written: Node) -> bool:
        try:
            met = self.value(plain)
        except Undefined as error:
            raise Undefined(f"the hypothesis {to_text(written)} meets {error}") from None
        if not met:
            self.blocker = written
        return met

    def admits_instance(self) -> bool:
        """Whether the hypotheses that are the same at every point hold. It may raise Undefined or Unsettled."""
        return connect(self._tests_of_instance, decisive=False)

    def places(self) -> Iterator[Place]:
        mdp, varying = self.instance.mdp, self.claim.axes
        if mdp is None or not varying & {STATE, ACTION}:
            yield None, None
            return
        for s in range(mdp.n_states):
            yield from ((s, a) for a in (mdp.available(s) if ACTION in varying else [None]))

    def at(self, k: int, places: list[Place]) -> Findings:
        """Account for every point of step k."""
        self.point[K] = k
        findings, tests = Findings(), self._tests_of_place
        try:
            if not connect(self._tests_of_step, decisive=False):
                return findings
        except (Undefined, Unsettled):
            tests = self._tests_of_step + tests  # another hypothesis may still rule a place out
        for place in places:
            self.point[STATE], self.point[ACTION] = place
            try:
                if not tests or connect(tests, decisive=False):
                    self._try_statement(findings, k, place)
            except Undefined as error:
                findings.skip(1, str(error))
            except Unsettled as trouble:
                self._try_doubtful_place(findings, k, place, trouble)
        return findings

    def _try_statement(self, findings: Findings, k: int, place: Place) -> None:
        """One false part refutes a chain, but it holds only if every part has a value."""
        decided: list[Finding] = []
        why_skipped = ""
        for part in range(len(self._parts)):
            try:
                decided.append(self._decide(part, k, *place))
            except Undefined as error:
                why_skipped = f"the statement meets {error}"
            except Unsettled as trouble:
                findings.unsettled = trouble
        if why_skipped and all(finding.true for finding in decided):
            findings.skip(1, why_skipped)
        else:
            findings.met = True
            findings.decided += decided

    def _try_doubtful_place(self, findings: Findings, k: int, place: Place, trouble: Unsettled) -> None:
        """Where the statement does not fail, it does not matter whether the hypotheses hold."""
        regardless = Findings()
        self._try_statement(regardless, k, place)
        if regardless.has_violation or regardless.unsettled:
            findings.unsettled = regardless.unsettled or trouble
        elif regardless.skipped:
            findings.skip(1, regardless.why_skipped)
        else:
            findings.doubtful = True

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


def _roams_over_iterations(node: Node) -> bool:
    """Whether a sum or recurrence reads other iterations, as sum(j, 0, k, gap[k - j]) does."""
    loops = (part for part in node.walk() if part.op in BINDERS)
    return any(inner.op == "at" for loop in loops for inner in loop.walk())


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
