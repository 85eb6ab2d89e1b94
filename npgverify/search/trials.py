"""Score the batches of one round, have balls confirm what looks like a violation, and keep count."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from npgverify.arithmetic.floats import EQUAL
from npgverify.claims.claim import Claim
from npgverify.deadlines import OutOfTime, require_time, until
from npgverify.engines.batch import Batch
from npgverify.search.coordinates import Coordinates
from npgverify.search.costs import seconds_of_batch
from npgverify.search.drafts import TOLERANCES, Candidate, draft_of
from npgverify.search.fitting import Fitting
from npgverify.search.growing import Repeat, grown
from npgverify.search.guides import has_a_count
from npgverify.search.itineraries import Itinerary
from npgverify.search.probing import Probes
from npgverify.search.sampling import Sampler
from npgverify.search.sightings import Closest, Example, is_long, without_equalities
from npgverify.search.simulation import UNMET, Simulation
from npgverify.search.space import Space
from npgverify.search.timing import Deadlines

_ARTEFACTS = 4
"""A round ends after so many violations that balls do not confirm."""
_CLEAR = 1e-8
"""A lower score may be rounding."""
_CLEAR_WHEN_WIDE = 1e-6
_OTHER_COUNT = 1e-2
"""A smaller change of a score may come from the smooth part of the claim."""
_LEAST_DIGITS = 1e-3
"""Scores that agree this well count as one."""


class Scale(NamedTuple):
    """How far a small instance is taken."""

    steps: int
    repeat: Repeat | None = None
    first_step: int = 0
    """Earlier steps count only if no later one has a score."""

    def size(self, small: Batch) -> int:
        return self.repeat.size(len(small.rho)) if self.repeat else len(small.rho)


class Lines(NamedTuple):
    """Small instances, with how high each reaches, and the first k at which it nearly does."""

    batch: Batch
    heights: np.ndarray
    peaks: np.ndarray
    scale: Scale

    def take(self, chosen: np.ndarray) -> Lines:
        return Lines(self.batch.take(chosen), self.heights[chosen], self.peaks[chosen], self.scale)

    def joined(self, other: Lines) -> Lines:
        heights, peaks = np.append(self.heights, other.heights), np.append(self.peaks, other.peaks)
        return Lines(Batch.joined([self.batch, other.batch]), heights, peaks, self.scale)

    def best(self, count: int) -> Lines:
        return self.take(np.argsort(-self.heights, kind="stable")[:count])


@dataclass
class Report:
    is_compiled: bool
    instances: int = 0
    met: int = 0
    """How many met the hypotheses at some step, as far as floats can tell."""
    steps: int = 0
    found: Candidate | None = None
    """A violation that balls have confirmed."""
    unconfirmed: int | None = None
    """The k of a violation in floats for which balls had no time."""
    closest: dict[bool, Closest] = field(default_factory=dict)
    """Among the long runs, and among the others."""
    example: Example | None = None
    probes: Probes | None = None
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)


class Found(Exception):
    """The report has a new violation."""

    def __init__(self, small: Lines) -> None:
        self.small = small


class Spent(Exception):
    """The round has had its instances, or floats keep misleading it."""


class Trials:
    def __init__(
        self, claim: Claim, space: Space, itinerary: Itinerary, deadlines: Deadlines, random: np.random.Generator
    ) -> None:
        self.claim = claim
        self.space = space
        self.itinerary = itinerary
        self.random = random
        self.report = Report(itinerary.is_compiled)
        self.allowance: float = itinerary.allowance
        self.artefacts = 0
        self.seconds = 0.0
        """So far, as `seconds_of_batch` reckons them."""
        self.deadlines = deadlines
        self._ties = 0
        self._has_a_count = has_a_count(claim)
        self._fitting = Fitting(claim, random)
        self._limiter = Sampler(claim, space, 1, 1, 0, random)
        self._unlimited = space.without_limits()

    def sampler(self, size: int, width: int, steps: int) -> Sampler:
        """Of small instances. A limit such as eta >= S is met later, by the large one."""
        return Sampler(self.claim, self._unlimited, size, width, steps, self.random)

    def sampler_like(self, lines: Lines) -> Sampler:
        size, width, _ = lines.batch.reward.shape
        return self.sampler(size, width, lines.scale.steps)

    def seconds_of(self, lines: Lines, count: int) -> float:
        """Of a batch of so many like these."""
        return self._seconds_of(lines.batch, lines.scale, count)

    def _seconds_of(self, small: Batch, scale: Scale, count: int) -> float:
        shape = scale.size(small), small.reward.shape[1], scale.steps
        passes = 1 + self._has_a_count + bool(self.itinerary.guide)
        return passes * seconds_of_batch(self.claim, *shape, count, self.itinerary.lens)

    def in_full(self, small: Batch, scale: Scale) -> Batch:
        """The instances that the small ones stand for. Their parameters change along with these."""
        return self._limiter.within_limits(self._fitting.fitted(grown(small, scale.repeat)))

    def tried(self, small: Batch, scale: Scale) -> Lines:
        """It raises `Found`, `Spent` or `OutOfTime` when the round is over."""
        left = self.allowance - self.report.instances
        if left <= 0 or self.artefacts >= _ARTEFACTS:
            raise Spent
        if left < len(small):
            self.tried(small.take(np.arange(int(left))), scale)
            raise Spent
        self.seconds += self._seconds_of(small, scale, len(small))
        with until(self.deadlines.searching):
            require_time()
            batch = self.in_full(small, scale)
            run = Simulation(self.claim, batch, scale.steps, self.itinerary.lens)
            scores = run.scores()
            if self.artefacts or self._has_a_count:
                scores = self._without_rounding(batch, scale, scores)
            best = scores.max(axis=0)
            self._count(batch, scores, best, scale.steps)
            lines = self._lines(small, scale, run, scores, best)
        i = int(best.argmax())
        if self._is_confirmed(batch, scores[:, i], i):
            raise Found(lines.take(np.array([i])))
        self._note_closest(batch, scores, best, scale)
        return lines

    def _without_rounding(self, batch: Batch, scale: Scale, scores: np.ndarray) -> np.ndarray:
        """A climb would otherwise seek out the instances on which floats err most in its favour."""
        shaken = Coordinates(self._limiter, list(self.claim.free_numbers)).jittered(batch)
        if self._has_a_count and "eta" in self.claim.free_numbers:
            shaken.parameters["eta"] = shaken.parameters["eta"] * (1 - _LEAST_DIGITS)  # which a true count ignores
        change = np.abs(Simulation(self.claim, shaken, scale.steps, self.itinerary.lens).scores() - scores)
        if self._has_a_count:
            # One that has taken in a wrong term may agree again by chance.
            return np.where(np.logical_or.accumulate(change > _OTHER_COUNT * (1 + np.abs(scores))), -np.inf, scores)
        return np.where(change > EQUAL + _LEAST_DIGITS * np.abs(scores), -np.inf, scores)

    def _lines(self, small: Batch, scale: Scale, run: Simulation, scores: np.ndarray, best: np.ndarray) -> Lines:
        guide = self.itinerary.guide
        if guide:
            table = guide.heights(self.claim, run, np.where(scores > _CLEAR, -np.inf, scores))
        else:
            table = _without_equalities(scores, best)
        first = min(scale.first_step, scale.steps)
        heights = np.fmax.reduce(table[first:], axis=0, initial=-np.inf)
        peaks = first + (table[first:] >= heights - _LEAST_DIGITS * np.abs(heights).clip(0, 1)).argmax(axis=0)
        early = np.fmax.reduce(table[:first], axis=0, initial=-np.inf) + UNMET / 2
        return Lines(small, np.where(heights > -np.inf, heights, early), peaks, scale)

    def _count(self, batch: Batch, scores: np.ndarray, best: np.ndarray, steps: int) -> None:
        report = self.report
        is_met = scores > UNMET
        report.instances += len(batch)
        report.met += int(np.count_nonzero(best > UNMET))
        report.steps += int(np.count_nonzero(is_met))
        if report.met and not report.example:
            k, i = divmod(int(is_met.argmax()), len(batch))
            report.example = Example(k, batch.take(np.array([i])))
        seen = {name: batch.parameters[name] for name in self.claim.free_numbers if name not in self.space.domains}
        if self.claim.needs_mdp:
            seen = {"S": np.array([len(batch.rho)]), "A": batch.copies[0].sum(axis=0), "gamma": batch.gamma} | seen
        for name, values in (seen | {"k": np.array([0, steps])}).items():
            widen(report.ranges, name, float(np.fmin.reduce(values)), float(np.fmax.reduce(values)))

    def _note_closest(self, batch: Batch, scores: np.ndarray, best: np.ndarray, scale: Scale) -> None:
        kind = is_long(len(batch.rho), scale.steps)
        closest = self.report.closest.get(kind)
        to_beat = closest.score if closest else UNMET
        if best.max() > to_beat:
            best = _without_equalities(scores, best).max(axis=0)
            i = int(best.argmax())
            if best[i] > to_beat:
                alone = batch.take(np.array([i]))
                self.report.closest[kind] = Closest(float(best[i]), alone, scale.steps, self.itinerary.lens)

    def _is_confirmed(self, batch: Batch, scores: np.ndarray, i: int) -> bool:
        best = scores.max()
        is_clear = bool(best > (_CLEAR_WHEN_WIDE if self.itinerary.lens.is_wide else _CLEAR))
        if not (is_clear or (best > 0 and self._ties < _ARTEFACTS)):
            return False
        k = int(np.argmax(scores >= min(best, 1)))
        try:
            with until(self.deadlines.confirming(time.time())):
                found = self._certified(batch, i, k, float(scores[k]))
        except OutOfTime:
            self.report.unconfirmed = k if is_clear else None
            raise
        self.report.found = found or self.report.found
        self.artefacts += is_clear and not found
        self._ties += not is_clear
        return found is not None

    def _certified(self, batch: Batch, i: int, k: int, score: float) -> Candidate | None:
        lens = self.itinerary.lens
        tried = []
        for tolerance in TOLERANCES:
            draft = draft_of(self.claim, batch, i, tolerance)
            if not draft.tables and draft in tried:
                continue
            tried.append(draft)
            outcome = draft.examined(self.claim, range(max(0, k - 1), k + 2))
            if violation := outcome.violation:
                return Candidate(score, draft.as_far_as_read(violation.instance), violation.k, lens, outcome)
            if outcome.undecided:  # an equality, which finer fractions will not change
                break
        return None


def _without_equalities(scores: np.ndarray, best: np.ndarray) -> np.ndarray:
    """Most batches have none."""
    return scores if math.isfinite(without_equalities(best.max())) else without_equalities(scores)


def widen(ranges: dict[str, tuple[float, float]], name: str, low: float, high: float) -> None:
    old = ranges.get(name, (low, high))
    ranges[name] = min(old[0], low), max(old[1], high)
