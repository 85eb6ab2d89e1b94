"""Which axis of an array of rewards is which."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from npgverify.errors import InputError, notify
from npgverify.mdp.arrays.containers import PerAction, as_array, is_array, members
from npgverify.mdp.arrays.cube import LAYOUTS, Cube, is_per_action
from npgverify.mdp.arrays.keyed import holds_matrices, in_order_of, is_keyed


def read_rewards(rewards: object, moves: Cube, actions: Sequence[str]) -> np.ndarray | Cube:
    """An array of shape (S, A), or a cube if there is a reward for each transition."""
    if is_keyed(rewards):
        by_action = in_order_of(actions, rewards, "rewards")
        if holds_matrices(rewards):
            return _per_transition(Cube(by_action, "rewards", "ASS"), moves)
        return _from_vectors(by_action, moves)
    parts = members(rewards)
    if parts is not None:
        rewards = parts  # a generator can be read only once
        if len(parts) == moves.width and all(_is_vector(part, moves.size) for part in parts):
            return _from_vectors(parts, moves)
    if is_per_action(rewards):
        return _per_transition(Cube(rewards, "rewards", "ASS"), moves)
    array = as_array(rewards, "rewards")
    if array.ndim != 3:
        return _per_pair(array, moves)
    by_pair = array.transpose(LAYOUTS[moves.layout])
    if by_pair.shape == (moves.size, moves.width, 1):
        return by_pair[:, :, 0]
    return _per_transition(Cube(array, "rewards", moves.layout), moves)


def _is_vector(value: object, length: int) -> bool:
    return is_array(value) and getattr(value, "shape", None) in ((length,), (length, 1), (1, length))


def _from_vectors(vectors: list[object], moves: Cube) -> np.ndarray:
    """One vector per action. With as many states as actions, the vectors follow the transitions' first axis."""
    stacked = as_array([as_array(vector, "rewards").ravel() for vector in vectors], "rewards")
    if stacked.shape != (moves.width, moves.size):
        raise InputError(f"Each action needs a vector of {moves.size} rewards, one per state.")
    if moves.size != moves.width:
        return stacked.T
    if moves.layout == "ASS" or isinstance(vectors, PerAction):
        _notify_of_reading(stacked, "one vector per action, rewards[a][s]")
        return stacked.T
    _notify_of_reading(stacked, "one vector per state, rewards[s][a]")
    return stacked


def _per_pair(array: np.ndarray, moves: Cube) -> np.ndarray:
    size = moves.size
    width = moves.width
    if array.shape == (size, width):
        # Only beside transitions that begin with the action is the other order a natural one.
        if size == width and moves.layout == "ASS":
            _notify_of_reading(array, "one row per state, rewards[s][a]")
        return array
    if array.shape == (width, size):
        return array.T
    if array.shape in ((size,), (size, 1), (1, size)):
        if size == width and array.shape == (1, size):
            notify("The one row of rewards was read as a reward for each state, not for each action.")
        return np.broadcast_to(array.reshape(size, 1), (size, width))
    if size == 1 and array.shape == (width,):
        return array.reshape(1, width)
    raise InputError(
        f"rewards has shape {array.shape}, but needs ({size},), ({size}, {width}) or that of the transitions."
    )


def _per_transition(rewards: Cube, moves: Cube) -> Cube:
    if (rewards.size, rewards.width) != (moves.size, moves.width):
        raise InputError("Rewards per transition must have the same shape as the transitions.")
    return rewards


def _notify_of_reading(square: np.ndarray, reading: str) -> None:
    if square.tolist() != square.T.tolist():
        notify(
            f"With as many actions as states, the rewards can be read two ways. They were read as {reading}. "
            "If the other was meant, transpose them."
        )
