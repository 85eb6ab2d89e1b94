"""The numbers of an instance in logarithms, where the way to a limit is nearly a straight line."""

from __future__ import annotations

import numpy as np

from npgverify.engines.batch import Batch, BatchTable
from npgverify.language.parameters import Kind
from npgverify.search.sampling import Sampler
from npgverify.search.space import Domain
from npgverify.search.table_sampling import SIMPLEX_AXIS

Logs = dict[str, np.ndarray]
"""The numbers of a batch in logarithms, or log odds. One that is infinite is at an end of its range, and stays."""

_WIDEST = 1e7
"""As in any climb."""
_WIDEST_IN_TABLES = np.log(1e12)
_ROUNDING = 1e-15
_LEAST_LOG_CHANCE = np.log(1e-200)


class Coordinates:
    def __init__(self, sampler: Sampler, numbers: list[str], widest: float = _WIDEST) -> None:
        """A number stays between `widest` and its reciprocal, and so do the odds of a reward or a move."""
        self._sampler = sampler
        self._claim = sampler.claim
        self._widest = np.log(widest)
        self.numbers = [name for name in numbers if self._claim.declared[name].kind is Kind.REAL]

    def logs(self, batch: Batch) -> Logs:
        logs = {
            "reward": _log_odds(batch.reward),
            "P": _relative_logs(batch.moves, axis=2),
            "rho": _relative_logs(batch.rho, axis=0),
            "gamma": _log_odds(batch.gamma),
            "A": np.log(batch.copies[0].sum(axis=0) - 1),
        }
        logs |= {name: self._log(name, batch.parameters[name]) for name in self.numbers}
        for table in self._claim.free_tables:
            entries = batch.tables[table.name].entries
            if table.is_stochastic:
                logs[table.name] = _relative_logs(entries, SIMPLEX_AXIS[table.kind])
            else:
                logs[table.name] = self._log(table.name, entries)
        return logs

    def with_logs(self, old: Batch, logs: Logs) -> Batch:
        sampler = self._sampler
        new = Batch(
            from_log_odds(_within(logs["reward"], self._widest)),
            _chances(logs["P"], -self._widest, axis=2),
            sampler.copies(1 + np.exp(logs["A"]), old.copies.argmax(axis=1)),
            _chances(logs["rho"], -self._widest, axis=0),
            from_log_odds(logs["gamma"]).clip(*sampler.space.ranges["gamma"]),
            dict(old.parameters),
            dict(old.tables),
        )
        for name in self.numbers:
            new.parameters[name] = self._exp(name, _within(logs[name], self._widest), old.parameters[name])
        for table in self._claim.free_tables:
            own = logs[table.name]
            if table.is_stochastic:
                entries = _chances(own, _LEAST_LOG_CHANCE, SIMPLEX_AXIS[table.kind])
            else:
                entries = self._exp(table.name, _within(own, _WIDEST_IN_TABLES), old.tables[table.name].entries)
            new.tables[table.name] = BatchTable(table, entries)
        return sampler.within_limits(new)

    def jittered(self, batch: Batch) -> Batch:
        """Changed in the last digits. A result that this changes much is rounding."""

        def shaken(values: np.ndarray) -> np.ndarray:
            return values * (1 + _ROUNDING * self._sampler.random.standard_normal(values.shape))

        numbers = {name: shaken(batch.parameters[name]) for name in self.numbers}
        tables = {one.name: BatchTable(one, shaken(batch.tables[one.name].entries)) for one in self._claim.free_tables}
        model = shaken(batch.reward), shaken(batch.moves), batch.copies, shaken(batch.rho), shaken(batch.gamma)
        return Batch(*model, batch.parameters | numbers, batch.tables | tables)

    def _log(self, name: str, values: np.ndarray) -> np.ndarray:
        if self._sampler.space.domains.get(name) is Domain.UNIT:
            return _log_odds(values)
        return np.log(np.abs(values))

    def _exp(self, name: str, logs: np.ndarray, signs: np.ndarray) -> np.ndarray:
        if self._sampler.space.domains.get(name) is Domain.UNIT:
            return from_log_odds(logs)
        return np.copysign(np.exp(logs), signs)


def _relative_logs(chances: np.ndarray, axis: int) -> np.ndarray:
    return np.log(chances / chances.max(axis=axis, keepdims=True))


def _chances(logs: np.ndarray, least: float, axis: int) -> np.ndarray:
    weights = np.exp(_within(logs - logs.max(axis=axis, keepdims=True), -least))
    return weights / weights.sum(axis=axis, keepdims=True)


def _within(logs: np.ndarray, widest: float) -> np.ndarray:
    return np.where(np.isfinite(logs), logs.clip(-widest, widest), logs)


def _log_odds(chances: np.ndarray) -> np.ndarray:
    return np.log(chances) - np.log1p(-chances)


def from_log_odds(log_odds: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-log_odds))
