"""Merged cells in a sheet. A workbook stores their value once, in the first cell."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

Rows = dict[int, list[object]]
"""The cells of the rows below the header, by row number."""


class MergedRange(NamedTuple):
    """Rows are counted from 1, as in the sheet, and columns from 0."""

    rows: range
    columns: range


def merged_ranges(worksheet: ReadOnlyWorksheet) -> Iterator[MergedRange]:
    """openpyxl lists these only in the mode that first builds every merged cell, however many there are."""
    from openpyxl.worksheet.cell_range import CellRange
    from openpyxl.xml.functions import iterparse

    with worksheet._get_source() as xml:
        for _, element in iterparse(xml):
            if element.tag.endswith("}mergeCell"):
                left, top, right, bottom = CellRange(element.get("ref")).bounds
                yield MergedRange(range(top, bottom + 1), range(left - 1, right))
            element.clear()


def within_table(merged: MergedRange, last_row: int, width: int) -> MergedRange:
    rows = range(merged.rows.start, min(merged.rows.stop, last_row + 1))
    columns = range(merged.columns.start, min(merged.columns.stop, width))
    return MergedRange(rows, columns)


def spread_first_value(merged: MergedRange, rows: Rows, names: Sequence[object]) -> None:
    first_row = rows[merged.rows.start]
    value = first_row[merged.columns.start] if merged.columns.start < len(first_row) else ""
    # A column without a name may be the second half of a wide one.
    named_columns = [column for column in merged.columns if names[column] != ""]
    for number in merged.rows:
        if number in rows:
            for column in named_columns:
                _set_cell(rows[number], column, value)


def _set_cell(cells: list[object], column: int, value: object) -> None:
    """A row is stored only as far as its last value."""
    cells.extend([""] * (column + 1 - len(cells)))
    cells[column] = value
