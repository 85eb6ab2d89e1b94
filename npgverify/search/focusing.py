"""A relation rearranged, with one of its terms alone on its side.

In rise >= estimate - penalty, the ratio of the sides nears 1 whenever the penalty is small, which draws a climb away
from any violation. The ratio of estimate - rise to the penalty does not, and it passes 1 at the same instances.
"""

from __future__ import annotations

from typing import NamedTuple

from npgverify.claims.claim import Claim
from npgverify.language.tree import Node, conjuncts, number

_INEQUALITIES = ("<=", "<", ">=", ">")


class Focus(NamedTuple):
    part: int
    """Which relation of the statement."""
    term: int


class _Term(NamedTuple):
    """Of left - right."""

    node: Node
    is_negative: bool


def focuses(claim: Claim) -> list[Focus]:
    """The last term of each relation comes first, as it is most often the one with the constant."""
    found = []
    for part, relation in enumerate(conjuncts(claim.statement)):
        count = len(_terms(claim, relation)) if relation.op in _INEQUALITIES else 0
        found += [Focus(part, term) for term in range(count) if count > 2]
    return sorted(found, key=lambda focus: -focus.term)


def rearranged(claim: Claim, focus: Focus) -> tuple[Node, list[Node]]:
    """In primitives: the relation, with the term on its right; and the other terms."""
    relation = conjuncts(claim.statement)[focus.part]
    terms = _terms(claim, relation)
    alone = terms.pop(focus.term)
    left = Node("neg", (terms[0].node,)) if terms[0].is_negative else terms[0].node
    for term in terms[1:]:
        left = Node("-" if term.is_negative else "+", (left, term.node))
    right = alone.node if alone.is_negative else Node("neg", (alone.node,))
    return claim.plain(Node(relation.op, (left, right))), [claim.plain(term.node) for term in terms]


def _terms(claim: Claim, relation: Node) -> list[_Term]:
    # A bound that has been given a name is looked into. A table that has been given a formula is not.
    sides = [
        claim.let.get(side.value, side) if side.op == "name" and side.value not in claim.declared else side
        for side in relation.args
    ]
    return _signed(Node("-", tuple(sides)), is_negative=False)


def _signed(node: Node, *, is_negative: bool) -> list[_Term]:
    if node.op not in ("+", "-"):
        return [] if node == number(0) else [_Term(node, is_negative)]
    first, second = node.args
    return _signed(first, is_negative=is_negative) + _signed(second, is_negative=is_negative != (node.op == "-"))
