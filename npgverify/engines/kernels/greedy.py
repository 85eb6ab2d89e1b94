"""Policy iteration, and NPG that ends in one step of it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from npgverify.engines.frames import Frame
from npgverify.engines.kernels.kernel import Kernel
from npgverify.engines.kernels.softmax import Softmax
from npgverify.engines.logs import ROUNDING

if TYPE_CHECKING:
    from npgverify.engines.balls import BallRun
    from npgverify.engines.batch_run import BatchIterate, BatchRun
    from npgverify.engines.floats import FloatRun


class Greedy(Kernel):
    def in_balls(self, run: BallRun, frame: Frame) -> Frame:
        pi = run.greedy_policy(frame)
        return frame.repeated() if frame.exact and pi == frame.pi else run.frame_of(frame.k + 1, pi)

    def in_floats(self, run: FloatRun) -> None:
        logs = run.floats.log_losses(run.log_gaps)
        least = logs.min(axis=0)
        has_a_loss = least > -np.inf
        room = ROUNDING * (1 + np.abs(np.maximum(least, -1e308))) * has_a_loss
        best = (logs == least) | (logs - least <= room)
        if ((best.sum(axis=0) > 1) & has_a_loss).any():
            run.warn(f"At k = {run.k}, actions that floats cannot tell apart are taken to be tied")
        kept = np.where(best, run.logits, -np.inf)
        afresh = np.where(best, run.first_logits, -np.inf)
        run.set_logits(np.where(kept.max(axis=0) > -np.inf, kept, afresh))

    def in_batch(self, run: BatchRun, iterate: BatchIterate, step: np.ndarray) -> np.ndarray:
        return np.log(run.greedy(iterate.masses, iterate.losses))


_GREEDY = Greedy()


class Terminated(Softmax):
    def in_balls(self, run: BallRun, frame: Frame) -> Frame:
        if frame.k < run.schedule.stop:
            return super().in_balls(run, frame)
        return _GREEDY.in_balls(run, frame) if frame.k == run.schedule.stop else frame.repeated()

    def in_floats(self, run: FloatRun) -> None:
        if run.k < run.schedule.stop:
            super().in_floats(run)
        elif run.k == run.schedule.stop:
            _GREEDY.in_floats(run)

    def in_batch(self, run: BatchRun, iterate: BatchIterate, step: np.ndarray) -> np.ndarray:
        ended = np.where(iterate.k == run.stop, _GREEDY.in_batch(run, iterate, step), iterate.logits)
        return np.where(iterate.k < run.stop, iterate.logits - step * iterate.losses, ended)
