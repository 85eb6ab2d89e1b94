"""A place in a stretch of tokens, from which the grammar reads on."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NoReturn, Self

from npgverify.errors import quote
from npgverify.language.tokens import Token
from npgverify.language.tree import RELATIONS
from npgverify.language.written.layout import starts_an_operand
from npgverify.language.written.page import Page
from npgverify.language.written.syntax import Mark, Tree

STRENGTH = {"or": 1, "and": 2, **dict.fromkeys((*RELATIONS, "∈"), 3), "+": 4, "-": 4, "*": 5, "/": 5}
TERM = 4
"""What binds more strongly than this makes one term of a sum."""
FACTOR = 5
_MARKS = {"*": "·", "⋆": "⋆", ".": "·", "∞": "∞", "+": "+", "⊤": "⊤", "'": "'"}


class Cursor(ABC):
    def __init__(self, page: Page, first: int, last: int) -> None:
        self.page = page
        self.place = first
        self.last = last
        self.open_bars: list[str] = []
        self.is_in_exponent = False
        """Whether the next operand is a typed exponent, as the π of V^π(s) is."""

    @abstractmethod
    def expression(self, weakest: int) -> Tree:
        """Read operators that bind more strongly than `weakest`."""

    @abstractmethod
    def atom(self, *, is_a_script: bool = False) -> Tree:
        """Read a number, a symbol, a bracket, or a function with its argument."""

    def ahead(self, distance: int) -> Token:
        place = self.place + distance
        return self.page.token(place) if place < self.last else self.page.token(-1)

    @property
    def token(self) -> Token:
        return self.ahead(0)

    def after_bracket(self) -> Token:
        """The token that follows the bracket which opens here."""
        return self.ahead(self.page.after(self.place) - self.place)

    def accept(self, sign: str) -> bool:
        found = self.token.kind == "sign" and self.token.text == sign
        self.place += found
        return found

    def unexpected(self) -> NoReturn:
        token = self.page.token(self.place)
        if token.kind == "end":
            self.page.fail("The formula ends too early.", self.place)
        self.page.fail(f"Unexpected {quote(token.written or token.text)}.", self.place)

    @property
    def at_a_factor(self) -> bool:
        """Whether an operand begins here. A bar closes one that is open, unless it is marked as a left one."""
        token = self.token
        closes_a_bar = token.text in self.open_bars[-1:] and token.style != "left"
        return starts_an_operand(token) and not closes_a_bar

    def within(self, first: int, last: int) -> Self:
        return type(self)(self.page, first, last)

    def whole(self, first: int, last: int) -> Tree:
        """All of those tokens, as one formula or one mark."""
        if last == first + 1 and self.page.tokens[first].text in _MARKS:
            return Mark(first, last, _MARKS[self.page.tokens[first].text])
        inner = self.within(first, last)
        tree = inner.expression(0)
        if inner.place < last:
            inner.unexpected()
        return tree

    def skip_bracket(self) -> tuple[int, int]:
        """Go past the bracket that opens here, and give the stretch inside it."""
        first = self.place + 1
        self.place = self.page.after(self.place)
        return first, self.place - 1
