"""The convention 0·log 0 = 0, on which entropies and divergences rest."""

from __future__ import annotations

from functools import lru_cache

from npgverify.language.tree import Node, number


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
    if node.op == "log":
        return Node("finite log", node.args)
    if node.op in ("+", "-", "*", "neg", "abs"):
        return Node(node.op, tuple(map(_without_infinite_logs, node.args)))
    if node.op in ("/", "at") or (node.op == "^" and node.args[1].op == "number"):
        return Node(node.op, (_without_infinite_logs(node.args[0]), node.args[1]))
    return node


def top_and_bottom(argument: Node) -> tuple[Node, Node]:
    """A logarithm's argument as a quotient. The logarithm is infinite where one is 0 and the other is not negative."""
    if argument.op == "/":
        return argument.args[0], argument.args[1]
    return argument, number(1)
