"""A run in balls of any update formula. Nothing is lumped or dropped, and no gap is presumed to fall."""

from __future__ import annotations

import copy
from functools import cached_property

from flint import fmpq

from npgverify.arithmetic.axes import STATE, K
from npgverify.arithmetic.balls import BALLS, Number, Undefined, Unsettled
from npgverify.arithmetic.rows import Softmax, softmax_with_logits
from npgverify.engines.balls import BallRun
from npgverify.engines.frames import Frame
from npgverify.engines.policy_values import ByMove
from npgverify.engines.reduction import Reduced
from npgverify.engines.settling import Settler
from npgverify.engines.source import RunSource
from npgverify.engines.updates import update_of
from npgverify.errors import StepError
from npgverify.evaluation.table import Values
from npgverify.language.tree import Node
from npgverify.language.vocabulary import LOGIT, LOSS, RELATIVE_LOSS
from npgverify.mdp.optimum import Policy
from npgverify.methods.algorithm import Algorithm
from npgverify.rationals import to_flint


class Unclear(Unsettled):
    """An update rests on a comparison that was not settled."""


class FormulaRun(BallRun):
    """A class is one state, and a move one column. Its logits are those of one copy."""

    def __init__(self, model: Reduced, algorithm: Algorithm, values: Values, bits: int, policy: Policy | None) -> None:
        assert model.is_whole
        self._update = update_of(algorithm)
        self._policy = policy or model.first
        self._copies = [[model.mdp.copies[s][a] for a in model.mdp.available(s)] for s in range(model.size)]
        super().__init__(model, algorithm, values, bits)
        if self._update.looks_back:
            self.keep_many_frames()

    def source(self, values: Values | None = None) -> RunSource:
        source = super().source(values)
        move_of = self.model.move_of
        del source.readers["greedy_state_gap"]  # its formula allows for a first policy with zeros
        source.readers[LOSS] = lambda k, s, a: self._loss(self.frame(k), s, move_of[s, a])
        source.readers[RELATIVE_LOSS] = lambda k, s, a: self.frame(k).losses[s][move_of[s, a]]
        if self._update.gives_scores:
            source.readers[LOGIT] = lambda k, s, a: self.frame(k).logits[s][move_of[s, a]]
        return source

    def _loss(self, frame: Frame, state: int, move: int) -> Number:
        loss = frame.losses[state][move]
        return loss if frame.whole_losses else loss + self.evaluation.shared_loss(state, frame.gaps)

    @cached_property
    def _settler(self) -> Settler:
        return Settler(self.source(), self)

    def sharpest(self, k: int) -> Frame:
        """A copy. A frame's losses are known only up to a shift, which must not change while a row is read."""
        frame = copy.copy(self.frame(k))
        self.make_exact(frame)
        return frame

    def first_frame(self) -> Frame:
        mdp = self.model.mdp
        formula = self.algorithm.first_policy
        if formula is None:
            pi = [[to_flint(row[a]) / mdp.copies[s][a] for a in mdp.available(s)] for s, row in enumerate(self._policy)]
        else:
            pi = self._rows(formula, 0, "The first policy", Settler(self.source()))
        frame = self.frame_of(0, self._masses(pi))
        if self._update.gives_scores:
            frame.logits = list(map(self._logits_of, pi))
        return frame

    def _logits_of(self, chances: list[Number]) -> list[Number]:
        """Relative to the largest, so that those of a uniform policy are exactly 0."""
        largest = BALLS.max(chances)
        return [self._settler.tables.numbers.extended_log(chance / largest) for chance in chances]

    def advance(self, frame: Frame) -> Frame:
        self.keep(frame)
        self.schedule.choosing.append(frame.k)
        try:
            rows = self._rows(self._update.formula, frame.k, "The update", self._settler)
        finally:
            self.schedule.choosing.pop()
        logits: ByMove = []
        if self._update.gives_scores:
            softmaxes = [self._softmax(scores, frame.k, s) for s, scores in enumerate(rows)]
            rows = [softmax.chances for softmax in softmaxes]
            logits = [softmax.logits for softmax in softmaxes]
        pi = self._masses(rows)
        following = frame.repeated() if frame.exact and _are_equal(pi, frame.pi) else self.frame_of(frame.k + 1, pi)
        following.logits = logits
        return following

    def _softmax(self, scores: list[Number], k: int, state: int) -> Softmax:
        try:
            return softmax_with_logits(self._settler.tables.numbers, scores, self._copies[state])
        except Undefined as error:
            raise self._without_value("The update", k, state, error) from None

    def _rows(self, formula: Node, k: int, what: str, settler: Settler) -> ByMove:
        point = settler.point
        before = dict(point)
        rows = []
        try:
            point[K] = k
            for state in range(self.model.size):
                point[STATE] = state
                rows.append(settler.row(formula))
        except Undefined as error:
            raise self._without_value(what, k, state, error) from None
        except Unclear:
            raise
        except Unsettled as trouble:
            cause = str(trouble) or "two numbers that it compares are equal, or too close to tell apart"
            raise Unclear(f"{what.lower()} is not settled at k = {k}, {self.model.mdp.place(state)}: {cause}") from None
        finally:
            point.update(before)
        return rows

    def _without_value(self, what: str, k: int, state: int, error: Undefined) -> StepError:
        return StepError(f"{what} has no value at step k = {k} and {self.model.mdp.place(state)}: it meets {error}.")

    def _masses(self, pi: ByMove) -> ByMove:
        """From the probability of one copy to that of a whole column."""
        bounded = BALLS.bounded
        return [
            [bounded(chance if count == 1 else chance * count) for chance, count in zip(row, copies, strict=True)]
            for row, copies in zip(pi, self._copies, strict=True)
        ]


def _are_equal(pi: ByMove, exact: ByMove) -> bool:
    return all(type(share) is fmpq for shares in pi for share in shares) and pi == exact
