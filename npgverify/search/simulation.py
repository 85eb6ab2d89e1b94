"""Run a claim's algorithm on a batch, and score how nearly each step violates the claim."""

from __future__ import annotations

from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from npgverify.arithmetic.axes import ACTION, STATE
from npgverify.arithmetic.batched import Batched
from npgverify.arithmetic.batched_wide import WideBatched
from npgverify.arithmetic.floats import EQUAL, TINY, Array
from npgverify.arithmetic.tables import Term
from npgverify.claims.claim import Claim
from npgverify.engines.batch import Batch
from npgverify.engines.batch_deep import DeepRun
from npgverify.engines.batch_run import BatchRun
from npgverify.engines.batch_source import ModelBatch
from npgverify.engines.updates import update_of
from npgverify.evaluation.evaluator import Evaluator
from npgverify.language.shapes import NO_VARIABLES, Scope
from npgverify.language.tree import Node, free_names, name, number
from npgverify.language.vocabulary import INFINITY
from npgverify.search.focusing import Focus, rearranged

UNMET = -1e4
"""Scores below this mean that the hypotheses are not met. They rise as those come closer."""
_LEAST_GAP = 1e-250
"""A smaller gap owes too much to the floor under the probabilities."""
_EARLY_STEPS = 3
"""An equality after these is nearly always rounding."""
_LEAST_TERM = 1e-7
"""Beside terms that nearly cancel. Then a violation by 1% is still clear of their rounding."""
_HIGHEST_SCORE = 1000.0
"""For a side that is infinite. It is above that of any two floats."""


class Lens(NamedTuple):
    """How instances are scored."""

    focus: Focus | None = None
    is_wide: bool = False
    """Whether numbers may leave the range of floats, which takes about ten times as long."""


PLAIN = Lens()


def scores(claim: Claim, batch: Batch, steps: int, lens: Lens = PLAIN) -> np.ndarray:
    """[k, instance]: the logarithm of the factor by which the claim fails, so negative where it holds."""
    with np.errstate(all="ignore"):
        return Simulation(claim, batch, steps, lens).scores()


def blind_spots(claim: Claim, batch: Batch, steps: int) -> np.ndarray:
    """[k, instance]: whether there is a state or action that floats can neither rule out nor decide."""
    with np.errstate(all="ignore"):
        run = Simulation(claim, batch, steps)
        margins = [run.value(node) for node in claim.conclusions]
        blind = reduce(np.logical_or, (~np.isfinite(one) | (np.abs(one) <= EQUAL) for one in margins))
        conditions = [run.value(plain) for plain, _ in claim.hypotheses]
        blind = reduce(np.logical_or, map(np.isnan, conditions), blind)
        for met in conditions:
            blind = blind & ~(met < -EQUAL)
        return np.broadcast_to(blind.any(axis=(1, 2, 3)), (steps + 1, len(batch)))


class Simulation:
    def __init__(self, claim: Claim, batch: Batch, steps: int, lens: Lens = PLAIN) -> None:
        """With `steps` negative nothing is run, and only what is the same at every k can be asked for."""
        self._claim = claim
        self._batch = batch
        self._steps = steps
        self._lens = lens
        self.trusted = np.ones((1, 1), bool)
        """[k, instance]: where the run has not left the range of floats."""
        self.source = self._run(batch, steps) if claim.needs_run and steps >= 0 else ModelBatch(batch, steps)
        self._tables = WideBatched(self.source) if lens.is_wide else Batched(self.source)
        self._evaluator = self._first_evaluator = Evaluator(self._tables)
        if "Delta" in claim.names:
            self.trusted = self.trusted & np.isfinite(self.value(name("Delta"))).reshape(1, -1)

    def value(self, node: Node) -> Array:
        """Of a formula in primitives, at every step."""
        return self._evaluator.compile(node)()

    def vary(self, parameter: str, values: np.ndarray) -> None:
        """Give new values to a number that the run does not read. Whatever does not depend on it is kept."""
        self._batch.parameters[parameter] = values
        self._evaluator = _Reevaluator(self._tables, self._first_evaluator, parameter)

    def scores(self) -> np.ndarray:
        return self.highest(self.failure(), [plain for plain, _ in self._claim.hypotheses])

    def failure(self) -> Array:
        """The score of the statement alone, at every point."""
        claim = self._claim
        focus = self._lens.focus
        score = -(self.margin_of_one_term(focus) if focus else reduce(np.fmin, map(self.value, claim.conclusions)))
        late = score[_EARLY_STEPS:]
        late[late == EQUAL] = -EQUAL
        if INFINITY in claim.names:
            score = score.clip(-_HIGHEST_SCORE, _HIGHEST_SCORE)
        return score

    def highest(self, score: Array, hypotheses: list[Node]) -> np.ndarray:
        """[k, instance]: over the states and actions that meet the hypotheses."""
        for plain in hypotheses:
            met = self.value(plain)
            is_unmet = ~(met > 0)
            if is_unmet.any():
                score = np.where(is_unmet, UNMET + np.maximum(met, UNMET), score)
        score = score.reshape(len(score), -1, score.shape[-1])
        score = np.fmax.reduce(score, axis=1) if score.shape[1] > 1 else score[:, 0]
        score = np.fmax(score, -np.inf)  # in the place of nan
        if not self.trusted.all():
            score = np.where(self.trusted, score, -np.inf)
        return np.broadcast_to(score, (self._steps + 1, len(self._batch)))

    def margin_of_one_term(self, focus: Focus) -> Array:
        """It has no value where that term is lost in the rounding of the others."""
        relation, others = rearranged(self._claim, focus)
        largest = reduce(np.maximum, (np.abs(self.value(other)) for other in others))
        is_clear = np.abs(self.value(relation.args[1])) > np.maximum(_LEAST_TERM * largest, _LEAST_TERM / 100)
        return np.where(is_clear, self.value(relation), np.nan)

    def _run(self, batch: Batch, steps: int) -> ModelBatch:
        claim = self._claim
        rule = claim.rule
        # The uniform first policy, which most claims presume, needs no history.
        keep = bool(claim.names & {"d", "greedy_state_gap"}) or any(map(_reads_later_policy, claim.nodes))
        is_deep = self._lens.is_wide and never_reaches_zero(claim)
        run = BatchRun(rule, batch, steps, keep_policies=keep, keep_steps="eta_k" in claim.names, keep_logits=is_deep)
        if is_deep:
            return DeepRun(run)
        policies = run.masses / batch.copies
        if never_reaches_zero(claim):
            self._distrust_underflow(run)
            if ACTION in claim.axes or INFINITY in claim.names:
                policies[(policies < TINY) & (run.masses > 0)] = np.nan
        else:
            run.gaps[run.gaps < _LEAST_GAP] = 0
            policies[policies < TINY] = 0
        run.policies = policies[:, :, :, None]
        return run

    def _distrust_underflow(self, run: BatchRun) -> None:
        gaps = run.gaps
        had_a_gap = gaps[0] > 0
        if not (((gaps[-1] < _LEAST_GAP) & had_a_gap).any() or np.isnan(gaps[-1]).any()):
            return
        is_clear = gaps >= _LEAST_GAP
        all_lost = ~is_clear.any(axis=1) & had_a_gap.any(axis=0)
        from_rho = np.einsum("ksb,sb->kb", gaps, run.batch.rho)
        self.trusted = ~all_lost & ((from_rho >= _LEAST_GAP) | (from_rho[0] == 0))
        np.copyto(gaps, np.nan, where=~is_clear & had_a_gap if STATE in self._claim.axes else all_lost[:, None])


def never_reaches_zero(claim: Claim) -> bool:
    """Whether its policies are a softmax, so that a gap or a probability of 0 is an underflow."""
    rule = claim.rule
    return claim.needs_run and (rule.traits.is_softmax if rule.kernel else update_of(rule).gives_scores)


class _Reevaluator(Evaluator[Array]):
    """It works out afresh only what depends on one parameter."""

    def __init__(self, tables: Batched, earlier: Evaluator[Array], parameter: str) -> None:
        super().__init__(tables)
        self._earlier = earlier
        self._parameter = parameter

    def compile(self, node: Node, scope: Scope = NO_VARIABLES) -> Term[Array]:
        if self._parameter in free_names(node):
            return super().compile(node, scope)
        return self._earlier.compile(node, scope)


@lru_cache(maxsize=4096)  # it is asked for every batch
def _reads_later_policy(node: Node) -> bool:
    if node.op == "at" and node.args[1] == number(0):
        return any(part.op == "at" for part in node.args[0].walk())
    return node == name("pi") or any(map(_reads_later_policy, node.args))
