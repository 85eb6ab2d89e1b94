"""Text to numbers, names and signs."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple, NoReturn

from npgverify.errors import InputError, printable, quote

GREEK = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "η": "eta", "θ": "theta", "κ": "kappa",
    "λ": "lambda", "μ": "mu", "ν": "nu", "π": "pi", "ρ": "rho", "σ": "sigma", "τ": "tau", "Δ": "Delta", "∆": "Delta",
    "ζ": "zeta", "ι": "iota", "ξ": "xi", "φ": "phi", "χ": "chi", "ψ": "psi", "ω": "omega", "Γ": "Gamma", "Θ": "Theta",
    "Λ": "Lambda", "Φ": "Phi", "Ψ": "Psi", "Ω": "Omega",
}  # fmt: skip
SIGNS = {
    "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "=": "==", "−": "-", "–": "-", "·": "*", "⋅": "*",
    "×": "*", "∗": "*", "÷": "/", "**": "^", "{": "(", "}": ")", "∧": "and", "∨": "or", "★": "⋆",
}  # fmt: skip
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+\-−]?[0-9]+)?"
_TOKEN = re.compile(
    r"(?P<space>[\s\u200b\ufeff]+)"
    rf"|(?P<number>{NUMBER})"
    rf"|(?P<power>⁻?[{_SUPERSCRIPTS}]+)"
    rf"|(?P<name>(?:[^\W\d{_SUPERSCRIPTS}]|∆)[^\W{_SUPERSCRIPTS}]*)"
    r"|(?P<sign>\*\*|[<>=!]=|[-+*/^()\[\]{},<>=|≤⩽≥⩾≠−–·⋅×∗÷∧∨√⌈⌉⌊⌋⋆★])"
)
_THOUSANDS = re.compile(r"(?<=[0-9]),0[0-9][0-9]")


class Token(NamedTuple):
    kind: str
    """'number', 'name', 'sign', 'accent' or 'end'."""
    text: str
    """In its plain spelling."""
    start: int
    written: str
    style: str = ""
    """'set' for a letter such as 𝒜, and 'left' or 'right' for a bar that says which it is."""
    is_apart: bool = False
    """Whether one of TeX's thin spaces comes before it."""

    @property
    def end(self) -> int:
        return self.start + len(self.written)

    def touches(self, following: Token) -> bool:
        """Whether there is no space between the two."""
        return self.end == following.start


def plain_name(text: str) -> str:
    """'η_k' as 'eta_k', and '𝒜' as 'A'."""
    if text.isascii():
        return text.strip()
    return "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", text.strip()))


def is_greek(word: str) -> bool:
    return word.removeprefix("var") in GREEK.values()


def fail(message: str, text: str, position: int) -> NoReturn:
    """Refuse the text, and point at the place."""
    before = printable(re.sub(r"\s", " ", text[max(0, position - 40) : position]))
    after = printable(re.sub(r"\s", " ", text[position : position + 30]))
    raise InputError(f"{message}\n  {before}{after}\n  {' ' * len(before)}^")


def require_no_thousands(text: str) -> None:
    if comma := _THOUSANDS.search(text):
        fail("A comma separates arguments. Write a number without one.", text, comma.start())


def tokens_of(text: str) -> list[Token]:
    require_no_thousands(text)
    tokens: list[Token] = []
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            fail(f"Unexpected character {quote(text[position])}.", text, position)
        kind = str(match.lastgroup)
        written = match[0]
        if kind == "power":
            tokens += _power(written, position)
        elif kind == "name":
            tokens.append(_word(written, text, position))
        elif kind != "space":
            tokens.append(Token(kind, SIGNS.get(written, written), position, written))
        position = match.end()
    return [*tokens, Token("end", "", len(text), "")]


def _power(written: str, position: int) -> list[Token]:
    """'⁻²' as '^(-2)'."""
    digits = Token("number", unicodedata.normalize("NFKC", written.lstrip("⁻")), position, written)
    opening = "^(-" if written.startswith("⁻") else "^("
    return [*(Token("sign", sign, position, "") for sign in opening), digits, Token("sign", ")", position, written)]


def _word(written: str, text: str, position: int) -> Token:
    spelled = plain_name(written)
    # The plain spelling is what a certificate holds, so it must read as the same name. That of '①' is a number.
    again = _TOKEN.fullmatch(spelled)
    if again is None or again.lastgroup != "name" or plain_name(spelled) != spelled:
        fail(f"{quote(written)} cannot be a name.", text, position)
    return Token("sign" if spelled in ("and", "or") else "name", spelled, position, written)
