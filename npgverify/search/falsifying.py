"""`falsify`: rounds of search until one finds a violation, or the budget is spent."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from numbers import Real

from npgverify import limits
from npgverify.claims import remarks
from npgverify.claims.certificate import Certificate
from npgverify.claims.checking import note_on_skipped, verdict_of
from npgverify.claims.claim import Claim
from npgverify.claims.examination import Outcome
from npgverify.claims.instance import Instance
from npgverify.claims.verdict import NOT_APPLICABLE, NOT_REFUTED, UNDECIDED, Verdict
from npgverify.errors import InputError, NotAPolicy, quote
from npgverify.progress import Progress
from npgverify.search.bounds import with_equations_solved
from npgverify.search.boxes import Boxed, boxed, unboxed
from npgverify.search.climbing import Report, run_round, widen
from npgverify.search.drafts import Candidate
from npgverify.search.first_trials import require_searchable
from npgverify.search.planning import OPENING_ROUNDS, Plan, plan_round
from npgverify.search.probing import Probes
from npgverify.search.shrinking import shrink
from npgverify.search.sightings import Closest, Example
from npgverify.search.simulation import UNMET
from npgverify.search.space import MOST_STATES, MOST_STEPS, Space, space_of
from npgverify.workers import parallel_map

DEFAULT_SECONDS = 30
_QUICK_INSTANCES = 256
_LEAST_SHRINKING_SECONDS = 3
_MOST_SHRINKING_SECONDS = 6
"""With tables, there is nearly always one more entry to simplify."""
_MOST_EXAMPLES = 10
_MOST_CLOSEST = 12
"""Some of them become equalities, or leave the hypotheses, when they are rounded."""
_CLOSEST_IN_BALLS = 4


def falsify(
    claim: Claim, budget: float | None, instances: int | None, seed: int, jobs: int = 1, scheduler: str | None = None
) -> Verdict:
    seed, seconds, instances = checked_effort(seed, budget, instances)
    require_fit_values(claim)
    stated = with_equations_solved(claim)
    search = _Search(stated, seed, seconds, instances)
    if search.space.is_empty:
        reach = f"up to {MOST_STATES} states, 1e15 actions and k = {MOST_STEPS:,}, and 1e-6 ≤ γ ≤ 1 - 1e-7"
        return Verdict(
            claim, NOT_APPLICABLE, notes=(f"Nothing in the search's range meets the hypotheses. It covers {reach}.",)
        )
    require_searchable(stated, space_of(stated))
    try:
        search.explore(jobs, scheduler)
        search.simplify()
    except KeyboardInterrupt:
        search.interrupted = True
    if search.probes.refusal and not search.found:
        raise NotAPolicy(search.probes.refusal)
    verdict = search.verdict()
    if verdict.certificate:
        verdict = verdict.noting(*remarks.on_counterexample(verdict.certificate))
    return verdict.noting(*remarks.on_free_parameters(verdict.claim), *remarks.on_reading(claim))


def checked_effort(seed: int, budget: float | None, instances: int | None) -> tuple[int, float, int | None]:
    """The seed, the seconds and the instances of a search."""
    seed = limits.whole_number(seed, "The seed", 0, 2**64)
    if instances is not None:
        instances = limits.whole_number(instances, "instances", 1, 10**15)
    require_budget(budget)
    return seed, float(budget or (math.inf if instances else DEFAULT_SECONDS)), instances


def require_fit_values(claim: Claim) -> None:
    Instance(None, claim.parameters, tables=claim.tables).require_short_numbers()
    for table in claim.tables.values():
        table.require_rectangular()


def require_budget(budget: float | None) -> None:
    if budget is not None and not (isinstance(budget, Real) and 0 < budget <= limits.SEARCH_SECONDS):
        raise InputError(
            f"The budget must be more than 0 and at most {limits.SEARCH_SECONDS:,} seconds, not {quote(budget)}."
        )


def quick_counterexample(claim: Claim) -> Certificate | None:
    """What one batch of each of the smallest shapes finds, for callers with many claims to try."""
    search = _Search(with_equations_solved(claim), 0, math.inf, None)
    for number in range(0 if search.space.is_empty else OPENING_ROUNDS):
        plan = plan_round(search.claim, search.space, 0, number)
        count = min(plan.batch, _QUICK_INSTANCES)
        search.found = run_round(
            search.claim, search.space, plan._replace(batch=count, instances=count, thorough=False)
        ).found
        if search.found:
            search.simplify(afresh=False)
            return search.verdict().certificate
    return None


class _Search:
    def __init__(self, claim: Claim, seed: int, seconds: float, instances: int | None) -> None:
        self._stated = claim
        self._boxed = boxed(claim)
        self.claim = self._boxed.claim
        """As it is searched. A violation is turned into one of the claim as stated."""
        self.space = space_of(self.claim, self._boxed.domains)
        self.seed = seed
        self.seconds = seconds
        self.limit = instances
        self.started = time.time()
        self.interrupted = False
        self.deadline = self.started + seconds
        self.instances = self.met = self.steps = 0
        self.ranges: dict[str, tuple[float, float]] = {}
        self.found: Candidate | None = None
        self.closest: list[Closest] = []
        self.examples: list[Example] = []
        self.probes = Probes()

    def _rounds(self) -> Iterator[tuple[Claim, Space, Plan, float]]:
        left = self.limit or math.inf
        for number in itertools.count():
            if left <= 0 or (number and time.time() > self.deadline):
                return
            plan = plan_round(self.claim, self.space, self.seed, number)
            # A small budget is spread over several shapes, and not spent on the first.
            share = max(16, 2 ** int(math.log2(self.limit / 8))) if self.limit else 2**60
            plan = plan._replace(
                batch=int(min(plan.batch, max(16, share // 4))), instances=int(min(plan.instances, left, share))
            )
            left -= plan.instances
            yield self.claim, self.space, plan, self.deadline

    def explore(self, jobs: int, scheduler: str | None) -> None:
        with (
            Progress("Searching", 1) as progress,
            closing(parallel_map(run_round, self._rounds(), jobs, scheduler)) as reports,
        ):
            for number, report in enumerate(reports, 1):
                self._record(report)
                progress.show(
                    max((time.time() - self.started) / self.seconds, self.instances / (self.limit or math.inf))
                )
                if self.found or time.time() > self.deadline:
                    break
                # That will be an error, unless the first rounds refute the claim where it does have a meaning.
                if self.probes.refusal and (number >= OPENING_ROUNDS or not self.met):
                    break

    def _record(self, report: Report) -> None:
        self.instances += report.instances
        self.met += report.met
        self.steps += report.steps
        for name, (low, high) in report.ranges.items():
            widen(self.ranges, name, low, high)
        self.found = report.found
        self.probes.add(report.probes)
        if report.example:
            self.examples = sorted([*self.examples, report.example], key=lambda one: one.k)[:_MOST_EXAMPLES]
        if report.closest:
            self.closest = sorted([*self.closest, report.closest], key=lambda one: -one.score)[:_MOST_CLOSEST]

    def simplify(self, *, afresh: bool = True) -> None:
        if self.found is None:
            return
        deadline = max(self.deadline, time.time() + _LEAST_SHRINKING_SECONDS)
        if self.claim.free_tables and self.seconds < math.inf:
            deadline = min(deadline, time.time() + _MOST_SHRINKING_SECONDS)
        self._shrink(deadline)
        # Dropping a state seldom works without new numbers, so the smallest sizes are also searched afresh.
        for size, number in itertools.product((1, 2, 3) if afresh else (), (0, 5, 3)):
            space = self.space.narrowed("S", size, size)
            if size < self.found.draft.shape[0] and not space.is_empty and time.time() < deadline:
                smaller = run_round(
                    self.claim, space, plan_round(self.claim, space, self.seed + 1, number), deadline
                ).found
                if smaller:
                    self.found = smaller
                    self._shrink(deadline + 1)
        if self._boxed.boxes and (stated := unboxed(self._stated, self._boxed, self.found)):
            self._leave_boxes(stated)
            self._shrink(max(deadline, time.time() + 1))

    def _leave_boxes(self, found: Candidate) -> None:
        self._boxed, self.claim, self.found = Boxed(self._stated), self._stated, found  # at once, in case of Ctrl-C

    def _shrink(self, deadline: float) -> None:
        assert self.found is not None
        for simpler in shrink(self.claim, self.found, deadline):
            self.found = simpler  # kept at once, in case of Ctrl-C

    def verdict(self) -> Verdict:
        claim, outcome, last = self._best_outcome()
        ranges = {name: [_short(name, end) for end in ends] for name, ends in self.ranges.items()}
        account = {"tried": self.instances, "ranges": ranges, "seed": self.seed, "interrupted": self.interrupted}
        notes = ["The search was interrupted. This is the best that it had found."] * self.interrupted
        met = self.met or self.probes.met
        steps = self.steps or met
        if outcome.violation:
            verdict = verdict_of(claim, outcome, last)
            notes += verdict.notes
            return replace(verdict, instances=met, steps=steps, notes=tuple(notes), search=account)
        notes.append(f"Tried {self.instances:,} instances in floats; {self.met:,} met the hypotheses.{_spans(ranges)}")
        word, explanation = self._without_violation(outcome)
        notes += explanation
        if self.probes.skipped:
            notes.append(note_on_skipped(self.probes.why_skipped))
        tightest = outcome.tightest if claim is self._stated else None
        return Verdict(self._stated, word, None, tightest, met, steps, tuple(notes), last, account, self.probes.skipped)

    def _best_outcome(self) -> tuple[Claim, Outcome, int]:
        """With the claim that it is about, and its step."""
        candidates = [self.found] if self.found else self._closest_in_fractions()
        outcomes = [(one.draft.examined(self.claim, [one.k]), one) for one in candidates]
        if not outcomes:
            return self._stated, Outcome(), 0
        outcome, best = max(outcomes, key=lambda pair: _interest(pair[0]))
        if self._boxed.boxes and not outcome.violation and (stated := unboxed(self._stated, self._boxed, best)):
            return self._stated, stated.draft.examined(self._stated, [best.k]).with_finite_tables(), best.k
        return self.claim, outcome.with_finite_tables(), best.k

    def _closest_in_fractions(self) -> list[Candidate]:
        rounded = (one.in_fractions(self.claim) for one in self.closest)
        return list(itertools.islice((one for one in rounded if one.score > UNMET), _CLOSEST_IN_BALLS))

    def _without_violation(self, closest: Outcome) -> tuple[str, list[str]]:
        """Floats do not decide even whether the hypotheses were met."""
        if closest.met or self.probes.met or any(example.is_confirmed(self.claim) for example in self.examples):
            alone = f"Floats could not evaluate the claim, so only {self.probes.met:,} points were tried, in balls."
            return NOT_REFUTED, [*([] if self.met else [alone]), "Finding no counterexample is not a proof."]
        if self.met:
            return UNDECIDED, ["Undecided, because balls did not confirm that any of them meets the hypotheses."]
        if self.probes.unsettled:
            return UNDECIDED, ["Undecided, because neither floats nor balls could evaluate the claim."]
        if self.interrupted:
            return UNDECIDED, ["Undecided, because nothing had met the hypotheses yet."]
        return NOT_APPLICABLE, []


def _spans(ranges: dict[str, list[str]]) -> str:
    spans = [f"{name} {low}" if low == high else f"{name} {low} to {high}" for name, (low, high) in ranges.items()]
    return f" Ranges: {', '.join(spans)}." if spans else ""


def _interest(outcome: Outcome) -> tuple[bool, bool, float]:
    ratio = outcome.tightest and outcome.tightest.ratio
    return bool(outcome.violation), bool(outcome.tightest), ratio or 0


def _short(name: str, value: float) -> str:
    if name in ("S", "A", "k") and value < 1e7:
        return str(int(value))
    return f"{value:.8g}" if name == "gamma" and value > 0.99 else f"{value:.3g}"
