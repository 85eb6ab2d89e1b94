"""A superscript that is an exponent."""

from __future__ import annotations

from npgverify.language import notation
from npgverify.language.printer import to_text
from npgverify.language.tree import Node, free_names, name
from npgverify.language.written.scope import Scope
from npgverify.language.written.syntax import Script, Symbol, Tree


def is_typed(scope: Scope, script: Script) -> bool:
    """As x^y is in a program. In LaTeX, or with braces, a superscript is as often a label."""
    return not scope.page.is_latex and not script.brackets.startswith("{")


def power(scope: Scope, base: Node, script: Script, tree: Tree) -> Node:
    """`tree` is the base with its scripts."""
    if len(script.parts) != 1:
        scope.fail(f"Cannot read the superscript of {scope.quoted(tree)}.", tree)
    exponent = scope.number(script.parts[0])
    node = Node("^", (base, exponent))
    is_bare_name = isinstance(tree, Symbol) and len(tree.scripts) == 1 and not tree.arguments
    if is_bare_name:
        _require_no_label(scope, node, script, tree)
    if scope.page.token(script.last - 1).text == "]" and not notation.is_constant(base):
        _require_no_late_index(scope, node, tree)
    _require_no_rate_named_rho(scope, node, script, tree)
    if not script.brackets:
        _require_clear_end(scope, node, script, tree)
    if scope.page.is_latex and is_bare_name and base == name("e"):
        return Node("exp", (exponent,))
    return node


def _require_no_label(scope: Scope, node: Node, script: Script, tree: Tree) -> None:
    base, exponent = node.args
    if label := notation.superscript_reading(base, exponent):
        scope.two_readings(tree, label.replace("…", to_text(exponent)), to_text(node))
    if script.mark.written == "**" and notation.may_be_a_starred_factor(base, exponent):
        product = Node("*", (name(notation.STARRED[base.value]), exponent))
        scope.two_readings(tree, to_text(product), to_text(node))


def _require_no_rate_named_rho(scope: Scope, node: Node, script: Script, tree: Tree) -> None:
    base, exponent = node.args
    page = scope.page
    has_bare_rho = any(
        page.tokens[place].text == "rho" and page.token(place + 1).text != "("
        for place in range(tree.first, script.parts[0].first)
    )
    is_as_in_a_paper = page.is_latex or not script.mark.written
    is_a_rate = "rho" in free_names(base) and scope.names.places(base) and not scope.names.changes(base)
    if has_bare_rho and is_as_in_a_paper and is_a_rate and scope.names.changes(exponent):
        scope.two_readings(tree, "a rate, which needs another letter than ρ", "the start distribution, ρ(s)")


def _require_no_late_index(scope: Scope, node: Node, tree: Tree) -> None:
    """In gap^p[k-1], the index may belong to p or to the power."""
    base, exponent = node.args
    indexed = exponent.args[0] if exponent.op == "neg" else exponent
    if indexed.op == "at":
        inner = Node("neg", indexed.args[:1]) if exponent.op == "neg" else indexed.args[0]
        whole = Node("at", (Node("^", (base, inner)), indexed.args[1]))
        scope.two_readings(tree, to_text(whole), to_text(node))


def _require_clear_end(scope: Scope, node: Node, script: Script, tree: Tree) -> None:
    base, exponent = node.args
    following = scope.page.token(script.last)
    if notation.exponent_may_go_on(base, exponent, following, scope.page.token(script.last + 1)):
        start = to_text(Node("^", (base, name("…")))).removesuffix("…")
        rest = following.text + "…"
        scope.two_readings(tree, f"{start}({to_text(exponent)}{rest})", f"{start}({to_text(exponent)}){rest}")


def raised(scope: Scope, base: Node, exponents: list[Script], symbol: Symbol) -> Node:
    """With the superscripts that were found to be no labels."""
    if len(exponents) > 1:
        scope.fail(f"{scope.quoted(symbol)} has two exponents. Put one power in brackets.", symbol)
    return power(scope, base, exponents[0], symbol) if exponents else base
