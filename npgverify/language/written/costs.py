"""Papers that minimise costs. With the cost 1 - r, their value is H - V, and their gap is V - V*."""

from __future__ import annotations

from collections.abc import Iterator

from npgverify.language.tree import CONDITIONS, Node, conjuncts, name, number
from npgverify.language.written.scope import Notation, Scope

COSTS = "costs"
REWARDS = "rewards"
_OF_A_POLICY = ("V", "soft_V", "Q", "soft_Q")
_OPTIMAL = tuple(f"{value}_star" for value in _OF_A_POLICY)
_GAPS = ("gap", "state_gap", "sup_gap")
EACH_VALUE = "each value"
IN_COSTS = "a cost, to be minimised (for rewards, end the formula with '(rewards)')"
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


def convention_of(scope: Scope, node: Node, *, beside_costs: bool) -> str:
    """Of a formula that does not say, and was read in rewards. Nothing if it is unclear.

    `beside_costs` is whether the statement that it belongs to is in costs.
    """
    has_values = any(_word(part) in (*_OF_A_POLICY, *_OPTIMAL, "Adv") for part in node.walk())
    is_as_in_a_paper = bool(scope.notations) or (has_values and (scope.page.is_latex or "∝" in scope.page.text))
    if beside_costs and is_as_in_a_paper:
        return ""
    if not scope.notations:
        return REWARDS
    # A definition of V - V* is a gap, which is bounded from above.
    statement = node if node.op in CONDITIONS else Node("<=", (node, number(1)))
    if suggests_costs(statement):
        # J(π_k) - J* ≤ J(π_{k+1}) - J* says something for rewards too.
        compares_gaps = any(len(set(map(_at_any_step, relation.args))) == 1 for relation in conjuncts(statement))
        is_one_gap = _bounds(statement, 1, on_one_side=True) and not compares_gaps
        return COSTS if is_one_gap and scope.notations != {Notation.LABELLED} else ""
    if _bounds(statement, -1):
        return REWARDS
    if Notation.USUALLY_COSTS in scope.notations:
        return ""
    if not any(_word(part) in (*_OPTIMAL, *_GAPS) for part in node.walk()):
        scope.took(EACH_VALUE, "a reward, to be maximised (for costs, end the formula with '(costs)')")
    return REWARDS


def suggests_costs(statement: Node) -> bool:
    """Whether it bounds V - V* from above. With rewards that is never positive, so the bound would say nothing."""
    return _bounds(statement, 1)


def _bounds(statement: Node, direction: int, *, on_one_side: bool = False) -> bool:
    """Whether it bounds V - V* from above, or with the direction -1 V* - V."""
    for relation in conjuncts(statement):
        if relation.op not in ("<=", "<", ">=", ">"):
            continue
        small, large = relation.args if relation.op[0] == "<" else relation.args[::-1]
        lower = list(_terms(small, 1))
        upper = list(_terms(large, -1))
        if direction < 0 and _has_a_difference(lower + upper, lower + upper, direction):
            return True
        has_a_margin = any(sign < 0 and _word(term) not in _OPTIMAL and term != number(0) for term, sign in upper)
        if has_a_margin and _has_a_difference(lower, lower if on_one_side else lower + upper, direction):
            return True
    return False


def _has_a_difference(values: list[tuple[Node, int]], optima: list[tuple[Node, int]], direction: int) -> bool:
    for family in _OF_A_POLICY:
        signs = {sign for term, sign in values if _word(term) == family}
        if signs == {direction} and (f"{family}_star", -direction) in ((_word(term), sign) for term, sign in optima):
            return True
    return direction < 0 and any(_word(term) in _GAPS and sign > 0 for term, sign in values)


def _at_any_step(node: Node) -> Node:
    return (
        _at_any_step(node.args[0])
        if node.op == "at"
        else Node(node.op, tuple(map(_at_any_step, node.args)), node.value)
    )


def _has_a_value(node: Node) -> bool:
    return any(_word(part) in (*_OF_A_POLICY, *_OPTIMAL, *_GAPS) for part in node.walk())


def _is_negated(product: Node) -> bool:
    return product.op == "neg" or (product.op in ("*", "/") and _is_negated(product.args[0]))


def _word(term: Node) -> str:
    return term.value if term.op == "name" else term.op


def _terms(node: Node, sign: int) -> Iterator[tuple[Node, int]]:
    """Through sums and means, and through the factor of a product that has a value in it."""
    if node.op in ("+", "-"):
        yield from _terms(node.args[0], sign)
        yield from _terms(node.args[1], sign if node.op == "+" else -sign)
    elif node.op == "neg" and _has_a_value(node):
        yield from _terms(node.args[0], -sign)
    elif not _has_a_value(node):
        yield node, -sign if _is_negated(node) else sign
    elif node.op in ("/", "at"):
        yield from _terms(node.args[0], sign)
    elif node.op == "*":
        other, factor = node.args
        if not _has_a_value(factor):
            factor, other = node.args
        yield from _terms(factor, -sign if _is_negated(other) else sign)
    elif node.op in _KEEPING_SIGN:
        yield from _terms(node.args[-1], sign)
    else:
        yield node, sign
