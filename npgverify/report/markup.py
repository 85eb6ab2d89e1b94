"""Documents as LaTeX and as Markdown."""

from __future__ import annotations

import re
from collections.abc import Iterable

from npgverify.errors import printable
from npgverify.language.latex import escape, to_latex
from npgverify.language.parser import GREEK
from npgverify.language.printer import to_text
from npgverify.report.blocks import Block, Formulas, Heading, Table, Text

_SIGNS = {
    "×": r"\times",
    "≈": r"\approx",
    "⌈": r"\lceil",
    "⌉": r"\rceil",
    "∞": r"\infty",
    "≥": r"\ge",
    "≤": r"\le",
    "→": r"\to",
    "·": r"\cdot",
    "²": "^2",
    "…": r"\dots",
}
_SIGNS |= {letter: "\\" + spelled for letter, spelled in GREEK.items()}


def _latex_text(text: str) -> str:
    """Plain pdflatex stops at most letters beyond Latin-1, so those are spelled out."""
    parts = [
        f"${_SIGNS[c]}$" if c in _SIGNS else escape(c if ord(c) < 256 else f"<U+{ord(c):04X}>")
        for c in text.replace("L̃", "Ltilde")
    ]
    return "".join(parts).replace("$$", "")


def latex_of(blocks: Iterable[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Heading):
            parts.append(rf"\paragraph{{{_latex_text(f'{block.text}: {block.status}')}.}}")
        elif isinstance(block, Text):
            parts.append(_latex_text(block.text) + "\n")
        elif isinstance(block, Formulas):
            lines = " \\\\\n".join(rf"  \text{{{word}}} \quad & {to_latex(node)}" for word, node in block.lines)
            parts.append(f"\\begin{{align*}}\n{lines}\n\\end{{align*}}")
        elif isinstance(block, Table):
            # The braces keep a leading * from being read as part of the \\ before it.
            header, *rows = (
                "  {}" + " & ".join(map(_latex_text, row)) + r" \\" for row in (block.headers, *block.rows)
            )
            columns = "l" * len(block.headers)
            parts += [
                rf"\begin{{center}}\begin{{tabular}}{{{columns}}}",
                header + r" \hline",
                *rows,
                r"\end{tabular}\end{center}",
            ]
    return "\n".join(parts) + "\n"


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|#$])", r"\\\1", printable(text))


def markdown_of(blocks: Iterable[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Heading):
            parts.append(f"### {_markdown_text(block.text)}: {block.status}")
        elif isinstance(block, Text):
            parts.append(_markdown_text(block.text))
        elif isinstance(block, Formulas):
            lines = [f"    {word:<6}{to_text(node).replace('==', '=', word == 'where')}" for word, node in block.lines]
            parts.append("\n".join(lines))
        elif isinstance(block, Table):
            rows = [
                list(map(_markdown_text, row)) for row in (block.headers, ["---"] * len(block.headers), *block.rows)
            ]
            parts.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return "\n\n".join(parts) + "\n"
