"""One door for formulas, whichever way a user writes them."""

from __future__ import annotations

from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, TypeAlias

from npgverify.errors import InputError, quote
from npgverify.language.parameters import Parameter
from npgverify.language.parser import parse
from npgverify.language.printer import to_text
from npgverify.language.tree import Node, free_names, name, number
from npgverify.language.vocabulary import BUILT_IN
from npgverify.language.written.reader import Reader
from npgverify.language.written.unread import Unread, require_short
from npgverify.rationals import rational_with_notice

if TYPE_CHECKING:
    from sympy import Basic

Formula: TypeAlias = "str | Node | float | Real | Decimal | Basic"
"""Text, a number or a sympy expression."""


def take_formula(formula: Formula) -> Node:
    """A tree as it is. Anything else waits for a Reader, which knows what has been declared."""
    if isinstance(formula, Node):
        return formula
    # Through text, so that what is checked is exactly what a certificate will say.
    text = _as_text(formula)
    require_short(text)
    return Unread(text, _stand_in(text))


def read_alone(formula: Formula) -> Node:
    """Outside any claim, where every name is taken to be a number."""
    node = take_formula(formula)
    words = (word for word in free_names(node) - BUILT_IN if word.isidentifier())
    reader = Reader({word: Parameter(word) for word in words}, {})
    node = reader.value(node)
    reader.finish(in_a_claim=False)
    return node


def _stand_in(text: str) -> Node:
    """What an Algorithm shows until it is used."""
    try:
        return parse(text)
    except InputError:
        return name(text)


def is_sympy(value: object) -> bool:
    """Without importing sympy, which is slow."""
    return any(str(kind.__module__).startswith("sympy.") for kind in type(value).__mro__)


def _as_text(formula: Formula) -> str:
    if isinstance(formula, str):
        return formula
    if isinstance(formula, bool) or is_sympy(formula):
        from npgverify.language.symbolic import from_sympy

        return to_text(from_sympy(formula))
    if isinstance(formula, Real | Decimal):
        return to_text(number(rational_with_notice(formula, "The formula")))
    raise InputError(f"A formula is text, a number or a sympy expression, not {quote(formula)}.")
