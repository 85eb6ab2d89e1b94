"""A name's indices, arguments and exponent, as in c_{k-1}², err_j(s, a) or gap_k(μ)."""

from __future__ import annotations

from npgverify.arithmetic.axes import STATE
from npgverify.language.printer import to_text
from npgverify.language.tree import Node, free_names, name
from npgverify.language.vocabulary import BUILT_IN
from npgverify.language.written import labels, powers
from npgverify.language.written.labels import Label, label_of
from npgverify.language.written.scope import Scope
from npgverify.language.written.syntax import Script, Symbol, Tree

_PER_STATE = {name("gap"): name("state_gap"), name("greedy_gap"): name("greedy_state_gap")}


def indexed(scope: Scope, node: Node, symbol: Symbol, scripts: list[Script]) -> Node:
    """`scripts` are those of the symbol that are no part of its name."""
    if not scripts and not symbol.arguments:
        return _at(scope, node, [], symbol)
    exponents = [script for script in scripts if script.is_raised and _is_an_exponent(scope, node, script, symbol)]
    parts = [part for script in scripts if script not in exponents for part in script.parts]
    found: dict[Label, list[Tree]] = {label: [] for label in Label}
    for part in parts:
        found[label_of(scope, part)].append(part)
    for argument in symbol.arguments:
        found[_label_of_argument(scope, node, argument, symbol)].append(argument)
    for part in (*found[Label.NUMBER], *found[Label.WORD], *found[Label.TEMPERATURE], *found[Label.START][1:]):
        scope.fail(f"Cannot read {scope.quoted(part)} in {scope.quoted(symbol)}.", part)
    if found[Label.PLACE] or found[Label.START]:
        node = _PER_STATE.get(node, node)
    if node.value not in scope.position.tables:
        labels.use_places(scope, node, found[Label.PLACE], symbol)
    steps = [*map(scope.node, found[Label.ITERATION]), *_steps_of_policies(scope, node, found[Label.POLICY], symbol)]
    node = _at(scope, node, steps, symbol)
    for start in found[Label.START]:
        node = scope.mean(scope.node(start), node)
    return powers.raised(scope, node, exponents, symbol)


def _at(scope: Scope, node: Node, steps: list[Node], symbol: Symbol) -> Node:
    if len(set(steps)) > 1:
        scope.fail(f"{scope.quoted(symbol)} names more than one iteration.", symbol)
    is_a_counter = node.value == "k" or node.value in scope.position.counters.values()
    return node if is_a_counter and not steps else scope.at(node, steps[0] if steps else None, symbol)


def _is_an_exponent(scope: Scope, node: Node, script: Script, symbol: Symbol) -> bool:
    if powers.is_typed(scope, script) or len(script.parts) != 1:
        return len(script.parts) == 1
    tree = script.parts[0]
    if isinstance(tree, Symbol) and tree.head.text == "pi" and not tree.arguments:
        is_a_number = node.value in scope.names.numbers and node.value not in scope.names.defined
        if node == name("eta") and scope.page.is_latex:
            scope.two_readings(symbol, "the value of a policy, J(π)", "a power of the step")
        return node.value in BUILT_IN or (is_a_number and tree.is_bare and not scope.page.is_latex)
    if labels.is_a_word(scope, tree) or symbol.subscripts or node == name("k"):
        return True
    index = scope.node(tree)
    if not (labels.counts_steps(scope, index) and scope.names.changes(node)):
        return True
    if script.brackets == "{(":
        return False
    is_own = node.value not in BUILT_IN and node.value not in scope.position.counters.values()
    if is_own and free_names(index) and scope.page.is_latex:
        if scope.names.places(node) or node.value != symbol.spelled([]):
            return False
        scope.two_readings(symbol, f"{node.value}_{{{to_text(index)}}}", f"({node.value}_k)^{{{to_text(index)}}}")
    return True


def _label_of_argument(scope: Scope, node: Node, tree: Tree, symbol: Symbol) -> Label:
    label = label_of(scope, tree, is_a_script=False)
    names = scope.names
    is_an_index = label is Label.ITERATION and names.changes(node) and not symbol.scripts and node != name("k")
    has_states = node in _PER_STATE or STATE in names.places(node)
    is_defined_by_it = label is Label.POLICY and node.value in names.defined
    if label is Label.PLACE or is_an_index or (label is Label.START and has_states) or is_defined_by_it:
        return label
    factor = scope.page.shown(tree)
    scope.two_readings(
        symbol, f"{node.value} as a function of {factor}, to be named with --let", f"{node.value}*{factor}"
    )


def _steps_of_policies(scope: Scope, node: Node, policies: list[Tree], symbol: Symbol) -> list[Node]:
    """Q̂^{π_k} is the user's table at step k. Any other policy only says what the name depends on."""
    if not policies:
        return []
    nodes = list(map(scope.node, policies))
    steps = [step for step in map(labels.iteration_of, nodes) if step]
    is_a_step = len(steps) == len(nodes) == 1 and scope.names.changes(node)
    spelled = "_".join([node.value, *(["k"] if is_a_step else map(to_text, nodes))])
    scope.names.require_one_symbol(node.value, spelled, scope.page.shown(symbol))
    if is_a_step:
        return steps
    if node.value in scope.names.defined and scope.names.changes(node):
        parts = set(scope.names.inlined(node).walk())
        if not all(labels.iteration_of(one) or scope.names.inlined(one) in parts for one in nodes):
            advice = "A definition is one formula, and takes no policy. Write this one out, or give it its own name."
            scope.fail(f"{scope.quoted(symbol)} is not what {node.value} was defined as. {advice}", symbol)
    scope.took(scope.page.shown(symbol), f"your {node.value}")
    return []
