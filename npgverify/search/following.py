"""Follow a margin that improves with size: to more states, more distinct actions, or a longer run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from npgverify.engines.batch import Batch
from npgverify.search.climbing import climb, is_a_gain, settled
from npgverify.search.costs import seconds_of_batch
from npgverify.search.growing import grown, random_repeat, widened
from npgverify.search.itineraries import steps_for
from npgverify.search.trials import Found, Lines, Scale, Spent, Trials

_STAGES = 16
_SECONDS = 2.5
"""Of all stages together, as `seconds_of_batch` reckons them."""
_LEADERS = 4
_BROOD = 4
_GENERATIONS = 8
_CHILDREN = 128
_FEWEST_CHILDREN = 16
_SECONDS_OF_A_GENERATION = 0.02
_SECONDS_OF_A_TRIAL = 0.3
_REPEATS_TRIED = 10
_FIRST_TIMES = 3
_LARGEST_TO_REPEAT = 24
"""States. A larger instance only gets more of the layers that it has."""
_MOST_COLUMNS = 16
_LONGER = 4
_FORESIGHT = 2
"""A gain is expected to come so many times more."""


def followed(trials: Trials, lines: Lines) -> tuple[Lines, bool]:
    """Also whether the last gain came from more states."""
    lines = lines.best(_LEADERS)
    seconds = 0.0
    has_grown = False
    for _ in range(_STAGES):
        options = [
            one for one in _larger(trials, lines) if _seconds(trials, one, _FEWEST_CHILDREN) < _SECONDS_OF_A_TRIAL
        ]
        if not options or seconds > _SECONDS:
            break
        options = [settled(trials, one, _BROOD) for one in options]
        chosen = max(options, key=lambda option: _promise(lines, option))
        count = _affordable(trials, chosen)
        seconds += sum(_seconds(trials, one, _FEWEST_CHILDREN) for one in options)
        seconds += _GENERATIONS * _seconds(trials, chosen, count)
        chosen = climb(trials, chosen, _GENERATIONS, count)
        gains = is_a_gain(lines.heights, chosen.heights)
        if not gains.any() or _promise(lines, chosen) < lines.heights.max():
            break
        has_grown = chosen.scale.size(chosen.batch) > lines.scale.size(lines.batch)
        lines = chosen
    return lines, has_grown


def _promise(before: Lines, after: Lines) -> float:
    gains = np.nan_to_num(after.heights - before.heights, posinf=0, neginf=0).clip(0, 1)
    return float((after.heights + _FORESIGHT * gains).max())


def _seconds(trials: Trials, lines: Lines, count: int) -> float:
    shape = lines.scale.size(lines.batch), lines.batch.reward.shape[1], lines.scale.steps
    return seconds_of_batch(trials.claim, *shape, count, trials.itinerary.lens)


def _affordable(trials: Trials, lines: Lines) -> int:
    count = _CHILDREN
    while count > _FEWEST_CHILDREN and _seconds(trials, lines, count) > _SECONDS_OF_A_GENERATION:
        count //= 2
    return count


def _larger(trials: Trials, lines: Lines) -> Iterator[Lines]:
    """Their heights are not yet known."""
    claim = trials.claim
    if claim.needs_mdp:
        for one in _with_more_states(trials, lines):
            steps = steps_for(claim, trials.space, lines.scale.steps, one.scale.size(one.batch), int(lines.peaks.max()))
            yield one._replace(scale=one.scale._replace(steps=steps))
        yield from _with_more_actions(trials, lines)
    yield from _with_more_steps(trials, lines)


def _with_more_states(trials: Trials, lines: Lines) -> Iterator[Lines]:
    steps, repeat = lines.scale
    size = lines.scale.size(lines.batch)
    sizes = trials.space.ranges["S"]
    if repeat:
        more = repeat._replace(times=2 * repeat.times).within(len(lines.batch.rho), *sizes)
        if more.times > repeat.times:
            yield lines._replace(scale=Scale(steps, more))
    if size <= _LARGEST_TO_REPEAT:
        # Each copy now gets numbers of its own.
        whole = grown(lines.batch, repeat)
        drawn = (random_repeat(trials.random, size, _FIRST_TIMES).within(size, *sizes) for _ in range(_REPEATS_TRIED))
        for one in dict.fromkeys(one for one in drawn if one.times > 1):
            yield lines._replace(batch=whole, scale=Scale(steps, one))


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
    longer = steps_for(trials.claim, trials.space, _LONGER * steps, lines.scale.size(lines.batch), 0)
    if longer <= steps:
        return
    lines = lines._replace(scale=lines.scale._replace(steps=longer))
    if 2 * lines.peaks.max() > steps:
        yield lines
    if "eta" in trials.claim.free_numbers and lines.peaks.max() > 0:
        parameters = lines.batch.parameters
        yield lines._replace(batch=replace(lines.batch, parameters=parameters | {"eta": parameters["eta"] / _LONGER}))


def with_fewer_layers(trials: Trials, violation: Lines) -> None:
    """Bisect on the layers of a violation. The report keeps the smallest."""
    repeat = violation.scale.repeat
    if repeat is None:
        return
    too_few = repeat._replace(times=1).within(len(violation.batch.rho), *trials.space.ranges["S"]).times - 1
    enough = repeat.times
    trials.allowance = np.inf
    while enough - too_few > 1:
        times = (too_few + enough) // 2
        lines = violation._replace(scale=violation.scale._replace(repeat=repeat._replace(times=times)))
        trials.artefacts = 0
        try:
            with suppress(Spent):
                lines = trials.tried(Batch.joined([lines.batch] * _LEADERS), lines.scale)
                climb(trials, lines, _GENERATIONS, _affordable(trials, lines))
            too_few = times
        except Found as found:
            violation = found.small
            enough = times
