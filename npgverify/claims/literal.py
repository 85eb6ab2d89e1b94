"""A second opinion for `replay`: the update (2.2) and the step (3.1) as printed, in plain mpmath.

Nothing here comes from the engines. It works on V and Q, solves with Gauss-Jordan elimination, and finds V* by its own
policy iteration.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath

from npgverify.mdp.model import MDP


def literal_gaps(
    mdp: MDP, first: Any, steps: int, schedule: Callable[[int], Any], multiple: Any, digits: int
) -> list[Any]:
    """V* - V at each state after so many steps. `schedule(k)` is η_k, or L_k if `multiple` is not None."""
    mp = mpmath.MPContext()
    mp.dps = digits
    states, noise = range(mdp.n_states), mp.mpf(10) ** (-3 * digits // 4)

    def real(x: Any) -> Any:
        return mp.mpf(x.numerator) / x.denominator

    gamma, columns = real(mdp.gamma), [mdp.available(s) for s in states]
    R = [[real(mdp.rewards[s][a]) for a in columns[s]] for s in states]
    P = [[[real(p) for p in mdp.rows[s][a].dense(len(states))] for a in columns[s]] for s in states]

    def evaluate(pi: list[list[Any]]) -> tuple[list[Any], list[list[Any]]]:
        rows = [[(s == t) - gamma * mp.fdot(pi[s], [row[t] for row in P[s]]) for t in states] for s in states]
        rows = [[*row, mp.fdot(pi[s], R[s])] for s, row in enumerate(rows)]
        for s in states:
            pivot = [x / rows[s][s] for x in rows[s]]
            rows = [[x - row[s] * y for x, y in zip(row, pivot, strict=True)] if row[s] else row for row in rows]
            rows[s] = pivot
        V = [row[-1] for row in rows]
        return V, [[r + gamma * mp.fdot(row, V) for r, row in zip(R[s], P[s], strict=True)] for s in states]

    pi = [[real(first[s][a]) for a in columns[s]] for s in states]
    V_star, Q = evaluate(pi)
    while any(max(Q[s]) > V_star[s] + noise for s in states):
        V_star, Q = evaluate([[int(a == q.index(max(q))) for a in range(len(q))] for q in Q])

    for k in range(steps):
        Q, eta = evaluate(pi)[1], mp.mpf(schedule(k))
        if multiple is not None:
            needs = [mp.zero]
            for s, q in enumerate(Q):
                others = [x for x in q if x < max(q) - noise]
                greedy = [pi[s][a] / mdp.copies[s][columns[s][a]] for a, x in enumerate(q) if x not in others]
                needs += [(eta + mp.log(mdp.n_actions / p)) / (max(q) - max(others)) for p in greedy if others]
            eta = real(multiple) * max(needs)
        weights = [[p * mp.exp(eta * x) for p, x in zip(pi[s], Q[s], strict=True)] for s in states]
        pi = [[weight / mp.fsum(row) for weight in row] for row in weights]
    return [best - value for best, value in zip(V_star, evaluate(pi)[0], strict=True)]
