"""How extreme an instance is.

Each quantity that can grow has a *reach*, on a logarithmic scale: 0 at an ordinary value, and 1 near the end of the
search's range. An instance has the largest reach of its quantities.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from npgverify.engines.batch import Batch
from npgverify.language.parameters import Kind
from npgverify.search.table_sampling import SIMPLEX_AXIS
from npgverify.search.tightening.problem import Problem

_ORDINARY = 2
_ORDINARY_DETAIL = 10
"""For the reciprocal of a chance, a reward or a regret."""
_END = 5e6
_MOST_STATES = 16
_MOST_ACTIONS = 1e15
_MOST_STEPS = 2000
_LEAST_DISTANCE = 2e-5
"""Between two policies. Their divergence is its square, which floats still resolve."""
_END_OF_TABLES = 1e11


class Quantity(NamedTuple):
    name: str
    sizes: np.ndarray
    """For each instance."""
    ordinary: float
    end: float

    @property
    def reach(self) -> np.ndarray:
        return np.log(np.fmax(self.sizes / self.ordinary, 1)) / math.log(self.end / self.ordinary)


def quantities(problem: Problem, batch: Batch, k: np.ndarray) -> list[Quantity]:
    """Those that a reader would look at first come first."""
    with np.errstate(all="ignore"):
        found = [*_of_model(problem, batch), Quantity("k", k, *_span_of_steps(problem)), *_of_numbers(problem, batch)]
        return [*found, *_of_tables(problem, batch), *_of_details(problem, batch)]


def most_states(problem: Problem, reach: float) -> int:
    return _at_reach(_span(problem, "S", _MOST_STATES), reach)


def last_step(problem: Problem, reach: float) -> int:
    return _at_reach(_span_of_steps(problem), reach)


def _at_reach(span: tuple[float, float], reach: float) -> int:
    ordinary, end = span
    return int(ordinary * (end / ordinary) ** reach + 1e-9)


def _span(problem: Problem, key: str, end: float) -> tuple[float, float]:
    """What the hypotheses demand is ordinary."""
    ordinary = max(_ORDINARY, problem.space.ranges[key][0])
    return ordinary, max(end, 2 * ordinary)


def _span_of_steps(problem: Problem) -> tuple[float, float]:
    return _span(problem, "k", min(_MOST_STEPS, problem.most_steps(2)))


def _of_model(problem: Problem, batch: Batch) -> Iterator[Quantity]:
    if not problem.claim.needs_mdp:
        return
    least, most = problem.space.ranges["gamma"]
    yield Quantity("H", 1 / (1 - batch.gamma), min(max(_ORDINARY, 1 / (1 - least)), _END / 2), _END)
    yield Quantity("A", batch.copies[0].sum(axis=0), *_span(problem, "A", _MOST_ACTIONS))
    yield Quantity("S", np.full(len(batch), len(batch.rho)), *_span(problem, "S", _MOST_STATES))
    yield Quantity("1/gamma", 1 / batch.gamma, min(max(_ORDINARY, 1 / most), _END / 10), _END / 5)


def _of_numbers(problem: Problem, batch: Batch) -> Iterator[Quantity]:
    for name in problem.numbers:
        values = batch.parameters[name]
        yield Quantity(name, np.abs(values), _ORDINARY, _END)
        yield Quantity(f"1/{name}", 1 / _least_positive(np.abs(values)), _ORDINARY, _END)
        yield Quantity(f"1/|{name} - 1|", 1 / _least_positive(np.abs(values - 1)), _ORDINARY_DETAIL, _END)


def _of_tables(problem: Problem, batch: Batch) -> Iterator[Quantity]:
    tables = [batch.tables[parameter.name] for parameter in problem.claim.free_tables]
    for (first, one), (second, other) in itertools.combinations(tables, 2):
        if first.kind is second.kind and first.kind is not Kind.REAL:
            distance = _least_positive(np.abs(one - other).max(axis=SIMPLEX_AXIS[first.kind]))
            name = f"1/|{first.name} - {second.name}|"
            yield Quantity(name, 1 / distance, _ORDINARY_DETAIL, 1 / _LEAST_DISTANCE)
    for parameter, entries in tables:
        if parameter.is_stochastic:
            yield Quantity(f"1/min {parameter.name}", 1 / _least_positive(entries), _ORDINARY_DETAIL, _END_OF_TABLES)
        else:
            yield Quantity(f"max|{parameter.name}|", _largest(np.abs(entries)), _ORDINARY_DETAIL, _END_OF_TABLES)


def _of_details(problem: Problem, batch: Batch) -> Iterator[Quantity]:
    if problem.claim.needs_mdp:
        details = {"Delta": batch.optimum.regrets, "rho_min": batch.rho, "min P": batch.moves, "min r": batch.reward}
        for name, entries in details.items():
            yield Quantity(f"1/{name}", 1 / _least_positive(entries), _ORDINARY_DETAIL, _END)


def _largest(entries: np.ndarray) -> np.ndarray:
    return entries.reshape(-1, entries.shape[-1]).max(axis=0)


def _least_positive(entries: np.ndarray) -> np.ndarray:
    """Infinity, if there is none."""
    return -_largest(np.where(entries > 0, -entries, -np.inf))
