"""Tables worked out one entry at a time, in any numbers.

A term reads `point`, which the caller moves. Only what is asked for is worked out, so an entry without a value spoils
only the formulas that read it.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial

from flint import fmpq

from npgverify.arithmetic import rows
from npgverify.arithmetic.axes import ACTION, NEXT, STATE, K, Shape
from npgverify.arithmetic.balls import BALLS, Number, Undefined, Unsettled
from npgverify.arithmetic.decimals import decimal
from npgverify.arithmetic.infinity import INFINITY, Extended, Infinite
from npgverify.arithmetic.loops import Loops
from npgverify.arithmetic.memory import connect
from npgverify.arithmetic.numbers import Numbers
from npgverify.arithmetic.points import Cursor, Point, Source
from npgverify.arithmetic.tables import Lookahead, Range, Recurrence, Requirement, Term
from npgverify.errors import NotAPolicy

Entry = Term[Number]
_AXES = frozenset({K, STATE, ACTION, NEXT})
_RELATIONS = ("<=", "<", ">=", ">", "==", "!=")
_OPERATORS: dict[str, Callable[..., Entry]] = {
    "+": lambda left, right: lambda: left() + right(),
    "-": lambda left, right: lambda: left() - right(),
    "*": lambda left, right: lambda: left() * right(),
    "neg": lambda term: lambda: -term(),
    "if": lambda condition, then, otherwise: lambda: then() if condition() else otherwise(),
}
"""From the terms of the arguments to the term of the result."""
_METHODS = {"/": "divide", "^": "power"}
"""Of the numbers. Any other operation is their method of the same name."""
_SHORT_FRACTION_BITS = 60
"""A message shows a longer fraction as a decimal."""


class Pointwise:
    def __init__(self, numbers: Numbers, source: Source) -> None:
        self.numbers = Extended(numbers)
        self._is_in_balls = numbers is BALLS
        """Then the source's numbers need no lifting."""
        self._source = source
        self._cursor = Cursor(source)
        self._loops = Loops(self.numbers, self._cursor)
        self.point = self._cursor.point

    def constant(self, value: Fraction) -> Entry:
        lifted = self.numbers.lift(fmpq(*value.as_integer_ratio()))
        return lambda: lifted

    def infinity(self) -> Entry:
        return lambda: INFINITY

    def quantity(self, name: str, axes: str) -> Entry | None:
        if name == "k":
            return self.variable(K, None)
        read = self._source.reader(name)
        return read and self._lifted(_at_point(read, ["@" + axis for axis in axes], self.point))

    def _lifted(self, term: Entry) -> Entry:
        return term if self._is_in_balls else _of_one(self.numbers.lift, term)

    def variable(self, name: str, table_shape: Shape | None) -> Entry:
        point = self.point
        if table_shape is None:
            return self._lifted(lambda: fmpq(point[name]))
        place_of = self._cursor.key_of(table_shape)
        return lambda: point[name].at(place_of(point))

    def entrywise(self, op: str, terms: Sequence[Entry]) -> Entry:
        if op in _OPERATORS:
            return _OPERATORS[op](*terms)
        if op in ("and", "or"):
            return partial(connect, terms, decisive=op == "or")
        if op in _RELATIONS:
            return _of_two(partial(self.numbers.compare, op), *terms)
        operation = getattr(self.numbers, _METHODS.get(op, op))
        if op in ("min", "max"):
            return _of_all(operation, terms)
        return _of_one(operation, *terms) if len(terms) == 1 else _of_two(operation, *terms)

    def or_zero(self, product: Entry, excuses: Sequence[tuple[Entry, Entry]]) -> Entry:
        def is_excused(factor: Entry, other: Entry) -> bool:
            try:
                return not isinstance(other(), Infinite) and self.numbers.holds("==", factor())
            except Undefined:
                return False

        def product_or_zero() -> Number:
            try:
                return product()
            except Undefined:
                if any(is_excused(*excuse) for excuse in excuses):
                    return self.numbers.zero
                raise

        return product_or_zero

    def at(self, term: Entry, index: Entry) -> Entry:
        return self._loops.at(term, index)

    def fold(self, over: Range[Number]) -> Entry:
        return self._loops.fold(over)

    def recur(self, recurrence: Recurrence[Number]) -> Entry:
        return self._loops.recur(recurrence)

    def look_ahead(self, lookahead: Lookahead[Number]) -> Entry:
        return self._loops.look_ahead(lookahead)

    def remembered(self, term: Entry, shape: Shape, *, is_costly: bool) -> Entry:
        return self._cursor.remembered(term, shape) if is_costly or _is_asked_again(shape) else term

    def reduce(self, op: str, term: Entry, shape: Shape) -> Entry:
        if op == "next":
            return partial(self._mean_after, term)
        if op == "sum_a":
            return partial(self._sum_over_actions, term)
        if op == "everywhere":
            return partial(self._everywhere, term, shape)
        combine = {"sum": self._total, "max": self.numbers.max, "min": self.numbers.min}[op[:3]]
        return _of_one(combine, partial(self._cursor.along, "@" + op[-1], term))

    def _total(self, values: Iterable[Number]) -> Number:
        return sum(values, self.numbers.zero)

    def _mean_after(self, term: Entry) -> Number:
        total = self.numbers.zero
        for successor, chance in self._source.successors(self.point[STATE], self.point[ACTION]):
            total = total + self.numbers.lift(chance) * self._cursor.moved(STATE, successor, term)
        return total

    def _sum_over_actions(self, term: Entry) -> Number:
        total = self.numbers.zero
        for action, copies in self._source.actions(self.point[STATE]):
            total = total + self._cursor.moved(ACTION, action, term) * copies
        return total

    def _everywhere(self, condition: Entry, shape: Shape) -> bool:
        places = self._cursor.places(shape)
        return connect([partial(self._cursor.moved_to, place, condition) for place in places], decisive=False)

    def _row_entry(self, row: Term[list[Number]], shape: Shape) -> Entry:
        """From a term that gives the whole row of the current state."""
        point = self.point

        def by_column() -> dict[int, Number]:
            columns = (a for a, _ in self._source.actions(point[STATE]))
            return dict(zip(columns, row(), strict=True))

        recall = self._cursor.remembered(by_column, shape - {ACTION})
        return lambda: recall()[point[ACTION]]

    def _state_entry(self, vector: Term[list[Number]], shape: Shape) -> Entry:
        """From a term that gives the entries of all states."""
        point = self.point
        recall = self._cursor.remembered(vector, shape - {STATE})
        return lambda: recall()[point[STATE]]

    def copies(self) -> list[int]:
        """Of each column of the current state."""
        return [count for _, count in self._source.actions(self.point[STATE])]

    def row(self, term: Entry) -> list[Number]:
        return self._cursor.along(ACTION, term)

    def by_row(self, op: str, scores: Entry, shape: Shape) -> Entry:
        operation = rows.OPERATIONS[op]
        return self._row_entry(lambda: operation(self.numbers, self.row(scores), self.copies()), shape)

    def solve(self, op: str, policy: Entry, right: Entry, shape: Shape) -> Entry:
        source = self._source
        solver = {"discounted": source.discounted, "visitation": source.visitation, "stationary": source.stationary}[op]

        def solution() -> list[Number]:
            inputs = [*self._cursor.along(STATE, lambda: self.row(policy)), self._cursor.along(STATE, right)]
            values = self.numbers.solved(op, inputs, lambda plain: solver(plain[:-1], plain[-1]))
            return values if op == "discounted" else rows.with_exact_total(self.numbers, values, [1] * len(values))

        return self._state_entry(solution, shape)

    def soft_optimum(self, temperature: Entry, shape: Shape) -> Entry:
        def solution() -> list[Number]:
            tau = temperature()
            if self.numbers.holds("<", tau):
                raise Undefined("a negative temperature")
            return self.numbers.solved("soft optimum", [[tau]], lambda plain: self._source.soft_optimum(plain[0][0]))

        return self._state_entry(solution, shape)

    def require(self, requirement: Requirement[Number]) -> Entry:
        def checked() -> list[Number]:
            chances = self._cursor.along(requirement.axis, requirement.entries)
            self._require_distribution(requirement, chances)
            copies = self.copies() if requirement.axis == ACTION else [1] * len(chances)
            return rows.with_exact_total(self.numbers, chances, copies)

        entry_of = self._row_entry if requirement.axis == ACTION else self._state_entry
        return entry_of(checked, requirement.shape)

    def _require_distribution(self, requirement: Requirement[Number], chances: Sequence[Number]) -> None:
        numbers = self.numbers

        def has_no_negative_entry() -> bool:
            # An entry that is surely negative is reported even if another is not settled.
            tests = [partial(self._require_sign, requirement, i, chance) for i, chance in enumerate(chances)]
            return connect(tests, decisive=False)

        def sums_to_one() -> bool:
            total = requirement.total()
            try:
                is_one = numbers.compare("==", total, numbers.one)
            except Unsettled:
                raise Unsettled(
                    f"balls cannot show that {requirement.title} sums to exactly 1; divide it by its sum"
                ) from None
            if not is_one:
                raise self._refusal(requirement, f"it sums to {self._shown(total)}")
            return True

        connect([has_no_negative_entry, sums_to_one], decisive=False)

    def _require_sign(self, requirement: Requirement[Number], position: int, chance: Number) -> bool:
        if self.numbers.holds("<", chance) or chance is INFINITY:
            place: tuple[int, ...] = (position,)
            if requirement.axis == ACTION:
                place = self.point[STATE], self._source.actions(self.point[STATE])[position][0]
            raise self._refusal(requirement, f"it gives {self._shown(chance)} to {self._source.place(*place)}")
        return True

    def _refusal(self, requirement: Requirement[Number], reason: str) -> NotAPolicy:
        step = f"step k = {self.point[K]}"
        if requirement.axis == STATE:
            return NotAPolicy(f"At {step}, {requirement.title} is not a distribution over states: {reason}.")
        state = self._source.place(self.point[STATE])
        return NotAPolicy(f"At {step} and {state}, {requirement.title} is not a policy: {reason}.")

    def _shown(self, value: Number) -> str:
        plain = self.numbers.plain(value)
        if type(plain) is fmpq and plain.height_bits() <= _SHORT_FRACTION_BITS:
            return str(plain)
        text = decimal(plain, 10)
        return f"1 + {decimal(plain - 1, 3)}" if text == "1" else text


def _at_point(read: Callable[..., Number], axes: Sequence[str], point: Point) -> Entry:
    if not axes:
        return read
    where = operator.itemgetter(*axes)
    if len(axes) == 1:
        return lambda: read(where(point))
    return lambda: read(*where(point))


def _is_asked_again(shape: Shape) -> bool:
    """What lacks k or the state is, as they move. So is what varies with nothing but the counter of a sum."""
    return len(shape) == 1 or (shape <= _AXES and not (K in shape and STATE in shape))


def _of_one(operation: Callable[[Number], Number], term: Entry) -> Entry:
    return lambda: operation(term())


def _of_two(operation: Callable[[Number, Number], Number], left: Entry, right: Entry) -> Entry:
    return lambda: operation(left(), right())


def _of_all(operation: Callable[[list[Number]], Number], terms: Sequence[Entry]) -> Entry:
    return lambda: operation([term() for term in terms])
