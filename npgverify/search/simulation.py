"""Run a claim's algorithm on a batch, and score how nearly each step violates the claim."""

from __future__ import annotations

from functools import reduce

import numpy as np

from npgverify.claims.claim import Claim
from npgverify.language.tree import Node, free_names
from npgverify.language.vocabulary import ACTION, ALONG_THE_RUN, STATE, in_primitives
from npgverify.search.batch import Batch, as_float, augmented, solve
from npgverify.search.tensors import EQUAL, TINY, Tensors, costs_square_of_steps, scalar

UNMET = -1e4
"""Scores below this mean that the hypotheses are not met. They rise as those come closer."""
_FLOOR = -690.0
"""Lower logits would give subnormal numbers, which are slow."""


def is_quadratic(claim: Claim) -> bool:
    """Whether scoring K steps takes time K², so that only short runs can be afforded."""
    nodes = [*claim.nodes, *map(in_primitives, claim.rule.formulas)]
    return any(map(costs_square_of_steps, nodes)) or _step_reads_run(claim)


def _step_reads_run(claim: Claim) -> bool:
    return any(free_names(in_primitives(node)) & ALONG_THE_RUN for node in claim.rule.formulas)


def scores(claim: Claim, batch: Batch, steps: int) -> np.ndarray:
    """[k, instance]: the logarithm of the factor by which the claim fails, so negative where it holds."""
    with np.errstate(all="ignore"):
        run = Simulation(claim, batch, steps)
        score = -reduce(np.fmin, map(run.tensors, claim.conclusions))
        # An equality breaks a strict claim, but late ones are nearly always rounding.
        late = score[3:]
        late[late == EQUAL] = -EQUAL
        for plain, _ in claim.hypotheses:
            met = run.tensors(plain)
            if not (met > 0).all():
                score = np.where(met > 0, score, UNMET + np.maximum(met, UNMET))
        score = score.reshape(len(score), -1, score.shape[-1])
        score = np.fmax.reduce(score, axis=1) if score.shape[1] > 1 else score[:, 0]
        score = np.where(run.trusted & (score == score), score, -np.inf)
        return np.broadcast_to(score, (steps + 1, len(batch)))


def blind_spots(claim: Claim, batch: Batch, steps: int) -> np.ndarray:
    """[k, instance]: whether there is a state or action that floats can neither rule out nor decide."""
    with np.errstate(all="ignore"):
        run = Simulation(claim, batch, steps)
        margins = [run.tensors(node) for node in claim.conclusions]
        blind = reduce(np.logical_or, (~np.isfinite(one) | (np.abs(one) <= EQUAL) for one in margins))
        conditions = [run.tensors(plain) for plain, _ in claim.hypotheses]
        blind = reduce(np.logical_or, map(np.isnan, conditions), blind)
        for met in conditions:
            blind = blind & ~(met < -EQUAL)
        return np.broadcast_to(blind.any(axis=(1, 2, 3)), (steps + 1, len(batch)))


class Simulation:
    def __init__(self, claim: Claim, batch: Batch, steps: int) -> None:
        """With `steps` negative nothing is run, and only what is the same at every k can be asked for."""
        self._claim, self._batch, self._steps = claim, batch, steps
        self._values: dict[str, np.ndarray] = {}
        self.tensors = Tensors(self.primitive)
        self.trusted = np.ones((1, 1), bool)
        """[k, instance]: where the run has not left the range of floats."""
        if "Delta" in claim.names:
            self.trusted = np.isfinite(self.primitive("Delta")).reshape(1, -1)
        if claim.needs_run and steps >= 0:
            self._run()

    def primitive(self, name: str) -> np.ndarray:
        if name not in self._values:
            self._values[name] = self._compute(name)
        return self._values[name]

    def _compute(self, name: str) -> np.ndarray:
        batch = self._batch
        if name in batch.parameters or name == "gamma":
            return batch.parameters.get(name, batch.gamma).reshape(1, 1, 1, 1, -1)
        if name == "k":
            return np.arange(max(self._steps, 0) + 1.0).reshape(-1, 1, 1, 1, 1)
        if name == "S":
            return scalar(len(batch.rho))
        if name in ("A", "A_min"):
            return batch.copies[0].sum(axis=0).reshape(1, 1, 1, 1, -1)
        if name in ("rho", "V_star"):
            return (batch.rho if name == "rho" else batch.optimum[0])[None, :, None, None]
        if name in ("reward", "copies", "regret"):
            return (batch.optimum[1] if name == "regret" else getattr(batch, name))[None, :, :, None]
        if name in ("P", "rho_next"):
            return batch.moves[None] if name == "P" else batch.rho[None, None, None]
        regrets = batch.optimum[1]
        if name == "Delta":
            least = np.where(regrets > 0, regrets, np.inf).min(axis=(0, 1))
            return np.where(least < np.inf, least, np.nan).reshape(1, 1, 1, 1, -1)
        if name == "d_star":
            return self._visitation(_normalised((regrets == 0) * batch.copies)[None])[:, :, None, None]
        if name == "d":
            return self._visitation(self._masses)[:, :, None, None]
        losses = regrets + np.einsum("sanb,knb->ksab", self._discounted, self._gaps)
        system = np.einsum("ksab,sanb->snkb", self._greedy(self._masses, losses), self._system)
        return solve(system).transpose(1, 0, 2)[:, :, None, None]

    def _visitation(self, masses: np.ndarray) -> np.ndarray:
        batch, size = self._batch, len(self._batch.rho)
        transposed = np.eye(size)[:, :, None, None] - batch.gamma * np.einsum("ksab,sanb->nskb", masses, batch.moves)
        start = np.broadcast_to(((1 - batch.gamma) * batch.rho)[:, None, None], (size, 1, *transposed.shape[2:]))
        return solve(np.concatenate([transposed, start], axis=1)).transpose(1, 0, 2)

    def _greedy(self, masses: np.ndarray, losses: np.ndarray) -> np.ndarray:
        best = losses <= losses.min(axis=-2, keepdims=True) * (1 + EQUAL)
        return _normalised(best * (masses + 1e-305 * self._batch.copies))

    def _run(self) -> None:
        claim, batch, steps = self._claim, self._batch, self._steps
        rule, regrets, reads_run = claim.rule, batch.optimum[1], _step_reads_run(claim)
        self._discounted = batch.moves * batch.gamma
        self._system = augmented(self._discounted, regrets)
        # The uniform first policy, which most claims presume, needs no history.
        keep = reads_run or claim.names & {"d", "greedy_state_gap"} or any(map(_reads_later_policy, claim.nodes))
        self._gaps = np.empty((steps + 1, *batch.rho.shape))
        self._masses = np.empty((steps + 1 if keep else 1, *regrets.shape))
        if reads_run:
            self._gaps[:] = self._masses[:] = np.nan
        taken = np.full((steps + 1 if "eta_k" in claim.names else 1, len(batch)), np.nan)
        self._values |= {"state_gap": self._gaps[:, :, None, None], "eta_k": taken[:, None, None, None]}
        schedule = None if reads_run or not rule.formula else self._schedule(self.tensors)
        stop = np.ceil(self.tensors(in_primitives(rule.stop)).ravel()) if rule.stop else None
        logits = np.log(batch.copies)
        for k in range(steps + 1):
            logits -= logits.max(axis=1, keepdims=True)
            masses = _normalised(np.exp(np.maximum(logits, _FLOOR)))
            self._gaps[k] = gaps = solve(np.einsum("sab,sanb->snb", masses, self._system))
            if keep or not k:
                self._masses[k] = masses
            losses = np.einsum("sanb,nb->sab", self._discounted, gaps)
            losses += regrets
            if reads_run:
                self._values["pi"] = (self._masses / batch.copies)[:, :, :, None]
                self._values.pop("d", None)
                schedule = self._schedule(Tensors(self.primitive))
            step = taken[k % len(taken)]
            if schedule is not None:
                step[:] = self._least_step(logits, losses, schedule[k]) if rule.kind == "adaptive" else schedule[k]
            if rule.kind == "projected-gradient":
                visits = self._visitation(masses[None])[0] / (1 - batch.gamma)
                logits = np.log(_projected(masses / batch.copies - step * visits[:, None] * losses, batch.copies))
            elif rule.kind == "policy-iteration":
                logits = np.log(self._greedy(masses, losses))
            elif stop is not None:
                ended = np.where(k == stop, np.log(self._greedy(masses, losses)), logits)
                logits = np.where(k < stop, logits - step * losses, ended)
            else:
                losses *= step
                logits -= losses
        self._mask_underflow()

    def _schedule(self, tensors: Tensors) -> np.ndarray:
        values = tensors(in_primitives(self._claim.rule.formulas[0]))[:, 0, 0, 0]
        return np.broadcast_to(np.where(values >= 0, values, np.nan), (self._steps + 1, len(self._batch)))

    def _least_step(self, logits: np.ndarray, losses: np.ndarray, level: np.ndarray) -> np.ndarray:
        copies, least = self._batch.copies, losses.min(axis=1, keepdims=True)
        best = losses <= least * (1 + EQUAL) + TINY
        lead = np.where(best, np.inf, losses).min(axis=1, keepdims=True) - least
        surprise = np.log(copies[0].sum(axis=0) * copies * np.exp(logits).sum(axis=1, keepdims=True)) - logits
        return as_float(self._claim.rule.multiple) * np.where(best, (level + surprise) / lead, 0).max(axis=(0, 1))

    def _mask_underflow(self) -> None:
        claim, pi = self._claim, self._masses / self._batch.copies
        if claim.rule.kind in ("step", "adaptive") and not claim.rule.stop:
            if ((self._gaps[-1] < 1e-250) & (self._gaps[0] > 0)).any() or np.isnan(self._gaps[-1]).any():
                lost = (self._gaps < 1e-250) & (self._gaps[0] > 0)
                gone = lost.any(axis=1) & ~(self._gaps >= 1e-250).any(axis=1)
                start = np.einsum("ksb,sb->kb", self._gaps, self._batch.rho)
                self.trusted = self.trusted & ~gone & ((start >= 1e-250) | (start[0] == 0))
                self._gaps[
                    gone[:, None] | lost if STATE in claim.axes else np.broadcast_to(gone[:, None], lost.shape)
                ] = np.nan
            if ACTION in claim.axes:
                pi[pi < TINY] = np.nan
        else:
            self._gaps[self._gaps < 1e-250] = 0
            pi[pi < TINY] = 0
        self._values["pi"] = pi[:, :, :, None]


def _reads_later_policy(node: Node) -> bool:
    if node.op == "at" and node.args[1].op == "number" and not node.args[1].value:
        return any(part.op == "at" for part in node.args[0].walk())
    return node.value == "pi" or any(map(_reads_later_policy, node.args))


def _normalised(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=-2, keepdims=True)


def _projected(points: np.ndarray, copies: np.ndarray) -> np.ndarray:
    order = np.argsort(-points, axis=1)
    ranked, counts = np.take_along_axis(points, order, 1), np.take_along_axis(copies, order, 1)
    level = (((ranked * counts).cumsum(axis=1) - 1) / counts.cumsum(axis=1)).max(axis=1, keepdims=True)
    return np.maximum(points - level, 0) * copies
