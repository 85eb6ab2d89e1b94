"""Which rounds to run next: fresh ones, ones that polish a record, and ones that raise a rung of the ladder."""

from __future__ import annotations

import itertools
import math
from enum import Enum

import numpy as np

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
_SMALLEST_BATCH = 64
_LARGEST_BATCH = 1024
_FURTHEST_REACH = 1.15
"""Of k, off the ladder."""
_MANY_STATES = 3
_SHORT_RUN = 40
_RIVALS = 6
"""How many of the best fresh records are polished."""
_GAIN = 1e-5
"""In merit, that is worth a new record."""


class Task(Enum):
    FRESH = "climb from random instances"
    RIVAL = "polish one of the best results of fresh rounds, which may yet overtake the others"
    BEST = "polish the best record"
    RUNG = "raise a rung of the ladder"


_PHASES = {
    0.0: (Task.FRESH, Task.FRESH, Task.RIVAL, Task.RIVAL),
    0.2: (Task.FRESH, Task.RIVAL, Task.RUNG, Task.RUNG),
    0.5: (Task.FRESH, Task.RUNG, Task.BEST, Task.RUNG),
    0.85: (Task.BEST, Task.RUNG, Task.RIVAL, Task.RUNG),
}
"""The tasks of a wave, from each share of the budget on."""


class Schedule:
    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem = problem
        self._seed = seed
        self._random = np.random.default_rng([seed, 2])
        self._rounds = itertools.count()
        self._shapes = itertools.count()
        self._rungs = itertools.count()
        self.records: list[Record] = []
        self._rivals: dict[int, Record] = {}
        """The best descendant of each round that began a line of its own."""

    @property
    def best(self) -> Record:
        return max(self.records, key=lambda one: one.merit)

    def note(self, ascent: Ascent, records: list[Record]) -> None:
        self.records += records
        for record in records:
            rival = self._rivals.get(ascent.family)
            if rival is None or record.merit > rival.merit:
                self._rivals[ascent.family] = record

    def wave(self, done: float, count: int) -> list[Ascent]:
        """So many rounds that do not depend on one another. `done` is the share of the budget that is spent."""
        tasks = _PHASES[max(start for start in _PHASES if start <= done)]
        return [self._ascent_for(task) for task in itertools.islice(itertools.cycle(tasks), count)]

    def _ascent_for(self, task: Task) -> Ascent:
        if task is Task.FRESH or not self.records:
            return self._fresh()
        if task is Task.RUNG and (ascent := self._on_a_rung()):
            return ascent
        ranked = sorted(self._rivals, key=lambda family: -self._rivals[family].merit)[:_RIVALS]
        family = ranked[0 if task is Task.BEST else int(len(ranked) * self._random.random() ** 1.5)]
        record = self._rivals[family]
        steps = int((record.witness.k + 1) * self._random.choice([1.2, 2, 4, 8])) + 1
        return self._polishing(record, steps, math.inf)._replace(family=family, to_beat=record.merit + _GAIN)

    def _fresh(self, reach: float = math.inf) -> Ascent:
        """Of the shapes that `falsify` tries."""
        problem = self._problem
        space = problem.space
        if reach < math.inf:
            space = space.narrowed("S", high=most_states(problem, reach))
        shape = plan_round(problem.claim, space, self._seed, next(self._shapes))
        # Long runs are slow to climb on, and a polish lengthens those that need it.
        steps = min(shape.steps, int(self._random.choice([3, 12, 12, 40, 40, 200])))
        return self._ascent(shape.size, shape.width, steps, reach)

    def _on_a_rung(self) -> Ascent | None:
        """On each in turn, from its own record or a neighbour's. None if the values have settled by half way."""
        problem = self._problem
        best = self.best
        reaches = levels(problem, best)
        rungs = [best_within(self.records, reach) for reach in reaches]
        if rungs[1] and rungs[1].height > best.height - 2 * SETTLED:
            return None
        position = next(self._rungs) % len(reaches)
        reach = reaches[position]
        neighbours = [*rungs, best][max(0, position - 1) : position + 2]
        starts = [one for one in neighbours if one and one.draft.shape[0] <= most_states(problem, reach)]
        if not starts or self._random.random() < 0.1:
            ascent = self._fresh(reach)
        else:
            start = starts[self._random.integers(len(starts))]
            ascent = self._polishing(start, 4 * max(start.witness.k, best.witness.k) + 2, reach)
        own = rungs[position]
        return ascent._replace(to_beat=own.merit + _GAIN) if own else ascent

    def _polishing(self, record: Record, steps: int, reach: float) -> Ascent:
        problem = self._problem
        size, width = record.draft.shape
        most = int(min(most_states(problem, min(reach, 1)), problem.space.ranges["S"][1]))
        if problem.claim.needs_mdp and size < most:
            size = self._grown(size, most, is_short=record.witness.k < _SHORT_RUN)
        return self._ascent(size, width, steps, reach)._replace(start=with_twin_states(record.alone, size))

    def _grown(self, size: int, most: int, *, is_short: bool) -> int:
        """A record has no idle states, so one that has many may well want more."""
        if size >= _MANY_STATES and is_short:
            return int(self._random.choice([size, size + 1, size + 1, most]))
        return size + (self._random.random() < 0.2)

    def _ascent(self, size: int, width: int, wanted: int, reach: float) -> Ascent:
        problem = self._problem
        furthest = last_step(problem, min(reach, _FURTHEST_REACH))
        steps = steps_within(problem.claim, problem.space, min(wanted, furthest, problem.most_steps(size)), size)
        effort = problem.critical.effort
        generations = max(_FEWEST_GENERATIONS, round(_BATCH_STEPS / (steps + _SETUP_STEPS) / math.sqrt(effort)))
        affordable = _WORK / cost_of_instance(problem.claim, size, width, steps) / generations / math.sqrt(effort)
        batch = int(np.clip(2 ** round(math.log2(affordable)), _SMALLEST_BATCH, _LARGEST_BATCH))
        number = next(self._rounds)
        plan = Plan((self._seed, number, 2), size, width, steps, batch, batch * generations)
        return Ascent(plan, min(steps, furthest), number, reach=reach)
