"""Text to trees. Nothing that is read here is ever run as code."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import NamedTuple, NoReturn

from npgverify import limits
from npgverify.errors import InputError, LimitError, printable, quote, suggestion
from npgverify.language.tree import AGGREGATES, BINDERS, CONDITIONS, RELATIONS, UNARY_FUNCTIONS, Node, joined, name
from npgverify.rationals import rational

GREEK = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "η": "eta", "θ": "theta", "κ": "kappa",
    "λ": "lambda", "μ": "mu", "ν": "nu", "π": "pi", "ρ": "rho", "σ": "sigma", "τ": "tau", "Δ": "Delta", "∆": "Delta",
}  # fmt: skip
_SIGNS = {
    "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "=": "==", "−": "-", "–": "-", "·": "*", "⋅": "*",
    "×": "*", "∗": "*", "÷": "/", "**": "^", "{": "(", "}": ")", "∧": "and", "∨": "or",
}  # fmt: skip
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_TOKEN = re.compile(
    r"(?P<space>[\s\u200b\ufeff]+)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+\-−]?[0-9]+)?)"
    rf"|(?P<power>⁻?[{_SUPERSCRIPTS}]+)"
    rf"|(?P<name>(?:[^\W\d{_SUPERSCRIPTS}]|∆)[^\W{_SUPERSCRIPTS}]*)"
    r"|(?P<sign>\*\*|[<>=!]=|[-+*/^()\[\]{},<>=|≤⩽≥⩾≠−–·⋅×∗÷∧∨√⌈⌉⌊⌋])"
)
# A function's least and greatest number of arguments.
_ARITY = dict.fromkeys(UNARY_FUNCTIONS | AGGREGATES | {"next"}, (1, 1)) | {
    "min": (2, 100), "max": (2, 100), "if": (3, 3), "sum": (4, 4), "prod": (4, 4), "all": (4, 4), "recurrence": (3, 3),
}  # fmt: skip
RESERVED = frozenset(_ARITY) | {"ln", "and", "or"}
_STRENGTH = {"or": 1, "and": 2, **dict.fromkeys(RELATIONS, 3), "+": 4, "-": 4, "*": 5, "/": 5, "^": 7}
_NEGATION_STRENGTH = 6
_BRACKETS = {"|": ("|", "abs"), "⌈": ("⌉", "ceil"), "⌊": ("⌋", "floor")}


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


def plain_name(text: str) -> str:
    """'η_k' as 'eta_k', and '𝒜' as 'A'."""
    return "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", text.strip()))


def parse(text: str, *, condition: bool = False) -> Node:
    """Read a formula, or with `condition` a relation between formulas."""
    if len(text) > limits.FORMULA_CHARACTERS:
        raise LimitError(f"The formula has {len(text):,} characters; the limit is {limits.FORMULA_CHARACTERS:,}.")
    parser = _Parser(text)
    node = parser.expression(0)
    if parser.token.kind != "end":
        parser.unexpected()
    if condition and node.op not in CONDITIONS:
        raise InputError(f"{quote(text)} has no relation. Write one such as 'gap <= H/k'.")
    if not condition and node.op in CONDITIONS:
        raise InputError(f"{quote(text)} is a relation, but a formula for a number is needed here.")
    _constant_size(node)
    return node


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = self._tokens()[::-1]
        self.nesting = 0

    @property
    def token(self) -> _Token:
        return self.tokens[-1]

    def fail(self, message: str, position: int) -> NoReturn:
        before, after = self.text[max(0, position - 40) : position], self.text[position : position + 30]
        before, after = (printable(re.sub(r"\s", " ", part)) for part in (before, after))
        raise InputError(f"{message}\n  {before}{after}\n  {' ' * len(before)}^")

    def unexpected(self) -> NoReturn:
        kind, text, start = self.token
        if kind == "end":
            self.fail("The formula ends too early.", start)
        hint = " Write * for a product." if kind in ("name", "number") or text == "(" else ""
        self.fail(f"Unexpected {quote(text)}.{hint}", start)

    def _tokens(self) -> list[_Token]:
        tokens, position = [], 0
        while position < len(self.text):
            match = _TOKEN.match(self.text, position)
            if match is None:
                self.fail(f"Unexpected character {quote(self.text[position])}.", position)
            kind, text = str(match.lastgroup), match[0]
            if kind == "power":
                digits = unicodedata.normalize("NFKC", text.lstrip("⁻"))
                tokens += [_Token("sign", sign, position) for sign in ("^-" if text[0] == "⁻" else "^")]
                tokens.append(_Token("number", digits, position))
            elif kind == "name" and text not in ("and", "or"):
                tokens.append(_Token("name", plain_name(text), position))
            elif kind != "space":
                tokens.append(_Token("number" if kind == "number" else "sign", _SIGNS.get(text, text), position))
            position = match.end()
        return [*tokens, _Token("end", "", len(self.text))]

    def accept(self, sign: str) -> bool:
        found = self.token.kind == "sign" and self.token.text == sign
        if found:
            self.tokens.pop()
        return found

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            if self.token.kind in ("name", "number"):
                self.unexpected()
            self.fail(f"Expected {quote(sign)}.", self.token.start)

    def build(self, op: str, args: list[Node], position: int, value: str | None = None) -> Node:
        for place, arg in enumerate(args):
            wanted = op in ("and", "or") or (op, place) in (("if", 0), ("all", 2))
            if (arg.op in CONDITIONS) != wanted:
                self.fail(f"{quote(op)} needs a {'relation' if wanted else 'number, not a relation,'} here.", position)
        return joined(op, args) if op in ("and", "or") else Node(op, tuple(args), value)

    def expression(self, weakest: int) -> Node:
        """Read operators that bind more strongly than `weakest`."""
        self.nesting += 1
        if self.nesting > 2 * limits.FORMULA_DEPTH:
            raise LimitError(f"The formula is nested more than {limits.FORMULA_DEPTH} levels deep.")
        left, chain_end = self.operand(), None
        while self.token.kind == "sign" and _STRENGTH.get(self.token.text, 0) > weakest:
            _, op, position = self.tokens.pop()
            right = self.expression(_NEGATION_STRENGTH if op == "^" else _STRENGTH[op])
            if op in RELATIONS and chain_end is not None:
                left = joined("and", [left, self.build(op, [chain_end, right], position)])
            else:
                left = self.build(op, [left, right], position)
            chain_end = right if op in RELATIONS else None
        self.nesting -= 1
        return left

    def operand(self) -> Node:
        position = self.token.start
        if self.accept("+"):
            return self.expression(_NEGATION_STRENGTH)
        for sign, op in (("-", "neg"), ("√", "sqrt")):
            if self.accept(sign):
                return self.build(op, [self.expression(_NEGATION_STRENGTH)], position)
        node = self.atom()
        while self.accept("["):
            node = self.build("at", [node, self.expression(0)], position)
            self.expect("]")
        return node

    def atom(self) -> Node:
        kind, text, position = self.token
        if kind == "number":
            self.tokens.pop()
            return Node("number", value=rational(text, "A number in the formula"))
        if kind == "name":
            self.tokens.pop()
            if self.accept("("):
                return self.call("log" if text == "ln" else text, position)
            if text in RESERVED:
                self.fail(f"{quote(text)} is a function: write {text}(…).", position)
            return name(text)
        if self.accept("("):
            node = self.expression(0)
            self.expect(")")
            return node
        if text in _BRACKETS:
            self.tokens.pop()
            closing, op = _BRACKETS[text]
            inner = self.expression(0)
            self.expect(closing)
            return inner if op == "abs" and inner in (name("A"), name("S")) else self.build(op, [inner], position)
        self.unexpected()

    def call(self, function: str, position: int) -> Node:
        if function not in _ARITY:
            hint = suggestion(function, _ARITY) or " Write * for a product, and x[k-1] for another iteration."
            self.fail(f"{quote(function)} is not a function.{hint}", position)
        args = [self.expression(0)]
        while self.accept(","):
            args.append(self.expression(0))
        self.expect(")")
        least, most = _ARITY[function]
        if not least <= len(args) <= most:
            wanted = str(least) if least == most else f"{least} to {most}"
            self.fail(f"{function} takes {wanted} argument{'s' * (most > 1)}, not {len(args)}.", position)
        if function not in BINDERS:
            return self.build(function, args, position)
        if args[0].op != "name":
            self.fail(f"The first argument of {function} names its variable.", position)
        return self.build(function, args[1:], position, args[0].value)


def _constant_size(node: Node) -> float | None:
    """Refuse towers such as 9^9^9^9. Gives log10|x| of a constant, roughly, and None for anything else."""
    sizes = [_constant_size(arg) for arg in node.args]
    known = [size for size in sizes if size is not None]
    if node.op == "number":
        return math.log10(node.value.numerator) - math.log10(node.value.denominator) if node.value else None
    if not sizes or len(known) < len(sizes):
        return None
    if node.op in ("^", "exp"):
        size = (known[0] if node.op == "^" else math.log10(math.e)) * 10 ** min(known[-1], 300)
        size = -size if node.args[-1].op == "neg" else size
    elif node.op in ("*", "/"):
        size = known[0] + (known[1] if node.op == "*" else -known[1])
    elif node.op in ("+", "-", "neg", "abs", "max"):
        size = max(known)
    else:
        return None
    if abs(size) > limits.CONSTANT_EXPONENT:
        raise LimitError(f"A constant in the formula is beyond 10^±{limits.CONSTANT_EXPONENT:,}.")
    return size
