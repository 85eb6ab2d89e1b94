"""What one symbol stands for: a counter, a name of the user's or of the language, or something yet to be declared."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from npgverify.arithmetic.axes import NEXT
from npgverify.language.parameters import Parameter
from npgverify.language.tree import Node, name
from npgverify.language.vocabulary import BUILT_IN
from npgverify.language.written import calls, guessing, labels, quantities
from npgverify.language.written.indexing import indexed
from npgverify.language.written.labels import Label, label_of
from npgverify.language.written.names import ANY_POLICY
from npgverify.language.written.scope import Scope
from npgverify.language.written.syntax import Script, Symbol, bare_name, letter_of
from npgverify.language.written.words import ITERATION_LETTERS

_LABELLED = ("V", "Q", "Adv", "d", "pi")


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
    return guessing.unknown(scope, symbol)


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
    words = [script for script in upper if labels.is_part_of_a_name(scope, script)]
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
