"""Checks on the numbers that make up a model, and the record of what was changed in them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from fractions import Fraction

import numpy as np

from npgverify.arithmetic.decimals import decimal
from npgverify.errors import InputError, LimitError, notify, quote
from npgverify.mdp.rows import Row
from npgverify.mdp.series import is_pandas, notify_of_unused_labels
from npgverify.rationals import fraction_text, rational, to_flint

ROW_TOLERANCE = Fraction(1, 100_000)
"""Probabilities that sum to within this of 1 are taken to be rounded, and are renormalised."""

ZERO_ROW = "Actions taken to be unavailable because their transition row is all zero"
FORBIDDEN = "Actions taken to be unavailable because their reward is -inf"


def quote_some(names: Collection[object], most: int = 10) -> str:
    """A list of names for a message."""
    shown = ", ".join(map(quote, list(names)[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def label_text(label: object) -> str:
    try:
        return str(label)
    except ValueError:  # Python refuses to print an integer of more than 4,300 digits
        raise LimitError("A label or an id is an integer that is too long to print.") from None


def short(value: Fraction) -> str:
    """A number for a message."""
    return fraction_text(value) if value.denominator == 1 and abs(value) < 10**15 else decimal(to_flint(value), 18)


def items(value: object, what: str, length: int | None = None, per: str = "state") -> list[object]:
    """A list, of the right length."""
    if is_pandas(value):
        notify_of_unused_labels(value, what)
        value = np.asarray(value)
    if not isinstance(value, list | tuple | range | np.ndarray) or getattr(value, "ndim", 1) == 0:
        raise InputError(f"{what} must be a list, not {quote(value)}.")
    if isinstance(value, np.ndarray) and not np.ma.is_masked(value):
        value = np.asarray(value)  # the rows of an np.matrix would keep two axes
    if length is not None and len(value) != length:
        hint = " Lists cannot be ragged: mark a missing action with copies 0." if per == "action" else ""
        raise InputError(f"{what} has {len(value)} entries, but needs {length}, one per {per}.{hint}")
    return value.tolist() if isinstance(value, np.ndarray) and value.dtype == np.float64 else list(value)


class Intake:
    """Reads numbers exactly, and remembers each kind of change with its first example."""

    def __init__(self) -> None:
        self._changes: dict[str, tuple[int, str]] = {}
        self._seen: dict[tuple[type, object], Fraction] = {}

    def note(self, kind: str, example: str) -> None:
        count, first = self._changes.get(kind, (0, example))
        self._changes[kind] = count + 1, first

    def report(self) -> tuple[str, ...]:
        changes = tuple(f"{kind}: {count:,} (first: {first})." for kind, (count, first) in self._changes.items())
        for change in changes:
            notify(change)
        return changes

    def number(self, value: object, what: str) -> Fraction:
        if not isinstance(value, float | np.floating | str):
            return rational(value, what)
        key = type(value), value
        if key not in self._seen:
            if len(self._seen) > 100_000:
                self._seen.clear()
            exact = self._seen[key] = rational(value, what)
            # Only the rule's simple fractions can differ from the printed decimal, and they are short.
            if not isinstance(value, str) and exact.denominator <= 10_000 and exact != Fraction(str(value)):
                self.note("Floats read as the simple fraction that they round to", f"{value!s} as {exact}")
        return self._seen[key]

    def chance(self, value: object, what: str) -> Fraction:
        chance = self.number(value, what)
        if chance.numerator < 0:
            raise InputError(f"{what} is negative: {short(chance)}.")
        return chance

    def row(self, value: object, size: int, what: str) -> Row:
        """Probabilities as a list, or as a mapping from state numbers. The sum is not yet checked."""
        if isinstance(value, Row):
            return value
        if isinstance(value, Mapping):
            entries = [(_state_number(key, size, what), chance) for key, chance in value.items()]
        else:
            entries = list(enumerate(items(value, what, size)))
        label = f"A probability in {what[0].lower()}{what[1:]}"
        return Row.of((t, self.chance(p, label)) for t, p in entries if type(p) not in (int, float) or p != 0)

    def summing_to_one(self, row: Row, what: str) -> Row:
        mass = sum(row.weights)
        if mass == row.total:
            return row
        total = Fraction(mass, row.total)
        if abs(total - 1) > ROW_TOLERANCE:
            raise InputError(f"{what} sums to {short(total)}, not 1.")
        self.note("Probability rows renormalised to sum to 1", f"{what[0].lower()}{what[1:]}, sum {short(total)}")
        return row.normalised()


def _state_number(key: object, size: int, what: str) -> int:
    text = str(key)
    if not (text.isascii() and text.isdigit() and len(text) < 12 and int(text) < size):
        raise InputError(f"{what} names state {quote(key)}, but states are numbered 0 to {size - 1}.")
    return int(text)
