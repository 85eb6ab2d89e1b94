"""Try a few instances in balls, without asking floats first.

Floats see nothing where a number overflows, where a formula has no value, or where the sides agree to eleven digits.
Those points are tried here: a few in every round, and many if floats see little of the claim.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from npgverify.claims.claim import Claim
from npgverify.engines.batch import Batch
from npgverify.search.drafts import TOLERANCES, Candidate, draft_of
from npgverify.search.sampling import Sampler
from npgverify.search.simulation import blind_spots

_DRAWN = 24
_EARLY_STEPS = 40
"""Balls are slow, so only this many steps are looked at, beyond those that the hypotheses rule out."""
_FEW_PROBES = 4
_MANY_PROBES = 40
_MOST_WORK = 4000
"""Steps times states in one round, which takes a fraction of a second."""
_BITS = 256


@dataclass
class Probes:
    found: Candidate | None = None
    met: int = 0
    """How many met the hypotheses."""
    unsettled: int = 0
    """How many could not be evaluated in balls either."""
    skipped: int = 0
    why_skipped: str = ""
    refusal: str = ""
    """Why, on one that met the hypotheses, something that must be a policy was none."""

    def add(self, other: Probes) -> None:
        self.met += other.met
        self.unsettled += other.unsettled
        self.skipped += other.skipped
        self.why_skipped = self.why_skipped or other.why_skipped
        self.refusal = self.refusal or other.refusal


def probe(claim: Claim, sampler: Sampler, deadline: float, draw: Callable[[int], Batch] | None = None) -> Probes:
    """`draw` takes the place of the sampler's own."""
    first = int(sampler.space.ranges["k"][0])
    if first * sampler.size > _MOST_WORK:
        return Probes()
    batch = (draw or sampler.sample)(_DRAWN)
    probes = Probes()
    work = 0
    for k, i in _points(claim, batch, first, sampler):
        if probes.found or work > _MOST_WORK or (work and time.time() > deadline):
            break
        work += (k + 10) * len(batch.rho)
        draft = draft_of(claim, batch, i, TOLERANCES[1])
        outcome = draft.examined(claim, [k], _BITS)
        if outcome.violation:
            probes.found = Candidate(0.0, draft, k, outcome=outcome)
        unsettled = outcome.undecided and not outcome.met
        probes.add(
            Probes(None, int(outcome.met), int(unsettled), outcome.skipped, outcome.why_skipped, outcome.refusal)
        )
    return probes


def _points(claim: Claim, batch: Batch, first: int, sampler: Sampler) -> list[tuple[int, int]]:
    """Pairs of a step and an instance: the earliest that floats miss, others that they miss, and one at random."""
    random = sampler.random
    last = min(sampler.steps, first + _EARLY_STEPS)
    first = min(first, last)
    # The last steps only serve claims that look ahead.
    blind = blind_spots(claim, batch, last + 2)[first : last + 1]
    spots = np.argwhere(blind)
    count = _MANY_PROBES if blind.mean() > 0.5 else _FEW_PROBES
    chosen = [*spots[:1], random.integers(blind.shape), *random.permutation(spots)[: count - 2]]
    return [(first + int(k), int(i)) for k, i in chosen]
