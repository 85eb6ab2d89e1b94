"""Projected gradient ascent. The gradient is H·d(s)·Q(s,a), and a shift within a state changes no projection."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from flint import arb

from npgverify.arithmetic.balls import is_zero
from npgverify.engines.frames import Frame
from npgverify.engines.kernels.kernel import Kernel
from npgverify.engines.spheres import Sphere, descend

if TYPE_CHECKING:
    from npgverify.engines.balls import BallRun
    from npgverify.engines.batch_run import BatchIterate, BatchRun
    from npgverify.engines.floats import FloatRun


class Projection(Kernel):
    exact_on_large_models = False
    reaches_zero = True

    def start(self, run: BallRun, frame: Frame) -> None:
        frame.spheres = [Sphere([move.mass * move.least_share for move in moves], arb(0)) for moves in run.model.moves]

    def in_balls(self, run: BallRun, frame: Frame) -> Frame:
        step = run.step_of(frame)
        if is_zero(step):
            return frame.repeated()
        visits = run.evaluation.visits(frame.pi, exact=frame.exact)
        updates = [
            descend(sphere, [step * visit * loss for loss in losses], [1 / move.least_share for move in moves])
            for sphere, visit, losses, moves in zip(frame.spheres, visits, frame.losses, run.model.moves, strict=True)
        ]
        following = run.frame_of(frame.k + 1, [masses for _, masses in updates])
        following.spheres = [sphere for sphere, _ in updates]
        return following

    def in_floats(self, run: FloatRun) -> None:
        floats = run.floats
        step = run.plain_step()
        run.require_moderate(step)
        falls = step * floats.solver(run.pi)(floats.rho, True) * run.losses()
        copies = np.where(floats.present, 1 / floats.least_share, 0)
        points = np.where(floats.present, run.pi * floats.least_share - falls, -np.inf)
        # A point that is more than 1 below the top gets nothing, however far below it is.
        points = np.maximum(points - points.max(axis=0), -2)
        run.set_logits(np.log(_projected(points, copies, axis=0)))

    def in_batch(self, run: BatchRun, iterate: BatchIterate, step: np.ndarray) -> np.ndarray:
        batch = run.batch
        visits = batch.visitation(iterate.masses[None])[0] / (1 - batch.gamma)
        points = iterate.masses / batch.copies - step * visits[:, None] * iterate.losses
        return np.log(_projected(points, batch.copies, axis=1))


def _projected(points: np.ndarray, copies: np.ndarray, axis: int) -> np.ndarray:
    """The probability of each column, all its copies together."""
    order = np.argsort(-points, axis=axis)
    ranked = np.take_along_axis(points, order, axis)
    counts = np.take_along_axis(copies, order, axis)
    level = (((ranked * counts).cumsum(axis=axis) - 1) / counts.cumsum(axis=axis)).max(axis=axis, keepdims=True)
    return np.maximum(points - level, 0) * copies
