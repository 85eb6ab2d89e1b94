"""A step or an update may come with its left side, as in η_k = … or π_{k+1}(a|s) ∝ …."""

from __future__ import annotations

from functools import reduce

from npgverify.arithmetic.axes import ACTION
from npgverify.language.printer import to_text
from npgverify.language.tree import Node, name, number
from npgverify.language.written.grammar import Grammar
from npgverify.language.written.page import Page
from npgverify.language.written.scope import Scope
from npgverify.language.written.syntax import Tree

_NEXT_POLICY = Node("at", (name("pi"), Node("+", (name("k"), number(1)))))
LEFT_SIDES = {
    "update": [_NEXT_POLICY],
    "first": [Node("at", (name("pi"), number(0)))],
    "step": [name("eta_k"), name("eta")],
    "adaptive": [name("L_k")],
}
_HOW_TO_WRITE = {"update": "Write it for π_{k+1}.", "step": "Write η_k in closed form, such as eta/gamma^k."}
_SIGNS = ("==", ":=", "∝")


def sides_of(page: Page) -> tuple[Tree | None, Tree]:
    grammar = Grammar(page, 0, len(page.tokens))
    sides = page.split(0, len(page.tokens), _SIGNS)
    if len(sides) != 2:
        return None, grammar.whole(0, len(page.tokens))
    return grammar.whole(*sides[0]), grammar.whole(*sides[1])


def right_side(scope: Scope, left: Tree | None, right: Tree, option: str) -> Node:
    if left is None:
        return scope.node(right)
    is_proportional = scope.page.tokens[left.last].text == "∝"
    if scope.node(left) not in LEFT_SIDES.get(option, []) or (is_proportional and option not in ("update", "first")):
        advice = _HOW_TO_WRITE.get(option, "Give the right side alone.")
        scope.fail(f"This is a relation, but a formula is needed here. {advice}", left)
    node = scope.number(right)
    if not is_proportional:
        return node
    for factor in _factors(node):
        if factor.op == "exp" and ACTION not in scope.names.places(factor):
            advice = "A bare A is the number of actions, and the advantage is A^π or A(s,a)."
            scope.fail(f"{to_text(factor)} is the same for every action, so it would cancel. {advice}", right)
    return _normalised(node)


def _normalised(weights: Node) -> Node:
    """As a softmax where it has an exponential, which could otherwise overflow."""
    factors = _factors(weights)
    if not any(factor.op == "exp" for factor in factors):
        return Node("/", (weights, Node("sum_a", (weights,))))
    return Node("softmax", (reduce(lambda x, y: Node("+", (x, y)), map(_logarithm, factors)),))


def _factors(node: Node) -> list[Node]:
    if node.op == "^" and node.args[0] == name("e"):
        return [Node("exp", node.args[1:])]
    return [factor for side in node.args for factor in _factors(side)] if node.op == "*" else [node]


def _logarithm(factor: Node) -> Node:
    if factor.op == "exp":
        return factor.args[0]
    if factor.op == "^":
        return Node("*", (factor.args[1], Node("log", factor.args[:1])))
    return Node("log", (factor,))
