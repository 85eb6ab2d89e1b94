"""The value of a table parameter, in exact rationals."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from npgverify import limits
from npgverify.errors import InputError, LimitError, NotAPolicy, StepError, notify, quote
from npgverify.language.parameters import Kind, Parameter
from npgverify.mdp.model import MDP
from npgverify.rationals import fraction_text, json_number, rational

Nested: TypeAlias = "Fraction | tuple[Nested, ...]"
_AXES_BY_DEPTH = {1: "s", 2: "sa", 3: "ksa"}
_PIECE = re.compile(r"[\[\],]|[^\[\],]+")
_ROUNDING = Fraction(1, 10**6)
"""A row of floats, even single ones, that is this close to a sum of 1 was meant to have it."""


class TooShort(StepError):
    """A step is read that a table does not have."""


@dataclass(frozen=True)
class Table:
    """An entry for (s, a) is the value for each one copy of that action."""

    parameter: Parameter
    entries: tuple[Nested, ...]
    goes_on: bool = False
    """Whether its last step stands for all later ones."""
    _steps_read: set[int] = field(default_factory=set, compare=False, repr=False)

    @property
    def has_steps(self) -> bool:
        return "k" in self.parameter.axes

    def continued(self) -> Table:
        return Table(self.parameter, self.entries, goes_on=True) if self.has_steps else self

    def as_far_as_read(self) -> Table:
        """With exactly the steps up to the last that has been asked for."""
        if not self.has_steps:
            return self
        steps = range(max(self._steps_read, default=0) + 1)
        return Table(self.parameter, tuple(self.entries[self._step(k)] for k in steps))

    def _step(self, k: int) -> int:
        last = len(self.entries) - 1
        if k > last and not self.goes_on:
            raise TooShort(
                f"The table {self.parameter} ends at k = {last}, but step k = {k} is read. "
                "Give it more steps, or run fewer with --steps."
            )
        return min(k, last)

    def entry(self, *indices: int) -> Fraction:
        """At one index for each of its axes."""
        if self.has_steps:
            if self.goes_on:
                self._steps_read.add(indices[0])
            indices = (self._step(indices[0]), *indices[1:])
        found: Nested = self.entries
        for index in indices:
            found = found[index]  # type: ignore[index]
        assert isinstance(found, Fraction)
        return found

    def length(self, axis: str) -> int | None:
        """Along the axis 'k', 's' or 'a', at the first entry. None if the table lacks that axis."""
        if axis not in self.parameter.axes:
            return None
        return len(next(row for _, row in self._rows(self.parameter.axes.index(axis))))

    def _rows(self, depth: int) -> Iterator[tuple[tuple[int, ...], Sequence[Nested]]]:
        """The lists that lie so deep, each with its indices."""
        if depth == 0:
            yield (), self.entries
            return
        for indices, outer in self._rows(depth - 1):
            for index, row in enumerate(outer):
                assert isinstance(row, tuple)
                yield (*indices, index), row

    def require_rectangular(self) -> None:
        for depth in range(len(self.parameter.axes)):
            lengths = {len(row): indices for indices, row in self._rows(depth)}
            if len(lengths) > 1:
                words = {"k": "step k =", "s": "state"}
                places = (
                    f"{length:,} at "
                    + ", ".join(f"{words[axis]} {i}" for axis, i in zip(self.parameter.axes, indices, strict=False))
                    for length, indices in list(lengths.items())[:2]
                )
                raise InputError(f"The lists of the table {self.parameter} differ in length: {' and '.join(places)}.")

    def numbers(self) -> list[Fraction]:
        rows = self._rows(len(self.parameter.axes) - 1)
        return [entry for _, row in rows for entry in row if isinstance(entry, Fraction)]

    def fitted_to(self, mdp: MDP | None, *, mend: bool = True) -> Table:
        """Refuse a table of the wrong size or kind. With `mend`, a row that nearly sums to 1 is rescaled."""
        if mdp is None:
            return self
        self._require_size(mdp)
        if self.parameter.kind is Kind.DISTRIBUTION:
            return replace(self, entries=self._stochastic(self.entries, None, mdp, mend=mend))
        if self.parameter.kind is Kind.POLICY:
            rows = (self._stochastic(row, indices[0], mdp, mend=mend) for indices, row in self._rows(1))
            return replace(self, entries=tuple(rows))
        return self

    def _require_size(self, mdp: MDP) -> None:
        axes = self.parameter.axes
        sizes = {"s": (mdp.n_states, "state"), "a": (len(mdp.actions), "action column")}
        for depth, axis in enumerate(axes):
            if axis not in sizes:
                continue
            wanted, noun = sizes[axis]
            for indices, row in self._rows(depth):
                if len(row) != wanted:
                    place = dict(zip(axes, indices, strict=False))
                    raise StepError(
                        f"{self._where(place, mdp)}, the table {self.parameter} needs an entry for each {noun}, "
                        f"{wanted:,} in all, but it has {len(row):,}.{_first_missing(axis, len(row), mdp)}"
                    )

    def _where(self, place: Mapping[str, int], mdp: MDP) -> str:
        step = f"At step k = {place['k']}" if "k" in place else "At every step"
        return f"{step} and {mdp.place(place['s'])}" if "s" in place else step

    def _stochastic(self, row: Sequence[Nested], state: int | None, mdp: MDP, *, mend: bool) -> tuple[Fraction, ...]:
        """A state's row of a policy, or with no state a distribution."""
        chances = [entry for entry in row if isinstance(entry, Fraction)]
        copies = [1] * len(chances) if state is None else mdp.copies[state]
        where = self._where({} if state is None else {"s": state}, mdp)
        refusal = f"{where}, the table {self.parameter.name} is not a {self.parameter.kind.value}"
        for index, (chance, count) in enumerate(zip(chances, copies, strict=True)):
            place = mdp.place(index) if state is None else mdp.place(state, index)
            if chance < 0:
                raise NotAPolicy(f"{refusal}: it gives {quote(fraction_text(chance))} to {place}.")
            if chance and not count:
                raise NotAPolicy(f"{refusal}: it plays {place}, which is unavailable.")
        total = sum((chance * count for chance, count in zip(chances, copies, strict=True)), Fraction(0))
        if total != 1 and not (mend and abs(total - 1) <= _ROUNDING):
            counting = " An entry is the probability of each one copy of its action." if max(copies) > 1 else ""
            raise NotAPolicy(f"{refusal}: it sums to {quote(fraction_text(total))}.{counting}")
        if total != 1:
            notify(f"{where}, the table {self.parameter.name} nearly sums to 1. It was rescaled.")
        return tuple(chance / total for chance in chances)

    def tolist(self) -> list[object]:
        """As nested lists of Fractions."""
        return [_mapped(entry, exact=True) for entry in self.entries]

    def to_json(self) -> list[object]:
        return [_mapped(entry, exact=False) for entry in self.entries]


Values = Mapping[str, Fraction | Table]
"""Of the parameters, by name."""


def _mapped(entries: Nested, *, exact: bool) -> object:
    if isinstance(entries, Fraction):
        return entries if exact else json_number(entries)
    return [_mapped(entry, exact=exact) for entry in entries]


def _first_missing(axis: str, length: int, mdp: MDP) -> str:
    return f" It has none for {mdp.place(length)}." if axis == "s" and length < mdp.n_states else ""


def is_a_table(value: object) -> bool:
    """Whether a parameter's value is given as lists, an array or text such as '[1, 0]'."""
    if isinstance(value, str):
        return value.lstrip().startswith("[")
    return isinstance(value, Table | list | tuple) or (hasattr(value, "tolist") and bool(np.ndim(value)))  # type: ignore[arg-type]


def read_table(name: str, value: object, declared: Parameter | None = None) -> Table:
    """Without a declaration, one level of lists is [s], two are [s,a], and three [k,s,a]."""
    if isinstance(value, Table):
        if declared in (None, value.parameter):
            return value
        value = value.entries
    lists = _lists_in(value, name) if isinstance(value, str) else value
    parameter = declared or Parameter(name, axes=_AXES_BY_DEPTH[min(depth_of(lists), 3) or 1])
    if not parameter.is_table:
        raise InputError(f"{name} is one number, and cannot be given a table.")
    entries = _Reader(parameter).read(lists, ())
    assert isinstance(entries, tuple)
    return Table(parameter, entries)


def depth_of(lists: object) -> int:
    """At the first entry, and at most 4."""
    depth = 0
    while depth < 4 and (items := _items(lists)) is not None:
        depth += 1
        lists = items[0] if items else None
    return depth


def _items(value: object) -> list[object] | None:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, np.ma.MaskedArray) and value.mask.any():
        raise InputError("A table cannot have masked entries. Fill them in.")
    if hasattr(value, "tolist") and np.ndim(value):  # type: ignore[arg-type]
        return list(np.asarray(value))
    return None


class _Reader:
    def __init__(self, parameter: Parameter) -> None:
        self._parameter = parameter
        self._count = 0

    def read(self, value: object, indices: tuple[int, ...]) -> Nested:
        parameter = self._parameter
        words = {"k": "step k =", "s": "state", "a": "action"}
        place = ", ".join(f"{words[axis]} {index}" for axis, index in zip(parameter.axes, indices, strict=False))
        what = f"The table {parameter}" + (f", at {place}," if place else "")
        items = _items(value)
        if len(indices) == len(parameter.axes):
            if items is not None:
                raise InputError(f"{what} needs one number, but it has a list. Its shape does not fit.")
            return rational(value, what)
        if not items:
            noun = words[parameter.axes[len(indices)]].split()[0]
            raise InputError(f"{what} needs a list with an entry for each {noun}, not {quote(value)}.")
        self._count += len(items)
        if self._count > limits.TABLE_ENTRIES:
            raise LimitError(f"The table {parameter} has more than {limits.TABLE_ENTRIES:,} entries.")
        return tuple(self.read(item, (*indices, index)) for index, item in enumerate(items))


def _lists_in(text: str, name: str) -> object:
    """'[[1/2, 1/2], [1, 0]]' as lists of text."""
    refusal = InputError(f"The table {name} must be lists of numbers, such as [[1/2, 1/2], [1, 0]], not {quote(text)}.")
    open_lists: list[list[object]] = [[]]
    needs_comma = False
    for piece in filter(None, map(str.strip, _PIECE.findall(text))):
        if piece in ("]", ","):
            if len(open_lists) == 1 or (piece == "," and not needs_comma):
                raise refusal
        elif needs_comma:
            raise refusal
        if piece == "[":
            open_lists.append([])
        elif piece == "]":
            finished = open_lists.pop()
            open_lists[-1].append(finished)
        elif piece != ",":
            open_lists[-1].append(piece.strip("\"'"))
        needs_comma = piece not in ("[", ",")
        if len(open_lists) > len(_AXES_BY_DEPTH) + 2:
            raise refusal
    if len(open_lists) > 1 or not open_lists[0]:
        raise refusal
    return open_lists[0][0]
