"""Fast policy evaluation for dense models: float corrections to an integer solution, then a residual bound.

As ‖(I - γP)⁻¹‖∞ ≤ H, a residual r puts every gap within H‖r‖∞ of the computed one. That is an absolute bound, so
it serves only while the gaps are of like size. `solve` declines otherwise.
"""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np
from flint import arb, fmpz_mat

from npgverify.engines.numbers import BallNumbers
from npgverify.engines.reduction import Reduced
from npgverify.mdp.approximate import float_matrix

_SPREAD_BITS = 16
_CORRECTION_BITS = 46


class DenseSolver:
    @staticmethod
    def suits(model: Reduced) -> bool:
        rows = [move.row for moves in model.moves for move in moves]
        filled = sum(len(row.targets) for row in rows)
        return model.size >= 8 and 20 * filled >= len(rows) * model.size and (1 - model.gamma) * 2**24 > 1

    def __init__(
        self, model: Reduced, numbers: BallNumbers, regrets: list[list[Any]], guide: DenseSolver | None
    ) -> None:
        """`guide` solves nearly the same systems just before this does, and its solutions are a good start."""
        self._numbers = numbers
        self._size = model.size
        self._guide = guide
        self.latest: tuple[int, np.ndarray, np.ndarray] | None = None
        rows = [move.row for moves in model.moves for move in moves]
        counts = [len(moves) for moves in model.moves]
        ends = list(itertools.accumulate(counts))
        self._spans = list(zip([0, *ends], ends, strict=False))
        self._starts = np.array([0, *ends[:-1]])
        self._owner = np.repeat(np.arange(model.size), counts)
        self._regrets = _objects([regret for state in regrets for regret in state])
        self._zero = numbers.lift(0)
        self._regret_table = regrets
        self._horizon = numbers.lift(1 / (1 - model.gamma))
        self._gamma = int(model.gamma.p), _objects([int(model.gamma.q) * row.total for row in rows])
        self._total_bits = max(row.total for row in rows).bit_length()
        floats = float_matrix(rows, model.size)
        self._floats = float(model.gamma) * (floats if isinstance(floats, np.ndarray) else floats.toarray())
        small = self._total_bits <= 32
        weights = np.zeros((len(rows), model.size), np.int64 if small else object)
        for line, row in zip(weights, rows, strict=True):
            line[list(row.targets)] = row.weights
        self._weights = weights if small else fmpz_mat(weights.tolist())
        # A correction must be short enough for its product with the weights to fit 64 bits.
        self._correction_bits = min(_CORRECTION_BITS, 62 - self._total_bits) if small else _CORRECTION_BITS

    def solve(self, table: list[list[Any]]) -> tuple[list[Any], list[list[Any]]] | None:
        numbers = self._numbers
        pi = _objects([share for shares in table for share in shares])
        costs = list(map(numbers.dot, table, self._regret_table))
        positive = [cost for cost in costs if cost > self._zero]
        if not positive or (len(positive) < len(costs) and not all(x > self._zero or x == self._zero for x in costs)):
            return None
        shift = numbers.bits - numbers.magnitude(max(positive))
        start = self._guide.latest if self._guide else None
        solution, ahead = self._refine(
            pi, numbers.fixed(costs, shift), start[1:] if start and start[0] == shift else None
        )
        self.latest = shift, solution, ahead
        if min(solution) << _SPREAD_BITS < max(solution):
            return None
        gaps = _objects(numbers.unfixed(solution, shift))
        # γPx, rounded down to whole units. The bound below allows for that unit.
        losses = self._regrets + _objects(numbers.unfixed(ahead * self._gamma[0] // self._gamma[1], shift))
        if numbers.rigorous:
            residual = np.add.reduceat(pi * (losses - gaps[self._owner]), self._starts)
            # `gaps` holds the solution rounded, in balls that contain it; so the residual is enclosed too.
            largest = max(entry.abs_upper() for entry in residual) + arb((1, -shift))
            error = arb(0, (self._horizon * largest).abs_upper())
            gaps = gaps + error
            losses = losses + error
        flat = losses.tolist()
        return gaps.tolist(), [flat[start:end] for start, end in self._spans]

    def _refine(self, pi: np.ndarray, costs: list[int], start: Any) -> tuple[np.ndarray, np.ndarray]:
        """Integers x close to costs + γP_π x, and the integer weights times x."""
        from scipy.linalg import lapack

        numbers = self._numbers
        places = self._numbers.bits + self._total_bits
        fixed = _objects(numbers.fixed(pi, places))
        rough = (fixed >> (places - 62)).astype(float) * 2.0**-62
        system = np.eye(self._size) - np.add.reduceat(rough[:, None] * self._floats, self._starts)
        factors, pivots, _ = lapack.dgetrf(system)
        coefficients = fixed * self._gamma[0] // self._gamma[1]
        solution, ahead = start or (np.zeros(self._size, object), np.zeros(len(pi), object))
        residual = (_objects(costs) - solution) << places
        if start:
            residual += np.add.reduceat(coefficients * ahead, self._starts)
        for _ in range(numbers.bits // 8):
            dropped = max(0, max(map(int.bit_length, residual)) - 60)
            correction = lapack.dgetrs(factors, pivots, (residual >> dropped).astype(float))[0]
            shift = max(0, dropped - places + math.frexp(max(map(abs, correction.tolist())))[1] - self._correction_bits)
            digits = (correction * 2.0 ** max(-1000, dropped - places - shift)).astype(np.int64)
            moved = self._times_weights(digits)
            step = digits.astype(object)
            solution = solution + (step << shift)
            ahead = ahead + (moved << shift)
            if not shift:
                break
            residual += (np.add.reduceat(coefficients * moved, self._starts) - (step << places)) << shift
        return solution, ahead

    def _times_weights(self, digits: np.ndarray) -> np.ndarray:
        if isinstance(self._weights, np.ndarray):
            return (self._weights @ digits).astype(object)
        return _objects(list(map(int, (self._weights * fmpz_mat(self._size, 1, digits.tolist())).entries())))


def _objects(values: list[Any]) -> np.ndarray:
    return np.fromiter(values, object, len(values))
