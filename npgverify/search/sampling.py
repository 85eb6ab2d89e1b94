"""Random instances, and random changes to them.

Bounds break at extremes, so most draws are extreme: deterministic moves, absorbing states, rewards at or near 0 and
1, states whose actions are all alike, a single start state, and scales that are uniform in the logarithm.
"""

from __future__ import annotations

import numpy as np

from npgverify.arithmetic.floats import as_float
from npgverify.claims.claim import Claim
from npgverify.engines.batch import Batch, BatchOptimum
from npgverify.language.parameters import Kind
from npgverify.search.chance import Chance
from npgverify.search.drafts import fixed_tables
from npgverify.search.simulation import Simulation
from npgverify.search.space import Domain, Limit, Space
from npgverify.search.table_sampling import TableSampler

_SMALLEST = 1e-7
_LARGEST = 1e7
"""A climb keeps its numbers between these, where floats still resolve their sums with 1."""


class Sampler(Chance):
    def __init__(
        self, claim: Claim, space: Space, size: int, width: int, steps: int, random: np.random.Generator
    ) -> None:
        super().__init__(random)
        self.claim = claim
        self.space = space
        self.size = size
        self.width = width
        self.steps = steps
        self._tables = TableSampler(claim, space.domains, steps, random)

    def sample(self, count: int) -> Batch:
        size, width = self.size, self.width
        chain = self._chance(0.5 if size > 4 else 0.15, count)
        moves, reward = self._moves(chain), self._rewards(size, width, count)
        # Along a chain the same action pays the same, except at its end and in the state before that.
        reward[: size - 2] = np.where(chain, reward[0], reward[: size - 2])
        reward[:-1] *= ~self._chance(np.where(chain, 0.4, 0.1), 1, width, count)
        alike = self._chance(np.where(chain, 0.03, 0.25) * (size > 1), size, 1, count)
        reward, moves = np.where(alike, reward[:, :1], reward), np.where(alike[:, :, None], moves[:, :1], moves)
        first = np.where(self._chance(0.7, count), 0, self.random.integers(size, size=count))
        weights = self._one_of([1.0, self.random.random((size, count)) ** 4 + 1e-4], count)
        point = self._chance(0.3 if "rho_next" in self.claim.names else 0.75, count)
        rho = np.where(point, np.arange(size)[:, None] == first, weights + np.zeros((size, 1)))
        odds = self._one_of(
            [self._scale(0.3, 30, count), self._scale(2, 20, count), self._scale(0.003, 3000, count)], count
        )
        actions = self._one_of([width, width, self._scale(width, 30, count), self._scale(10, 1e12, count)], count)
        heavy = np.where(
            self._chance(0.5, count), self.random.integers(width, size=(size, count)), reward.argmin(axis=1)
        )
        heavy = np.where(self._chance(0.3, count), width - 1, heavy)
        batch = Batch(reward, moves, self._copies(actions, heavy), rho / rho.sum(axis=0), self._gamma(odds), {})
        batch.parameters = {name: self._parameter(name, batch) for name in self.claim.free_numbers}
        with np.errstate(all="ignore"):
            batch.tables = self._tables.sample(batch)
        return self._within_limits(batch)

    def _moves(self, chain: np.ndarray) -> np.ndarray:
        size, width, count = self.size, self.width, len(chain)
        shape, here = (size, width, count), np.arange(size)[:, None, None]
        anywhere = self.random.integers(size, size=shape)
        onward = np.minimum(here + 1 + (self.random.random(shape) * (size - 1 - here)).astype(int), size - 1)
        target = np.where(self._chance(0.5, count), anywhere, np.where(self._chance(0.15, *shape), here, onward))
        target = np.where(self._chance(0.3, size, 1, count), here, target)
        # A chain: the first action advances, and each other stays, steps back, restarts or drops out.
        along = self._one_of(
            [here, np.maximum(here - 1, 0), 0, size - 1, size - 2, np.minimum(here + 1, size - 1)], 1, width, count
        )
        along[:, 0] = np.minimum(here + 1, size - 1)[:, 0]
        dropping = self._chance(0.4, count) & (size > 2)
        along[size - 2 :] = np.where(dropping, here[size - 2 :], along[size - 2 :])
        along[-1] = np.where(self._chance(0.6, count), size - 1, along[-1])
        states = np.arange(size)[:, None]
        moves = (np.where(chain, along % size, target)[:, :, None] == states).astype(float)
        stray = self._one_of(
            [0, 0, 0, 0, self._scale(1e-3, 1, *shape) * self._chance(0.5, *shape), self.random.random(shape)], count
        )
        dense = self.random.random((size, width, size, count)) ** 3
        other = np.where(
            self._chance(0.5, count), anywhere[::-1, :, None] == states, dense / dense.sum(axis=2, keepdims=True)
        )
        return moves + stray[:, :, None] * (other - moves)

    def _rewards(self, *shape: int) -> np.ndarray:
        near = self._scale(1e-3, 1, *shape)
        mixed = self._one_of([0, 0, 1, 1, near, 1 - near, self.random.random(shape)], *shape)
        return self._one_of([mixed, mixed, mixed, mixed.round(), self.random.random(shape)], shape[-1])

    def _gamma(self, odds: np.ndarray) -> np.ndarray:
        low, high = self.space.ranges["gamma"]
        gamma, inside = odds / (1 + odds), self.random.random(len(odds))
        edge = np.where(gamma < low, low, high)
        return np.where(
            (gamma < low) | (gamma > high), np.where(inside < 0.5, edge, low + (high - low) * (2 * inside - 1)), gamma
        )

    def _copies(self, actions: np.ndarray, heavy: np.ndarray) -> np.ndarray:
        """Each state gives all its extra actions to one column."""
        low, high = self.space.ranges["A"]
        extra = np.clip(np.round(actions), max(low, self.width), high) - self.width
        return 1 + (heavy[:, None] == np.arange(self.width)[:, None]) * extra

    def _parameter(self, name: str, batch: Batch) -> np.ndarray:
        count = len(batch)
        if name in self.space.domains:
            size = self._scale(1e-3, 1, count)
            return self._one_of([0, 0, size, 1 if self.space.domains[name] is Domain.UNIT else 0], count)
        if self.claim.declared[name].kind is Kind.INTEGER:
            # Many are steps or depths, which must lie within the run.
            sizes = [self._scale(1, top, count).astype(int) for top in (6, 6, self.steps + 2, 1000)]
            return self._one_of(sizes, count) * self._one_of([1.0] * 8 + [0, -1], count)
        plain = self._one_of(
            [self._scale(0.1, 10, count), self._scale(1e-4, 1e4, count), self._scale(1e-2, 100, count)], count
        )
        if name == "eta":
            # Scales at which the terms of a bound balance, and at which the run does something within its steps.
            natural = np.log(batch.copies[0].sum(axis=0) + 0.1) * (1 - batch.gamma) ** self.random.integers(
                3, size=count
            )
            fitted = self._scale(0.3, 600, count) / max(self.steps, 1)
            return self._one_of([plain, natural * self._scale(0.03, 3, count), fitted], count)
        signed = self._one_of([1] * 8 + [-1, self._chance(0.7, count)], count)
        return np.where(self._chance(0.15, count), np.ceil(plain) % 20, plain) * signed

    def _within_limits(self, batch: Batch) -> Batch:
        """Move parameters that break a hypothesis to just inside it, where bounds tend to be tightest."""
        count = len(batch)
        batch.parameters |= {name: np.full(count, as_float(value)) for name, value in self.claim.parameters.items()}
        batch.tables |= fixed_tables(self.claim, count)
        for name, limits in self.space.limits.items():
            with np.errstate(all="ignore"):
                batch.parameters[name] = self._limited(name, limits, batch)
        return batch

    def _limited(self, name: str, limits: list[Limit], batch: Batch) -> np.ndarray:
        count = len(batch)
        value = batch.parameters[name]
        if name in self.space.domains:
            return value.clip(0, 1 if self.space.domains[name] is Domain.UNIT else np.inf)
        low = np.full(count, 0 if name == "eta" else -np.inf)
        high = np.full(count, np.inf)
        closed_end = np.full(count, np.nan)
        for relation, formula in limits:
            edge = Simulation(self.claim, batch, -1).value(formula).ravel()
            if relation[0] == ">":
                low = np.fmax(low, edge)
            else:
                high = np.fmin(high, edge)
            closed_end = np.where(self._chance(0.25, count) & (relation not in "<>"), edge, closed_end)
        edge = np.where(value <= low, low, high)
        depth = np.where(edge == 0, np.abs(value) + 1e-3, np.abs(edge) * self._scale(1e-2, 3, count))
        depth = np.where(depth < high - low, depth, (high - low) * self.random.random(count))
        moved = np.where(np.isnan(closed_end), np.where(value <= low, low + depth, high - depth), closed_end)
        is_outside = (value < low) | (value > high)
        if self.claim.declared[name].kind is Kind.INTEGER:
            return np.where(is_outside, moved.round().clip(np.ceil(low), np.floor(high)), value)
        return np.where(is_outside | ((value == edge) & (closed_end != edge)), moved, value)

    def mutate(self, parents: Batch, optimum: BatchOptimum, *, keep_gamma: bool) -> Batch:
        """Change a few things in each instance, by small or large amounts. `parents` is used up."""
        size, width, count = self.size, self.width, len(parents)
        shape, strength = (size, width, count), self._scale(0.03, 2, count)

        def factor(*lead: int) -> np.ndarray:
            return np.exp(strength * self.random.standard_normal((*lead, count)))

        def somewhere(rate: float) -> np.ndarray:
            """Single pairs, whole states, or one action in all but the last states."""
            along = (
                self._chance(rate / 2, 1, width, count)
                & (np.arange(size) < size - self.random.integers(3))[:, None, None]
            )
            return (
                self._chance(rate / size / width, *shape)
                | self._chance(rate / size / 2, size, 1, count)
                | along & (size > 2)
            )

        old = parents.reward
        odds = np.clip(old, 1e-3, 1 - 1e-3) / np.clip(1 - old, 1e-3, 1) * factor(1, 1)
        odds = np.where((old > 0) & (old < 1), old / (1 - old + 1e-300) * factor(1, 1), odds)
        options = [
            odds / (1 + odds),
            odds / (1 + odds),
            old + strength * self.random.normal(0, 0.2, count),
            self._rewards(1, 1, count),
        ]
        if self.claim.needs_mdp:
            options.append(old + optimum.regrets * (1 - factor(1, 1)))
        reward = np.where(somewhere(0.7), np.clip(self._one_of(options, count), 0, 1), old)
        reward = np.where(reward < _SMALLEST, 0, np.where(reward > 1 - _SMALLEST, 1, reward))
        moves = parents.moves
        if size > 1:
            aim = self.random.integers(size, size=count) + np.arange(size)[:, None, None] * self._chance(0.3, count)
            pull = somewhere(0.2) * self._one_of([1, np.minimum(1, strength / 4)], count)
            moves = moves + pull[:, :, None] * (((aim % size)[:, :, None] == np.arange(size)[:, None]) - moves)
            moves = self._rescaled(moves, somewhere(0.2)[:, :, None], factor(1, 1, size), axis=2)
        start = self.random.integers(size, size=count) == np.arange(size)[:, None]
        rho = parents.rho + self._chance(0.1, count) * self._one_of([1, strength / 4], count) * (start - parents.rho)
        rho = self._rescaled(rho, self._chance(0.2, count), factor(size), axis=0)
        gamma = parents.gamma
        if not keep_gamma:
            gamma = np.where(self._chance(0.3, count), self._gamma(gamma / (1 - gamma) * factor()), gamma)
        actions = parents.copies[0].sum(axis=0)
        actions = np.where(self._chance(0.2, count), actions * factor() ** np.log(actions + 1).clip(1, 4), actions)
        heavy = np.where(
            self._chance(0.1 / size, size, count),
            self.random.integers(width, size=(size, count)),
            parents.copies.argmax(axis=1),
        )
        changed = {}
        for name in self.claim.free_numbers:
            value = parents.parameters[name]
            fresh = self._one_of(
                [value * factor(), value * factor(), value * factor(), 1 + (value - 1) * factor(), value.round()], count
            )
            if self.claim.declared[name].kind is Kind.INTEGER:
                fresh = np.where(fresh.round() == value, value + self._one_of([-1, 1], count), fresh.round())
            changed[name] = np.where(
                self._chance(0.4, count) & (np.abs(fresh) > _SMALLEST) & (np.abs(fresh) < _LARGEST), fresh, value
            )
        children = Batch(reward, moves, self._copies(actions, heavy), rho, gamma, changed)
        if self.claim.free_tables:
            # Often the model stays, so that a good change to a table is not spoilt by a bad one to it.
            unchanged = Batch(parents.reward, parents.moves, parents.copies, parents.rho, parents.gamma, changed)
            children = unchanged.where(self._chance(0.4, count), children)
            children.tables = self._tables.mutate(parents, optimum, children, strength)
        return self._within_limits(children)

    @staticmethod
    def _rescaled(chances: np.ndarray, where: np.ndarray, factors: np.ndarray, axis: int) -> np.ndarray:
        weights = np.where(chances < _SMALLEST, 0, np.where(where, chances * factors, chances))
        return weights / weights.sum(axis=axis, keepdims=True)
