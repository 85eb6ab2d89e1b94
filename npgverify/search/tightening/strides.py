"""Changes to many numbers of an instance at once.

A constant is often approached along a ridge: γ → 1, while η and the chance of some move shrink with 1 - γ. A change to
any one of these goes downhill. In logarithms the ridge is nearly a straight line, so these changes are made there.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from npgverify.engines.batch import Batch, BatchTable
from npgverify.language.parameters import Kind
from npgverify.search.chance import Chance
from npgverify.search.sampling import Sampler
from npgverify.search.space import Domain
from npgverify.search.table_sampling import SIMPLEX_AXIS

Logs = dict[str, np.ndarray]
"""The numbers of a batch in logarithms, or log odds. One that is infinite is at an end of its range, and stays."""

_WIDEST = np.log(1e7)
"""As in any climb."""
_WIDEST_IN_TABLES = np.log(1e12)
_LEAST_LOG_CHANCE = np.log(1e-200)
_ROUNDING = 1e-15


class Strides(Chance):
    def __init__(self, sampler: Sampler, numbers: list[str]) -> None:
        super().__init__(sampler.random)
        self._sampler = sampler
        self._claim = sampler.claim
        self._numbers = [name for name in numbers if self._claim.declared[name].kind is Kind.REAL]

    def stretched(self, batch: Batch, powers: np.ndarray) -> Batch:
        """Nearly all numbers that are very large or small are raised to one power."""
        count = len(batch)
        threshold = self.scale(0.5, 5, count)
        logs = self._logs(batch)
        for key, old in logs.items():
            logs[key] = np.where((np.abs(old) > threshold) & self.chance(0.9, count), old * powers, old)
        return self._with_logs(batch, logs)

    def scaled_together(self, batch: Batch) -> Batch:
        """Those of a few kinds are multiplied by simple powers of one factor."""
        count = len(batch)
        threshold = self.scale(0.1, 4, count)
        shift = self.scale(0.05, 3, count) * self.one_of([1, -1], count)
        logs = self._logs(batch)
        for key, old in logs.items():
            power = self.one_of([0, 0, 0, 0, 1, 1, 1, 1, -1, 2, 0.5], count)
            logs[key] = old + (np.abs(old) > threshold) * np.sign(old) * power * shift
        return self._with_logs(batch, logs)

    def continued(self, batch: Batch, earlier: Batch, lengths: np.ndarray) -> Batch:
        """Further along the line from an earlier instance, or back along it for a negative length."""
        before = self._logs(earlier)
        logs = self._logs(batch)
        for key, now in logs.items():
            logs[key] = now + lengths * np.nan_to_num(now - before[key], posinf=0, neginf=0)
        return self._with_logs(batch, logs)

    def jittered(self, batch: Batch) -> Batch:
        """Changed in the last digits. A result that this changes much is rounding."""

        def shaken(values: np.ndarray) -> np.ndarray:
            return values * (1 + _ROUNDING * self.random.standard_normal(values.shape))

        numbers = {name: shaken(batch.parameters[name]) for name in self._numbers}
        tables = {one.name: BatchTable(one, shaken(batch.tables[one.name].entries)) for one in self._claim.free_tables}
        model = shaken(batch.reward), shaken(batch.moves), batch.copies, shaken(batch.rho), shaken(batch.gamma)
        return Batch(*model, batch.parameters | numbers, batch.tables | tables)

    def _logs(self, batch: Batch) -> Logs:
        logs = {
            "reward": logit(batch.reward),
            "P": _relative_logs(batch.moves, axis=2),
            "rho": _relative_logs(batch.rho, axis=0),
            "gamma": logit(batch.gamma),
            "A": np.log(batch.copies[0].sum(axis=0) - 1),
        }
        logs |= {name: self._log(name, batch.parameters[name]) for name in self._numbers}
        for table in self._claim.free_tables:
            entries = batch.tables[table.name].entries
            if table.is_stochastic:
                logs[table.name] = _relative_logs(entries, SIMPLEX_AXIS[table.kind])
            else:
                logs[table.name] = self._log(table.name, entries)
        return logs

    def _with_logs(self, old: Batch, logs: Logs) -> Batch:
        sampler = self._sampler
        new = Batch(
            expit(_within(logs["reward"], _WIDEST)),
            _chances(logs["P"], -_WIDEST, axis=2),
            sampler.copies(1 + np.exp(logs["A"]), old.copies.argmax(axis=1)),
            _chances(logs["rho"], -_WIDEST, axis=0),
            expit(logs["gamma"]).clip(*sampler.space.ranges["gamma"]),
            dict(old.parameters),
            dict(old.tables),
        )
        for name in self._numbers:
            new.parameters[name] = self._exp(name, _within(logs[name], _WIDEST), old.parameters[name])
        for table in self._claim.free_tables:
            own = logs[table.name]
            if table.is_stochastic:
                entries = _chances(own, _LEAST_LOG_CHANCE, SIMPLEX_AXIS[table.kind])
            else:
                entries = self._exp(table.name, _within(own, _WIDEST_IN_TABLES), old.tables[table.name].entries)
            new.tables[table.name] = BatchTable(table, entries)
        return sampler.within_limits(new)

    def _log(self, name: str, values: np.ndarray) -> np.ndarray:
        if self._sampler.space.domains.get(name) is Domain.UNIT:
            return logit(values)
        return np.log(np.abs(values))

    def _exp(self, name: str, logs: np.ndarray, signs: np.ndarray) -> np.ndarray:
        if self._sampler.space.domains.get(name) is Domain.UNIT:
            return expit(logs)
        return np.copysign(np.exp(logs), signs)


def _relative_logs(chances: np.ndarray, axis: int) -> np.ndarray:
    return np.log(chances / chances.max(axis=axis, keepdims=True))


def _chances(logs: np.ndarray, least: float, axis: int) -> np.ndarray:
    weights = np.exp(_within(logs - logs.max(axis=axis, keepdims=True), -least))
    return weights / weights.sum(axis=axis, keepdims=True)


def _within(logs: np.ndarray, widest: float) -> np.ndarray:
    return np.where(np.isfinite(logs), logs.clip(-widest, widest), logs)


def with_twin_states(batch: Batch, size: int) -> Batch:
    """Grown to so many states. Twins share the chance of coming next, so all values stay as they are."""
    original = np.arange(size) % len(batch.rho)
    share = 1 / np.bincount(original)[original, None]
    tables = dict(batch.tables)
    for name, (parameter, entries) in batch.tables.items():
        if parameter.kind is Kind.DISTRIBUTION:
            tables[name] = BatchTable(parameter, entries[:, original] * share[:, None])
        elif "s" in parameter.axes:
            tables[name] = BatchTable(parameter, entries[:, original])
    return replace(
        batch,
        reward=batch.reward[original],
        moves=batch.moves[original][:, :, original] * share,
        copies=batch.copies[original],
        rho=batch.rho[original] * share,
        tables=tables,
    )
