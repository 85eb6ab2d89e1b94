"""Decide a claim at one point, at one precision: first in balls, then with exact cancellation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import arb

from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.arithmetic.balls import ONE, Number, Undefined, Unsettled
from npgverify.arithmetic.decimals import to_mpf
from npgverify.arithmetic.infinity import Infinite
from npgverify.arithmetic.memory import afresh, connect
from npgverify.arithmetic.points import ORIGIN
from npgverify.claims.claim import Claim
from npgverify.claims.gate import Gate, Test, grouped
from npgverify.claims.instance import Instance, Witness
from npgverify.claims.sharing import Shared, new_run, new_settler
from npgverify.engines.balls import BallRun
from npgverify.language.tree import BINDERS, RELATIONS, Node

Place = tuple[int | None, int | None]
"""A state and an action, where the claim varies with them."""
_SHARP_BITS = 40
"""Twelve digits, which is more than a report shows."""
_RATIO_BITS = 20


@dataclass(slots=True)
class Finding:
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


@dataclass(slots=True)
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


class _Part(NamedTuple):
    """One of the conditions that the statement joins by 'and'."""

    position: int
    node: Node
    sides: list[Callable[[], Number]]


class Judge:
    """To be made and used within one `precision(bits)`."""

    def __init__(self, claim: Claim, instance: Instance, bits: int, shared: Shared | None = None) -> None:
        self.claim = claim
        self.instance = instance
        self.run = _run_of(claim, instance, bits, shared) if claim.needs_run else None
        if shared:
            self.settler = shared.settler(self.run, instance, bits)
        else:
            self.settler = new_settler(self.run, instance.mdp, instance.values)
        self.point = self.settler.point
        self.point.update(ORIGIN)  # another claim may have left it anywhere
        self.value = self.settler.value
        """A formula in primitives, at the current point."""
        self.gate = Gate(claim, instance, self.run, self.settler)
        self._hypotheses = grouped(tuple(claim.hypotheses))
        self._compare = self.settler.tables.numbers.compare

    @cached_property
    def _tests_of_step(self) -> list[Test]:
        return self.gate.tests(self._hypotheses.of_step)

    @cached_property
    def _tests_of_place(self) -> list[Test]:
        return self.gate.tests(self._hypotheses.of_place)

    @cached_property
    def _parts(self) -> list[_Part]:
        """Compiled only once a point meets the hypotheses."""
        self.settler.evaluator.keep_repeated(tuple(self.claim.conclusions))
        return [_Part(i, node, self._sides(node)) for i, node in enumerate(self.claim.conclusions)]

    def _sides(self, node: Node) -> list[Callable[[], Number]]:
        shown = shown_relation(node)
        return [self.settler.in_balls(side) for side in shown.args] if shown else []

    def admits_instance(self) -> bool:
        """Whether the hypotheses that are the same at every point hold. It may raise Undefined or Unsettled."""
        return connect(self.gate.tests(self._hypotheses.of_instance), decisive=False)

    def places(self) -> Iterator[Place]:
        mdp = self.instance.mdp
        varying = self.claim.axes
        if mdp is None or not varying & {STATE, ACTION}:
            yield None, None
            return
        for s in range(mdp.n_states):
            yield from ((s, a) for a in (mdp.available(s) if ACTION in varying else [None]))

    def at(self, k: int, places: list[Place]) -> Findings:
        """Account for every point of step k."""
        self.point[K] = k
        findings = Findings()
        tests = self._tests_of_place
        try:
            if self._tests_of_step and not connect(self._tests_of_step, decisive=False):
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
        state, action = place
        for part in self._parts:
            try:
                decided.append(self._decide(part, k, state, action))
            except Undefined as error:
                why_skipped = f"the statement meets {error}"
            except Unsettled as trouble:
                findings.unsettled = afresh(trouble)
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
            findings.unsettled = regardless.unsettled or afresh(trouble)
        elif regardless.skipped:
            findings.skip(1, regardless.why_skipped)
        else:
            findings.doubtful = True

    def _decide(self, part: _Part, k: int, state: int | None, action: int | None) -> Finding:
        position, node, sides = part
        if node.op not in RELATIONS:
            true = self.value(node)
            left, right = (None, None) if true else _values_to_show(sides)
            return Finding(true, k, state, action, position, left, right, None)
        try:
            left = sides[0]()
            right = sides[1]()
        except Unsettled:
            left, right = map(self.value, node.args)
        try:
            true = self._compare(node.op, left, right)
        except Unsettled:
            true = self.settler.with_cancellation(node)
        return Finding(true, k, state, action, position, left, right, _ratio(node.op, left, right))

    def is_sharp(self, k: int) -> bool:
        """Whether iterate k is known to enough bits for its numbers to be worth showing."""
        if self.run is None or k >= self.run.blurred_from:
            return True
        if not self.claim.rule.kernel or self.instance.tables:
            k = min(k, self.run.last_reached)  # an iterate that the claim does not read need not exist
        return all(type(gap) is not arb or gap.rel_accuracy_bits() > _SHARP_BITS for gap in self.run.gaps(k))


def _run_of(claim: Claim, instance: Instance, bits: int, shared: Shared | None) -> BallRun:
    if shared:
        return shared.run(claim.rule, instance, bits)
    run = new_run(claim.rule, instance, bits)
    if any(map(_roams_over_iterations, claim.nodes)):
        run.keep_many_frames()
    return run


@lru_cache(maxsize=4096)
def _roams_over_iterations(node: Node) -> bool:
    """Whether a sum or recurrence reads other iterations, as sum(j, 0, k, gap[k - j]) does."""
    loops = (part for part in node.walk() if part.op in BINDERS)
    return any(inner.op == "at" for loop in loops for inner in loop.walk())


def shown_relation(condition: Node) -> Node | None:
    """The relation whose sides are reported: the condition itself, or the first alternative of an 'or'."""
    return next((part for part in (condition, condition.args[0]) if part.op in RELATIONS), None)


def _values_to_show(sides: list[Callable[[], Number]]) -> tuple[Number, Number]:
    try:
        return (sides[0](), sides[1]()) if sides else (None, None)
    except (Undefined, Unsettled):
        return None, None


def _ratio(relation: str, left: Number, right: Number) -> Number:
    small, large = (right, left) if relation[0] == ">" else (left, right)
    if relation == "!=" or type(small) is Infinite or type(large) is Infinite:
        return None
    if large > 0 and small > 0:
        ratio = small / large if type(small) is arb else arb(small) / large
    elif large < 0 and small < 0:
        ratio = arb(large) / small
    else:
        return None
    if ratio.rel_accuracy_bits() < _RATIO_BITS:
        return None
    return ONE / ratio.mid() if relation == "==" and ratio < 1 else ratio.mid()
