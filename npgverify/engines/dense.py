"""Fast policy evaluation for dense models: float corrections to an integer solution, then a residual bound.

As ‖(I - γP)⁻¹‖∞ ≤ H, a residual r puts every gap within H‖r‖∞ of the computed one. That is an absolute bound, so
it serves only while the gaps are of like size. `solve` declines otherwise.
"""

from __future__ import annotations

import itertools
from functools import reduce
from operator import add, mul

import numpy as np
from flint import arb

from npgverify.arithmetic.balls import Number
from npgverify.engines.dense_model import DenseModel, objects
from npgverify.engines.numbers import BallNumbers
from npgverify.engines.reduction import Reduced
from npgverify.engines.refining import SPARE_BITS, Guess, Refiner

Solution = tuple[list[Number], list[list[Number]]]
"""The gaps, and the losses of each class."""
_SPREAD_BITS = 16


class DenseSolver:
    @staticmethod
    def suits(model: Reduced) -> bool:
        rows = [move.row for moves in model.moves for move in moves]
        filled = sum(len(row.targets) for row in rows)
        return model.size >= 8 and 20 * filled >= len(rows) * model.size and (1 - model.gamma) * 2**24 > 1

    def __init__(
        self, model: Reduced, numbers: BallNumbers, regrets: list[list[Number]], guide: DenseSolver | None
    ) -> None:
        """`guide` solves nearly the same systems just before this does, so its guesses are tried first."""
        self._numbers = numbers
        self._guide = guide
        self._dense = DenseModel.of(model)
        self._regrets = _flat(regrets)
        self._zero = numbers.lift(0)
        self._horizon = numbers.lift(1 / (1 - model.gamma))
        self._scales = objects(list(map(numbers.lift, self._dense.scales)))
        self._scales_by_places = {0: self._scales}
        self._refiner = Refiner(self._dense, numbers, self._scales)
        self.latest: Guess | None = None

    def solve(self, table: list[list[Number]]) -> Solution | None:
        if self._guide and self._guide.latest and (solution := self._if_it_fits(self._guide.latest, table)):
            return solution
        pi = _flat(table)
        guess = self.latest = self._guess(pi)
        if guess is None:
            return None
        gaps, losses = self._values(guess)
        if self._numbers.rigorous:
            # These balls contain the guess's own gaps and losses, so its residual is enclosed too.
            residual = np.add.reduceat(pi * (losses - gaps[self._dense.owner]), self._dense.starts)
            largest = reduce(arb.max, (entry.abs_upper() for entry in residual))  # the built-in one would drop a nan
            error = arb(0, (self._horizon * largest).abs_upper())
            gaps += error
            losses += error
        return self._by_class(gaps, losses)

    def _guess(self, pi: np.ndarray) -> Guess | None:
        """None unless the gaps are of like size."""
        costs = np.add.reduceat(pi * self._regrets, self._dense.starts)
        positive = [cost for cost in costs if cost > self._zero]
        if not positive or (len(positive) < len(costs) and not all(x > self._zero or x == self._zero for x in costs)):
            return None
        guess = self._refiner.guess(pi, costs, max(positive))
        x = guess.x.entries()
        return guess if 0 < max(x) <= min(x) << _SPREAD_BITS else None

    def _if_it_fits(self, guess: Guess, table: list[list[Number]]) -> Solution | None:
        """For mpmath: the guide's solution, if it solves this system too, but for its spare bits."""
        assert not self._numbers.rigorous
        gaps, losses = self._by_class(*self._values(guess))
        residuals = (self._numbers.dot(shares, own) - gap for shares, own, gap in zip(table, losses, gaps, strict=True))
        fits = max(map(abs, residuals)) <= self._numbers.power_of_two(SPARE_BITS - guess.places)
        return (gaps, losses) if fits else None

    def _values(self, guess: Guess) -> tuple[np.ndarray, np.ndarray]:
        """Its gaps δ, and the losses g + γPδ."""
        numbers = self._numbers
        unit = numbers.power_of_two(-guess.places)
        if guess.places not in self._scales_by_places:
            self._scales_by_places = {guess.places: self._scales * unit}
        gaps = objects([unit * whole for whole in numbers.integers(guess.x)])
        ahead = map(mul, self._scales_by_places[guess.places], numbers.integers(guess.ahead))
        return gaps, objects(list(map(add, self._regrets, ahead)))

    def _by_class(self, gaps: np.ndarray, losses: np.ndarray) -> Solution:
        flat = losses.tolist()
        return gaps.tolist(), [flat[start:end] for start, end in self._dense.spans]


def _flat(table: list[list[Number]]) -> np.ndarray:
    return objects(list(itertools.chain.from_iterable(table)))
