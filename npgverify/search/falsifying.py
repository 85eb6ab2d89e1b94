"""`falsify`: rounds of search until one finds a violation, or the budget is spent."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from numbers import Real

from npgverify import limits
from npgverify.claims import remarks
from npgverify.claims.certificate import Certificate
from npgverify.claims.claim import Claim
from npgverify.claims.instance import Instance
from npgverify.claims.verdict import NOT_APPLICABLE, Verdict
from npgverify.deadlines import OutOfTime, until
from npgverify.errors import InputError, NotAPolicy, quote
from npgverify.progress import Progress
from npgverify.search.bounds import with_equations_solved
from npgverify.search.concluding import verdict_on
from npgverify.search.findings import Findings
from npgverify.search.first_trials import require_searchable
from npgverify.search.itineraries import Itinerary, glances, itinerary_of, single_batch
from npgverify.search.planning import OPENING_ROUNDS
from npgverify.search.rounds import run_round
from npgverify.search.simplifying import simplify
from npgverify.search.space import MOST_STATES, MOST_STEPS, space_of
from npgverify.search.timing import Deadlines
from npgverify.workers import parallel_map, worker_count

DEFAULT_SECONDS = 30
_SHARE_FOR_TRIALS = 0.3
_LEAST_INSTANCES_FOR_GLANCES = 50_000
"""Glances try nothing in balls, so a small search does without."""
_LEAST_SECONDS_TO_COMPILE = 3
"""Compiling, and loading the optimiser, cannot be cut short."""


def falsify(
    claim: Claim, budget: float | None, instances: int | None, seed: int, jobs: int = 1, scheduler: str | None = None
) -> Verdict:
    seed, seconds, instances = checked_effort(seed, budget, instances)
    jobs = worker_count(jobs)
    deadlines = Deadlines.of_budget(time.time(), seconds)
    require_fit_values(claim)
    stated = with_equations_solved(claim)
    findings = Findings(stated, seed, deadlines)
    if findings.space.is_empty:
        reach = f"up to {MOST_STATES} states, 1e15 actions and k = {MOST_STEPS:,}, and 1e-6 ≤ γ ≤ 1 - 1e-7"
        return Verdict(
            claim, NOT_APPLICABLE, notes=(f"Nothing in the search's range meets the hypotheses. It covers {reach}.",)
        )
    try:
        with suppress(OutOfTime), until(time.time() + seconds * _SHARE_FOR_TRIALS):
            require_searchable(stated, space_of(stated))
        _Search(findings, seconds, instances or math.inf).explore(jobs, scheduler)
        simplify(findings, afresh=True)
    except KeyboardInterrupt:
        findings.interrupted = True
    if findings.probes.refusal and not findings.found:
        raise NotAPolicy(findings.probes.refusal)
    verdict = verdict_on(findings)
    if verdict.certificate:
        with suppress(OutOfTime), until(deadlines.finishing):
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
    findings = Findings(with_equations_solved(claim), 0, Deadlines())
    for number in range(0 if findings.space.is_empty else OPENING_ROUNDS):
        itinerary = single_batch(findings.claim, findings.space, number)
        findings.found = run_round(findings.claim, findings.space, itinerary, findings.deadlines).found
        if findings.found:
            simplify(findings, afresh=False)
            return verdict_on(findings).certificate
    return None


class _Search:
    def __init__(self, findings: Findings, seconds: float, limit: float) -> None:
        self._findings = findings
        self._seconds = seconds
        self._limit = limit
        self._numbers = itertools.count()

    def explore(self, jobs: int, scheduler: str | None) -> None:
        findings = self._findings
        is_long = self._limit >= _LEAST_INSTANCES_FOR_GLANCES
        first = list(glances(findings.claim, findings.space, findings.seed)) if is_long else []
        left = self._limit - sum(one.plan.instances for one in first)
        with Progress("Searching", 1) as progress:
            if scheduler is None:  # processes take longer to start than these take to run
                self._run(iter(first), progress, 1, None)
                first = []
            # A round may end before its allowance. Then more are planned, until the limit is reached.
            while left > 0 and not self._is_over():
                self._run(itertools.chain(first, self._itineraries(left)), progress, jobs, scheduler)
                first = []
                left = self._limit - findings.instances

    def _itineraries(self, left: float) -> Iterator[Itinerary]:
        findings = self._findings
        may_compile = self._seconds >= _LEAST_SECONDS_TO_COMPILE
        while left > 0 and time.time() <= findings.deadlines.searching:
            number = next(self._numbers)
            one = itinerary_of(findings.claim, findings.space, findings.seed, number, may_compile=may_compile)
            if self._limit < math.inf:
                one = one.limited(left, self._limit)
                left -= one.allowance
            yield one

    def _run(self, itineraries: Iterator[Itinerary], progress: Progress, jobs: int, scheduler: str | None) -> None:
        findings = self._findings
        tasks = ((findings.claim, findings.space, one, findings.deadlines) for one in itineraries)
        with closing(parallel_map(run_round, tasks, jobs, scheduler)) as reports:
            for report in reports:
                findings.record(report)
                progress.show(max(findings.deadlines.share_spent(self._seconds), findings.instances / self._limit))
                if self._is_over():
                    break

    def _is_over(self) -> bool:
        findings = self._findings
        # A refusal will be an error, unless the first rounds refute the claim where it does have a meaning.
        is_refused = findings.probes.refusal and (findings.probed_rounds >= OPENING_ROUNDS or not findings.met)
        return bool(findings.found or is_refused) or time.time() > findings.deadlines.searching
