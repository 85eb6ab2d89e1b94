"""Documents as LaTeX, for a referee's report. A passage needs only amsmath, and fits the line of `article`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from npgverify import __version__
from npgverify.errors import InputError
from npgverify.language.latex import to_latex, width
from npgverify.language.parser import parse
from npgverify.language.printer import to_text
from npgverify.language.tree import Node
from npgverify.report.blocks import Block, Formulas, Heading, ProofLine, Table, Text
from npgverify.report.latex_prose import latex_prose, latex_text

_ROOM = 30
"""The letters that a part of a formula may have if TeX cannot break it."""
_LINE = 58
"""The letters that a row of a table may have."""
_BETWEEN_COLUMNS = 3
_NARROWEST = 6
_WIDEST = 30
_LINES_TOGETHER = 16
_BREAKS = ("+", "-", "=", "<", ">", r"\le", r"\ge", r"\cdot", r"\allowbreak")
_OPTION = re.compile(r'--(step|assume) "([^"]*)"')
_IN_WORDS = {"step": "the step", "assume": "the assumption, at every state, action and step, that"}
_FOR_THE_USER = re.compile(r"--[a-z]|`|\w=…")


def latex_of(blocks: Iterable[Block]) -> str:
    credit = _paragraph(f"This was computed with npgverify {__version__}.")
    return "\n".join(filter(None, [*map(_block, blocks), credit]))


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        title = ": ".join(filter(None, [block.text, block.status])) + block.after_status
        return f"\\paragraph{{{latex_prose(title)}.}}\n\\leavevmode{{\\raggedright\\par}}"
    if isinstance(block, ProofLine):
        title = rf"\textbf{{{latex_prose(block.title)}}}: {block.status}. {latex_prose(block.remark)}"
        return f"{_paragraph(title)}\n{_formulas(block.formulas)}"
    if isinstance(block, Text) and not block.is_for_the_user:
        pieces = block.typeset or [block.text]
        parts = [part for piece in pieces for part in (_for_a_reader(piece) if isinstance(piece, str) else [piece])]
        return _paragraph("".join(map(_part, parts)))
    if isinstance(block, Formulas):
        return _formulas(block)
    return _table(block) if isinstance(block, Table) else ""


def _paragraph(latex: str) -> str:
    return rf"{{\raggedright\noindent {latex}\par}}\smallskip" + "\n" if latex.strip() else ""


def _part(part: str | Node) -> str:
    return latex_prose(part) if isinstance(part, str) else _inline(part, "")


def _for_a_reader(text: str) -> list[str | Node]:
    """Without advice on options and commands, which the reader of a report does not have at hand."""
    parts: list[str | Node] = []
    for sentence in re.split(r"(?<=\.)(?= [A-Z])", text):
        option = _OPTION.search(sentence)
        formula = option and _printed(option[2])
        if option and formula:
            parts += [f"{sentence[: option.start()]}{_IN_WORDS[option[1]]} ", formula, sentence[option.end() :]]
        elif not _FOR_THE_USER.search(sentence):
            parts.append(sentence)
    return parts


def _printed(text: str) -> Node | None:
    try:
        return parse(text, condition=any(sign in text for sign in "<=>"))
    except InputError:
        return None


def _inline(node: Node, style: str) -> str:
    """A formula with a part that is too wide, such as a very long exponent, is given as it is typed."""
    for latex in (to_latex(node), to_latex(node, _ROOM)):
        if max(map(width, _unbreakable_parts(latex))) <= _ROOM + _ROOM // 4:
            return f"${style}{latex}$"
    return rf"\texttt{{{latex_text(to_text(node))}}}"


def _unbreakable_parts(latex: str) -> list[str]:
    r"""TeX breaks only after a sign or an \allowbreak that is in no braces, and between no \left and \right."""
    parts = [""]
    depth = 0
    for token in re.findall(r"\\[A-Za-z]+|\\.|\}\{|.", latex):
        depth += (token in ("{", r"\left")) - (token in ("}", r"\right"))
        parts[-1] += token
        is_between_halves = token == "}{"  # a fraction is as wide as its wider half
        if depth == 0 and (token in _BREAKS or is_between_halves):
            parts.append("")
    return parts


def _formulas(block: Formulas) -> str:
    lines = [rf"\item[\textit{{{word}}}] " + _inline(node, r"\displaystyle ") for word, node in block.lines]
    layout = r"\setlength{\leftmargin}{4.5em}\setlength{\labelwidth}{4em}\setlength{\parsep}{0pt}"
    return "\n".join([rf"\begin{{list}}{{}}{{{layout}}}\raggedright\lineskip=4pt", *lines, r"\end{list}"])


def _table(block: Table) -> str:
    """A long one comes in pieces, so that a page can end between them."""
    columns = _columns([max(map(len, column)) for column in zip(block.headers, *block.rows, strict=True)])
    rows = [_row(map(_cell, row, columns), columns) for row in block.rows]
    header = _row(map(_title, block.headers, columns), columns) + r" \hline"
    opening = rf"\begin{{center}}\begin{{tabular}}{{@{{}}{''.join(one.form for one in columns)}@{{}}}}"
    pieces = []
    heights = (
        len(cell) // max(one.letters, 1) + 1 for row in block.rows for cell, one in zip(row, columns, strict=True)
    )
    together = max(1, _LINES_TOGETHER // max(heights, default=1))
    for first in range(0, len(rows), together):
        pieces += [opening, header, *rows[first : first + together], r"\end{tabular}\end{center}"]
    return "\n".join(pieces)


class _Column(NamedTuple):
    form: str
    letters: int
    """How long a word is sure to fit."""


def _columns(widths: Sequence[int]) -> list[_Column]:
    if sum(widths) + _BETWEEN_COLUMNS * len(widths) <= _LINE:
        return [_Column("l", _LINE)] * len(widths)
    weights = [min(max(one, _NARROWEST), _WIDEST) + _BETWEEN_COLUMNS for one in widths]
    shares = [weight / sum(weights) for weight in weights]
    return [
        _Column(rf"p{{\dimexpr{share:.3f}\linewidth-2\tabcolsep}}", int(share * _LINE) - _BETWEEN_COLUMNS)
        for share in shares
    ]


def _title(text: str, column: _Column) -> str:
    return latex_prose(text) if len(text) <= column.letters else _cell(text, column)


def _cell(text: str, column: _Column) -> str:
    number = re.fullmatch(r"(≈?-?[0-9.]+)e\+?(-?[0-9]{1,6})", text)
    if number is None:
        return latex_text(text, column.letters)
    return rf"{latex_text(number[1], column.letters)}\allowbreak${{}}\times 10^{{{int(number[2])}}}$"


def _row(cells: Iterable[str], columns: Sequence[_Column]) -> str:
    ragged = "" if columns[0].form == "l" else r"\raggedright "
    # The braces keep a leading * from being read as part of the line's end before it.
    return "  {}" + " & ".join(ragged + cell for cell in cells) + r" \tabularnewline"
