"""Random draws for whole batches. The last axis of a shape is the instance."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np


class Chance:
    def __init__(self, random: np.random.Generator) -> None:
        self.random = random

    def chance(self, probability: float | np.ndarray, *shape: int) -> np.ndarray:
        return self.random.random(shape) < probability

    def scale(self, low: float, high: float, *shape: int) -> np.ndarray:
        """Uniform in the logarithm."""
        return low * (high / low) ** self.random.random(shape)

    def one_of(self, options: Sequence[float | np.ndarray], *shape: int) -> np.ndarray:
        return np.choose(self.random.integers(len(options), size=shape), list(map(np.asarray, options)))
