"""Where a run of letters is one name, and where it is several: 'gap' is one, and 'ηk' and 'V_k' are not."""

from __future__ import annotations

import re
from collections.abc import Collection

from npgverify import limits
from npgverify.language.parser import ARITIES, RESERVED
from npgverify.language.tokens import plain_name
from npgverify.language.tree import BINDERS
from npgverify.language.vocabulary import BUILT_IN
from npgverify.language.written.commands import AFTER_A_WORD, NAME_OF, WORDS

RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵏᵗⁱʲⁿʰᵀᴷ"
LOWERED = "₀₁₂₃₄₅₆₇₈₉₊₋₍₎ₖₜᵢⱼₙₛₐᵨ"
ITERATION_LETTERS = ("k", "t", "T", "K")
"""If a formula has several of them, the first is the iteration."""
STARTS = ("rho", "mu", "nu")
"""The letters of distributions over states."""
_PIECE = re.compile(rf"[{LOWERED}]+|_|[0-9]+|[A-Za-z][\u0302-\u0305]|[A-Za-z][A-Za-z0-9]*|.[\u0302-\u0305]?")
_BOUND_BY_A_CALL = re.compile(rf"(?:{'|'.join(BINDERS)})\s*[({{]\s*(\w+)\s*,")
_OF_THE_LANGUAGE = BUILT_IN | RESERVED | ARITIES.keys()


def bound_by_calls(text: str) -> set[str]:
    """The variables of sum(j, …) and its like."""
    return set(map(plain_name, _BOUND_BY_A_CALL.findall(text)))


def _begins_a_subscript(text: str, place: int) -> bool:
    return text[place] == "_" or (text[place] in LOWERED and text[place - 1] not in LOWERED)


class Words:
    def __init__(self, text: str, declared: Collection[str], numbers: Collection[str], *, is_latex: bool) -> None:
        self._own = {*declared, *bound_by_calls(text)}
        self._factors = {"S", "A", "H", *ITERATION_LETTERS, *numbers}
        """Letters that may be run together in a product."""
        self._is_latex = is_latex

    def is_known(self, written: str) -> bool:
        spelled = plain_name(written)
        # pᵢ is not pi.
        return spelled in self._own or (spelled in _OF_THE_LANGUAGE and set(written).isdisjoint(LOWERED))

    def pieces(self, written: str, *, upright: bool, is_a_script: bool) -> list[str]:
        if upright and not self._is_indexed(written):
            return [written]
        if is_a_script and self._is_latex and "_" in written:
            first, mark, rest = written.partition("_")
            return [*self._letters(first), *self._pieces(mark + rest)]  # V^k_\rho has no name k_
        return self._pieces(written)

    def _is_indexed(self, written: str) -> bool:
        return not self.is_known(written) and written.endswith(("_", *(f"_{one}" for one in ITERATION_LETTERS)))

    def _pieces(self, written: str) -> list[str]:
        found = []
        while written:
            first = self._known_start(written)
            if first:
                found.append(first)
            else:
                first = _PIECE.match(written)[0]  # type: ignore[index]
                found += self._letters(first)
            written = written[len(first) :]
        return found

    def _known_start(self, written: str) -> str:
        """The longest name that ends where the text does, or where a subscript begins."""
        start = written[: limits.NAME_CHARACTERS + 1]
        ends = [place for place, letter in enumerate(start) if place and _begins_a_subscript(start, place)]
        return next((written[:end] for end in [len(written), *ends[::-1]] if self.is_known(written[:end])), "")

    def _letters(self, run: str) -> list[str]:
        is_a_word = run in WORDS or run in AFTER_A_WORD or run in NAME_OF
        if not (run.isascii() and run[0].isalpha()) or is_a_word or self.is_known(run):
            return [run]
        for function in ("log", "ln"):
            if run.startswith(function) and run.removeprefix(function) in self._factors:
                return [function, run.removeprefix(function)]
        if self._is_latex:
            # TeX sets 'err' as three letters, but it was meant as one name.
            is_a_product = run.isalpha() and (len(run) == 2 or self._factors.issuperset(run[:-1]))
        else:
            is_a_product = self._factors.issuperset(run)
        return list(run) if is_a_product else [run]
