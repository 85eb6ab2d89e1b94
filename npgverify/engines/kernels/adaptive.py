"""NPG with the least step that a level allows."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from flint import arb

from npgverify import limits
from npgverify.arithmetic.balls import BALLS, ZERO, Number, precision
from npgverify.arithmetic.floats import EQUAL, TINY, as_float
from npgverify.engines.frames import Frame, Tower
from npgverify.engines.kernels.softmax import Softmax
from npgverify.engines.logs import SCHEDULE_BITS, USE_BALLS, log_of
from npgverify.engines.policy_values import evaluate_exactly
from npgverify.errors import Undecided
from npgverify.rationals import to_flint

if TYPE_CHECKING:
    from npgverify.engines.balls import BallRun
    from npgverify.engines.batch_run import BatchIterate, BatchRun
    from npgverify.engines.floats import FloatRun


_TOWER = arb((1, limits.PRECISION_BITS))
_NEAR_TIE = 1e-9
"""A lead that is smaller than this, beside the losses, has too few digits to divide by."""
_DEEPEST_LOG = 700
"""Floats end near exp(-700)."""


class Adaptive(Softmax):
    def step_in_balls(self, run: BallRun, frame: Frame, scheduled: Number) -> Number:
        needs = [ZERO]
        for i, moves in enumerate(run.model.moves):
            best = run.greedy_moves(frame, i)
            if len(best) == len(moves):
                continue
            losses = frame.losses[i]
            lead = BALLS.min(loss for c, loss in enumerate(losses) if c not in best) - losses[best[0]]
            # From the logits, since a probability of exp(-1e60) may have no correct digit while its log has.
            log_total = -arb(frame.pi[i][frame.leaders[i]]).log()
            for c in best:
                surprise = arb(run.model.mdp.n_actions / moves[c].least_share).log() + log_total - frame.logits[i][c]
                needs.append((scheduled + surprise) / lead)
        return BALLS.max(needs) * to_flint(run.algorithm.multiple)

    def in_balls(self, run: BallRun, frame: Frame) -> Frame:
        step = run.step_of(frame)
        if type(step) is arb and step > _TOWER:
            raise Tower(frame.k)
        return super().in_balls(run, frame)

    def in_floats(self, run: FloatRun) -> None:
        losses = run.losses()
        leads = _leads(run, losses)
        lead = np.where(leads > 0, leads, np.inf).min(axis=0)
        with precision(SCHEDULE_BITS):
            level = float(arb(run.scheduled()))
            surprise = math.log(run.model.mdp.n_actions) - np.log(run.floats.least_share) - run.log_pi()
            step = as_float(run.algorithm.multiple) * np.where(leads == 0, (level + surprise) / lead, 0).max()
            run.step = arb(step) / run.floats.unit
        run.lower_logits(step, losses)

    def step_in_batch(self, run: BatchRun, iterate: BatchIterate, scheduled: np.ndarray) -> np.ndarray:
        least = iterate.losses.min(axis=1, keepdims=True)
        best = iterate.losses <= least * (1 + EQUAL) + TINY
        lead = np.where(best, np.inf, iterate.losses).min(axis=1, keepdims=True) - least
        # The largest logit is 0, so its mass is 1 over the softmax's total.
        log_total = -np.log(iterate.masses.max(axis=1, keepdims=True))
        surprise = run.log_copies + run.log_actions + log_total - iterate.logits
        needs = np.where(best, (scheduled + surprise) / lead, 0)
        return as_float(run.algorithm.multiple) * needs.max(axis=(0, 1))


def _leads(run: FloatRun, losses: np.ndarray) -> np.ndarray:
    """How far each move's loss is above the least of its class."""
    losses = np.where(run.floats.present, losses, np.inf)
    least = losses.min(axis=0)
    leads = losses - least
    # A gap held as a logarithm has fewer digits the smaller it is.
    blur = 1 + np.minimum(np.abs(run.log_gaps).max(), _DEEPEST_LOG)
    close = leads <= least * _NEAR_TIE * blur + 1e-290
    return _exact_leads(run, close) if close.sum() > run.floats.size else leads


def _exact_leads(run: FloatRun, close: np.ndarray) -> np.ndarray:
    """Settle a near tie at the first policy, which is rational. Later ones are beyond floats."""
    model = run.model
    leads = np.full(close.shape, np.inf)
    if not run.has_moved:
        table = evaluate_exactly(model, [[move.mass for move in moves] for moves in model.moves]).losses
        for i, losses in enumerate(table):
            exact = [(loss - min(losses)) / run.floats.unit for loss in losses]
            leads[: len(losses), i] = [max(math.exp(log_of(lead)), 1e-300) if lead else 0 for lead in exact]
    if run.has_moved or leads[leads > 0].min(initial=1) < _NEAR_TIE:
        where = model.mdp.place(model.state_class.index(int(close.sum(axis=0).argmax())))
        raise Undecided(f"At k = {run.k}, floats cannot resolve a near tie between actions at {where}. {USE_BALLS}")
    return leads
