"""Sums, products, extremes and expectations: what each ranges over, and where its body ends."""

from __future__ import annotations

import re

from npgverify.errors import quote
from npgverify.language.written.commands import DOTS, NEW_LINE, TIMES
from npgverify.language.written.cursor import STRENGTH, TERM, Cursor
from npgverify.language.written.layout import ends_an_operand
from npgverify.language.written.page import Page
from npgverify.language.written.products import trailing_constant
from npgverify.language.written.syntax import (
    BESIDE,
    Bracket,
    Mark,
    Operation,
    Places,
    Reduction,
    Steps,
    Tree,
    letter_of,
)

_AXIS_OF_SET = {"S": "s", "A": "a"}
_HOW_TO_RANGE = "Range over s, over a, or over steps as in {j=0}^{k} or {0 ≤ j ≤ k}."


def reduction(cursor: Cursor, op: str) -> Reduction:
    """From its name on. That may hold the letter too, as max_a does."""
    first = cursor.place
    letter = cursor.token.text.partition("_")[2]
    cursor.place += 1
    if letter:
        while cursor.accept("'"):
            letter += "_prime"
        ranges: list[Places | Steps] = [Places(letter, letter[0])]
    else:
        ranges = _ranges(cursor, op, first)
    if op == "mean" and cursor.token.text in ("[", "\\{"):
        body = cursor.atom()
        if cursor.token.text in ("^", "_"):
            operator = cursor.page.written(first, body.first)
            inside = cursor.page.shown(body) + cursor.token.text
            cursor.page.two_readings(cursor.place, f"{operator}[{inside}…]", f"({operator}{inside[:-1]}){inside[-1]}…")
        return Reduction(first, cursor.place, op, ranges, body)
    body = _with_later_terms(cursor, first, ranges, cursor.expression(TERM))
    if op == "prod" and (constant := trailing_constant(cursor.page, ranges, body, ("*", "/", BESIDE))):
        _refuse_open_end(cursor.page, first, body.first, _start_with_sign(cursor.page, constant), cursor.place)
    return Reduction(first, cursor.place, op, ranges, body)


def _start_with_sign(page: Page, factor: Tree) -> int:
    return factor.first - (page.tokens[factor.first - 1].text in ("*", "/"))


def _with_later_terms(cursor: Cursor, first: int, ranges: list[Places | Steps], body: Tree) -> Tree:
    """A body ends with its term. But in min_t V* - V_t the counter can only be that of the minimum."""
    page = cursor.page
    own_end = cursor.place
    while cursor.token.text in ("+", "-"):
        end = _end_of_term(cursor)
        used = [one for one in ranges if page.mentions(cursor.place, end, one.letter)]
        if not used and cursor.place == own_end:
            break
        if not any(isinstance(one, Steps) for one in used):
            _refuse_open_end(page, first, body.first, cursor.place, end)
        op = cursor.token.text
        cursor.place += 1
        term = cursor.expression(TERM)
        body = Operation(body.first, cursor.place, op, [body, term])
    return body


def _end_of_term(cursor: Cursor) -> int:
    page = cursor.page
    for place in page.outermost(cursor.place + 1, cursor.last):
        token = page.tokens[place]
        is_in_bars = sum(one.text in ("|", "‖") for one in page.tokens[cursor.place : place] if one.style) % 2
        if STRENGTH.get(token.text, TERM + 1) <= TERM and ends_an_operand(page.tokens[place - 1]) and not is_in_bars:
            return place
    return cursor.last


def _refuse_open_end(page: Page, first: int, body: int, rest: int, end: int) -> None:
    operator = page.written(first, body)
    inside = page.written(body, rest)
    outside = page.written(rest, end)
    page.two_readings(rest, f"{operator} ({inside} {outside})", f"({operator} {inside}) {outside}")


def _ranges(cursor: Cursor, op: str, first: int) -> list[Places | Steps]:
    page = cursor.page
    limits: dict[str, tuple[int, int]] = {}
    while cursor.token.text in ("_", "^") and cursor.token.text not in limits:
        mark = cursor.token.text
        cursor.place += 1
        limits[mark] = _limit(cursor)
    if "_" not in limits:
        page.fail(f"{quote(page.tokens[first].written)} does not say what it ranges over. {_HOW_TO_RANGE}", first)
    start, end = limits["_"]
    if "^" in limits:
        return [_from_to(cursor, start, end, cursor.whole(*limits["^"]))]
    if any(page.tokens[place].text == DOTS for place in range(start, end)):
        return [_listed(cursor, start, end)]
    if op == "mean":
        return _draws(cursor, start, end)
    return [one for stretch in page.split(start, end, (",", NEW_LINE)) for one in _range(cursor, *stretch)]


def _limit(cursor: Cursor) -> tuple[int, int]:
    page = cursor.page
    if cursor.token.text not in ("{", "("):
        first = cursor.place
        cursor.place += 1
        if cursor.place > cursor.last:
            cursor.unexpected()
        while cursor.accept("'"):
            pass
        sign = cursor.token
        if sign.text in ("+", "-") and page.tokens[first].touches(sign) and cursor.ahead(1).kind == "number":
            limit = page.written(first, cursor.place + 2)
            page.two_readings(first, f"{{{limit}}}", f"{{{page.tokens[first].written}}} ({sign.text}…)")
        return first, cursor.place
    first, last = cursor.skip_bracket()
    if page.token(first).text == "{" and page.after(first) == last:
        return first + 1, last - 1  # as \substack leaves it
    return first, last


def _letter(cursor: Cursor, first: int, last: int) -> str:
    letter = letter_of(cursor.whole(first, last))
    if not letter:
        cursor.page.fail(f"Cannot range over {quote(cursor.page.written(first, last))}. {_HOW_TO_RANGE}", first)
    return letter


def _from_to(cursor: Cursor, first: int, last: int, high: Tree) -> Steps:
    sides = cursor.page.split(first, last, ["=="])
    if len(sides) != 2:
        cursor.page.fail(f"This range has no start. {_HOW_TO_RANGE}", first)
    if isinstance(high, Mark):
        cursor.page.fail("A range must be finite. State the bound for a sum up to k.", high.first)
    return Steps(_letter(cursor, *sides[0]), cursor.whole(*sides[1]), high)


def _listed(cursor: Cursor, first: int, last: int) -> Steps:
    """t = 0, 1, …, T, or t ∈ {0, …, T}."""
    page = cursor.page
    start = first + 2
    if page.token(start).text in ("\\{", "{") and page.after(start) == last:
        start += 1
        last -= 1
    items = page.split(start, last, ",")
    texts = [page.written(*item) for item in items]
    is_by_ones = len(items) == 3 or (len(items) == 4 and texts[:2] in (["0", "1"], ["1", "2"]))
    if page.token(first + 1).text not in ("==", "∈") or not is_by_ones or page.token(items[-2][0]).text != DOTS:
        page.fail(f"Cannot read this range. {_HOW_TO_RANGE}", first)
    return Steps(_letter(cursor, first, first + 1), cursor.whole(*items[0]), cursor.whole(*items[-1]))


def _range(cursor: Cursor, first: int, last: int) -> list[Places | Steps]:
    page = cursor.page
    if len(page.split(first, last, ("<", "<="))) > 1:
        return [between(cursor, first, last)]
    letters, *sets = page.split(first, last, "∈")
    if sets and page.token(sets[0][0]).text == "[" and page.after(sets[0][0]) == last:
        high = cursor.whole(sets[0][0] + 1, last - 1)
        if len(page.split(sets[0][0] + 1, last - 1, ",")) == 1 and letter_of(high) not in _AXIS_OF_SET:
            return [Steps(_letter(cursor, *letters), None, high, above_low=1)]
    listed = "".join(token.text for token in page.tokens[letters[1] + 1 : last] if token.written not in TIMES)
    axes = [_AXIS_OF_SET.get(letter, "") for letter in re.sub(r"A(\(s\)|_s|_\{s\})", "A", listed)]
    if not all(axes):
        page.fail(f"Cannot range over {quote(page.written(first, last))}. {_HOW_TO_RANGE}", first)
    return list(_places(cursor, *letters, axes))


def _places(cursor: Cursor, first: int, last: int, axes: list[str]) -> list[Places]:
    page = cursor.page
    if page.token(first).text == "(" and page.after(first) == last:
        first += 1
        last -= 1
    letters = [_letter(cursor, *stretch) for stretch in page.split(first, last, ",")]
    axes = axes or [letter.split("_")[0].replace("b", "a") for letter in letters]
    if len(axes) != len(letters) or not set(axes) <= {"s", "a"}:
        advice = "A claim with --param p:policy is about every policy." if "pi" in axes else _HOW_TO_RANGE
        page.fail(f"Cannot range over {quote(page.written(first, last))}. {advice}", first)
    return [Places(letter, axis) for letter, axis in zip(letters, axes, strict=True)]


def between(cursor: Cursor, first: int, last: int) -> Steps:
    """0 ≤ t < T. With no lower end, steps are counted from 0."""
    page = cursor.page
    *lower, middle, upper = page.split(first, last, ("<", "<="))
    if len(lower) > 1:
        page.fail(f"Cannot read this range. {_HOW_TO_RANGE}", first)
    steps = Steps(_letter(cursor, *middle), None, cursor.whole(*upper))
    steps.below_high = int(page.tokens[middle[1]].text == "<")
    if lower:
        steps.low = cursor.whole(*lower[0])
        steps.above_low = int(page.tokens[lower[0][1]].text == "<")
    return steps


def _draws(cursor: Cursor, first: int, last: int) -> list[Places | Steps]:
    """s ∼ d, a ∼ π(·|s). And s' | s, a is the next state."""
    page = cursor.page
    if len(page.split(first, last, "∼")) == 1 and len(halves := page.split(first, last, ("|", "∣"))) == 2:
        conditions = [cursor.whole(*stretch) for stretch in page.split(*halves[1], ",")]
        return [Places(_letter(cursor, *halves[0]), "s", Bracket(*halves[1], "∣", conditions))]
    draws: list[Places | Steps] = []
    for start, end in page.split(first, last, (",", NEW_LINE)):
        sides = page.split(start, end, "∼")
        if len(sides) != 2:
            page.fail("An expectation must say what each letter is drawn from, as in {s ∼ d, a ∼ π}.", start)
        places = _places(cursor, *sides[0], [])
        places[-1].weight = cursor.whole(*sides[1])
        draws += places
    return draws
