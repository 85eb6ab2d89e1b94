"""Instances in rationals that are cheap to change: the bridge between batches of floats and exact models."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from npgverify.claims.claim import Claim
from npgverify.claims.examination import Outcome, examine
from npgverify.claims.instance import Instance
from npgverify.engines.schedule import StepError
from npgverify.errors import LimitError
from npgverify.language.tree import free_names
from npgverify.mdp.model import MDP
from npgverify.search.batch import Batch, as_float
from npgverify.search.space import number_at

Chances = tuple[Fraction, ...]
TOLERANCES = (3e-2, 1e-3, 1e-6, 1e-11)
_BITS = 2048
_FURTHEST_AHEAD = 6000
"""As far as floats go."""


class Action(NamedTuple):
    reward: Fraction
    moves: Chances
    copies: int


class Draft(NamedTuple):
    states: tuple[tuple[Action, ...], ...]
    rho: Chances
    gamma: Fraction
    parameters: dict[str, Fraction]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.states), len(self.states[0])

    @property
    def actions(self) -> int:
        return sum(action.copies for action in self.states[0])

    def instance(self, claim: Claim) -> Instance:
        rewards, moves, copies = ([[action[i] for action in state] for state in self.states] for i in range(3))
        mdp = MDP(rewards, moves, self.gamma, rho=self.rho, copies=copies) if claim.needs_mdp else None
        return Instance(mdp, self.parameters | claim.parameters)

    def examined(self, claim: Claim, steps: Sequence[int], bits: int = _BITS) -> Outcome:
        """What balls say of it. An instance on which the algorithm has no step says nothing."""
        if self.parameters.get("eta", 1) <= 0 or not 0 < self.gamma < 1:
            return Outcome()
        if steps and _looks_far_ahead(claim, max(steps)):
            return Outcome(undecided=True, reason="the claim reads an iteration that the search cannot reach")
        try:
            return examine(claim, self.instance(claim), steps, cap=bits)
        except StepError as error:
            return Outcome(skipped=1, why_skipped=f"the algorithm cannot run: {str(error).rstrip('.')}")
        except LimitError as error:
            return Outcome(undecided=True, reason=str(error))


def _looks_far_ahead(claim: Claim, k: int) -> bool:
    """As gap[2^k] soon does. Following one such run would outlast the budget."""
    indices = [part.args[1] for node in claim.nodes for part in node.walk() if part.op == "at"]
    values = (number_at(index, {}, k) for index in indices if free_names(index) == {"k"})
    return any(value is not None and value > 4 * k + _FURTHEST_AHEAD for value in values)


class Candidate(NamedTuple):
    score: float
    """0 for a violation that floats cannot see."""
    draft: Draft
    k: int


def simplest(value: float, room: float) -> Fraction:
    """The first convergent of the continued fraction that is within `room`."""
    if not math.isfinite(value):
        return Fraction(0)
    rest, (p, q), (last_p, last_q) = Fraction(value), (1, 0), (0, 1)
    while True:
        whole = math.floor(rest)
        (p, q), (last_p, last_q) = (whole * p + last_p, whole * q + last_q), (p, q)
        if abs(p / q - value) <= room or rest == whole:
            return Fraction(p, q)
        rest = 1 / (rest - whole)


def near(value: float, tolerance: float) -> Fraction:
    """A simple fraction whose distances from both 0 and 1 are nearly the value's."""
    return simplest(value, tolerance * min(abs(value), abs(1 - value)) + 1e-15 * abs(value))


def distribution(chances: Sequence[float], tolerance: float) -> Chances:
    largest = max(range(len(chances)), key=chances.__getitem__)
    exact = [Fraction(0) if i == largest else near(chance, tolerance) for i, chance in enumerate(chances)]
    exact[largest] = 1 - sum(exact, Fraction(0))
    return tuple(exact)


def draft_of(claim: Claim, batch: Batch, i: int, tolerance: float) -> Draft:
    rewards, moves, copies = (array[..., i].tolist() for array in (batch.reward, batch.moves, batch.copies))
    states = tuple(
        tuple(
            Action(near(r, tolerance), distribution(row, tolerance), int(n)) for r, row, n in zip(*state, strict=True)
        )
        for state in zip(rewards, moves, copies, strict=True)
    )
    parameters = {name: near(float(batch.parameters[name][i]), tolerance) for name in claim.free}
    return Draft(
        states, distribution(batch.rho[:, i].tolist(), tolerance), near(float(batch.gamma[i]), tolerance), parameters
    )


def batch_of(claim: Claim, drafts: Sequence[Draft]) -> Batch:
    """The drafts must have one shape."""

    def stacked(tables: list[object]) -> np.ndarray:
        return np.ascontiguousarray(np.moveaxis(np.array(tables, float), 0, -1))

    tables = [
        stacked([[[action[i] for action in state] for state in draft.states] for draft in drafts]) for i in range(3)
    ]
    parameters = {
        name: np.array([as_float((draft.parameters | claim.parameters)[name]) for draft in drafts])
        for name in (*claim.free, *claim.parameters)
    }
    rho, gamma = stacked([draft.rho for draft in drafts]), stacked([draft.gamma for draft in drafts])
    return Batch(tables[0], tables[1], tables[2], rho, gamma, parameters)
