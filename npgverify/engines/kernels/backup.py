"""Value iteration."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from npgverify.arithmetic.balls import BALLS
from npgverify.engines.frames import Frame
from npgverify.engines.kernels.kernel import Kernel

if TYPE_CHECKING:
    from npgverify.engines.balls import BallRun
    from npgverify.engines.floats import FloatRun


class Backup(Kernel):
    def in_balls(self, run: BallRun, frame: Frame) -> Frame:
        return Frame(frame.k + 1, [], run.evaluation.backup(frame.gaps, BALLS.min), [])

    def in_floats(self, run: FloatRun) -> None:
        run.log_gaps = run.floats.log_losses(run.log_gaps).min(axis=0)
        run.gaps = np.exp(run.log_gaps)
