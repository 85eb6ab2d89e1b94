"""A symbol that nobody has declared: its name, and what it seems to be from its use."""

from __future__ import annotations

from npgverify.language.functions import FUNCTIONS
from npgverify.language.parameters import Kind, Parameter
from npgverify.language.tokens import is_greek
from npgverify.language.tree import Node, name
from npgverify.language.vocabulary import BUILT_IN
from npgverify.language.written import labels
from npgverify.language.written.labels import label_of
from npgverify.language.written.names import Unknown
from npgverify.language.written.scope import Scope
from npgverify.language.written.syntax import Script, Symbol
from npgverify.language.written.words import ITERATION_LETTERS, STARTS

_NUMBERS = ("tau", "alpha", "beta", "lambda", "b", "c", "C", "L", "h")
"""Even in a norm, these are more likely numbers than tables."""
_HINTS = {
    "s": "A state's letter stands only in arguments and subscripts, as in V(s).",
    "a": "An action's letter stands only in arguments and subscripts, as in Q(s,a).",
    "calT": "The Bellman operator is max_a(reward + gamma*next(…)).",
    "v": "If it is the value of the iterate, write V_k.",
    "J": "If it is the value of the iterate, write V_k, or J(π_k).",
    "q": "If it is the action value of the iterate, write Q_k.",
    "n": "If it is the iteration, give --let n=k.",
    "r": "The reward is r(s,a), or reward.",
}


def unknown(scope: Scope, symbol: Symbol) -> Node:
    """Note it with a guess at its kind, and read on as if it had been declared so."""
    for script in symbol.subscripts:
        if not script.spelling and not _is_an_index(scope, script):
            scope.fail(f"Cannot read the subscript of {scope.quoted(symbol)}.", symbol)
    indices = [script for script in symbol.scripts if _is_an_index(scope, script)]
    own = [one for one in symbol.scripts if one not in indices and (not one.is_raised or _is_a_label(scope, one))]
    key = symbol.spelled(own)
    if key in BUILT_IN:
        own += [script for script in indices if script.spelling]
        key = symbol.spelled(own)
        indices = []
    if key in BUILT_IN or key in scope.names.declared:
        scope.fail(f"Cannot read {scope.quoted(symbol)}: {key} {_lacks(scope, key)}.", symbol)
    hint = _HINTS.get(key, "")
    is_a_call = symbol.is_bare and scope.page.token(symbol.last).text == "(" and len(key) > 1 and not is_greek(key)
    if key in FUNCTIONS:
        hint = f"The function is {key}(…)."
    elif is_a_call:
        hint = f"Then {key}(…) is a product. A function must be written out."
    elif symbol.arguments and not all(map(scope.is_place, symbol.arguments)):
        hint = "A function must be written out, or named with --let. The value of a policy is J(π), or V^π(μ)."
    scope.names.unknown.setdefault(key, Unknown(scope.page.shown(symbol), _guess(scope, symbol, key, indices), hint))
    for argument in symbol.arguments:
        label_of(scope, argument, is_a_script=False)
    for script in symbol.superscripts:
        if script not in own and script not in indices:
            scope.node(script.parts[0])
    return name(key)


def _lacks(scope: Scope, key: str) -> str:
    if key in BUILT_IN:
        return "has a built-in meaning, which takes no such label. Use another letter"
    return f"does not vary with that index. Declare it as a table, such as {key}[k] or {key}[k,s,a]"


def _is_a_label(scope: Scope, script: Script) -> bool:
    """Of an unknown symbol. In x^p, the p is more likely an exponent."""
    is_a_long_word = len(script.spelling) > 1 and script.spelling.isalpha()
    is_upright = is_a_long_word and not is_greek(script.spelling)
    is_word = script.spelling in ("max", "min", "plus") or (is_upright and bool(script.brackets))
    return labels.is_part_of_a_name(scope, script) and (is_word or script.spelling.startswith("pi"))


def _is_an_index(scope: Scope, script: Script) -> bool:
    """Whether it has a counter, a letter for the iteration, or a place. A number, as in C₁, is part of the name."""
    if script.is_raised and script.brackets != "{(" and not (scope.page.is_latex and scope.position.is_in_a_norm):
        return False
    if all(scope.is_place(part, is_a_script=True) for part in script.parts):
        return True
    words = {token.text for token in scope.page.tokens[script.parts[0].first : script.last] if token.kind == "name"}
    counters = {letter.removesuffix("_prime") for letter in scope.position.counters}
    return bool(words) and words <= {*ITERATION_LETTERS, *counters, "s", "a"}


def _guess(scope: Scope, symbol: Symbol, key: str, indices: list[Script]) -> Parameter:
    parts = [*symbol.arguments, *(part for script in indices for part in script.parts)]
    places = [part for part in parts if scope.is_place(part, is_a_script=True)]
    letters = {part.head.text if isinstance(part, Symbol) else "a" for part in places}
    has_steps = len(parts) - len(symbol.arguments) > len([part for part in places if part not in symbol.arguments])
    head = symbol.head.text
    if key in labels.COUNTS and symbol.is_bare:
        return Parameter(key, Kind.INTEGER)
    if head == "pi" and not has_steps:
        return Parameter(key, Kind.POLICY, "sa")
    if key in STARTS and not has_steps and (letters == {"s"} or scope.position.is_in_a_norm):
        return Parameter(key, Kind.DISTRIBUTION, "s")
    if scope.position.is_in_a_norm and not letters and (has_steps or head not in _NUMBERS):
        has_actions = head in ("A", "pi") or any(token.text in ("Q", "q") for token in scope.page.tokens)
        letters = {"s", "a"} if has_actions else {"s"}
    axes = "k" * has_steps + "".join(letter for letter in "sa" if letter in letters)
    return Parameter(key, axes=axes)
