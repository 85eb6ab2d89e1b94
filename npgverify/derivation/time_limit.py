"""Stop a prover after a time, or at Ctrl-C."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

SECONDS = 30


class OutOfReach(Exception):
    """This cannot be done, or not in time."""


@contextmanager
def time_limit(seconds: float = SECONDS) -> Iterator[None]:
    """Raises OutOfReach when the time is up. sympy has no time-out of its own, so this needs Unix's timer."""
    if threading.current_thread() is not threading.main_thread() or not hasattr(signal, "setitimer"):
        yield
        return
    received: set[int] = set()

    def stop(number: int, _frame: object) -> None:
        received.add(number)
        raise KeyboardInterrupt if number == signal.SIGINT else OutOfReach

    def report_others(lost: sys.UnraisableHookArgs) -> None:
        """Python would print a traceback if the time ran out in a destructor. It is raised again below."""
        if lost.exc_type is not OutOfReach:
            report(lost)

    report = sys.unraisablehook
    sys.unraisablehook = report_others
    before = {signal.SIGVTALRM: signal.signal(signal.SIGVTALRM, stop)}
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        before[signal.SIGINT] = signal.signal(signal.SIGINT, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        sys.unraisablehook = report
        for number, handler in before.items():
            signal.signal(number, handler)
        # z3's bindings lose an exception that arrives in a destructor, and rename one that arrives in a call.
        if signal.SIGINT in received:
            raise KeyboardInterrupt from None
        if received:
            raise OutOfReach from None
