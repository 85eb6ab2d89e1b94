"""One round of the search: draw instances of one shape, climb, follow the margin to larger ones, and polish the best.

A round depends on nothing but the claim and its itinerary, so results do not depend on who runs it.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from npgverify.claims.claim import Claim
from npgverify.deadlines import OutOfTime, until
from npgverify.engines.batch import compiled_loops
from npgverify.search.climbing import climb_from_draws
from npgverify.search.following import followed, leaders_of
from npgverify.search.itineraries import Itinerary, has_wide_constant
from npgverify.search.layer_shrinking import shrink_layers
from npgverify.search.polishing import polished
from npgverify.search.probing import probe
from npgverify.search.simulation import PLAIN
from npgverify.search.space import Space
from npgverify.search.timing import Deadlines
from npgverify.search.trials import Found, Lines, Report, Scale, Spent, Trials


def run_round(claim: Claim, space: Space, itinerary: Itinerary, deadlines: Deadlines) -> Report:
    trials = Trials(claim, space, itinerary, deadlines, np.random.default_rng(itinerary.plan.seed))
    with np.errstate(all="ignore"), compiled_loops(wanted=itinerary.is_compiled), suppress(OutOfTime):
        try:
            _search(trials)
        except Found as found:
            shrink_layers(trials, found.small)
        else:
            _probe(trials)
    return trials.report


def _search(trials: Trials) -> None:
    itinerary = trials.itinerary
    with suppress(Spent):
        lines = climb_from_draws(trials, Scale(itinerary.plan.steps, itinerary.repeat, itinerary.first_step))
        if itinerary.goes_on:
            _go_on(trials, leaders_of(trials, lines))


def _go_on(trials: Trials, leaders: Lines) -> None:
    trials.itinerary = trials.itinerary._replace(keep_gamma=False)
    if trials.itinerary.lens.is_wide:
        _leave_wide_floats(trials, leaders)
    leaders = polished(trials, leaders)
    closest = trials.report.closest
    before = dict(closest)
    larger, has_grown = followed(trials, leaders)
    if larger.scale != leaders.scale or larger.batch.reward.shape != leaders.batch.reward.shape:
        polished(trials, larger)
    for kind, one in closest.items():
        closest[kind] = one._replace(was_growing=has_grown and one is not before.get(kind))


def _leave_wide_floats(trials: Trials, leaders: Lines) -> None:
    """Unless the leaders need them."""
    wide = trials.itinerary
    if not has_wide_constant(trials.claim):
        trials.itinerary = wide._replace(lens=PLAIN)
        if not np.allclose(trials.tried(leaders.batch, leaders.scale).heights, leaders.heights):
            trials.itinerary = wide


def _probe(trials: Trials) -> None:
    plan = trials.itinerary.plan
    if not plan.thorough:
        return
    sampler = trials.sampler(plan.size, plan.width, plan.steps)
    scale = Scale(plan.steps, trials.itinerary.repeat)
    deadline = trials.deadlines.searching
    with until(deadline):
        probes = probe(trials.claim, sampler, deadline, lambda count: trials.in_full(sampler.sample(count), scale))
    trials.report.probes = probes
    trials.report.found = probes.found
