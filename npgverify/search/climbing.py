"""One round of the search: sample instances of one shape, climb on the best, and certify what looks like a violation.

A round depends on nothing but the claim, the seed and its number, so results do not depend on who runs it.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from npgverify.claims.claim import Claim
from npgverify.engines.batch import Batch, BatchOptimum
from npgverify.search.drafts import TOLERANCES, Candidate, draft_of
from npgverify.search.mutating import Mutator
from npgverify.search.planning import Plan
from npgverify.search.probing import Probes, probe
from npgverify.search.sampling import Sampler
from npgverify.search.sightings import Closest, Example, without_equalities
from npgverify.search.simulation import UNMET, scores
from npgverify.search.space import Space

_BROOD = 8
"""The children of each leader in one batch."""
_FEWEST_LEADERS = 8
_ARTEFACTS = 3
"""A round ends after so many violations that balls do not confirm."""
_CLEAR = 1e-8
"""A lower score may be rounding."""
_FARTHEST = 500
"""The last step to which balls follow a run that has left the range of floats."""


class _Noted(NamedTuple):
    """One instance of a batch, with a figure that ranks it."""

    figure: float
    batch: Batch | None = None
    position: int = 0


@dataclass
class Report:
    plan: Plan
    instances: int = 0
    met: int = 0
    """How many met the hypotheses at some step, as far as floats can tell."""
    steps: int = 0
    found: Candidate | None = None
    """A violation that balls have confirmed."""
    closest: Closest | None = None
    example: Example | None = None
    probes: Probes = field(default_factory=Probes)
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)


def run_round(claim: Claim, space: Space, plan: Plan, deadline: float = math.inf) -> Report:
    """`deadline` is in seconds since the epoch, so that it means the same to every worker."""
    return _Round(claim, space, plan).run(deadline)


class _Round:
    def __init__(self, claim: Claim, space: Space, plan: Plan) -> None:
        self.claim = claim
        self.plan = plan
        self.report = Report(plan)
        self.random = np.random.default_rng(plan.seed)
        self.sampler = Sampler(claim, space, plan.size, plan.width, plan.steps, self.random)
        self.artefacts = self.ties = 0
        self.beyond = _Noted(_FARTHEST)
        """The instance that is expected to fail soonest after its gap has left the range of floats, and when."""
        self.closest = _Noted(UNMET)
        # Many bounds are tight at k = 0, or as γ → 0, without being false. So most climbs ignore the first steps,
        # and half keep γ as it was drawn.
        self.first_step = int(
            min(self.random.choice([0, 1, 0.1 * plan.steps, 0.5 * plan.steps]), space.ranges["k"][1], plan.steps)
        )
        self.keep_gamma = self.random.random() < 0.5

    def run(self, deadline: float) -> Report:
        plan = self.plan
        report = self.report
        leaders: Batch | None = None
        heights = np.zeros(0)
        while report.instances < plan.instances and not report.found and self.artefacts < _ARTEFACTS:
            if report.instances and time.time() > deadline:
                break
            count = min(plan.batch, plan.instances - report.instances)
            if leaders is None or count < plan.batch or 4 * report.instances < plan.instances:
                batch = self.sampler.sample(count)
            else:
                if 2 * report.instances > plan.instances and len(leaders) > _FEWEST_LEADERS:
                    better = np.argsort(-heights, kind="stable")[: len(leaders) // 2]
                    leaders = leaders.take(better)
                    heights = heights[better]
                batch = self._children(leaders)
            height = self._evaluate(batch)
            if count == plan.batch:
                leaders, heights = _best_of_each_line(leaders, heights, batch, height)
        if not report.found and self.beyond.batch and time.time() < deadline:
            report.found = self._followed_in_balls()
        if plan.thorough and not report.found:
            score, nearest, i = self.closest
            if nearest is not None:
                report.closest = Closest(score, nearest.take(np.array([i])), plan.steps)
            report.probes = probe(self.claim, self.sampler, deadline)
            report.found = report.probes.found
        return report

    def _children(self, leaders: Batch) -> Batch:
        parents = np.arange(self.plan.batch) % len(leaders)
        optimum = BatchOptimum(*(part[..., parents] for part in leaders.optimum))
        with np.errstate(all="ignore"):
            return Mutator(self.sampler).mutate(leaders.take(parents), optimum, keep_gamma=self.keep_gamma)

    def _evaluate(self, batch: Batch) -> np.ndarray:
        report = self.report
        table = scores(self.claim, batch, self.plan.steps, self.plan.focus)
        best = table.max(axis=0)
        report.instances += len(batch)
        report.met += int((best > UNMET).sum())
        report.steps += int((table > UNMET).sum())
        self._note_ranges(batch)
        if self.plan.thorough and report.met and not report.example:
            k, i = np.argwhere(table > UNMET)[0].tolist()
            report.example = Example(k, batch.take(np.array([i])))
        i = int(best.argmax())
        if best[i] > _CLEAR or (best[i] > 0 and self.ties < _ARTEFACTS):
            k = int(np.argmax(table[:, i] >= min(best[i], 1)))
            report.found = self._certified(batch, i, k, float(table[k, i]))
            self.artefacts += bool(best[i] > _CLEAR)
            self.ties += bool(best[i] <= _CLEAR)
        table = without_equalities(table)
        best = table.max(axis=0)
        i = int(best.argmax())
        if best[i] > self.closest.figure:
            self.closest = _Noted(float(best[i]), batch, i)
        expected = _expected_failures(table)
        if expected.min() < self.beyond.figure:
            self.beyond = _Noted(float(expected.min()), batch, int(expected.argmin()))
        return table[self.first_step :].max(axis=0)

    def _followed_in_balls(self) -> Candidate | None:
        expected, batch, i = self.beyond
        assert batch is not None
        for tolerance in TOLERANCES[:2]:
            draft = draft_of(self.claim, batch, i, tolerance)
            violation = draft.examined(self.claim, [int(expected * factor) + 2 for factor in (1, 2)]).violation
            if violation:
                return Candidate(0.0, draft, violation.k)
        return None

    def _certified(self, batch: Batch, i: int, k: int, score: float) -> Candidate | None:
        for tolerance in TOLERANCES:
            draft = draft_of(self.claim, batch, i, tolerance)
            outcome = draft.examined(self.claim, range(max(0, k - 1), k + 2))
            if outcome.violation:
                return Candidate(
                    score, draft.as_far_as_read(outcome.violation.instance), outcome.violation.k, self.plan.focus
                )
            if outcome.undecided:  # an equality, which finer fractions will not change
                break
        return None

    def _note_ranges(self, batch: Batch) -> None:
        seen = {
            name: batch.parameters[name] for name in self.claim.free_numbers if name not in self.sampler.space.domains
        }
        if self.claim.needs_mdp:
            seen = {"S": np.array([self.plan.size]), "A": batch.copies[0].sum(axis=0), "gamma": batch.gamma} | seen
        for name, values in (seen | {"k": np.array([0, self.plan.steps])}).items():
            widen(self.report.ranges, name, float(np.fmin.reduce(values)), float(np.fmax.reduce(values)))


def _expected_failures(table: np.ndarray) -> np.ndarray:
    """Where a score is still rising steadily when floats give out, the k at which it would reach 0; else infinity."""
    expected = np.full(table.shape[1], np.inf)
    known = table > UNMET
    last = len(table) - 1 - known[::-1].argmax(axis=0)
    cut = np.flatnonzero((last >= 3) & (last < len(table) - 4))
    late, middle, early = (table[last[cut] - back, cut] for back in (0, 1, 2))
    with np.errstate(all="ignore"):
        steady = (late - middle > 1e-6) & (late - middle >= 0.999 * (middle - early)) & (early > UNMET)
        expected[cut] = np.where(steady, last[cut] - late / (late - middle), np.inf)
    return expected


def widen(ranges: dict[str, tuple[float, float]], name: str, low: float, high: float) -> None:
    old = ranges.get(name, (low, high))
    ranges[name] = min(old[0], low), max(old[1], high)


def _best_of_each_line(
    leaders: Batch | None, heights: np.ndarray, batch: Batch, height: np.ndarray
) -> tuple[Batch, np.ndarray]:
    """Instance i competes only within line i mod n, so that one summit cannot take over the whole round."""
    lines = len(batch) // _BROOD if leaders is None else len(leaders)
    winners = height.reshape(-1, lines).argmax(axis=0) * lines + np.arange(lines)
    chosen = batch.take(winners)
    reached = height[winners]
    if leaders is None:
        return chosen, reached
    return chosen.where(reached >= heights, leaders), np.maximum(reached, heights)
