"""The optimum in floats: a starting point for the exact solver, and a stand-in where that would take too long."""

from __future__ import annotations

import itertools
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
    lengths = [len(row.targets) for row in rows]
    count = sum(lengths)
    targets = np.fromiter(itertools.chain.from_iterable(row.targets for row in rows), np.int32, count)
    if all(row.total < 1e300 for row in rows):
        chances = np.fromiter(itertools.chain.from_iterable(row.weights for row in rows), float, count)
        chances /= np.repeat([float(row.total) for row in rows], lengths)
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
    size, width, gamma = mdp.n_states, len(mdp.actions), min(float(mdp.gamma), 1 - 1e-14)
    unit = max(map(abs, mdp.reward_range)) or Fraction(1)
    top, bottom = unit.numerator, unit.denominator
    rewards = np.array([[r.numerator * bottom / (r.denominator * top) for r in row] for row in mdp.rewards])
    rewards[np.array(mdp.copies) == 0] = -np.inf
    moves = float_matrix([row for rows in mdp.rows for row in rows], size) * gamma
    dense, states = isinstance(moves, np.ndarray), np.arange(size)

    def backup(values: np.ndarray) -> np.ndarray:
        return rewards + (moves @ values).reshape(size, width)

    policy = rewards.argmax(axis=1)
    for _ in range(1000):
        values = _solve(moves[states * width + policy], rewards[states, policy])
        action_values = backup(values)
        scale = (np.abs(rewards) + (moves @ np.abs(values)).reshape(size, width))[states, policy]
        noise = NOISE * np.maximum(scale, np.abs(action_values.max(axis=1))) + 1e-300
        if (action_values.max(axis=1) - action_values[states, policy] <= noise).all():
            break
        # On a long chain, news of a reward travels one state per improvement. Sweeps carry it more cheaply.
        for _ in range(0 if dense else 200):
            action_values = backup(action_values.max(axis=1))
        better = action_values.max(axis=1) - action_values[states, policy] > noise
        policy = np.where(better, action_values.argmax(axis=1), policy)
    regrets = action_values.max(axis=1, keepdims=True) - action_values
    regrets[(regrets <= noise[:, None]) | np.isinf(regrets)] = 0
    return policy.tolist(), regrets, unit


def _solve(moves: Any, right: np.ndarray) -> np.ndarray:
    if isinstance(moves, np.ndarray):
        return np.linalg.solve(np.eye(len(right)) - moves, right)
    from scipy.sparse import eye_array

    return sparse_factors((eye_array(len(right)) - moves).tocsc()).solve(right)


def sparse_factors(matrix: Any, ordering: str = "MMD_AT_PLUS_A") -> Any:
    """LU factors of I - W with pivots on the diagonal, which keeps the small entries of a solution accurate."""
    from scipy.sparse.linalg import splu

    return splu(matrix, ordering, diag_pivot_thresh=0, relax=1, panel_size=1, options={"SymmetricMode": True})
