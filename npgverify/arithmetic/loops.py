"""Other iterations, ranges, recurrences and lookahead, one entry at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from npgverify import limits
from npgverify.arithmetic.axes import STATE, K, Shape
from npgverify.arithmetic.balls import Number, Undefined
from npgverify.arithmetic.infinity import Extended
from npgverify.arithmetic.memory import History, Table, attempt, connect, outcome_of
from npgverify.arithmetic.points import Cursor
from npgverify.arithmetic.tables import Lookahead, Range, Recurrence, Term
from npgverify.deadlines import require_time
from npgverify.errors import LimitError

_NO_TERM_YET = object()
"""The extreme of an empty range."""


class Loops:
    def __init__(self, numbers: Extended, cursor: Cursor) -> None:
        self._numbers = numbers
        self._cursor = cursor
        self._terms = 1
        """The product of the lengths of the loops that are running."""

    def at(self, term: Term[Number], index: Term[Number]) -> Term[Number]:
        moved = self._cursor.moved
        integer = self._numbers.integer
        return lambda: moved(K, _iteration(integer(index())), term)

    def fold(self, over: Range[Number]) -> Term[Number]:
        numbers = self._numbers
        empty = {"sum": numbers.zero, "prod": numbers.one, "all": True}.get(over.op, _NO_TERM_YET)
        history_from = self._histories(over.body_shape, 1)

        def is_final(total: object) -> bool:
            return total is False if over.op == "all" else isinstance(total, Exception)

        def folded() -> Number:
            first = numbers.integer(over.low())
            last = numbers.integer(over.high())
            history = history_from(first) if over.is_running else None
            start, total = (history and history.nearest(last + 1)) or (first, empty)
            with self._looping(last + 1 - start, spread_over_steps=over.grows_with_k):
                for index in range(start, last + 1):
                    if is_final(total):
                        break
                    total = self._extended(over, total, index)
                    if history:
                        history.keep(index + 1, total)
            if total is _NO_TERM_YET:
                raise Undefined("an extreme over an empty range")
            return outcome_of(total)

        return folded

    def _extended(self, over: Range[Number], total: Number, index: int) -> Number:
        """The total with one more term, or else the reason why there is none."""
        require_time()
        numbers = self._numbers

        def term() -> Number:
            return self._cursor.moved(over.variable, index, over.body)

        def combined() -> Number:
            if over.op == "all":
                return connect([lambda: outcome_of(total), term], decisive=False)
            if over.op == "sum":
                return numbers.bounded(total + term())
            if over.op == "prod":
                return numbers.bounded(total * term())
            if total is _NO_TERM_YET:
                return term()
            extreme = {"min_over": numbers.min, "max_over": numbers.max}[over.op]
            return extreme([total, term()])

        return attempt(combined)

    def recur(self, recurrence: Recurrence[Number]) -> Term[Number]:
        point = self._cursor.point
        shape = recurrence.table_shape
        place_of = self._cursor.key_of(shape)
        history_from = self._histories(recurrence.shape - shape - {K}, self._cursor.entries(shape))

        def entry() -> Number:
            wanted = point[K]
            history = history_from(0)
            reached, table = history.nearest(wanted) or (0, self._table(recurrence.start, shape, {K: 0}))
            history.keep(reached, table)
            with self._looping(wanted - reached, spread_over_steps=True):
                for k in range(reached, wanted):
                    table = self._table(recurrence.update, shape, {K: k, recurrence.variable: table})
                    history.keep(k + 1, table)
            return table.at(place_of(point))

        return entry

    def look_ahead(self, lookahead: Lookahead[Number]) -> Term[Number]:
        point = self._cursor.point
        shape = frozenset({STATE})
        history_from = self._histories(lookahead.start_shape - shape, self._cursor.entries(shape))

        def entry() -> Number:
            wanted = _depth(self._numbers.integer(lookahead.depth()))
            history = history_from(0)
            reached, table = history.nearest(wanted) or (0, self._table(lookahead.start, shape, {}))
            with self._looping(wanted - reached, spread_over_steps=False):
                for _ in range(reached, wanted):
                    table = self._table(lookahead.backup, shape, {lookahead.variable: table})
            history.keep(wanted, table)
            return table.at(point[STATE])

        return entry

    def _table(self, formula: Term[Number], shape: Shape, setting: Mapping[str, object]) -> Table:
        """The formula's value at every place."""
        point = self._cursor.point
        place_of = self._cursor.key_of(shape)

        def filled() -> Table:
            entries = {}
            require_time()
            for place in self._cursor.places(shape):
                point.update(place)
                entries[place_of(point)] = attempt(lambda: self._numbers.bounded(formula()))
            return Table(entries)

        return self._cursor.moved_to(setting, filled)

    def _histories(self, shape: Shape, entries: int) -> Callable[[int], History]:
        """Where a running sum or recurrence keeps its values, so that the next k costs one term."""
        cursor = self._cursor
        key_of = cursor.key_of(shape)
        capacity = cursor.capacity(shape)
        kept: dict[tuple[object, int], History] = {}

        def history_from(first: int) -> History:
            key = key_of(cursor.point), first
            if key not in kept:
                if len(kept) >= capacity:
                    kept.clear()
                kept[key] = History(entries * cursor.entries(shape))
            return kept[key]

        return history_from

    @contextmanager
    def _looping(self, terms: int, *, spread_over_steps: bool) -> Iterator[None]:
        """Loops within loops multiply. A replay at a late k adds at once the terms that a check added step by step."""
        if spread_over_steps:
            terms = -(-terms // (self._cursor.point[K] + 1))
        outer = self._terms
        if outer * terms > limits.SUM_TERMS:
            raise LimitError(f"A sum, product or recurrence has more than {limits.SUM_TERMS:,} terms in all.")
        self._terms = outer * max(terms, 1)
        try:
            yield
        finally:
            self._terms = outer


def _iteration(k: int) -> int:
    if k < 0:
        raise Undefined("an iteration before the first")
    if k > limits.STEPS:
        raise LimitError(f"The formula asks for an iteration past the limit of {limits.STEPS:,}.")
    return k


def _depth(n: int) -> int:
    if n < 0:
        raise Undefined("a lookahead of negative depth")
    if n > limits.LOOKAHEAD:
        raise LimitError(f"The n of lookahead(W, n) is past the limit of {limits.LOOKAHEAD:,}.")
    return n
