"""Formulas as immutable trees.

sympy rewrites what it is given (x/x becomes 1, which hides a division by zero), so claims keep their own tree
and convert to sympy on request.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from npgverify import limits
from npgverify.errors import LimitError
from npgverify.language.functions import Takes

RELATIONS = frozenset({"<=", "<", ">=", ">", "==", "!="})
CONDITIONS = RELATIONS | {"and", "or", "all"}
UNARY_FUNCTIONS = frozenset({"exp", "log", "sqrt", "abs", "ceil", "floor"})
# Over states, actions and next states. The last letter names the axis.
AGGREGATES = frozenset({"sum_s", "max_s", "min_s", "sum_a", "max_a", "min_a", "max_n"})
# These introduce a variable, held in `value`, which is bound in their last argument.
FOLDS = frozenset({"sum", "prod", "all", "min_over", "max_over"})
BINDERS = FOLDS | {"recurrence"}
# Users do not write the next three.
STEP = "step"
"""Its argument, which has no value here if it is negative or infinite."""
EVERYWHERE = "everywhere"
"""A condition holds at every state and action."""
ARGUMENT = "argument"
"""A formula that is refused unless it is what the Argument in `value` says."""


class Argument(NamedTuple):
    takes: Takes
    title: str
    """What to call it in a message."""


class Node:
    """An operator with its arguments.

    A leaf keeps its content in `value`: a 'number' its Fraction, a 'name' its text, and a 'table' its Parameter.
    """

    __slots__ = ("_hash", "args", "depth", "op", "size", "value")

    def __init__(self, op: str, args: tuple[Node, ...] = (), value: Any = None) -> None:
        self.op = op
        self.args = args
        self.value = value
        self.size: int = 1 + sum(arg.size for arg in args)
        self.depth: int = 1 + max((arg.depth for arg in args), default=0)
        if self.depth > limits.FORMULA_DEPTH:
            raise LimitError(f"The formula is nested more than {limits.FORMULA_DEPTH} levels deep.")
        if self.size > limits.FORMULA_NODES:
            raise LimitError(f"The formula, written out in full, has more than {limits.FORMULA_NODES:,} parts.")
        self._hash = hash((op, args, value))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Node) or self._hash != other._hash:
            return False
        return self is other or (self.op, self.value, self.args) == (other.op, other.value, other.args)

    def __reduce__(self) -> tuple[object, ...]:
        return Node, (self.op, self.args, self.value)  # the hash of a string differs between processes

    def __repr__(self) -> str:
        return f"Node({self.op!r}, {self.args!r}, {self.value!r})"

    def walk(self) -> Iterator[Node]:
        yield self
        for arg in self.args:
            yield from arg.walk()


def name(text: str) -> Node:
    return Node("name", value=text)


def number(value: Fraction | int) -> Node:
    """A rational, in the shape that the parser gives its text."""
    if value < 0:
        return Node("neg", (number(-value),))
    if value.denominator != 1:
        return Node("/", (number(value.numerator), number(value.denominator)))
    return Node("number", value=Fraction(value))


@lru_cache(maxsize=65536)
def free_names(node: Node) -> frozenset[str]:
    if node.op == "name":
        return frozenset({node.value})
    if node.op == "table":
        return frozenset({node.value.name})
    found = [free_names(arg) for arg in node.args]
    if node.op in BINDERS:
        found[-1] -= {node.value}
    return frozenset[str]().union(*found)


def substitute(node: Node, replacements: Mapping[str, Node]) -> Node:
    """Replace free names, in one pass."""
    if node.op == "name":
        return replacements.get(node.value, node)
    if free_names(node).isdisjoint(replacements):
        return node
    args = [substitute(arg, replacements) for arg in node.args]
    if node.op in BINDERS and node.value in replacements:
        args[-1] = substitute(node.args[-1], {key: new for key, new in replacements.items() if key != node.value})
    return Node(node.op, tuple(args), node.value)


def conjuncts(node: Node) -> list[Node]:
    return [part for arg in node.args for part in conjuncts(arg)] if node.op == "and" else [node]


def joined(op: str, parts: list[Node]) -> Node:
    """Conditions joined by 'and' or 'or', as one flat node."""
    flat = tuple(inner for part in parts for inner in (part.args if part.op == op else (part,)))
    return flat[0] if len(flat) == 1 else Node(op, flat)
