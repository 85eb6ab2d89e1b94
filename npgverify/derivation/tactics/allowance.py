"""Limits on a search for a proof. That on its work is the same on every machine. That on its time is a safeguard."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline = ContextVar("deadline", default=float("inf"))
_work_left: ContextVar[float] = ContextVar("work left", default=float("inf"))


class OutOfWork(Exception):
    pass


class OutOfTime(Exception):
    pass


@contextmanager
def within(seconds: float) -> Iterator[None]:
    token = _deadline.set(min(_deadline.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def allowing(facts: int) -> Iterator[None]:
    """A lemma that is proved along the way has an allowance of its own."""
    token = _work_left.set(facts)
    try:
        yield
    finally:
        _work_left.reset(token)


def count_a_fact() -> None:
    _work_left.set(_work_left.get() - 1)
    if _work_left.get() < 0:
        raise OutOfWork
    if time.monotonic() > _deadline.get():
        raise OutOfTime
