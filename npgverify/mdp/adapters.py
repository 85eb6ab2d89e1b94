"""Models from QuantEcon and Gymnasium objects. Neither package is imported unless an ID names an environment."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from npgverify.errors import InputError, quote, suggestion
from npgverify.mdp.arrays import dense_row, sparse_row
from npgverify.mdp.builder import SINK, Builder
from npgverify.mdp.model import MDP


def from_discrete_dp(problem: Any, gamma: Any = None) -> MDP:
    """A reward of -inf, or a missing pair, marks an unavailable action."""
    size, rewards, rows = problem.num_states, np.ravel(problem.R), problem.Q
    if getattr(problem, "s_indices", None) is None:
        pairs, rows = list(np.ndindex(*problem.R.shape)), rows.reshape(-1, size)
    elif len(problem.a_indices) != len(problem.s_indices):
        # QuantEcon merges repeated pairs while it sorts them, and leaves its arrays inconsistent.
        raise InputError("The DiscreteDP was given a state-action pair more than once. Keep one row for each pair.")
    else:
        pairs = list(zip(map(int, problem.s_indices), map(int, problem.a_indices), strict=True))
    sparse = rows.tocsr() if hasattr(rows, "tocsr") else None
    builder, seen = Builder(range(size), range(max(a for _, a in pairs) + 1)), set()
    for i, (s, a) in enumerate(pairs):
        if (s, a) in seen:
            raise InputError(f"The DiscreteDP lists state {s}, action {a} more than once. Keep one row for each pair.")
        seen.add((s, a))
        if rewards[i] != -np.inf:
            builder.pay(s, a, rewards[i])
            for target, chance in dense_row(rows[i]) if sparse is None else sparse_row(sparse, i):
                builder.add(s, a, target, chance)
    return builder.build(problem.beta if gamma is None else gamma)


def from_environment(environment: Any, gamma: Any) -> MDP:
    """A toy-text environment. A terminated transition leads to an added last state, which pays 0 for ever."""
    inner = environment.unwrapped
    table = getattr(inner, "P", None)
    if not table:
        raise InputError("The environment has no transition table P. Toy-text ones, such as FrozenLake-v1, have.")
    try:
        by_state = [table[s] for s in range(len(table))]
        builder = Builder(range(len(table)), range(max(map(len, by_state))))
        for s, actions in enumerate(by_state):
            for a in range(len(actions)):
                for chance, target, reward, terminated in actions[a]:
                    if not 0 <= target < len(table):
                        raise InputError(
                            f"At state {s}, action {a}, the environment names the next state {quote(target)}."
                        )
                    builder.add(s, a, SINK if terminated else int(target), chance, reward)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError("The environment's P[s][a] must list (probability, next state, reward, terminated).") from None
    return builder.build(gamma, getattr(inner, "initial_state_distrib", None))


def from_environment_id(identifier: str, gamma: Any) -> MDP:
    try:
        import gymnasium
    except ImportError:
        raise InputError("gym:ID needs Gymnasium. Install it with: pip install gymnasium") from None
    # Only registered IDs: Gymnasium would import the module that an ID such as 'os:x' names.
    if identifier not in gymnasium.registry:
        raise InputError(
            f"Gymnasium has no environment {quote(identifier)}.{suggestion(identifier, gymnasium.registry)}"
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            environment = gymnasium.make(identifier)
    except (gymnasium.error.Error, ImportError) as error:
        raise InputError(f"Gymnasium cannot make {quote(identifier)}: {quote(error, 200)}.") from None
    with environment:
        return from_environment(environment, gamma)
