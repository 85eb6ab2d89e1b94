"""Try one claim on one instance, raising the precision where it is needed."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from npgverify import limits
from npgverify.claims.claim import Claim
from npgverify.claims.instance import Instance, Witness
from npgverify.claims.judge import Finding, Judge, Runs
from npgverify.engines.balls import Tower
from npgverify.language.balls import Unsettled, precision
from npgverify.language.printer import to_text
from npgverify.language.vocabulary import K
from npgverify.mdp.optimum import optimum
from npgverify.progress import Progress

FIRST_BITS = 128
_PATIENCE = 4
"""After this many unsettled steps, a pass gives way to one with more precision."""


@dataclass
class Outcome:
    steps: int = 0
    """How many steps met the hypotheses and were decided."""
    skipped: int = 0
    """At how many steps the statement had no value somewhere."""
    violation: Witness | None = None
    tightest: Witness | None = None
    undecided: bool = False
    reason: str = ""
    bits: int = FIRST_BITS


def precision_cap(instance: Instance, last_step: int) -> int:
    """As many bits as some ten seconds of work allow, and at least 2,048."""
    mdp = instance.mdp
    work = (last_step + 1) * (1 if mdp is None else sum(len(row.targets) + 10 for rows in mdp.rows for row in rows))
    bits = 2048
    while bits < limits.PRECISION_BITS and work * (bits / 1024) ** 1.6 < 5e6:
        bits *= 2
    return bits


def examine(
    claim: Claim,
    instance: Instance,
    steps: Sequence[int],
    *,
    worst: bool = False,
    place: tuple[int | None, int | None] | None = None,
    bits: int = FIRST_BITS,
    cap: int | None = None,
    runs: Runs | None = None,
) -> Outcome:
    """Find the first violation among `steps`, or with `worst` the largest, or else the tightest point."""
    if instance.mdp and "Delta" in claim.names and len(optimum(instance.mdp).dummy_states) == instance.mdp.n_states:
        return Outcome(reason="every action is optimal, so Δ = ∞, and a claim that mentions Delta presumes Δ < ∞")
    steps = steps if K in claim.axes else steps[:1]
    cap = cap or precision_cap(instance, max(steps[-1:], default=0))
    with Progress("Checking", len(steps) or 1) as progress:
        return _Examination(claim, instance, steps, worst, place, runs, progress).finish(bits, cap)


@dataclass
class _Examination:
    claim: Claim
    instance: Instance
    steps: Sequence[int]
    worst: bool
    place: tuple[int | None, int | None] | None
    runs: Runs | None
    progress: Progress

    def finish(self, bits: int, cap: int) -> Outcome:
        self._outcome, self._visited = Outcome(), 0
        self._open: list[int] = []
        self._violation: Finding | None = None
        self._tightest: Finding | None = None
        self._trouble: Unsettled | None = None
        fruitful = bits
        while True:
            before = self._outcome.steps
            self._pass(bits, patient=False)
            fruitful = bits if self._outcome.steps > before else fruitful
            hopeless = isinstance(self._trouble, Tower) and bits >= 4 * fruitful
            if not self._open or bits >= cap or hopeless:
                break
            bits = min(2 * bits, cap)
        if self._open:
            # What is open stays so, but a later step may still refute the claim.
            self._pass(min(bits, 2 * fruitful), patient=True)
        outcome = self._outcome
        outcome.bits = bits if self._open else fruitful
        outcome.violation = self._violation.witness(self.instance) if self._violation else None
        outcome.tightest = self._tightest.witness(self.instance) if self._tightest else None
        if self._open and not self._violation:
            cause = str(self._trouble or "") or (
                f"at the precision cap of {bits:,} bits, two numbers that it compares may be equal, "
                "which balls cannot show"
            )
            outcome.undecided, outcome.reason = True, f"step {max(0, self._open[0])} is not settled: {cause}"
        return outcome

    def _pass(self, bits: int, *, patient: bool) -> None:
        retry, self._open, self._trouble = self._open, [], None
        with precision(bits):
            try:
                judge = Judge(self.claim, self.instance, bits, self.runs)
                admitted = judge.admits_instance()
            except Unsettled:
                self._open = retry or [-1]
                self._trouble = Unsettled("a hypothesis, or where the algorithm stops, may rest on an exact equality")
                return
            places = [self.place] if self.place else list(judge.places())
            fresh = (self.steps[i] for i in range(self._visited, len(self.steps) if admitted else 0))
            retry = [k for k in retry if k >= 0]
            for position, k in enumerate(itertools.chain(retry, fresh)):
                if self._violation and not self.worst and k > self._violation.k:
                    break
                self._visited += position >= len(retry)
                self.progress.show(self._visited)
                if not self._step(judge, k, places, patient=patient) and len(self._open) < _PATIENCE:
                    self._open.append(k)
                if len(self._open) >= _PATIENCE and not patient:
                    self._open += retry[position + 1 :]
                    break
            if judge.run:
                self._trouble = self._trouble or judge.run.trouble
        if judge.undefined:
            self._outcome.reason = f"the statement meets {judge.undefined}"
        elif judge.blocker and not self._outcome.skipped:
            self._outcome.reason = f"the hypothesis {to_text(judge.blocker)} does not hold"

    def _step(self, judge: Judge, k: int, places: list[tuple[int | None, int | None]], *, patient: bool) -> bool:
        skipped = judge.skipped
        try:
            findings = judge.at(k, places)
            if findings and not patient and not judge.is_sharp(k):
                return False
        except Unsettled as trouble:
            self._trouble = self._trouble or (trouble if str(trouble) else None)
            return False
        self._outcome.steps += bool(findings)
        self._outcome.skipped += judge.skipped > skipped
        for finding in findings:
            if finding.true:
                self._tightest = _tighter(self._tightest, finding)
            elif self._violation and (self.worst or self._violation.k == k):
                self._violation = _tighter(self._violation, finding)
            else:
                self._violation = finding
        return True


def _tighter(old: Finding | None, new: Finding) -> Finding:
    better = old is None or (new.ratio is not None and (old.ratio is None or new.ratio > old.ratio))
    return new if better or old is None else old
