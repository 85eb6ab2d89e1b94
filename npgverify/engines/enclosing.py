"""A ball run that goes on, with wide enclosures, where a step cannot be followed."""

from __future__ import annotations

from flint import arb

from npgverify.arithmetic.balls import Number, Unsettled
from npgverify.arithmetic.memory import afresh
from npgverify.engines.balls import KernelRun
from npgverify.engines.frames import Frame, Tie, Tower


class EnclosingRun(KernelRun):
    """Only for a method that never raises a gap: then each stays between 0 and the last one known."""

    def advance(self, frame: Frame) -> Frame:
        if frame.k < self.blurred_from:
            try:
                return super().advance(frame)
            except (Tie, Tower) as trouble:
                self.trouble = afresh(trouble)
                self.blurred_from = frame.k + 1
        self.schedule(frame.k)  # the step must still be one that the method allows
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
