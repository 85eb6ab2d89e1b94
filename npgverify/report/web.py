"""Documents as HTML. A page has no script and loads nothing: mathematics is MathML, and figures are inside it."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterable, Sequence
from importlib.resources import files

from npgverify import __version__
from npgverify.claims.verdict import Verdict
from npgverify.errors import printable
from npgverify.language.latex import to_latex
from npgverify.language.printer import to_text
from npgverify.language.tree import Node
from npgverify.report.blocks import Block, Figure, Formulas, Heading, Replay, Table, Text
from npgverify.report.documents import describe, verdict_table

_STATUSES = ("refuted", "holds", "not-refuted", "undecided", "not-applicable", "proved", "checked", "cited", "open")


def escaped(text: str) -> str:
    """Jupyter typesets whatever stands between dollar signs or after a backslash, unless a tag comes between."""
    return html.escape(printable(text)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _cell(text: str) -> str:
    return f'<span class="{text}">{text}</span>' if text in _STATUSES else escaped(text)


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "") -> str:
    """The cells are HTML already."""
    left = ' style="text-align:left"'  # notebooks align cells to the right
    head = "".join(f"<th{left}>{escaped(header)}</th>" for header in headers)
    body = "".join("<tr>" + "".join(f"<td{left}>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    head = head and f"<thead><tr>{head}</tr></thead>"
    return f'<div class="wide {kind}"><table>{head}<tbody>{body}</tbody></table></div>'


def _mathml(node: Node) -> str:
    from latex2mathml.converter import convert

    return convert(to_latex(node).replace("<", r"\lt ").replace(">", r"\gt ").replace(r"\log ", r"\log\,"))


def _data(content: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def html_of(blocks: Iterable[Block], *, page: bool) -> str:
    """For a notebook (`page=False`) formulas stay text, and figures and files are left to their own methods."""
    parts = []
    for block in blocks:
        if isinstance(block, Heading):
            tag = "h2" if page else "h4"
            parts.append(f"<{tag}>{escaped(block.text)}: {_cell(block.status)}{escaped(block.after_status)}</{tag}>")
        elif isinstance(block, Text):
            parts.append(f"<p>{escaped(block.text)}</p>")
        elif isinstance(block, Formulas):
            rows = [
                [word, _mathml(node) if page else f"<code>{escaped(to_text(node))}</code>"]
                for word, node in block.lines
            ]
            parts.append(_table([], rows, "formulas"))
        elif isinstance(block, Table):
            parts.append(_table(block.headers, [list(map(_cell, row)) for row in block.rows]))
        elif page and isinstance(block, Figure):
            from npgverify.report.plots import rendered

            parts.append(
                f'<img alt="{block.description}" src="{_data(rendered(block.subject, "svg"), "image/svg+xml")}">'
            )
        elif page and isinstance(block, Replay):
            address = _data(block.content.encode(), "application/json")
            link = f'<a download="{block.file_name}" href="{address}">{block.file_name}</a>'
            parts.append(
                f"<p>To check this yourself, save {link} and run <code>npgverify replay {block.file_name}</code></p>"
            )
            parts.append(
                f"<details><summary>The certificate</summary><pre>{html.escape(block.content)}</pre></details>"
            )
    return "\n".join(parts)


def page_of(verdicts: Sequence[Verdict], title: str, introduction: str = "") -> str:
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    table, *notes = verdict_table(verdicts)
    assert isinstance(table, Table)
    rows = [[f'<a href="#claim-{i}">{escaped(row[0])}</a>', *map(_cell, row[1:])] for i, row in enumerate(table.rows)]
    sections = [
        f'<section id="claim-{i}">\n{html_of(describe(verdict), page=True)}\n</section>'
        for i, verdict in enumerate(verdicts)
    ]
    return "\n".join([
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{html.escape(title)}</title>\n<style>{style}</style>\n</head>\n<body>\n<h1>{escaped(title)}</h1>",
        f"<p>{escaped(introduction)}</p>" * bool(introduction),
        _table(table.headers, rows, "summary"),
        html_of(notes, page=True),
        "<p>δ is V* − V, gap is its mean under the start distribution ρ, g is V* − Q*, and H is 1/(1 − γ).</p>",
        *sections,
        f"<section><p>Made by npgverify {__version__}.</p></section>\n</body>\n</html>\n",
    ])  # fmt: skip
