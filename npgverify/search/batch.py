"""Many small instances of one shape, in floats, with the batch on the last axis."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

_TIE = 1e-12


@dataclass
class Batch:
    reward: np.ndarray
    """[state, column, instance]"""
    moves: np.ndarray
    """[state, column, next state, instance]"""
    copies: np.ndarray
    rho: np.ndarray
    gamma: np.ndarray
    parameters: dict[str, np.ndarray]

    def __len__(self) -> int:
        return len(self.gamma)

    def take(self, chosen: np.ndarray) -> Batch:
        reward, moves, copies, rho = (np.take(x, chosen, -1) for x in (self.reward, self.moves, self.copies, self.rho))
        parameters = {name: values[chosen] for name, values in self.parameters.items()}
        return Batch(reward, moves, copies, rho, self.gamma[chosen], parameters)

    @cached_property
    def optimum(self) -> tuple[np.ndarray, np.ndarray]:
        """V* and V* - Q*, by policy iteration. Regrets within rounding of 0 are 0."""
        discounted, noise = self.moves * self.gamma, _TIE / (1 - self.gamma)
        choice = self.reward.argmax(axis=1)[:, None]
        system = augmented(discounted, self.reward)
        for _ in range(10 * len(choice)):
            values = solve(np.take_along_axis(system, choice[:, :, None], 1)[:, 0])
            regrets = values[:, None] - self.reward - np.einsum("sanb,nb->sab", discounted, values)
            gaining = regrets.min(axis=1, keepdims=True) < -noise
            if not gaining.any():
                break
            choice = np.where(gaining, regrets.argmin(axis=1)[:, None], choice)
        return values, np.where(regrets > noise, regrets, 0)


def as_float(value: Fraction) -> float:
    """Infinite, if it is too large for a float."""
    if abs(value) < 10**308:
        return float(value)
    return np.inf if value > 0 else -np.inf


def augmented(discounted: np.ndarray, right: np.ndarray) -> np.ndarray:
    """For each state and action, its row of I - γP with a right side appended."""
    size = len(right)
    return np.concatenate([np.eye(size)[:, None, :, None] - discounted, right[:, :, None]], axis=2)


def solve(system: np.ndarray) -> np.ndarray:
    """Solve [row, column or right side, …] in place. I - γP is diagonally dominant, so no pivoting is needed."""
    size = len(system)
    for j in range(size):
        pivot = system[j, j + 1 :]
        pivot /= system[j, j]
        if j + 1 < size:
            system[j + 1 :, j + 1 :] -= system[j + 1 :, j, None] * pivot
    values = system[:, size]
    for j in range(size - 1, 0, -1):
        values[:j] -= system[:j, j] * values[j]
    return values
