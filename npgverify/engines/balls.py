"""A run in Arb balls at one precision, with any iterate available on request.

The caller sets the precision, and starts a new run with more when this one raises `Unsettled`.
"""

from __future__ import annotations

import itertools
from collections import OrderedDict, deque
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from npgverify import limits
from npgverify.engines.algorithms import Algorithm
from npgverify.engines.evaluation import Evaluation, Table, evaluate_exactly
from npgverify.engines.frames import Frame, softmax_step
from npgverify.engines.numbers import BallNumbers
from npgverify.engines.projection import Sphere, descend
from npgverify.engines.reduction import Reduced
from npgverify.engines.schedule import Schedule
from npgverify.errors import LimitError
from npgverify.language.balls import BALLS, ONE, ZERO, Number, Undefined, Unsettled, is_zero

_EXACT_CLASSES = 12
_FEW_FRAMES = 32
_MANY_FRAMES = 10_000
_MOVES_KEPT = 1_000_000
_TOWER = arb((1, limits.PRECISION_BITS))


class Tie(Unsettled):
    """Two actions are too close to say which is greedy."""

    def __init__(self, model: Reduced, i: int, k: int) -> None:
        where = model.mdp.place(model.state_class.index(i))
        super().__init__(f"at k = {k}, the best actions at {where} are tied, or too close to tell apart")


class Tower(Unsettled):
    """The step is so large that no precision within the cap could give the next gap's digits."""

    def __init__(self, k: int) -> None:
        super().__init__(
            f"the step at k = {k} is beyond 2^{limits.PRECISION_BITS}, so the next gap is too small to write down. "
            "A near tie makes the adaptive step this large"
        )


class BallRun:
    def __init__(self, model: Reduced, algorithm: Algorithm, parameters: Mapping[str, Fraction], bits: int) -> None:
        self.model, self.algorithm = model, algorithm
        self._kept_frames = _FEW_FRAMES
        self.evaluation = Evaluation(model, BallNumbers(bits))
        self._asked: OrderedDict[int, Frame] = OrderedDict()
        self._first = self._latest = self._first_frame()
        self._recent = deque([self._first], maxlen=4)
        self.schedule: Any = None
        self.schedule = Schedule(algorithm, model, self, parameters)

    def _first_frame(self) -> Frame:
        moves = self.model.moves
        frame = self._frame_of(0, [[move.mass for move in state] for state in moves])
        frame.leaders = [0] * len(moves)
        frame.logits = [[arb(move.mass / state[0].mass).log() for move in state] for state in moves]
        if self.algorithm.kind == "projected-gradient":
            frame.spheres = [Sphere([move.mass * move.least_share for move in state], arb(0)) for state in moves]
        return frame

    def _frame_of(self, k: int, pi: Table) -> Frame:
        rational = all(type(share) is fmpq for shares in pi for share in shares)
        if rational and (self.model.size <= _EXACT_CLASSES or (k and self.algorithm.kind != "projected-gradient")):
            return Frame(k, pi, *evaluate_exactly(self.model, pi), exact=True)
        return Frame(k, pi, *self.evaluation([[arb(share) for share in shares] for shares in pi]))

    def make_exact(self, frame: Frame) -> bool:
        """Replace the balls by rationals, if the policy is rational."""
        if not frame.exact and frame.pi and all(type(share) is fmpq for shares in frame.pi for share in shares):
            frame.gaps, frame.losses = evaluate_exactly(self.model, frame.pi)
            frame.exact = True
        return frame.exact

    def keep_many_frames(self) -> None:
        """For callers that go back and forth over the whole run."""
        moves = sum(map(len, self.model.moves))
        self._kept_frames = max(_FEW_FRAMES, min(_MANY_FRAMES, _MOVES_KEPT // (moves + 1)))

    def _keep(self, frame: Frame) -> None:
        self._asked[frame.k] = frame
        if len(self._asked) > self._kept_frames:
            self._asked.popitem(last=False)

    def frame(self, k: int) -> Frame:
        """Frames that were asked for lately are kept, so gap[k-1], gap[0] and gap[2*k] cost little time or memory."""
        if self._latest.k == k:
            return self._latest
        if self.schedule:
            self.schedule.require_past(k)
        frame = self._asked.get(k)
        if frame is None:
            if k > limits.STEPS:
                raise LimitError(f"The formula asks for an iteration past the limit of {limits.STEPS:,}.")
            known = itertools.chain([self._first], self._recent, self._asked.values())
            frame = self._asked.get(k - 1) or max((f for f in known if f.k <= k), key=lambda f: f.k)
            is_going_back = k < self._latest.k and self._kept_frames > _FEW_FRAMES
            while frame.k < k:
                self._latest = frame
                frame = self.advance(frame)
                self._recent.append(frame)
                if is_going_back:  # as in gap[k - j], whose next term is one step earlier again
                    self._keep(frame)
            self._keep(frame)
        else:
            self._asked.move_to_end(k)
        self._latest = frame
        return frame

    def advance(self, frame: Frame) -> Frame:
        kind, stop = self.algorithm.kind, self.schedule.stop
        if not self.model.size or (stop is not None and frame.k > stop):
            return frame.repeated()
        if kind == "policy-iteration" or frame.k == stop:
            pi = self.greedy_policy(frame)
            return frame.repeated() if frame.exact and pi == frame.pi else self._frame_of(frame.k + 1, pi)
        if kind == "value-iteration":
            return Frame(frame.k + 1, None, self.evaluation.backup(frame.gaps, BALLS.min), [])
        step = self.step_of(frame)
        if is_zero(step):
            return frame.repeated()
        if kind == "projected-gradient":
            return self._project(frame, step)
        if kind == "adaptive" and type(step) is arb and step > _TOWER:
            raise Tower(frame.k)
        return softmax_step(frame, arb(step), self.evaluation)

    def step_of(self, frame: Frame) -> Number:
        if frame.step is None:
            if self.algorithm.formula is None:
                raise Undefined("eta_k, which this algorithm does not have")
            value = self.schedule(frame.k)
            frame.step = self._least_step(frame, value) if self.algorithm.kind == "adaptive" else value
        return frame.step

    def _least_step(self, frame: Frame, level: Number) -> Number:
        """The right side of (3.1), times the algorithm's multiple."""
        needs, actions = [ZERO], self.model.mdp.n_actions
        for i, moves in enumerate(self.model.moves):
            best = self.greedy_moves(frame, i)
            losses = frame.losses[i]
            if len(best) < len(moves):
                lead = BALLS.min(loss for c, loss in enumerate(losses) if c not in best) - losses[best[0]]
                # From the logits, since a probability of exp(-1e60) may have no correct digit while its log has.
                log_total = -arb(frame.pi[i][frame.leaders[i]]).log()
                for c in best:
                    surprise = arb(actions / moves[c].least_share).log() + log_total - frame.logits[i][c]
                    needs.append((level + surprise) / lead)
        multiple = self.algorithm.multiple
        return BALLS.max(needs) * fmpq(multiple.numerator, multiple.denominator)

    def greedy_moves(self, frame: Frame, i: int) -> list[int]:
        losses = frame.losses[i]
        least = min(losses)  # only a guess in balls, which the next line confirms or not
        best = [c for c, loss in enumerate(losses) if not loss > least]
        if len(best) == 1 or frame.exact:
            return best
        if self.make_exact(frame):
            return self.greedy_moves(frame, i)
        raise Tie(self.model, i, frame.k)

    def greedy_policy(self, frame: Frame) -> Table:
        """The update (3.4)."""
        pi = []
        for i, moves in enumerate(self.model.moves):
            best = self.greedy_moves(frame, i)
            kept = {c: frame.pi[i][c] for c in best} if len(best) > 1 else {best[0]: ONE}
            if not any(kept.values()):
                kept = {c: moves[c].mass for c in best}
            pi.append([kept.get(c, ZERO) / sum(kept.values()) for c in range(len(moves))])
        return pi

    def _project(self, frame: Frame, step: Number) -> Frame:
        # The gradient is H·d(s)·Q(s,a), and a shift within a state does not change the projection.
        visits = self.evaluation.visits(frame.pi, exact=frame.exact)
        updates = [
            descend(sphere, [step * visit * loss for loss in losses], [1 / move.least_share for move in moves])
            for sphere, visit, losses, moves in zip(frame.spheres, visits, frame.losses, self.model.moves, strict=True)
        ]
        following = self._frame_of(frame.k + 1, [masses for _, masses in updates])
        following.spheres = [sphere for sphere, _ in updates]
        return following

    def gaps(self, k: int) -> list[Number]:
        return self.frame(k).gaps

    def policy(self, k: int) -> Table:
        return self.frame(k).pi

    def step(self, k: int) -> Number:
        return self.step_of(self.frame(k))

    def greedy_gaps(self, k: int) -> list[Number]:
        frame = self.frame(k)
        if frame.greedy_gaps is None:
            pi = self.greedy_policy(frame)
            if self.model.cache.get("greedy policy") != pi:
                self.model.cache.update({"greedy policy": pi, "greedy gaps": evaluate_exactly(self.model, pi)[0]})
            frame.greedy_gaps = self.model.cache["greedy gaps"]
        return frame.greedy_gaps
