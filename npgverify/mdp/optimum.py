"""The exact optimum of a model."""

from __future__ import annotations

import itertools
import math
import operator
from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from npgverify.deadlines import require_time
from npgverify.display import Displayed
from npgverify.errors import InputError
from npgverify.mdp import linear
from npgverify.mdp.approximate import approximate_optimum, reward_ratios
from npgverify.mdp.intake import Intake, items
from npgverify.mdp.model import MDP
from npgverify.mdp.rows import Row
from npgverify.rationals import fraction_text, to_flint, to_fraction

Policy = tuple[tuple[Fraction, ...], ...]
"""`policy[s][a]` is the probability of column a, all its copies together."""
_SMALL = 6


class Optimum(Displayed):
    """V*, Q*, A* and what follows from them, as Fractions. π* is optimal at every state."""

    def __init__(self, mdp: MDP, values: list[fmpq]) -> None:
        self.mdp = mdp
        self.exact_values = values

    @cached_property
    def regrets(self) -> list[list[fmpq]]:
        """V*(s) - Q*(s,a), and 0 where the action is unavailable."""
        common, table = _shortfalls(self.mdp, self.exact_values)
        return [[fmpq(top, common * bottom) for top, bottom in state] for state in table]

    @cached_property
    def values(self) -> list[Fraction]:
        return [to_fraction(value) for value in self.exact_values]

    @property
    def value_at_rho(self) -> Fraction:
        return to_fraction(linear.expectations([Row.of(enumerate(self.mdp.rho))], self.exact_values)[0])

    @property
    def advantages(self) -> list[list[Fraction | None]]:
        """A*(s,a), and None where the action is unavailable."""
        return [
            [-to_fraction(regret) if count else None for regret, count in zip(regrets, copies, strict=True)]
            for regrets, copies in zip(self.regrets, self.mdp.copies, strict=True)
        ]

    @property
    def q_values(self) -> list[list[Fraction | None]]:
        return [
            [None if a is None else v + a for a in row] for v, row in zip(self.values, self.advantages, strict=True)
        ]

    @cached_property
    def optimal_actions(self) -> list[list[int]]:
        return [[a for a in self.mdp.available(s) if row[a] == 0] for s, row in enumerate(self.regrets)]

    @property
    def dummy_states(self) -> list[int]:
        return [s for s, row in enumerate(self.regrets) if not any(row)]

    @cached_property
    def delta(self) -> Fraction | float:
        """The optimal advantage gap Δ, which is `math.inf` when every state is a dummy."""
        positive = [regret for row in self.regrets for regret in row if regret]
        return to_fraction(min(positive)) if positive else math.inf

    @property
    def policy(self) -> Policy:
        """The optimal policy that plays all optimal actions equally."""
        return _proportional([[count * (a in best) for a, count in enumerate(copies)]
                              for copies, best in zip(self.mdp.copies, self.optimal_actions, strict=True)])  # fmt: skip

    def visitation(self, policy: Any = None) -> list[Fraction]:
        """The discounted visitation distribution from ρ, of `policy[s][a]` or else of the optimal policy."""
        mdp = self.mdp
        rows = chain_of(mdp, self.policy if policy is None else read_policy(mdp, policy, full_support=False))
        return [to_fraction(d) for d in linear.visitation(to_flint(mdp.gamma), rows, list(map(to_flint, mdp.rho)))]

    def to_json(self) -> dict[str, Any]:
        return {
            "values": [str(value) for value in self.exact_values],
            "value_at_rho": fraction_text(self.value_at_rho),
            "optimal_actions": self.optimal_actions,
            "delta": fraction_text(self.delta) if isinstance(self.delta, Fraction) else None,
            "dummy_states": self.dummy_states,
            "states": list(self.mdp.states),
            "actions": list(self.mdp.actions),
        }

    def __repr__(self) -> str:
        return f"Optimum({self.mdp!r})"


def optimum(mdp: MDP, effort: linear.Effort | None = None) -> Optimum:
    """Policy iteration in rationals, from the float optimum. Only a strict gain changes an action, so ties end it."""
    if "optimum" in mdp.cache:
        return mdp.cache["optimum"]
    effort = effort or linear.Effort()
    gamma = to_flint(mdp.gamma)
    size = mdp.n_states
    policy = approximate_optimum(mdp)[0] if size > _SMALL else [mdp.available(s)[0] for s in range(size)]
    while True:
        require_time()
        rows = [mdp.rows[s][a] for s, a in enumerate(policy)]
        values = linear.discounted_sum(gamma, rows, [to_flint(mdp.rewards[s][a]) for s, a in enumerate(policy)], effort)
        effort.spend_on(4 * size * len(mdp.actions), max(values, key=fmpq.height_bits))
        losing = [(s, state) for s, state in enumerate(_shortfalls(mdp, values)[1]) if min(state)[0] < 0]
        if not losing:
            return mdp.cache.setdefault("optimum", Optimum(mdp, values))
        if size > _SMALL and sum(len(row.targets) for state in mdp.rows for row in state) <= 8 * size * len(
            mdp.actions
        ):
            _spread_gains(mdp, policy, values, [s for s, _ in losing], effort)
            continue
        for s, state in losing:
            policy[s] = state.index(min(state, key=lambda ratio: fmpq(*ratio)))


def _spread_gains(mdp: MDP, policy: list[int], values: list[fmpq], gaining: list[int], effort: linear.Effort) -> None:
    """Improve these states, then those that lead to them, and so on.

    Floats lose sight of a reward a few hundred steps away, and plain improvement would carry it one state per solve.
    """
    gamma = to_flint(mdp.gamma)
    queue = deque(gaining)
    visits = set(gaining)
    while queue:
        s = queue.popleft()
        effort.spend_on(4 * len(mdp.actions), values[s])
        ahead = [sum((values[t] * weight for t, weight in row.pairs()), fmpq(0)) / row.total for row in mdp.rows[s]]
        returns = {a: to_flint(mdp.rewards[s][a]) + gamma * ahead[a] for a in mdp.available(s)}
        best = max(returns, key=returns.__getitem__)
        if returns[best] > values[s]:
            policy[s], values[s] = best, returns[best]
            queue.extend(sorted(mdp.sources[s] - visits))
            visits |= mdp.sources[s]


def _shortfalls(mdp: MDP, values: list[fmpq]) -> tuple[int, list[list[tuple[int, int]]]]:
    """V - Q as top/(common·bottom), in integers. Reducing the fractions would cost more than all the rest."""
    common, tops = linear.over_one_denominator(values)
    up, down = mdp.gamma.as_integer_ratio()
    here = [top * down for top in tops]
    ahead = [top * up for top in tops]
    common = common * down
    width = len(mdp.actions)
    rewards = reward_ratios(mdp)
    owners = itertools.chain.from_iterable(zip(*[here] * width, strict=True))
    flat = []
    for value, (targets, weights, total), (paid, per) in zip(owners, itertools.chain(*mdp.rows), rewards, strict=True):
        if total == per == 1:
            flat.append((value - ahead[targets[0]] - paid * common if targets else 0, 1))
        else:
            mean = sum(map(operator.mul, weights, map(ahead.__getitem__, targets)))
            flat.append(((value * total - mean) * per - paid * total * common, per * total))
    return common, [flat[start : start + width] for start in range(0, len(flat), width)]


def chain_of(mdp: MDP, policy: Policy) -> list[Row]:
    return [Row.mixture(zip(shares, rows, strict=True)) for shares, rows in zip(policy, mdp.rows, strict=True)]


def uniform_policy(mdp: MDP) -> Policy:
    return _proportional(mdp.copies)


def _proportional(counts: Sequence[Sequence[int]]) -> Policy:
    distinct = {row: tuple(Fraction(count, sum(row)) for count in row) for row in set(map(tuple, counts))}
    return tuple(distinct[tuple(row)] for row in counts)


def read_policy(mdp: MDP, policy: Any, *, full_support: bool = True) -> Policy:
    intake = Intake()
    width = len(mdp.actions)
    rows = []
    for s, given in enumerate(items(policy, "The policy", mdp.n_states)):
        what = f"The policy at {mdp.place(s)}"
        row = intake.summing_to_one(intake.row(items(given, what, width, "column"), width, what), what).dense(width)
        for a, share in enumerate(row):
            if share and not mdp.copies[s][a]:
                raise InputError(f"The policy plays {mdp.place(s, a)}, which is unavailable.")
            if full_support and mdp.copies[s][a] and not share:
                raise InputError(f"The first policy gives probability 0 to {mdp.place(s, a)}; NPG would never play it.")
        rows.append(tuple(row))
    intake.report()
    return tuple(rows)
