"""Instances that a round reports without a violation. They stay in floats, since most are never looked at again."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from npgverify.arithmetic.floats import EQUAL
from npgverify.claims.claim import Claim
from npgverify.engines.batch import Batch
from npgverify.search.drafts import TOLERANCES, Candidate, Draft, batch_of, draft_of
from npgverify.search.simulation import Lens, scores

_LONGEST_SHOWN = 2500
_ABOUT_AS_CLOSE = 1.1
"""Simpler fractions may lower a score, which is negative, by this factor."""


class Closest(NamedTuple):
    """The instance of a round that came nearest to a violation."""

    score: float
    alone: Batch
    steps: int
    lens: Lens
    was_growing: bool = False
    """Whether its last gain came from more states."""

    @property
    def is_long(self) -> bool:
        return is_long(len(self.alone.rho), self.steps)

    def in_fractions(self, claim: Claim) -> Candidate:
        """In the simplest that keep it about as close."""
        drafts = ever_finer(claim, self.alone)
        table = without_equalities(scores(claim, batch_of(claim, drafts), self.steps, self.lens))
        best = table.max(axis=0)
        chosen = int(np.argmax(best >= min(_ABOUT_AS_CLOSE * self.score, best.max())))
        return Candidate(float(best[chosen]), drafts[chosen], int(table[:, chosen].argmax()))


def is_long(size: int, steps: int) -> bool:
    """Whether balls may take too long over it, for what is only shown."""
    return size * steps > _LONGEST_SHOWN


class Example(NamedTuple):
    """An instance that floats say meets the hypotheses at step k."""

    k: int
    alone: Batch

    def is_confirmed(self, claim: Claim) -> bool:
        return any(draft.examined(claim, [self.k]).met for draft in ever_finer(claim, self.alone))


def ever_finer(claim: Claim, alone: Batch) -> list[Draft]:
    """The one instance of a batch, rounded to each tolerance."""
    return [draft_of(claim, alone, 0, tolerance) for tolerance in TOLERANCES]


def without_equalities(table: np.ndarray) -> np.ndarray:
    """An equality, or a violation that balls did not confirm, is no summit and not worth showing."""
    return np.where(table > -100 * EQUAL, -np.inf, table)
