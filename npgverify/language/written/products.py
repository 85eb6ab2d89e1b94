"""Products without a sign leave it open where a divisor, an exponent or a logarithm ends. Those are refused."""

from __future__ import annotations

from collections.abc import Collection

from npgverify.language.parser import RESERVED
from npgverify.language.written.cursor import Cursor
from npgverify.language.written.page import Page
from npgverify.language.written.syntax import (
    BESIDE,
    Bracket,
    Number,
    Operation,
    Places,
    Reduction,
    Script,
    Scripted,
    Steps,
    Symbol,
    Tree,
    bare_name,
    factors_of,
)

_NEVER_UNDER_A_LOGARITHM = ("eta", "k", "t", "T", "K", "gamma", "Delta", "log", "ln", "√", "sqrt")
"""In log A/η the logarithm ends at A. In log A/δ it may not."""


def require_one_reading(page: Page, left: Tree, op: str, right: Tree) -> None:
    if op in (BESIDE, "*", "/", "-"):
        for operand in (right,) if op == "-" else (left, right):
            _require_visible_brackets(page, operand)
    if op == "/" and isinstance(right, Reduction) and len(factors := factors_of(right.body)) > 1:
        closed = page.written(right.first, factors[0].last)
        page.two_readings(
            right.first, f"/({page.shown(right)})", f"/({closed}) {page.written(factors[0].last, right.last)}"
        )
    if op == BESIDE:
        _require_plain_factor(page, left, right)
        _require_closed(page, left, right)


def _require_visible_brackets(page: Page, operand: Tree) -> None:
    if page.is_latex and isinstance(operand, Bracket) and operand.opening == "{":
        inner = operand.parts[0]
        if isinstance(inner, Operation) and inner.op in ("+", "-"):
            page.two_readings(operand.first, f"({page.shown(inner)})", f"{page.shown(inner)}, as TeX shows it")


def _require_plain_factor(page: Page, left: Tree, right: Tree) -> None:
    """A number comes first in a product. After one it is more likely a label, an index or part of a long number."""
    is_a_label = isinstance(right, Bracket) and right.opening in ("(", "[") and isinstance(right.parts[0], Number)
    if isinstance(right, Number) and page.tokens[right.first].text == "𝟙":
        return
    before = factors_of(left)[-1]
    if isinstance(before, Number) and not page.tokens[right.first].is_apart:
        if page.tokens[before.first].text == "1":
            page.fail("A factor 1 is more likely the end of an index or an exponent. Put that in braces.", before.first)
        if bare_name(right) == "pi":
            page.two_readings(right.first, "the number 3.14159…, which is to be written out", "the policy, π(a|s)")
    if is_a_label or (isinstance(right, Number) and not _is_a_fraction(before)):
        page.fail("A number follows without a sign. Write * for a product, and leave out a label.", right.first)


def _is_a_fraction(tree: Tree) -> bool:
    return isinstance(tree, Bracket) and tree.opening == "\\frac"


def _require_closed(page: Page, left: Tree, right: Tree) -> None:
    if isinstance(left, Operation) and left.op == "/" and not isinstance(right, Reduction):
        top, bottom = map(page.shown, left.args)
        factor = page.shown(right)
        page.two_readings(right.first, f"{top}/({bottom} {factor})", f"({top}/{bottom}) {factor}")
    end = factors_of(left)[-1]
    while isinstance(end, Operation) and end.op == "neg":
        end = end.args[0]
    script = _last_script(end)
    if script and script.is_raised and not script.brackets and _may_go_on(page, script, right):
        base = page.written(end.first, script.parts[0].first)
        exponent = page.shown(script.parts[0])
        factor = page.shown(right)
        page.two_readings(right.first, f"{base}({exponent} {factor})", f"{base}({exponent}) {factor}")
    if (
        isinstance(end, Operation)
        and end.op[-2:] in ("_s", "_a")
        and page.mentions(right.first, right.last, end.op[-1])
    ):
        page.two_readings(right.first, f"{end.op}(… {page.shown(right)})", f"{end.op}(…)*{page.shown(right)}")


def _last_script(tree: Tree) -> Script | None:
    if isinstance(tree, Scripted):
        return tree.script
    return tree.scripts[-1] if isinstance(tree, Symbol) and tree.scripts and not tree.arguments else None


def _may_go_on(page: Page, script: Script, right: Tree) -> bool:
    """As in e^-ηk and γ^2k."""
    exponent = script.parts[0]
    if isinstance(exponent, Operation) and exponent.op == "neg" and not isinstance(exponent.args[0], Number):
        return True
    is_packed = page.tokens[exponent.last - 1].touches(page.tokens[right.first])
    return not page.is_latex and is_packed and isinstance(right, Symbol) and not script.spelling.startswith("pi")


def require_clear_end(cursor: Cursor, function: str, first: int, inner: Tree) -> None:
    """Of log 2k or log 1/ε, where the cursor stands after the 2 or the 1."""
    page = cursor.page
    if isinstance(inner, Reduction) and (constant := trailing_constant(page, inner.ranges, inner.body, ("*", "/"))):
        inside = page.written(inner.first, constant.first - 1)
        rest = page.written(constant.first - 1, constant.last)
        page.two_readings(first, f"{function}({inside} {rest})", f"{function}({inside}) {rest}")
    is_closed = isinstance(inner, Bracket) and inner.opening == "("
    starts_afresh = cursor.token.text in (*RESERVED, "𝔼")
    goes_on = cursor.at_a_factor and not starts_afresh
    is_divided = function != "sqrt" and cursor.token.text == "/" and not _ends_before_divisor(cursor, inner)
    if (goes_on or is_divided) and not is_closed:
        argument = page.shown(inner)
        rest = "/…" if is_divided else " …"
        page.two_readings(first, f"{function}({argument}{rest})", f"{function}({argument}){rest}")


def trailing_constant(page: Page, ranges: list[Places | Steps], body: Tree, signs: Collection[str]) -> Tree | None:
    """The last factor or divisor of a body, if it has none of the letters that are bound."""
    if not isinstance(body, Operation) or body.op not in signs:
        return None
    last = body.args[1]
    return None if any(page.mentions(last.first, last.last, one.letter) for one in ranges) else last


def require_clear_power(cursor: Cursor, call: Tree) -> None:
    r"""In LaTeX, \log(x)^2 is a square, but \log(x)^{-1} is more likely log(1/x)."""
    page = cursor.page
    exponent = cursor.ahead(1 + (cursor.ahead(1).text == "{"))
    if (
        page.is_latex
        and isinstance(call, Operation)
        and call.op == "log"
        and cursor.token.text == "^"
        and exponent.kind != "number"
    ):
        argument = page.shown(call.args[0])
        page.two_readings(call.first, f"log(({argument})^…)", f"(log({argument}))^…")


def _ends_before_divisor(cursor: Cursor, inner: Tree) -> bool:
    page = cursor.page
    counted = inner.parts[0] if isinstance(inner, Bracket) and inner.opening in ("|", "{") else inner
    end = page.after(cursor.place + 1)
    divisor = [token.text for token in page.tokens[cursor.place + 1 : end] if token.kind == "name" or token.text == "√"]
    is_plain = bool(divisor) and set(divisor) <= set(_NEVER_UNDER_A_LOGARITHM)
    return is_plain and (bare_name(counted) in ("A", "S") or bare_name(counted) in divisor or divisor == ["√"])
