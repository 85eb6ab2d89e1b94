"""Transition lists in pandas data frames. pandas is not imported."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol, TypeGuard

import numpy as np

from npgverify.mdp.model import MDP, require_size
from npgverify.mdp.tables.columns import missing_roles, no_header, roles_of
from npgverify.mdp.tables.reading import model_from_cells
from npgverify.mdp.tables.tuple_ids import TupleIds


class Column(Protocol):
    def isna(self) -> Iterable[bool]: ...
    def to_numpy(self) -> np.ndarray: ...


class Index(Protocol):
    names: Sequence[object]

    def __len__(self) -> int: ...
    def get_level_values(self, level: int) -> Column: ...


class Frame(Protocol):
    index: Index

    def items(self) -> Iterator[tuple[object, Column]]: ...


def is_frame(source: object) -> TypeGuard[Frame]:
    return all(hasattr(type(source), name) for name in ("columns", "index", "items", "isna"))


def model_from_frame(frame: Frame, gamma: object) -> MDP:
    require_size(1, 1, len(frame.index))
    tuples = TupleIds()
    columns = [(_name(label), _cells(column, tuples)) for label, column in frame.items()]
    for level, label in enumerate(frame.index.names):
        if label is None:
            continue
        column = _name(label), _cells(frame.index.get_level_values(level), tuples)
        if column not in columns:  # set_index(drop=False) leaves a copy among the columns
            columns.append(column)
    names = [name for name, _ in columns]
    if missing_roles(names):
        raise no_header([names])
    return model_from_cells(names, [cells for _, cells in columns], gamma)


def _name(label: object) -> str:
    """A column with several levels, such as ('reward', 'mean'), goes by the one that names a role."""
    if not isinstance(label, tuple):
        return str(label)
    known = [part for part, role in zip(label, roles_of(label), strict=True) if role]
    return " ".join(map(str, known if len(known) == 1 else label))


def _cells(column: Column, tuples: TupleIds) -> list[object]:
    """NumPy's scalars keep a float's width, on which the rule for reading it depends."""
    values = map(tuples.spelled_alike, column.to_numpy())
    return ["" if missing else value for value, missing in zip(values, column.isna(), strict=True)]
