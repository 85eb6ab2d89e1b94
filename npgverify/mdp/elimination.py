"""Sparse elimination for (I - W)x = b, where W ≥ 0 and each row of W sums to less than 1.

Each pivot is rebuilt as a sum from the row's leak, 1 - ΣW, as Grassmann, Taksar and Heyman do. Nothing is ever
subtracted, so for b ≥ 0 every entry of x has full relative accuracy, however far apart the entries are in size.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any


class Elimination:
    """The factors of I - W, in any number type. `links[i]` holds row i of W without its diagonal, and is consumed."""

    def __init__(
        self, links: list[dict[int, Any]], leaks: list[Any], on_pivot: Callable[[Any, int], Any] | None = None
    ) -> None:
        """`on_pivot` sees each pivot with the number of operations that it will cost, and returns the one to use."""
        waiting: list[list[int]] = [[] for _ in links]
        for i, row in enumerate(links):
            for j in row:
                if j < i:
                    waiting[j].append(i)
        self._upper = links
        self._pivots = []
        self._lower: list[list[tuple[int, Any]]] = []
        for j, row in enumerate(links):
            pivot = sum(row.values(), leaks[j])
            if on_pivot:
                pivot = on_pivot(pivot, (len(waiting[j]) + 1) * (len(row) + 2))
            factors = []
            for i in waiting[j]:
                other = links[i]
                factor = other.pop(j) / pivot
                factors.append((i, factor))
                leaks[i] += factor * leaks[j]
                for column, weight in row.items():
                    if column in other:
                        other[column] += factor * weight
                    elif column != i:
                        other[column] = factor * weight
                        if column < i:
                            waiting[column].append(i)
            self._pivots.append(pivot)
            self._lower.append(factors)

    def solve(self, right: Sequence[Any]) -> list[Any]:
        x = list(right)
        for j, factors in enumerate(self._lower):
            for i, factor in factors:
                x[i] += factor * x[j]
        for j in range(len(x) - 1, -1, -1):
            total = x[j]
            for column, weight in self._upper[j].items():
                total += weight * x[column]
            x[j] = total / self._pivots[j]
        return x

    def solve_transposed(self, right: Sequence[Any]) -> list[Any]:
        x = list(right)
        for j, row in enumerate(self._upper):
            x[j] /= self._pivots[j]
            for column, weight in row.items():
                x[column] += weight * x[j]
        for j in range(len(x) - 1, -1, -1):
            for i, factor in self._lower[j]:
                x[j] += factor * x[i]
        return x
