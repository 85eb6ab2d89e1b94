"""Random tables, and random changes to them. Each is indexed [k, state, column, instance].

Bounds on tables break at extremes too: at corners of the simplex, between policies that are nearly the same, and with
errors that sit at their bounds and favour the bad actions.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from npgverify.claims.claim import Claim
from npgverify.engines.batch import Batch, BatchOptimum, BatchTable
from npgverify.language.parameters import Kind, Parameter
from npgverify.search.chance import Chance
from npgverify.search.space import Domain

_MOST_STEPS = 64
"""A table's last step stands for all later ones."""
_FEW_STEPS = 2
"""Over a long run the worst table is often the same at every step, and then climbing on it is much quicker."""
_LEAST_CHANCE = 1e-200
"""A smaller probability becomes 0. A divergence grows only with its logarithm, so it must be allowed to be tiny."""
_LARGEST_ENTRY = 1e12
SIMPLEX_AXIS = {Kind.DISTRIBUTION: 1, Kind.POLICY: 2}


class TableSampler(Chance):
    def __init__(self, claim: Claim, domains: Mapping[str, Domain], steps: int, random: np.random.Generator) -> None:
        super().__init__(random)
        self._claim = claim
        self._domains = domains
        self._length = min(steps + 1, _MOST_STEPS)
        if claim.free_tables and steps > _MOST_STEPS // 2 and random.random() < 0.5:
            self._length = _FEW_STEPS

    def _shape(self, parameter: Parameter, batch: Batch) -> tuple[int, ...]:
        lengths = zip("ksa", (self._length, *batch.reward.shape[:2]), strict=True)
        return (*(length if axis in parameter.axes else 1 for axis, length in lengths), len(batch))

    def sample(self, batch: Batch) -> dict[str, BatchTable]:
        """For models and numbers that have been drawn."""
        tables: dict[str, BatchTable] = {}
        for parameter in self._claim.free_tables:
            if parameter.is_stochastic:
                entries = self._stochastic(parameter, batch, _alike(parameter, tables))
            else:
                entries = self._real(parameter, batch)
            tables[parameter.name] = BatchTable(parameter, entries)
        return tables

    def _stochastic(self, parameter: Parameter, batch: Batch, earlier: list[np.ndarray]) -> np.ndarray:
        shape = self._shape(parameter, batch)
        count = len(batch)
        axis = SIMPLEX_AXIS[parameter.kind]
        rows = _rows_of(shape, axis)
        spread = np.exp(self.one_of([0, 1, 1, 2, 5], count) * self.random.standard_normal(shape))
        inside = _normalised(spread, axis)
        corner = self._corners(shape, axis)
        if parameter.kind is Kind.POLICY:
            regrets = batch.optimum.regrets[None]
            best_or_worst = _largest(regrets * self.one_of([1, -1], count), axis)
            corner = np.where(self.chance(0.3, count), best_or_worst, corner)
        distance = self.one_of([0, self.scale(1e-4, 1, count), self.scale(1e-2, 1, *rows)], count)
        distance = np.where(self.chance(0.1, count), np.exp(-self.scale(5, 400, count)), distance)
        near_corner = (1 - distance) * corner + distance * inside
        entries = np.where(self.chance(self.one_of([0, 0.5, 1, 1], count), *rows), near_corner, inside)
        has_no_zero = self.chance(0.8, count) | self.chance(0.7, *shape) | (_largest(entries, axis) > 0)
        entries = _normalised(entries * has_no_zero, axis)
        # Most bounds are tightest between two that are close, and that differ in few states.
        usual = batch.rho[None, :, None] if axis == 1 else _normalised(batch.copies[None], axis)
        other = self.one_of([usual, *earlier, *earlier, *earlier], count)
        share = self.one_of([self.scale(1e-3, 1, count), self.scale(0.03, 1, *rows)], count)
        share = share * self.chance(0.75, *rows)
        return np.where(self.chance(0.5 if earlier else 0.2, count), other + share * (entries - other), entries)

    def _corners(self, shape: tuple[int, ...], axis: int) -> np.ndarray:
        return _largest(self.random.random(shape), axis)

    def _real(self, parameter: Parameter, batch: Batch) -> np.ndarray:
        count = len(batch)
        pattern = self._in_time(parameter, batch)
        domain = self._domains.get(parameter.name)
        if domain is Domain.UNIT:
            shares = (pattern + 1) / 2
            if parameter.axes == "k":
                return self.one_of([shares, np.minimum(self._sequence(parameter, batch), 1)], count)
            return shares
        horizon = 1 / (1 - batch.gamma)
        numbers = [np.abs(batch.parameters[key]) for key in self._claim.free_numbers if key != "eta"]
        scale = self.one_of([1, horizon, self.scale(1e-3, 1e3, count), self.scale(0.03, 3, count), *numbers * 2], count)
        if domain is Domain.POSITIVE:
            return self.one_of([0, scale * (pattern + 1), self._sequence(parameter, batch)], count)
        if parameter.axes == "k":
            return self.one_of(
                [
                    scale * pattern,
                    scale * (pattern + 1),
                    self._sequence(parameter, batch),
                    self._sequence(parameter, batch),
                ],
                count,
            )
        return self.one_of([0, scale, _optimal_values(parameter, batch.optimum)], count) + scale * pattern

    def _sequence(self, parameter: Parameter, batch: Batch) -> np.ndarray:
        """Positive, as steps and levels are: constant, a power of k, or geometric."""
        count = len(batch)
        k = np.arange(self._shape(parameter, batch)[0]).reshape(-1, 1, 1, 1)
        ratio = self.one_of([1 / batch.gamma, batch.gamma, self.scale(0.3, 5, count)], count)
        growth = self.one_of([np.ones(k.shape), (k + 1.0) ** self.one_of([-1, -0.5, 1], count), ratio**k], count)
        first = self.one_of([self.scale(0.1, 10, count), self.scale(1e-3, 1e3, count)], count)
        return (first * growth).clip(1 / _LARGEST_ENTRY, _LARGEST_ENTRY)

    def _in_time(self, parameter: Parameter, batch: Batch) -> np.ndarray:
        """Between -1 and 1. Over the steps it stays, alternates, switches once, or is drawn afresh."""
        shape = self._shape(parameter, batch)
        count = len(batch)
        first, second = (self._pattern(parameter, batch, (1, *shape[1:])) for _ in range(2))
        if shape[0] == 1:
            return first
        k = np.arange(shape[0]).reshape(-1, 1, 1, 1)
        second = np.where(self.chance(0.5, count), -first, second)
        alternating = np.where(k % 2, second, first)
        switching = np.where(k < self.scale(1, shape[0], count), first, second)
        return self.one_of([first, first, alternating, switching, self._pattern(parameter, batch, shape)], count)

    def _pattern(self, parameter: Parameter, batch: Batch, shape: tuple[int, ...]) -> np.ndarray:
        anywhere = self.random.uniform(-1, 1, shape)
        signs = np.sign(anywhere)
        options = [signs, signs, anywhere, anywhere.round()]
        if "s" in parameter.axes:
            values = _optimal_values(parameter, batch.optimum)
            best = values.max(axis=2 if "a" in parameter.axes else 1, keepdims=True)
            misleading = np.where(values == best, -1.0, 1.0) + np.zeros(shape)
            options += [misleading, np.where(self.chance(0.7, *shape), misleading, signs)]
        return self.one_of(options, len(batch))

    def mutate(
        self, parents: Batch, before: BatchOptimum, models: Batch, strength: np.ndarray
    ) -> dict[str, BatchTable]:
        """`before` is the optimum of the parents' models, and `models` are the children's."""
        tables: dict[str, BatchTable] = {}
        for parameter in self._claim.free_tables:
            old = parents.tables[parameter.name].entries
            if parameter.is_stochastic:
                entries = self._moved_on_simplex(parameter, old, strength)
                entries = self._with_the_others(parameter, entries, parents, tables, strength)
            else:
                entries = self._moved_in_domain(parameter, old, strength)
                if "s" in parameter.axes and parameter.name not in self._domains:
                    entries = self._with_the_optimum(parameter, entries, before, models.optimum, strength)
            tables[parameter.name] = BatchTable(parameter, entries)
        return tables

    def _factor(self, strength: np.ndarray, *shape: int) -> np.ndarray:
        return np.exp(strength * self.random.standard_normal(shape))

    def _moved_on_simplex(self, parameter: Parameter, old: np.ndarray, strength: np.ndarray) -> np.ndarray:
        axis = SIMPLEX_AXIS[parameter.kind]
        count = old.shape[-1]
        rows = _rows_of(old.shape, axis)
        tilted = old * self._factor(strength, *old.shape)
        sharpened = old ** self._factor(strength / 2, count)
        pull = self.one_of([1, np.minimum(1, strength / 4), np.minimum(1, strength**2 / 30)], count)
        pulled = (1 - pull) * old + pull * self._corners(old.shape, axis)
        moved = self.one_of([tilted, tilted, sharpened, pulled], count)
        is_changed = self.chance(0.5 / rows[1], *rows) | self.chance(0.1, count)
        return _cleaned(np.where(is_changed, moved, old), old, axis)

    def _with_the_others(
        self,
        parameter: Parameter,
        entries: np.ndarray,
        parents: Batch,
        moved: dict[str, BatchTable],
        strength: np.ndarray,
    ) -> np.ndarray:
        """Follow an earlier table of the same kind, or change the distance from it."""
        count = entries.shape[-1]
        for key, table in moved.items():
            if table.parameter.kind is parameter.kind:
                difference = entries - parents.tables[key].entries
                followed = table.entries + difference * self.one_of([1, self._factor(strength, count)], count)
                entries = _cleaned(
                    np.where(self.chance(0.4, count), followed, entries), entries, SIMPLEX_AXIS[parameter.kind]
                )
        return entries

    def _moved_in_domain(self, parameter: Parameter, old: np.ndarray, strength: np.ndarray) -> np.ndarray:
        count = old.shape[-1]
        domain = self._domains.get(parameter.name)
        low = old.min(axis=(0, 1, 2))
        high = old.max(axis=(0, 1, 2))
        if domain is Domain.UNIT:
            low = np.zeros(count)
            high = np.ones(count)
        span = np.where(high > low, high - low, np.abs(high) + 0.1)
        shifted = old + span * strength * self.random.normal(0, 0.3, count)
        scaled = old * self._factor(strength, count)
        moved = self.one_of([shifted, shifted, scaled, low + high - old, low, high], count)
        entries = np.where(self._somewhere(old.shape), moved, old)
        entries = np.where(self.chance(0.03 if domain is Domain.UNIT else 0.15, count), scaled, entries)
        least = -_LARGEST_ENTRY if domain is None else 0
        return entries.clip(least, 1 if domain is Domain.UNIT else _LARGEST_ENTRY)

    def _somewhere(self, shape: tuple[int, ...]) -> np.ndarray:
        """About one place, at one step, at all steps, or at all on one side of some step."""
        length, size, width, count = shape
        k = np.arange(length).reshape(-1, 1, 1, 1)
        step = (self.scale(1, length + 1, count) - 1).astype(int)
        steps = self.one_of([k == step, k <= step, k >= step, k >= 0], count) | (length == 1)
        places = self.chance(0.7 / size / width, 1, size, width, count) | self.chance(0.1 / size, 1, size, 1, count)
        return steps & places

    def _with_the_optimum(
        self, parameter: Parameter, entries: np.ndarray, before: BatchOptimum, after: BatchOptimum, strength: np.ndarray
    ) -> np.ndarray:
        """An estimate of V* or Q* keeps its error as the model moves, or has it scaled."""
        count = entries.shape[-1]
        error = (entries - _optimal_values(parameter, before)) * self.one_of([1, self._factor(strength, count)], count)
        return np.where(self.chance(0.3, count), _optimal_values(parameter, after) + error, entries)


def _alike(parameter: Parameter, tables: Mapping[str, BatchTable]) -> list[np.ndarray]:
    return [table.entries for table in tables.values() if table.parameter.kind is parameter.kind]


def _optimal_values(parameter: Parameter, optimum: BatchOptimum) -> np.ndarray:
    """V* or Q*, whichever has the table's axes. For a table without states, 0."""
    if "s" not in parameter.axes:
        return np.zeros(1)
    values = optimum.values[None, :, None]
    return values - optimum.regrets if "a" in parameter.axes else values


def _rows_of(shape: tuple[int, ...], axis: int) -> tuple[int, ...]:
    return (*shape[:axis], 1, *shape[axis + 1 :])


def _normalised(weights: np.ndarray, axis: int) -> np.ndarray:
    return weights / weights.sum(axis=axis, keepdims=True)


def _largest(scores: np.ndarray, axis: int) -> np.ndarray:
    """Uniform over the largest scores."""
    return _normalised(scores == scores.max(axis=axis, keepdims=True), axis)


def _cleaned(weights: np.ndarray, fallback: np.ndarray, axis: int) -> np.ndarray:
    chances = _normalised(np.maximum(weights, 0), axis)
    chances = _normalised(np.where(chances < _LEAST_CHANCE, 0, chances), axis)
    return np.where(np.isnan(chances), fallback, chances)
