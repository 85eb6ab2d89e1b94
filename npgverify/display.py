"""Notebook display for the result types. The work is done in `report`, which is loaded on first use."""

from __future__ import annotations


class Displayed:
    """Shows as a table in Jupyter."""

    def _repr_html_(self) -> str:
        from npgverify.report.notebook import to_html

        return to_html(self)
