"""Text to trees. Nothing that is read here is ever run as code."""

from __future__ import annotations

from typing import NoReturn

from npgverify import limits
from npgverify.errors import InputError, LimitError, quote, suggestion
from npgverify.language import notation
from npgverify.language.constants import require_moderate_constants
from npgverify.language.functions import FUNCTIONS, LINEAR_SYSTEMS
from npgverify.language.printer import to_text
from npgverify.language.tokens import Token, fail, tokens_of
from npgverify.language.tree import (
    AGGREGATES,
    BINDERS,
    CONDITIONS,
    RELATIONS,
    UNARY_FUNCTIONS,
    Node,
    joined,
    name,
)
from npgverify.rationals import rational

# A function's least and greatest number of arguments.
_ARITY = dict.fromkeys(UNARY_FUNCTIONS | AGGREGATES | {"next"}, (1, 1)) | {
    "min": (2, 100), "max": (2, 100), "if": (3, 3), "sum": (4, 4), "prod": (4, 4), "all": (4, 4), "recurrence": (3, 3),
}  # fmt: skip
RESERVED = frozenset(_ARITY) | {"ln", "and", "or"}
"""Words that cannot be a user's name. Other functions give way to a name of the user's own."""
_OTHER_ARITY = {"min_over": (4, 4), "max_over": (4, 4)}
_STRENGTH = {"or": 1, "and": 2, **dict.fromkeys(RELATIONS, 3), "+": 4, "-": 4, "*": 5, "/": 5, "^": 7}
_NEGATION_STRENGTH = 6
_BRACKETS = {"|": ("|", "abs"), "⌈": ("⌉", "ceil"), "⌊": ("⌋", "floor")}
_LOOK_AHEAD = 4
"""The tokens of '^{*}' or '*(s,'."""


def parse(text: str, *, condition: bool = False, printed: bool = False) -> Node:
    """Read a formula, or with `condition` a relation between formulas.

    `printed` is for the text of a certificate. A program wrote it, so 'V*-x' is a product there, and 'V^k' a power.
    """
    most = limits.PRINTED_CHARACTERS if printed else limits.FORMULA_CHARACTERS
    if len(text) > most:
        raise LimitError(f"The formula has {len(text):,} characters; the limit is {most:,}.")
    parser = _Parser(text, printed=printed)
    node = parser.expression(0)
    if parser.token.kind != "end":
        parser.unexpected()
    if condition and node.op not in CONDITIONS:
        raise InputError(f"{quote(text)} has no relation. Write one such as 'gap <= H/k'.")
    if not condition and node.op in CONDITIONS:
        raise InputError(f"{quote(text)} is a relation, but a formula for a number is needed here.")
    require_moderate_constants(node)
    return node


def parse_definition(text: str) -> Node:
    """One of the project's own formulas, which may call the operations that users cannot."""
    parser = _Parser(text, printed=True)
    parser.arities |= dict.fromkeys(LINEAR_SYSTEMS, (2, 2)) | {"extended_log": (1, 1)}
    node = parser.expression(0)
    if parser.token.kind != "end":
        parser.unexpected()
    return node


def _arities() -> dict[str, tuple[int, int]]:
    arities = _ARITY | _OTHER_ARITY
    for word, function in FUNCTIONS.items():
        most = len(function.arguments)
        arities[word] = (most - 1 if function.last_default else most), most
    return arities


class _Parser:
    def __init__(self, text: str, *, printed: bool) -> None:
        self.text = text
        self.printed = printed
        self.arities = _arities()
        tokens = tokens_of(text)
        self.tokens = tokens[-1:] * _LOOK_AHEAD + tokens[::-1]
        """Those still to be read, with the next one last."""
        self.nesting = 0
        self.open_bars = 0
        self.last_accepted = ""

    @property
    def token(self) -> Token:
        return self.tokens[-1]

    def fail(self, message: str, position: int) -> NoReturn:
        fail(message, self.text, position)

    def two_readings(self, position: int, first: str, second: str) -> NoReturn:
        self.fail(f"This has two readings: {quote(first)} and {quote(second)}. Write the one that you mean.", position)

    def unexpected(self) -> NoReturn:
        token = self.token
        if token.kind == "end":
            self.fail("The formula ends too early.", token.start)
        hint = " Write * for a product." if token.kind in ("name", "number") or token.text == "(" else ""
        self.fail(f"Unexpected {quote(token.text)}.{hint}", token.start)

    def accept(self, sign: str) -> bool:
        found = self.token.kind == "sign" and self.token.text == sign
        if found:
            self.last_accepted = self.tokens.pop().text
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
        bare_name = self.token.kind == "name"
        left = self.operand()
        chain_end = None
        while self.token.kind == "sign" and _STRENGTH.get(self.token.text, 0) > weakest:
            sign = self.tokens.pop()
            op = sign.text
            bracketed = self.token.text == "("
            right = self.expression(_NEGATION_STRENGTH if op == "^" else _STRENGTH[op])
            if op in RELATIONS and chain_end is not None:
                left = joined("and", [left, self.build(op, [chain_end, right], sign.start)])
            else:
                left = self.build(op, [left, right], sign.start)
            if op == "^" and not self.printed:
                self.require_plain_power(left, sign, bare_name=bare_name, bracketed=bracketed)
            chain_end = right if op in RELATIONS else None
        self.nesting -= 1
        return left

    def require_plain_power(self, power: Node, sign: Token, *, bare_name: bool, bracketed: bool) -> None:
        """Refuse a superscript that may be a label, and an exponent whose end is unclear."""
        base, exponent = power.args
        label = notation.superscript_reading(base, exponent) if bare_name else None
        if label:
            self.two_readings(sign.start, label.replace("…", to_text(exponent)), to_text(power))
        if sign.written == "**" and bare_name and notation.may_be_a_starred_factor(base, exponent):
            product = Node("*", (name(notation.STARRED[base.value]), exponent))
            self.two_readings(sign.start, to_text(product), to_text(power))
        if self.last_accepted == "]" and not notation.is_constant(base):
            self.refuse_late_index(power, sign)
        if not bracketed and notation.exponent_may_go_on(base, exponent, self.token, self.tokens[-2]):
            start = to_text(Node("^", (base, name("…")))).removesuffix("…")
            rest = self.token.text + "…"
            self.two_readings(sign.start, f"{start}({to_text(exponent)}{rest})", f"{start}({to_text(exponent)}){rest}")

    def refuse_late_index(self, power: Node, sign: Token) -> None:
        """In gap^p[k-1], the index may belong to p or to the power."""
        base, exponent = power.args
        indexed = exponent.args[0] if exponent.op == "neg" else exponent
        if indexed.op == "at":
            inner = Node("neg", indexed.args[:1]) if exponent.op == "neg" else indexed.args[0]
            whole = Node("at", (Node("^", (base, inner)), indexed.args[1]))
            self.two_readings(sign.start, to_text(whole), to_text(power))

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
            if self.token.text == ",":
                self.fail("An index picks an iteration. Write a table by its bare name: U, not U[s,a].", position)
            self.expect("]")
        return node

    def atom(self) -> Node:
        token = self.token
        if token.kind == "number":
            self.tokens.pop()
            return Node("number", value=rational(token.text, "A number in the formula"))
        if token.kind == "name":
            word = self.word()
            if self.accept("("):
                return self.call("log" if word == "ln" else word, token.start)
            if word in RESERVED:
                self.fail(f"{quote(word)} is a function: write {word}(…).", token.start)
            return name(word)
        if self.accept("("):
            node = self.expression(0)
            self.expect(")")
            return node
        if token.text not in _BRACKETS:
            self.unexpected()
        self.tokens.pop()
        closing, op = _BRACKETS[token.text]
        doubled = token.text == self.token.text == "|"
        self.open_bars += op == "abs"
        inner = self.expression(0)
        self.open_bars -= op == "abs"
        self.expect(closing)
        if doubled and inner.op == "abs":
            self.two_readings(token.start, f"max_s({to_text(inner)})", to_text(inner))
        if op == "abs" and inner in (name("A"), name("S")):
            return inner
        return self.build(op, [inner], token.start)

    def word(self) -> str:
        """A name, with its star if it has one."""
        word = self.tokens.pop()
        ahead = self.tokens[: -_LOOK_AHEAD - 1 : -1]
        try:
            length = notation.star_length(word, ahead, in_bars=self.open_bars > 0, printed=self.printed)
        except notation.TwoReadings as readings:
            self.two_readings(ahead[0].start, *readings.args)
        if not length:
            return word.text
        plain = word.text.removesuffix("_")
        if plain not in notation.STARRED:
            hint = " A is the number of actions, and the optimal advantage is Adv_star." if plain == "A" else ""
            self.fail(f"Only {', '.join(notation.STARRED)} can have a star.{hint}", ahead[0].start)
        del self.tokens[-length:]
        return notation.STARRED[plain]

    def call(self, function: str, position: int) -> Node:
        if function not in FUNCTIONS and function in (*notation.STARRED, *notation.STARRED.values()):
            hint = f"It is read at each state; for its mean under rho write sum_s(rho*{function})."
            self.fail(f"{quote(function)} is not a function. {hint} Write * for a product.", position)
        if function not in self.arities:
            hint = suggestion(function, self.arities) or " Write * for a product, and x[k-1] for another iteration."
            self.fail(f"{quote(function)} is not a function.{hint}", position)
        args = [self.expression(0)]
        while self.accept(","):
            args.append(self.expression(0))
        self.expect(")")
        if function in notation.STARRED and notation.is_a_place(args[0]):
            hint = f"Bare {function} is read at each state; for its mean under rho write sum_s(rho*{function})."
            self.fail(f"{function}(…) is a function of a policy, not of a state or a distribution. {hint}", position)
        least, most = self.arities[function]
        if not least <= len(args) <= most:
            wanted = str(least) if least == most else f"{least} to {most}"
            self.fail(f"{function} takes {wanted} argument{'s' * (most > 1)}, not {len(args)}.", position)
        if function not in BINDERS:
            return self.build(function, args, position)
        if args[0].op != "name":
            self.fail(f"The first argument of {function} names its variable.", position)
        return self.build(function, args[1:], position, args[0].value)
