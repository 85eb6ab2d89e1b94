"""Which cells name the same state, or the same action."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal

from npgverify import limits
from npgverify.errors import LimitError, quote
from npgverify.mdp.tables.spellings import meanings, number_or_text

_WHOLE = re.compile(r"[+-]?[0-9]+(?:[.,]0*)?")
_FRACTION = re.compile(r"([+-]?[0-9]{1,15})/([1-9][0-9]{0,14})")
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")
_POINT_ZERO_IN_TUPLE = re.compile(r"(?<=[0-9])\.0(?=[,)])")


class Identifiers:
    """The labels of the states or of the actions, and each cell's index among them.

    Cells that spell one number are one id, unless `as_written`. If all ids are integers they keep their numeric order,
    and otherwise the order in which they come.

    >>> Identifiers(["10", "2.0", "02", "1e1"], "state").labels
    ['2', '10']
    """

    def __init__(
        self, cells: Iterable[str], what: str, *, as_written: bool = False, decimal_commas: bool = False
    ) -> None:
        self._what = what
        spellings = list(dict.fromkeys(cells))
        meaning: dict[str, Decimal | str]
        if all(map(_WHOLE.fullmatch, spellings)):
            meaning = {cell: _bounded_integer(cell, what) for cell in spellings}
        elif as_written:
            meaning = {cell: cell for cell in spellings}
        else:
            meaning = meanings(spellings, decimal_commas=decimal_commas)
        groups = _grouped(spellings, meaning.__getitem__)
        if all(map(_is_small_integer, meaning.values())):
            groups.sort(key=lambda group: meaning[group[0]])
            self.labels = [str(int(meaning[group[0]])) for group in groups]
        else:
            self.labels = [group[0] for group in groups]
        self.index = {cell: position for position, group in enumerate(groups) for cell in group}
        self._merged = [group for group in groups if len(group) > 1]

    @property
    def merges_spellings(self) -> bool:
        return bool(self._merged)

    def doubts(self) -> list[str]:
        """Sentences about the spellings that were taken for one id, and the similar ones that were not."""
        similar = [group for group in _grouped(self.labels, _likeness) if len(group) > 1]
        sentences = []
        if self._merged:
            sentences.append(f"{_examples(self._merged)} were read as one {self._what}.")
        if similar:
            sentences.append(
                f"{_examples(similar)} were read as different {self._what}s. If they are one, spell them alike."
            )
        return sentences


def _bounded_integer(cell: str, what: str) -> Decimal:
    number = Decimal(cell.replace(",", "."))
    if not _is_small_integer(number):
        raise LimitError(f"The {what} id {quote(cell)} is past the limit of {limits.IDENTIFIER:,}.")
    return number


def _is_small_integer(meaning: Decimal | str) -> bool:
    return isinstance(meaning, Decimal) and meaning.copy_abs() <= limits.IDENTIFIER and meaning == int(meaning)


def _likeness(label: str) -> str:
    """Equal for labels that differ only in capitals, spacing, quotes, a full stop, hidden characters or rounding."""
    fraction = _FRACTION.fullmatch(label)
    if fraction:
        return f"{int(fraction[1]) / int(fraction[2]):.12g}"
    number = number_or_text(label, decimal_commas=True)
    if isinstance(number, Decimal) and not (_WHOLE.fullmatch(label) and len(label) > 12):
        return f"{float(number):.12g}"
    # A tuple that was saved as text shows the types of its parts: (np.int64(0), 1.0).
    untyped = _POINT_ZERO_IN_TUPLE.sub("", _NUMPY_SCALAR.sub(r"\1", label))
    letters = unicodedata.normalize("NFKC", untyped).casefold()
    visible = "".join(letter for letter in letters if letter.isprintable())
    unspaced = re.sub(r"[\s_]|(?<=[a-z])-(?=[a-z])", "", visible)
    return re.sub(r"^(['\"]|\*\*)(.*)\1$", r"\2", unspaced).rstrip(".")


def _grouped(texts: list[str], key: Callable[[str], Hashable]) -> list[list[str]]:
    groups: dict[Hashable, list[str]] = {}
    for text in texts:
        groups.setdefault(key(text), []).append(text)
    return list(groups.values())


def _examples(groups: list[list[str]]) -> str:
    first, *others = [" and ".join(map(quote, group[:4])) for group in groups[:3]]
    if len(groups) > 3:
        others.append(f"{len(groups) - 3:,} more")
    return f"{first} (likewise {'; '.join(others)})" if others else first
