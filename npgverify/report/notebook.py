"""How results show themselves in Jupyter."""

from __future__ import annotations

from typing import Any

from npgverify.display import Displayed


class Results(Displayed, list):
    """A list of verdicts or proof reports that shows as one table."""


def to_html(subject: Any) -> str:
    from npgverify.report.documents import describe
    from npgverify.report.web import html_of

    return html_of(describe(subject), page=False)
