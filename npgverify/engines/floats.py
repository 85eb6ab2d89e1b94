"""The NumPy engine. It is fast, and proves nothing."""

from __future__ import annotations

import math
from typing import NoReturn

import mpmath
import numpy as np
from flint import arb

from npgverify.arithmetic.balls import Number, Unsettled, precision
from npgverify.arithmetic.decimals import to_mpf
from npgverify.engines.float_model import FloatModel
from npgverify.engines.iterate import Iterate
from npgverify.engines.kernels import KERNELS
from npgverify.engines.logs import ROUNDING, SCHEDULE_BITS, USE_BALLS, log_of, log_sum
from npgverify.engines.schedule import Schedule
from npgverify.engines.source import RunSource
from npgverify.engines.starting import Setup
from npgverify.errors import Undecided, notify
from npgverify.language.tree import free_names
from npgverify.language.vocabulary import ALONG_THE_RUN

_FEW_DIGITS = 1e9
"""The size of a logit at which its exponential has about six correct digits."""
_NO_DIGITS = 1e14
"""And about one."""
_NEGLIGIBLE_LOGIT = 40
"""exp(-40) is below the rounding of 1."""
_CLEAR_STEP = 1e-6
"""The relative error that a step may have."""
_LARGEST_STEP = 1e300
_LEAST_PLAIN_GAP = 1e-290
"""A smaller gap is added up from logarithms."""


class LogRun:
    """The state of a run in floats. Tables are indexed [move, class], and gaps are in the units of the regrets."""

    def __init__(self, setup: Setup) -> None:
        self.model = setup.model
        self.algorithm = setup.algorithm
        cache = self.model.cache
        self.floats: FloatModel = cache.get("floats") or cache.setdefault("floats", FloatModel(self.model))
        self.k = 0
        self.step: Number | None = None
        """The one that led here."""
        self._warned = False
        self._log_unit = log_of(self.floats.unit)
        self._has_a_policy = self.algorithm.has_a_policy

    def advance(self) -> None:
        raise NotImplementedError

    def set_logits(self, logits: np.ndarray) -> None:
        self.logits = logits = logits - np.maximum.reduce(logits)
        weights = np.exp(logits)
        weights /= np.add.reduce(weights)
        self.pi = weights
        self.log_gaps, self.gaps = self.floats.evaluate(self.pi, self.log_pi)

    def log_pi(self) -> np.ndarray:
        return self.logits - log_sum(self.logits)

    def losses(self) -> np.ndarray:
        return self.floats.losses(self.gaps)

    def warn(self, trouble: str) -> None:
        if not self._warned:
            self._warned = True
            notify(f"{trouble}. {USE_BALLS}")

    def require_clear_leaders(self, logits: np.ndarray, falls: np.ndarray) -> None:
        """Rounding in a huge fall decides between two actions that are nearly tied."""
        in_play = logits - logits.max(axis=0) > -_NEGLIGIBLE_LOGIT - ROUNDING * falls
        contested = in_play & (in_play.sum(axis=0) > 1)
        if (falls[contested] > _FEW_DIGITS).any():
            raise Undecided(f"At k = {self.k} the step is too large for floats to weigh tied actions. {USE_BALLS}")
        if (falls[in_play] > _FEW_DIGITS).any():
            self.warn(f"At k = {self.k} the step is so large that floats may know fewer than six digits of later gaps")

    def iterate(self) -> Iterate:
        logs = self.log_gaps
        gap = float(self.floats.rho @ self.gaps)
        log_gap = math.log(gap) if gap > _LEAST_PLAIN_GAP else float(log_sum(logs + self.floats.log_rho))
        if not log_gap > -_FEW_DIGITS:
            self._require_digits(log_gap if log_gap != -np.inf else logs.max())
        unit = self._log_unit
        policy = _LogPolicy(self.logits) if self._has_a_policy else None
        largest = float(logs[logs.argmax()])
        return Iterate(
            self.k, log_gap + unit, largest + unit, self.step, self.model, _exp, _Shifted(logs, unit), policy
        )

    def may_have_no_gap(self) -> bool:
        """Whether the last step can have made the gap exactly 0."""
        return True

    def _require_digits(self, log_gap: float) -> None:
        if log_gap > -_FEW_DIGITS or (log_gap == -np.inf and self.may_have_no_gap()):
            return
        if not log_gap > -_NO_DIGITS:
            raise Undecided(f"At k = {self.k} the gap is so small that floats know none of its digits. {USE_BALLS}")
        self.warn(f"From k = {self.k} on, the gap is so small that floats know fewer than six of its digits")


class FloatRun(LogRun):
    """A run of a method by its tuned kernel."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._kernel = KERNELS[self.algorithm.kernel]
        self.has_moved = False
        self._largest_loss = float(1 / (1 - self.model.gamma))
        """In the units of the regrets."""
        self._converted_step: Number | None = None
        self._scaled_step = 0.0
        self.first_logits = np.log(self.floats.first)
        self.set_logits(self.first_logits)
        self._past = _Past(self)
        with precision(SCHEDULE_BITS):
            self.schedule = Schedule(self.algorithm, RunSource(self.model, setup.values, self._past))
            self.schedule.fix_stop(has_moves=True)

    def advance(self) -> None:
        self.step = None
        self._kernel.in_floats(self)
        self.k += 1
        if self._past.history:
            self._past.history.append((self.log_gaps, self.logits))

    def may_have_no_gap(self) -> bool:
        return self.step is None or self._kernel.reaches_zero

    def require_moderate(self, step: float) -> None:
        if not step < _LARGEST_STEP:
            raise Undecided(f"The step at k = {self.k} is too large for floats. {USE_BALLS}")

    def lower_logits(self, step: float, losses: np.ndarray) -> None:
        if not step:
            return
        falls = step * losses
        if not step * self._largest_loss <= _FEW_DIGITS:
            self.require_moderate(step)
            self.require_clear_leaders(self.logits - falls, falls)
        self.set_logits(self.logits - falls)
        self.has_moved = True

    def scheduled(self) -> Number:
        """η_k or L_k, if rounding in what its formula reads leaves it clear."""
        value = self.schedule(self.k)
        if isinstance(value, arb) and not value.rad() <= _CLEAR_STEP * (abs(value.mid()) + _CLEAR_STEP):
            raise Unsettled
        return value

    def plain_step(self) -> float:
        """η_k in the units of the regrets."""
        self.step = self.schedule.constant
        if self.step is None or self.step is not self._converted_step:
            with precision(SCHEDULE_BITS):
                self.step = self._converted_step = self.scheduled()
                self._scaled_step = float(arb(self.step * self.floats.unit))
        return self._scaled_step


class _Past:
    """The run as a step formula reads it: in balls."""

    def __init__(self, run: FloatRun) -> None:
        self._run = run
        parts = (part for node in run.algorithm.plain_formulas for part in node.walk())
        looks_back = any(part.op in ("at", "recurrence") and free_names(part) & ALONG_THE_RUN for part in parts)
        self.history = [(run.log_gaps, run.logits)] if looks_back else []

    def _at(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        self._run.schedule.require_past(k)
        return self.history[k] if self.history else (self._run.log_gaps, self._run.logits)

    def gaps(self, k: int) -> _Exponentials:
        log_gaps, _ = self._at(k)
        return _Exponentials(_Shifted(log_gaps, log_of(self._run.floats.unit)))

    def policy(self, k: int) -> _Exponentials:
        _, logits = self._at(k)
        return _Exponentials(_LogPolicy(logits))

    def step(self, k: int) -> NoReturn:
        raise AssertionError("no step reads what depends on the step")

    greedy_gaps = step


class _Shifted:
    def __init__(self, logs: np.ndarray, shift: float) -> None:
        self._logs = logs
        self._shift = shift

    def __getitem__(self, i: int) -> float:
        return float(self._logs[i]) + self._shift


class _LogPolicy:
    def __init__(self, logits: np.ndarray) -> None:
        self._logits = logits

    def __getitem__(self, i: int) -> _Shifted:
        return _Shifted(self._logits[:, i], -float(log_sum(self._logits[:, i])))


class _Exponentials:
    """A table of logarithms, read as balls."""

    def __init__(self, logs: _Shifted | _LogPolicy) -> None:
        self._logs = logs

    def __getitem__(self, i: int) -> _Exponentials | arb:
        entry = self._logs[i]
        if not isinstance(entry, float):
            return _Exponentials(entry)
        # With room for rounding, so that ceil(1/pi_min) is not decided by the last bit.
        room = ROUNDING * (1 + abs(entry)) if math.isfinite(entry) else 0
        return arb(entry, room).exp()


def _exp(log: float) -> mpmath.mpf:
    return to_mpf(arb(math.exp(log))) if abs(log) < 700 else mpmath.exp(log, prec=64)
