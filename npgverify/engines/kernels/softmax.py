"""NPG's step: each logit falls by η times its action's loss."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from flint import arb

from npgverify.arithmetic.balls import is_zero
from npgverify.engines.frames import Frame, softmax_step
from npgverify.engines.kernels.kernel import Kernel

if TYPE_CHECKING:
    from npgverify.engines.balls import BallRun
    from npgverify.engines.batch_run import BatchIterate, BatchRun
    from npgverify.engines.floats import FloatRun


class Softmax(Kernel):
    def in_balls(self, run: BallRun, frame: Frame) -> Frame:
        step = run.step_of(frame)
        if is_zero(step):
            return frame.repeated()
        return softmax_step(frame, arb(step), run.evaluation)

    def in_floats(self, run: FloatRun) -> None:
        run.lower_logits(run.plain_step(), run.losses())

    def in_batch(self, run: BatchRun, iterate: BatchIterate, step: np.ndarray) -> np.ndarray:
        # In place, since the search spends most of its time here.
        falls = np.multiply(iterate.losses, step, out=iterate.losses)
        return np.subtract(iterate.logits, falls, out=iterate.logits)
