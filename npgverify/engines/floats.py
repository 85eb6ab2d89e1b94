"""The NumPy engine. It is fast, and proves nothing."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
from flint import arb

from npgverify.engines.algorithms import Algorithm
from npgverify.engines.evaluation import evaluate_exactly
from npgverify.engines.float_model import USE_BALLS, FloatModel, log_of, log_sum
from npgverify.engines.iterate import Iterate
from npgverify.engines.reduction import Reduced
from npgverify.engines.schedule import Schedule
from npgverify.errors import Undecided, notify
from npgverify.language.balls import Number, Unsettled, precision
from npgverify.language.decimals import to_mpf
from npgverify.language.tree import free_names
from npgverify.language.vocabulary import in_primitives
from npgverify.rationals import to_flint

_NEAR_TIE = 1e-9
_ROUNDING = 1e-13
_FEW_DIGITS, _NO_DIGITS = 1e9, 1e14
"""Sizes of a logit at which its exponential has about six correct digits, and about one."""
_NEGLIGIBLE_LOGIT = 40
_CLEAR_STEP = 1e-6
"""The relative error that a step may have."""


def float_iterates(
    model: Reduced, algorithm: Algorithm, parameters: Mapping[str, Fraction], steps: int
) -> Iterator[Iterate]:
    run = None
    for _ in range(steps + 1):
        try:
            with np.errstate(all="ignore"):
                if run is None:
                    run = FloatRun(model, algorithm, parameters)
                else:
                    run.advance()
                iterate = run.iterate()
        except Unsettled:
            raise Undecided(f"Rounding leaves the value of the step formula unclear. {USE_BALLS}") from None
        yield iterate


class FloatRun:
    def __init__(self, model: Reduced, algorithm: Algorithm, parameters: Mapping[str, Fraction]) -> None:
        self.model, self.algorithm = model, algorithm
        self.floats = model.cache.get("floats") or model.cache.setdefault("floats", FloatModel(model))
        self.k, self._moved, self._warned = 0, False, False
        self._log_unit = log_of(self.floats.unit)
        self._largest_loss = float(1 / (1 - model.gamma))
        """In the units of the regrets."""
        self._step: Any = None
        self._scaled_step: tuple[Any, float] = None, 0.0
        self._first_logits = np.log(self.floats.first)
        self._set_logits(self._first_logits)
        looks_back = any(
            part.op in ("at", "recurrence") and free_names(part) & {"state_gap", "pi", "d"}
            for node in algorithm.formulas
            for part in in_primitives(node).walk()
        )
        self._history = [(self._log_gaps, self._logits)] if looks_back else None
        with precision(128):
            self._schedule = Schedule(algorithm, model, self, parameters)

    def _set_logits(self, logits: np.ndarray) -> None:
        self._logits = logits = logits - np.maximum.reduce(logits)
        weights = np.exp(logits)
        weights /= np.add.reduce(weights)
        self._pi = weights
        self._log_gaps, self._gaps = self.floats.evaluate(self._pi, self._log_pi)

    def _log_pi(self) -> np.ndarray:
        return self._logits - log_sum(self._logits)

    def advance(self) -> None:
        kind, stop, floats = self.algorithm.kind, self._schedule.stop, self.floats
        self._step = None
        if stop is not None and self.k > stop:
            pass
        elif kind == "value-iteration":
            self._log_gaps = floats.log_losses(self._log_gaps).min(axis=0)
            self._gaps = np.exp(self._log_gaps)
        elif kind == "policy-iteration" or self.k == stop:
            self._go_greedy()
        else:
            losses = floats.losses(self._gaps)
            step = self._least_step(losses) if kind == "adaptive" else self._plain_step()
            if not step < 1e300:
                raise Undecided(f"The step at k = {self.k} is too large for floats. {USE_BALLS}")
            if kind == "projected-gradient":
                self._project(step * self.floats.solver(self._pi)(floats.rho, True) * losses)
            elif step:
                if step * self._largest_loss > _FEW_DIGITS:
                    self._require_clear_leaders(step * losses)
                self._set_logits(self._logits - step * losses)
            self._moved = self._moved or bool(step)
        self.k += 1
        if self._history:
            self._history.append((self._log_gaps, self._logits))

    def _require_clear_leaders(self, falls: np.ndarray) -> None:
        """Rounding in a huge fall decides between two actions that are nearly tied."""
        logits = self._logits - falls
        in_play = logits - logits.max(axis=0) > -_NEGLIGIBLE_LOGIT - _ROUNDING * falls
        contested = in_play & (in_play.sum(axis=0) > 1)
        if (falls[contested] > _FEW_DIGITS).any():
            raise Undecided(f"At k = {self.k} the step is too large for floats to weigh tied actions. {USE_BALLS}")
        if (falls[in_play] > _FEW_DIGITS).any():
            self._warn(f"At k = {self.k} the step is so large that floats may know fewer than six digits of later gaps")

    def _scheduled(self) -> Number:
        """η_k or L_k, if rounding in what its formula reads leaves it clear."""
        value = self._schedule(self.k)
        if isinstance(value, arb) and not value.rad() <= _CLEAR_STEP * (abs(value.mid()) + _CLEAR_STEP):
            raise Unsettled
        return value

    def _warn(self, trouble: str) -> None:
        if not self._warned:
            self._warned = True
            notify(f"{trouble}. {USE_BALLS}")

    def _plain_step(self) -> float:
        """η_k in the units of the regrets."""
        self._step = self._schedule.constant
        if self._step is None or self._step is not self._scaled_step[0]:
            with precision(128):
                self._step = self._scheduled()
                self._scaled_step = self._step, float(arb(self._step * self.floats.unit))
        return self._scaled_step[1]

    def _least_step(self, losses: np.ndarray) -> float:
        losses = np.where(self.floats.present, losses, np.inf)
        least = losses.min(axis=0)
        leads = losses - least
        # A gap held as a logarithm has fewer digits the smaller it is.
        close = leads <= least * _NEAR_TIE * (1 + np.minimum(np.abs(self._log_gaps).max(), 700)) + 1e-290
        if close.sum() > self.floats.size:
            leads = self._exact_leads(close)
        lead = np.where(leads > 0, leads, np.inf).min(axis=0)
        with precision(128):
            level = float(arb(self._scheduled()))
            surprise = math.log(self.model.mdp.n_actions) - np.log(self.floats.least_share) - self._log_pi()
            multiple = float(arb(to_flint(self.algorithm.multiple)))
            step = multiple * np.where(leads == 0, (level + surprise) / lead, 0).max()
            self._step = arb(step) / self.floats.unit
        return step

    def _exact_leads(self, close: np.ndarray) -> np.ndarray:
        """Settle a near tie at the first policy, which is rational. Later ones are beyond floats."""
        leads = np.full(close.shape, np.inf)
        if not self._moved:
            _, table = evaluate_exactly(self.model, [[move.mass for move in moves] for moves in self.model.moves])
            for i, losses in enumerate(table):
                exact = [(loss - min(losses)) / self.floats.unit for loss in losses]
                leads[: len(losses), i] = [max(math.exp(log_of(lead)), 1e-300) if lead else 0 for lead in exact]
        if self._moved or leads[leads > 0].min(initial=1) < _NEAR_TIE:
            where = self.model.mdp.place(self.model.state_class.index(int(close.sum(axis=0).argmax())))
            raise Undecided(
                f"At k = {self.k}, floats cannot resolve a near tie between actions at {where}. {USE_BALLS}"
            )
        return leads

    def _go_greedy(self) -> None:
        logs = self.floats.log_losses(self._log_gaps)
        least = logs.min(axis=0)
        best = (logs == least) | (
            logs - least <= _ROUNDING * (1 + np.abs(np.maximum(least, -1e308))) * (least > -np.inf)
        )
        if ((best.sum(axis=0) > 1) & (least > -np.inf)).any():
            self._warn(f"At k = {self.k}, actions that floats cannot tell apart are taken to be tied")
        kept = np.where(best, self._logits, -np.inf)
        self._set_logits(np.where(kept.max(axis=0) > -np.inf, kept, np.where(best, self._first_logits, -np.inf)))

    def _project(self, falls: np.ndarray) -> None:
        present = self.floats.present
        copies = np.where(present, 1 / self.floats.least_share, 0)
        points = np.where(present, self._pi * self.floats.least_share - falls, -np.inf)
        points = np.maximum(points - points.max(axis=0), -2)
        order = np.argsort(-points, axis=0)
        ranked, counts = np.take_along_axis(points, order, 0), np.take_along_axis(copies, order, 0)
        level = (((ranked * counts).cumsum(axis=0) - 1) / counts.cumsum(axis=0)).max(axis=0)
        self._set_logits(np.log(np.maximum(points - level, 0) * copies))

    def iterate(self) -> Iterate:
        logs, gap = self._log_gaps, float(self.floats.rho @ self._gaps)
        log_gap = math.log(gap) if gap > 1e-290 else float(log_sum(logs + self.floats.log_rho))
        if not log_gap > -_FEW_DIGITS:
            self._require_digits(log_gap if log_gap != -np.inf else logs.max())
        details = (
            _Shifted(logs, self._log_unit),
            None if self.algorithm.kind == "value-iteration" else _LogPolicy(self._logits),
        )
        unit = self._log_unit
        return Iterate(self.k, log_gap + unit, float(logs[logs.argmax()]) + unit, self._step, self.model, _exp, details)  # type: ignore[arg-type]

    def _require_digits(self, log_gap: float) -> None:
        if (
            log_gap > -_FEW_DIGITS
            or (log_gap == -np.inf and self._step is None)
            or self.algorithm.kind == "projected-gradient"
        ):
            return
        if not log_gap > -_NO_DIGITS:
            raise Undecided(f"At k = {self.k} the gap is so small that floats know none of its digits. {USE_BALLS}")
        self._warn(f"From k = {self.k} on, the gap is so small that floats know fewer than six of its digits")

    # What a step formula may read.

    def _past(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        if k:
            self._schedule.require_past(k)
        return self._history[k] if self._history else (self._log_gaps, self._logits)

    def gaps(self, k: int) -> Any:
        return _Exponentials(_Shifted(self._past(k)[0], self._log_unit))

    def policy(self, k: int) -> Any:
        return _Exponentials(_LogPolicy(self._past(k)[1]))


class _Shifted:
    def __init__(self, logs: np.ndarray, shift: float) -> None:
        self._logs, self._shift = logs, shift

    def __getitem__(self, i: int) -> float:
        return float(self._logs[i]) + self._shift


class _LogPolicy:
    def __init__(self, logits: np.ndarray) -> None:
        self._logits = logits

    def __getitem__(self, i: int) -> _Shifted:
        return _Shifted(self._logits[:, i], -float(log_sum(self._logits[:, i])))


class _Exponentials:
    """A table of logarithms, read as balls."""

    def __init__(self, logs: Any) -> None:
        self._logs = logs

    def __getitem__(self, i: int) -> Any:
        entry = self._logs[i]
        if not isinstance(entry, float):
            return _Exponentials(entry)
        # With room for rounding, so that ceil(1/pi_min) is not decided by the last bit.
        room = _ROUNDING * (1 + abs(entry)) if math.isfinite(entry) else 0
        return arb(entry, room).exp()


def _exp(log: float) -> Any:
    return to_mpf(arb(math.exp(log))) if abs(log) < 700 else mpmath.exp(log, prec=64)
