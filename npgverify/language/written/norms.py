"""Norms and inner products. Each runs over the axes that its formula has and does not name."""

from __future__ import annotations

from dataclasses import replace

from npgverify.arithmetic.axes import ACTION, STATE
from npgverify.language.functions import Takes
from npgverify.language.printer import to_text
from npgverify.language.tree import Node, free_names, name, number
from npgverify.language.written import labels
from npgverify.language.written.scope import Scope
from npgverify.language.written.syntax import Bracket, Mark, Number, Script, Tree

_LARGEST = ("inf", "infty", "infinity", "max")


def norm(scope: Scope, tree: Bracket, order: Script | None) -> Node:
    (inner,), named = _with_named_axes(scope, tree.parts)
    is_largest = order is None or order.spelling in _LARGEST
    if free_names(inner) & scope.position.tables and is_largest:
        over = frozenset({STATE, ACTION}) - named  # a recurrence's shape is not known yet, and a maximum needs none
    else:
        over = scope.names.places(inner) - named
    if order is None:
        largest = to_text(_over("max", over or frozenset({STATE}), Node("abs", (inner,))))
        scope.two_readings(tree, f"{largest}, which is ‖…‖_∞", "another norm, such as ‖…‖_1 or ‖…‖_2")
    if len(order.parts) == 2 and over == {STATE}:
        return _weighted(scope, inner, order.parts, tree)
    if order.spelling not in (*_LARGEST, "1", "2"):
        scope.fail("The norms are ‖x‖_∞, ‖x‖_1 and ‖x‖_2. Write another out, as in sum_s(mu*abs(x)).", tree)
    if named and not over:
        scope.two_readings(tree, "the norm over all states, written without (s)", f"abs({to_text(inner)})")
    if not over and free_names(inner).isdisjoint(scope.names.unknown):
        scope.fail("This is the norm of one number. Declare a table with its axes, as in --param 'W[s]'.", tree)
    if is_largest:
        return _as_named(scope, inner, over) or _over("max", over, Node("abs", (inner,)))
    if order.spelling == "2":
        return Node("sqrt", (_over("sum", over, Node("^", (inner, number(2)))),))
    if over == {STATE, ACTION}:
        scope.two_readings(tree, "sum_s(sum_a(abs(…)))", "‖…(·|s)‖_1 at each state")
    return _over("sum", over, Node("abs", (inner,)))


def _weighted(scope: Scope, inner: Node, subscripts: list[Tree], tree: Tree) -> Node:
    """‖x‖_{1,μ} or ‖x‖_{μ,2}."""
    weight, order = sorted(subscripts, key=lambda part: isinstance(part, Number))
    labels.presume(scope, weight)
    if scope.node(order) not in (number(1), number(2)) or labels.label_of(scope, weight) is not labels.Label.START:
        scope.fail("A weighted norm is ‖x‖_{1,μ} or ‖x‖_{2,μ}, for a distribution μ over states.", tree)
    if scope.node(order) == number(1):
        return Node("sum_s", (Node("*", (scope.node(weight), Node("abs", (inner,)))),))
    return Node("sqrt", (Node("sum_s", (Node("*", (scope.node(weight), Node("^", (inner, number(2))))),)),))


def _with_named_axes(scope: Scope, trees: list[Tree]) -> tuple[list[Node], frozenset[str]]:
    """Q(s, ·) names its state, so its norm is over the actions."""
    slots = scope.position.slots
    before = {axis: slot.uses for axis, slot in slots.items()}
    with scope.moved(replace(scope.position, is_in_a_norm=True)):
        nodes = list(map(scope.number, trees))
    return nodes, frozenset(axis for axis, slot in slots.items() if slot.uses > before[axis])


def _over(op: str, axes: frozenset[str], node: Node) -> Node:
    for axis, letter in ((ACTION, "a"), (STATE, "s")):
        if axis in axes:
            node = Node(f"{op}_{letter}", (node,))
    return node


def _as_named(scope: Scope, inner: Node, over: frozenset[str]) -> Node | None:
    """sup_gap keeps the digits of a tiny gap, and mismatch counts 0/0 as 0, as papers do."""
    if inner.op == "-" and name("V_star") in inner.args:
        value = inner.args[inner.args[0] == name("V_star")]
        if value == name("V"):
            return name("sup_gap")
        if value.op == "at" and value.args[0] == name("V") and not scope.names.places(value.args[1]):
            return Node("at", (name("sup_gap"), value.args[1]))
    if inner.op == "/" and over == {STATE}:
        top, bottom = inner.args
        is_never_negative = top.op == "number" or scope.names.is_certainly(top, Takes.DISTRIBUTION)
        if is_never_negative and scope.names.is_certainly(bottom, Takes.DISTRIBUTION):
            return Node("mismatch", inner.args)
    return None


def inner_product(scope: Scope, sides: list[Tree], tree: Tree) -> Node:
    if len(sides) != 2:
        scope.fail("An inner product has two sides.", tree)
    nodes, named = _with_named_axes(scope, sides)
    product = Node("*", tuple(nodes))
    over = scope.names.places(product) - named
    has_a_policy = any(scope.names.is_certainly(part, Takes.POLICY) for part in product.walk())
    if over == {STATE, ACTION} and has_a_policy:
        scope.took(scope.page.shown(tree), "a sum over the actions of each state")
        return Node("sum_a", (product,))
    if len(over) != 1 and free_names(product).isdisjoint(scope.names.unknown):
        scope.two_readings(tree, f"sum_a({to_text(product)})", f"sum_s(sum_a({to_text(product)}))")
    return _over("sum", over, product)


def is_transposition(script: Script) -> bool:
    return script.is_raised and all(isinstance(part, Mark) and part.sign == "⊤" for part in script.parts)
