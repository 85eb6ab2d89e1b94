"""Logarithms of 0: the convention 0·log 0 = 0, and log 0 = -∞ among the scores of a softmax."""

from __future__ import annotations

from functools import lru_cache

from npgverify.language.tree import ARGUMENT, Node, name, number
from npgverify.language.vocabulary import LOGIT

EXTENDED_LOG = "extended_log"
"""Its value at 0 is -∞."""
FINITE_LOG = "finite_log"
"""Of a quotient, given as its top and bottom. Its value is 0 where the logarithm would be infinite."""
_KEEP_INFINITIES = frozenset({ARGUMENT, "+", "-", "*", "/", "neg", "min", "max"})


@lru_cache(maxsize=4096)
def zero_times_log(product: Node) -> tuple[tuple[Node, Node], ...]:
    """Pairs (x, y): a product that has no value is 0 after all, if for one of them x is 0 and y has a value.

    x is one factor. y is the other, with 0 in place of each logarithm of 0, or of a quotient by 0. So p*log(p),
    p*log(p/q) and p*(Q - log(p)) are all 0 where p is.
    """
    pairs = []
    for factor, other in (product.args, product.args[::-1]):
        finite = _without_infinite_logs(other)
        if finite != other:
            pairs.append((factor, finite))
    return tuple(pairs)


def _without_infinite_logs(node: Node) -> Node:
    """Only through operations that grow no faster than a power of the logarithm: p*exp(-log(p)) does not tend to 0."""
    if node == name(LOGIT):
        return number(0)
    if node.op in ("log", EXTENDED_LOG):
        return Node(FINITE_LOG, _top_and_bottom(node.args[0]))
    if node.op in ("+", "-", "*", "neg", "abs"):
        return Node(node.op, tuple(map(_without_infinite_logs, node.args)))
    if node.op in ("/", "at") or (node.op == "^" and node.args[1].op == "number"):
        return Node(node.op, (_without_infinite_logs(node.args[0]), node.args[1]))
    return node


def _top_and_bottom(argument: Node) -> tuple[Node, Node]:
    if argument.op == "/":
        return argument.args[0], argument.args[1]
    return argument, number(1)


def with_infinite_logs(scores: Node) -> Node:
    """The scores of a softmax, with log 0 = -∞. Logarithms inside other functions, or in conditions, are left alone."""
    if scores.op == "log":
        return Node(EXTENDED_LOG, scores.args)
    arguments = list(scores.args)
    for position in _positions_of_scores(scores):
        arguments[position] = with_infinite_logs(arguments[position])
    return Node(scores.op, tuple(arguments), scores.value)


def _positions_of_scores(node: Node) -> range:
    if node.op in _KEEP_INFINITIES or node.op == "recurrence":
        return range(len(node.args))
    return {"if": range(1, 3), "at": range(1), "sum": range(2, 3)}.get(node.op, range(0))
