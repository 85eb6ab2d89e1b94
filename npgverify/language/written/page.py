"""One formula's tokens, with their brackets paired, and how to point at them in a refusal."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NoReturn

from npgverify import limits
from npgverify.errors import LimitError, quote
from npgverify.language.parser import RESERVED
from npgverify.language.tokens import Token, fail
from npgverify.language.written.layout import OPENING
from npgverify.language.written.lexer import is_latex, tokens_of
from npgverify.language.written.syntax import Tree
from npgverify.language.written.words import bound_by_calls

_CLOSING = frozenset(OPENING.values())
_OF_INTERVALS = ("(]", "[)")
_BINDING = ("sum", "prod", "max", "min", "𝔼")
TOO_DEEP = f"The formula is nested more than {limits.FORMULA_DEPTH} levels deep."


class Page:
    def __init__(self, text: str, declared: Collection[str], numbers: Collection[str]) -> None:
        self.text = text
        self.declared = declared
        self.bound_by_calls = bound_by_calls(text) - RESERVED
        self.is_latex = is_latex(text)
        self.tokens = tokens_of(text, declared, numbers)
        self.closer = self._paired()
        """For each opening bracket, where it closes."""

    def _paired(self) -> dict[int, int]:
        closer = {}
        waiting: list[int] = []
        for place, token in enumerate(self.tokens):
            if token.text in OPENING:
                waiting.append(place)
            elif token.text in _CLOSING:
                closer[self._opener(waiting, place)] = place
            if len(waiting) > 2 * limits.FORMULA_DEPTH:
                raise LimitError(TOO_DEEP)
        if waiting:
            self.fail(f"Expected {quote(OPENING[self.tokens[waiting[-1]].text])}.", len(self.tokens))
        return closer

    def _opener(self, waiting: list[int], place: int) -> int:
        closing = self.tokens[place].text
        if not waiting:
            self.fail(f"Unexpected {quote(closing)}.", place)
        opener = waiting.pop()
        opening = self.tokens[opener].text
        is_an_interval = opening + closing in _OF_INTERVALS and self.token(opener - 1).text == "∈"
        if OPENING[opening] != closing and not is_an_interval:
            self.fail(f"Expected {quote(OPENING[opening])}.", place)
        return opener

    def token(self, place: int) -> Token:
        if 0 <= place < len(self.tokens):
            return self.tokens[place]
        return Token("end", "", len(self.text), "")

    def after(self, place: int) -> int:
        """Past this token, or past the whole of a bracket that opens here."""
        return self.closer.get(place, place) + 1

    def outermost(self, first: int, last: int) -> Iterator[int]:
        """The places of the tokens that are inside no further bracket."""
        while first < last:
            yield first
            first = self.after(first)

    def split(self, first: int, last: int, signs: Collection[str]) -> list[tuple[int, int]]:
        cuts = [place for place in self.outermost(first, last) if self.tokens[place].text in signs]
        return list(zip([first, *(cut + 1 for cut in cuts)], [*cuts, last], strict=True))

    def mentions(self, first: int, last: int, letter: str) -> bool:
        """Whether a letter such as s' occurs there, before a sum or the like binds it afresh."""
        stem, *ending = letter.split("_")
        for place in range(first, last):
            token = self.tokens[place]
            if self._binds(place, stem):
                return False
            is_primed = self.token(place + 1).text == "'"
            is_an_index = token.text.endswith(f"_{letter}") and token.text not in self.declared
            if token.kind == "name" and (is_an_index or (token.text == stem and is_primed == ("prime" in ending))):
                return True
        return False

    def _binds(self, place: int, letter: str) -> bool:
        word = self.tokens[place].text
        if word in (f"{operator}_{letter}" for operator in _BINDING):
            return True
        if word not in _BINDING or self.token(place + 1).text != "_":
            return False
        return any(token.text == letter for token in self.tokens[place + 2 : self.after(place + 2)])

    def written(self, first: int, last: int) -> str:
        """The user's own text."""
        text = self.text[self.token(first).start : self.token(last - 1).end] if first < last else ""
        return " ".join(text.split())

    def shown(self, tree: Tree) -> str:
        return self.written(tree.first, tree.last)

    def fail(self, message: str, place: int) -> NoReturn:
        fail(message, self.text, self.token(place).start)

    def two_readings(self, place: int, one: str, other: str) -> NoReturn:
        self.fail(
            f"This has two readings: {quote(one, 90)} and {quote(other, 90)}. Write the one that you mean.", place
        )
