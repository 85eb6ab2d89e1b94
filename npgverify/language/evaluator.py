"""Evaluate a formula at one iteration, state and action, in any arithmetic."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol

from flint import fmpq

from npgverify import limits
from npgverify.errors import LimitError
from npgverify.language.balls import Undefined, Unsettled
from npgverify.language.logarithms import top_and_bottom, zero_times_log
from npgverify.language.memory import History, Table, attempt, outcome_of
from npgverify.language.shapes import (
    NO_VARIABLES,
    PLACES,
    Scope,
    axes,
    inner_scope,
    table_axes,
    used_part,
    variable_named,
)
from npgverify.language.tree import AGGREGATES, RELATIONS, UNARY_FUNCTIONS, Node
from npgverify.language.vocabulary import ACTION, NEXT, PRIMITIVES, STATE, K
from npgverify.rationals import to_flint

Compiled = Callable[[], Any]
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_LOOPS = AGGREGATES | {"next", "sum", "prod", "all"}
_TABLES_REMEMBERED = 8
"""A memo that held less than a whole table would make nested sums take exponential time."""
_LEAST_REMEMBERED = 256
_MOST_REMEMBERED = 2 * limits.STATE_ACTION_PAIRS


class Source(Protocol):
    """Where the primitives' values come from."""

    def primitive(self, name: str) -> Callable[..., Any]:
        """A function of the primitive's axes, in the order k, s, a, n."""

    def states(self) -> Sequence[int]: ...

    def actions(self, state: int) -> Sequence[tuple[int, int]]:
        """The available columns, each with its number of copies."""

    def successors(self, state: int, action: int) -> Sequence[tuple[int, fmpq]]: ...


class Evaluator:
    """Turns formulas in primitives into functions of `point`, which the caller moves.

    The point also holds the bound variables: a whole number for a counter, and a Table for a recurrence.
    """

    def __init__(self, arithmetic: Any, source: Source, parameters: Mapping[str, Fraction]) -> None:
        self.point: dict[str, Any] = {K: 0, STATE: 0, ACTION: 0, NEXT: 0}
        self._arithmetic = arithmetic
        self._source = source
        self._parameters = parameters
        self._compiled: dict[tuple[Node, Scope], Compiled] = {}
        self._terms = 1
        self._zero = arithmetic.lift(fmpq(0))
        self._one = arithmetic.lift(fmpq(1))

    def compile(self, node: Node, scope: Scope = NO_VARIABLES) -> Compiled:
        scope = used_part(scope, node)
        if (node, scope) not in self._compiled:
            compiled = self._build(node, scope)
            varying = axes(node, scope)
            # Remember what is asked for again: what lacks an axis, or is a whole sum.
            lacks_an_axis = node.args and not scope and not {K, STATE} <= varying
            # A product with a logarithm asks for its factors twice.
            if lacks_an_axis or node.op in _LOOPS or _nests_products_with_logs(node):
                compiled = self._remembered(compiled, varying)
            self._compiled[node, scope] = compiled
        return self._compiled[node, scope]

    def _remembered(self, compute: Compiled, varying: frozenset[str]) -> Compiled:
        point = self.point
        key_of = self._key_of(varying)
        capacity = min(max(_LEAST_REMEMBERED, _TABLES_REMEMBERED * self._entries(varying)), _MOST_REMEMBERED)
        memo: dict[object, Any] = {}

        def recall() -> Any:
            key = key_of(point)
            known = memo.get(key)
            if known is None:
                if len(memo) >= capacity:
                    memo.clear()
                known = memo[key] = attempt(compute)
            return outcome_of(known)

        return recall

    @staticmethod
    def _key_of(varying: frozenset[str]) -> Callable[[Mapping[str, Any]], object]:
        return operator.itemgetter(*sorted(varying)) if varying else lambda _: ()

    def _entries(self, varying: frozenset[str]) -> int:
        """The size of a table with these axes."""
        sizes = [len(self._source.states()) for _ in varying & {STATE, NEXT}]
        return math.prod(sizes) * (self._most_actions if ACTION in varying else 1)

    @cached_property
    def _most_actions(self) -> int:
        return max(len(self._source.actions(state)) for state in self._source.states())

    def _build(self, node: Node, scope: Scope) -> Compiled:
        op, arithmetic = node.op, self._arithmetic
        if op in ("number", "name"):
            return self._variable(node.value, scope) if scope else self._leaf(node)
        if op in ("sum", "prod", "all"):
            return self._fold(node, scope)
        if op == "recurrence":
            return self._recurrence(node, scope)
        if op == "finite log":
            return self._finite_log(node.args[0], scope)
        args = [self.compile(arg, scope) for arg in node.args]
        first, last = args[0], args[-1]
        if op == "*" and zero_times_log(node):
            return self._product_with_log(node, scope)
        if op in _OPERATORS or op in ("/", "^"):
            binary = _OPERATORS.get(op) or (arithmetic.divide if op == "/" else arithmetic.power)
            return lambda: binary(first(), last())
        if op in UNARY_FUNCTIONS or op == "neg":
            unary = operator.neg if op == "neg" else getattr(arithmetic, op)
            return lambda: unary(first())
        if op in ("min", "max"):
            extreme = getattr(arithmetic, op)
            return lambda: extreme([arg() for arg in args])
        if op in RELATIONS:
            return lambda: arithmetic.holds(op, first() - last())
        if op in ("and", "or"):
            return lambda: connect(args, decisive=op == "or")
        if op == "if":
            return lambda: args[1]() if first() else last()
        if op == "at":
            return lambda: self._with(K, _iteration(arithmetic.integer(last())), first)
        return self._aggregate(op, first)

    def _leaf(self, node: Node) -> Compiled:
        point, lift, name = self.point, self._arithmetic.lift, node.value
        if node.op == "number" or name in self._parameters:
            constant = lift(to_flint(name if node.op == "number" else self._parameters[name]))
            return lambda: constant
        if name == "k":
            return lambda: lift(fmpq(point[K]))
        read, indices = self._source.primitive(name), ["@" + axis for axis in PRIMITIVES[name]]
        if len(indices) < 2:
            return (lambda: lift(read(point[indices[0]]))) if indices else lambda: lift(read())
        where = operator.itemgetter(*indices)
        return lambda: lift(read(*where(point)))

    def _variable(self, name: str, scope: Scope) -> Compiled:
        point, lift = self.point, self._arithmetic.lift
        variable = variable_named(scope, name)
        if variable is None or variable.table_axes is None:
            return lambda: lift(fmpq(point[name]))
        place_of = self._key_of(variable.table_axes)
        return lambda: point[name].at(place_of(point))

    def _with(self, variable: str, value: Any, compute: Compiled) -> Any:
        point = self.point
        before, point[variable] = point.get(variable), value
        try:
            return compute()
        finally:
            point[variable] = before

    def _product_with_log(self, node: Node, scope: Scope) -> Compiled:
        first, second = (self.compile(factor, scope) for factor in node.args)

        def product() -> Any:
            try:
                return first() * second()
            except Undefined:
                if any(self._is_zero_times_log(*pair, scope) for pair in zero_times_log(node)):
                    return self._zero
                raise

        return product

    def _is_zero_times_log(self, factor: Node, other: Node, scope: Scope) -> bool:
        try:
            self.compile(other, scope)()
            return bool(self._arithmetic.holds("==", self.compile(factor, scope)()))
        except Undefined:
            return False

    def _finite_log(self, argument: Node, scope: Scope) -> Compiled:
        arithmetic = self._arithmetic
        parts = [self.compile(part, scope) for part in top_and_bottom(argument)]

        def finite_log() -> Any:
            top, bottom = (part() for part in parts)
            if arithmetic.holds("==", top * bottom) and arithmetic.holds(">=", top + bottom):
                return self._zero
            return arithmetic.log(arithmetic.divide(top, bottom))

        return finite_log

    def _aggregate(self, op: str, body: Compiled) -> Compiled:
        point, source, lift, at = self.point, self._source, self._arithmetic.lift, self._with
        if op == "next":
            return lambda: sum(
                (lift(chance) * at(STATE, n, body) for n, chance in source.successors(point[STATE], point[ACTION])),
                self._zero,
            )
        if op == "sum_a":
            return lambda: sum((at(ACTION, a, body) * copies for a, copies in source.actions(point[STATE])), self._zero)
        combine = (lambda values: sum(values, self._zero)) if op == "sum_s" else getattr(self._arithmetic, op[:3])
        axis = "@" + op[-1]
        if axis == ACTION:
            return lambda: combine([at(axis, a, body) for a, _ in source.actions(point[STATE])])
        return lambda: combine([at(axis, s, body) for s in source.states()])

    def _histories(self, varying: frozenset[str], entries: int) -> Callable[[int], History]:
        """Where a running sum or recurrence keeps its values, so that the next k costs one term."""
        key_of = self._key_of(varying)
        capacity = max(_LEAST_REMEMBERED, _TABLES_REMEMBERED * self._entries(varying))
        kept: dict[tuple[object, int], History] = {}

        def history_from(first: int) -> History:
            key = key_of(self.point), first
            if key not in kept:
                if len(kept) >= capacity:
                    kept.clear()
                kept[key] = History(entries * self._entries(varying))
            return kept[key]

        return history_from

    @contextmanager
    def _looping(self, terms: int, *, spread_over_steps: bool) -> Iterator[None]:
        """Loops within loops multiply. A replay at a late k adds at once the terms that a check added step by step."""
        if spread_over_steps:
            terms = -(-terms // (self.point[K] + 1))
        outer = self._terms
        if outer * terms > limits.SUM_TERMS:
            raise LimitError(f"A sum, product or recurrence has more than {limits.SUM_TERMS:,} terms in all.")
        self._terms = outer * max(terms, 1)
        try:
            yield
        finally:
            self._terms = outer

    def _fold(self, node: Node, scope: Scope) -> Compiled:
        arithmetic, inner = self._arithmetic, inner_scope(node, scope)
        low, high = (self.compile(arg, scope) for arg in node.args[:2])
        body = self.compile(node.args[2], inner)
        varying = axes(node.args[2], inner) - {node.value}
        empty = {"sum": self._zero, "prod": self._one, "all": True}[node.op]
        # Partial totals serve again only if the next k has the same terms.
        is_running = varying <= PLACES and K not in axes(node.args[0], scope)
        grows_with_k = is_running and K in axes(node.args[1], scope)
        history_from = self._histories(varying, 1)

        def extended(total: Any, index: int) -> Any:
            """The total with one more term, or else the reason why there is none."""
            if node.op == "all":
                parts = [lambda: outcome_of(total), lambda: self._with(node.value, index, body)]
                return attempt(lambda: connect(parts, decisive=False))
            term = attempt(lambda: self._with(node.value, index, body))
            if isinstance(term, Exception):
                return term
            return arithmetic.bounded(total + term if node.op == "sum" else total * term)

        def is_final(total: Any) -> bool:
            return total is False if node.op == "all" else isinstance(total, Exception)

        def fold() -> Any:
            first, last = arithmetic.integer(low()), arithmetic.integer(high())
            history = history_from(first) if is_running else None
            start, total = (history and history.nearest(last + 1)) or (first, empty)
            with self._looping(last + 1 - start, spread_over_steps=grows_with_k):
                for index in range(start, last + 1):
                    if is_final(total):
                        break
                    total = extended(total, index)
                    if history:
                        history.keep(index + 1, total)
            return outcome_of(total)

        return fold

    def _recurrence(self, node: Node, scope: Scope) -> Compiled:
        point, shape = self.point, table_axes(node, scope)
        start = self.compile(node.args[0], scope)
        update = self.compile(node.args[1], inner_scope(node, scope))
        place_of = self._key_of(shape)
        history_from = self._histories(axes(node, scope) - shape - {K}, self._entries(shape))

        def entry() -> Any:
            wanted, history = point[K], history_from(0)
            reached, table = history.nearest(wanted) or (0, self._table(start, shape, {K: 0}))
            history.keep(reached, table)
            with self._looping(wanted - reached, spread_over_steps=True):
                for k in range(reached, wanted):
                    table = self._table(update, shape, {K: k, node.value: table})
                    history.keep(k + 1, table)
            return table.at(place_of(point))

        return entry

    def _table(self, formula: Compiled, shape: frozenset[str], setting: Mapping[str, Any]) -> Table:
        """The formula's value at every place."""
        point, place_of, entries = self.point, self._key_of(shape), {}
        before = dict(point)
        try:
            point.update(setting)
            for place in self._places(shape):
                point.update(place)
                entries[place_of(point)] = attempt(lambda: self._arithmetic.bounded(formula()))
        finally:
            point.update(before)
        return Table(entries)

    def _places(self, shape: frozenset[str]) -> list[dict[str, int]]:
        places: list[dict[str, int]] = [{}]
        if STATE in shape:
            places = [{STATE: s} for s in self._source.states()]
        if ACTION in shape:
            places = [place | {ACTION: a} for place in places for a, _ in self._source.actions(place[STATE])]
        if NEXT in shape:
            places = [place | {NEXT: n} for place in places for n in self._source.states()]
        return places


def _nests_products_with_logs(node: Node) -> bool:
    return node.op == "*" and sum(part.op == "log" for part in node.walk()) > 1


def connect(parts: Sequence[Compiled], *, decisive: bool) -> bool:
    """'or' (decisive=True) or 'and' (False). One decisive part settles it, whatever the others are."""
    trouble: Exception | None = None
    for part in parts:
        try:
            if part() is decisive:
                return decisive
        except Unsettled as error:
            trouble = error
        except Undefined as error:
            trouble = trouble or error
    if trouble:
        raise trouble
    return not decisive


def _iteration(k: int) -> int:
    if k < 0:
        raise Undefined("an iteration before the first")
    if k > limits.STEPS:
        raise LimitError(f"The formula asks for an iteration past the limit of {limits.STEPS:,}.")
    return k
