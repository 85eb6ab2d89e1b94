"""How large the batches of a round are, and how long the runs of an instance that grows."""

from __future__ import annotations

from npgverify.claims.claim import Claim
from npgverify.engines.batch_run import has_compiled_run
from npgverify.search.costs import entries_of_instance, seconds_of_batch
from npgverify.search.growing import Repeat
from npgverify.search.planning import Plan, is_quadratic, most_steps, steps_within
from npgverify.search.simulation import Lens
from npgverify.search.space import Space

_GENERATIONS = 30
_FEWEST_GENERATIONS = 6
_BATCHES = [2048, 1024, 512, 256, 128, 64, 32, 16]
_SMALLEST_WIDE_BATCH = 2
"""Wide floats are not compiled, so fewer instances take less time."""
_MOST_ENTRIES = 1e7
"""Of one table over a whole run, for the sake of memory."""
_FEWEST_STEPS = 2
_LONGEST_COMPILED_RUN = 200_000
"""States times steps."""


def sized(claim: Claim, plan: Plan, repeat: Repeat | None, lens: Lens, seconds: float) -> Plan:
    """With the largest batch that leaves time for enough generations."""
    size = repeat.size(plan.size) if repeat else plan.size

    def generations(count: int) -> float:
        return seconds / seconds_of_batch(claim, size, plan.width, plan.steps, count, lens)

    enough = min(_GENERATIONS, generations(_BATCHES[-1]) / 2)
    batch = next(count for count in _BATCHES if generations(count) >= enough)
    if lens.is_wide and generations(batch) < 1:
        batch = _SMALLEST_WIDE_BATCH
    while batch > 1 and batch * entries_of_instance(claim, size, plan.width, plan.steps) > _MOST_ENTRIES:
        batch //= 2
    return plan._replace(batch=batch, instances=batch * max(_FEWEST_GENERATIONS, int(generations(batch))))


def steps_for(claim: Claim, space: Space, wanted: int, size: int) -> int:
    """For an instance that has grown to this size."""
    if not steps_within(claim, space, wanted, size):
        return 0
    is_quick = claim.needs_run and has_compiled_run(claim.rule) and not is_quadratic(claim)
    most = _LONGEST_COMPILED_RUN // size if is_quick else most_steps(claim, size)
    return max(steps_within(claim, space, _FEWEST_STEPS, size), int(min(wanted, most, 2 * space.ranges["k"][1] + 2)))
