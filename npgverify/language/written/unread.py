"""Text that waits for its declarations, and what can be done with it before they are known."""

from __future__ import annotations

from collections.abc import Collection

from npgverify import limits
from npgverify.errors import InputError, LimitError
from npgverify.language.parser import RESERVED
from npgverify.language.tree import Node, name
from npgverify.language.vocabulary import BUILT_IN
from npgverify.language.written import clauses
from npgverify.language.written.grammar import Grammar
from npgverify.language.written.page import Page
from npgverify.language.written.syntax import Symbol
from npgverify.language.written.words import ITERATION_LETTERS


class Unread(Node):
    """A formula whose declarations are not known yet. Until a Reader has read its text, it stands in for it."""

    __slots__ = ("text",)

    def __init__(self, text: str, stand_in: Node) -> None:
        super().__init__(stand_in.op, stand_in.args, stand_in.value)
        self.text = text

    def __reduce__(self) -> tuple[object, ...]:
        return Unread, (self.text, Node(self.op, self.args, self.value))


def split_definitions(statement: Node, declared: Collection[str]) -> tuple[Node, dict[str, Node]]:
    """The statement without its 'where C = …', and those definitions. For a declared name it stays a hypothesis."""
    if not isinstance(statement, Unread) or "where" not in statement.text.lower():
        return statement, {}
    text = statement.text
    page = Page(text, declared, ())
    definitions: dict[str, Node] = {}
    for key, (symbol, last) in clauses.definitions_in(page).items():
        if key in (*BUILT_IN, *RESERVED, *ITERATION_LETTERS, *declared):
            continue
        # A backslash in the rest makes it LaTeX too.
        formula = page.written(symbol.last + 1, last) + "\\," * page.is_latex
        definitions[key] = Unread(formula, name(key))
        start = page.token(symbol.first - (page.token(symbol.first - 1).text == "and")).start
        end = page.token(last - 1).end
        text = text[:start] + " " * (end - start) + text[end:]
    return Unread(text, statement), definitions


def require_short(text: str) -> None:
    if len(text) > limits.FORMULA_CHARACTERS:
        raise LimitError(f"The formula has {len(text):,} characters; the limit is {limits.FORMULA_CHARACTERS:,}.")


def spelled_name(text: str) -> str:
    r"""The name of a symbol such as \vartheta_\rho or Z_t(s), or nothing if the text is not one."""
    try:
        page = Page(text, (), ())
        symbol = Grammar(page, 0, len(page.tokens)).whole(0, len(page.tokens))
    except InputError:
        return ""
    if not isinstance(symbol, Symbol) or not all(script.spelling for script in symbol.scripts):
        return ""
    return symbol.spelled([*symbol.subscripts, *symbol.superscripts])
