"""Many small instances of one shape, in floats, with the batch on the last axis."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from npgverify.deadlines import require_time
from npgverify.language.parameters import Parameter

_TIE = 1e-12
"""Times H, the rounding of a value."""
_SMALL_SYSTEM = 4
"""Up to so many states, NumPy solves a system in less time than it takes to call compiled code."""
_LARGE_BLOCK_BYTES = 30_000_000
_is_compiled = ContextVar("is_compiled", default=False)


@contextmanager
def compiled_loops(*, wanted: bool = True) -> Iterator[None]:
    """They take a fifth of a second to compile, which a short search would not win back.

    They round differently from NumPy. So the caller chooses, and a result never depends on what a process did before.
    """
    # Once it has freed so large a block, glibc keeps smaller ones. Else each array of a batch is paged in afresh.
    np.empty(_LARGE_BLOCK_BYTES, np.uint8)
    token = _is_compiled.set(wanted)
    try:
        yield
    finally:
        _is_compiled.reset(token)


def is_compiled() -> bool:
    return _is_compiled.get()


class BatchTable(NamedTuple):
    parameter: Parameter
    entries: np.ndarray
    """[k, state, column, instance], with length 1 for an axis that it lacks. A policy has each column's whole mass."""


class BatchOptimum(NamedTuple):
    values: np.ndarray
    regrets: np.ndarray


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
    tables: dict[str, BatchTable] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.gamma)

    def _arrays(self) -> list[np.ndarray]:
        model = [self.reward, self.moves, self.copies, self.rho, self.gamma]
        return [*model, *self.parameters.values(), *(table.entries for table in self.tables.values())]

    def _of_arrays(self, arrays: list[np.ndarray]) -> Batch:
        """A batch with the same parameters, from arrays in the order of `_arrays`."""
        rest = iter(arrays)
        reward, moves, copies, rho, gamma = (next(rest) for _ in range(5))
        parameters = {name: next(rest) for name in self.parameters}
        tables = {name: table._replace(entries=next(rest)) for name, table in self.tables.items()}
        return Batch(reward, moves, copies, rho, gamma, parameters, tables)

    def take(self, chosen: np.ndarray) -> Batch:
        return self._of_arrays([np.take(array, chosen, -1) for array in self._arrays()])

    def where(self, condition: np.ndarray, other: Batch) -> Batch:
        """Each instance of this batch where the condition holds, and else that of the other."""
        pairs = zip(self._arrays(), other._arrays(), strict=True)
        return self._of_arrays([np.where(condition, mine, theirs) for mine, theirs in pairs])

    @staticmethod
    def joined(batches: Sequence[Batch]) -> Batch:
        by_array = zip(*(batch._arrays() for batch in batches), strict=True)
        return batches[0]._of_arrays([np.concatenate(arrays, axis=-1) for arrays in by_array])

    @cached_property
    def optimum(self) -> BatchOptimum:
        """V* and V* - Q*, by policy iteration. Regrets within rounding of 0 are 0."""
        noise = _TIE / (1 - self.gamma)
        if is_compiled():
            from npgverify.engines.batch_loops import find_optimum, model_arguments

            optimum = BatchOptimum(np.empty(self.rho.shape), np.empty(self.reward.shape))
            find_optimum(noise, *optimum, *model_arguments(self.moves, self.gamma, -self.reward))
            return optimum
        discounted = self.moves * self.gamma
        choice = self.reward.argmax(axis=1)[:, None]
        system = augmented(discounted, self.reward)
        for _ in range(10 * len(choice)):
            values = solve(np.take_along_axis(system, choice[:, :, None], 1)[:, 0])
            regrets = values[:, None] - self.reward - np.einsum("sanb,nb->sab", discounted, values)
            gaining = regrets.min(axis=1, keepdims=True) < -noise
            if not gaining.any():
                break
            choice = np.where(gaining, regrets.argmin(axis=1)[:, None], choice)
        return BatchOptimum(values, np.where(regrets > noise, regrets, 0))

    def discounted(self, masses: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The x with x = right + γPx. Here and below, each array has the axis k before its others."""
        return self._solved(np.einsum("ksab,sanb->snkb", masses, self.moves), right)

    def visitation(self, masses: np.ndarray, start: np.ndarray | None = None) -> np.ndarray:
        """From ρ, unless another start is given."""
        right = (1 - self.gamma) * (self.rho[None] if start is None else start)
        return self._solved(np.einsum("ksab,sanb->nskb", masses, self.moves), right)

    def _solved(self, chain: np.ndarray, right: np.ndarray) -> np.ndarray:
        size = len(self.rho)
        system = np.empty((size, size + 1, max(chain.shape[2], len(right)), len(self)))
        system[:, :size] = np.eye(size)[:, :, None, None] - self.gamma * chain
        system[:, size] = right.transpose(1, 0, 2)
        return solve(system).transpose(1, 0, 2)


def augmented(discounted: np.ndarray, right: np.ndarray) -> np.ndarray:
    """For each state and action, its row of I - γP with a right side appended."""
    size = len(right)
    return np.concatenate([np.eye(size)[:, None, :, None] - discounted, right[:, :, None]], axis=2)


def solve(system: np.ndarray) -> np.ndarray:
    """Solve [row, column or right side, …], which it may use up. I - γP is diagonally dominant: no pivoting."""
    size = len(system)
    if size > _SMALL_SYSTEM and is_compiled():
        from npgverify.engines.batch_loops import solve_compiled

        return solve_compiled(system.reshape(size, size + 1, -1)).reshape(size, *system.shape[2:])
    for j in range(size):
        require_time()
        pivot = system[j, j + 1 :]
        pivot /= system[j, j]
        if j + 1 < size:
            system[j + 1 :, j + 1 :] -= system[j + 1 :, j, None] * pivot
    values = system[:, size]
    for j in range(size - 1, 0, -1):
        values[:j] -= system[:j, j] * values[j]
    return values
