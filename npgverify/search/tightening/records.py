"""Records: an instance in rationals, and a value of the constant at which balls confirm that it refutes the claim."""

from __future__ import annotations

import time
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from npgverify.claims.claim import Claim
from npgverify.claims.examination import Outcome
from npgverify.claims.instance import Witness
from npgverify.engines.batch import Batch, BatchTable
from npgverify.search.drafts import Draft, batch_of, draft_of
from npgverify.search.shrinking import without_a_state
from npgverify.search.tightening.critical import NEVER_FAILS
from npgverify.search.tightening.problem import Problem
from npgverify.search.tightening.reach import Quantity, quantities

_TOLERANCES = (3e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-10, 1e-12, 1e-15)
_ROUNDING_LOSS = 1e-4
"""In height, that simpler fractions may cost."""
_BITS = 1024
MILDNESS = 1e-4
"""The height that is given up to take one quantity from the end of its range to an ordinary value."""


class Record(NamedTuple):
    value: Fraction
    height: float
    """Of the instance's critical value, which lies a little beyond `value`."""
    draft: Draft
    witness: Witness
    alone: Batch
    """The instance in floats."""
    quantities: list[Quantity]
    seconds: float
    """That balls took to confirm it."""

    @property
    def reach(self) -> float:
        return max(quantity.reach.item() for quantity in self.quantities)

    @property
    def merit(self) -> float:
        return self.height - MILDNESS * sum(quantity.reach.item() for quantity in self.quantities)


def record_of(problem: Problem, alone: Batch, steps: int, counted: range) -> Record | None:
    """For the one instance of a batch, in the simplest fractions that keep its critical value."""
    alone = _without_idle_states(problem, alone, steps, counted)
    drafts = [draft_of(problem.claim, alone, 0, tolerance) for tolerance in _TOLERANCES]
    summits = problem.critical.summits(batch_of(problem.claim, drafts), steps, counted)
    is_as_good = (summits.height >= summits.height.max() - _ROUNDING_LOSS) & (summits.height > NEVER_FAILS)
    chosen = np.flatnonzero(is_as_good).tolist()
    # A tie or an edge that the simplest misses may be kept by the finest.
    for i in dict.fromkeys([*chosen[:1], *chosen[-1:]]):
        if record := certified(problem, drafts[i], int(summits.k[i]), float(summits.height[i]), alone):
            return record
    return None


def _without_idle_states(problem: Problem, alone: Batch, steps: int, counted: range) -> Batch:
    """They would slow every later climb from this instance, and pass for growth along S."""
    claim = problem.claim
    if len(alone.rho) <= problem.space.ranges["S"][0]:
        return alone
    least = problem.critical.summits(alone, steps, counted).height.item() - _ROUNDING_LOSS
    while len(alone.rho) > problem.space.ranges["S"][0]:
        smaller = batch_of(claim, list(without_a_state(claim, draft_of(claim, alone, 0, _TOLERANCES[-1]))))
        height = problem.critical.summits(smaller, steps, counted).height
        if not height.max() >= least:
            break
        alone = _with_tables_as_long(smaller.take(height.argmax(0, keepdims=True)), alone)
    return alone


def _with_tables_as_long(batch: Batch, other: Batch) -> Batch:
    """A draft drops the steps of a table that repeat the last, and a climb needs them back to change them."""
    for name, (parameter, entries) in batch.tables.items():
        steps = np.arange(len(other.tables[name].entries)).clip(max=len(entries) - 1)
        batch.tables[name] = BatchTable(parameter, entries[steps])
    return batch


def certified(problem: Problem, draft: Draft, k: int, height: float, alone: Batch) -> Record | None:
    """At the boldest value that balls confirm, for a draft that floats give this height."""
    constant = problem.constant
    for attempt, value in enumerate(dict.fromkeys(constant.proposals(height))):
        started = time.time()
        if witness := violation(problem, draft, k, value):
            if attempt:
                height = min(height, float(constant.height(float(value))))
            read = draft.as_far_as_read(witness.instance)
            sizes = quantities(problem, alone, np.array([k]))
            return Record(value, height, read, witness, alone, sizes, time.time() - started)
    return None


def violation(problem: Problem, draft: Draft, k: int, value: Fraction) -> Witness | None:
    return outcome_at(problem, problem.claim, draft, k, value).violation


def outcome_at(problem: Problem, claim: Claim, draft: Draft, k: int, value: Fraction) -> Outcome:
    return with_constant(problem, draft, value).examined(claim, [k], _BITS)


def with_constant(problem: Problem, draft: Draft, value: Fraction) -> Draft:
    return draft._replace(parameters=draft.parameters | {problem.constant.name: value})
