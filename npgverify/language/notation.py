"""Notation that people use in two ways: a star after a name, and a superscript.

Its form settles the reading where it can. Where it cannot, the text is refused, and both readings are shown.
"""

from __future__ import annotations

from collections.abc import Sequence

from npgverify.language.tokens import Token
from npgverify.language.tree import Node, free_names, name, number

STARRED = {plain: f"{plain}_star" for plain in ("V", "Q", "Adv", "pi", "d", "P")}
_OF_A_POLICY = frozenset({"V", "Q", "Adv", "pi", "d"})
_NEVER_EXPONENTS = frozenset({*STARRED, *STARRED.values(), "rho", "reward", "regret", "state_gap", "gamma", "H"})
_CONSTANTS = frozenset({"e", "gamma", "H", "A", "S"})
_PLACES = frozenset({"rho", "mu", "s", "a"})
"""What stands in the brackets of V*(ρ), Q*(s, a) or π*(a|s)."""
_OPENERS = frozenset({"(", "√", "⌈", "⌊", "|"})
_SUPERSCRIPT_STARS = (["^", "*"], ["^", "(", "*", ")"], ["*"])


class TwoReadings(Exception):
    """Each argument is a reading, in text that has no other."""


def star_length(word: Token, ahead: Sequence[Token], *, in_bars: bool, printed: bool) -> int:
    """How many of the tokens after a name make its star, as in V* and V^{*}. For a product, 0."""
    spelled = ["*" if token.written in ("*", "∗", "⋆", "★") else token.text.replace("*", "·") for token in ahead]
    star = next((form for form in _SUPERSCRIPT_STARS if spelled[: len(form)] == form), None)
    if star is None:
        return 0
    if len(star) > 1 or ahead[0].text == "⋆" or word.text.removesuffix("_") in STARRED.keys() - {word.text}:
        return len(star)
    return int(_is_a_star(word, ahead, in_bars=in_bars, printed=printed))


def _is_a_star(word: Token, ahead: Sequence[Token], *, in_bars: bool, printed: bool) -> bool:
    star, following, after = ahead[:3]
    if following.text in ("+", "-"):
        return _is_a_star_before_a_sign(word, star, following, after, printed=printed)
    closes_bars = in_bars and following.text == "|" and not _starts_a_factor(after, bars_open=False)
    if closes_bars or not _starts_a_factor(following):
        return word.text in (*STARRED, "A")
    if word.text not in STARRED:
        return False
    starred = STARRED[word.text]
    if following.text == "(" and after.text in _PLACES and ahead[3].text in (")", ",", "|"):
        value = f"sum_s({after.text}*{starred})" if after.text in ("rho", "mu") else starred
        raise TwoReadings(value, f"{word.text}*{after.text}")
    if word.touches(star) and not star.touches(following):
        raise TwoReadings(f"{starred}*…", f"{word.text}*…")
    return False


def _starts_a_factor(token: Token, *, bars_open: bool = True) -> bool:
    if token.text == "|":
        return bars_open
    return token.kind in ("name", "number") or token.text in _OPENERS


def _is_a_star_before_a_sign(word: Token, star: Token, sign: Token, after: Token, *, printed: bool) -> bool:
    """V* - V is a difference, and V * -x a product."""
    raised = word.touches(star)
    packed = raised and star.touches(sign)
    sign_is_unary = sign.touches(after)
    if not raised and sign_is_unary:
        return False
    if packed and sign_is_unary and (printed or after.text in ("log", "ln")):
        return False
    if word.text in STARRED:
        # Nobody writes V·(-V) as V*-V.
        if after.text == word.text or (raised and not (packed and sign_is_unary)):
            return True
    elif word.text != "A" and (not raised or (packed and sign_is_unary)):
        return False
    starred = "Adv_star" if word.text == "A" else f"{word.text}_star"
    raise TwoReadings(f"{starred} {sign.text} …", f"{word.text}*({sign.text}…)")


def superscript_reading(base: Node, exponent: Node) -> str | None:
    """What V^π or π^(k+1) means when it is not a power. None if it can only be a power."""
    if base.op != "name":
        return None
    policy = exponent.args[0] if exponent.op == "at" else exponent
    if base.value in (*STARRED, "A") and policy in (name("pi"), name("pi_star")):
        quantity = "Adv" if base.value == "A" else base.value
        return quantity if policy == name("pi") else f"{quantity}_star"
    shifted = exponent.op in ("+", "-") and exponent.args[1].op == "number"
    iteration = exponent.args[0] if shifted else exponent
    if base.value in _OF_A_POLICY and iteration in (name("k"), number(0), number(1)):
        return f"{base.value}[…]"
    return None


def may_be_a_starred_factor(base: Node, exponent: Node) -> bool:
    """Whether base**exponent may be the starred base times the exponent, as in pi**Q."""
    unlikely_power = exponent.op == "log" or bool(free_names(exponent) & _NEVER_EXPONENTS)
    return base.op == "name" and base.value in STARRED and unlikely_power


def is_constant(base: Node) -> bool:
    """Whether an index after base^exponent can only belong to the exponent."""
    return free_names(base) <= _CONSTANTS
