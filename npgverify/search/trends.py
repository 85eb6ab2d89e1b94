"""In which directions the margin of the closest instance was still improving. That is where to look next."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from npgverify.claims.claim import Claim
from npgverify.engines.batch import Batch
from npgverify.language.parameters import Kind
from npgverify.search.climbing import is_a_gain
from npgverify.search.sampling import Sampler
from npgverify.search.sightings import Closest, without_equalities
from npgverify.search.simulation import UNMET, scores
from npgverify.search.space import Space

_FACTOR = 10.0
_NUDGE = 1.05
_FAR = 1e4
_AT_THE_END = 3
"""The last steps of a run serve claims that look ahead."""
_ROUNDING = 1e-9

Move = Callable[[float], Batch]
"""The instance with one quantity multiplied by a factor, as far as its range allows."""


def improving(claim: Claim, space: Space, closest: Closest) -> dict[str, str]:
    """For each such quantity, 'up' or 'down'.

    Going back must lose, and going on must not. So a summit is not named, but the edge of a hypothesis is. On a
    ridge any one change loses, so a quantity that has gone very far is named too.
    """
    with np.errstate(all="ignore"):
        table = without_equalities(scores(claim, closest.alone, closest.steps, closest.lens))[:, 0]
        k = int(table.argmax())
        directions = {"S": "up"} if closest.was_growing else {}
        for name, value, move in _moves(claim, space, closest.alone):
            for direction, sign in (("up", 1), ("down", -1)):
                moved = Batch.joined([move(_FACTOR**-sign), move(_FACTOR**sign), move(_NUDGE**sign)])
                behind, ahead, just_ahead = scores(claim, moved, closest.steps, closest.lens)[k]
                is_far = value > 0 and value**sign > _FAR
                may_go_on = is_far or ahead >= table[k] - _ROUNDING or -np.inf < just_ahead <= UNMET
                if behind > UNMET and is_a_gain(behind, table[k]) and may_go_on:
                    directions[name] = direction
        is_late = min(closest.steps - _AT_THE_END, _FAR) <= k < space.ranges["k"][1]
        earlier = table[: k // 2 + 1].max()
        if is_late and np.isfinite(earlier) and is_a_gain(earlier, table[k]):
            directions["k"] = "up"
    return directions


def _moves(claim: Claim, space: Space, alone: Batch) -> Iterator[tuple[str, float, Move]]:
    """With the present value of each, which for γ is its odds."""
    size, width, _ = alone.reward.shape
    sampler = Sampler(claim, space, size, width, 0, np.random.default_rng(0))

    def actions(factor: float) -> Batch:
        return replace(alone, copies=sampler.copies(factor * alone.copies[0].sum(axis=0), alone.copies.argmax(axis=1)))

    def discount(factor: float) -> Batch:
        odds = factor * alone.gamma / (1 - alone.gamma)
        return replace(alone, gamma=(odds / (1 + odds)).clip(*space.ranges["gamma"]))

    def parameter(name: str) -> Move:
        value = alone.parameters[name]
        return lambda factor: replace(alone, parameters=alone.parameters | {name: value * factor ** np.sign(value)})

    if claim.needs_mdp:
        yield "A", alone.copies[0].sum(), actions
        yield "gamma", alone.gamma[0] / (1 - alone.gamma[0]), discount
    for name in claim.free_numbers:
        if claim.declared[name].kind is Kind.REAL and name not in space.domains:
            yield name, alone.parameters[name][0], parameter(name)


def in_words(directions: dict[str, str]) -> str:
    if not directions:
        return "At the closest instance, no change of size or of one number was seen to improve the margin."
    changes = [f"{name} {'grew' if direction == 'up' else 'fell'}" for name, direction in directions.items()]
    return f"The margin was still improving as {' and as '.join(changes)}."
