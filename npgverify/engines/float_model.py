"""Policy evaluation in floats, with gaps held as logarithms so that they cannot underflow."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from flint import arb, fmpq
from scipy.linalg import lapack

from npgverify.arithmetic.balls import precision
from npgverify.engines.logs import USE_BALLS, log_of, log_sum
from npgverify.engines.reduction import Move, Reduced
from npgverify.errors import Undecided
from npgverify.mdp.approximate import float_matrix, sparse_factors
from npgverify.mdp.rows import NO_ROW

_SMALL = 1e-140
"""Above this, what underflowed on the way is far below rounding."""


class FloatModel:
    """Tables are indexed [move, class], and padded with moves of probability 0. Regrets are in units of `unit`."""

    def __init__(self, model: Reduced) -> None:
        self.size = model.size
        self.width = max(map(len, model.moves))
        self.unit = max(move.regret for moves in model.moves for move in moves)
        self._moves = [moves[c] if c < len(moves) else None for c in range(self.width) for moves in model.moves]
        self.present = np.array([move is not None for move in self._moves]).reshape(self.width, -1)
        with precision(64):
            unit = arb(self.unit)
            scaled = [arb(move.regret if move else 0) / unit for move in self._moves]
        # Far from a reward, regrets can be below the range of floats.
        self.regrets, self.log_regrets = (np.reshape(list(map(f, scaled)), (self.width, -1)) for f in (float, log_of))
        self.first, self.least_share = self.table(lambda move: move.mass), self.table(lambda move: move.least_share)
        self.log_rho = np.array(list(map(log_of, model.rho)))
        self.rho = np.exp(self.log_rho)
        self.rows = float_matrix([move.row if move else NO_ROW for move in self._moves], self.size) * _float(
            model.gamma
        )
        self.dense = isinstance(self.rows, np.ndarray)
        if (1 - model.gamma) * 10**12 < 1 or any(move and move.row.total > 1e140 for move in self._moves):
            raise Undecided(f"The discount or a probability is too extreme for floats. {USE_BALLS}")
        if self.dense:
            self._by_state = self.rows.reshape(self.width, self.size, -1).transpose(1, 0, 2)
        else:
            self._prepare_sparse()

    def table(self, read: Callable[[Move], fmpq]) -> np.ndarray:
        return np.array([_float(read(move)) if move else 0.0 for move in self._moves]).reshape(self.width, -1)

    @cached_property
    def entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The nonzero γP: flat index of the move, next class, and value."""
        if self.dense:
            pairs, targets = np.nonzero(self.rows)
            return pairs, targets, self.rows[pairs, targets]
        coordinates = self.rows.tocoo()
        return coordinates.row, coordinates.col, coordinates.data

    def _prepare_sparse(self) -> None:
        """Choose the order of elimination once, and where each transition falls in the reordered matrix."""
        from scipy.sparse import csc_array, eye_array

        pairs, targets, chances = self.entries
        size = self.size
        sources = pairs % self.size
        uniform = eye_array(size) - csc_array((chances / self.width, (sources, targets)), shape=(size, size))
        self._place = sparse_factors(uniform.tocsc()).perm_c.astype(np.int64)
        self._order = np.argsort(self._place)
        cells = np.concatenate([self._place[targets] * size + self._place[sources], np.arange(size) * (size + 1)])
        distinct, slots = np.unique(cells, return_inverse=True)
        self._slots = slots[:-size]
        self._diagonal = slots[-size:]
        pattern = (
            (distinct % size).astype(np.int32),
            np.searchsorted(distinct, np.arange(size + 1) * size).astype(np.int32),
        )
        self._matrix = csc_array((np.ones(len(distinct)), *pattern), shape=(size, size))

    def solver(self, pi: np.ndarray) -> Callable[..., np.ndarray]:
        """A function that solves with I - γP_π, or with its transpose. Pivots stay on the diagonal."""
        if self.dense:
            system = np.matmul(np.negative(pi.T, order="C")[:, None, :], self._by_state).reshape(self.size, self.size)
            system.ravel()[:: self.size + 1] += 1
            # The transpose is dominant by columns, so LAPACK swaps no rows, and small gaps keep their digits.
            factors, pivots, _ = lapack.dgetrf(system.T, overwrite_a=True)
            return lambda right, transposed=False: lapack.dgetrs(factors, pivots, right, trans=int(not transposed))[0]
        pairs, _, chances = self.entries
        self._matrix.data = np.bincount(self._slots, -pi.ravel()[pairs] * chances, len(self._matrix.data))
        self._matrix.data[self._diagonal] += 1
        sparse = sparse_factors(self._matrix, "NATURAL")
        return lambda right, transposed=False: sparse.solve(right[self._order], "NT"[transposed])[self._place]

    def evaluate(self, pi: np.ndarray, log_pi: Callable[[], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """log δ, and δ as far as floats can hold it. `log_pi` is called if π itself has underflowed too much."""
        solve = self.solver(pi)
        costs = np.add.reduce(pi * self.regrets)
        gaps = solve(costs)
        if gaps[gaps.argmin()] > _SMALL:
            return np.log(gaps), gaps
        logs = log_pi()
        log_costs = log_sum(logs + self.log_regrets)
        top = log_costs.max()
        if top == -np.inf:
            return log_costs, np.zeros(self.size)
        scaled = solve(np.exp(log_costs - top))
        log_gaps = np.log(scaled) + top if scaled.min() > _SMALL else self._solve_with_scales(logs, log_costs)
        return log_gaps, np.exp(log_gaps)

    def _solve_with_scales(self, log_pi: np.ndarray, log_costs: np.ndarray) -> np.ndarray:
        """Measure each gap in units of its likeliest path to a cost. Then no entry of the system is above 1."""
        from scipy.sparse import csc_array, eye_array

        pairs, targets, chances = self.entries
        size = self.size
        sources = pairs % self.size
        log_links = log_pi.ravel()[pairs] + np.log(chances)
        scale = log_costs
        while True:
            better = scale.copy()
            np.maximum.at(better, sources, log_links + scale[targets])
            if (better == scale).all():
                break
            scale = better
        reached = np.where(scale > -np.inf, scale, 0)
        links = csc_array(
            (np.exp(log_links + scale[targets] - reached[sources]), (sources, targets)), shape=(size, size)
        )
        try:
            scaled = sparse_factors((eye_array(size) - links).tocsc()).solve(np.exp(log_costs - reached))
        except RuntimeError:  # singular, because log γ was lost beside a huge scale
            scaled = np.full(size, np.nan)
        if not (np.isfinite(scaled) & ((scaled > 0) | (scale == -np.inf))).all():
            raise Undecided(f"The gaps of different states are too far apart for floats. {USE_BALLS}")
        return np.log(np.abs(scaled)) + scale

    def losses(self, gaps: np.ndarray) -> np.ndarray:
        """V* - Q."""
        return self.regrets + (self.rows @ gaps).reshape(self.width, -1)

    def log_losses(self, log_gaps: np.ndarray) -> np.ndarray:
        """log(V* - Q), and +inf for padding."""
        top = log_gaps.max()
        if top - log_gaps.min() < 300:
            ahead = np.log(self.rows @ np.exp(log_gaps - top)) + top
        else:
            pairs, targets, chances = self.entries
            ahead = np.full(self.width * self.size, -np.inf)
            np.logaddexp.at(ahead, pairs, np.log(chances) + log_gaps[targets])
        return np.where(self.present, np.logaddexp(self.log_regrets, ahead.reshape(self.width, -1)), np.inf)


def _float(value: fmpq) -> float:
    rounded = int(value.p) / int(value.q)
    if value and rounded < _SMALL:
        raise Undecided(f"The model's numbers span too many orders of magnitude for floats. {USE_BALLS}")
    return rounded
