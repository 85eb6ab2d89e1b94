"""Polish an instance with CMA-ES, in logarithms, for a claim that fails by a hair or only in a limit."""

from __future__ import annotations

import numpy as np

from npgverify.engines.batch import Batch
from npgverify.search.climbing import is_a_gain
from npgverify.search.coordinates import Coordinates
from npgverify.search.trials import Lines, Trials

_WIDEST = 1e10
"""Further than a climb goes, since a limit is approached here and nowhere else."""
_POPULATION = 32
_FIRST_SPREADS = [0.05, 0.3, 1]
_MOST_DIMENSIONS = 40
"""The rest, chosen at random, stay as they are. CMA-ES needs generations in proportion to their square."""
_MOST_GENERATIONS = 250
_PATIENCE = 8
"""Generations without a gain, and a few more in many dimensions."""
_SECONDS = 0.5


def polished(trials: Trials, lines: Lines) -> Lines:
    """With the best line improved. A number that is at an end of its range stays there."""
    from cmaes import CMA  # it imports much of SciPy, and most searches end without it

    best = lines.best(1)
    chart = _Chart(trials, best)
    if len(chart.origin) < 2 or not np.isfinite(best.heights[0]):
        return lines
    spread = trials.random.choice(_FIRST_SPREADS)
    strategy = CMA(chart.origin, spread, seed=int(trials.random.integers(2**31)), population_size=_POPULATION)
    affordable = _SECONDS / trials.seconds_of(best, _POPULATION)
    last_gain = 0
    record = -np.inf
    for generation in range(int(min(_MOST_GENERATIONS, affordable))):
        points = [strategy.ask() for _ in range(_POPULATION)]
        tried = trials.tried(chart.instances(np.array(points).T), best.scale)
        strategy.tell(list(zip(points, (-tried.heights).tolist(), strict=True)))
        if tried.heights.max() > best.heights[0]:
            best = tried.best(1)
        # Not the best, which the population may take long to catch up with.
        height = np.sort(tried.heights)[-_POPULATION // 4]
        if record == -np.inf < height or is_a_gain(record, height):
            record = height
            last_gain = generation
        if generation - last_gain > _PATIENCE + len(chart.origin) / 4 or strategy.should_stop():
            break
    return best.joined(lines.best(len(lines.batch)).take(np.arange(1, len(lines.batch))))


class _Chart:
    """From points to instances, around one instance."""

    def __init__(self, trials: Trials, centre: Lines) -> None:
        self._coordinates = Coordinates(trials.sampler_like(centre), list(trials.claim.free_numbers), _WIDEST)
        self._centre: Batch = centre.batch.take(np.zeros(_POPULATION, int))
        self._logs = self._coordinates.logs(self._centre)
        self._flat = np.concatenate([logs.reshape(-1, _POPULATION) for logs in self._logs.values()])
        is_free = np.concatenate([self._is_free(trials, key).ravel() for key in self._logs])
        self._free = trials.random.permutation(np.flatnonzero(is_free))[:_MOST_DIMENSIONS]
        self.origin = self._flat[self._free, 0]

    def _is_free(self, trials: Trials, key: str) -> np.ndarray:
        logs = self._logs[key][..., 0]
        is_finite = np.isfinite(logs)
        if key in ("P", "rho"):  # only their ratios count, so the largest of each row stays
            return is_finite & (is_finite.sum(axis=-1, keepdims=True) > 1) & ((logs < 0) | ((logs == 0).cumsum(-1) > 1))
        low, high = trials.space.ranges.get(key, (0, 1))
        return is_finite & (low < high)

    def instances(self, points: np.ndarray) -> Batch:
        """Of points [dimension, instance]."""
        flat = self._flat.copy()
        flat[self._free] = points
        ends = np.cumsum([logs.size // _POPULATION for logs in self._logs.values()])
        parts = zip(self._logs.items(), np.split(flat, ends[:-1]), strict=True)
        return self._coordinates.with_logs(self._centre, {key: part.reshape(old.shape) for (key, old), part in parts})
