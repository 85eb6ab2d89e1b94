"""The primitives of a run, read from the reduced model."""

from __future__ import annotations

from functools import lru_cache
from typing import Protocol

from npgverify.arithmetic.balls import ZERO, Number
from npgverify.engines.reduction import DROPPED, Reduced
from npgverify.evaluation.models import ModelSource, Reader
from npgverify.evaluation.table import Values
from npgverify.rationals import to_flint

_VISITS_KEPT = 20_000
"""States times steps."""


class Indexed(Protocol):
    def __getitem__(self, index: int, /) -> Number: ...


class Run(Protocol):
    """It answers for each class of states, and for each move."""

    def gaps(self, k: int) -> Indexed: ...

    def policy(self, k: int) -> Indexed: ...

    def greedy_gaps(self, k: int) -> Indexed: ...

    def step(self, k: int) -> Number: ...


class RunSource(ModelSource):
    def __init__(self, model: Reduced, values: Values, run: Run) -> None:
        super().__init__(model.mdp, values, model.regrets)
        self.model = model
        self.run = run
        self._visitation = lru_cache(maxsize=max(4, _VISITS_KEPT // model.mdp.n_states))(self._visit)
        self.readers: dict[str, Reader] = {
            "state_gap": self.state_gap,
            "greedy_state_gap": self.greedy_state_gap,
            "pi": self.pi,
            "d": self.d,
            "eta_k": run.step,
        }

    def reader(self, name: str) -> Reader | None:
        return self.readers.get(name) or super().reader(name)

    def state_gap(self, k: int, state: int) -> Number:
        i = self.model.state_class[state]
        return ZERO if i == DROPPED else self.run.gaps(k)[i]

    def greedy_state_gap(self, k: int, state: int) -> Number:
        i = self.model.state_class[state]
        return ZERO if i == DROPPED else self.run.greedy_gaps(k)[i]

    def pi(self, k: int, state: int, action: int) -> Number:
        """The probability of one copy of the action."""
        i, move, share = self.model.portion(state, action)
        return share if i == DROPPED else self.run.policy(k)[i][move] * share

    def d(self, k: int, state: int) -> Number:
        return self._visitation(k)[state]

    def _visit(self, k: int) -> list[Number]:
        policy = [[self.pi(k, s, a) for a, _ in self.actions(s)] for s in self.states()]
        return self.visitation(policy, [to_flint(chance) for chance in self.mdp.rho])
