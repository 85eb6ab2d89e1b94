"""Roughly how long a batch takes. Rounds are sized by this and not by the clock, so that a seed fixes the result."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.claims.claim import Claim
from npgverify.engines.batch_run import has_compiled_run
from npgverify.language.functions import FIXED_POINTS
from npgverify.language.shapes import axes
from npgverify.search.depths import backups_in
from npgverify.search.planning import formulas_of, is_quadratic
from npgverify.search.simulation import Lens

# In seconds, measured on one core.
_BATCH = 1.2e-3
_STEP_IN_NUMPY = 6e-5
_INSTANCE = 1e-6
_ENTRY_OF_THE_MODEL = 8e-9
_PAIR_IN_A_COMPILED_STEP = 6e-9
_OPERATION = 2e-9
"""On one entry of an array."""
_SCORING_OPERATIONS = 15
_WIDE = 10
_DENSE_SOLVE = 3
"""Operations for each entry of the transition tensor."""


class _Work(NamedTuple):
    """The operations of one step, by what they range over."""

    numbers: int
    states: int
    pairs: int
    transitions: int
    is_quadratic: bool
    is_compiled: bool


def seconds_of_batch(claim: Claim, size: int, width: int, steps: int, count: int, lens: Lens) -> float:
    work = _work_of(claim)
    pairs = size * width
    entries = pairs * size
    scoring = work.numbers + work.states * size + work.pairs * pairs + work.transitions * entries
    if work.is_quadratic:
        scoring *= 1 + steps // 4
    step = _OPERATION * (scoring + _SCORING_OPERATIONS)
    if lens.is_wide:
        step = _WIDE * (step + _OPERATION * (entries + size**3 / 3))
    overhead = _BATCH
    if work.is_compiled:
        step += pairs * _PAIR_IN_A_COMPILED_STEP
    elif claim.needs_run:
        step += _OPERATION * (_DENSE_SOLVE * entries + _SCORING_OPERATIONS * pairs)
        overhead += steps * _STEP_IN_NUMPY
    return overhead + count * (_INSTANCE + entries * _ENTRY_OF_THE_MODEL + (steps + 1) * step)


def entries_of_instance(claim: Claim, size: int, width: int, steps: int) -> int:
    """Of the largest array that scoring it needs."""
    return (steps + 1) * size * width * (size if _work_of(claim).transitions else 1)


@lru_cache(maxsize=8)
def _work_of(claim: Claim) -> _Work:
    parts = {part for node in claim.nodes for part in node.walk() if part.args}
    shapes = [axes(part) & {STATE, ACTION} for part in parts if K in axes(part)]
    dense = sum(_DENSE_SOLVE * (part.op in FIXED_POINTS) + (part.op == "next") for part in parts)
    dense += _DENSE_SOLVE * len(claim.names & {"d", "greedy_state_gap"}) + backups_in(formulas_of(claim), claim)
    is_compiled = claim.needs_run and has_compiled_run(claim.rule)
    lengths = [len(shape) for shape in shapes]
    return _Work(lengths.count(0), lengths.count(1), lengths.count(2), dense, is_quadratic(claim), is_compiled)
