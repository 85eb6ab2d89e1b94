"""Shrink a violation that was made by repeating states, while its copies still share their numbers."""

from __future__ import annotations

import math
import time
from contextlib import suppress

from npgverify.deadlines import until
from npgverify.engines.batch import Batch
from npgverify.search.drafts import TOLERANCES, Candidate, batch_of, draft_of
from npgverify.search.following import climbed
from npgverify.search.growing import Repeat
from npgverify.search.shrinking import shrink
from npgverify.search.trials import Found, Lines, Spent, Trials

_LINES = 4
_MOST_SECONDS = 4
"""Under a budget. Balls confirm each smaller one, which on many states may take long."""
_MOST_STATE_STEPS = 3000
"""Beyond it, hundreds of drafts at once would take too long."""


def shrink_layers(trials: Trials, violation: Lines) -> None:
    """The report keeps the simplest that balls confirm."""
    if repeat := violation.scale.repeat:
        trials.allowance = math.inf
        deadline = trials.deadlines.searching
        with until(min(deadline, time.time() + _MOST_SECONDS) if deadline < math.inf else deadline):
            violation = _with_fewest_layers(trials, violation, repeat)
            with suppress(Found, Spent):
                trials.tried(_with_simple_numbers(trials, violation), violation.scale)


def _with_fewest_layers(trials: Trials, violation: Lines, repeat: Repeat) -> Lines:
    """By bisection, with a short climb at each number."""
    too_few = repeat._replace(times=1).within(len(violation.batch.rho), *trials.space.ranges["S"]).times - 1
    enough = repeat.times
    while enough - too_few > 1:
        times = (too_few + enough) // 2
        scale = violation.scale._replace(repeat=repeat._replace(times=times))
        try:
            with suppress(Spent):
                climbed(trials, trials.tried(Batch.joined([violation.batch] * _LINES), scale))
            too_few = times
        except Found as found:
            violation = found.small
            enough = times
        trials.artefacts = 0
    return violation


def _with_simple_numbers(trials: Trials, violation: Lines) -> Batch:
    claim = trials.claim
    found = trials.report.found
    assert found is not None
    small = Candidate(found.score, draft_of(claim, violation.batch, 0, TOLERANCES[-1]), found.k, found.lens)
    if found.k * violation.scale.size(violation.batch) > _MOST_STATE_STEPS:
        raise Spent
    *_, simplest = small, *shrink(claim, small, enlarge=lambda batch: trials.in_full(batch, violation.scale))
    return batch_of(claim, [simplest.draft])
