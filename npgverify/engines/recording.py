"""Record the operations that a function does on balls, and repeat them on other balls without its loops and look-ups.

The function is run once on placeholders. They refuse to be compared, so it cannot have branched on its inputs, and
repeating its operations in their order gives the very balls that it would.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import NoReturn

from flint import arb

from npgverify.arithmetic.balls import Number

Rows = list[list[Number]]
Operation = Callable[[arb, arb], arb]


class Recording:
    """Of a function from rows of balls to rows of balls. It serves at the precision at which it was made."""

    def __init__(self, function: Callable[[Rows], Rows], lengths: Sequence[int]) -> None:
        """`lengths` are those of the rows that the function takes."""
        self._cells: list[arb | None] = []
        """The inputs come first. Only the cells of constants are filled."""
        self._steps: list[tuple[Operation, int, int, int]] = []
        inputs = [[_Placeholder(self, self._new_cell(None)) for _ in range(length)] for length in lengths]
        self._input_count = len(self._cells)
        self._outputs = [list(map(self._cell_of, row)) for row in function(inputs)]

    def __call__(self, rows: Rows) -> Rows:
        cells = [entry for row in rows for entry in row]
        assert len(cells) == self._input_count
        cells += self._cells[self._input_count :]
        for operation, left, right, result in self._steps:
            cells[result] = operation(cells[left], cells[right])
        return [[cells[cell] for cell in row] for row in self._outputs]

    def record(self, operation: Operation, left: _Placeholder | arb, right: _Placeholder | arb) -> _Placeholder:
        result = self._new_cell(None)
        self._steps.append((operation, self._cell_of(left), self._cell_of(right), result))
        return _Placeholder(self, result)

    def _cell_of(self, value: _Placeholder | arb) -> int:
        return value.cell if isinstance(value, _Placeholder) else self._new_cell(value)

    def _new_cell(self, constant: arb | None) -> int:
        self._cells.append(constant)
        return len(self._cells) - 1


class _Placeholder:
    """Stands for a ball that depends on the inputs."""

    def __init__(self, recording: Recording, cell: int) -> None:
        self._record = recording.record
        self.cell = cell

    def __add__(self, other: _Placeholder | arb) -> _Placeholder:
        return self._record(operator.add, self, other)

    def __radd__(self, other: arb) -> _Placeholder:
        return self._record(operator.add, other, self)

    def __sub__(self, other: _Placeholder | arb) -> _Placeholder:
        return self._record(operator.sub, self, other)

    def __rsub__(self, other: arb) -> _Placeholder:
        return self._record(operator.sub, other, self)

    def __mul__(self, other: _Placeholder | arb) -> _Placeholder:
        return self._record(operator.mul, self, other)

    def __rmul__(self, other: arb) -> _Placeholder:
        return self._record(operator.mul, other, self)

    def __truediv__(self, other: _Placeholder | arb) -> _Placeholder:
        return self._record(operator.truediv, self, other)

    def __rtruediv__(self, other: arb) -> _Placeholder:
        return self._record(operator.truediv, other, self)

    def mid(self) -> _Placeholder:
        return self._record(_midpoint, self, self)

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("A function that is recorded must not branch on its inputs.")

    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = _refuse


def _midpoint(ball: arb, _: arb) -> arb:
    return ball.mid()
