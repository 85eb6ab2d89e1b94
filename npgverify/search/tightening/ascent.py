"""One round of the search for a constant: climb on the critical value, and have balls confirm the best."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from npgverify.engines.batch import Batch, BatchOptimum
from npgverify.search.mutating import Mutator
from npgverify.search.planning import Plan
from npgverify.search.sampling import Sampler
from npgverify.search.simulation import UNMET
from npgverify.search.tightening.critical import NEVER_FAILS
from npgverify.search.tightening.problem import Problem
from npgverify.search.tightening.reach import quantities
from npgverify.search.tightening.records import MILDNESS, Record, record_of
from npgverify.search.tightening.strides import Strides

_BROOD = 8
"""At first, the children of each leader in one batch."""
_FEWEST_LINES = 4
_JITTERS = 3
_DISTRUST = 20
"""A height is lowered by so many times what a change in the last digits does to it."""
_OVERREACH = 300
"""The height that is lost for each unit of reach beyond the round's."""
_TIE_BREAK = 1e-3
"""Of instances with one critical value, that which fails by more is nearer to the next."""
_MEMORY = 4
"""Every so many generations the leaders are remembered, to show which way they have come."""
_MOST_TRIES = 6
_MOST_EXTREMES = 2


class Ascent(NamedTuple):
    plan: Plan
    last_step: int
    family: int
    """The number of the round that its start descends from, or its own."""
    start: Batch | None = None
    """One instance to climb from. Without it, the round draws its own."""
    reach: float = math.inf
    """The most that an instance may have."""
    to_beat: float = -math.inf
    """Balls are not asked about an instance of less merit."""


class Gains(NamedTuple):
    instances: int
    met: bool
    """Whether some instance met the hypotheses, as far as floats can tell."""
    records: list[Record]


def ascend(problem: Problem, ascent: Ascent, deadline: float) -> Gains:
    with np.errstate(all="ignore"):
        return _Round(problem, ascent).run(deadline)


class _Round:
    """Instance i of a batch competes only within line i mod n, so that one summit cannot take over at once."""

    def __init__(self, problem: Problem, ascent: Ascent) -> None:
        self.problem = problem
        self.ascent = ascent
        self.plan = plan = ascent.plan
        self.random = np.random.default_rng(plan.seed)
        self.sampler = Sampler(problem.claim, problem.space, plan.size, plan.width, plan.steps, self.random)
        self.strides = Strides(self.sampler, problem.numbers)
        self.counted = range(ascent.last_step + 1)
        self.keep_gamma = False
        if ascent.start is None:
            # The first steps, and γ → 0, give summits that are easy to reach and hide higher ones.
            first = int(self.random.choice([0, 0, 1, 0.3 * ascent.last_step]))
            self.counted = range(min(first, ascent.last_step), ascent.last_step + 1)
            self.keep_gamma = self.random.random() < 0.3
        self.instances = 0
        self.met = False
        self.records: list[Record] = []
        self.extremes_tried = 0
        self.bests: list[tuple[float, Batch]] = []
        """Each instance that was the best so far, with its merit."""

    def run(self, deadline: float) -> Gains:
        plan = self.plan
        generations = max(1, plan.instances // plan.batch)
        leaders, merits = self._winners(self._first_batch(), plan.batch // _BROOD)
        remembered = earlier = leaders
        for generation in range(1, generations):
            if time.time() > deadline:
                break
            if len(leaders) > _FEWEST_LINES and len(leaders) > self._lines_wanted(generation / generations):
                better = np.argsort(-merits, kind="stable")[: len(leaders) // 2]
                leaders, remembered, earlier = (batch.take(better) for batch in (leaders, remembered, earlier))
                merits = merits[better]
            if generation % _MEMORY == 0:
                earlier = remembered
                remembered = leaders
            is_drawn = self.ascent.start is None and 6 * generation < generations
            batch = self.sampler.sample(plan.batch) if is_drawn else self._children(leaders, earlier)
            winners, reached = self._winners(batch, len(leaders))
            leaders = winners.where(reached >= merits, leaders)
            merits = np.maximum(reached, merits)
        self._certify_best(deadline)
        return Gains(self.instances, self.met, self.records)

    def _lines_wanted(self, progress: float) -> float:
        """They are halved at an even pace, from a third of the way on."""
        first = self.plan.batch / _BROOD
        return 2 * first * (_FEWEST_LINES / first) ** (2 * progress - 0.5)

    def _first_batch(self) -> Batch:
        count = self.plan.batch
        if self.ascent.start is None:
            return self.sampler.sample(count)
        same = self.ascent.start.take(np.zeros(count, int))
        stretched = self.strides.stretched(same, self.sampler.scale(0.4, 2.5, count))
        moved = stretched.where(self.sampler.chance(0.5, count), self.strides.scaled_together(same))
        return same.where(np.arange(count) < _FEWEST_LINES, moved)

    def _children(self, leaders: Batch, earlier: Batch) -> Batch:
        count = self.plan.batch
        lines = np.arange(count) % len(leaders)
        parents = leaders.take(lines)
        optimum = BatchOptimum(*(part[..., lines] for part in leaders.optimum))
        children = Mutator(self.sampler).mutate(parents, optimum, keep_gamma=self.keep_gamma)
        if self.keep_gamma or self.random.random() < 0.25:
            return children
        return self._stride(parents, children, earlier.take(lines)).where(self.sampler.chance(0.4, count), children)

    def _stride(self, parents: Batch, children: Batch, earlier: Batch) -> Batch:
        """Of one kind, drawn at random."""
        count = len(parents)
        chance = self.sampler
        match self.random.integers(5):
            case 0:
                powers = np.exp(chance.scale(0.003, 0.5, count) * self.random.standard_normal(count))
                return self.strides.stretched(parents, powers)
            case 1:
                return self.strides.scaled_together(parents)
            case 2:  # a small part of a mutation, for the last digits
                return self.strides.continued(parents, children, -chance.scale(0.003, 1, count))
            case _:
                start = parents.where(chance.chance(0.7, count), children)
                return self.strides.continued(start, earlier, chance.scale(0.05, 5, count))

    def _winners(self, batch: Batch, lines: int) -> tuple[Batch, np.ndarray]:
        """The best of each line, with its merit."""
        self.instances += len(batch)
        height, k, margin = self.problem.critical.summits(batch, self.plan.steps, self.counted)
        self.met |= bool((height > UNMET).any())
        reaches = np.array([quantity.reach for quantity in quantities(self.problem, batch, k)])
        overreach = (reaches - self.ascent.reach).clip(0).sum(axis=0)
        merit = height + _TIE_BREAK * np.tanh(margin) - MILDNESS * reaches.sum(axis=0) - _OVERREACH * overreach
        # Most extreme values are underflow or cancellation, and would draw the whole climb.
        is_extreme = self.problem.constant.is_extreme(height)
        self._try_extreme(batch, np.where(is_extreme & (overreach == 0), merit, -np.inf))
        merit[is_extreme | np.isnan(merit)] = -np.inf
        chosen = merit.reshape(-1, lines).argmax(axis=0) * lines + np.arange(lines)
        winners = batch.take(chosen)
        merits = merit[chosen] - _DISTRUST * self._noise(winners, height[chosen])
        eligible = np.where(overreach[chosen] == 0, merits, -np.inf)
        if eligible.max() > max([NEVER_FAILS, self.ascent.to_beat, *(best for best, _ in self.bests[-1:])]):
            self.bests.append((eligible.max(), winners.take(eligible.argmax(0, keepdims=True))))
        return winners, merits

    def _noise(self, batch: Batch, height: np.ndarray) -> np.ndarray:
        """A climb would otherwise seek out the instances on which floats err most in its favour."""
        copies = self.strides.coordinates.jittered(batch.take(np.tile(np.arange(len(batch)), _JITTERS)))
        again = self.problem.critical.summits(copies, self.plan.steps, self.counted).height
        return np.nan_to_num(np.abs(again.reshape(_JITTERS, -1) - height).max(axis=0), nan=0, posinf=-UNMET)

    def _try_extreme(self, batch: Batch, merit: np.ndarray) -> None:
        if merit.max() > self.ascent.to_beat and self.extremes_tried < _MOST_EXTREMES:
            self.extremes_tried += 1
            self._certify(batch.take(merit.argmax(0, keepdims=True)))

    def _certify_best(self, deadline: float) -> None:
        """If balls do not bear out the last, then ever earlier ones, from before the climb went astray."""
        positions = (max(0, len(self.bests) - 2**back) for back in range(_MOST_TRIES if self.bests else 0))
        for position in dict.fromkeys(positions):
            merit, alone = self.bests[position]
            record = self._certify(alone)
            if record and (record.merit > merit - 0.01 or time.time() > deadline):
                return

    def _certify(self, alone: Batch) -> Record | None:
        record = record_of(self.problem, alone, self.plan.steps, self.counted)
        if record:
            self.records.append(record)
        return record
