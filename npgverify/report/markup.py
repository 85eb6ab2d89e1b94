"""Documents as LaTeX and as Markdown."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterable

from npgverify.errors import printable
from npgverify.language.latex import to_latex
from npgverify.language.latex_names import escape
from npgverify.language.printer import to_text
from npgverify.language.tokens import GREEK
from npgverify.language.tree import Node
from npgverify.report.blocks import Block, Formulas, Heading, ProofLine, Table, Text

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
    "²": "{}^2",
    "∝": r"\propto",
    "…": r"\dots",
}
_SIGNS |= {letter: "\\" + spelled for letter, spelled in GREEK.items()}


def _latex_text(text: str) -> str:
    parts = []
    for are_signs, letters in itertools.groupby(text.replace("L̃", "Ltilde"), _SIGNS.__contains__):
        if are_signs:
            parts.append("$" + "".join(_SIGNS[letter] for letter in letters) + "$")
        else:
            parts.append(escape("".join(map(_printable_letter, letters))))
    return "".join(parts)


def _printable_letter(letter: str) -> str:
    """Plain pdflatex has ASCII, and the accented letters of Latin-1. Any other is spelled out."""
    is_accented = ord(letter) < 256 and len(unicodedata.normalize("NFD", letter)) == 2
    return letter if letter.isascii() or is_accented or letter in "ßæÆøØ" else f"<U+{ord(letter):04X}>"


def latex_of(blocks: Iterable[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Heading):
            title = ": ".join(filter(None, [block.text, block.status])) + block.after_status
            parts.append(rf"\paragraph{{{_latex_text(title)}.}}")
        elif isinstance(block, ProofLine):
            parts.append(
                rf"\par\noindent\textbf{{{_latex_text(block.title)}}}: {block.status}. {_latex_text(block.remark)}"
            )
            parts += [_flowing(word, node) for word, node in block.formulas.lines]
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


def _flowing(word: str, node: Node) -> str:
    """A formula that TeX may break across lines, which it cannot do between \\left and \\right."""
    formula = to_latex(node).replace(r"\left", r"\bigl").replace(r"\right", r"\bigr")
    return rf"\begin{{quote}}\raggedright {word} $\displaystyle {formula}$\end{{quote}}"


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|#$])", r"\\\1", printable(text))


def markdown_of(blocks: Iterable[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Heading):
            parts.append(f"### {_markdown_text(block.text)}: {block.status}{block.after_status}")
        elif isinstance(block, Text):
            parts.append(_markdown_text(block.text))
        elif isinstance(block, Formulas):
            lines = [f"    {word:<5} {to_text(node).replace('==', '=', word == 'where')}" for word, node in block.lines]
            parts.append("\n".join(lines))
        elif isinstance(block, Table):
            rows = [
                list(map(_markdown_text, row)) for row in (block.headers, ["---"] * len(block.headers), *block.rows)
            ]
            parts.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return "\n\n".join(parts) + "\n"
