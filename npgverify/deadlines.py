"""A time by which long work must stop. Each loop that can run for long asks whether it has passed."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline = ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """Whoever set the deadline catches it."""


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """In seconds since the epoch, so that it means the same to every worker. An earlier deadline stays in force."""
    token = _deadline.set(min(deadline, _deadline.get()))
    try:
        yield
    finally:
        _deadline.reset(token)


def require_time() -> None:
    if time.time() > _deadline.get():
        raise OutOfTime
