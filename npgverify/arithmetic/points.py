"""The point at which `Pointwise` evaluates, and the source of its values."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, Generic, Protocol

from npgverify import limits
from npgverify.arithmetic.axes import ACTION, NEXT, STATE, K, Shape
from npgverify.arithmetic.balls import Number, Undefined, Unsettled
from npgverify.arithmetic.memory import afresh
from npgverify.arithmetic.tables import Term, Value

Point = dict[str, Any]
"""An index for each axis, a whole number for each counter, and a Table for each recurrence."""
ORIGIN: Mapping[str, int] = {K: 0, STATE: 0, ACTION: 0, NEXT: 0}
_TABLES_REMEMBERED = 8
"""A memo that held less than a whole table would make nested sums take exponential time."""
_LEAST_REMEMBERED = 256
"""Enough for the steps around the current one, and for those that a short sum reads."""
_MOST_REMEMBERED = 2 * limits.STATE_ACTION_PAIRS


class Source(Protocol):
    """One model, with its parameters and its run."""

    def reader(self, name: str) -> Callable[..., Number] | None:
        """A function of the axes of a primitive or a parameter, in the order k, s, a, n. None if it has none."""

    def states(self) -> Sequence[int]: ...

    def actions(self, state: int) -> Sequence[tuple[int, int]]:
        """The available columns, each with its number of copies."""

    def successors(self, state: int, action: int) -> Sequence[tuple[int, Number]]: ...

    def place(self, state: int, action: int | None = None) -> str:
        """In words."""

    def discounted(self, policy: list[list[Number]], right: list[Number]) -> list[Number]:
        """The x with x = right + γ·P·x. The policy has one copy's probability for each available column."""

    def visitation(self, policy: list[list[Number]], start: list[Number]) -> list[Number]: ...

    def stationary(self, policy: list[list[Number]], start: list[Number]) -> list[Number]: ...

    def soft_optimum(self, temperature: Number) -> list[Number]: ...


class Cursor:
    def __init__(self, source: Source) -> None:
        self.point: Point = dict(ORIGIN)
        self._source = source

    def moved(self, variable: str, value: object, term: Term[Value]) -> Value:
        """The term, with one coordinate changed meanwhile."""
        point = self.point
        before = point.get(variable)
        point[variable] = value
        try:
            return term()
        finally:
            point[variable] = before

    def moved_to(self, place: Mapping[str, object], term: Term[Value]) -> Value:
        before = dict(self.point)
        self.point.update(place)
        try:
            return term()
        finally:
            self.point.update(before)

    def along(self, axis: str, term: Term[Value]) -> list[Value]:
        """The term at each state, or at each available action of the current state."""
        point = self.point
        indices = [a for a, _ in self._source.actions(point[STATE])] if axis == ACTION else self._source.states()
        before = point[axis]
        values = []
        try:
            for index in indices:
                point[axis] = index
                values.append(term())
        finally:
            point[axis] = before
        return values

    def places(self, shape: Shape) -> list[dict[str, int]]:
        """Every entry of a table with these axes."""
        places: list[dict[str, int]] = [{}]
        if STATE in shape:
            places = [{STATE: s} for s in self._source.states()]
        if ACTION in shape:
            places = [place | {ACTION: a} for place in places for a, _ in self._source.actions(place[STATE])]
        if NEXT in shape:
            places = [place | {NEXT: n} for place in places for n in self._source.states()]
        return places

    @staticmethod
    @lru_cache(maxsize=256)
    def key_of(shape: Shape) -> Callable[[Point], object]:
        return operator.itemgetter(*sorted(shape)) if shape else lambda _: ()

    def entries(self, shape: Shape) -> int:
        """The size of a table with these axes."""
        sizes = [len(self._source.states()) for _ in shape & {STATE, NEXT}]
        return math.prod(sizes) * (self._most_actions if ACTION in shape else 1)

    def capacity(self, shape: Shape) -> int:
        """How many entries of this shape are worth keeping."""
        return min(max(_LEAST_REMEMBERED, _TABLES_REMEMBERED * self.entries(shape)), _MOST_REMEMBERED)

    @cached_property
    def _most_actions(self) -> int:
        return max(len(self._source.actions(state)) for state in self._source.states())

    def remembered(self, term: Term[Value], shape: Shape) -> Term[Value]:
        return _Memo(term, shape, self).recall if shape else _Constant(term).recall


class _Constant(Generic[Value]):
    """A term that is the same at every point."""

    __slots__ = ("_term", "_trouble", "_value")

    def __init__(self, term: Term[Value]) -> None:
        self._term = term
        self._value: Value | None = None
        self._trouble: Exception | None = None

    def recall(self) -> Value:
        if self._value is None:
            if self._trouble:
                raise afresh(self._trouble)
            try:
                self._value = self._term()
            except (Undefined, Unsettled) as trouble:
                self._trouble = afresh(trouble)
                raise
        return self._value


class _Memo(Generic[Value]):
    """A term with its latest values, or the reasons why there are none, by the coordinates that it varies with."""

    __slots__ = ("_cursor", "_key_of", "_point", "_shape", "_term", "_troubles", "_values")

    def __init__(self, term: Term[Value], shape: Shape, cursor: Cursor) -> None:
        self._term = term
        self._shape = shape
        self._cursor = cursor
        self._point = cursor.point
        self._key_of = cursor.key_of(shape)
        self._values: dict[object, Value] = {}
        self._troubles: dict[object, Exception] = {}

    def recall(self) -> Value:
        key = self._key_of(self._point)
        values = self._values
        value = values.get(key)
        if value is not None:
            return value
        if key in self._troubles:
            raise afresh(self._troubles[key])
        kept = len(values) + len(self._troubles)
        if kept >= _LEAST_REMEMBERED and kept >= self._cursor.capacity(self._shape):
            values.clear()
            self._troubles.clear()
        try:
            value = values[key] = self._term()
        except (Undefined, Unsettled) as trouble:
            self._troubles[key] = afresh(trouble)
            raise
        return value
