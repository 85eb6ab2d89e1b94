"""Clocks, and rows of a Markdown table."""

import time
from collections.abc import Callable
from typing import Any


def best_of(work: Callable[[], Any], repeats: int = 3, clock: Callable[[], float] = time.process_time) -> float:
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def in_turns(ours: Callable[[], Any], theirs: Callable[[], Any], repeats: int = 7) -> tuple[float, float]:
    """The best CPU time of each. They alternate, so that a slow spell of the machine hits both."""
    first, second = zip(*((best_of(ours, 1), best_of(theirs, 1)) for _ in range(repeats)), strict=True)
    return min(first), min(second)


def shown(seconds: float) -> str:
    scale, unit = next((pair for pair in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")) if seconds >= pair[0]), (1e-9, "ns"))
    return f"{seconds / scale:.3g} {unit}"


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))
