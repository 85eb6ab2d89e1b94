"""Arguments that must be policies or distributions.

Balls cannot show that a row sums to exactly 1. So each such argument comes with a formula for its total, in which the
sums that are known have been done. For (1 - α)·p + α·q that formula is the number 1, and for 1/A it is sum_a(1)/A.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

from npgverify.arithmetic.axes import ACTION, STATE
from npgverify.language.functions import FUNCTIONS, Takes
from npgverify.language.parameters import Kind
from npgverify.language.parser import parse_definition
from npgverify.language.shapes import NO_VARIABLES, Scope, arguments_in_scope, axes, inner_scope
from npgverify.language.tree import ARGUMENT, Node, number
from npgverify.language.vocabulary import DERIVED, PRIMITIVES

_AXIS = {Takes.POLICY: ACTION, Takes.DISTRIBUTION: STATE}
_SUM = {Takes.POLICY: "sum_a", Takes.DISTRIBUTION: "sum_s"}
_KIND = {Takes.POLICY: Kind.POLICY, Takes.DISTRIBUTION: Kind.DISTRIBUTION}
_ZERO = number(0)
_ONE = number(1)
_MINUS_ONE = number(-1)
_ITERATE = parse_definition("pi")
_ADVANTAGE = parse_definition(DERIVED["Adv"])


def is_certainly(node: Node, takes: Takes) -> bool:
    """Whether the formula is such an argument wherever it has a value, by the way it is made."""
    if node.op == ARGUMENT and node.value.takes is takes:
        return True
    if takes not in _AXIS:
        return False
    if node.op == "name":
        primitive = PRIMITIVES.get(node.value)
        is_optimal_policy = takes is Takes.POLICY and node.value == "pi_star"
        return is_optimal_policy or (primitive is not None and primitive.distribution_over == _AXIS[takes])
    if node.op == "table":
        return node.value.kind is _KIND[takes]
    if node.op == "at":
        # An index that varies with the state or the action would piece together rows of different iterations.
        return is_certainly(node.args[0], takes) and is_plain_index(node.args[1])
    if node.op == "visitation":
        return takes is Takes.DISTRIBUTION
    return node.op in FUNCTIONS and FUNCTIONS[node.op].gives is takes


def is_plain_index(index: Node) -> bool:
    """Whether it is plainly the same at every state and action: a polynomial in k, counters and parameters."""
    for part in index.walk():
        is_built_in = part.op == "name" and part.value != "k" and (part.value in PRIMITIVES or part.value in DERIVED)
        if is_built_in or part.op not in ("name", "number", "+", "-", "*", "neg"):
            return False
    return True


def with_totals(
    node: Node, scope: Scope = NO_VARIABLES, normalised: frozenset[tuple[str, Takes]] = frozenset()
) -> Node:
    """Give each stochastic argument its total. `normalised` has the variables that are known to sum to 1."""
    if not any(part.op == ARGUMENT for part in node.walk()):
        return node
    arguments = [
        with_totals(arg, inner, _known_in(node, inner, scope, normalised))
        for arg, inner in arguments_in_scope(node, scope)
    ]
    if node.op == ARGUMENT and node.value.takes in _AXIS:
        totals = _Totals(node.value.takes, scope, normalised)
        arguments = [arguments[0], totals.of(arguments[0])]
    return Node(node.op, tuple(arguments), node.value)


def _known_in(
    node: Node, inner: Scope, outer: Scope, normalised: frozenset[tuple[str, Takes]]
) -> frozenset[tuple[str, Takes]]:
    """What is known to sum to 1 within one argument of the node."""
    if inner is outer:
        return normalised
    known = {(variable, takes) for variable, takes in normalised if variable != node.value}
    if node.op == "recurrence":
        known |= {(node.value, takes) for takes in _AXIS if _Totals(takes, outer, normalised).stays_normalised(node)}
    return frozenset(known)


@dataclass(frozen=True)
class _Totals:
    """Sums along one axis. Each is right wherever the formula that is summed has a finite value."""

    takes: Takes
    scope: Scope
    normalised: frozenset[tuple[str, Takes]]

    def varies(self, node: Node) -> bool:
        return _AXIS[self.takes] in axes(node, self.scope)

    def within(self, binder: Node, *, normalised: bool = False) -> _Totals:
        known = {(variable, takes) for variable, takes in self.normalised if variable != binder.value}
        if normalised:
            known.add((binder.value, self.takes))
        return _Totals(self.takes, inner_scope(binder, self.scope), frozenset(known))

    def stays_normalised(self, recurrence: Node) -> bool:
        """By induction on k."""
        start, update = recurrence.args
        return self.of(start) == _ONE and self.within(recurrence, normalised=True).of(update) == _ONE

    def of(self, node: Node) -> Node:
        if node.op == "at" and self.varies(node.args[1]):
            return self._literal(node)
        if is_certainly(node, self.takes) or (node.op == "name" and (node.value, self.takes) in self.normalised):
            return _ONE
        if not self.varies(node):
            return _product([node, self._literal(_ONE)])
        if node.op in ("+", "-", "neg"):
            return _collected(Node(node.op, tuple(map(self.of, node.args))))
        if node.op in ("*", "/"):
            return self._of_product(*_above_and_below(node))
        if node.op == "if" and not self.varies(node.args[0]):
            yes, no = map(self.of, node.args[1:])
            return yes if yes == no else Node("if", (node.args[0], yes, no))
        if node.op == "at":
            total = self.of(node.args[0])
            return total if total == _ONE else Node("at", (total, node.args[1]))
        if node.op == "sum" and not any(map(self.varies, node.args[:2])):
            return Node("sum", (*node.args[:2], self.within(node).of(node.args[2])), node.value)
        if node.op == "recurrence" and self.stays_normalised(node):
            return _ONE
        return self._literal(node)

    def _literal(self, node: Node) -> Node:
        return Node(_SUM[self.takes], (node,))

    def _of_product(self, above: list[Node], below: list[Node]) -> Node:
        for divisor in below:
            if divisor.op == _SUM[self.takes] and not self.varies(divisor):
                rest = self._without(divisor.args[0], above, [other for other in below if other is not divisor])
                if rest is not None:
                    return rest
        constant = _quotient(*([factor for factor in side if not self.varies(factor)] for side in (above, below)))
        varying = [factor for factor in above if self.varies(factor)]
        divisors = [factor for factor in below if self.varies(factor)]
        if divisors:
            return _product([constant, self._literal(_quotient(varying, divisors))])
        return _product([constant, self._of_varying(varying)])

    def _without(self, summed: Node, above: list[Node], below: list[Node]) -> Node | None:
        """c, if the product is c times `summed`, for a constant c. Then the total of product/sum(summed) is c."""
        left_over = []
        for side, part in zip((above, below), _above_and_below(summed), strict=True):
            counts = Counter(side)
            counts.subtract(part)
            if min(counts.values(), default=0) < 0 or any(map(self.varies, counts.elements())):
                return None
            left_over.append(list(counts.elements()))
        return _quotient(*left_over)

    def _of_varying(self, factors: list[Node]) -> Node:
        if len(factors) == 1:
            return self.of(factors[0])
        if self.takes is Takes.POLICY and Counter(factors) == Counter([_ITERATE, _ADVANTAGE]):
            return _ZERO  # the Bellman equation
        sums = [factor for factor in factors if factor.op in ("+", "-")]
        if len(factors) == 2 and len(sums) == 1:
            # As in pi*(1 + eta*Adv).
            weight = next(factor for factor in factors if factor is not sums[0])
            terms = tuple(self.of(Node("*", (weight, term))) for term in sums[0].args)
            return _collected(Node(sums[0].op, terms))
        return self._literal(_product(factors))


def _above_and_below(node: Node) -> tuple[list[Node], list[Node]]:
    """The factors of a product, and its divisors."""
    if node.op not in ("*", "/"):
        return [node], []
    above, below = _above_and_below(node.args[0])
    more_above, more_below = _above_and_below(node.args[1])
    if node.op == "/":
        return above + more_below, below + more_above
    return above + more_above, below + more_below


def _product(factors: Iterable[Node]) -> Node:
    kept = [factor for factor in factors if factor != _ONE]
    if _ZERO in kept:
        return _ZERO
    return reduce(lambda x, y: Node("*", (x, y)), kept) if kept else _ONE


def _quotient(above: list[Node], below: list[Node]) -> Node:
    return Node("/", (_product(above), _product(below))) if below else _product(above)


def _collected(total: Node) -> Node:
    """With equal terms of opposite signs cancelled, as in (1 - α) + α."""
    counts: Counter[Node] = Counter()
    _count_terms(total, 1, counts)
    terms = [_product([number(count), term]) for term, count in counts.items() if count and term != _ZERO]
    return reduce(lambda x, y: Node("+", (x, y)), terms) if terms else _ZERO


def _count_terms(node: Node, sign: int, counts: Counter[Node]) -> None:
    if node.op == "neg":
        _count_terms(node.args[0], -sign, counts)
    elif node.op in ("+", "-"):
        _count_terms(node.args[0], sign, counts)
        _count_terms(node.args[1], sign if node.op == "+" else -sign, counts)
    elif node.op == "*" and node.args[0] == _MINUS_ONE:
        _count_terms(node.args[1], -sign, counts)
    else:
        counts[node] += sign
