"""A dense model's transitions as matrices, with one row for each move. They serve at every precision."""

from __future__ import annotations

import itertools

import numpy as np
from flint import fmpz_mat

from npgverify.arithmetic.balls import Number
from npgverify.engines.reduction import Reduced
from npgverify.mdp.approximate import float_matrix

_SMALL_BITS = 32
_INT64_BITS = 63


class DenseModel:
    def __init__(self, model: Reduced) -> None:
        rows = [move.row for moves in model.moves for move in moves]
        counts = [len(moves) for moves in model.moves]
        ends = list(itertools.accumulate(counts))
        self.spans = list(itertools.pairwise([0, *ends]))
        """The rows of each class."""
        self.starts = np.array([start for start, _ in self.spans])
        self.owner = np.repeat(np.arange(model.size), counts)
        self.scales = [model.gamma / row.total for row in rows]
        """A row of the weights times its scale is γP."""
        floats = float_matrix(rows, model.size)
        self.floats = float(model.gamma) * (floats if isinstance(floats, np.ndarray) else floats.toarray())
        """About γP."""
        total_bits = max(row.total for row in rows).bit_length()
        is_small = total_bits <= _SMALL_BITS
        self.longest_factor = _INT64_BITS - total_bits if is_small else _INT64_BITS
        """The bits of the largest entry that `times_weights` takes."""
        weights = np.zeros((len(rows), model.size), np.int64 if is_small else object)
        for line, row in zip(weights, rows, strict=True):
            line[list(row.targets)] = row.weights
        self.weights = fmpz_mat(weights.tolist())
        self._small_weights = weights if is_small else None

    @staticmethod
    def of(model: Reduced) -> DenseModel:
        if "dense" not in model.cache:
            model.cache["dense"] = DenseModel(model)
        dense: DenseModel = model.cache["dense"]
        return dense

    def times_weights(self, column: np.ndarray) -> np.ndarray:
        """As Python's integers."""
        if self._small_weights is not None:
            return np.einsum("ij,j", self._small_weights, column).astype(object)
        product = self.weights * fmpz_mat(len(column), 1, column.tolist())
        return objects(list(map(int, product.entries())))


def objects(values: list[Number]) -> np.ndarray:
    return np.fromiter(values, object, len(values))
