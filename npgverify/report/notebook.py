"""How results show themselves in Jupyter."""

from __future__ import annotations

from npgverify.report.documents import describe
from npgverify.report.web import html_of


def to_html(subject: object) -> str:
    return html_of(describe(subject), page=False)
