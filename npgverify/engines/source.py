"""The primitives of the claim language, read from a run on the reduced model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any

from flint import fmpq

from npgverify.engines.reduction import DROPPED, Reduced
from npgverify.language.balls import ZERO, Undefined
from npgverify.mdp import linear
from npgverify.mdp.elimination import Elimination
from npgverify.mdp.optimum import chain_of, optimum
from npgverify.mdp.rows import Row
from npgverify.rationals import to_flint, to_fraction

_VISITS_KEPT = 20_000


class RunSource:
    """`run` has the methods gaps(k), policy(k), greedy_gaps(k) and step(k), which answer per class."""

    def __init__(self, model: Reduced, run: Any) -> None:
        self.model, self.mdp, self.run = model, model.mdp, run
        self._share = cache(model.share)
        self._visitation = lru_cache(maxsize=max(4, _VISITS_KEPT // self.mdp.n_states))(self._visit)
        self.successors: Any = cache(self._successors)
        self.actions: Any = cache(lambda s: [(a, self.mdp.copies[s][a]) for a in self.mdp.available(s)])

    def states(self) -> Sequence[int]:
        return range(self.mdp.n_states)

    def _successors(self, state: int, action: int) -> Sequence[tuple[int, fmpq]]:
        row = self.mdp.rows[state][action]
        return [(target, fmpq(weight, row.total)) for target, weight in row.pairs()]

    def primitive(self, name: str) -> Callable[..., Any]:
        mdp, model = self.mdp, self.model
        changing = {"state_gap": self.state_gap, "greedy_state_gap": self.greedy_state_gap, "pi": self.pi, "d": self.d}
        if name in changing or name == "eta_k":
            return changing.get(name, self.eta_k)  # type: ignore[return-value]
        fixed: dict[str, Callable[..., Any]] = {
            "gamma": lambda: model.gamma,
            "S": lambda: fmpq(mdp.n_states),
            "A": lambda: fmpq(mdp.n_actions),
            "A_min": lambda: fmpq(min(map(sum, mdp.copies))),
            "Delta": self._delta,
            "rho": lambda s: to_flint(mdp.rho[s]),
            "rho_next": lambda n: to_flint(mdp.rho[n]),
            "reward": lambda s, a: to_flint(mdp.rewards[s][a]),
            "P": lambda s, a, n: dict(self.successors(s, a)).get(n, ZERO),
            "V_star": lambda s: optimum(mdp).exact_values[s],
            "regret": lambda s, a: model.regrets[s][a],
            "d_star": lambda s: self._optimal_visitation()[s],
        }
        return lru_cache(maxsize=100_000)(fixed[name])

    def _delta(self) -> fmpq:
        positive = [move.regret for moves in self.model.moves for move in moves if move.regret]
        if not positive:
            raise Undefined("Delta, which is infinite because every action is optimal")
        return min(positive)

    def _optimal_visitation(self) -> list[fmpq]:
        if "d_star" not in self.mdp.cache:
            rows, start = chain_of(self.mdp, optimum(self.mdp).policy), list(map(to_flint, self.mdp.rho))
            self.mdp.cache["d_star"] = linear.visitation(self.model.gamma, rows, start)
        return self.mdp.cache["d_star"]

    def state_gap(self, k: int, state: int) -> Any:
        i = self.model.state_class[state]
        return ZERO if i == DROPPED else self.run.gaps(k)[i]

    def greedy_state_gap(self, k: int, state: int) -> Any:
        i = self.model.state_class[state]
        return ZERO if i == DROPPED else self.run.greedy_gaps(k)[i]

    def eta_k(self, k: int) -> Any:
        return self.run.step(k)

    def pi(self, k: int, state: int, action: int) -> Any:
        """The probability of one copy of the action."""
        i = self.model.state_class[state]
        if i == DROPPED:
            return to_flint(self.model.first[state][action]) / self.mdp.copies[state][action]
        return self.run.policy(k)[i][self.model.move_of[state, action]] * self._share(state, action)

    def d(self, k: int, state: int) -> Any:
        return self._visitation(k)[state]

    def _visit(self, k: int) -> list[Any]:
        mdp, gamma, start = self.mdp, self.model.gamma, [to_flint(chance) for chance in self.mdp.rho]
        masses = [[(a, self.pi(k, s, a) * copies) for a, copies in self.actions(s)] for s in self.states()]
        if all(type(mass) is fmpq for state in masses for _, mass in state):
            rows = [Row.mixture((to_fraction(m), mdp.rows[s][a]) for a, m in state) for s, state in enumerate(masses)]
            return linear.visitation(gamma, rows, start)
        links: list[dict[int, Any]] = [{} for _ in masses]
        for s, state in enumerate(masses):
            alike = len({mdp.rows[s][a] for a, _ in state}) == 1
            for a, mass in [(state[0][0], 1)] if alike else state:
                for target, chance in self.successors(s, a):
                    if target != s:
                        links[s][target] = links[s].get(target, ZERO) + gamma * chance * mass
        return Elimination(links, [1 - gamma] * len(links)).solve_transposed([(1 - gamma) * x for x in start])
