"""Papers that minimise costs. With the cost 1 - r, their value is H - V, and their gap is V - V*."""

from __future__ import annotations

from collections.abc import Iterator

from npgverify.language.tree import Node, conjuncts, name, number
from npgverify.language.written.scope import Scope

COSTS = "costs"
REWARDS = "rewards"
_OF_A_POLICY = {"V": "V", "soft_V": "V", "Q": "Q", "soft_Q": "Q"}
_OPTIMAL = {f"{value}_star": family for value, family in _OF_A_POLICY.items()}
_KEEPING_SIGN = ("sum_s", "max_s", "min_s", "sum_a", "max_a", "min_a", "sum", "min_over", "max_over")


def in_convention(scope: Scope, value: Node, family: str) -> Node:
    if not scope.has_costs:
        return value
    cost = Node("neg", (value,)) if family == "Adv" else Node("-", (name("H"), value))
    if family != "Adv":
        scope.costs[id(cost)] = cost
    return cost


def difference(scope: Scope, left: Node, right: Node) -> Node:
    """Two values from one start are subtracted first, so that a tiny gap keeps its digits."""
    if id(left) in scope.costs and id(right) in scope.costs:
        return difference(scope, right.args[1], left.args[1])
    if id(left) not in scope.means or id(right) not in scope.means:
        return Node("-", (left, right))
    start, first = left.args[0].args
    other_start, second = right.args[0].args
    if start != other_start:
        return Node("-", (left, right))
    iterate = second.args[0] if second.op == "at" else second
    if (first, iterate) != (name("V_star"), name("V")):
        return Node("sum_s", (Node("*", (start, Node("-", (first, second)))),))
    gap = name("gap" if start == name("rho") else "state_gap")
    gap = Node("at", (gap, second.args[1])) if second.op == "at" else gap
    return gap if start == name("rho") else Node("sum_s", (Node("*", (start, gap)),))


def suggests_costs(statement: Node) -> bool:
    """Whether it bounds V - V* from above. With rewards that is never positive, so the bound would say nothing."""
    return any(map(_bounds_a_shortfall, conjuncts(statement)))


def _bounds_a_shortfall(relation: Node) -> bool:
    if relation.op not in ("<=", "<", ">=", ">"):
        return False
    small, large = relation.args if relation.op[0] == "<" else relation.args[::-1]
    lower = list(_terms(small, 1))
    upper = list(_terms(large, 1))
    has_a_margin = any(sign > 0 and _word(term) not in _OPTIMAL and term != number(0) for term, sign in upper)
    for family in ("V", "Q"):
        signs = {sign for term, sign in lower if _OF_A_POLICY.get(_word(term)) == family}
        optima = [(term, -sign) for term, sign in lower] + upper
        if (
            signs == {1}
            and has_a_margin
            and any(sign > 0 and _OPTIMAL.get(_word(term)) == family for term, sign in optima)
        ):
            return True
    return False


def _word(term: Node) -> str:
    return term.value if term.op == "name" else term.op


def _terms(node: Node, sign: int) -> Iterator[tuple[Node, int]]:
    """Through sums, means and the last factor of each product."""
    if node.op in ("+", "-"):
        yield from _terms(node.args[0], sign)
        yield from _terms(node.args[1], sign if node.op == "+" else -sign)
    elif node.op == "neg":
        yield from _terms(node.args[0], -sign)
    elif node.op in ("/", "at"):
        yield from _terms(node.args[0], sign)
    elif node.op == "*":
        yield from _terms(node.args[1], -sign if node.args[0].op == "neg" else sign)
    elif node.op in _KEEPING_SIGN:
        yield from _terms(node.args[-1], sign)
    else:
        yield node, sign
