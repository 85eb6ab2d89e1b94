"""Evaluate in balls, and where they cannot settle a comparison, with exact cancellation."""

from __future__ import annotations

from functools import cached_property

from npgverify.arithmetic.balls import BALLS, Number, Unsettled
from npgverify.arithmetic.forms import Forms
from npgverify.arithmetic.pointwise import Pointwise
from npgverify.engines.balls import BallRun
from npgverify.engines.exact_source import FormSource
from npgverify.evaluation.evaluator import Evaluator
from npgverify.evaluation.models import ModelSource
from npgverify.language.tree import Node


class Settler:
    """To be made and used within one `precision(bits)`. Formulas are in primitives, and are read at `point`."""

    def __init__(self, source: ModelSource, run: BallRun | None = None) -> None:
        self._source = source
        self._run = run
        self.tables = Pointwise(BALLS, source)
        self.evaluator = Evaluator(self.tables)
        self.in_balls = self.evaluator.compile
        self.point = self.tables.point

    @cached_property
    def _exact_tables(self) -> Pointwise:
        if self._run is None:
            return Pointwise(Forms(), self._source)
        source = FormSource(self._run, self._source.values)
        return Pointwise(Forms(source.rewritings), source)

    @cached_property
    def _exact_evaluator(self) -> Evaluator[Number]:
        return Evaluator(self._exact_tables)

    def value(self, node: Node) -> Number:
        """A number, or the truth of a condition."""
        try:
            return self.in_balls(node)()
        except Unsettled:
            return self.with_cancellation(node)

    def with_cancellation(self, node: Node) -> Number:
        tables = self._exact_tables
        before = dict(tables.point)
        tables.point.update(self.point)
        try:
            result = self._exact_evaluator.compile(node)()
        except RecursionError:
            raise Unsettled from None
        finally:
            tables.point.update(before)  # an update that reads the past may be in the middle of using it
        return result if isinstance(result, bool) else tables.numbers.plain(result)

    def row(self, node: Node) -> list[Number]:
        """At each available action of the current state."""
        try:
            return self.tables.row(self.in_balls(node))
        except Unsettled:
            return self.tables.row(lambda: self.with_cancellation(node))
