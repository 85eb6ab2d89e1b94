"""Large instances that are made from small ones, by repeating some of their states.

The copies share their numbers. So a climb on a hundred states has as few numbers to change as one on three.
"""

from __future__ import annotations

from dataclasses import replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from npgverify.engines.batch import Batch, BatchTable
from npgverify.language.parameters import Kind


class Start(Enum):
    """What becomes of a repeated state's share of ρ, or of another distribution."""

    FIRST = "it stays with the first copy"
    SHARED = "the copies share it"
    EACH = "each copy gets as much"


class Repeat(NamedTuple):
    """States `first` to `last` are a block, which gets `times` layers. A move within the block keeps its layer."""

    first: int
    last: int
    times: int
    start: Start
    onward: int | None = None
    """If the layers stand in a row: a move to this state leads to the next layer, as long as there is one.

    Without it they stand side by side, and a move into the block leads to any layer."""
    back: int | None = None
    """Likewise, a move to this state leads to the layer before."""
    is_discounted: bool = False
    """Whether a layer pays γ times as much as the next, which keeps its rewards in step with what waits at the end."""

    @property
    def block(self) -> int:
        return self.last - self.first + 1

    def size(self, states: int) -> int:
        """Of what is made from so many."""
        return states + self.block * (self.times - 1)

    def within(self, states: int, least: float, most: float) -> Repeat:
        """With as many layers as a range of sizes allows."""
        fewest = 1 + np.ceil((least - states) / self.block)
        return self._replace(times=int(min(max(self.times, fewest), 1 + (most - states) // self.block)))


def random_repeat(random: np.random.Generator, states: int, times: int) -> Repeat:
    """Mostly of one state. A row mostly leads to the state after it, as the sampler's chains do."""
    first = int(random.integers(states))
    last = first + int(first + 1 < states and random.random() < 0.15)
    others = [state for state in range(states) if not first <= state <= last]
    if not others or random.random() < 0.35:
        return Repeat(first, last, times, Start.EACH if random.random() < 0.7 else Start.SHARED)
    onward = (last + 1) % states if random.random() < 0.6 else int(random.choice(others))
    back = (first - 1) % states if random.random() < 0.3 else None
    start = Start.FIRST if random.random() < 0.7 else Start.EACH
    return Repeat(first, last, times, start, onward, None if back == onward else back, random.random() < 0.2)


def grown(batch: Batch, repeat: Repeat | None) -> Batch:
    """It shares its dictionary of parameters with the batch."""
    if repeat is None:
        return batch
    original, layer = _layout(repeat, len(batch.rho))
    is_copy = (original >= repeat.first) & (original <= repeat.last)
    weights = {Start.FIRST: layer == 0, Start.SHARED: 1 / repeat.times, Start.EACH: 1}[repeat.start]
    shares = np.where(is_copy, weights, 1.0)[:, None]
    reward = batch.reward[original]
    if repeat.is_discounted:
        reward = reward * batch.gamma ** np.where(is_copy, repeat.times - 1 - layer, 0)[:, None, None]
    rho = batch.rho[original] * shares
    tables = {name: _grown_table(table, original, shares) for name, table in batch.tables.items()}
    moves = _routes(repeat, original, layer)[:, None] @ batch.moves[original]
    return Batch(reward, moves, batch.copies[original], rho / rho.sum(axis=0), batch.gamma, batch.parameters, tables)


def _layout(repeat: Repeat, states: int) -> tuple[np.ndarray, np.ndarray]:
    """For each new state, the one that it copies, and its layer. What is outside the block is in layer 0."""
    block = np.arange(repeat.first, repeat.last + 1)
    original = np.concatenate(
        [np.arange(repeat.first), np.tile(block, repeat.times), np.arange(repeat.last + 1, states)]
    )
    layers = np.arange(repeat.times).repeat(repeat.block)
    return original, np.pad(layers, (repeat.first, states - 1 - repeat.last))


def _routes(repeat: Repeat, original: np.ndarray, layer: np.ndarray) -> np.ndarray:
    """[new state, new next state, old next state]: where a move of the small instance leads."""
    size = len(original)
    states = size - repeat.block * (repeat.times - 1)
    is_copy = (original >= repeat.first) & (original <= repeat.last)
    in_layer = layer.copy()
    if repeat.back is not None:
        in_layer[original == repeat.onward] = repeat.times - 1  # it steps back into the end of the row
    is_reached = ~is_copy | (layer == in_layer[:, None])
    routes = (is_reached[:, :, None] & (original[:, None] == np.arange(states))).astype(float)
    if repeat.onward is None:
        routes[~is_copy] = (original[:, None] == np.arange(states)) / np.bincount(original)
    for target, step, entrance in ((repeat.onward, 1, repeat.first), (repeat.back, -1, repeat.last)):
        if target is not None and not repeat.first <= target <= repeat.last:
            movers = np.flatnonzero(is_copy & (layer + step >= 0) & (layer + step < repeat.times))
            routes[movers, :, target] = 0
            routes[movers, entrance + (layer[movers] + step) * repeat.block, target] = 1
    return routes


def _grown_table(table: BatchTable, original: np.ndarray, shares: np.ndarray) -> BatchTable:
    if "s" not in table.parameter.axes:
        return table
    entries = table.entries[:, original]
    if table.parameter.kind is Kind.DISTRIBUTION:
        entries = entries * shares[:, None]
        entries = entries / entries.sum(axis=1, keepdims=True)
    return table._replace(entries=entries)


def widened(batch: Batch, column: int) -> Batch:
    """With one more action in each state, which is like that column's."""
    original = np.append(np.arange(batch.reward.shape[1]), column)
    copies = batch.copies[:, original]
    copies[:, -1] = 1
    tables = dict(batch.tables)
    for name, (parameter, entries) in batch.tables.items():
        if "a" in parameter.axes:
            halved = np.where((original == column) & (parameter.kind is Kind.POLICY), 0.5, 1)
            tables[name] = BatchTable(parameter, entries[:, :, original] * halved[:, None])
    return replace(
        batch,
        reward=batch.reward[:, original],
        moves=batch.moves[:, original],
        copies=copies,
        parameters=dict(batch.parameters),
        tables=tables,
    )
