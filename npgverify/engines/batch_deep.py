"""A run of a softmax method, with its gaps and probabilities followed below the range of floats.

Logits never underflow, and so tiny a gap hardly moves them. So the run is the plain one, and its policies are evaluated
again, in logarithms.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from npgverify.arithmetic import wide_floats
from npgverify.arithmetic.batched import Reader
from npgverify.deadlines import require_time
from npgverify.engines.batch_run import BatchRun
from npgverify.engines.batch_source import ModelBatch, at_step
from npgverify.engines.logs import log_sum

_ENTRIES_AT_ONCE = 2_000_000
_DEEPEST = -1e7
"""A lower logarithm has too few digits after the point, so its number has no value."""


class DeepRun(ModelBatch):
    def __init__(self, run: BatchRun) -> None:
        """The run must have kept its logits."""
        super().__init__(run.batch, run.steps)
        self._run = run

    def reader(self, name: str) -> Reader | None:
        if name in self.batch.parameters or name not in ("gap", "state_gap", "pi"):
            return self._run.reader(name)
        if name == "state_gap":
            return lambda step: at_step(self._gaps, step)[:, :, None, None]
        if name == "pi":
            return lambda step: at_step(self._policies, step)[:, :, :, None]
        return None  # the gap is then worked out by its formula

    @cached_property
    def _log_masses(self) -> np.ndarray:
        logits = self._run.logits
        return logits - log_sum(logits.transpose(2, 0, 1, 3))[:, :, None]

    @cached_property
    def _policies(self) -> np.ndarray:
        return _from_logs(self._log_masses - self._run.log_copies)

    @cached_property
    def _gaps(self) -> np.ndarray:
        """Each row has the chances of the next states, then that of the end, then the regret."""
        batch = self.batch
        ending = np.broadcast_to(1 - batch.gamma, batch.reward.shape)
        by_action = np.concatenate(
            [batch.moves * batch.gamma, ending[:, :, None], batch.optimum.regrets[:, :, None]], 2
        )
        logs = np.log(by_action).transpose(1, 0, 2, 3)[:, :, :, None]
        masses = self._log_masses.transpose(2, 1, 0, 3)[:, :, None]
        parts = np.array_split(masses, min(self.steps + 1, 1 + logs.size * self.steps // _ENTRIES_AT_ONCE), axis=3)
        gaps = np.concatenate([_solved(log_sum(part + logs)) for part in parts], axis=1)
        return _from_logs(gaps.transpose(1, 0, 2))


def _solved(rows: np.ndarray) -> np.ndarray:
    """Take out one state at a time. A pivot is the chance of leaving it, so nothing is subtracted."""
    size = len(rows)
    for j in range(size):
        require_time()
        rows[j, j + 1 :] -= log_sum(rows[j, j + 1 : -1])
        rows[j + 1 :, j + 1 :] = np.logaddexp(rows[j + 1 :, j + 1 :], rows[j + 1 :, j, None] + rows[j, j + 1 :])
    gaps = rows[:, -1]
    for j in range(size - 1, 0, -1):
        gaps[:j] = np.logaddexp(gaps[:j], rows[:j, j] + gaps[j])
    return gaps


def _from_logs(logs: np.ndarray) -> np.ndarray:
    return wide_floats.exp(np.where((logs < _DEEPEST) & (logs > -np.inf), np.nan, logs))
