"""Products and sums whose shapes show that something else may be meant. Each is refused with both readings."""

from __future__ import annotations

from npgverify.arithmetic.axes import ACTION, STATE
from npgverify.language.functions import Takes
from npgverify.language.tree import free_names, name
from npgverify.language.written import labels
from npgverify.language.written.scope import Scope
from npgverify.language.written.syntax import BESIDE, Bracket, Operation, Places, Reduction, Scripted, Symbol, Tree


def require_a_product(scope: Scope, left: Tree, right: Tree) -> None:
    """Of two factors with no sign between them."""
    bracket = right.base if isinstance(right, Scripted) else right
    if isinstance(bracket, Bracket) and bracket.opening in ("(", "["):
        require_no_start(scope, left, bracket.parts[0])
        _require_no_iteration(scope, left, bracket)
    is_a_whole_table = isinstance(left, Scripted) or (isinstance(left, Symbol) and not left.arguments)
    if is_a_whole_table and scope.names.places(scope.node(right)):
        _require_no_matrix(scope, left, right)


def require_no_start(scope: Scope, left: Tree, inner: Tree) -> None:
    """V*[ρ] may be V*(ρ)."""
    is_whole = isinstance(inner, Symbol) and not inner.arguments
    if (
        is_whole
        and scope.names.is_certainly(scope.node(inner), Takes.DISTRIBUTION)
        and scope.names.places(scope.node(left))
    ):
        value, start = map(scope.page.shown, (left, inner))
        scope.two_readings(left, f"{value}({start})", f"{value}*{start}")


def _require_no_iteration(scope: Scope, left: Tree, bracket: Bracket) -> None:
    """gap(k + 1) may be the next gap."""
    if not isinstance(left, Symbol) or not left.is_bare or not left.head.touches(scope.page.tokens[bracket.first]):
        return
    sequence = scope.node(left)
    index = scope.node(bracket)
    is_a_sequence = scope.names.changes(sequence) and sequence != name("k") and not left.head.text.endswith("_k")
    if is_a_sequence and free_names(index) and labels.counts_steps(scope, index):
        inside = scope.page.shown(bracket.parts[0])
        scope.two_readings(left, f"{left.head.written}_{{{inside}}}", f"{left.head.written}*({inside})")


def _require_no_matrix(scope: Scope, left: Tree, right: Tree) -> None:
    """TV, μV and x^T y may be products of a matrix and a vector."""
    factor = scope.page.shown(right)
    product = f"{scope.page.shown(left)}*{factor}"
    if isinstance(left, Symbol) and left.head.text == "T" and "T" not in scope.names.declared:
        scope.two_readings(left, f"the Bellman operator, max_a(reward + gamma*next({factor}))", product)
    scripts = left.superscripts if isinstance(left, Symbol) else [left.script]  # type: ignore[attr-defined]
    may_be_transposed = any(script.spelling == "T" for script in scripts) and scope.names.places(scope.node(left))
    is_outside_sums = not (scope.position.state.is_bound or scope.position.is_in_a_norm)
    if may_be_transposed or (is_outside_sums and scope.names.is_certainly(scope.node(left), Takes.DISTRIBUTION)):
        scope.two_readings(left, f"a sum over states or actions, as in ⟨…, {factor}⟩", product)


def require_closed_reduction(scope: Scope, left: Tree, term: Tree) -> None:
    """In max_s V* - V, no letter shows whether the maximum takes in the second term."""
    while isinstance(left, Operation) and left.op in ("+", "-", "*", BESIDE, "neg"):
        left = left.args[-1]
    if not isinstance(left, Reduction) or (left.op == "mean" and isinstance(left.body, Bracket)):
        return
    for places in (one for one in left.ranges if isinstance(one, Places)):
        is_unwritten = not scope.page.mentions(left.body.first, left.body.last, places.letter)
        if is_unwritten and (STATE if places.axis == "s" else ACTION) in scope.names.places(scope.node(term)):
            operator = scope.page.written(left.first, left.body.first)
            rest = scope.page.written(left.last, term.last)
            body = scope.page.shown(left.body)
            scope.two_readings(left, f"{operator} ({body} {rest})", f"({operator} {body}) {rest}")
