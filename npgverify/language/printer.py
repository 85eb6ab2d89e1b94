"""Trees to text that parses back to the same tree."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

from flint import fmpz

from npgverify import limits
from npgverify.language.notation import superscript_reading
from npgverify.language.tree import ARGUMENT, BINDERS, RELATIONS, Node, name, number

STRENGTH = {"or": 1, "and": 2, **dict.fromkeys(RELATIONS, 3), "+": 4, "-": 4, "*": 5, "/": 5, "neg": 6, "^": 7}
ATOM = 8


@lru_cache(maxsize=4096)
def to_text(node: Node) -> str:
    """
    >>> from npgverify.language.parser import parse
    >>> to_text(parse("(ln(|A|)/η + H²)·1/k"))
    '(log(A)/eta + H^2)*1/k'
    """
    return _text(as_written(node))


def _text(node: Node) -> str:
    op = node.op
    args = node.args
    strength = STRENGTH.get(op, ATOM)
    if op == "number":
        return decimal_text(node.value)
    if op == "name":
        return str(node.value)
    if op == "neg":
        return "-" + _operand(args[0], strength + 1)
    if op == "at":
        return f"{_operand(args[0], ATOM)}[{_text(args[1])}]"
    if op == "^":
        return _power_text(*args)
    if op == "*":
        return f"{_operand(args[0], strength)}*{_factor_text(args[1])}"
    if op == "and":
        return " and ".join(_chain_text(chain) for chain in chains(args))
    if op in STRENGTH:
        sign = op if op == "/" else f" {op} "
        return sign.join([_operand(args[0], strength), *(_operand(arg, strength + 1) for arg in args[1:])])
    return f"{op}({', '.join([node.value] * (op in BINDERS) + [_text(arg) for arg in args])})"


def as_written(node: Node) -> Node:
    """Without what a claim adds to its text: the declarations of tables, and the marks on arguments."""
    while node.op == ARGUMENT:
        node = node.args[0]
    if node.op == "table":
        return name(node.value.name)
    if node == name("@reward"):
        return name("reward")
    return Node(node.op, tuple(map(as_written, node.args)), node.value)


def _factor_text(factor: Node) -> str:
    """With brackets where the * before it could be a star: V*-x may be V* - x, and V*(d)^k begins like V*(ρ)."""
    begins_with_a_bracketed_name = factor.op == "^" and superscript_reading(*factor.args)
    return _operand(factor, ATOM if begins_with_a_bracketed_name else STRENGTH["^"])


def _power_text(base: Node, exponent: Node) -> str:
    """With the brackets that leave it one reading: (V)^k, x^(y[0]) and x^(1)/2."""
    below = f"({_text(base)})" if superscript_reading(base, exponent) else _operand(base, ATOM)
    unclear_end = exponent.op == "at" or exponent == number(1)
    above = f"({_text(exponent)})" if unclear_end else _operand(exponent, ATOM)
    return f"{below}^{above}"


def chains(parts: tuple[Node, ...]) -> list[list[Node]]:
    """Group `a <= b`, `b <= c` so that they can be printed as `a <= b <= c`."""
    groups: list[list[Node]] = []
    for part in parts:
        last = groups[-1][-1] if groups else None
        if last and last.op in RELATIONS and part.op in RELATIONS and last.args[1] == part.args[0]:
            groups[-1].append(part)
        else:
            groups.append([part])
    return groups


def _chain_text(chain: list[Node]) -> str:
    return _operand(chain[0], 3) + "".join(f" {link.op} {_text(link.args[1])}" for link in chain[1:])


def _operand(node: Node, weakest: int) -> str:
    return _text(node) if STRENGTH.get(node.op, ATOM) >= weakest else f"({_text(node)})"


def decimal_text(value: Fraction) -> str:
    """A literal, which is always a terminating decimal."""
    places = 0 if value.denominator == 1 else value.denominator.bit_length()
    digits = str(fmpz(value.numerator * 10**places // value.denominator))
    significant = digits.rstrip("0") or "0"
    exponent = len(digits) - len(significant) - places
    if abs(exponent) <= 12:
        return _without_exponent(significant, exponent)
    shown = max(-limits.NUMBER_EXPONENT, min(exponent, limits.NUMBER_EXPONENT))
    return f"{_without_exponent(significant, exponent - shown)}e{shown}"


def _without_exponent(significant: str, exponent: int) -> str:
    if exponent >= 0:
        return significant + "0" * exponent
    padded = significant.rjust(1 - exponent, "0")
    return f"{padded[:exponent]}.{padded[exponent:]}"
