"""A run in Arb balls at one precision, with any iterate available on request.

The caller sets the precision, and starts a new run with more when this one raises `Unsettled`.
"""

from __future__ import annotations

import itertools
import math
from collections import OrderedDict, deque
from functools import cached_property

from flint import arb, fmpq

from npgverify import limits
from npgverify.arithmetic.balls import ONE, ZERO, Number, Undefined, Unsettled, is_zero
from npgverify.deadlines import require_time
from npgverify.engines.frames import Frame, Tie, softmax_step
from npgverify.engines.kernels import KERNELS
from npgverify.engines.kernels.softmax import Softmax
from npgverify.engines.leaping import LONGEST_LEAP, SHORTEST_LEAP, leap, watched_classes
from npgverify.engines.numbers import BallNumbers
from npgverify.engines.policy_values import ByMove, Evaluation, evaluate_exactly
from npgverify.engines.reduction import Reduced
from npgverify.engines.schedule import Schedule
from npgverify.engines.source import RunSource
from npgverify.errors import LimitError
from npgverify.evaluation.table import Values
from npgverify.methods.algorithm import Algorithm

_EXACT_CLASSES = 12
"""Up to this size, evaluating a rational policy exactly costs about as much as in balls."""
_FEW_FRAMES = 32
"""Enough for the fixed and the nearby iterations that a claim reads."""
_MANY_FRAMES = 10_000
_MOVES_KEPT = 1_000_000
"""Some hundred megabytes."""
_LONGEST_STRIDE = 16
"""Steps that are taken with no book-keeping between them."""


class BallRun:
    """The frames of a run. A subclass says how it starts, and how it advances."""

    trouble: Unsettled | None = None
    blurred_from: float = math.inf
    """From this step on the gaps are only enclosed widely, because of `trouble`."""

    def __init__(self, model: Reduced, algorithm: Algorithm, values: Values, bits: int) -> None:
        self.model = model
        self.algorithm = algorithm
        self.values = values
        self.evaluation = Evaluation(model, BallNumbers(bits))
        self.schedule = Schedule(algorithm, self.source())
        self._kept_frames = _FEW_FRAMES
        self._asked: OrderedDict[int, Frame] = OrderedDict()
        self.last_reached = 0

    # The run starts when it is first read, since a hypothesis may yet rule out a first policy that is none.
    @cached_property
    def _first(self) -> Frame:
        return self.first_frame()

    @cached_property
    def _latest(self) -> Frame:
        return self._first

    @cached_property
    def _recent(self) -> deque[Frame]:
        return deque([self._first], maxlen=4)

    def source(self, values: Values | None = None) -> RunSource:
        """A claim may have more parameters than its run."""
        return RunSource(self.model, self.values if values is None else values, self)

    def first_frame(self) -> Frame:
        raise NotImplementedError

    def advance(self, frame: Frame) -> Frame:
        raise NotImplementedError

    def towards(self, frame: Frame, k: int) -> Frame:
        """A later frame that is not past k. The frames in between are not wanted."""
        return self.advance(frame)

    def step_of(self, frame: Frame) -> Number:
        raise Undefined("eta_k, which this algorithm does not have")

    def frame_of(self, k: int, pi: ByMove) -> Frame:
        if _is_rational(pi) and (self.model.size <= _EXACT_CLASSES or self.is_worth_exact_values(k)):
            return Frame(k, pi, *evaluate_exactly(self.model, pi), exact=True)
        return Frame(k, pi, *self.evaluation([[arb(share) for share in shares] for shares in pi]))

    def is_worth_exact_values(self, k: int) -> bool:
        """Of a rational policy on a large model."""
        return False

    def make_exact(self, frame: Frame) -> bool:
        """Replace the balls by rationals, if the policy is rational."""
        if not frame.exact and frame.pi and _is_rational(frame.pi):
            frame.gaps, frame.losses, frame.whole_losses = evaluate_exactly(self.model, frame.pi)
            frame.exact = True
        return frame.exact

    def sharpest(self, k: int) -> Frame:
        """In rationals, if its policy is."""
        frame = self.frame(k)
        self.make_exact(frame)
        return frame

    def keep_many_frames(self) -> None:
        """For callers that go back and forth over the whole run."""
        moves = sum(map(len, self.model.moves))
        self._kept_frames = max(_FEW_FRAMES, min(_MANY_FRAMES, _MOVES_KEPT // (moves + 1)))

    def keep(self, frame: Frame) -> None:
        self._asked[frame.k] = frame
        if len(self._asked) > self._kept_frames:
            self._asked.popitem(last=False)

    def frame(self, k: int) -> Frame:
        """Frames that were asked for lately are kept, so gap[k-1], gap[0] and gap[2*k] cost little time or memory."""
        if self._latest.k == k and not self.schedule.choosing:
            return self._latest
        self.schedule.require_past(k)
        frame = self._asked.get(k)
        if frame is None:
            frame = self._reach(k)
            self.keep(frame)
        else:
            self._asked.move_to_end(k)
        self._latest = frame
        return frame

    def _reach(self, k: int) -> Frame:
        if k > limits.STEPS:
            raise LimitError(f"The formula asks for an iteration past the limit of {limits.STEPS:,}.")
        if self._latest.k == k:
            return self._latest
        if self._recent[-1].k == k:
            return self._recent[-1]
        known = itertools.chain([self._first], self._recent, self._asked.values())
        frame = self._asked.get(k - 1) or max((f for f in known if f.k <= k), key=lambda f: f.k)
        is_going_back = k < self._latest.k and self._kept_frames > _FEW_FRAMES
        while frame.k < k:
            require_time()
            self._latest = frame
            if is_going_back:  # as in gap[k - j], whose next term is one step earlier again
                frame = self.advance(frame)
                self.keep(frame)
            else:
                frame = self.towards(frame, k)
            self._recent.append(frame)
        self.last_reached = max(self.last_reached, k)
        return frame

    def greedy_moves(self, frame: Frame, i: int) -> list[int]:
        losses = frame.losses[i]
        least = min(losses)  # only a guess in balls, which the next line confirms or not
        best = [c for c, loss in enumerate(losses) if not loss > least]
        if len(best) == 1 or frame.exact:
            return best
        if self.make_exact(frame):
            return self.greedy_moves(frame, i)
        raise Tie(self.model, i, frame.k)

    def greedy_policy(self, frame: Frame) -> ByMove:
        """One step of policy iteration."""
        pi = []
        for i, moves in enumerate(self.model.moves):
            best = self.greedy_moves(frame, i)
            kept = {c: frame.pi[i][c] for c in best} if len(best) > 1 else {best[0]: ONE}
            if not any(kept.values()):
                kept = {c: moves[c].mass for c in best}
            pi.append([kept.get(c, ZERO) / sum(kept.values()) for c in range(len(moves))])
        return pi

    def gaps(self, k: int) -> list[Number]:
        return self.frame(k).gaps

    def policy(self, k: int) -> ByMove:
        return self.frame(k).pi

    def step(self, k: int) -> Number:
        return self.step_of(self.frame(k))

    def greedy_gaps(self, k: int) -> list[Number]:
        frame = self.frame(k)
        if frame.greedy_gaps is None:
            pi = self.greedy_policy(frame)
            if self.model.cache.get("greedy policy") != pi:
                self.model.cache.update({"greedy policy": pi, "greedy gaps": evaluate_exactly(self.model, pi).gaps})
            frame.greedy_gaps = self.model.cache["greedy gaps"]
        return frame.greedy_gaps


class KernelRun(BallRun):
    """A run of a method by its tuned kernel."""

    def __init__(self, model: Reduced, algorithm: Algorithm, values: Values, bits: int) -> None:
        self._kernel = KERNELS[algorithm.kernel]
        super().__init__(model, algorithm, values, bits)
        self.schedule.fix_stop(has_moves=bool(model.size))

    def first_frame(self) -> Frame:
        moves = self.model.moves
        frame = self.frame_of(0, [[move.mass for move in state] for state in moves])
        frame.leaders = [0] * len(moves)
        frame.logits = [[arb(move.mass / state[0].mass).log() for move in state] for state in moves]
        self._kernel.start(self, frame)
        return frame

    def is_worth_exact_values(self, k: int) -> bool:
        return k > 0 and self._kernel.exact_on_large_models

    def advance(self, frame: Frame) -> Frame:
        return self._kernel.in_balls(self, frame) if self.model.size else frame.repeated()

    def towards(self, frame: Frame, k: int) -> Frame:
        count = min(k - 1 - frame.k, LONGEST_LEAP)  # a claim that reads iterate k often reads the one before
        if count < SHORTEST_LEAP or not self._has_steps_alike():
            return self.advance(frame)
        step = arb(self.schedule.constant)
        if self._watched is not None:
            return leap(frame, count, step, self._watched, self.evaluation)
        for _ in range(min(count, _LONGEST_STRIDE)):
            frame = softmax_step(frame, step, self.evaluation)
        return frame

    def _has_steps_alike(self) -> bool:
        """Whether each is NPG's, with one and the same η. The kernels that are built on NPG's take other steps."""
        step = self.schedule.constant
        is_moving = self.model.size > 0 and step is not None and not is_zero(step)
        return is_moving and type(self._kernel) is Softmax and self.trouble is None

    @cached_property
    def _watched(self) -> set[int] | None:
        return watched_classes(self.model)

    def step_of(self, frame: Frame) -> Number:
        if self.algorithm.formula is None:
            return super().step_of(frame)
        if frame.step is None:
            frame.step = self._kernel.step_in_balls(self, frame, self.schedule(frame.k))
        return frame.step


def _is_rational(pi: ByMove) -> bool:
    return all(type(share) is fmpq for shares in pi for share in shares)
