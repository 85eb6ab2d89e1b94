"""Policy evaluation and the optimum, compiled. Each is written for one instance, and indexed as in `Batch`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from npgverify.arithmetic.lanes import Argument, Code, Floats, Index, Rows, Scratch, Table, compiled
from npgverify.engines.batch_sparsity import elimination_for


def _eliminate(system: Table, pivots: Rows, scalings: Rows, updates: Rows) -> None:
    for pivot, first_scaling, last_scaling, first_update, last_update in pivots:
        inverse = 1 / system[pivot]
        for (entry,) in scalings.between(first_scaling, last_scaling):
            system[entry] *= inverse
        for entry, left, right in updates.between(first_update, last_update):
            system[entry] -= system[left] * system[right]


@compiled
def _solve(code: Code, systems: Table, solutions: Table, system: Table, links: Rows, *elimination: Rows) -> None:
    size = solutions.shape[0]
    for entry in code.range(system.shape[0]):
        system[entry] = 0
    for s in code.range(size):
        system[s] = systems[s, size]
    for s, n, entry in links:
        system[entry] = systems[s, n]
    _eliminate(system, *elimination)
    for s in code.range(size):
        solutions[s] = system[s]


def solve_compiled(systems: np.ndarray) -> np.ndarray:
    """Of [row, column or right side, instance]."""
    size, _, count = systems.shape
    elimination = elimination_for(np.logical_or.reduce(systems[:, :size], axis=-1))
    solutions = np.empty((size, count))
    _solve(systems, solutions, Scratch((elimination.entries,)), *elimination)
    return solutions


def copy(code: Code, source: Table, target: Table) -> None:
    """The entries of a batch lie so far apart that they evict one another from the cache. Those of scratch do not."""
    for row in code.range(target.shape[0]):
        for column in code.range(target.shape[1]):
            target[row, column] = source[row, column]


class Model(NamedTuple):
    """With the tables in which its policies are evaluated."""

    code: Code
    discounted: Table
    """γP, for each link and action."""
    costs: Table
    """Of each action: its regret, or its reward with the sign changed."""
    masses: Table
    losses: Table
    system: Table
    links: Rows
    pivots: Rows
    scalings: Rows
    updates: Rows

    @staticmethod
    def of(code: Code, arguments: Sequence[Table | Rows]) -> Model:
        """From `model_arguments`."""
        discounted, costs, *rest = arguments
        model = Model._make([code, *rest])
        assert isinstance(discounted, Table) and isinstance(costs, Table)
        copy(code, discounted, model.discounted)
        copy(code, costs, model.costs)
        return model

    def evaluate(self) -> None:
        """The cost to come under `masses`: from each state, and into `losses` after each action."""
        code, discounted, costs, masses, losses, system, links, *elimination = self
        size, width = masses.shape
        for entry in code.range(system.shape[0], start=size * 2):
            system[entry] = 0
        for s in code.range(size):
            system[s] = code.total(width, lambda a: masses[s, a] * costs[s, a])
            system[size + s] = 1
            for a in code.range(width):
                losses[s, a] = costs[s, a]
        for link in code.range(links.count):
            s, _, entry = links[link]
            system[entry] -= code.total(width, lambda a: masses[s, a] * discounted[link, a])
        _eliminate(system, *elimination)
        for link in code.range(links.count):
            s, n, _ = links[link]
            ahead = self.to_come(n)
            for a in code.range(width):
                losses[s, a] += discounted[link, a] * ahead

    def to_come(self, state: Index) -> Floats:
        return self.system[state]

    def least_loss(self, state: Index) -> Floats:
        return self.code.least(self.losses.shape[1], lambda a: self.losses[state, a])

    def normalise(self, state: Index) -> None:
        width = self.masses.shape[1]
        share = 1 / self.code.total(width, lambda a: self.masses[state, a])
        for a in self.code.range(width):
            self.masses[state, a] *= share


def by_action(costs: np.ndarray) -> Scratch:
    """Most instances have two actions."""
    return Scratch(costs.shape[:-1], is_unrolled=costs.shape[1] == 2)


def model_arguments(moves: np.ndarray, gamma: np.ndarray, costs: np.ndarray) -> tuple[Argument, ...]:
    """Those that a compiled function makes a `Model` of."""
    elimination = elimination_for(np.einsum("sanb->sn", moves) != 0)
    states, successors, _ = elimination.links.T
    discounted = moves[states, :, successors] * gamma
    scratch = map(by_action, (discounted, costs, costs, costs))
    return discounted, costs, *scratch, Scratch((elimination.entries,)), *elimination


@compiled
def find_optimum(code: Code, noise: Table, values: Table, regrets: Table, *arguments: Table | Rows) -> None:
    """By policy iteration, from the uniform policy. After its first step a state changes only to gain `noise`."""
    model = Model.of(code, arguments)
    size, width = model.masses.shape
    for s in code.range(size):
        for a in code.range(width):
            model.masses[s, a] = 1
        model.normalise(s)
    changes = code.variable(1)
    for iteration in code.range(size * width + 10):
        with code.only_if(code.in_some_instance(changes[()] > 0)):
            changes[()] = 0
            model.evaluate()
            for s in code.range(size):
                least = model.least_loss(s)
                is_gaining = least < model.to_come(s) - code.where(iteration < 1, -1, noise[()])
                changes[()] += code.where(is_gaining, 1, 0)
                for a in code.range(width):
                    greedy = code.where(model.losses[s, a] > least, 0, 1)
                    model.masses[s, a] = code.where(is_gaining, greedy, model.masses[s, a])
                model.normalise(s)
    for s in code.range(size):
        values[s] = model.to_come(s) * -1
        for a in code.range(width):
            regret = model.losses[s, a] - model.to_come(s)
            regrets[s, a] = code.where(regret > noise[()], regret, 0)
