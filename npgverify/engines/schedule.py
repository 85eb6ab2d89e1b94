"""The values of an algorithm's step and stop along a run. They are always worked out in balls."""

from __future__ import annotations

from npgverify.arithmetic.axes import K
from npgverify.arithmetic.balls import BALLS, Number, Undefined, holds
from npgverify.arithmetic.infinity import Infinite
from npgverify.arithmetic.pointwise import Pointwise
from npgverify.engines.source import RunSource
from npgverify.errors import InputError, StepError, quote
from npgverify.evaluation.evaluator import Evaluator
from npgverify.language.expansion import in_primitives
from npgverify.language.printer import to_text
from npgverify.language.shapes import axes
from npgverify.language.tree import Node
from npgverify.methods.algorithm import Algorithm


class Schedule:
    def __init__(self, algorithm: Algorithm, source: RunSource) -> None:
        self._algorithm = algorithm
        tables = Pointwise(BALLS, source)
        self._point = tables.point
        self._evaluator = Evaluator(tables)
        self.constant: Number | None = None
        self.choosing: list[int] = []
        """The iterations whose steps or updates are being worked out, innermost last."""
        self.stop = 0

    def fix_stop(self, *, has_moves: bool) -> None:
        """Once the run has its first iterate, which the stop may read."""
        if self._algorithm.stop and has_moves:
            self.stop = max(0, BALLS.integer(BALLS.ceil(self._value(self._algorithm.stop, 0))))

    def _value(self, node: Node, k: int) -> Number:
        before = self._point[K]
        self._point[K] = k
        self.choosing.append(k)
        try:
            value = self._evaluator.compile(in_primitives(node))()
            if isinstance(value, Infinite):
                raise Undefined("∞")
            return value
        except Undefined as error:
            hint = " Iterations count from 0, so k + 1 may be meant." * (k == 0 and K in axes(in_primitives(node)))
            raise StepError(
                f"The step formula {quote(to_text(node))} has no value at k = {k}: it meets {error}.{hint}"
            ) from None
        finally:
            self._point[K] = before
            self.choosing.pop()

    def __call__(self, k: int) -> Number:
        """η_k, or L_k for the adaptive step."""
        if self.constant is not None:
            return self.constant
        node = self._algorithm.formula
        assert node is not None
        value = self._value(node, k)
        if not value >= 0 and holds("<", value):
            raise StepError(f"The step formula {quote(to_text(node))} is negative at k = {k}.")
        if K not in axes(in_primitives(node)):
            self.constant = value
        return value

    def require_past(self, k: int) -> None:
        if self.choosing and k > self.choosing[-1]:
            raise later_iteration(self.choosing[-1], k)


def later_iteration(now: int, asked: int) -> InputError:
    return InputError(f"A step cannot depend on a later iteration, but the one at k = {now} reads k = {asked}.")
