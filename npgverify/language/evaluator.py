"""Evaluate a formula at one iteration, state and action, in any arithmetic."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from typing import Any, Protocol

from flint import fmpq

from npgverify import limits
from npgverify.errors import LimitError
from npgverify.language.balls import Undefined, Unsettled
from npgverify.language.tree import AGGREGATES, RELATIONS, UNARY_FUNCTIONS, Node
from npgverify.language.vocabulary import ACTION, NEXT, PRIMITIVES, STATE, K, axes
from npgverify.rationals import to_flint

Compiled = Callable[[], Any]
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_MEMO_SIZE = 8192


class Source(Protocol):
    """Where the primitives' values come from."""

    def primitive(self, name: str) -> Callable[..., Any]:
        """A function of the primitive's axes, in the order k, s, a, n."""

    def states(self) -> Sequence[int]: ...

    def actions(self, state: int) -> Sequence[tuple[int, int]]:
        """The available columns, each with its number of copies."""

    def successors(self, state: int, action: int) -> Sequence[tuple[int, fmpq]]: ...


class Evaluator:
    """Turns formulas in primitives into functions of `point`, which the caller moves."""

    def __init__(self, arithmetic: Any, source: Source, parameters: Mapping[str, Fraction]) -> None:
        self.point: dict[str, Any] = {K: 0, STATE: 0, ACTION: 0, NEXT: 0}
        self._arithmetic, self._source, self._parameters = arithmetic, source, parameters
        self._compiled: dict[tuple[Node, frozenset[str]], Compiled] = {}
        self._terms = 1
        self._zero, self._one = arithmetic.lift(fmpq(0)), arithmetic.lift(fmpq(1))

    def compile(self, node: Node, bound: frozenset[str] = frozenset()) -> Compiled:
        if (node, bound) not in self._compiled:
            compiled = self._build(node, bound)
            varying = axes(node, bound)
            # Remember what is asked for again: what lacks an axis, or is a whole sum.
            if node.args and (K not in varying or STATE not in varying or node.op in AGGREGATES):
                compiled = self._remembered(compiled, sorted(varying))
            self._compiled[node, bound] = compiled
        return self._compiled[node, bound]

    def _remembered(self, compute: Compiled, varying: list[str]) -> Compiled:
        point, memo = self.point, {}  # type: ignore[var-annotated]
        if any(axis[0] != "@" for axis in varying):
            return compute
        key_of: Any = operator.itemgetter(*varying) if varying else len
        size = _MEMO_SIZE if K not in varying else 8 if len(varying) == 1 else 256
        fixed = None if varying else ()

        def recall() -> Any:
            key = key_of(point) if fixed is None else fixed
            value = memo.get(key)
            if value is None:
                if len(memo) >= size:
                    memo.clear()
                value = memo[key] = compute()
            return value

        return recall

    def _build(self, node: Node, bound: frozenset[str]) -> Compiled:
        op, arithmetic = node.op, self._arithmetic
        if op in ("number", "name"):
            return self._leaf(node, bound)
        if op in ("sum", "prod", "all"):
            return self._fold(node, bound)
        if op == "recurrence":
            return self._recurrence(node, bound)
        args = [self.compile(arg, bound) for arg in node.args]
        first, last = args[0], args[-1]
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

    def _leaf(self, node: Node, bound: frozenset[str]) -> Compiled:
        point, lift, name = self.point, self._arithmetic.lift, node.value
        if node.op == "number" or (name not in bound and name in self._parameters):
            constant = lift(to_flint(name if node.op == "number" else self._parameters[name]))
            return lambda: constant
        if name in bound:
            return lambda: point[name]
        if name == "k":
            return lambda: lift(fmpq(point[K]))
        read, indices = self._source.primitive(name), ["@" + axis for axis in PRIMITIVES[name]]
        if len(indices) < 2:
            return (lambda: lift(read(point[indices[0]]))) if indices else lambda: lift(read())
        where = operator.itemgetter(*indices)
        return lambda: lift(read(*where(point)))

    def _with(self, variable: str, value: Any, compute: Compiled) -> Any:
        point = self.point
        before, point[variable] = point.get(variable), value
        try:
            return compute()
        finally:
            point[variable] = before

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

    def _progress(self, varying: frozenset[str]) -> Callable[[], dict[int, tuple[int, Any]]]:
        """Where a running sum or recurrence keeps its last value, so that the next k costs one term."""
        if any(axis[0] != "@" for axis in varying):
            return dict
        kept: dict[tuple[int, ...], dict[int, tuple[int, Any]]] = {}
        ordered = sorted(varying)
        return lambda: kept.setdefault(tuple(self.point[axis] for axis in ordered), {})

    @contextmanager
    def _looping(self, terms: int) -> Iterator[None]:
        """Loops within loops multiply."""
        outer = self._terms
        if outer * terms > limits.SUM_TERMS:
            raise LimitError(f"A sum, product or recurrence has more than {limits.SUM_TERMS:,} terms in all.")
        self._terms = outer * max(terms, 1)
        try:
            yield
        finally:
            self._terms = outer

    def _fold(self, node: Node, bound: frozenset[str]) -> Compiled:
        arithmetic, inner = self._arithmetic, bound | {node.value}
        low, high = (self.compile(arg, bound) for arg in node.args[:2])
        body, varying = self.compile(node.args[2], inner), axes(node.args[2], inner) - {node.value}
        progress = dict if K in varying | axes(node.args[0], bound) else self._progress(varying)
        empty = {"sum": self._zero, "prod": self._one, "all": True}[node.op]

        def fold() -> Any:
            first, last, kept = arithmetic.integer(low()), arithmetic.integer(high()), progress()
            start, total = kept.get(first, (first, empty))
            if start > last + 1:
                start, total = first, empty
            with self._looping(last + 1 - start):
                for index in range(start, last + 1):
                    if total is False:
                        break
                    term = self._with(node.value, arithmetic.lift(fmpq(index)), body)
                    total = term if node.op == "all" else total + term if node.op == "sum" else total * term
                    total = total if node.op == "all" else arithmetic.bounded(total)
                    kept[first] = index + 1, total
            return total

        return fold

    def _recurrence(self, node: Node, bound: frozenset[str]) -> Compiled:
        start, update = self.compile(node.args[0], bound), self.compile(node.args[1], bound | {node.value})
        progress = self._progress(axes(node, bound) - {K})

        def advance() -> Any:
            wanted, kept = self.point[K], progress()
            reached, value = kept[0] if kept and kept[0][0] <= wanted else (0, self._with(K, 0, start))
            with self._looping(wanted - reached):
                for k in range(reached, wanted):
                    value = self._arithmetic.bounded(self._with(node.value, value, partial(self._with, K, k, update)))
                    kept[0] = k + 1, value
            return value

        return advance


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
    return k
