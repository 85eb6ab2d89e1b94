"""Changes to many numbers of an instance at once.

A constant is often approached along a ridge: γ → 1, while η and the chance of some move shrink with 1 - γ. A change to
any one of these goes downhill. In logarithms the ridge is nearly a straight line, so these changes are made there.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from npgverify.engines.batch import Batch, BatchTable
from npgverify.language.parameters import Kind
from npgverify.search.chance import Chance
from npgverify.search.coordinates import Coordinates
from npgverify.search.sampling import Sampler


class Strides(Chance):
    def __init__(self, sampler: Sampler, numbers: list[str]) -> None:
        super().__init__(sampler.random)
        self.coordinates = Coordinates(sampler, numbers)

    def stretched(self, batch: Batch, powers: np.ndarray) -> Batch:
        """Nearly all numbers that are very large or small are raised to one power."""
        count = len(batch)
        threshold = self.scale(0.5, 5, count)
        logs = self.coordinates.logs(batch)
        for key, old in logs.items():
            logs[key] = np.where((np.abs(old) > threshold) & self.chance(0.9, count), old * powers, old)
        return self.coordinates.with_logs(batch, logs)

    def scaled_together(self, batch: Batch) -> Batch:
        """Those of a few kinds are multiplied by simple powers of one factor."""
        count = len(batch)
        threshold = self.scale(0.1, 4, count)
        shift = self.scale(0.05, 3, count) * self.one_of([1, -1], count)
        logs = self.coordinates.logs(batch)
        for key, old in logs.items():
            power = self.one_of([0, 0, 0, 0, 1, 1, 1, 1, -1, 2, 0.5], count)
            logs[key] = old + (np.abs(old) > threshold) * np.sign(old) * power * shift
        return self.coordinates.with_logs(batch, logs)

    def continued(self, batch: Batch, earlier: Batch, lengths: np.ndarray) -> Batch:
        """Further along the line from an earlier instance, or back along it for a negative length."""
        before = self.coordinates.logs(earlier)
        logs = self.coordinates.logs(batch)
        for key, now in logs.items():
            logs[key] = now + lengths * np.nan_to_num(now - before[key], posinf=0, neginf=0)
        return self.coordinates.with_logs(batch, logs)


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
