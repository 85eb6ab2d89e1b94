"""What a subscript, a superscript or an argument says: a place, an iteration, a policy, a start or a temperature."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from enum import Enum

from npgverify.arithmetic.axes import ACTION, STATE
from npgverify.language.arguments import is_certainly
from npgverify.language.functions import Takes
from npgverify.language.parameters import Kind, Parameter
from npgverify.language.shapes import AXIS_IN_WORDS
from npgverify.language.tree import Node, free_names, name
from npgverify.language.written.names import Unknown
from npgverify.language.written.scope import Scope
from npgverify.language.written.syntax import Mark, Script, Symbol, Tree, bare_name
from npgverify.language.written.words import ITERATION_LETTERS, STARTS

COUNTS = ("n", "N", "m", "i", "j", "l")
_POLICIES = ("p", "q")
_POLYNOMIAL = ("name", "number", "+", "-", "*")


class Label(Enum):
    PLACE = "place"
    ITERATION = "iteration"
    POLICY = "policy"
    START = "start"
    TEMPERATURE = "temperature"
    NUMBER = "any other formula"
    WORD = "part of a name"


def label_of(scope: Scope, tree: Tree, *, is_a_script: bool = True) -> Label:
    if scope.is_place(tree, is_a_script=is_a_script):
        return Label.PLACE
    if isinstance(tree, Mark):
        return Label.WORD
    if bare_name(tree) == "tau" and "tau" not in scope.position.counters:
        return Label.TEMPERATURE
    if _is_theta(scope, tree):
        return Label.POLICY
    if is_a_word(scope, tree):
        return Label.WORD
    node = scope.node(tree)
    if scope.names.is_certainly(node, Takes.POLICY) or ACTION in scope.names.places(node):
        return Label.POLICY
    if _is_a_start(scope, node):
        return Label.START
    return Label.ITERATION if _is_an_iteration(scope, node) else Label.NUMBER


def is_a_word(scope: Scope, tree: Tree) -> bool:
    """Whether it is a plain name that stands for nothing, as the max of V_max does."""
    word = bare_name(tree)
    is_known = word in scope.position.counters or word in ITERATION_LETTERS or scope.names.matching(word)
    return bool(word) and not is_known and word not in scope.names.unknown


def is_part_of_a_name(scope: Scope, script: Script) -> bool:
    """As in D^{max}, π^+ or ε^{π'}, and unlike an exponent."""
    has_a_word = script.spelling == "plus" or any(is_a_word(scope, part) for part in script.parts)
    has_a_policy = script.spelling.startswith("pi") and bool(script.brackets)
    return bool(script.spelling) and (has_a_word or has_a_policy)


def presume(scope: Scope, tree: Tree) -> None:
    """On V, Q or d an undeclared μ, p or n is a symbol of its own, and no part of a name."""
    word = bare_name(tree)
    if not is_a_word(scope, tree):
        return
    written = scope.page.shown(tree)
    if word in STARTS:
        scope.names.unknown[word] = Unknown(written, Parameter(word, Kind.DISTRIBUTION, "s"))
    elif word in _POLICIES:
        scope.names.unknown[word] = Unknown(written, Parameter(word, Kind.POLICY, "sa"))
    elif word in COUNTS:
        hint = f"If it is the iteration, give --let {word}=k."
        scope.names.unknown[word] = Unknown(written, Parameter(word, Kind.INTEGER), hint)


def _is_theta(scope: Scope, tree: Tree) -> bool:
    """The parameters θ_t of a softmax stand for the policy π_t."""
    return isinstance(tree, Symbol) and tree.head.text == "theta" and "theta" not in scope.names.declared


def _is_a_start(scope: Scope, node: Node) -> bool:
    names = scope.names
    if names.is_certainly(node, Takes.DISTRIBUTION) or (node.value in STARTS and node.value in names.defined):
        return True
    has_a_distribution = any(is_certainly(part, Takes.DISTRIBUTION) for part in names.inlined(node).walk())
    return node.op == "name" and has_a_distribution and names.places(node) == {STATE}


def _is_an_iteration(scope: Scope, node: Node) -> bool:
    """A lone real parameter is none: V_λ is more likely a regularised value."""
    if node.op == "name" and not node.value.startswith("kappa"):
        return counts_steps(scope, node)
    return not scope.names.places(node)


def counts_steps(scope: Scope, node: Node) -> bool:
    """Whether it is a polynomial in k, counters, integers, and letters such as T and n that are used to count."""
    inlined = scope.names.inlined(node)
    counters = {"k", *scope.position.counters.values()} - scope.position.tables
    parameters = (scope.names.parameter(key) for key in free_names(inlined) - counters - {*ITERATION_LETTERS, *COUNTS})
    has_integers = all(one is not None and one.kind is Kind.INTEGER for one in parameters)
    is_whole = all(part.op != "number" or part.value.denominator == 1 for part in inlined.walk())
    return has_integers and is_whole and all(part.op in _POLYNOMIAL for part in inlined.walk())


def use_places(scope: Scope, node: Node, places: Sequence[Tree], symbol: Tree) -> None:
    """Check the s and the a of Q(s, a), which the language leaves unwritten."""
    used = [axis for axis in map(scope.use_place, places) if axis]
    if len(set(used)) < len(used):
        scope.fail(f"{scope.quoted(symbol)} is read at one state and one action, and no more.", symbol)
    if node.op == "name" and node.value in scope.names.defined:
        return
    for axis in set(used) - scope.names.places(node):
        advice = ""
        if node.op == "name" and node.value in scope.names.parameters:
            advice = f" Declare it as a table, such as {node.value}[s,a], or as a policy or a distribution."
        scope.fail(f"{scope.quoted(symbol)} does not vary with {AXIS_IN_WORDS[axis]} here.{advice}", symbol)


def require_places_last(scope: Scope, symbol: Symbol) -> None:
    """In Q(s, π) the policy picks the action, and is not the one whose value is meant."""
    for earlier, argument in itertools.pairwise(symbol.arguments):
        if scope.is_place(earlier, is_a_script=True) and not scope.is_place(argument):
            advice = "For its mean over a policy p, write sum_a(p*…)."
            scope.fail(f"{scope.quoted(argument)} stands where an action should. {advice}", argument)


def iteration_of(policy: Node) -> Node | None:
    """The i of π_i, or None for any other policy."""
    if policy == name("pi"):
        return name("k")
    return policy.args[1] if policy.op == "at" and policy.args[0] == name("pi") else None
