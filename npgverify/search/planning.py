"""The shape and the size of each round of the search."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.claims.claim import Claim
from npgverify.engines.batch_run import reads_run
from npgverify.evaluation.evaluator import reads_variable_in_place
from npgverify.language.functions import FIXED_POINTS
from npgverify.language.shapes import axes
from npgverify.language.tree import FOLDS, Node
from npgverify.search.depths import backups_in, depths_in
from npgverify.search.focusing import Focus, focuses
from npgverify.search.space import Space

_OPENING = [(1, 12), (2, 12), (3, 12), (1, 400), (3, 400), (2, 100), (6, 30), (4, 60)]
"""States and steps of the first rounds: the small and quick ones."""
OPENING_ROUNDS = len(_OPENING)
# Later rounds draw from these. Most known counterexamples have at most three states and two kinds of action.
_SIZES = [1, 1, 2, 2, 2, 3, 3, 3, 3, 3, 4, 4, 5, 6, 7, 8, 10, 12, 16]
_WIDTHS = [2, 2, 2, 2, 3, 3, 4]
_STEPS = [3, 3, 8, 8, 20, 20, 60, 60, 200, 200, 600, 600, 2000, 6000]
_FEW_STEPS = [3, 8, 20, 60]
_SIZES_WITH_TABLES = [1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 6, 8]
"""Each state brings entries of its own to climb on."""
_FEW_STEPS_WITH_TABLES = [1, 2, 3, 5, 8, 20, 60, 200]
_LONG_ROUND_EVERY = 4
"""Where short runs are the rule, one round in so many is still long."""
_LONG_ROUND_WITH_TABLES_EVERY = 3
"""Odd, so that long rounds come with and without a focus."""
_QUADRATIC_STEPS = 30
_STATE_STEPS = 20_000
"""The most states times steps, so that one batch stays well under a second."""
_STATE_STEPS_BY_FORMULA = 4000
_BACKUPS_IN_A_STEP = 4
"""So many levels of a lookahead take as long as the rest of a step by a formula."""
_STEPS_AHEAD = 2
"""A run goes a little past the last k that counts, for claims that look ahead."""
_WORK = 6e7
"""A round's size, in entries of the transition tensor times steps. It takes about half a second."""
_SETUP_STEPS = 30
"""Drawing and solving an instance costs about as much as so many steps."""
_SCALAR_WORK = 12
"""What a step costs beside its tables, in entries."""
_BATCH_STEPS = 4000
"""NumPy's overhead is paid for each step of each batch, so a round has about this many."""
_FEWEST_BATCHES = 3
_MOST_BATCHES = 24
_LONGER_CLIMB = 2.5
"""Each batch is one generation of the climb, which has further to go over tables."""
_LARGEST_BATCH = 2**11
"""Beyond this the arrays leave the cache."""
_SMALLEST_BATCH = 2**6
_SMALLEST_BATCH_OF_LONG_RUNS = 2**4


class Plan(NamedTuple):
    seed: tuple[int, ...]
    size: int
    width: int
    steps: int
    batch: int
    instances: int
    thorough: bool = True
    """Whether to go on if floats find no violation: to probe in balls, and to find the closest instance."""
    focus: Focus | None = None


def plan_round(claim: Claim, space: Space, seed: int, number: int) -> Plan:
    random = np.random.default_rng([seed, number, 0])
    if number < OPENING_ROUNDS:
        size, steps = _OPENING[number]
        width = 2
    else:
        size = int(random.choice(_SIZES_WITH_TABLES if claim.free_tables else _SIZES))
        steps = int(random.choice(_STEPS))
        width = int(random.choice(_WIDTHS))
    every = _LONG_ROUND_WITH_TABLES_EVERY if claim.free_tables else _LONG_ROUND_EVERY
    if (number + 1) % every and (claim.free_tables or claim.rule.method.traits.ends_quickly):
        steps = min(steps, int(random.choice(_FEW_STEPS_WITH_TABLES if claim.free_tables else _FEW_STEPS)))
    size = _size_within(space, size, number)
    width = space.width or int(min(width, space.ranges["A"][1]))
    steps = steps_within(claim, space, steps, size)
    if not claim.needs_mdp:
        size = width = 1
    batches = min(_MOST_BATCHES, _BATCH_STEPS / (steps + _SETUP_STEPS) / math.sqrt(size))
    batches = max(_FEWEST_BATCHES, round(batches * (_LONGER_CLIMB if claim.free_tables else 1)))
    affordable = 2 ** round(math.log2(_WORK / cost_of_instance(claim, size, width, steps) / batches))
    smallest = _SMALLEST_BATCH_OF_LONG_RUNS if steps > _STATE_STEPS else _SMALLEST_BATCH
    batch = int(min(_LARGEST_BATCH, max(smallest, affordable)))
    return Plan((seed, number, 1), size, width, steps, batch, batch * batches, focus=_focus(claim, number, random))


def _focus(claim: Claim, number: int, random: np.random.Generator) -> Focus | None:
    """Every second round of a claim about tables or a user's update looks at one term."""
    options = focuses(claim) if number % 2 and (claim.free_tables or not claim.rule.kernel) else []
    if not options:
        return None
    if number < OPENING_ROUNDS or random.random() < 0.6:
        options = [focus for focus in options if focus.term == options[0].term]
    return options[random.integers(len(options))]


def _size_within(space: Space, size: int, number: int) -> int:
    least, most = space.ranges["S"]
    if size < least:
        size = int(least) + number % 3  # a hypothesis such as S >= 20 should not always get exactly 20
    return int(min(size, most))


def steps_within(claim: Claim, space: Space, steps: int, size: int) -> int:
    if not (K in claim.axes or claim.needs_run or any("k" in claim.declared[key].axes for key in claim.params)):
        return 0
    steps = min(steps, most_steps(claim, size))
    first = space.first_step(size, claim.parameters)
    last = space.ranges["k"][1]
    return int(min(max(steps, first + steps // 2), 2 * last) + _STEPS_AHEAD)


def most_steps(claim: Claim, size: int) -> int:
    """As many as can be afforded, unless a hypothesis asks for more."""
    if is_quadratic(claim):
        return _QUADRATIC_STEPS
    rule = claim.rule
    is_by_formula = claim.needs_run and (not rule.kernel or reads_run(rule))
    state_steps = _STATE_STEPS_BY_FORMULA if is_by_formula else _STATE_STEPS
    slowdown = 1 + backups_in(formulas_of(claim), claim) // _BACKUPS_IN_A_STEP
    return max(state_steps // size // slowdown, 1)


def cost_of_instance(claim: Claim, size: int, width: int, steps: int) -> float:
    """In entries of the transition tensor times steps."""
    pairs = size * width
    solve = pairs * (size + 1) + size**3 / 3
    systems = {part for node in formulas_of(claim) for part in node.walk() if part.op in FIXED_POINTS}
    comparing = 2 * pairs if claim.axes & {STATE, ACTION} else 0
    of_run = (steps + _SETUP_STEPS) * (solve + comparing + _SCALAR_WORK) + steps * len(systems) * solve
    of_run += (steps + 1) * backups_in(formulas_of(claim), claim) * pairs * size
    return of_run * (1 + steps / 4) if is_quadratic(claim) else of_run


def formulas_of(claim: Claim) -> list[Node]:
    return [*claim.nodes, *(claim.rule.plain_formulas if claim.needs_run else [])]


def is_quadratic(claim: Claim) -> bool:
    """Whether scoring K steps takes time K², so that only short runs can be afforded."""
    formulas = formulas_of(claim)
    if any(K in axes(depth) for depth in depths_in(formulas)):
        return True
    return any(part.op in FOLDS and not _accumulates(part) for node in formulas for part in node.walk())


def _accumulates(fold: Node) -> bool:
    low, high, body = fold.args
    return K not in axes(body) | axes(low) and K in axes(high) and reads_variable_in_place(fold)
