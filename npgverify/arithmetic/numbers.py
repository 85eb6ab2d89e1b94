"""What `Pointwise` asks of its numbers, beside + - and *."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from npgverify.arithmetic.balls import Number


class Numbers(Protocol):
    """An operation raises Undefined where it has no value, and Unsettled where it cannot tell."""

    def lift(self, value: Number) -> Number:
        """From a rational, or from what the source gives."""

    def holds(self, relation: str, difference: Number) -> bool:
        """Decide `difference RELATION 0`."""

    def divide(self, top: Number, bottom: Number) -> Number: ...

    def power(self, base: Number, exponent: Number) -> Number: ...

    def exp(self, value: Number) -> Number: ...

    def log(self, value: Number) -> Number: ...

    def sqrt(self, value: Number) -> Number: ...

    def abs(self, value: Number) -> Number: ...

    def floor(self, value: Number) -> Number: ...

    def ceil(self, value: Number) -> Number: ...

    def max(self, values: Iterable[Number]) -> Number: ...

    def min(self, values: Iterable[Number]) -> Number: ...

    def integer(self, value: Number) -> int:
        """An index, or an end of a range."""

    def bounded(self, value: Number) -> Number:
        """The same number, in a form that does not grow without end."""

    def plain(self, value: Number) -> Number:
        """As the source holds its numbers. It serves for guesses and for messages."""

    def solved(
        self, label: str, inputs: Sequence[Sequence[Number]], solve: Callable[[list[list[Number]]], list[Number]]
    ) -> list[Number]:
        """Apply a function that works on plain numbers. The label and the inputs determine its result."""
