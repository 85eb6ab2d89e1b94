"""Which rounds to run next: fresh ones, ones that polish a record, and ones that raise a rung of the ladder."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from npgverify.engines.batch import Batch
from npgverify.search.planning import Plan, cost_of_instance, plan_round, steps_within
from npgverify.search.tightening.ascent import Ascent
from npgverify.search.tightening.ladder import SETTLED, best_within, levels
from npgverify.search.tightening.problem import Problem
from npgverify.search.tightening.reach import last_step, most_states
from npgverify.search.tightening.records import Record
from npgverify.search.tightening.strides import with_twin_states

_WORK = 2e7
"""Of one round, as `cost_of_instance` counts."""
_BATCH_STEPS = 3000
"""NumPy's overhead is paid for each step of each batch, so a round has about this many."""
_SETUP_STEPS = 60
_FEWEST_GENERATIONS = 5
_SMALLEST_BATCH = 32
_LARGEST_BATCH = 1024
_RIVALS = 6
"""How many of the best fresh records are polished."""
_GAIN = 1e-5
"""In merit, that is worth a new record."""


class Schedule:
    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem = problem
        self._seed = seed
        self._random = np.random.default_rng([seed, 2])
        self._numbers = itertools.count()
        self._fresh_numbers = itertools.count()
        self._rungs = itertools.count()

    def fresh(self, reach: float = math.inf, to_beat: float = -math.inf) -> Ascent:
        """Of the shapes that `falsify` tries."""
        problem = self._problem
        space = problem.space
        if reach < math.inf:
            space = space.narrowed("S", high=most_states(problem, reach))
        shape = plan_round(problem.claim, space, self._seed, next(self._fresh_numbers))
        # Long runs are slow to climb on, and a polish lengthens those that need it.
        steps = min(shape.steps, int(self._random.choice([3, 12, 12, 40, 40, 200])))
        return self._ascent(shape.size, shape.width, steps, None, reach, to_beat)

    def polishing(self, record: Record, reach: float = math.inf, to_beat: float | None = None) -> Ascent:
        problem = self._problem
        start = record.alone
        size, width, _ = start.reward.shape
        most = int(min(most_states(problem, min(reach, 1)), problem.space.ranges["S"][1]))
        # A record that has many states may want more.
        if problem.claim.needs_mdp and size < most and self._random.random() < size / 12:
            size = int(self._random.choice([size + 1, min(2 * size, most), most]))
            start = with_twin_states(start, size)
        steps = int((record.witness.k + 1) * self._random.choice([1.2, 2, 4, 8])) + 1
        return self._ascent(size, width, steps, start, reach, (record.merit if to_beat is None else to_beat) + _GAIN)

    def rival(self, rivals: Sequence[Record]) -> int:
        """The position of one of the best, and most often of the very best."""
        ranked = sorted(range(len(rivals)), key=lambda i: -rivals[i].merit)[:_RIVALS]
        return ranked[int(len(ranked) * self._random.random() ** 2)]

    def rung(self, records: Sequence[Record], best: Record) -> Ascent | None:
        """For the next rung that is still well below the best, from the record on it or on one next to it."""
        reaches = levels(self._problem, best)
        rungs = [best_within(records, reach) for reach in reaches]
        is_low = [one is None or one.height < best.height - SETTLED for one in rungs]
        if not is_low[1]:
            return None
        position = next(self._rungs) % len(reaches)
        reach = reaches[position]
        own = rungs[position]
        to_beat = own.merit if own else -math.inf
        neighbours = [*rungs, best][max(0, position - 1) : position + 2]
        most = most_states(self._problem, reach)
        starts = [one for one in neighbours if one and one.draft.shape[0] <= most]
        if not starts or self._random.random() < 0.1:
            return self.fresh(reach, to_beat)
        return self.polishing(starts[self._random.integers(len(starts))], reach, to_beat)

    def _ascent(self, size: int, width: int, wanted: int, start: Batch | None, reach: float, to_beat: float) -> Ascent:
        problem = self._problem
        furthest = last_step(problem, min(reach, 1.15))
        steps = steps_within(problem.claim, problem.space, min(wanted, furthest, problem.most_steps(size)), size)
        effort = problem.critical.effort
        generations = max(_FEWEST_GENERATIONS, round(_BATCH_STEPS / (steps + _SETUP_STEPS) / math.sqrt(effort)))
        affordable = _WORK / cost_of_instance(problem.claim, size, width, steps) / generations / math.sqrt(effort)
        batch = int(np.clip(2 ** round(math.log2(affordable)), _SMALLEST_BATCH, _LARGEST_BATCH))
        plan = Plan((self._seed, next(self._numbers), 2), size, width, steps, batch, batch * generations)
        return Ascent(plan, min(steps, furthest), start, reach, to_beat)
