"""Functions, as the language spells them and as papers do."""

from __future__ import annotations

from dataclasses import replace

from npgverify.errors import quote
from npgverify.language import notation
from npgverify.language.functions import FUNCTIONS, Takes
from npgverify.language.parser import wrong_count
from npgverify.language.tree import BINDERS, Node, number
from npgverify.language.written import labels, powers
from npgverify.language.written.labels import Label, label_of
from npgverify.language.written.scope import Position, Scope, Slot
from npgverify.language.written.syntax import Operation, Symbol, Tree, bare_name
from npgverify.language.written.words import STARTS

_DIVERGENCES = {"KL": "KL", "kl": "KL", "TV": "TV", "tv": "TV"}
NEXT_STATE = "s_plus"
"""The letter s⁺ is kept for the next state of max_n."""


def call(scope: Scope, tree: Operation) -> Node:
    """Of a function that no user's name can hide."""
    op = tree.op
    if op == "indicator":
        return scope.build("if", [scope.node(tree.args[0]), number(1), number(0)], tree)
    if op in ("root", "power", "logarithm"):
        value, order = map(scope.number, tree.args)
        if op == "logarithm":
            return Node("/", (value, Node("log", (order,))))
        return Node("^", (value, Node("/", (number(1), order)) if op == "root" else order))
    if problem := wrong_count(op, len(tree.args)):
        scope.fail(problem, tree)
    if op in BINDERS:
        return _binder(scope, tree)
    with scope.moved(_inside(scope.position, op)):
        return scope.build(op, list(map(scope.node, tree.args)), tree)


def _inside(position: Position, op: str) -> Position:
    if op == "next":
        return at_next_state(position, f"{position.state.letter or 's'}_prime")
    if op == "max_n":
        return replace(position, following=Slot("s_prime", is_bound=True))
    if op.endswith("_s"):
        return replace(position, state=Slot(is_bound=True))
    return replace(position, action=Slot(is_bound=True)) if op.endswith("_a") else position


def at_next_state(position: Position, letter: str) -> Position:
    return replace(position, state=Slot(letter, is_bound=True))


def _binder(scope: Scope, tree: Operation) -> Node:
    variable = bare_name(tree.args[0])
    if not variable:
        scope.fail(f"The first argument of {tree.op} names its variable.", tree)
    position = scope.position
    tables = position.tables | {variable} if tree.op == "recurrence" else position.tables - {variable}
    args = list(map(scope.node, tree.args[1:-1]))
    with scope.moved(replace(position, counters=position.counters | {variable: variable}, tables=tables)):
        args.append(scope.node(tree.args[-1]))
    return scope.build(tree.op, args, tree, variable)


def function(scope: Scope, symbol: Symbol) -> Node | None:
    """KL(p‖q), V(p) and the other functions of policies. None if the symbol is not one."""
    word = _function_named(scope, symbol)
    if not word or not symbol.arguments or symbol.accents or symbol.primes or symbol.has_star:
        return None
    if symbol.head.text in scope.names.declared:
        advice = "Write * for a product, or choose another name."
        scope.fail(f"{quote(word)} is a name of your own here, which hides the function {word}(…). {advice}", symbol)
    labels.require_places_last(scope, symbol)
    places = [one for one in symbol.arguments if _is_a_place(scope, one)]
    given = [one for one in symbol.arguments if one not in places]
    if word in notation.STARRED and not _is_a_plain_call(scope, symbol, given):
        return None
    if problem := wrong_count(word, len(given)):
        scope.fail(problem, symbol)
    kinds = FUNCTIONS[word].arguments.values()
    node = scope.build(word, [_argument(scope, word, *pair) for pair in zip(given, kinds, strict=False)], symbol)
    if word in notation.STARRED and notation.is_a_place(node.args[0]):
        advice = f"Write {word}_k for an iteration, {word}(s) for every state, or {word}(rho) for the mean."
        scope.fail(f"{word}(…) is a function of a policy, and a number picks no state. {advice}", symbol)
    return _with_scripts(scope, node, symbol, places)


def _function_named(scope: Scope, symbol: Symbol) -> str:
    head = symbol.head.text
    kinds = [_DIVERGENCES.get(script.spelling) for script in symbol.scripts]
    if head in ("D", "d", "calD") and any(kinds):
        return next(filter(None, kinds))
    if head == "H" and len(symbol.arguments) == 1:
        is_of_a_policy = label_of(scope, symbol.arguments[0], is_a_script=False) is Label.POLICY
        if is_of_a_policy and scope.names.is_certainly(scope.node(symbol.arguments[0]), Takes.POLICY):
            scope.took("H(π)", "the entropy")
            return "entropy"
    return head if head in FUNCTIONS and head not in scope.position.counters else ""


def _is_a_place(scope: Scope, tree: Tree) -> bool:
    return scope.is_place(tree, is_a_script=True)


def _is_a_plain_call(scope: Scope, symbol: Symbol, given: list[Tree]) -> bool:
    """V(p), and not V(ρ) or V_k(s)."""
    if symbol.scripts or not given:
        return False
    for tree in given:
        labels.presume(scope, tree)
    judged = given[:1] if symbol.head.text == "d" else given
    for tree in judged:
        scope.apart(tree)
    is_a_start = (label_of(scope, tree) is Label.START or bare_name(tree) in STARTS for tree in judged)
    return not any(is_a_start)


def _argument(scope: Scope, word: str, tree: Tree, takes: Takes) -> Node:
    """The values of a policy depend on all its states. A divergence depends on this one."""
    if takes is Takes.POLICY:
        labels.presume(scope, tree)
    is_per_state = word in ("KL", "TV", "entropy") or takes in (Takes.PER_ACTION, Takes.NUMBER)
    if not is_per_state:
        return scope.apart(tree)
    with scope.moved(replace(scope.position, action=Slot(is_bound=True), is_in_a_norm=False)):
        return scope.node(tree)


def _with_scripts(scope: Scope, node: Node, symbol: Symbol, places: list[Tree]) -> Node:
    exponents = []
    is_largest = False
    for script in symbol.scripts:
        if script.spelling == "max":
            is_largest = True
        elif script.is_raised and script.spelling not in _DIVERGENCES:
            exponents.append(script)
        elif all(_is_a_place(scope, part) for part in script.parts):
            places += script.parts
        elif script.spelling not in _DIVERGENCES:
            scope.fail(f"Cannot read the subscript of {scope.quoted(symbol)}.", symbol)
    if places:
        labels.use_places(scope, node, places, symbol)
    return powers.raised(scope, Node("max_s", (node,)) if is_largest else node, exponents, symbol)
