"""What each round of `falsify` does: its shape, how it scores, what guides it, and how far it goes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb

from npgverify.arithmetic.balls import is_zero
from npgverify.arithmetic.floats import TINY
from npgverify.claims.claim import Claim
from npgverify.engines.batch_run import has_compiled_run
from npgverify.language.tree import free_names
from npgverify.search.drafts import Candidate
from npgverify.search.growing import Repeat, random_repeat
from npgverify.search.guides import Guide, guides_for
from npgverify.search.planning import OPENING_ROUNDS, Plan, plan_round, steps_within
from npgverify.search.simulation import PLAIN, Lens, never_reaches_zero
from npgverify.search.sizing import sized, steps_for
from npgverify.search.space import Space, number_at

_GLANCES = ((1, 12), (2, 12), (3, 12), (1, 100), (2, 60))
"""States and steps of the very first rounds. Most false claims fall to one, in a few hundredths of a second."""
_GLANCE_BATCH = 256
_GLANCE_BATCHES = 5
_LARGEST_IN_NUMPY = 2000
"""States times steps. Beyond it compiling pays at once."""
_LEAST_INSTANCES_TO_COMPILE = 20_000
_LARGEST_DRAWN = 16
"""A larger instance is made by repeating states."""
_SMALL_SIZES = [2, 3, 3, 3, 4, 4, 5]
_LAYERS = [4, 6, 8, 12, 16, 24, 32, 48, 64]
_MANY_COLUMNS = [5, 6, 8, 12]
_SHARE_REPEATED = 0.25
_SHARE_WITH_MANY_COLUMNS = 0.1
_SHARE_GUIDED = 0.5
_WIDE_EVERY = 5
_LARGEST_WIDE = 5
_SECONDS_OF_A_CLIMB = 0.1
_SECONDS_OF_A_SECOND_LOOK = 0.02
_FURTHER_INSTANCES = 15_000
"""Under a limit on instances, so many are set aside for what follows a climb."""


class Itinerary(NamedTuple):
    plan: Plan
    """The shape that is drawn, and the batches of the climb."""
    lens: Lens = PLAIN
    is_compiled: bool = False
    repeat: Repeat | None = None
    guide: Guide | None = None
    first_step: int = 0
    """Many bounds are tight at k = 0, or as γ → 0, without being false. So most climbs ignore the first steps."""
    keep_gamma: bool = False
    """And half keep γ as it was drawn."""
    goes_on: bool = False
    """Whether the summit is then grown and polished."""
    allowance: float = math.inf
    """The most instances in all."""

    def limited(self, left: float, in_all: float) -> Itinerary:
        """A small number of instances is spread over several shapes, and not spent on the first."""
        plan = self.plan
        share = max(16, 2 ** int(math.log2(in_all / 8)))
        goes_on = self.goes_on and share >= 2 * _FURTHER_INSTANCES
        allowance = int(min(plan.instances + _FURTHER_INSTANCES * goes_on, left, share))
        batch = min(plan.batch, max(16, share // 4))
        plan = plan._replace(batch=batch, instances=max(batch, min(plan.instances, share)))
        is_compiled = self.is_compiled and (in_all >= _LEAST_INSTANCES_TO_COMPILE or not _is_small(plan))
        return self._replace(
            plan=plan, goes_on=goes_on, allowance=allowance, is_compiled=is_compiled or self.repeat is not None
        )


def glances(claim: Claim, space: Space, seed: int) -> Iterator[Itinerary]:
    """Short rounds in NumPy, that only look for a violation."""
    for number, (size, steps) in enumerate(_GLANCES):
        plan = plan_round(claim, space.narrowed_towards("S", size), seed, number)
        plan = plan._replace(
            seed=(seed, number, 2),
            steps=steps_within(claim, space, steps, plan.size),
            batch=_GLANCE_BATCH,
            instances=_GLANCE_BATCH * _GLANCE_BATCHES,
            thorough=False,
        )
        if _is_small(plan):
            yield Itinerary(plan, Lens(plan.focus, has_wide_constant(claim)))


def single_batch(claim: Claim, space: Space, number: int) -> Itinerary:
    plan = plan_round(claim, space, 0, number)
    count = min(plan.batch, _GLANCE_BATCH)
    return Itinerary(plan._replace(batch=count, instances=count, thorough=False), Lens(plan.focus))


def second_looks(claim: Claim, space: Space, seed: int, found: Candidate, *, is_compiled: bool) -> Iterator[Itinerary]:
    """In a space of fewer states than a violation has. They take longer if finding that did."""
    for number, steps in enumerate((found.k + 3, 3 * found.k + 100) if is_compiled else (3 * found.k + 20,)):
        plan = plan_round(claim, space, seed + 1, number)
        plan = plan._replace(width=found.draft.shape[1], steps=steps_within(claim, space, steps, plan.size))
        plan = sized(claim, plan, None, found.lens, _SECONDS_OF_A_SECOND_LOOK * (5 if is_compiled else 1))
        yield Itinerary(plan._replace(thorough=False), found.lens, is_compiled, first_step=min(1, found.k))


def _is_small(plan: Plan) -> bool:
    return plan.size <= _LARGEST_DRAWN and plan.size * plan.steps <= _LARGEST_IN_NUMPY


def itinerary_of(claim: Claim, space: Space, seed: int, number: int, *, may_compile: bool) -> Itinerary:
    plan = plan_round(claim, space, seed, number)
    random = np.random.default_rng([seed, number, 3])
    is_opening = number < OPENING_ROUNDS
    is_its_turn = not is_opening and number % _WIDE_EVERY == 3 and space.ranges["S"][0] <= _LARGEST_DRAWN
    is_wide = has_wide_constant(claim) or (is_its_turn and _may_underflow(claim))
    lens = Lens(None, True) if is_wide else Lens(plan.focus)
    if is_wide and claim.needs_mdp:
        plan = plan._replace(size=int(max(space.ranges["S"][0], 1 + (plan.size - 1) % _LARGEST_WIDE)))
    is_repeated = not (is_opening or is_wide) and random.random() < _SHARE_REPEATED
    repeat = None
    if claim.needs_mdp and not space.size and (is_repeated or plan.size > _LARGEST_DRAWN):
        plan, repeat = _repeated(claim, space, plan, random)
    elif claim.needs_mdp and not (is_opening or space.width) and random.random() < _SHARE_WITH_MANY_COLUMNS:
        plan = _with_many_columns(space, plan, random)
    guides = guides_for(claim, space)
    guide = guides[random.integers(len(guides))] if guides and random.random() < _SHARE_GUIDED else None
    ends_quickly = claim.rule.method.traits.ends_quickly
    late = [0, 2] if ends_quickly else [plan.steps // 10, plan.steps // 2]
    first_step = min(int(random.choice([0, 0, 1, *late])), int(space.ranges["k"][1]))
    return Itinerary(
        sized(claim, plan, repeat, lens, _SECONDS_OF_A_CLIMB * _effort(claim, number, random)),
        lens,
        is_compiled=may_compile or not _is_small(plan) or repeat is not None,
        repeat=repeat,
        guide=None if is_wide and not (guide and guide.from_outside) else guide,
        first_step=0 if guide else first_step,
        keep_gamma=random.random() < 0.5,
        goes_on=may_compile and not is_opening,
    )


def _effort(claim: Claim, number: int, random: np.random.Generator) -> float:
    """A climb has further to go over tables, and each step of an update by formula takes longer."""
    is_slow = bool(claim.free_tables) or (claim.needs_run and not has_compiled_run(claim.rule))
    return (0.5 if number < OPENING_ROUNDS else float(random.choice([1, 1, 1, 3]))) * (1 + 2 * is_slow)


def _repeated(claim: Claim, space: Space, plan: Plan, random: np.random.Generator) -> tuple[Plan, Repeat | None]:
    size = int(random.choice(_SMALL_SIZES))
    repeat = random_repeat(random, size, int(random.choice(_LAYERS))).within(size, *space.ranges["S"])
    if repeat.size(size) < space.ranges["S"][0]:  # layers of two states may miss an exact size
        repeat = repeat._replace(last=repeat.first).within(size, *space.ranges["S"])
    if repeat.times < 2:
        return plan, None
    steps = steps_for(claim, space, min(plan.steps, int(random.choice([2, 8, 60]))), repeat.size(size))
    return plan._replace(size=size, steps=steps), repeat


def _with_many_columns(space: Space, plan: Plan, random: np.random.Generator) -> Plan:
    width = int(min(random.choice(_MANY_COLUMNS), space.ranges["A"][1]))
    return plan._replace(size=int(max(space.ranges["S"][0], min(plan.size, int(random.integers(1, 4))))), width=width)


def _may_underflow(claim: Claim) -> bool:
    return never_reaches_zero(claim) or any(part.op in ("exp", "^") for node in claim.nodes for part in node.walk())


@lru_cache(maxsize=8)
def has_wide_constant(claim: Claim) -> bool:
    """Such as exp(-1000), which plain floats take for 0."""
    parts = {part for node in claim.nodes for part in node.walk() if part.op in ("exp", "^", "number")}
    values = (number_at(part, claim.parameters) for part in parts if "k" not in free_names(part))
    sizes = (abs(float(arb(value))) for value in values if value is not None and not is_zero(value))
    return any(not TINY**0.9 < size < TINY**-0.9 for size in sizes)
