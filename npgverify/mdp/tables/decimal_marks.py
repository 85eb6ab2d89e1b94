"""Whether a table's commas and points mark decimals or thousands."""

from __future__ import annotations

import re
from typing import NamedTuple

from npgverify.errors import InputError, notify, quote
from npgverify.mdp.tables.columns import Record

_LIKE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class _Number(NamedTuple):
    text: str
    place: str

    def __str__(self) -> str:
        return f"{quote(self.text)} on {self.place}"


def has_decimal_commas(records: list[Record], *, semicolons: bool) -> bool:
    """The numbers tell. If none has a mark, semicolons do: they separate cells where the comma marks decimals."""
    if _numbers_with(",", records):
        return True
    return semicolons and not _numbers_with(".", records)


def with_decimal_points(records: list[Record]) -> list[Record]:
    """Read a comma as the decimal mark, once the table has shown that this is what it means."""
    commas = _numbers_with(",", records)
    points = _numbers_with(".", records)
    if not commas:
        # A probability such as 1.000 shows that the point marks decimals.
        settled = any("." in record.probability for record in records if isinstance(record.probability, str))
        if points and not settled and _could_be_thousands(points):
            notify(f"The point in {points[0]} was read as a decimal mark, not as a thousands separator.")
        return records
    if points:
        shown = commas[0] if commas[0] == points[0] else f"{commas[0]} and {points[0]}"
        raise InputError(
            f"The table has {shown}: is the decimal mark a comma or a point? Use one, and no thousands separator."
        )
    if _could_be_thousands(commas):
        raise InputError(
            f"{commas[0]} is ambiguous: the comma could mark decimals or thousands. "
            "Use a decimal point, and no thousands separator."
        )
    return [
        record._replace(probability=_with_point(record.probability), reward=_with_point(record.reward))
        for record in records
    ]


def _numbers_with(mark: str, records: list[Record]) -> list[_Number]:
    return [
        _Number(cell.strip(), record.place)
        for record in records
        for cell in (record.probability, record.reward)
        if isinstance(cell, str) and mark in cell
    ]


def _could_be_thousands(numbers: list[_Number]) -> bool:
    return all(_LIKE_THOUSANDS.fullmatch(number.text) for number in numbers)


def _with_point(cell: object) -> object:
    return cell.replace(",", ".") if isinstance(cell, str) else cell
