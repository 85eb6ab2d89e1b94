"""What is attached to a name: accents, stars, primes, subscripts, superscripts and arguments."""

from __future__ import annotations

from npgverify.errors import quote
from npgverify.language import notation
from npgverify.language.functions import FUNCTIONS
from npgverify.language.parser import RESERVED
from npgverify.language.tokens import is_greek
from npgverify.language.written.commands import GIVEN, HIDDEN_CONSTANT
from npgverify.language.written.cursor import FACTOR, Cursor
from npgverify.language.written.page import Page
from npgverify.language.written.syntax import Mark, Operation, Script, Symbol, Tree
from npgverify.language.written.words import ITERATION_LETTERS, STARTS

_STARS = ("*", "∗", "⋆", "★", "\\ast", "\\star", "\\bigstar")
_IN_NAMES = {"'": "prime", "⋆": "star", "*": "star", "∞": "inf"}
_BETWEEN_ARGUMENTS = (",", ";", GIVEN)
_ORDERS_OF_GROWTH = ("O", "o", "Omega", "Theta")
_OF_A_POLICY = ("V", "Q", "A", "Adv", "d", "J", "v", "q")
_NOT_OF_A_POLICY = (*STARTS, "tau")


def symbol(cursor: Cursor, *, is_a_script: bool) -> Symbol:
    first = cursor.place
    cursor.place += 1
    found = Symbol(first, cursor.place, cursor.page.tokens[first])
    is_macro = found.head.written == "\\" + found.head.text and len(found.head.text) > 1
    if is_macro and cursor.token.text == "{" and found.head.touches(cursor.token) and not is_greek(found.head.text):
        cursor.page.fail(f"{quote(found.head.written)} is a macro that only its paper defines. Write it out.", first)
    return with_attachments(cursor, found, is_a_script=is_a_script)


def with_attachments(cursor: Cursor, found: Symbol, *, is_a_script: bool = False) -> Symbol:
    """In V^π(s) the argument is not that of π, so a superscript takes none, unless it is a function."""
    while not found.arguments and _attach(cursor, found, is_a_script=is_a_script):
        pass
    if (
        found.head.text in _ORDERS_OF_GROWTH
        and cursor.token.text == "("
        and found.head.text not in cursor.page.declared
    ):
        cursor.page.fail(f"{found.head.text}(…) {HIDDEN_CONSTANT}", found.first)
    while (not is_a_script or _is_a_function(found)) and _at_arguments(cursor, found):
        first, last = cursor.skip_bracket()
        found.arguments += [cursor.whole(*stretch) for stretch in arguments_in(cursor.page, first, last)]
    found.last = cursor.place
    return found


def _is_a_function(found: Symbol) -> bool:
    return found.head.text in FUNCTIONS and not found.arguments


def _attach(cursor: Cursor, found: Symbol, *, is_a_script: bool) -> bool:
    if cursor.accept("'"):
        found.primes += 1
        return True
    if _at_a_bare_star(cursor, found):
        cursor.place += 1
        found.has_star = True
        return True
    if cursor.token.text not in ("_", "^"):
        return False
    # In d^π_ρ, the start belongs to d.
    if is_a_script and found.head.text == "pi" and cursor.ahead(1).text in _NOT_OF_A_POLICY:
        return False
    one = script(cursor)
    if one.spelling in ("star", "prime"):
        found.has_star |= one.spelling == "star"
        found.primes += one.spelling == "prime"
    else:
        _add(cursor, found, one)
    return True


def _add(cursor: Cursor, found: Symbol, one: Script) -> None:
    """V^{*,τ} and V_{ρ,*} have a star too."""
    stars = [part for part in one.parts if isinstance(part, Mark) and part.sign in ("·", "⋆")]
    if stars and all(cursor.page.tokens[star.first].written in _STARS for star in stars):
        found.has_star = True
        one.parts = [part for part in one.parts if part not in stars]
    found.scripts.append(one)


def _at_a_bare_star(cursor: Cursor, found: Symbol) -> bool:
    if cursor.token.written not in _STARS or found.has_star:
        return False
    if cursor.token.text == "⋆":
        return True
    word = cursor.page.tokens[cursor.place - 1]
    if word.kind != "name" and found.head.text not in notation.STARRED:
        return False
    word = word if word.kind == "name" else word._replace(text=cursor.page.written(found.first, cursor.place))
    ahead = [cursor.ahead(distance) for distance in range(notation.LOOK_AHEAD)]
    try:
        return notation.is_a_star(word, ahead, in_bars=bool(cursor.open_bars), printed=False)
    except notation.TwoReadings as readings:
        cursor.page.two_readings(cursor.place, *readings.args)


def script(cursor: Cursor) -> Script:
    """A subscript or a superscript, from its mark on."""
    page = cursor.page
    mark = cursor.token
    cursor.place += 1
    first = cursor.place
    is_typed_power = mark.text == "^" and not (page.is_latex or mark.written == "")
    is_a_tower = is_typed_power and cursor.token.text == "{" and cursor.after_bracket().text == "^"
    if (cursor.token.text == "{" and not is_a_tower) or (cursor.token.text == "(" and not is_typed_power):
        parts, brackets = _bracketed_script(cursor)
    elif cursor.token.text in (*_IN_NAMES, "⊤") or (cursor.token.text == "+" and not is_typed_power):
        cursor.place += 1
        parts = [cursor.whole(first, cursor.place)]
        brackets = ""
    elif is_typed_power:
        brackets = "(" * (cursor.token.text == "(")
        parts = [_typed_exponent(cursor)]
    else:
        parts = [_one_token(cursor, is_raised=mark.text == "^")]
        brackets = ""
    return Script(mark, parts, _spelling(page, first, cursor.place), brackets, cursor.place)


def _bracketed_script(cursor: Cursor) -> tuple[list[Tree], str]:
    page = cursor.page
    brackets = cursor.token.text
    first, last = cursor.skip_bracket()
    if page.token(first).text in ("(", "[") and page.after(first) == last:
        brackets += page.tokens[first].text
        if not any(page.tokens[place].text == "else" for place in page.outermost(first + 1, last - 1)):
            first += 1
            last -= 1
    return [_label(cursor, *stretch) for stretch in page.split(first, last, ",")], brackets


def _label(cursor: Cursor, first: int, last: int) -> Tree:
    """The max of r_{max} is a word, and no function. And k := 0 is a relation."""
    page = cursor.page
    if last == first + 1 and page.tokens[first].text in RESERVED:
        return Symbol(first, last, page.tokens[first])
    if page.token(first + 1).text == ":=":
        return Operation(first, last, ":=", [cursor.whole(first, first + 1), cursor.whole(first + 2, last)])
    return cursor.whole(first, last)


def _typed_exponent(cursor: Cursor) -> Tree:
    first = cursor.place
    if cursor.token.text == "(" and cursor.ahead(1).written in _STARS and cursor.ahead(2).text == ")":
        cursor.place += 3
        return Mark(first, cursor.place, "⋆")
    cursor.is_in_exponent = True
    return cursor.expression(FACTOR)


def _one_token(cursor: Cursor, *, is_raised: bool) -> Tree:
    """TeX takes one token. Where more may be meant, the text is refused."""
    page = cursor.page
    first = cursor.place
    token = cursor.token
    if is_raised and cursor.accept("-"):
        inner = _one_token(cursor, is_raised=True)
        return Operation(first, cursor.place, "neg", [inner])
    if token.kind == "number" and page.is_latex and len(token.text.rstrip(".")) > 1:
        mark = page.tokens[first - 1].text
        page.two_readings(first, f"{mark}{{{token.text}}}", f"{mark}{{{token.text[0]}}} {token.text[1:]}")
    if token.kind != "name":
        return cursor.atom(is_a_script=True)
    cursor.place += 1
    following = cursor.token
    is_packed = following.text in ("+", "-") and token.touches(following) and following.touches(cursor.ahead(1))
    if not page.is_latex and token.text in (*ITERATION_LETTERS, "i", "j") and is_packed and cursor.ahead(1).text == "1":
        page.two_readings(first, f"_{{{token.text}{following.text}1}}", f"_{token.text} {following.text} 1")
    found = Symbol(first, cursor.place, token)
    found.primes = int(token.text in ("pi", "s", "a") and cursor.accept("'"))
    found.last = cursor.place
    return found


def _spelling(page: Page, first: int, last: int) -> str:
    tokens = [token for token in page.tokens[first:last] if token.text not in ("{", "}", "(", ")", "_", "^", ",")]
    if [token.text for token in tokens] == ["+"]:
        return "plus"
    words: list[str] = []
    accents: list[str] = []
    for token in tokens:
        if token.kind == "accent":
            accents.append(token.text)
        elif token.kind == "name" or token.text.isdigit():
            words += [token.text, *accents]
            accents = []
        elif token.text in _IN_NAMES and token.written not in ("·", "\\cdot", "×", "\\times"):
            words.append(_IN_NAMES[token.text])
        else:
            return ""
    return "_".join(words)


def arguments_in(page: Page, first: int, last: int) -> list[tuple[int, int]]:
    """A bar that has no partner separates them too, as in π(a|s), KL(p‖q) and KL(p||q)."""
    stretches = []
    for start, end in page.split(first, last, _BETWEEN_ARGUMENTS):
        bars = [place for place in page.outermost(start, end) if page.tokens[place].text in ("|", "‖")]
        is_doubled = len(bars) == 2 and bars[1] == bars[0] + 1
        if len(bars) == 1 or is_doubled:
            stretches += [(start, bars[0]), (bars[-1] + 1, end)]
        else:
            stretches.append((start, end))
    return stretches


def _at_arguments(cursor: Cursor, found: Symbol) -> bool:
    """η(1 - γ) is a product, and V(ρ) is not."""
    page = cursor.page
    opening = cursor.token.text
    is_called = _is_a_function(found) and (found.head.text not in _OF_A_POLICY or found.is_bare)
    if opening not in ("(", "[") or (cursor.token.is_apart and not is_called):
        return False
    stretches = arguments_in(page, cursor.place + 1, page.closer[cursor.place])
    if opening == "[":
        return all(_is_a_place(page, *stretch) for stretch in stretches)
    if any(page.tokens[place].text == "else" for place in page.outermost(cursor.place + 1, stretches[-1][1])):
        return False
    if found.arguments:
        return all(_is_a_place(page, *stretch) for stretch in stretches)
    is_an_operator = found.is_bare and found.head.written.startswith("\\operatorname")
    return is_called or is_an_operator or len(stretches) > 1 or _is_one_symbol(page, *stretches[0])


def evaluated_at(cursor: Cursor) -> list[Tree]:
    """The (s, a) or the (ρ) after a bracket, as in (V* - V)(ρ), if there is one."""
    if cursor.token.text != "(" or cursor.token.is_apart:
        return []
    page = cursor.page
    stretches = arguments_in(page, cursor.place + 1, page.closer[cursor.place])
    is_a_start = cursor.ahead(1).text in STARTS and cursor.ahead(2).text == ")"
    if not (is_a_start or all(_is_a_place(page, *stretch) for stretch in stretches)):
        return []
    cursor.skip_bracket()
    return [cursor.whole(*stretch) for stretch in stretches]


def _is_a_place(page: Page, first: int, last: int) -> bool:
    letter = page.token(first).text
    if last == first + 1 and letter in ("*", "."):
        return True
    is_taken = letter in page.declared or letter in page.bound_by_calls
    return letter in ("s", "a") and not is_taken and _is_one_symbol(page, first, last)


def _is_one_symbol(page: Page, first: int, last: int) -> bool:
    """Such as s', 0, π_k or π(·|s)."""
    texts = [page.tokens[place].text for place in page.outermost(first, last)]
    kinds = [page.tokens[place].kind for place in page.outermost(first, last)]
    if len(texts) == 1:
        return kinds[0] != "sign" or texts[0] in ("*", ".")
    if not texts or kinds[0] not in ("name", "accent") or texts[0] in RESERVED:
        return False
    if texts[-1] == "(" and texts[-2] not in ("^", "_"):
        opening = max(page.outermost(first, last))
        return page.token(opening + 1).text in ("*", ".") and _is_one_symbol(page, first, opening)
    for place in range(1, len(texts)):
        is_attached = texts[place - 1] in ("_", "^") or kinds[place - 1] == "accent"
        is_final_star = texts[place] == "*" and place == len(texts) - 1
        if not (is_attached or is_final_star or texts[place] in ("_", "^", "'", "⋆")):
            return False
    return True
