"""The tables of an instance, laid out by the axes that they have."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

from npgverify.arithmetic.decimals import readable
from npgverify.evaluation.table import Table as Values
from npgverify.mdp.model import MDP
from npgverify.report.blocks import Block, Table, Text
from npgverify.report.tables import MOST_ROWS

_HEADERS = {"s": "state", "a": "action"}


def parameter_tables(tables: Iterable[Values], mdp: MDP | None) -> list[Block]:
    """Tables with the same axes stand side by side."""
    by_axes: dict[str, list[Values]] = {}
    for table in tables:
        by_axes.setdefault(table.parameter.axes, []).append(table)
    blocks = [block for axes in sorted(by_axes, key=len) for block in _side_by_side(by_axes[axes], mdp)]
    has_copies = mdp is not None and any(count > 1 for row in mdp.copies for count in row)
    if has_copies and any("a" in axes for axes in by_axes):
        blocks.append(Text("An entry for an action is the value for each one copy of it."))
    return blocks


def _side_by_side(tables: Sequence[Values], mdp: MDP | None) -> list[Block]:
    axes = tables[0].parameter.axes
    places = _places(axes.removeprefix("k"), mdp)
    rows = []
    for first, last in _stretches(tables):
        step = [first] if "k" in axes else []
        label = [str(first) if first == last else f"{first} to {last}"] if step else []
        for indices, labels in places:
            rows.append([*label, *labels, *(_cell(table, [*step, *indices]) for table in tables)])
        if len(rows) > MOST_ROWS:
            break
    headers = [*(_HEADERS.get(axis, axis) for axis in axes), *(table.parameter.name for table in tables)]
    rest = [Text(f"These are the first {MOST_ROWS} rows. A certificate has them all.")] if len(rows) > MOST_ROWS else []
    return [Table(headers, rows[:MOST_ROWS]), *rest]


def _stretches(tables: Sequence[Values]) -> list[tuple[int, int]]:
    """The first and last step of each stretch over which no table changes."""
    length = max(table.length("k") or 1 for table in tables)
    stretches = []
    for _, group in itertools.groupby(range(length), key=lambda k: [table.entries[k : k + 1] for table in tables]):
        steps = list(group)
        stretches.append((steps[0], steps[-1]))
    return stretches


def _places(axes: str, mdp: MDP | None) -> list[tuple[list[int], list[str]]]:
    """The indices of each place, with its labels."""
    if mdp is None or not axes:
        return [([], [])]
    if axes == "sa":
        return [([s, a], [mdp.states[s], mdp.actions[a]]) for s in range(mdp.n_states) for a in mdp.available(s)]
    return [([index], [label]) for index, label in enumerate(mdp.states if axes == "s" else mdp.actions)]


def _cell(table: Values, indices: Sequence[int]) -> str:
    has_ended = table.has_steps and indices[0] >= len(table.entries)
    return "" if has_ended else readable(table.entry(*indices))
