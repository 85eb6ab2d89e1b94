"""`tighten`: waves of rounds, until the budget is spent."""

from __future__ import annotations

import math
import time
from contextlib import closing
from dataclasses import replace

from npgverify.claims import remarks
from npgverify.claims.claim import Claim
from npgverify.progress import Progress
from npgverify.search.falsifying import checked_effort, require_fit_values
from npgverify.search.first_trials import require_searchable
from npgverify.search.space import space_of
from npgverify.search.tightening.ascent import Ascent, Gains, ascend
from npgverify.search.tightening.constant import freed
from npgverify.search.tightening.finishing import awkwardness, certificate_of, is_as_good, simplified
from npgverify.search.tightening.ladder import Trend, trend_of
from npgverify.search.tightening.other_values import harder_value_that_holds, is_beyond_floats, is_for_every_value
from npgverify.search.tightening.problem import Problem, problem_of, require_policies, with_direction
from npgverify.search.tightening.records import Record
from npgverify.search.tightening.result import Rung, Tightening
from npgverify.search.tightening.scheduling import Schedule
from npgverify.workers import parallel_map, worker_count

_WAVE = 4
"""Rounds that are planned together, and may run at the same time."""
_SHARE_FOR_SEARCH = 0.92
"""Of the budget. The rest is for making the instance simple."""
_LAST_CHECKS = 5
"""About how often balls run the final instance."""
_FEWEST_ROUNDS = 24
"""A small number of instances is spread over so many."""


def tighten(
    claim: Claim, constant: str, budget: float | None, seed: int = 0, jobs: int = 1, instances: int | None = None
) -> Tightening:
    """The furthest value of the constant at which the claim can be refuted.

    With `instances` and no budget, the result depends only on the seed.
    """
    seed, seconds, instances = checked_effort(seed, budget, instances)
    claim, former = freed(claim, constant)
    require_fit_values(claim)
    blank = Tightening(claim, constant, freed_from=former)
    problem = problem_of(claim, constant)
    if problem.space.is_empty or problem.constant.low > problem.constant.high:
        return replace(blank, notes=("Nothing in the search's range meets the hypotheses.",))
    search = _Search(problem, seed, seconds, instances)
    try:
        require_searchable(problem.stated, space_of(problem.stated))
        require_policies(problem)
        search.explore(worker_count(jobs))
        search.simplify()
    except KeyboardInterrupt:
        blank = replace(blank, interrupted=True)
    return search.result(blank)


class _Search:
    def __init__(self, problem: Problem, seed: int, seconds: float, limit: int | None) -> None:
        self.problem = problem
        self.seed = seed
        self.seconds = seconds
        self.limit = limit
        self.started = time.time()
        self.instances = 0
        self.met = False
        self.schedule = Schedule(problem, seed)
        self.universal: Record | None = None
        """The best whose one instance serves for every value, or for every positive one."""
        self.simplest: Record | None = None

    @property
    def seconds_to_search(self) -> float:
        """The rest is for the last round to end, and for the certificate. Both take longer after a long run."""
        in_balls = self.schedule.best.seconds if self.schedule.records else 0
        return max(self.seconds * _SHARE_FOR_SEARCH - _LAST_CHECKS * in_balls, self.seconds / 2)

    @property
    def done(self) -> float:
        """The share of the search that is over."""
        in_time = (time.time() - self.started) / self.seconds_to_search
        return max(in_time, self.instances / (self.limit or math.inf))

    @property
    def is_at_end_of_range(self) -> bool:
        """Whether hypotheses on the constant leave nothing more to find."""
        return any(self.problem.constant.is_at_end_of_range(one.value) for one in self.schedule.records)

    def explore(self, jobs: int) -> None:
        with Progress("Tightening", 1) as progress:
            self.problem = with_direction(self.problem)
            self.schedule = Schedule(self.problem, self.seed)
            while not self.instances or not self._is_over():
                deadline = self.started + self.seconds_to_search
                wave = self.schedule.wave(self.done, _WAVE if self.limit else max(_WAVE, 2 * jobs))
                tasks = ((self.problem, self._within_limit(ascent), deadline) for ascent in wave)
                with closing(parallel_map(ascend, tasks, jobs)) as results:
                    for ascent, gains in zip(wave, results, strict=True):
                        self._note(ascent, gains)
                        progress.show(self.done)
                        if self._is_over():
                            break

    def _is_over(self) -> bool:
        if self.done >= 1 or self.is_at_end_of_range:
            return True
        # After every positive value, there may still be negative ones to refute.
        constant = self.problem.constant
        return self.universal is not None and (abs(self.universal.value) > 1 or constant.low >= 0)

    def _within_limit(self, ascent: Ascent) -> Ascent:
        if self.limit is None:
            return ascent
        plan = ascent.plan
        instances = min(plan.instances, self.limit // _FEWEST_ROUNDS)
        batch = min(plan.batch, 2 ** int(math.log2(max(32, instances / 12))))
        return ascent._replace(plan=plan._replace(batch=batch, instances=instances))

    def _note(self, ascent: Ascent, gains: Gains) -> None:
        self.instances += gains.instances
        self.met |= gains.met
        self.schedule.note(ascent, gains.records)
        for record in gains.records:
            if self.universal and record.height > self.universal.height + 1:
                self.universal = None
            is_among_best = record.height > self.schedule.best.height - 1
            if not self.universal and is_among_best and is_for_every_value(self.problem, record):
                self.universal = record

    def simplify(self) -> None:
        if not self.schedule.records:
            return
        best = self.universal or self.schedule.best
        as_good = [one for one in self.schedule.records if is_as_good(self.problem, one, best)]
        self.simplest = self.universal or min(as_good, key=awkwardness)
        deadline = self.started + self.seconds - _LAST_CHECKS * self.simplest.seconds
        simpler = simplified(self.problem, self.simplest, best, deadline)
        if simpler and (not self.universal or is_for_every_value(self.problem, simpler)):
            self.simplest = simpler

    def result(self, blank: Tightening) -> Tightening:
        constant = self.problem.constant
        blank = replace(blank, larger_is_harder=constant.sign < 0, instances=self.instances)
        records = self.schedule.records
        if not records:
            return replace(blank, notes=(self._why_nothing(blank.interrupted),))
        shown = self.simplest or self.universal or self.schedule.best
        trend = Trend(is_endless=True) if self.universal else trend_of(self.problem, records, self.schedule.best)
        holds_at = harder_value_that_holds(self.problem, shown)
        if holds_at is not None:
            trend = Trend()
        is_endless = trend.is_endless and not self.is_at_end_of_range
        is_vanishing = constant.sign < 0 and shown.value > 0
        certificate = certificate_of(self.problem, shown)
        return replace(
            blank,
            refuted_at=shown.value,
            certificate=certificate,
            unbounded=is_endless and not is_vanishing,
            tends_to_zero=is_endless and is_vanishing,
            every_value=self.universal is not None and holds_at is None,
            holds_at=holds_at,
            beyond_floats=is_beyond_floats(self.problem, shown),
            at_end_of_range=self.is_at_end_of_range,
            ladder=tuple(_rung(record, trend.along) for record in trend.rungs),
            notes=(*remarks.on_counterexample(certificate), *remarks.on_reading(blank.claim)),
        )

    def _why_nothing(self, interrupted: bool) -> str:
        if self.met:
            advice = "For a first counterexample, `npgverify falsify` looks more widely."
            return f"Floats saw instances that meet the hypotheses, and balls confirmed no failure on any. {advice}"
        if interrupted:
            return "Nothing had met the hypotheses yet."
        return "No instance that was tried meets the hypotheses and gives the claim a value in floats."


def _rung(record: Record, along: tuple[str, ...]) -> Rung:
    return Rung(record.value, {one.name: one.sizes.item() for one in record.quantities if one.name in along})
