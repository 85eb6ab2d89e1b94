"""The ball and mpmath engines: runs that start again with more precision until the digits asked for are right."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import mpmath
from flint import arb, ctx

from npgverify import limits
from npgverify.arithmetic.balls import Number, Unsettled, precision
from npgverify.arithmetic.decimals import to_ball, to_mpf
from npgverify.engines.balls import BallRun
from npgverify.engines.frames import Frame, Tie, Tower, softmax_step
from npgverify.engines.iterate import Iterate
from npgverify.engines.numbers import MpNumbers
from npgverify.engines.policy_values import Evaluation
from npgverify.engines.starting import Setup
from npgverify.errors import Undecided

_SPARE_BITS = 8
"""So that the last digit asked for is rounded rightly, nearly always."""
_GUARD_BITS = 64
"""What a run of ordinary length loses. With these, most need no second attempt."""
_WORD = 64
_TIE_BITS = 8192
"""A tie that this many more bits leave open is taken to be beyond settling."""


def precise_iterates(setup: Setup, steps: int, digits: int, *, mp: bool) -> Iterator[Iterate]:
    needed = math.ceil(digits * math.log2(10)) + _SPARE_BITS
    bits = _WORD * math.ceil((needed + _GUARD_BITS) / _WORD)
    delivered = 0
    while True:
        try:
            for iterate in _attempt(setup, steps, bits, needed, mp=mp):
                if iterate.k == delivered:
                    delivered += 1
                    yield iterate
            return
        except Unsettled as trouble:
            cap = min(limits.PRECISION_BITS, needed + _TIE_BITS if isinstance(trouble, Tie) else math.inf)
            if isinstance(trouble, Tower):
                raise Undecided(f"Stopped at the precision cap: {trouble}.") from None
            if bits >= cap:
                reason = str(trouble) or f"iterate {delivered} cannot be given to {digits} digits"
                raise Undecided(f"Stopped at the precision cap of {bits:,} bits: {reason}.") from None
            bits = min(2 * bits, limits.PRECISION_BITS)


def _attempt(setup: Setup, steps: int, bits: int, needed: int, *, mp: bool) -> Iterator[Iterate]:
    model = setup.model
    has_a_policy = setup.algorithm.has_a_policy
    with precision(bits):
        run = setup.ball_run(bits)
        follower = _Follower(run, bits, needed) if mp else None
        weights = [(i, arb(chance)) for i, chance in enumerate(model.rho) if chance]
        frame = run.frame(0)
    step = None
    zero = arb(0)
    for k in range(steps + 1):
        # The precision is process-wide, so it is put back before each yield. `precision` would cost a tenth of a step.
        outside = ctx.prec
        ctx.prec = bits
        try:
            if k:
                # A constant formula never looks back, so then no frame needs keeping.
                previous = frame
                frame = run.frame(k) if run.schedule.constant is None else run.advance(frame)
                step = previous.step
            gap = largest = zero
            for i, chance in weights:
                gap += chance * frame.gaps[i]
            for entry in frame.gaps:
                largest = largest.max(entry)
            if min(gap.rel_accuracy_bits(), largest.rel_accuracy_bits()) < needed:
                raise Unsettled
            if follower:
                iterate = follower.iterate(frame, step)
            else:
                iterate = Iterate(k, gap, largest, step, model, to_mpf, frame.gaps, frame.pi if has_a_policy else None)
        finally:
            ctx.prec = outside
        yield iterate


class _Follower:
    """The run in mpmath. The ball run beside it settles ties, chooses steps, and checks the digits."""

    def __init__(self, guide: BallRun, bits: int, needed: int) -> None:
        self._tolerance = arb((1, -needed))
        self._guide_was_exact = False
        self._guide = guide
        self._evaluation = Evaluation(guide.model, MpNumbers(bits), guide.evaluation)
        self._lift = self._evaluation.numbers.lift
        self._rho = [self._lift(chance) for chance in guide.model.rho]
        self._has_a_policy = guide.algorithm.has_a_policy
        self._frame = Frame(-1, [], [], [])

    def iterate(self, guide: Frame, step: Number | None) -> Iterate:
        evaluation = self._evaluation
        lift = self._lift
        if guide.k and not self._has_a_policy:
            frame = Frame(guide.k, [], evaluation.backup(self._frame.gaps, min), [])
        elif guide.k and guide.leaders and step is not None:
            frame = softmax_step(self._frame, lift(step), evaluation)
        else:
            pi = [[lift(share) for share in shares] for shares in guide.pi]
            frame = Frame(guide.k, pi, *evaluation(pi))
            if guide.leaders:
                frame.logits = [list(map(lift, logits)) for logits in guide.logits]
                frame.leaders = guide.leaders
        self._frame = frame
        self._require_agreement(frame, guide)
        gap = evaluation.numbers.dot(self._rho, frame.gaps)
        largest = max(frame.gaps, default=evaluation.zero)
        policy = frame.pi if self._has_a_policy else None
        return Iterate(frame.k, gap, largest, step, self._guide.model, _shared_type, frame.gaps, policy)

    def _require_agreement(self, frame: Frame, guide: Frame) -> None:
        """A narrow ball does not vouch for mpmath: a huge step blows up its rounding at an exact tie."""
        pairs = list(zip(frame.gaps, guide.gaps, strict=True))
        if self._guide_was_exact and guide.pi:
            pairs += zip(itertools.chain(*frame.pi), itertools.chain(*guide.pi), strict=True)
        self._guide_was_exact = guide.exact
        for value, ball in pairs:
            if abs(to_ball(value) - ball) > self._tolerance * abs(ball):
                raise Unsettled


def _shared_type(value: mpmath.mpf) -> mpmath.mpf:
    """A number of a private context as an ordinary `mpf`, with all its digits."""
    return mpmath.mp.make_mpf(value._mpf_)
