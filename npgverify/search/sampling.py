"""Random instances.

Bounds break at extremes, so most draws are extreme: deterministic moves, absorbing states, rewards at or near 0 and
1, states whose actions are all alike, a single start state, and scales that are uniform in the logarithm. The chances
below only have to make each such feature common, alone and together. Arrays end in the axis of the instance.
"""

from __future__ import annotations

import numpy as np

from npgverify.arithmetic.floats import as_float
from npgverify.claims.claim import Claim
from npgverify.engines.batch import Batch
from npgverify.language.parameters import Kind
from npgverify.search.chance import Chance
from npgverify.search.depths import DEEPEST, sets_a_depth
from npgverify.search.drafts import fixed_tables
from npgverify.search.planning import formulas_of
from npgverify.search.simulation import Simulation
from npgverify.search.space import Domain, Limit, Space
from npgverify.search.table_sampling import TableSampler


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
        self.tables = TableSampler(claim, space.domains, steps, random)
        self.depths = {name for name in claim.free_numbers if sets_a_depth(name, formulas_of(claim))}
        """The parameters that say how far to look ahead."""

    def sample(self, count: int, *, will_be_stretched: bool = False) -> Batch:
        # A larger model is worth its size mostly as a chain, along which news of a reward travels slowly.
        is_chain = self.chance(0.5 if self.size > 4 or will_be_stretched else 0.15, count)
        moves = self._moves(is_chain)
        reward = self._rewards_along(is_chain)
        is_dummy = self.chance(np.where(is_chain, 0.03, 0.25) * (self.size > 1), self.size, 1, count)
        reward = np.where(is_dummy, reward[:, :1], reward)
        moves = np.where(is_dummy[:, :, None], moves[:, :1], moves)
        rho = self._start(count)
        odds = self.one_of(
            [self.scale(0.3, 30, count), self.scale(2, 20, count), self.scale(0.003, 3000, count)], count
        )
        batch = Batch(reward, moves, self._drawn_copies(reward), rho, self.gamma(odds), {})
        batch.parameters = {name: self._parameter(name, batch) for name in self.claim.free_numbers}
        with np.errstate(all="ignore"):
            batch.tables = self.tables.sample(batch)
        return self.within_limits(batch)

    def _moves(self, is_chain: np.ndarray) -> np.ndarray:
        size = self.size
        count = len(is_chain)
        shape = size, self.width, count
        here = np.arange(size)[:, None, None]
        anywhere = self.random.integers(size, size=shape)
        onward = np.minimum(here + 1 + (self.random.random(shape) * (size - 1 - here)).astype(int), size - 1)
        has_cycles = self.chance(0.5, count)
        target = np.where(has_cycles, anywhere, np.where(self.chance(0.15, *shape), here, onward))
        is_absorbing = self.chance(0.3, size, 1, count)
        target = np.where(is_absorbing, here, target)
        target = np.where(is_chain, self._targets_along_a_chain(count), target)
        states = np.arange(size)[:, None]
        moves = (target[:, :, None] == states).astype(float)
        small_stray = self.scale(1e-3, 1, *shape) * self.chance(0.5, *shape)
        stray = self.one_of([0, 0, 0, 0, small_stray, self.random.random(shape)], count)
        dense = self.random.random((size, self.width, size, count)) ** 3
        dense /= dense.sum(axis=2, keepdims=True)
        elsewhere = np.where(self.chance(0.5, count), anywhere[::-1, :, None] == states, dense)
        return moves + stray[:, :, None] * (elsewhere - moves)

    def _targets_along_a_chain(self, count: int) -> np.ndarray:
        """The first action advances, and each other stays, steps back, restarts or drops out."""
        last = self.size - 1
        here = np.arange(self.size)[:, None, None]
        ahead = np.minimum(here + 1, last)
        targets = self.one_of([here, np.maximum(here - 1, 0), 0, last, last - 1, ahead], 1, self.width, count)
        targets[:, 0] = ahead[:, 0]
        has_two_ends = self.chance(0.4, count) & (self.size > 2)
        targets[last - 1 :] = np.where(has_two_ends, here[last - 1 :], targets[last - 1 :])
        targets[last] = np.where(self.chance(0.6, count), last, targets[last])
        return targets % self.size

    def rewards(self, *shape: int) -> np.ndarray:
        small = self.scale(1e-3, 1, *shape)
        mixed = self.one_of([0, 0, 1, 1, small, 1 - small, self.random.random(shape)], *shape)
        return self.one_of([mixed, mixed, mixed, mixed.round(), self.random.random(shape)], shape[-1])

    def _rewards_along(self, is_chain: np.ndarray) -> np.ndarray:
        """Along a chain the same action pays the same, except at its end and in the state before that."""
        count = len(is_chain)
        reward = self.rewards(self.size, self.width, count)
        reward[: self.size - 2] = np.where(is_chain, reward[0], reward[: self.size - 2])
        pays_only_at_the_end = self.chance(np.where(is_chain, 0.4, 0.1), 1, self.width, count)
        reward[:-1] *= ~pays_only_at_the_end
        return reward

    def _start(self, count: int) -> np.ndarray:
        size = self.size
        first = np.where(self.chance(0.7, count), 0, self.random.integers(size, size=count))
        spread = self.one_of([1.0, self.random.random((size, count)) ** 4 + 1e-4], count)
        # A claim that divides by ρ has no value at a single start state.
        is_single = self.chance(0.3 if "rho_next" in self.claim.names else 0.75, count)
        weights = np.where(is_single, np.arange(size)[:, None] == first, spread + np.zeros((size, 1)))
        return weights / weights.sum(axis=0)

    def gamma(self, odds: np.ndarray) -> np.ndarray:
        """From γ/(1 - γ). Half of those outside its range go to the nearer end, and half anywhere inside."""
        low, high = self.space.ranges["gamma"]
        gamma = odds / (1 + odds)
        share = 2 * self.random.random(len(odds)) - 1
        moved = np.where(share < 0, gamma.clip(low, high), low + (high - low) * share)
        return np.where((gamma < low) | (gamma > high), moved, gamma)

    def _drawn_copies(self, reward: np.ndarray) -> np.ndarray:
        """Copies of a bad action make the first policy bad, and log A large."""
        size, width, count = reward.shape
        actions = self.one_of([width, width, self.scale(width, 30, count), self.scale(10, 1e12, count)], count)
        heavy = np.where(
            self.chance(0.5, count), self.random.integers(width, size=(size, count)), reward.argmin(axis=1)
        )
        return self.copies(actions, np.where(self.chance(0.3, count), width - 1, heavy))

    def copies(self, actions: np.ndarray, heavy: np.ndarray) -> np.ndarray:
        """Each state gives all its extra actions to one column."""
        low, high = self.space.ranges["A"]
        extra = np.clip(np.round(actions), max(low, self.width), high) - self.width
        return 1 + (heavy[:, None] == np.arange(self.width)[:, None]) * extra

    def _parameter(self, name: str, batch: Batch) -> np.ndarray:
        count = len(batch)
        if name in self.space.domains:
            top = 1 if self.space.domains[name] is Domain.UNIT else 0
            return self.one_of([0, 0, self.scale(1e-3, 1, count), top], count)
        if self.claim.declared[name].kind is Kind.INTEGER:
            # Many are steps or depths, which must lie within the run.
            tops = (4, DEEPEST + 1) if name in self.depths else (6, 6, self.steps + 2, 1000)
            sizes = [self.scale(1, top, count).astype(int) for top in tops]
            return self.one_of(sizes, count) * self.one_of([1.0] * 8 + [0, -1], count)
        size = self.one_of(
            [self.scale(0.1, 10, count), self.scale(1e-4, 1e4, count), self.scale(1e-2, 100, count)], count
        )
        if name == "eta":
            return self._step(size, batch)
        sign = self.one_of([1] * 8 + [-1, self.chance(0.7, count)], count)
        return np.where(self.chance(0.15, count), np.ceil(size) % 20, size) * sign

    def _step(self, any_size: np.ndarray, batch: Batch) -> np.ndarray:
        """Also at scales where the terms of a bound balance, and where the run does something within its steps."""
        count = len(batch)
        log_actions = np.log(batch.copies[0].sum(axis=0) + 0.1)
        balancing = log_actions * (1 - batch.gamma) ** self.random.integers(3, size=count)
        fitted = self.scale(0.3, 600, count) / max(self.steps, 1)
        return self.one_of([any_size, balancing * self.scale(0.03, 3, count), fitted], count)

    def within_limits(self, batch: Batch) -> Batch:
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
            closed_end = np.where(self.chance(0.25, count) & (relation not in "<>"), edge, closed_end)
        edge = np.where(value <= low, low, high)
        depth = np.where(edge == 0, np.abs(value) + 1e-3, np.abs(edge) * self.scale(1e-2, 3, count))
        depth = np.where(depth < high - low, depth, (high - low) * self.random.random(count))
        moved = np.where(np.isnan(closed_end), np.where(value <= low, low + depth, high - depth), closed_end)
        is_outside = (value < low) | (value > high)
        if self.claim.declared[name].kind is Kind.INTEGER:
            return np.where(is_outside, moved.round().clip(np.ceil(low), np.floor(high)), value)
        return np.where(is_outside | ((value == edge) & (closed_end != edge)), moved, value)
