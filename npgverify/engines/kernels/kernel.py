"""What a kernel is: one step of one method, in balls, in floats, and on a batch of the search."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from npgverify.arithmetic.balls import Number
from npgverify.engines.frames import Frame

if TYPE_CHECKING:
    from npgverify.engines.balls import BallRun
    from npgverify.engines.batch_run import BatchIterate, BatchRun
    from npgverify.engines.floats import FloatRun


class Kernel:
    exact_on_large_models = True
    """Whether its rational policies stay short, so that they are worth evaluating exactly on any model."""
    reaches_zero = False
    """Whether a step can make the gap exactly 0."""

    def start(self, run: BallRun, frame: Frame) -> None:
        """Add to the first frame whatever the steps carry along."""

    def step_in_balls(self, run: BallRun, frame: Frame, scheduled: Number) -> Number:
        """η_k, from the value of the algorithm's formula."""
        return scheduled

    def step_in_batch(self, run: BatchRun, iterate: BatchIterate, scheduled: np.ndarray) -> np.ndarray:
        return scheduled

    def in_balls(self, run: BallRun, frame: Frame) -> Frame:
        """The next frame."""
        raise NotImplementedError

    def in_floats(self, run: FloatRun) -> None:
        """Move the run on."""
        raise NotImplementedError

    def in_batch(self, run: BatchRun, iterate: BatchIterate, step: np.ndarray) -> np.ndarray:
        """The next logits. It may use up the iterate's arrays."""
        raise NotImplementedError
