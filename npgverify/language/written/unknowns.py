"""One message for all the symbols that a claim uses and nobody has declared."""

from __future__ import annotations

from collections.abc import Iterable

from npgverify.errors import quote, suggestion
from npgverify.language.functions import FUNCTIONS
from npgverify.language.parameters import Kind, Parameter
from npgverify.language.vocabulary import BUILT_IN
from npgverify.language.written.names import Names, Unknown

_MOST_LISTED = 20
_IN_A_CLAIM = (
    "--param (params= in Python) claims the bound for every value that meets the hypotheses, not for some.",
    "--set NAME=VALUE (parameters=) fixes a value, and --let NAME=FORMULA (let=) gives the paper's definition.",
    "For a constant that is yet to be found: npgverify tighten CLAIM --constant NAME.",
)
_IN_A_RUN = ("Give a parameter its value with --set NAME=VALUE or parameters=.",)
_WHERE_TO_LOOK = "`npgverify list names` shows the names that need no declaration."


def unknown_names(names: Names, *, in_a_claim: bool) -> str:
    listed = list(names.unknown.values())[:_MOST_LISTED]
    quoted = ", ".join(quote(one.guess.name) for one in listed) + ", …" * (len(names.unknown) > len(listed))
    lines = [f"Unknown name{'s' * (len(listed) > 1)} {quoted}."]
    known = sorted({*BUILT_IN, *FUNCTIONS, *names.declared})
    lines += [f"  {one.written[:60]}: {_advice(one, known, in_a_claim=in_a_claim)}" for one in listed]
    return "\n".join([*lines, *(_IN_A_CLAIM if in_a_claim else _IN_A_RUN), _WHERE_TO_LOOK])


def _advice(one: Unknown, known: Iterable[str], *, in_a_claim: bool) -> str:
    guess = one.guess
    # A short symbol is like many others, and is seldom a slip.
    is_a_word = len(guess.name.split("_")[0]) > 2 and one.written == guess.name
    slip = suggestion(guess.name, known) if is_a_word else ""
    declaration = f'"{guess}"' if "[" in str(guess) else str(guess)
    how = f"--param {declaration} for every {_range(guess)}, or --let" if in_a_claim else "--set"
    return f'{how} "{guess.name}=…".{slip} {one.hint}'.rstrip()


def _range(guess: Parameter) -> str:
    if guess.kind is not Kind.REAL:
        return guess.kind.value
    if guess.axes == "k":
        return "sequence"
    return "table" if guess.is_table else "number"
