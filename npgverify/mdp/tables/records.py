"""Transition lists in plain Python: a dict for each row, or a list for each column."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TypeGuard

from npgverify.errors import InputError, quote
from npgverify.mdp.intake import items
from npgverify.mdp.model import MDP, require_size
from npgverify.mdp.tables.columns import missing_roles
from npgverify.mdp.tables.reading import model_from_cells
from npgverify.mdp.tables.tuple_ids import TupleIds

Record = Mapping[object, object]


def are_records(source: Sequence[object]) -> TypeGuard[Sequence[Record]]:
    records = [row for row in source if isinstance(row, Mapping)]
    return 0 < len(records) == len(source) and not missing_roles(records[0])


def model_from_records(records: Sequence[Record], gamma: object) -> MDP:
    """A key that a row lacks is an empty cell."""
    names = dict.fromkeys(name for record in records for name in record)
    return model_from_columns({str(name): [record.get(name) for record in records] for name in names}, gamma)


def model_from_columns(columns: Mapping[str, object], gamma: object) -> MDP:
    tuples = TupleIds()
    cells = {name: _cells(name, column, tuples) for name, column in columns.items()}
    lengths = set(map(len, cells.values()))
    if len(lengths) > 1:
        raise InputError(f"The columns must be equally long, but have from {min(lengths)} to {max(lengths)} entries.")
    require_size(1, 1, max(lengths))
    return model_from_cells(list(cells), list(cells.values()), gamma)


def _cells(name: str, column: object, tuples: TupleIds) -> list[object]:
    values = items(column, f"The column {quote(name)}")
    return ["" if _is_missing(value) else tuples.spelled_alike(value) for value in values]


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))
