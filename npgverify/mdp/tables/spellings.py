"""Which ids are numbers, and which only look like numbers."""

from __future__ import annotations

import re
from collections.abc import Collection
from decimal import Decimal

_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
_WHOLE_WITH_COMMA = re.compile(r"[+-]?[0-9]+,00?")
_LEADING_ZERO = re.compile(r"0[0-9]+")
_SECTION_AND_COUNT = re.compile(r"([+-]?[0-9]+[.,])([0-9]{1,9})")


def number_or_text(cell: str, *, decimal_commas: bool = False) -> Decimal | str:
    """Unless commas are known to mark decimals, '1,1' and '1,10' are more likely to be squares of a grid."""
    text = cell.replace("−", "-")
    if decimal_commas or _WHOLE_WITH_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    return Decimal(text) if len(text) <= 100 and _DECIMAL.fullmatch(text) else cell


def meanings(spellings: Collection[str], *, decimal_commas: bool) -> dict[str, Decimal | str]:
    """The number that each id spells, or the id itself if it is a label."""
    meaning = {cell: number_or_text(cell, decimal_commas=decimal_commas) for cell in spellings}
    labels = _tens_of_a_numbering(spellings)
    if any(isinstance(value, str) for value in meaning.values()):
        # Among words, 01 is a code or a path in a tree.
        labels += filter(_LEADING_ZERO.fullmatch, spellings)
    return meaning | {label: label for label in labels}


def _tens_of_a_numbering(spellings: Collection[str]) -> list[str]:
    """Ids such as 1.10 and 1.20, if the digits after the mark count on from 9 to 10.

    >>> _tens_of_a_numbering(["1.1", "1.9", "1.10"]), _tens_of_a_numbering(["0.1", "0.9", "0.10", "0.90"])
    (['1.10'], [])
    """
    ids = [match for match in map(_SECTION_AND_COUNT.fullmatch, spellings) if match]
    sections_with_nine = {match[1] for match in ids if match[2] == "9"}
    sections_with_ten = {match[1] for match in ids if match[2] == "10"}
    if not sections_with_nine & sections_with_ten:
        return []
    counts = {match[2] for match in ids}
    tens = {count for count in counts if count.endswith("0") and count != "0"}
    # Decimals give themselves away: 0.05 is no count, and 0.50 comes without 0.49.
    has_leading_zero = any(map(_LEADING_ZERO.fullmatch, counts))
    has_padded_decimal = any(str(int(ten) - 1) not in counts for ten in tens)
    if has_leading_zero or has_padded_decimal:
        return []
    return [match[0] for match in ids if match[2] in tens]
