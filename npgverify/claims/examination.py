"""Try one claim on one instance, raising the precision where it is needed."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from npgverify import limits
from npgverify.arithmetic.axes import K
from npgverify.arithmetic.balls import Undefined, Unsettled, precision
from npgverify.arithmetic.memory import afresh
from npgverify.claims.claim import Claim
from npgverify.claims.instance import Instance, Witness
from npgverify.claims.judge import Finding, Findings, Judge, Place
from npgverify.claims.sharing import Shared
from npgverify.deadlines import require_time
from npgverify.engines.formula_balls import Unclear
from npgverify.engines.frames import Tower
from npgverify.language.functions import FIXED_POINTS
from npgverify.language.printer import to_text
from npgverify.language.tree import Node
from npgverify.mdp.optimum import optimum
from npgverify.progress import Progress

FIRST_BITS = 128
_PATIENCE = 4
"""After this many unsettled steps, a pass gives way to one with more precision."""
_BEFORE_ANY_STEP = -1
_FORMULA_COST = 100
_SETUP_COST = 300
"""Of one step by formula, and of what is solved once, such as the soft optimum. Both are in steps of a kernel at
thousands of bits, where logarithms and exact forms take most of the time."""


@dataclass
class Outcome:
    steps: int = 0
    """How many steps met the hypotheses and were decided."""
    met: bool = False
    """Whether some point surely met the hypotheses, even if the statement was not decided there."""
    skipped: int = 0
    """How many points were left out, because the statement or a hypothesis had no value."""
    why_skipped: str = ""
    doubtful: int = 0
    """At how many steps a hypothesis was not settled, though the statement was true either way."""
    violation: Witness | None = None
    tightest: Witness | None = None
    undecided: bool = False
    reason: str = ""
    """Why it is undecided, or why no step was decided."""
    bits: int = FIRST_BITS
    refusal: str = ""
    """In a search: why something that must be a policy is none on this instance."""

    def with_finite_tables(self) -> Outcome:
        """Tables that go on for ever are cut to the steps that were read."""

        def cut(witness: Witness | None) -> Witness | None:
            return witness and replace(witness, instance=witness.instance.as_far_as_read())

        return replace(self, violation=cut(self.violation), tightest=cut(self.tightest))


def precision_cap(instance: Instance, last_step: int) -> int:
    """As many bits as some ten seconds of work allow, and at least 2,048."""
    mdp = instance.mdp
    work = (last_step + 1) * (1 if mdp is None else sum(len(row.targets) + 10 for rows in mdp.rows for row in rows))
    bits = 2048
    while bits < limits.PRECISION_BITS and work * (bits / 1024) ** 1.6 < 5e6:
        bits *= 2
    return bits


def _in_plain_steps(claim: Claim, last_step: int) -> int:
    """How many steps of a kernel cost as much."""
    is_by_formula = claim.needs_run and not claim.rule.kernel
    solves = any(map(_solves, claim.nodes))
    return _FORMULA_COST * last_step + _SETUP_COST if is_by_formula or solves else last_step


@lru_cache(maxsize=4096)
def _solves(node: Node) -> bool:
    return any(part.op in FIXED_POINTS for part in node.walk())


def examine(
    claim: Claim,
    instance: Instance,
    steps: Sequence[int],
    *,
    worst: bool = False,
    place: Place | None = None,
    bits: int = FIRST_BITS,
    cap: int | None = None,
    shared: Shared | None = None,
) -> Outcome:
    """Find the first violation among `steps`, or with `worst` the largest, or else the tightest point."""
    if instance.mdp and "Delta" in claim.names and len(optimum(instance.mdp).dummy_states) == instance.mdp.n_states:
        return Outcome(reason="every action is optimal, so Δ = ∞, and a claim that mentions Delta presumes Δ < ∞")
    steps = steps if K in claim.axes else steps[:1]
    cap = cap or precision_cap(instance, _in_plain_steps(claim, max(steps[-1:], default=0)))
    with Progress("Checking", len(steps) or 1) as progress:
        return _Examination(claim, instance, steps, worst, place, shared, progress).finish(bits, cap)


@dataclass
class _Examination:
    claim: Claim
    instance: Instance
    steps: Sequence[int]
    worst: bool
    place: Place | None
    shared: Shared | None
    progress: Progress

    def finish(self, bits: int, cap: int) -> Outcome:
        self._outcome = outcome = Outcome()
        self._visited = 0
        self._open: list[int] = []
        self._violation: Finding | None = None
        self._tightest: Finding | None = None
        self._trouble: Unsettled | None = None
        fruitful = bits
        while True:
            before = outcome.steps
            self._pass(bits, patient=False)
            fruitful = bits if outcome.steps > before else fruitful
            hopeless = isinstance(self._trouble, Tower) and bits >= 4 * fruitful
            if not self._open or bits >= cap or hopeless:
                break
            bits = min(2 * bits, cap)
        if self._open:
            # What is open stays so, but a later step may still refute the claim.
            self._pass(min(bits, 2 * fruitful), patient=True)
        outcome.bits = bits if self._open else fruitful
        outcome.violation = self._violation.witness(self.instance) if self._violation else None
        outcome.tightest = self._tightest.witness(self.instance) if self._tightest else None
        self._explain(bits)
        return outcome

    def _explain(self, bits: int) -> None:
        outcome = self._outcome
        cause = str(self._trouble or "") or (
            f"at the precision cap of {bits:,} bits, two numbers that it compares may be equal, which balls cannot show"
        )
        if self._open and not self._violation:
            outcome.undecided = True
            outcome.reason = f"step {max(0, self._open[0])} is not settled: {cause}"
        elif outcome.doubtful and not outcome.steps:
            outcome.undecided = True
            outcome.reason = f"no point was shown to meet the hypotheses: {cause}"
        elif outcome.skipped:
            outcome.reason = outcome.why_skipped

    def _pass(self, bits: int, *, patient: bool) -> None:
        retry = [k for k in self._open if k != _BEFORE_ANY_STEP]
        self._open = []
        self._trouble = None
        with precision(bits):
            try:
                judge = Judge(self.claim, self.instance, bits, self.shared)
                admitted = judge.admits_instance()
            except Undefined as error:
                self._outcome.reason = str(error)
                return
            except Unsettled as trouble:
                self._open = retry or [_BEFORE_ANY_STEP]
                cause = str(trouble) or "a hypothesis, or where the algorithm stops, may rest on an exact equality"
                self._trouble = Unsettled(cause)
                return
            if admitted:
                self._visit(judge, retry, patient=patient)
        if judge.run:
            self._trouble = self._trouble or judge.run.trouble
        if blocker := judge.gate.blocker:
            self._outcome.reason = f"the hypothesis {to_text(blocker)} does not hold"

    def _visit(self, judge: Judge, retry: list[int], *, patient: bool) -> None:
        """The steps that were left open, and then those not yet seen."""
        places = [self.place] if self.place else list(judge.places())
        fresh = (self.steps[i] for i in range(self._visited, len(self.steps)))
        for position, k in enumerate(itertools.chain(retry, fresh)):
            if self._violation and not self.worst and k > self._violation.k:
                break
            require_time()
            self._visited += position >= len(retry)
            self.progress.show(self._visited)
            if not self._step(judge, k, places, patient=patient) and len(self._open) < _PATIENCE:
                self._open.append(k)
            if len(self._open) >= _PATIENCE and not patient:
                self._open += retry[position + 1 :]
                break

    def _step(self, judge: Judge, k: int, places: list[Place], *, patient: bool) -> bool:
        """Whether the step is done with. An impatient pass leaves to more precision whatever that may improve."""
        findings = judge.at(k, places)
        self._outcome.met |= findings.met
        try:
            if findings.unsettled and not findings.has_violation:
                raise afresh(findings.unsettled)
            if findings.decided and not patient and not judge.is_sharp(k):
                return False
        except Unsettled as trouble:
            is_beside_the_point = isinstance(trouble, Unclear) and self._open  # an earlier step is reported
            if str(trouble) and not (self._trouble or is_beside_the_point):
                self._trouble = afresh(trouble)
            return False
        nothing_is_decided = not (findings.decided or self._outcome.steps)
        if findings.doubtful and nothing_is_decided and not patient:
            return False
        self._record(findings, k)
        return True

    def _record(self, findings: Findings, k: int) -> None:
        outcome = self._outcome
        outcome.steps += bool(findings.decided)
        outcome.doubtful += findings.doubtful
        outcome.skipped += findings.skipped
        outcome.why_skipped = outcome.why_skipped or findings.why_skipped
        for finding in findings.decided:
            if finding.true:
                self._tightest = _tighter(self._tightest, finding)
            elif self._violation and (self.worst or self._violation.k == k):
                self._violation = _tighter(self._violation, finding)
            else:
                self._violation = finding


def _tighter(old: Finding | None, new: Finding) -> Finding:
    better = old is None or (new.ratio is not None and (old.ratio is None or new.ratio > old.ratio))
    return new if better or old is None else old
