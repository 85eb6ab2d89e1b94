"""An update formula, rewritten so that tiny gaps keep their digits and balls their small radii.

Q becomes V* less a loss that the engines have anyway. Among the scores of a softmax, a greedy step or a projection, a
constant for each state changes nothing. So there Q needs no V*, and log π no normaliser.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from npgverify.arithmetic.axes import ACTION
from npgverify.language.expansion import in_primitives
from npgverify.language.functions import ROW_OPERATIONS
from npgverify.language.logarithms import EXTENDED_LOG
from npgverify.language.shapes import NO_VARIABLES, Scope, arguments_in_scope, axes
from npgverify.language.tree import ARGUMENT, BINDERS, RELATIONS, Node, free_names, name
from npgverify.language.vocabulary import INFINITY, LOGIT, LOSS, RELATIVE_LOSS
from npgverify.methods.algorithm import Algorithm

_Q = in_primitives(name("Q"))
_ADVANTAGE = in_primitives(name("Adv"))
_EQUAL = {
    _Q: Node("-", (name("V_star"), name(LOSS))),
    _ADVANTAGE: Node("-", (name("state_gap"), name(LOSS))),
}
_EQUAL_UP_TO_A_SHIFT = {
    _Q: Node("neg", (name(RELATIVE_LOSS),)),
    _ADVANTAGE: Node("neg", (name(RELATIVE_LOSS),)),
    Node(EXTENDED_LOG, (name("pi"),)): name(LOGIT),
}


class Update(NamedTuple):
    formula: Node
    gives_scores: bool
    """Whether the next policy is the softmax of the formula, and not the formula itself."""
    looks_back: bool
    """Whether it may read earlier iterates."""
    compares: bool
    """Whether it has a greedy step or a condition, which rounding could decide."""


@lru_cache(maxsize=256)
def update_of(algorithm: Algorithm) -> Update:
    policy = _in_gap_form(algorithm.next_policy, NO_VARIABLES)
    looks_back = any(part.op == "at" or part.op in BINDERS for part in policy.walk())
    compares = any(part.op == "greedy" or part.op in RELATIONS for part in policy.walk())
    gives_scores = policy.op == "softmax"
    return Update(policy.args[0] if gives_scores else policy, gives_scores, looks_back, compares)


def _in_gap_form(node: Node, scope: Scope) -> Node:
    if node in _EQUAL:
        return _EQUAL[node]
    if node.op in ROW_OPERATIONS:
        return Node(node.op, (_up_to_a_shift(node.args[0], scope),))
    return Node(node.op, tuple(_in_gap_form(*argument) for argument in arguments_in_scope(node, scope)), node.value)


def _up_to_a_shift(node: Node, scope: Scope) -> Node:
    """A formula that differs from this one by a finite constant for each state."""
    if node in _EQUAL_UP_TO_A_SHIFT:
        return _EQUAL_UP_TO_A_SHIFT[node]
    arguments = arguments_in_scope(node, scope)
    linear = _linear_arguments(node)
    others = [argument for position, argument in enumerate(arguments) if position not in linear]
    if node.op == "*":
        # It is linear in one factor, if the other is a constant of the state.
        linear = [position for position in (0, 1) if _is_a_constant_of_the_state(*arguments[1 - position])][:1]
    elif not all(_is_a_constant_of_the_state(*argument) for argument in others):
        linear = []
    if not linear:
        return _in_gap_form(node, scope)
    rewritten = [
        _up_to_a_shift(*argument) if position in linear else _in_gap_form(*argument)
        for position, argument in enumerate(arguments)
    ]
    return Node(node.op, tuple(rewritten), node.value)


def _linear_arguments(node: Node) -> list[int]:
    """The positions in which the operation is linear, provided that the rest do not vary with the action."""
    if node.op == ARGUMENT:
        return [0] if len(node.args) == 1 else []  # a policy has its total beside it, and must stay as it is
    return {"+": [0, 1], "-": [0, 1], "neg": [0], "/": [0], "at": [0], "sum": [2]}.get(node.op, [])


def _is_a_constant_of_the_state(node: Node, scope: Scope) -> bool:
    may_be_infinite = INFINITY in free_names(node) or any(part.op == EXTENDED_LOG for part in node.walk())
    return ACTION not in axes(node, scope) and not may_be_infinite
