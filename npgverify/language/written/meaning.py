"""The tree of what stands on the page, to the tree of what it means."""

from __future__ import annotations

import itertools
from dataclasses import replace

from npgverify.language.printer import to_text
from npgverify.language.tree import Node, joined, name, number
from npgverify.language.vocabulary import BUILT_IN
from npgverify.language.written import calls, costs, doubts, labels, norms, powers, quantities, reductions, symbols
from npgverify.language.written.labelling import FAMILY
from npgverify.language.written.scope import Scope
from npgverify.language.written.syntax import (
    BESIDE,
    Bracket,
    Chain,
    Evaluated,
    Indexed,
    Number,
    Operation,
    Reduction,
    Scripted,
    Symbol,
    Tree,
    bare_name,
    factors_of,
)

_OPERATORS = ("+", "*", "/", "neg", "and", "or")
_ROUNDINGS = {"⌈": "ceil", "⌊": "floor"}
_ONLY_IN_REWARDS = ("r", "R", "reward", "Vstar", "Qstar", "Advstar")


class Meaning(Scope):
    def interpret(self, tree: Tree) -> Node:
        match tree:
            case Number():
                return Node("number", value=tree.value)
            case Symbol():
                return self._symbol(tree)
            case Operation():
                return self._operation(tree)
            case Chain():
                return self._chain(tree)
            case Bracket():
                return self._bracket(tree)
            case Scripted():
                return self._scripted(tree)
            case Indexed():
                return self._indexed(tree)
            case Evaluated():
                return self._evaluated(tree)
            case Reduction():
                return reductions.reduced(self, tree)
        self.fail(f"Unexpected {self.quoted(tree)}.", tree)

    def _symbol(self, symbol: Symbol) -> Node:
        head = symbol.head.text
        if not self.has_costs or self.names.matching(symbol.spelled(symbol.subscripts)) in self.names.declared:
            return symbols.meaning_of(self, symbol)
        if head.replace("_", "") in _ONLY_IN_REWARDS or head.startswith("soft_"):
            self.fail(f"This formula is in costs, and {head} is a name for rewards. Restate it in rewards.", symbol)
        is_a_value = FAMILY.get(head) in ("V", "Q", "Adv")
        if is_a_value and (value := quantities.quantity(self, symbol)):
            return value
        return symbols.meaning_of(self, symbol)

    def _operation(self, tree: Operation) -> Node:
        if tree.op == BESIDE:
            return self._beside(tree)
        if tree.op in ("+", "-"):
            doubts.require_closed_reduction(self, *tree.args)
        if tree.op == "-":
            return costs.difference(self, *map(self.number, tree.args))
        if tree.op in _OPERATORS:
            return self.build(tree.op, list(map(self.node, tree.args)), tree)
        if tree.op == ":=":
            self.fail(f"Unexpected {self.quoted(tree)}.", tree)
        return calls.call(self, tree)

    def _beside(self, tree: Operation) -> Node:
        left, right = tree.args
        last = factors_of(left)[-1]
        if row := _untransposed(last):
            product = norms.inner_product(self, [row, right], tree)
            return product if last is left else Node("*", (self.number(left.args[0]), product))  # type: ignore[attr-defined]
        node = Node("*", (self.number(left), self.number(right)))
        doubts.require_a_product(self, last, right)
        return node

    def _chain(self, tree: Chain) -> Node:
        sides = itertools.pairwise(map(self.node, tree.sides))
        return joined("and", [self.build(sign, list(pair), tree) for sign, pair in zip(tree.signs, sides, strict=True)])

    def _bracket(self, tree: Bracket) -> Node:
        if tree.opening == "‖":
            return norms.norm(self, tree, None)
        if tree.opening == "⟨":
            return norms.inner_product(self, tree.parts, tree)
        if tree.opening == "|" and bare_name(tree.parts[0]) in ("A", "S"):
            self.took(f"|{bare_name(tree.parts[0])}|", _count_in_words(tree.parts[0]))
            return name(bare_name(tree.parts[0]))
        inner = self.node(tree.parts[0])
        if tree.opening == "|":
            return self._absolute(inner, tree)
        return self.build(_ROUNDINGS[tree.opening], [inner], tree) if tree.opening in _ROUNDINGS else inner

    def _absolute(self, inner: Node, tree: Bracket) -> Node:
        symbol = tree.parts[0]
        if isinstance(symbol, Symbol) and symbol.head.text == "A" and symbol.has_star and not symbol.arguments:
            self.two_readings(tree, "abs(Adv_star)", "the number of optimal actions, sum_a(optimal)")
        return inner if inner in (name("A"), name("S")) else self.build("abs", [inner], tree)

    def _scripted(self, tree: Scripted) -> Node:
        base = tree.base
        script = tree.script
        if isinstance(base, Scripted) and base.script.is_raised and not script.is_raised:
            # ‖x‖²_∞
            return powers.power(self, self.node(replace(tree, base=base.base)), base.script, tree)
        if script.spelling == "plus":
            return Node("max", (self.number(base), number(0)))
        if script.is_raised:
            if isinstance(base, Scripted) and base.script.is_raised:
                self.fail(f"{self.quoted(tree)} has two exponents. Put one power in brackets.", tree)
            return powers.power(self, self.number(base), script, tree)
        if isinstance(base, Bracket) and base.opening in ("‖", "|"):
            return norms.norm(self, base, script)
        match script.parts:
            case [Operation(op=":=", args=[Symbol(head=head), index])] if head.text == "k":
                return self._at(base, index)
        self.fail(f"Cannot read the subscript of {self.quoted(tree)}.", tree)

    def _indexed(self, tree: Indexed) -> Node:
        """In LaTeX, γ[x - y] is a product."""
        if not self.page.is_latex:
            return self._at(tree.base, tree.index)
        with self.moved(replace(self.position, is_under_an_index=True)):
            base = self.number(tree.base)
        index = self.number(tree.index)
        is_labelled = isinstance(tree.base, Symbol) and not tree.base.is_bare
        if labels.counts_steps(self, index) and self.names.changes(base) and base != name("k") and not is_labelled:
            return Node("at", (base, index))
        doubts.require_no_start(self, tree.base, tree.index)
        is_factor = base.op == "name" and (base.value in BUILT_IN or not labels.counts_steps(self, index))
        is_safe = self.page.token(tree.last).text != "^" and self.page.token(tree.first - 1).text not in ("/", "log")
        if not (is_safe and (is_factor or is_labelled)):
            self.two_readings(
                tree, f"{to_text(base)} at the iteration {to_text(index)}", "a product, written with \\cdot"
            )
        return Node("*", (base, index))

    def _evaluated(self, tree: Evaluated) -> Node:
        node = self.number(tree.base)
        if all(map(self.is_place, tree.arguments)):
            labels.use_places(self, node, tree.arguments, tree)
            return node
        labels.presume(self, tree.arguments[0])
        start = self.node(tree.arguments[0])
        if labels.label_of(self, tree.arguments[0]) is not labels.Label.START or not self.names.places(node):
            self.two_readings(tree, "a mean under a distribution over states", "a product, written with a sign")
        if node.op == "-":
            return costs.difference(self, *(self.mean(start, side) for side in node.args))
        return self.mean(start, node)

    def _at(self, base: Tree, index: Tree) -> Node:
        with self.moved(replace(self.position, is_under_an_index=True)):
            target = self.number(base)
        return Node("at", (target, self.number(index)))


def _count_in_words(letter: Tree) -> str:
    return "the number of actions" if bare_name(letter) == "A" else "the number of states"


def _untransposed(tree: Tree) -> Tree | None:
    """The x of x^⊤."""
    if isinstance(tree, Scripted) and norms.is_transposition(tree.script):
        return tree.base
    if (
        isinstance(tree, Symbol)
        and tree.scripts
        and tree.scripts[-1].parts
        and norms.is_transposition(tree.scripts[-1])
    ):
        return replace(tree, scripts=tree.scripts[:-1])
    return None
