"""`falsify`: rounds of search until one finds a violation, or the budget is spent."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator
from contextlib import closing, suppress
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
from npgverify.deadlines import OutOfTime, until
from npgverify.engines.batch import compiled_loops
from npgverify.errors import InputError, NotAPolicy, quote
from npgverify.progress import Progress
from npgverify.search.bounds import with_equations_solved
from npgverify.search.boxes import Boxed, boxed, unboxed
from npgverify.search.drafts import Candidate
from npgverify.search.first_trials import require_searchable
from npgverify.search.itineraries import GLANCES, Itinerary, glance, is_small, itinerary_of, second_looks
from npgverify.search.planning import OPENING_ROUNDS, plan_round
from npgverify.search.probing import Probes
from npgverify.search.rounds import run_round
from npgverify.search.shrinking import shrink
from npgverify.search.sightings import Closest
from npgverify.search.simulation import UNMET, Lens
from npgverify.search.space import MOST_STATES, MOST_STEPS, space_of
from npgverify.search.timing import Deadlines
from npgverify.search.trends import improving, in_words
from npgverify.search.trials import Report, widen
from npgverify.workers import parallel_map, worker_count

DEFAULT_SECONDS = 30
_QUICK_INSTANCES = 256
_LEAST_INSTANCES_FOR_GLANCES = 50_000
"""Glances try nothing in balls, so a small search does without."""
_LEAST_SECONDS_TO_COMPILE = 3
"""Compiling, and loading the optimiser, cannot be cut short."""
_LONG_RUN = 500
"""From this k on, time is set aside for the certificate."""
_SHARE_BEFORE_UNBOXING = 0.6
_MOST_SHRINKING_SECONDS = 4
"""With tables or many states, there is nearly always one more entry to simplify."""
_MOST_EXAMPLES = 10
_MOST_CLOSEST = 12
"""Some of them become equalities, or leave the hypotheses, when they are rounded."""
_CLOSEST_IN_BALLS = 4


def falsify(
    claim: Claim, budget: float | None, instances: int | None, seed: int, jobs: int = 1, scheduler: str | None = None
) -> Verdict:
    seed, seconds, instances = checked_effort(seed, budget, instances)
    jobs = worker_count(jobs)
    require_fit_values(claim)
    stated = with_equations_solved(claim)
    search = _Search(stated, seed, seconds, instances)
    if search.space.is_empty:
        reach = f"up to {MOST_STATES} states, 1e15 actions and k = {MOST_STEPS:,}, and 1e-6 ≤ γ ≤ 1 - 1e-7"
        return Verdict(
            claim, NOT_APPLICABLE, notes=(f"Nothing in the search's range meets the hypotheses. It covers {reach}.",)
        )
    with suppress(OutOfTime), until(search.deadlines.searching):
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
        with suppress(OutOfTime), until(search.deadlines.finishing):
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
        itinerary = Itinerary(plan._replace(batch=count, instances=count, thorough=False), Lens(plan.focus))
        search.found = run_round(search.claim, search.space, itinerary, Deadlines()).found
        if search.found:
            search.simplify(afresh=False)
            return search.verdict().certificate
    return None


class _Search:
    def __init__(self, claim: Claim, seed: int, seconds: float, instances: int | None) -> None:
        self.started = time.time()
        self._stated = claim
        self._boxed = boxed(claim)
        self.claim = self._boxed.claim
        """As it is searched. A violation is turned into one of the claim as stated."""
        self.space = space_of(self.claim, self._boxed.domains)
        self.seed = seed
        self.seconds = seconds
        self.limit = instances or math.inf
        self.interrupted = False
        self.deadlines = Deadlines.of_budget(self.started, seconds)
        self.rounds = self.instances = self.met = self.steps = 0
        self.ranges: dict[str, tuple[float, float]] = {}
        self.found: Candidate | None = None
        self.unconfirmed: int | None = None
        self.closest: list[Closest] = []
        self.improving: dict[str, str] | None = None
        self.examples_tried = 0
        self.is_met = False
        """Whether balls have shown that some point meets the hypotheses."""
        self.probes = Probes()
        self._numbers = itertools.count()
        self._has_compiled = False

    def _glances(self) -> Iterator[Itinerary]:
        if self.limit >= _LEAST_INSTANCES_FOR_GLANCES:
            glances = (glance(self.claim, self.space, self.seed, number) for number in range(len(GLANCES)))
            yield from (one for one in glances if is_small(one.plan))

    def _itineraries(self) -> Iterator[Itinerary]:
        """Enough for the instances that are left, if each round uses all that it may."""
        left = self.limit - self.instances
        may_compile = self.seconds >= _LEAST_SECONDS_TO_COMPILE
        while left > 0 and time.time() < self.deadlines.searching:
            one = itinerary_of(self.claim, self.space, self.seed, next(self._numbers), may_compile=may_compile)
            if self.limit < math.inf:
                one = one.limited(left, self.limit)
                left -= one.allowance
            yield one

    def explore(self, jobs: int, scheduler: str | None) -> None:
        with Progress("Searching", 1) as progress:
            # Workers take longer to start than these take.
            self._run(self._glances(), progress, 1, None)
            while not self._is_over() and self.instances < self.limit:
                self._run(self._itineraries(), progress, jobs, scheduler)

    def _run(self, itineraries: Iterator[Itinerary], progress: Progress, jobs: int, scheduler: str | None) -> None:
        tasks = ((self.claim, self.space, one, self.deadlines) for one in itineraries)
        with closing(parallel_map(run_round, tasks, jobs, scheduler)) as reports:
            for report in reports:
                self._record(report)
                progress.show(max((time.time() - self.started) / self.seconds, self.instances / self.limit))
                if self._is_over():
                    break

    def _is_over(self) -> bool:
        # A refusal will be an error, unless the first rounds refute the claim where it does have a meaning.
        is_refused = self.probes.refusal and (self.rounds >= OPENING_ROUNDS + len(GLANCES) or not self.met)
        return bool(self.found or is_refused) or time.time() > self.deadlines.searching

    def _record(self, report: Report) -> None:
        self.rounds += 1
        self.instances += report.instances
        self.met += report.met
        self.steps += report.steps
        for name, (low, high) in report.ranges.items():
            widen(self.ranges, name, low, high)
        self.found = report.found
        self.unconfirmed = report.unconfirmed or self.unconfirmed
        self._has_compiled |= report.is_compiled
        self.probes.add(report.probes)
        self.is_met |= bool(report.probes.met)
        if report.closest:
            self.closest = sorted([*self.closest, report.closest], key=lambda one: -one.score)[:_MOST_CLOSEST]
        # Now, since at a large k this takes more time than is left at the end.
        if report.example and not (self.is_met or self.found) and self.examples_tried < _MOST_EXAMPLES:
            self.examples_tried += 1
            with suppress(OutOfTime), until(self.deadlines.finishing):
                self.is_met = report.example.is_confirmed(self.claim)

    def simplify(self, *, afresh: bool = True) -> None:
        if self.found is None:
            return
        now = time.time()
        last = self.deadlines.confirming(now) if self.found.k > _LONG_RUN else self.deadlines.finishing
        deadline = min(last, now + _MOST_SHRINKING_SECONDS) if self.seconds < math.inf else math.inf
        with compiled_loops(wanted=self._has_compiled):
            self._shrink(now + _SHARE_BEFORE_UNBOXING * (deadline - now) if self._boxed.boxes else deadline)
            if afresh:
                self._search_afresh(deadline)
            if self._boxed.boxes:
                with suppress(OutOfTime), until(last):
                    if stated := unboxed(self._stated, self._boxed, self.found):
                        self._leave_boxes(stated)
                        self._shrink(max(deadline, time.time() + 1))

    def _search_afresh(self, deadline: float) -> None:
        """Dropping a state seldom works without new numbers."""
        assert self.found is not None
        for size in (1, 2, 3):
            space = self.space.narrowed("S", size, size)
            if size >= self.found.draft.shape[0] or space.is_empty:
                continue
            for itinerary in second_looks(self.claim, space, self.seed, self.found, is_compiled=self._has_compiled):
                if smaller := run_round(self.claim, space, itinerary, Deadlines(deadline, deadline)).found:
                    self.found = smaller
                    self._shrink(deadline)
                    return

    def _leave_boxes(self, found: Candidate) -> None:
        self._boxed, self.claim, self.found = Boxed(self._stated), self._stated, found  # at once, in case of Ctrl-C

    def _shrink(self, deadline: float) -> None:
        assert self.found is not None
        with suppress(OutOfTime), until(deadline):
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
        if self.unconfirmed is not None:
            notes.append(
                f"Floats showed a violation at k = {self.unconfirmed:,}, which balls had no time to confirm. "
                "Try a larger budget."
            )
        account["improving"] = self.improving or {}
        if self.probes.skipped:
            notes.append(note_on_skipped(self.probes.why_skipped))
        tightest = outcome.tightest if claim is self._stated else None
        return Verdict(self._stated, word, None, tightest, met, steps, tuple(notes), last, account, self.probes.skipped)

    def _best_outcome(self) -> tuple[Claim, Outcome, int]:
        """With the claim that it is about, and its step."""
        if found := self.found:
            return (
                self.claim,
                (found.outcome or found.draft.examined(self.claim, [found.k])).with_finite_tables(),
                found.k,
            )
        best = self._stated, Outcome(), 0
        with suppress(OutOfTime), until(self.deadlines.finishing), compiled_loops(wanted=self._has_compiled):
            if self.closest:
                self.improving = improving(self.claim, self.space, self.closest[0])
            closest = None
            for one in self._closest_in_fractions():
                outcome = one.draft.examined(self.claim, [one.k])
                if closest is None or _interest(outcome) > _interest(best[1]):
                    closest = one
                    best = self.claim, outcome, one.k
            if closest and self._boxed.boxes and not best[1].violation:
                stated = unboxed(self._stated, self._boxed, closest)
                best = (self._stated, stated.outcome, closest.k) if stated and stated.outcome else best
        claim, outcome, k = best
        return claim, outcome.with_finite_tables(), k

    def _closest_in_fractions(self) -> Iterator[Candidate]:
        rounded = (one.in_fractions(self.claim) for one in self.closest)
        return itertools.islice((one for one in rounded if one.score > UNMET), _CLOSEST_IN_BALLS)

    def _without_violation(self, closest: Outcome) -> tuple[str, list[str]]:
        """Floats do not decide even whether the hypotheses were met."""
        if closest.met or self.is_met:
            alone = f"Floats could not evaluate the claim, so only {self.probes.met:,} points were tried, in balls."
            trend = [] if self.improving is None else [in_words(self.improving)]
            return NOT_REFUTED, [*(trend if self.met else [alone]), "Finding no counterexample is not a proof."]
        if self.met:
            return UNDECIDED, ["Undecided, because balls did not confirm that any of them meets the hypotheses."]
        if self.probes.unsettled:
            return UNDECIDED, ["Undecided, because neither floats nor balls could evaluate the claim."]
        if self.interrupted:
            return UNDECIDED, ["Undecided, because nothing had met the hypotheses yet."]
        if not self.instances:
            return UNDECIDED, ["Undecided, because the budget ended before one batch had been run."]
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
