"""Climb by random changes. Each leader breeds its own line, so that one summit cannot take over the whole round."""

from __future__ import annotations

import numpy as np

from npgverify.engines.batch import Batch, BatchOptimum
from npgverify.search.mutating import Mutator
from npgverify.search.trials import Lines, Scale, Trials

_BROOD = 8
"""At first, the children of each leader in one batch."""
_FEWEST_LEADERS = 8


def climb_from_draws(trials: Trials, scale: Scale) -> Lines:
    """A quarter of the batches are drawn. In the second half, the lower lines die out."""
    plan = trials.itinerary.plan
    sampler = trials.sampler(plan.size, plan.width, scale.steps)
    is_stretched = bool(scale.repeat and scale.repeat.onward is not None)
    generations = plan.instances // plan.batch

    def drawn() -> Lines:
        return trials.tried(sampler.sample(plan.batch, will_be_stretched=is_stretched), scale)

    lines = _winners(drawn(), max(1, plan.batch // _BROOD))
    for generation in range(1, generations):
        if 4 * generation < generations:
            lines = _better(lines, drawn())
            continue
        if 2 * generation > generations and len(lines.batch) > _FEWEST_LEADERS:
            lines = lines.best(len(lines.batch) // 2)
        lines = climb(trials, lines, 1, plan.batch)
    return lines


def climb(trials: Trials, lines: Lines, generations: int, count: int) -> Lines:
    """Each generation has about so many children."""
    for _ in range(generations):
        brood = max(1, count // len(lines.batch))
        lines = _better(lines, trials.tried(_children(trials, lines, brood), lines.scale))
    return lines


def settled(trials: Trials, lines: Lines, brood: int) -> Lines:
    """For lines that have been changed: the best of each leader and a few children, scored afresh."""
    family = Batch.joined([lines.batch, _children(trials, lines, brood - 1)])
    return _winners(trials.tried(family, lines.scale), len(lines.batch))


def _children(trials: Trials, lines: Lines, brood: int) -> Batch:
    leaders = lines.batch
    parents = np.tile(np.arange(len(leaders)), brood)
    optimum = BatchOptimum(*(part[..., parents] for part in leaders.optimum))
    mutator = Mutator(trials.sampler_like(lines))
    return mutator.mutate(leaders.take(parents), optimum, keep_gamma=trials.itinerary.keep_gamma)


def _winners(tried: Lines, count: int) -> Lines:
    """Instance i belongs to line i mod `count`."""
    return tried.take(tried.heights.reshape(-1, count).argmax(axis=0) * count + np.arange(count))


def _better(lines: Lines, tried: Lines) -> Lines:
    """A child that is only as good also takes over, so that a line drifts across a plateau."""
    winners = _winners(tried, len(lines.batch))
    wins = winners.heights >= lines.heights
    heights = np.maximum(winners.heights, lines.heights)
    return Lines(
        winners.batch.where(wins, lines.batch), heights, np.where(wins, winners.peaks, lines.peaks), lines.scale
    )


def is_a_gain(before: np.ndarray | float, after: np.ndarray | float) -> np.ndarray:
    """By 2% of the way to a violation, or by 2% of a ratio that is far from it."""
    return np.asarray(after > before + 0.02 * np.clip(np.abs(before), 1e-7, 1))
