"""Probability vectors, kept sparse and over one denominator."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple


class Row(NamedTuple):
    """State `targets[i]` has probability `weights[i]/total`. Targets ascend, and no weight is zero."""

    targets: tuple[int, ...]
    weights: tuple[int, ...]
    total: int

    @staticmethod
    def of(entries: Iterable[tuple[int, Fraction | int]]) -> Row:
        """Repeated targets add up."""
        ratios = [(target, chance.numerator, chance.denominator) for target, chance in entries if chance]
        total = math.lcm(*{denominator for _, _, denominator in ratios})
        return Row.of_weights(((target, top * (total // bottom)) for target, top, bottom in ratios), total)

    @staticmethod
    def of_weights(entries: Iterable[tuple[int, int]], total: int | None = None) -> Row:
        """Without `total`, the weights are scaled to sum to one."""
        merged: dict[int, int] = {}
        for target, weight in entries:
            merged[target] = merged.get(target, 0) + weight
        targets = sorted(target for target, weight in merged.items() if weight)
        total = sum(merged.values()) if total is None else total
        common = math.gcd(total, *merged.values())
        return Row(tuple(targets), tuple([merged[target] // common for target in targets]), total // common)

    @staticmethod
    def mixture(parts: Iterable[tuple[Fraction, Row]]) -> Row:
        scaled = [(share.numerator, share.denominator * row.total, row) for share, row in parts if share]
        total = math.lcm(*(bottom for _, bottom, _ in scaled))
        factors = [(top * (total // bottom), row) for top, bottom, row in scaled]
        return Row.of_weights(((t, factor * w) for factor, row in factors for t, w in row.pairs()), total)

    def pairs(self) -> Iterable[tuple[int, int]]:
        return zip(self.targets, self.weights, strict=True)

    def chances(self) -> dict[int, Fraction]:
        return {target: Fraction(weight, self.total) for target, weight in self.pairs()}

    def dense(self, size: int) -> list[Fraction]:
        chances = self.chances()
        zero = Fraction(0)
        return [chances.get(target, zero) for target in range(size)]

    def normalised(self) -> Row:
        return Row.of_weights(self.pairs())


NO_ROW = Row((), (), 1)
