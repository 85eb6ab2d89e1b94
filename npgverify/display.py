"""Notebook display for the result types. The work is done in `report`, which is loaded on first use."""

from __future__ import annotations

from typing import Any


class Displayed:
    """Shows as a table in Jupyter."""

    def _repr_html_(self) -> str:
        from npgverify.report.notebook import to_html

        return to_html(self)


class Plotted:
    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw a model as a state diagram, and anything else against k on a log axis. Returns the Matplotlib Axes."""
        from npgverify.report.plots import plot

        return plot(self, ax, **style)
