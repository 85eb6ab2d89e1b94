"""How a search's seconds are shared out, so that it ends within a fifth of its budget."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

_GRACE = 0.12
"""The share of the budget by which confirming and shrinking may go beyond it."""
_LEAST_GRACE_SECONDS = 0.3
_RUNS_TO_A_CERTIFICATE = 2.3
"""Balls run a counterexample once to confirm it, and again for its certificate, which is never given up."""


class Deadlines(NamedTuple):
    """In seconds since the epoch."""

    searching: float = math.inf
    finishing: float = math.inf

    @staticmethod
    def of_budget(start: float, seconds: float) -> Deadlines:
        grace = max(_GRACE * seconds, _LEAST_GRACE_SECONDS)
        return Deadlines(start + max(seconds, _LEAST_GRACE_SECONDS / 2), start + seconds + grace)

    def share_spent(self, seconds: float) -> float:
        """Of a budget of so many."""
        return 1 - (self.searching - time.time()) / seconds if seconds < math.inf else 0

    def confirming(self, now: float) -> float:
        """For a run in balls that starts now."""
        return now + (self.finishing - now) / _RUNS_TO_A_CERTIFICATE
