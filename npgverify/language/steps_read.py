"""The last iteration that a formula reads, as a formula in k. An assumption must hold up to there."""

from __future__ import annotations

from collections.abc import Iterable

from npgverify.arithmetic.axes import PLACES, K
from npgverify.errors import InputError, quote
from npgverify.language.arguments import is_plain_index
from npgverify.language.shapes import NO_VARIABLES, Scope, arguments_in_scope, axes, inner_scope, used_part
from npgverify.language.tree import BINDERS, EVERYWHERE, FOLDS, Node, free_names, name, number, substitute

NOW = name("k")
_FIRST = number(0)
_STEP = "@step"
_EARLIER = "@earlier"


def steps_read(node: Node, scope: Scope = NO_VARIABLES) -> list[Node]:
    """Formulas, of which the largest is the last iteration that a formula in primitives reads."""
    if not node.args:
        return [NOW] if K in axes(node, scope) else []
    found = [steps_read(*argument) for argument in arguments_in_scope(node, scope)]
    if node.op == "at":
        index = _one_number(node.args[1], scope)
        found[0] = [_seen_from(step, index) for step in found[0]]
    elif node.op in FOLDS:
        found[-1] = [_over_a_range(step, node, scope) for step in found[-1]]
    elif node.op == "recurrence":
        found[0] = [_seen_from(step, _FIRST) for step in found[0]]
        found[1] = [NOW, *on_the_way_to(NOW, found[1])]
    return list(dict.fromkeys(step for steps in found for step in steps))


def on_the_way_to(last: Node, steps: Iterable[Node]) -> list[Node]:
    """What an update reads beyond `last`, if it is applied at every iteration before that."""
    before = Node("-", (last, number(1)))
    ahead = (_seen_from(step, name(_EARLIER)) for step in steps if not is_not_ahead(step))
    return [_largest(_EARLIER, _FIRST, before, step) for step in ahead]


def is_not_ahead(step: Node) -> bool:
    """Whether it is plainly no later than k."""
    if step.op == "-" and step.args[1].op == "number":
        return is_not_ahead(step.args[0])
    if step.op == "max":
        return all(map(is_not_ahead, step.args))
    return step in (NOW, _FIRST)


def latest(steps: Iterable[Node]) -> Node:
    """The largest of them, and at least 0."""
    steps = list(steps)
    least = NOW if NOW in steps else _FIRST
    others = [step for step in steps if step != _FIRST and not (least == NOW and is_not_ahead(step))]
    return Node("floor", (Node("max", (least, *others)),)) if others else least


def throughout(condition: Node, last: Node) -> Node:
    """The condition at every state and action, and at every iteration up to `last`.

    One such as x >= x[k-1] is about two iterations, so it starts at the first that has both.
    """
    shape = axes(condition)
    first = steps_back(condition)
    if shape & PLACES:
        condition = Node(EVERYWHERE, (condition,))
    if K in shape:
        condition = Node("all", (number(first), last, Node("at", (condition, name(_STEP)))), _STEP)
    return condition


def steps_back(node: Node) -> int:
    """How far it looks back whatever happens. Under a condition it might not, and then k = 0 is meant too."""
    if node.op == "at":
        index = node.args[1]
        is_back = index.op == "-" and index.args[0] == NOW and index.args[1].op == "number"
        return int(index.args[1].value) if is_back else 0
    if node.op in ("if", "and", "or") or node.op in BINDERS:
        return 0
    return max(map(steps_back, node.args), default=0)


def _seen_from(step: Node, index: Node) -> Node:
    """With `index` in the place of k."""
    if is_plain_index(step):
        return substitute(step, {"k": index})
    return Node("at", (step, Node("max", (index, _FIRST))))


def _one_number(index: Node, scope: Scope) -> Node:
    for variable in used_part(scope, index):
        if variable.table_axes is not None:
            raise InputError(f"With an assumption, the variable {quote(variable.name)} cannot pick an iteration.")
    if not axes(index, scope) & PLACES:
        return index
    return Node("max_s", (Node("max_a", (Node("max_n", (index,)),)),))


def _over_a_range(step: Node, fold: Node, scope: Scope) -> Node:
    if fold.value not in free_names(step):
        return step
    low = Node("neg", (_one_number(Node("neg", fold.args[:1]), scope),))
    high = _one_number(fold.args[1], scope)
    if step == name(fold.value):
        return high
    return _largest(fold.value, low, high, _one_number(step, inner_scope(fold, scope)))


def _largest(variable: str, low: Node, high: Node, step: Node) -> Node:
    """0 over an empty range."""
    return Node("if", (Node("<=", (low, high)), Node("max_over", (low, high, step), variable), _FIRST))
