"""Follow a margin that improves with size: to more states, more distinct actions, or a longer run."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from npgverify.engines.batch import Batch
from npgverify.search.climbing import climb, is_a_gain, settled
from npgverify.search.growing import Repeat, grown, random_repeat, widened
from npgverify.search.sizing import steps_for
from npgverify.search.trials import Lines, Scale, Trials

_SECONDS = 1.0
"""Of all stages together, as `seconds_of_batch` reckons them."""
_SECONDS_FOR_GROWTH = 0.25
"""Added each time that more states help."""
_PATIENCE = 2
"""Stages in a row at which being larger may fail to help."""
_LEADERS = 4
_BROOD = 4
_GENERATIONS = 6
_CHILDREN = 128
_FEWEST_CHILDREN = _LEADERS * _BROOD
_SECONDS_OF_A_GENERATION = 0.008
_SECONDS_OF_ALL_TRIALS = 0.15
_REPEATS_TRIED = 8
_FIRST_TIMES = 3
_LARGEST_TO_REPEAT = 24
"""States. A larger instance only gets more of the layers that it has."""
_MOST_COLUMNS = 16
_LONGER = 4
_PEAK_MOVES_BY = 2.5
"""At most, when the states double."""
_FORESIGHT = 2
"""A gain is expected to come so many times more."""


def followed(trials: Trials, lines: Lines) -> tuple[Lines, bool]:
    """Also whether the last gain came from more states.

    At each stage the most promising larger instances are climbed on. They replace the present ones only if they beat
    what the same climb makes of those.
    """
    last_second = trials.seconds + _SECONDS
    failures = 0
    has_grown = False
    while failures < _PATIENCE and trials.seconds < last_second:
        # More of the layers that have just helped come first, and alone.
        candidates = itertools.islice(_larger(trials, lines), 1 if has_grown and not failures else None)
        options = [settled(trials, one, _BROOD) for one in _within_means(trials, candidates)]
        if not options:
            break
        larger = climbed(trials, max(options, key=partial(_promise, lines)))
        before = lines.heights
        lines = climbed(trials, lines)
        luck = np.nan_to_num(lines.heights - before, posinf=0).clip(0, 1) / 2
        is_a_lead = is_a_gain(lines.heights + luck, larger.heights).any()
        is_better = is_a_lead and _promise(lines, larger) >= lines.heights.max()
        failures = 0 if is_better else failures + 1
        if is_better:
            has_grown = larger.scale.size(larger.batch) > lines.scale.size(lines.batch)
            lines = _without_late_steps(trials, larger)
            last_second += _SECONDS_FOR_GROWTH * has_grown
        else:
            has_grown &= lines.scale.size(lines.batch) > trials.space.ranges["S"][1] / 2
    return lines, has_grown


def leaders_of(trials: Trials, lines: Lines) -> Lines:
    """The best few. Steps long after their peaks are dropped, and so is a late start if they peak right there."""
    lines = lines.best(_LEADERS)
    steps, repeat, first = lines.scale
    if first > 1 and lines.peaks[0] <= first:
        lines = settled(trials, lines._replace(scale=Scale(steps, repeat, 1)), _BROOD)
    lines = _without_late_steps(trials, lines)
    read = lines.scale.steps + 1
    tables = {key: table._replace(entries=table.entries[:read]) for key, table in lines.batch.tables.items()}
    return lines._replace(batch=replace(lines.batch, tables=tables))


def _without_late_steps(trials: Trials, lines: Lines) -> Lines:
    fewer = min(lines.scale.steps, _steps_around_peaks(trials, lines))
    return lines._replace(scale=lines.scale._replace(steps=fewer))


def _steps_around_peaks(trials: Trials, lines: Lines) -> int:
    wanted = int(_PEAK_MOVES_BY * lines.best(2).peaks.max()) + 3
    return steps_for(trials.claim, trials.space, wanted, lines.scale.size(lines.batch))


def _within_means(trials: Trials, options: Iterator[Lines]) -> Iterator[Lines]:
    left = _SECONDS_OF_ALL_TRIALS
    for option in options:
        seconds = trials.seconds_of(option, _FEWEST_CHILDREN)
        if seconds < left:
            left -= seconds
            yield option


def climbed(trials: Trials, lines: Lines) -> Lines:
    count = _CHILDREN
    while count > _FEWEST_CHILDREN and trials.seconds_of(lines, count) > _SECONDS_OF_A_GENERATION:
        count //= 2
    return climb(trials, lines, _GENERATIONS, count)


def _promise(before: Lines, after: Lines) -> float:
    gains = np.nan_to_num(after.heights - before.heights, posinf=0, neginf=0).clip(0, 1)
    return float((after.heights + _FORESIGHT * gains).max())


def _larger(trials: Trials, lines: Lines) -> Iterator[Lines]:
    """The likeliest first. Their heights are not yet known."""

    def with_repeat(batch: Batch, repeat: Repeat) -> Lines:
        larger = lines._replace(batch=batch, scale=lines.scale._replace(repeat=repeat))
        return larger._replace(scale=larger.scale._replace(steps=_steps_around_peaks(trials, larger)))

    repeat = lines.scale.repeat
    size = lines.scale.size(lines.batch)
    sizes = trials.space.ranges["S"]
    if repeat:
        more = repeat._replace(times=2 * repeat.times).within(len(lines.batch.rho), *sizes)
        if more.times > repeat.times:
            yield with_repeat(lines.batch, more)
    yield from _with_more_steps(trials, lines)
    if not trials.claim.needs_mdp:
        return
    yield from _with_more_actions(trials, lines)
    if size <= _LARGEST_TO_REPEAT:
        whole = grown(lines.batch, repeat)  # each copy now has numbers of its own
        drawn = (random_repeat(trials.random, size, _FIRST_TIMES).within(size, *sizes) for _ in range(_REPEATS_TRIED))
        yield from (with_repeat(whole, one) for one in dict.fromkeys(drawn) if one.times > 1)


def _with_more_actions(trials: Trials, lines: Lines) -> Iterator[Lines]:
    width = lines.batch.reward.shape[1]
    if not trials.space.width and width < min(_MOST_COLUMNS, trials.space.ranges["A"][1]):
        wider = widened(lines.batch, int(trials.random.integers(width)))
        sampler = trials.sampler(len(wider.rho), width + 1, lines.scale.steps)
        copies = sampler.copies(wider.copies[0].sum(axis=0), wider.copies.argmax(axis=1))
        yield lines._replace(batch=replace(wider, copies=copies))


def _with_more_steps(trials: Trials, lines: Lines) -> Iterator[Lines]:
    """As they are, if they peak at the end. Else with shorter steps, as many bounds are tightest in the flow."""
    steps = lines.scale.steps
    longer = steps_for(trials.claim, trials.space, _LONGER * steps, lines.scale.size(lines.batch))
    if longer <= steps:
        return
    lines = lines._replace(scale=lines.scale._replace(steps=longer))
    if 2 * lines.peaks.max() > steps:
        yield lines
    if "eta" in trials.claim.free_numbers and lines.best(1).peaks[0] > 1:
        parameters = lines.batch.parameters
        yield lines._replace(batch=replace(lines.batch, parameters=parameters | {"eta": parameters["eta"] / _LONGER}))
