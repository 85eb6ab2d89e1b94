"""Simpler forms of a draft's tables. Each is an array of Fractions, indexed [k, state, column]."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np

from npgverify.language.parameters import Kind, Parameter
from npgverify.search.drafts import Chances, distribution, rounded_table

Item = TypeVar("Item")
_TOLERANCES = (0.5, 0.2, 0.05, 0.01, 1e-3)
_DENOMINATORS = (2, 3, 4, 5, 10, 20, 100)
_MOST_SINGLE_CHANGES = 40
"""Of each table, in one round."""


def simpler_tables(
    parameter: Parameter,
    table: np.ndarray,
    chooser: random.Random,
    simpler_numbers: Callable[[Fraction], set[Fraction]],
) -> Iterator[np.ndarray]:
    yield from (rounded_table(parameter, table.astype(float), tolerance) for tolerance in _TOLERANCES)
    yield from _with_fewer_steps(table)
    if parameter.is_stochastic:
        yield from _with_a_simpler_row(parameter, table)
        return
    values = sorted(set(table.flat) - {0})
    for value in _some(values, chooser):
        for new in sorted(simpler_numbers(value)):
            # Errors of one size stay of one size.
            changed = table.copy()
            changed[table == value] = new
            changed[table == -value] = -new
            yield changed
    for index in _some([index for index in np.ndindex(table.shape) if table[index]], chooser):
        for new in (Fraction(0), chooser.choice(sorted(simpler_numbers(table.item(index))))):
            changed = table.copy()
            changed[index] = new
            yield changed


def _some(items: Sequence[Item], chooser: random.Random) -> list[Item]:
    return chooser.sample(items, min(len(items), _MOST_SINGLE_CHANGES))


def _with_fewer_steps(table: np.ndarray) -> Iterator[np.ndarray]:
    length = len(table)
    if length > 1:
        yield from (table[:kept] for kept in sorted({1, length // 2, length - 1}))
        yield from (table[dropped:] for dropped in sorted({1, length // 2, length - 1}))


def _with_a_simpler_row(parameter: Parameter, table: np.ndarray) -> Iterator[np.ndarray]:
    places: list[tuple[int | slice, ...]] = [(0, s, slice(None)) for s in range(table.shape[1])]
    if parameter.kind is Kind.DISTRIBUTION:
        places = [(0, slice(None), 0)]
    for place in places:
        for row in _simpler_rows(tuple(table[place])):
            changed = table.copy()
            changed[place] = row
            yield changed


def _simpler_rows(row: Chances) -> list[Chances]:
    """Corners; roundings; and rows of round numbers nearby, since two that nearly agree must often stay apart."""
    size = len(row)
    rows = {tuple(Fraction(i == corner) for i in range(size)) for corner in range(size)}
    rows |= {distribution(list(map(float, row)), tolerance) for tolerance in _TOLERANCES}
    largest = row.index(max(row))
    for denominator in _DENOMINATORS:
        for rounding in (math.floor, math.ceil):
            rows.add(_completed([Fraction(rounding(chance * denominator), denominator) for chance in row], largest))
    for power in (0.5, 0.9, 1):
        rows.add(_completed([_power_of_ten(chance, power) for chance in row], largest))
    return sorted(one for one in rows if min(one) >= 0 and one != row)


def _power_of_ten(chance: Fraction, power: float) -> Fraction:
    """Near chance^power."""
    return chance and Fraction(10) ** math.floor(
        power * (math.log10(chance.numerator) - math.log10(chance.denominator))
    )


def _completed(chances: list[Fraction], largest: int) -> Chances:
    chances[largest] += 1 - sum(chances)
    return tuple(chances)


def without_state(parameter: Parameter, table: np.ndarray, gone: int, heir: int) -> np.ndarray:
    if "s" not in parameter.axes:
        return table
    table = table.copy()
    if parameter.kind is Kind.DISTRIBUTION:
        table[:, heir] += table[:, gone]
    return np.delete(table, gone, axis=1)


def without_columns(parameter: Parameter, table: np.ndarray, changes: Sequence[tuple[int, int]]) -> np.ndarray:
    """For each state, the column that goes, and which of those that stay is its heir."""
    if "a" not in parameter.axes:
        return table
    rows = []
    for state, (gone, heir) in enumerate(changes[: table.shape[1]]):
        kept = np.delete(table[:, state], gone, axis=1)
        if parameter.kind is Kind.POLICY:
            kept[:, heir] += table[:, state, gone]
        rows.append(kept)
    return np.stack(rows, axis=1)
