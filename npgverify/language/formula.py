"""One door for formulas, whichever way a user writes them."""

from __future__ import annotations

from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, TypeAlias

from npgverify.errors import InputError, quote
from npgverify.language.parser import parse
from npgverify.language.printer import to_text
from npgverify.language.readings import require_meaningful_indices
from npgverify.language.tree import Node, number
from npgverify.rationals import rational_with_notice

if TYPE_CHECKING:
    from sympy import Basic

Formula: TypeAlias = "str | Node | float | Real | Decimal | Basic"
"""Text, a number or a sympy expression."""


def read_formula(formula: Formula, *, condition: bool = False) -> Node:
    if isinstance(formula, Node):
        return formula
    # Through text, so that what is checked is exactly what a certificate will say.
    node = parse(_as_text(formula), condition=condition)
    require_meaningful_indices(node)
    return node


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
