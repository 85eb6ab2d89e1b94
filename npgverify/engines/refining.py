"""A guess at the gaps of a policy on a dense model, in integers to which floats add some 45 bits at a time.

Nothing rests on the guess being close: `DenseSolver` bounds its error.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat

from npgverify.arithmetic.balls import Number, precision
from npgverify.engines.dense_model import DenseModel
from npgverify.engines.numbers import BallNumbers

SPARE_BITS = 14
"""A guess has so many more bits than the policy's radii leave meaningful, so that it does not widen them."""
_DIGIT_BITS = 46
_GUARD_BITS = 10
_PLACES_STEP = 4
"""The places are a multiple of this, so that they seldom change from one step to the next."""


class Guess(NamedTuple):
    """The gaps are about x/2^places."""

    places: int
    x: fmpz_mat
    ahead: fmpz_mat
    """The model's integer weights times x, exactly."""


class Refiner:
    def __init__(self, dense: DenseModel, numbers: BallNumbers, scales: np.ndarray) -> None:
        """`scales` are the model's, in these numbers."""
        from scipy import sparse  # it is slow to import

        self._dense = dense
        self._numbers = numbers
        self._scales = scales
        self._identity = np.eye(len(dense.starts))
        moves = len(scales)
        self._float_policy = sparse.csr_array((np.ones(moves), np.arange(moves), [*dense.starts, moves]))
        self._digit_bits = min(_DIGIT_BITS, dense.longest_factor)

    def guess(self, pi: np.ndarray, costs: np.ndarray, largest_cost: Number) -> Guess:
        """At the x with x = costs + γP_π x."""
        numbers = self._numbers
        first = -numbers.magnitude(largest_cost)
        last = first + min(numbers.bits, numbers.accuracy(largest_cost) + SPARE_BITS)
        last += -last % _PLACES_STEP
        found = list(self._digits(pi, costs, first, last))
        digits = fmpz_mat([column.tolist() for column, _ in found]).transpose()
        units = fmpz_mat([[1 << (last - places)] for _, places in found])
        # FLINT is faster with a few columns of short integers than with one of long ones.
        return Guess(last, digits * units, (self._dense.weights * digits) * units)

    def _digits(self, pi: np.ndarray, costs: np.ndarray, places: int, last: int) -> Iterator[tuple[np.ndarray, int]]:
        """Columns of integers, each with its binary places. The residual is kept in units of the latest place."""
        from scipy.linalg import blas, lapack

        dense = self._dense
        numbers = self._numbers
        self._float_policy.data = pi.astype(float)
        factors, pivots, _ = lapack.dgetrf(self._identity - self._float_policy @ dense.floats)
        coefficients = pi * self._scales
        residual = costs * numbers.power_of_two(places)
        while True:
            correction = lapack.dgetrs(factors, pivots, residual.astype(float))[0]
            size = abs(correction[blas.idamax(correction)])
            gained = min(last - places, self._digit_bits - math.frexp(size)[1])
            if gained <= 0 or not math.isfinite(size):
                yield np.zeros(len(costs), np.int64), last  # balls so wide that their midpoints are no policy
                return
            places += gained
            digits = np.rint(np.ldexp(correction, gained)).astype(np.int64)
            yield digits, places
            if places == last:
                return
            with precision(last - places + self._digit_bits + _GUARD_BITS):  # the later bits no longer matter
                ahead = np.add.reduceat(coefficients * dense.times_weights(digits), dense.starts)
                residual = residual * numbers.power_of_two(gained) + ahead - digits.astype(object)
