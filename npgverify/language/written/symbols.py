"""What one symbol stands for: a counter, a name of the user's or of the language, or something yet to be declared."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from npgverify.arithmetic.axes import NEXT
from npgverify.language.functions import FUNCTIONS
from npgverify.language.parameters import Kind, Parameter
from npgverify.language.tokens import is_greek
from npgverify.language.tree import Node, name
from npgverify.language.vocabulary import BUILT_IN
from npgverify.language.written import calls, labels, quantities
from npgverify.language.written.indexing import indexed
from npgverify.language.written.labels import Label, label_of
from npgverify.language.written.names import ANY_POLICY, Unknown
from npgverify.language.written.scope import Scope
from npgverify.language.written.syntax import Script, Symbol, bare_name, letter_of
from npgverify.language.written.words import ITERATION_LETTERS

_LABELLED = ("V", "Q", "Adv", "d", "pi")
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


class _Match(NamedTuple):
    key: str
    spelled: str
    rest: list[Script]
    """The scripts that are no part of the name."""


def meaning_of(scope: Scope, symbol: Symbol) -> Node:
    symbol = _with_index_split_off(scope, symbol)
    head = symbol.head.text
    if symbol.head.style and not (head in "AS" and not (symbol.has_star or symbol.arguments or symbol.subscripts)):
        scope.fail(f"{scope.quoted(symbol)} is a set. Of sets, only the sizes |𝒮| and |𝒜| can be read.", symbol)
    if counter := scope.position.counters.get(symbol.spelled([])):
        return indexed(scope, name(counter), symbol, symbol.scripts)
    if not symbol.is_bare and (called := calls.function(scope, symbol)):
        return called
    if _is_the_reward(scope, symbol):
        scope.took("r", "the reward")
        return indexed(scope, name("reward"), symbol, symbol.scripts)
    match = next(_matches(scope, symbol), None)
    is_whole = match is not None and (len(match.rest) < len(symbol.scripts) or match.key != head)
    if not is_whole and _may_be_a_quantity(scope, symbol) and (found := quantities.quantity(scope, symbol)):
        return found
    if match and not (match.key in _LABELLED and not symbol.is_bare):
        return _matched(scope, symbol, match)
    if head in ITERATION_LETTERS and symbol.spelled(symbol.subscripts) == head:
        return _iteration(scope, symbol)
    return _unknown(scope, symbol)


def _with_index_split_off(scope: Scope, symbol: Symbol) -> Symbol:
    """In a sum over k, η_k is one token, but its k is the counter."""
    stem, _, letter = symbol.head.text.rpartition("_")
    is_counted = scope.position.counters.get(letter) and letter not in scope.page.bound_by_calls
    if not (stem and is_counted) or symbol.head.text in scope.position.counters:
        return symbol
    counter = Symbol(symbol.first, symbol.last, symbol.head._replace(text=letter))
    script = Script(symbol.head._replace(text="_"), [counter], letter, "", symbol.last)
    return replace(symbol, head=symbol.head._replace(text=stem), scripts=[script, *symbol.scripts])


def _is_the_reward(scope: Scope, symbol: Symbol) -> bool:
    if symbol.spelled(symbol.subscripts) not in ("r", "R"):
        return False
    head = symbol.head.text
    if head in scope.names.declared - scope.names.numbers:
        return False
    if symbol.arguments:
        return any(bare_name(one) == "a" or letter_of(one) == scope.position.action.letter for one in symbol.arguments)
    return head == "r" and head not in scope.names.declared and scope.position.is_in_a_norm


def _may_be_a_quantity(scope: Scope, symbol: Symbol) -> bool:
    """A declared v is the user's, but v* and v^π are still values."""
    head = symbol.head.text
    if symbol.is_bare:
        return head == "pi" and ANY_POLICY in scope.names.declared
    if head == "eta" or head not in scope.names.declared:
        return True
    parameter = scope.names.parameters.get(head, Parameter(head))
    is_a_table = parameter.is_table and not parameter.is_stochastic
    return symbol.has_star or ((is_a_table or head in scope.names.defined) and _has_a_policy(symbol))


def _has_a_policy(symbol: Symbol) -> bool:
    return any(script.spelling.startswith("pi") for script in symbol.scripts)


def _matches(scope: Scope, symbol: Symbol) -> Iterator[_Match]:
    """The names that it may stand for, from the one that takes in most of its scripts."""
    lower = symbol.subscripts
    upper = symbol.superscripts
    words = [script for script in upper if _is_part_of_a_name(scope, script)]
    choices = [[*lower, *words], lower] if words else [lower]
    for scripts in choices:
        if all(script.spelling and not _is_counted(scope, script) for script in scripts):
            yield from _match(scope, symbol.spelled(scripts), [one for one in symbol.scripts if one not in scripts])
    index = lower[-1:] or [script for script in upper if script.brackets == "{("] or upper[: scope.page.is_latex]
    kept = lower[:-1]
    if not index or not all(script.spelling for script in kept):
        return
    rest = [one for one in symbol.scripts if one not in kept]
    bare = list(_match(scope, symbol.spelled(kept), rest))
    # c_{t-1} may be the c_t of a definition, and η_t is η_k.
    sequences = [one for letter in "kt" for one in _match(scope, f"{symbol.spelled(kept)}_{letter}", rest)]
    if index[0].is_raised and index[0].brackets != "{(":
        sequences = [one for one in sequences if one.key not in BUILT_IN]  # η^k is a power
    yield from (one for one in (*bare, *sequences) if _fits(scope, one.key, index[0]))


def _match(scope: Scope, spelled: str, rest: list[Script]) -> Iterator[_Match]:
    key = spelled if spelled in scope.names.unknown else scope.names.matching(spelled)
    is_a_step = key == "eta" and any(script.brackets == "{(" for script in rest)
    if key and not is_a_step:
        yield _Match(key, spelled, rest)


def _is_part_of_a_name(scope: Scope, script: Script) -> bool:
    """As in D^{max} or ε^{π'}, and unlike an exponent."""
    has_a_word = any(labels.is_a_word(scope, part) for part in script.parts)
    return bool(script.spelling) and (
        has_a_word or script.spelling == "plus" or (script.spelling.startswith("pi") and bool(script.brackets))
    )


def _is_counted(scope: Scope, script: Script) -> bool:
    return not scope.position.counters.keys().isdisjoint(script.spelling.split("_"))


def _fits(scope: Scope, key: str, script: Script) -> bool:
    """Whether the script can be an index of that name. Otherwise it makes another name, as in γ_k or C₂."""
    if key in _LABELLED or key == "A":
        return False
    kinds = {label_of(scope, part) for part in script.parts}
    node = name(key)
    if Label.ITERATION in kinds and not scope.names.changes(node):
        is_a_number = script.spelling.isdigit()
        return key in scope.names.defined and key != "eta" and not is_a_number
    if Label.PLACE in kinds and not scope.names.places(node):
        return key in scope.names.defined or key in ("gap", "greedy_gap")
    if Label.POLICY in kinds:
        return key not in BUILT_IN
    return kinds <= {Label.ITERATION, Label.PLACE}


def _matched(scope: Scope, symbol: Symbol, match: _Match) -> Node:
    key = match.key
    if key not in BUILT_IN and match.spelled != key:
        written = scope.page.shown(symbol)
        scope.names.require_one_symbol(key, match.spelled, written)
        scope.took(match.spelled, f"your {key}")
    if key == "k":
        scope.iteration_letters.add(key)
    if key == "A" and scope.position.is_in_a_norm and not symbol.head.style and symbol.is_bare:
        tokens = scope.page.token(symbol.first - 1), scope.page.token(symbol.last)
        if all(token.text in ("‖", "|", "{", "}") for token in tokens):
            scope.two_readings(symbol, "the advantage, A^π", "the number of actions, |𝒜|")
    if key == "rho" and _is_at_the_next_state(scope, symbol):
        key = "rho_next"
    return indexed(scope, name(key), symbol, match.rest)


def _is_at_the_next_state(scope: Scope, symbol: Symbol) -> bool:
    slot = scope.position.slots.get(NEXT)
    return slot is not None and [letter_of(one) for one in symbol.arguments] == [slot.letter]


def _iteration(scope: Scope, symbol: Symbol) -> Node:
    if symbol.head.text == "T" and _has_a_policy(symbol):
        scope.fail("T^π is an operator. Write T^π V out, as sum_a(pi*(reward + gamma*next(V))).", symbol)
    scope.iteration_letters.add(symbol.head.text)
    return indexed(scope, name("k"), symbol, symbol.scripts)


def _unknown(scope: Scope, symbol: Symbol) -> Node:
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
    return _is_part_of_a_name(scope, script) and (is_word or script.spelling.startswith("pi"))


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
    if key in labels.STARTS and not has_steps and (letters == {"s"} or scope.position.is_in_a_norm):
        return Parameter(key, Kind.DISTRIBUTION, "s")
    if scope.position.is_in_a_norm and not letters and (has_steps or head not in _NUMBERS):
        has_actions = head in ("A", "pi") or any(token.text in ("Q", "q") for token in scope.page.tokens)
        letters = {"s", "a"} if has_actions else {"s"}
    axes = "k" * has_steps + "".join(letter for letter in "sa" if letter in letters)
    return Parameter(key, axes=axes)
