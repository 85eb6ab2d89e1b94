"""The optimum in floats: a starting point for the exact solver, and a stand-in where that would take too long."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from npgverify.mdp.model import MDP
from npgverify.mdp.rows import Row

NOISE = 1e-13
"""Differences in Q below this, relative to the values and the horizon, are rounding."""


def float_matrix(rows: Sequence[Row], size: int) -> Any:
    """The rows as a NumPy array, or as a SciPy CSR array if that is cheaper to work with."""
    all_targets, all_weights, totals = zip(*rows, strict=True)
    lengths = list(map(len, all_targets))
    count = sum(lengths)
    targets = np.fromiter(itertools.chain.from_iterable(all_targets), np.int32, count)
    if max(totals) < 1e300:
        chances = np.fromiter(itertools.chain.from_iterable(all_weights), float, count)
        chances /= np.repeat(np.array(totals, float), lengths)
    else:
        chances = np.array([weight / row.total for row in rows for weight in row.weights])
    if size <= 150 or count > 0.1 * len(rows) * size:
        dense = np.zeros((len(rows), size))
        dense[np.repeat(np.arange(len(rows)), lengths), targets] = chances
        return dense
    from scipy.sparse import csr_array

    return csr_array((chances, targets, np.cumsum([0, *lengths], dtype=np.int32)), shape=(len(rows), size))


def approximate_optimum(mdp: MDP) -> tuple[list[int], np.ndarray, Fraction]:
    """A near-optimal policy; V* - Q* with rounding noise set to zero; and the unit in which that is measured."""
    size = mdp.n_states
    width = len(mdp.actions)
    gamma = min(float(mdp.gamma), 1 - 1e-14)
    rewards, unit = _float_rewards(mdp)
    if any(0 in counts for counts in mdp.copies):
        rewards[np.array(mdp.copies) == 0] = -np.inf
    moves = float_matrix([row for rows in mdp.rows for row in rows], size) * gamma
    dense = isinstance(moves, np.ndarray)
    states = np.arange(size)

    def backup(values: np.ndarray) -> np.ndarray:
        return rewards + (moves @ values).reshape(size, width)

    def swept(action_values: np.ndarray, sweeps: int) -> np.ndarray:
        """On a long chain, news of a reward travels one state per improvement. Sweeps carry it more cheaply."""
        for _ in range(0 if dense else sweeps):
            action_values = backup(functools.reduce(np.maximum, action_values.T))
        return action_values

    policy = swept(rewards, 25).argmax(axis=1)
    for _ in range(1000):
        values = _solve(moves[states * width + policy], rewards[states, policy])
        action_values = backup(values)
        scale = (np.abs(rewards) + (moves @ np.abs(values)).reshape(size, width))[states, policy]
        noise = NOISE * np.maximum(scale, np.abs(action_values.max(axis=1))) + 1e-300
        if (action_values.max(axis=1) - action_values[states, policy] <= noise).all():
            break
        improved = _improved(policy, swept(action_values, 200), noise)
        policy = improved if (improved != policy).any() else _improved(policy, action_values, noise)
    regrets = action_values.max(axis=1, keepdims=True) - action_values
    regrets[(regrets <= noise[:, None]) | np.isinf(regrets)] = 0
    return policy.tolist(), regrets, unit


def _improved(policy: np.ndarray, action_values: np.ndarray, noise: np.ndarray) -> np.ndarray:
    gains = action_values.max(axis=1) - action_values[np.arange(len(policy)), policy]
    return np.where(gains > noise, action_values.argmax(axis=1), policy)


def reward_ratios(mdp: MDP) -> list[tuple[int, int]]:
    """Each reward's numerator and denominator, state by state."""
    if "reward ratios" not in mdp.cache:
        mdp.cache["reward ratios"] = list(map(Fraction.as_integer_ratio, itertools.chain(*mdp.rewards)))
    return mdp.cache["reward ratios"]


def _float_rewards(mdp: MDP) -> tuple[np.ndarray, Fraction]:
    """The rewards, in a unit that keeps them within the range of floats."""
    ratios = reward_ratios(mdp)
    size = max((top.bit_length() - bottom.bit_length() for top, bottom in set(ratios) if top), default=0)
    unit = Fraction(2) ** size if abs(size) > 300 else Fraction(1)
    ratios = ratios if unit == 1 else [(Fraction(*ratio) / unit).as_integer_ratio() for ratio in ratios]
    return np.fromiter(itertools.starmap(operator.truediv, ratios), float).reshape(mdp.n_states, -1), unit


def _solve(moves: Any, right: np.ndarray) -> np.ndarray:
    if isinstance(moves, np.ndarray):
        return np.linalg.solve(np.eye(len(right)) - moves, right)
    from scipy.sparse import eye_array

    return sparse_factors((eye_array(len(right)) - moves).tocsc()).solve(right)


def sparse_factors(matrix: Any, ordering: str = "MMD_AT_PLUS_A") -> Any:
    """LU factors of I - W with pivots on the diagonal, which keeps the small entries of a solution accurate."""
    from scipy.sparse.linalg import splu

    return splu(matrix, ordering, diag_pivot_thresh=0, relax=1, panel_size=1, options={"SymmetricMode": True})
