"""The values of an algorithm's formulas along a run. They are always worked out in balls."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from npgverify.engines.algorithms import Algorithm
from npgverify.engines.reduction import Reduced
from npgverify.engines.source import RunSource
from npgverify.errors import InputError, quote
from npgverify.language.balls import BALLS, Number, Undefined, holds
from npgverify.language.evaluator import Evaluator
from npgverify.language.printer import to_text
from npgverify.language.shapes import axes
from npgverify.language.tree import Node
from npgverify.language.vocabulary import K, in_primitives


class StepError(InputError):
    """The step has no value, or a negative one, on this instance."""


class Schedule:
    def __init__(self, algorithm: Algorithm, model: Reduced, run: Any, parameters: Mapping[str, Fraction]) -> None:
        self._algorithm = algorithm
        self._evaluator = Evaluator(BALLS, RunSource(model, run), parameters)
        self.constant: Number = None
        self.choosing: list[int] = []
        """The iterations whose steps are being worked out, innermost last."""
        self.stop: int | None = None
        if algorithm.stop:
            self.stop = max(0, BALLS.integer(BALLS.ceil(self._value(algorithm.stop, 0)))) if model.size else 0

    def _value(self, node: Node, k: int) -> Number:
        point = self._evaluator.point
        before, point[K] = point[K], k
        self.choosing.append(k)
        try:
            return self._evaluator.compile(in_primitives(node))()
        except Undefined as error:
            hint = " Iterations count from 0, so k + 1 may be meant." * (k == 0 and K in axes(in_primitives(node)))
            raise StepError(
                f"The step formula {quote(to_text(node))} has no value at k = {k}: it meets {error}.{hint}"
            ) from None
        finally:
            point[K] = before
            self.choosing.pop()

    def __call__(self, k: int) -> Number:
        """η_k, or L_k for the adaptive step."""
        if self.constant is not None:
            return self.constant
        node = self._algorithm.formulas[0]
        value = self._value(node, k)
        if not value >= 0 and holds("<", value):
            raise StepError(f"The step formula {quote(to_text(node))} is negative at k = {k}.")
        if K not in axes(in_primitives(node)):
            self.constant = value
        return value

    def require_past(self, k: int) -> None:
        if self.choosing and k > self.choosing[-1]:
            raise InputError("A step cannot depend on a later iteration.")
