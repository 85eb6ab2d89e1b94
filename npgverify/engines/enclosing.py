"""A ball run that goes on, with wide enclosures, where the adaptive step cannot be followed."""

from __future__ import annotations

import math

from flint import arb

from npgverify.engines.balls import BallRun, Tie, Tower
from npgverify.engines.frames import Frame
from npgverify.language.balls import Number, Unsettled


class EnclosingRun(BallRun):
    """Goes on where the adaptive step cannot be found: NPG never raises a gap, so each stays between 0 and the last."""

    trouble: Unsettled | None = None
    blurred_from: float = math.inf

    def advance(self, frame: Frame) -> Frame:
        if frame.k < self.blurred_from:
            try:
                return super().advance(frame)
            except (Tie, Tower) as trouble:
                if self.algorithm.kind != "adaptive":
                    raise
                self.trouble, self.blurred_from = trouble, frame.k + 1
        self.schedule(frame.k)  # the step must still be one that (3.1) allows
        tops = [arb(gap).abs_upper() for gap in frame.gaps]
        pi = [
            [_up_to(arb(1).min(top / move.regret) if move.regret else arb(1)) for move in moves]
            for top, moves in zip(tops, self.model.moves, strict=True)
        ]
        gaps = list(map(_up_to, tops)) if frame.k < self.blurred_from else frame.gaps
        return Frame(frame.k + 1, pi, gaps, self.evaluation.losses(gaps))

    def step_of(self, frame: Frame) -> Number:
        if frame.k >= self.blurred_from:
            raise Unsettled
        return super().step_of(frame)


def _up_to(top: arb) -> arb:
    half = top.abs_upper() / 2
    return half + arb(0, half)
