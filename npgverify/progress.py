"""Progress on standard error: a bar on a terminal or in a notebook, and nothing elsewhere."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
DELAY_SECONDS = 1.0
_busy = ContextVar("busy", default=False)


class Progress:
    """One bar at a time, and only for work that has lasted a second. It leaves no trace."""

    def __init__(self, title: str, total: float) -> None:
        self._title = title
        self._total = total
        self._next_drawing = time.monotonic() + DELAY_SECONDS
        self._handle: Any = None
        self._drawn = self._active = False

    def __enter__(self) -> Progress:
        self._active = not _busy.get() and (_in_notebook() or sys.stderr.isatty())
        if self._active:
            _busy.set(True)
        return self

    def show(self, done: float) -> None:
        if self._active and time.monotonic() >= self._next_drawing:
            self._next_drawing = time.monotonic() + 0.2
            self._drawn = True
            part = min(1.0, done / self._total)
            self._draw(f"{self._title} [{'#' * int(30 * part):-<30}] {part:4.0%}")

    def _draw(self, text: str) -> None:
        if not _in_notebook():
            print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)
        elif self._handle is None:
            from IPython.display import display

            self._handle = display({"text/plain": text}, raw=True, display_id=True)
        else:
            self._handle.update({"text/plain": text}, raw=True)

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            self._draw("")
        if self._active:
            _busy.set(False)


def silence() -> None:
    """For a worker process, which shares its parent's terminal."""
    _busy.set(True)


def tracked(items: Iterable[Item], total: int, title: str) -> Iterator[Item]:
    with Progress(title, total) as progress:
        for done, item in enumerate(items, 1):
            progress.show(done)
            yield item


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")
