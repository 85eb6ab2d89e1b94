"""Alignment, line breaks, punctuation and English words: each is dropped, or else ends a clause."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence

from npgverify.language.tokens import Token
from npgverify.language.tree import RELATIONS
from npgverify.language.written.commands import AFTER_A_WORD, BREAK, CONDITION, DOTS, NEW_LINE, WORDS

OPENING = {"(": ")", "[": "]", "{": "}", "\\{": "\\}", "⟨": "⟩", "⌈": "⌉", "⌊": "⌋"}
_STARTS = {*OPENING, "|", "‖", "√", "\\frac", "\\norm", "\\abs", "𝔼", "𝟙"}
_ENDS = {*OPENING.values(), "|", "‖", "'", "⋆", "∞", "𝟙", "⊤", DOTS}
_GAPS = (BREAK, NEW_LINE)


def starts_an_operand(token: Token) -> bool:
    return token.kind in ("name", "number", "accent") or (token.text in _STARTS and token.style != "right")


def ends_an_operand(token: Token) -> bool:
    is_a_star = token.written in ("*", "\\ast")
    return token.kind in ("name", "number") or is_a_star or (token.text in _ENDS and token.style != "left")


def without_layout(tokens: list[Token], declared: Collection[str]) -> list[Token]:
    tokens = _with_words(_without_braces_around_signs(tokens), declared)
    tokens = _without_last_bracket(_without_punctuation(tokens))
    kept: list[Token] = []
    has_a_relation = False
    for place, token in enumerate(tokens):
        if token.text in _GAPS and not (kept and _ends_a_clause(kept[-1], tokens, place, has_a_relation)):
            continue
        has_a_relation |= token.text in RELATIONS
        kept.append(token)
    return kept


def _without_punctuation(tokens: list[Token]) -> list[Token]:
    while tokens and tokens[-1].text in (*_GAPS, ".", ",", ";"):
        tokens.pop()
    return tokens


def _without_last_bracket(tokens: list[Token]) -> list[Token]:
    """An equation's number, set apart at the end, is dropped. So are the brackets of (∀s)."""
    texts = [token.text for token in tokens]
    if texts[-4:-2] == [BREAK, "("] and tokens[-2].kind == "number" and texts[-1] == ")":
        return _without_punctuation(tokens[:-4])
    opening = next((place for place, pair in enumerate(itertools.pairwise(texts)) if pair == ("(", "∀")), None)
    if opening is not None and texts[-1] == ")":
        return [*tokens[:opening], *tokens[opening + 1 : -1]]
    return tokens


def _without_braces_around_signs(tokens: list[Token]) -> list[Token]:
    r"""As in \overset{(a)}{\le}, and the empty {} of aligned lines."""
    kept: list[Token] = []
    for token in tokens:
        last = [one.text for one in kept[-3:]]
        if token.text == "}" and last[-1:] == ["{"] and last[-2:-1] not in (["^"], ["_"], ["\\frac"], ["}"]):
            kept.pop()
        elif token.text == "}" and last[-2:-1] == ["{"] and last[-1] in RELATIONS:
            del kept[-2]
        else:
            kept.append(token)
    return kept


def _with_words(tokens: list[Token], declared: Collection[str]) -> list[Token]:
    kept: list[Token] = []
    for token, following in itertools.zip_longest(tokens, tokens[1:]):
        is_a_word = token.kind == "name" and token.text not in declared
        before = kept[-1] if kept else None
        if is_a_word and token.text in AFTER_A_WORD and before and before.text in ("∀", CONDITION):
            if not _is_a_call(token, None, following):
                continue
        elif is_a_word and token.text in WORDS and not _is_a_call(token, before, following):
            token = token._replace(kind="sign", text=WORDS[token.text])
        kept.append(token)
    return kept


def _is_a_call(word: Token, before: Token | None, following: Token | None) -> bool:
    if word.text not in ("if", "all") or following is None or following.text != "(":
        return False
    return word.touches(following) or (word.text == "if" and not (before and ends_an_operand(before)))


def _ends_a_clause(before: Token, tokens: Sequence[Token], place: int, has_a_relation: bool) -> bool:
    """Beside a sign, a space or a new line only lays the formula out. Between two operands it is no product."""
    ahead = (tokens[one] for one in range(place + 1, len(tokens)))
    line = (one for one in itertools.takewhile(lambda one: one.text != NEW_LINE, ahead) if one.text != BREAK)
    following = next(line, None)
    if following is None or not ends_an_operand(before):
        return False
    if starts_an_operand(following):
        return True
    starts_a_relation = following.text == "-" and has_a_relation and any(one.text in RELATIONS for one in line)
    return starts_a_relation
