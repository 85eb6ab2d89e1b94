"""Ids with several parts, such as the squares of a grid. Equal ones can print differently."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from npgverify.mdp.intake import label_text


class TupleIds:
    """Gives equal tuples the spelling of the first.

    >>> ids = TupleIds()
    >>> ids.spelled_alike((np.int64(2), False)), ids.spelled_alike((2.0, 0))
    ((2, False), (2, False))
    """

    def __init__(self) -> None:
        self._first: dict[Hashable, Hashable] = {}

    def spelled_alike(self, cell: object) -> object:
        if not isinstance(cell, tuple | list | np.ndarray):
            return cell
        plain = _plain(cell)
        return self._first.setdefault(plain, plain)


def _plain(part: object) -> Hashable:
    """The same value in Python's own types."""
    if isinstance(part, np.floating):
        part = float(str(part))  # a narrow float stands for the decimal that it prints as
    if isinstance(part, np.ndarray | np.generic) and part.dtype.kind not in "mM":  # times would become integers
        part = part.tolist()
    if isinstance(part, tuple | list):
        return tuple(map(_plain, part))
    if isinstance(part, float) and part.is_integer():
        return int(part)
    return part if isinstance(part, Hashable) else label_text(part)
