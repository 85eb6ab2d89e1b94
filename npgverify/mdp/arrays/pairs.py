"""Models with one row for each state-action pair, as QuantEcon keeps them. QuantEcon is not imported."""

from __future__ import annotations

from typing import Protocol, TypeGuard

import numpy as np

from npgverify import limits
from npgverify.errors import InputError
from npgverify.mdp.arrays.containers import as_array, as_matrix, entry_count, row_entries
from npgverify.mdp.builder import Builder
from npgverify.mdp.model import MDP, require_size
from npgverify.rationals import infinite_sign, read_whole


class DiscreteDP(Protocol):
    R: object
    Q: object
    beta: object


def is_discrete_dp(source: object) -> TypeGuard[DiscreteDP]:
    return all(hasattr(source, name) for name in ("R", "Q", "beta"))


def from_discrete_dp(problem: DiscreteDP, gamma: object = None) -> MDP:
    gamma = problem.beta if gamma is None else gamma
    s_indices = getattr(problem, "s_indices", None)
    if s_indices is not None:
        a_indices = getattr(problem, "a_indices", None)
        if np.size(s_indices) != as_array(a_indices, "a_indices").size:
            # QuantEcon merges repeated pairs while it sorts them, and leaves its arrays inconsistent.
            raise InputError("The DiscreteDP was given a state-action pair more than once. Keep one row for each pair.")
        return from_pairs(problem.Q, problem.R, gamma, s_indices=s_indices, a_indices=a_indices)
    rewards = as_array(problem.R, "R")
    moves = as_array(problem.Q, "Q")
    if rewards.ndim != 2 or moves.shape != (*rewards.shape, len(rewards)):
        raise InputError(f"R has shape {rewards.shape} and Q has {moves.shape}, but they need (S, A) and (S, A, S).")
    states, actions = np.indices(rewards.shape)
    rows = moves.reshape(rewards.size, len(rewards))
    return from_pairs(rows, rewards, gamma, s_indices=states, a_indices=actions)


def from_pairs(
    transitions: object,
    rewards: object,
    gamma: object = None,
    *,
    s_indices: object = None,
    a_indices: object = None,
    rho: object = None,
    states: object = None,
    actions: object = None,
) -> MDP:
    """Row i belongs to the pair (s_indices[i], a_indices[i]). A missing pair, or a reward of -inf, is unavailable."""
    rows = as_matrix(transitions, "transitions")
    if rows.ndim != 2 or 0 in rows.shape:
        raise InputError(f"With s_indices, transitions needs one row for each pair, but has shape {rows.shape}.")
    count, size = rows.shape
    require_size(size, -(-count // size), entry_count(rows))
    payments = _one_per_pair(rewards, "rewards", count)
    state_of = _indices(s_indices, "s_indices", count)
    action_of = _indices(a_indices, "a_indices", count)
    if max(state_of) >= size:
        raise InputError(f"s_indices names state {max(state_of)}, but states are numbered 0 to {size - 1}.")
    builder = Builder.of_size(size, max(action_of) + 1, states, actions)
    seen = set()
    for row, pair in enumerate(zip(state_of, action_of, strict=True)):
        if pair in seen:
            raise InputError(f"The model lists {builder.place(*pair)} more than once. Keep one row for each pair.")
        seen.add(pair)
        if infinite_sign(payments[row]) < 0:
            builder.forbid(*pair)
            continue
        builder.pay(*pair, payments[row])
        for target, chance in row_entries(rows, row):
            builder.add(*pair, target, chance)
    return builder.build(gamma, rho)


def _one_per_pair(value: object, what: str, count: int) -> np.ndarray:
    if value is None:
        raise InputError(f"The model lacks {what}: s_indices and a_indices come together.")
    vector = as_array(value, what).ravel()
    if len(vector) != count:
        raise InputError(f"{what} has {len(vector)} entries, but needs {count}, one per row of the transitions.")
    return vector


def _indices(value: object, what: str, count: int) -> list[int]:
    entries = _one_per_pair(value, what, count).tolist()
    return [read_whole(entry, f"An entry of {what}", 0, limits.STATES) for entry in entries]
