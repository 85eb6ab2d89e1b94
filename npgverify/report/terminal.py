"""Documents in the terminal."""

from __future__ import annotations

import io
import math
import re
import sys
from collections.abc import Iterable

import rich.box
import rich.table
import rich.text
from rich.console import Console

from npgverify.errors import printable
from npgverify.language.printer import to_text as formula_text
from npgverify.report.blocks import Block, Formulas, Heading, ProofLine, Table, Text

_COLOURS = {
    "refuted": "bold red",
    "holds": "green",
    "proved": "green",
    "undecided": "yellow",
    "open": "yellow",
    "not-applicable": "yellow",
}
_PIPE_WIDTH = 130


def width() -> int:
    return Console().width if sys.stdout.isatty() else _PIPE_WIDTH


def show(blocks: Iterable[Block]) -> None:
    _print(Console(width=width(), highlight=False), blocks)


def to_text(blocks: Iterable[Block]) -> str:
    buffer = io.StringIO()
    _print(Console(file=buffer, width=110, highlight=False, force_jupyter=False), blocks)
    return buffer.getvalue()


def _plain(text: str, style: str = "") -> rich.text.Text:
    """Never markup, and never a control sequence."""
    return rich.text.Text(printable(text), style)


def _print(console: Console, blocks: Iterable[Block]) -> None:
    for position, block in enumerate(blocks):
        if isinstance(block, Heading):
            status = _plain(block.status and f": {block.status}", _COLOURS.get(block.status, ""))
            title = rich.text.Text("\n" * bool(position)) + _plain(block.text, "bold")
            console.print(title + status + _plain(block.after_status), soft_wrap=True)
        elif isinstance(block, Text):
            console.print(_plain(block.text), soft_wrap=not console.is_terminal)
        elif isinstance(block, Formulas):
            _print_formulas(console, block, 2)
        elif isinstance(block, ProofLine):
            status = _plain(f": {block.status}", _COLOURS.get(block.status, ""))
            console.print(_plain(f" {block.title}", "bold") + status, soft_wrap=not console.is_terminal)
            _print_formulas(console, block.formulas, 4)
            _print_wrapped(console, block.remark, " " * 4, "dim")
        elif isinstance(block, Table):
            table = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1))
            for header in block.headers:
                table.add_column(_plain(header), overflow="fold")
            for row in block.rows:
                table.add_row(*(_plain(cell, _COLOURS.get(cell, "")) for cell in row))
            console.print(table)


def _print_formulas(console: Console, block: Formulas, indent: int) -> None:
    for word, node in block.lines:
        text = formula_text(node).replace("==", "=", word == "where")
        _print_wrapped(console, text, " " * indent + (f"{word:<5} " if word else ""))


def _print_wrapped(console: Console, text: str, prefix: str, style: str = "") -> None:
    """On a terminal, lines break at spaces, or else after a product's sign. Never within a name."""
    room = console.width if console.is_terminal else math.inf
    lines = [prefix]
    for word in re.findall(r"\S+\s*", printable(text)):
        is_long = len(prefix) + len(word) + 2 > room
        for piece in re.findall(r"[^*/]*[*/]|[^*/]+", word) if is_long else [word]:
            if len(lines[-1] + piece.rstrip()) > room and lines[-1] != prefix:
                lines.append(" " * (len(prefix) + 2))
            lines[-1] += piece
    for line in lines:
        console.print(_plain(line.rstrip(), style), soft_wrap=True)
