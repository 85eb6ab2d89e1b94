"""Move models into the hypotheses that constrain them, such as a floor on every transition probability.

A hypothesis may be written in any way, so it is not read, but tried. A model that breaks it is pulled towards a simple
one, such as that with uniform moves, just until it holds. A climb goes on changing the model as it was before, so its
extreme draws land on the edge of the constraint. The hypotheses stay, so this changes only what is found.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from npgverify.arithmetic.axes import K
from npgverify.arithmetic.floats import EQUAL
from npgverify.claims.claim import Claim
from npgverify.deadlines import require_time
from npgverify.engines.batch import Batch
from npgverify.language.shapes import axes
from npgverify.language.tree import EVERYWHERE, Node, free_names
from npgverify.language.vocabulary import ALONG_THE_RUN
from npgverify.search.coordinates import from_log_odds
from npgverify.search.simulation import Simulation

Pull = Callable[[Batch, np.ndarray], Batch]
"""By a strength from 0 to 1 for each instance."""

_ROOM = 1e-5
"""How far inside an inequality a model is left, so that it can be rounded to fractions."""
_WIDEST = 14.0
"""Of the log odds of a strength. Beyond it the pull is whole."""
_BISECTIONS = 9
_SECANT_STEPS = 4


def _of_rho(goal: Callable[[Batch], np.ndarray | float]) -> Pull:
    return lambda batch, strength: replace(batch, rho=(1 - strength) * batch.rho + strength * goal(batch))


def _of_moves(goal: Callable[[Batch], np.ndarray | float]) -> Pull:
    return lambda batch, strength: replace(batch, moves=(1 - strength) * batch.moves + strength * goal(batch))


def _of_rewards(change: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Pull:
    return lambda batch, strength: replace(batch, reward=change(batch.reward, strength))


def _likeliest(chances: np.ndarray, axis: int) -> np.ndarray:
    corner = np.zeros(chances.shape)
    np.put_along_axis(corner, chances.argmax(axis=axis, keepdims=True), 1, axis)
    return corner


def _capped(chances: np.ndarray, strength: np.ndarray, axis: int) -> np.ndarray:
    """What a state has above a cap spills into the states after it, so that the mass stays on as few as it can."""
    chances = np.moveaxis(chances, axis, -2)
    size = chances.shape[-2]
    ranks = np.arange(size)[:, None]
    order = (chances.argmax(axis=-2, keepdims=True) + ranks) % size
    room = (1 - strength * (1 - 1 / size)) * (ranks + 1)
    unused = np.minimum.accumulate(np.take_along_axis(chances, order, -2).cumsum(axis=-2) - room, axis=-2)
    spilt = np.diff(room + np.minimum(unused, 0), axis=-2, prepend=0)
    result = np.empty(chances.shape)
    np.put_along_axis(result, order, np.where(spilt > EQUAL, spilt, 0), -2)
    return np.moveaxis(result / result.sum(axis=-2, keepdims=True), -2, axis)


_PULLS: dict[str, list[Pull]] = {
    "rho": [
        _of_rho(lambda batch: 1 / len(batch.rho)),
        _of_rho(lambda batch: _likeliest(batch.rho, 0)),
        lambda batch, strength: replace(batch, rho=_capped(batch.rho, strength, 0)),
    ],
    "P": [
        _of_moves(lambda batch: 1 / len(batch.rho)),
        _of_moves(lambda batch: _likeliest(batch.moves, 2)),
        lambda batch, strength: replace(batch, moves=_capped(batch.moves, strength, 2)),
        _of_moves(lambda batch: batch.moves[:, :1]),
        _of_moves(lambda batch: batch.rho[None, None]),
        _of_moves(lambda batch: np.eye(len(batch.rho))[:, None, :, None]),
    ],
    "reward": [
        _of_rewards(lambda reward, strength: strength + (1 - strength) * reward),
        _of_rewards(lambda reward, strength: (1 - strength) * reward),
        _of_rewards(lambda reward, strength: np.maximum(reward, strength)),
        _of_rewards(lambda reward, strength: np.minimum(reward, 1 - strength)),
        _of_rewards(lambda reward, strength: reward + strength * (0.5 - reward)),
        _of_rewards(lambda reward, strength: reward + strength * (reward.round() - reward)),
        _of_rewards(lambda reward, strength: reward + strength * (reward[:, :1] - reward)),
    ],
}
"""For each table that a hypothesis may read. Some make a state's actions alike, in their moves or in their rewards."""


class _Constraint(NamedTuple):
    condition: Node
    room: float
    pulls: list[Pull]


class Fitting:
    def __init__(self, claim: Claim, random: np.random.Generator) -> None:
        """Several pulls may mend a hypothesis, some by making the model trivial. So each fitting has its own order."""
        self._claim = claim
        self._constraints = []
        for condition, room in _conditions(claim):
            names = {name.removesuffix("_next") for name in free_names(condition)}
            pulls = [pull for table, own in _PULLS.items() if table in names for pull in own]
            if pulls:
                self._constraints.append(
                    _Constraint(condition, room, [pulls[i] for i in random.permutation(len(pulls))])
                )

    def fitted(self, batch: Batch) -> Batch:
        """It shares its dictionary of parameters with the batch."""
        for position, constraint in enumerate(self._constraints):
            batch = self._mended(batch, constraint, self._constraints[:position])
        return batch

    def _mended(self, batch: Batch, constraint: _Constraint, earlier: list[_Constraint]) -> Batch:
        """By the first pull that does so, and spoils none of the earlier constraints."""
        is_broken = ~(self._margins(constraint, batch) > 0)
        for pull in constraint.pulls:
            if not is_broken.any():
                break
            is_mended = is_broken & (self._margins(constraint, pull(batch, np.ones(len(batch)))) > 0)
            if not is_mended.any():
                continue
            strength = self._least_strength(constraint, pull, batch)
            for other in (other for other in earlier if pull in other.pulls):
                is_mended &= self._margins(other, pull(batch, strength)) > 0
            batch = pull(batch, np.where(is_mended, strength, 0))
            is_broken &= ~is_mended
        return batch

    def _margins(self, constraint: _Constraint, batch: Batch) -> np.ndarray:
        require_time()
        return np.broadcast_to(Simulation(self._claim, batch, -1).value(constraint.condition).ravel(), len(batch))

    def _least_strength(self, constraint: _Constraint, pull: Pull, batch: Batch) -> np.ndarray:
        def excess(log_odds: np.ndarray) -> np.ndarray:
            return self._margins(constraint, pull(batch, from_log_odds(log_odds))) - constraint.room

        low = np.full(len(batch), -_WIDEST)
        high = np.full(len(batch), _WIDEST)
        is_partial = excess(high) > 0
        if not is_partial.any():
            return np.ones(len(batch))
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            holds = excess(middle) > 0
            low = np.where(holds, low, middle)
            high = np.where(holds, middle, high)
        root, is_inside = _secant(excess, low, high, -constraint.room / 2)
        return np.where(is_partial, from_log_odds(np.where(is_inside, root, high)), 1)


def _secant(
    function: Callable[[np.ndarray], np.ndarray], before: np.ndarray, now: np.ndarray, least: float
) -> tuple[np.ndarray, np.ndarray]:
    """Nearly a root, and whether the value there is above `least`."""
    value_before = function(before)
    value = function(now)
    for _ in range(_SECANT_STEPS):
        step = np.nan_to_num(value * (now - before) / (value - value_before), posinf=0, neginf=0)
        before, now = now, now - np.where(np.abs(value) > 2 * EQUAL, step, 0)
        value_before, value = value, function(now)
    return now, value > least


def _conditions(claim: Claim) -> Iterator[tuple[Node, float]]:
    """Those on the model alone, each with its room. An equation is two inequalities that leave none."""
    tables = {table.name for table in claim.free_tables}
    universal = [plain for plain, _ in claim.selections if not axes(plain)]
    universal += [plain for plain, _ in claim.assumptions if K not in axes(plain)]
    for plain in universal:
        if not free_names(plain) & (ALONG_THE_RUN | tables):
            is_equation = plain.op == "=="
            for part in [Node(">=", plain.args), Node("<=", plain.args)] if is_equation else [plain]:
                yield Node(EVERYWHERE, (part,)), 0 if is_equation else _ROOM
