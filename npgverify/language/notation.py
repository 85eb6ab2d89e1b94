"""Notation that people use in two ways: a star after a name, and a superscript.

Its form settles the reading where it can. Where it cannot, the text is refused, and both readings are shown.
"""

from __future__ import annotations

from collections.abc import Sequence

from npgverify.language.tokens import Token
from npgverify.language.tree import Node, free_names, name, number

STARRED = {plain: f"{plain}_star" for plain in ("V", "Q", "Adv", "pi", "d", "P")}
_OF_A_POLICY = frozenset({"V", "Q", "Adv", "pi", "d"})
_MEASURES = frozenset({"gap", "sup_gap", "state_gap", "greedy_gap", "greedy_state_gap", "bad_mass"})
_PROBABILITIES = frozenset({"pi", "d", "P"})
_TABLES = frozenset({*STARRED, *STARRED.values(), "rho", "reward", "regret", "state_gap"})
_ITERATIONS = frozenset({"k", "i", "j", "t"})
_HORIZONS = frozenset({"n", "T", "K"})
"""Iterations on V or π. On a gap they may well be a power, such as an order of convergence."""
_CONSTANTS = frozenset({"e", "gamma", "H", "A", "S"})
_DISTRIBUTIONS = frozenset({"rho", "mu", "nu", "d", "d_star"})
_FACTORS = (_CONSTANTS | _MEASURES | _TABLES | {"k", "eta", "eta_k", "Delta", "optimal"}) - _DISTRIBUTIONS
"""Names that cannot be the argument of V*(ρ), Q*(s, a) or π*(a|s)."""
_OPENERS = frozenset({"(", "{", "\\{", "⟨", "√", "⌈", "⌊", "\\frac", "\\norm", "\\abs", "𝔼", "𝟙"})
_BARS = ("|", "‖")
_ARGUMENTS = frozenset({"rho", "mu", "nu", "s", "a", "*"})
"""After V*( they show that the star is no product. The last is the dot of π*(·|s)."""
_ENDS_OF_ARGUMENTS = (")", ",", "|", "∣", "'", "_")
LOOK_AHEAD = 4
"""The tokens of '^{*}' or '*(s,'."""
_SUPERSCRIPT_STARS = (["^", "*"], ["^", "(", "*", ")"], ["*"])


class TwoReadings(Exception):
    """Each argument is a reading, in text that has no other."""


def star_length(word: Token, ahead: Sequence[Token], *, in_bars: bool) -> int:
    """In printed text: how many of the tokens after a name make its star, as in V* and V^{*}. For a product, 0."""
    spelled = ["*" if token.written in ("*", "∗", "⋆", "★") else token.text.replace("*", "·") for token in ahead]
    star = next((form for form in _SUPERSCRIPT_STARS if spelled[: len(form)] == form), None)
    if star is None:
        return 0
    if len(star) > 1 or ahead[0].text == "⋆":
        return len(star)
    return int(is_a_star(word, ahead, in_bars=in_bars, printed=True))


def is_a_star(word: Token, ahead: Sequence[Token], *, in_bars: bool, printed: bool) -> bool:
    """Whether the * after a word is its star, and no product."""
    star, following, after = ahead[:3]
    if following.text in ("+", "-"):
        return _is_a_star_before_a_sign(word, star, following, after, printed=printed)
    closes_bars = in_bars and following.text in _BARS and not _starts_a_factor(after, bars_open=False)
    if closes_bars or not _starts_a_factor(following):
        return word.text in (*STARRED, "A")
    has_arguments = following.text == "(" and after.text in _ARGUMENTS and ahead[3].text in _ENDS_OF_ARGUMENTS
    if has_arguments and not printed and word.touches(star) and word.text in (*STARRED, "A", "v", "q"):
        return True
    if word.text not in STARRED:
        return False
    starred = STARRED[word.text]
    if following.text == "(" and _may_be_an_argument(after) and ahead[3].text in (")", ",", "|"):
        value = f"sum_s({after.text}*{starred})" if after.text in _DISTRIBUTIONS else starred
        raise TwoReadings(value, f"{word.text}*{after.text}")
    if word.touches(star) and not star.touches(following):
        raise TwoReadings(f"{starred}*…", f"{word.text}*…")
    return False


def _may_be_an_argument(token: Token) -> bool:
    return token.text.isdigit() or (token.kind == "name" and token.text not in _FACTORS)


def _starts_a_factor(token: Token, *, bars_open: bool = True) -> bool:
    if token.text in _BARS:
        return bars_open and token.style != "right"
    return token.kind in ("name", "number", "accent") or token.text in _OPENERS


def _is_a_star_before_a_sign(word: Token, star: Token, sign: Token, after: Token, *, printed: bool) -> bool:
    """V* - V is a difference, and V * -x a product."""
    raised = word.touches(star)
    sign_is_unary = sign.touches(after)
    packed = raised and star.touches(sign) and sign_is_unary
    spaced = not raised and not star.touches(sign) and sign_is_unary
    if word.text in (*STARRED, "A"):
        is_entropy = word.text in _PROBABILITIES and sign.text == "-" and after.text in ("log", "ln")
        is_typed_product = spaced and star.written == "*" and not _are_alike(word, after)
        is_product = (printed and packed) or is_typed_product or (is_entropy and (packed or spaced))
    else:
        is_product = packed or not raised
    if is_product:
        return False
    # Nobody writes V·(-V) as V*-V, or V·x as V*+x.
    is_star = (_are_alike(word, after) and not spaced) or (raised and (sign.text == "+" or not packed))
    if is_star and word.text in STARRED:
        return True
    starred = "Adv_star" if word.text == "A" else f"{word.text}_star"
    raise TwoReadings(f"{starred} {sign.text} …", f"{word.text}*({sign.text}…)")


def _are_alike(one: Token, other: Token) -> bool:
    """Whether they are quantities that people subtract from each other, and do not multiply."""
    return one.text == other.text or {one.text, other.text} == {"V", "Q"}


def superscript_reading(base: Node, exponent: Node) -> str | None:
    """What V^π or π^(k+1) means when it is not a power. None if it can only be a power."""
    if base.op != "name":
        return None
    policy = exponent.args[0] if exponent.op == "at" else exponent
    if base.value in (*STARRED, "A") and policy in (name("pi"), name("pi_star")):
        quantity = "Adv" if base.value == "A" else base.value
        return quantity if policy == name("pi") else f"{quantity}_star"
    if base.value == "reward" and policy in (name("pi"), name("pi_star")):
        return f"sum_a({policy.value}*reward)"
    if base.value in _MEASURES and policy == name("pi"):
        return str(base.value)
    if base.value in _OF_A_POLICY and _may_be_an_iteration(exponent, _ITERATIONS | _HORIZONS):
        return f"{base.value}[…]"
    if base.value in _MEASURES and _may_be_an_iteration(exponent, _ITERATIONS):
        return f"{base.value}[…]"
    return None


def _may_be_an_iteration(exponent: Node, counters: frozenset[str]) -> bool:
    letters = free_names(exponent)
    if not letters:
        return exponent in (number(0), number(1))
    return letters <= counters and all(part.op in ("name", "number", "+", "-", "*") for part in exponent.walk())


def may_be_a_starred_factor(base: Node, exponent: Node) -> bool:
    """Whether base**exponent may be the starred base times the exponent, as in pi**Q or V**gamma."""
    if base.op != "name" or base.value not in STARRED:
        return False
    # Policies are raised to powers such as 1 - γ, but values are not.
    never_exponents = _TABLES if base.value == "pi" else _TABLES | {"gamma", "H"}
    return exponent.op == "log" or bool(free_names(exponent) & never_exponents)


def is_constant(base: Node) -> bool:
    """Whether an index after base^exponent can only belong to the exponent."""
    return free_names(base) <= _CONSTANTS


def exponent_may_go_on(base: Node, exponent: Node, following: Token, after: Token) -> bool:
    """Whether an exponent without brackets may be meant to take in the next factor, as in k^1/2 or e^-eta*k."""
    negated = exponent.args[0] if exponent.op == "neg" else None
    if following.text == "/" and exponent == number(1):
        return True
    if negated is None or following.text not in ("*", "/"):
        return False
    is_fraction = negated.op == "number" and following.text == "/" and after.kind == "number"
    # In 2^-eta*k, the power alone would be a constant, and a rate is more likely meant.
    is_rate = is_constant(base) and negated.op == "name" and negated.value not in _ITERATIONS
    return is_fraction or is_rate or base == name("e")


def is_a_place(argument: Node) -> bool:
    """Whether the argument of V(…) or its like is a start, a state's number or an iteration, and so no policy."""
    is_a_count = free_names(argument) <= {"k"} and all(
        part.op in ("name", "number", "+", "-") for part in argument.walk()
    )
    is_a_decimal = argument.op == "number" and argument.value.denominator > 1
    return argument in (name("rho"), name("d"), name("d_star")) or (is_a_count and not is_a_decimal)
