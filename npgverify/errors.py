"""The errors and warnings that users see."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """A model, claim or argument cannot be used. The message names the cause."""


class LimitError(InputError):
    """The input is past a stated limit."""


class StepError(InputError):
    """On this instance the algorithm cannot go on, or a table does not fit. Another instance may do."""


class NotAPolicy(StepError):
    """A formula that must give a policy, or a distribution, does not."""


class Undecided(ArithmeticError):
    """An engine cannot go on: it reached its precision cap, or met a tie that it cannot settle."""

    def __init__(self, message: str, trajectory: Any = None) -> None:
        super().__init__(message)
        self.trajectory = trajectory
        """The iterates computed before the stop, when `run` was keeping them."""


class Notice(UserWarning):
    """Something was changed or assumed on the user's behalf."""


def notify(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=3)


def printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot drive a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quote(value: object, width: int = 60) -> str:
    """A user's value, short and safe enough for an error message."""
    try:
        text = str(value)
    except (ValueError, RecursionError):  # an enormous integer, or endless nesting
        text = "…"
    return "'" + printable(text[:width] + ("…" if len(text) > width else "")) + "'"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A 'Did you mean' sentence, or nothing."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word[:100].lower(), by_lower_case, n=1)
    return f" Did you mean {quote(by_lower_case[close[0]])}?" if close else ""
