"""The critical value of an instance: the last value of the constant at which the claim fails on it, in floats."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from npgverify.arithmetic.floats import TINY, Array
from npgverify.claims.claim import Claim
from npgverify.engines.batch import Batch
from npgverify.language.tree import Node, free_names, number
from npgverify.search.simulation import UNMET, Simulation
from npgverify.search.tightening.constant import FAR, Constant, formulas_of_run, hypotheses_beside_range

NEVER_FAILS = -1000.0
"""Heights below this belong to instances that fail at no value. They rise as a failure comes closer."""
_CLEAR = 1e-9
"""A lower score may be rounding."""
_POSITIVE_GRID = (1 / FAR, 1e-9, 1e-4, 0.02, 0.3, 1, 3, 20, 500, 1e6, 1e15, FAR)
_GRID = (-FAR, -1e3, -1, -1e-3, 0, *_POSITIVE_GRID)
_MODERATE = 1e6
"""Beyond this, rounding may show a direction of its own, as in (1 + 1/c)^c."""
_BISECTIONS = 16
_INSIDE = 1e-7
"""How far the grid stays inside an end of the constant's range, which may be open."""
_PER_STEP = 1e-5
"""Times log k. Of steps that are as good, the first is taken."""


class Summits(NamedTuple):
    """For each instance, the height of its critical value, and the step at which it fails there."""

    height: np.ndarray
    k: np.ndarray
    margin: np.ndarray | float = 0.0
    """By which it fails there. It is positive where the critical value moves in jumps, as in k >= c."""


class _Affine(NamedTuple):
    """offset + slope·constant."""

    offset: Node
    slope: Node


class Critical:
    def __init__(self, claim: Claim, constant: Constant) -> None:
        self._claim = claim
        self._constant = constant
        name = constant.name
        self._hypotheses = hypotheses_beside_range(claim, name)
        self._is_in_run = any(name in free_names(node) for node in formulas_of_run(claim))
        self._excesses = [_excess(relation, name) for relation in claim.conclusions if name in free_names(relation)]
        is_in_hypothesis = any(name in free_names(node) for node in self._hypotheses)
        self.is_linear = all(self._excesses) and not is_in_hypothesis and not self._is_in_run

    @property
    def effort(self) -> int:
        """About how many plain evaluations of the claim one critical value costs."""
        if self._is_in_run:
            return len(_GRID) + _BISECTIONS
        return 1 if self.is_linear else 4

    def summits(self, batch: Batch, steps: int, counted: range) -> Summits:
        """Over the steps that are counted. It overwrites the batch's values of the constant."""
        with np.errstate(all="ignore"):
            if self.is_linear:
                return self._solved(batch, steps, counted)
            return self._bisected(self._scorer(batch, steps, counted), len(batch), counted)

    def _solved(self, batch: Batch, steps: int, counted: range) -> Summits:
        constant = self._constant
        run = Simulation(self._claim, batch, steps)
        heights = [self._root(run, excess) for excess in self._excesses if excess]
        for relation in self._claim.conclusions:
            if constant.name not in free_names(relation):
                heights.append(np.where(run.value(relation) < -_CLEAR, np.inf, np.nan))
        height = reduce(np.fmax, heights).clip(NEVER_FAILS, constant.greatest_height)
        table = run.highest(height, self._hypotheses)[counted.start : counted.stop]
        best = (table - _PER_STEP * np.log1p(counted)[:, None]).argmax(axis=0)
        return Summits(table[best, np.arange(len(batch))], counted.start + best)

    def _root(self, run: Simulation, excess: _Affine) -> Array:
        """The claim fails where the excess is positive."""
        constant = self._constant
        offset = run.value(excess.offset)
        slope = run.value(excess.slope)
        relief = -constant.sign * slope
        always_fails = (relief < -TINY) | ((np.abs(relief) <= TINY) & (offset > TINY))
        without_root = np.where(always_fails, np.inf, np.where(np.isnan(offset + slope), np.nan, -np.inf))
        return np.where(relief > TINY, constant.height(-offset / slope), without_root)

    def _scorer(self, batch: Batch, steps: int, counted: range) -> Callable[[np.ndarray], np.ndarray]:
        """From a value of the constant for each instance, to the scores [counted step, instance]."""
        name = self._constant.name
        shared = None if self._is_in_run else Simulation(self._claim, batch, steps)

        def scores_at(values: np.ndarray) -> np.ndarray:
            if self._constant.is_integer:
                values = self._constant.sign * np.floor(self._constant.sign * values + 1e-9)
            batch.parameters[name] = values
            run = shared or Simulation(self._claim, batch, steps)
            run.vary(name, values)
            return run.scores()[counted.start : counted.stop]

        return scores_at

    def _grid(self) -> np.ndarray:
        """From the hardest value to the easiest."""
        constant = self._constant
        low = max(constant.low, -constant.far)
        high = min(constant.high, constant.far)
        inner = [low + _INSIDE * abs(low), high - _INSIDE * abs(high)]
        if max(abs(low), abs(high)) < constant.far:
            inner += np.linspace(low, high, 7).tolist()
        values = np.array([*_GRID, *(value for value in inner if abs(value) < constant.far / 2)])
        return np.unique(values.clip(low, high))[:: constant.sign]

    def _bisected(self, scores_at: Callable[[np.ndarray], np.ndarray], count: int, counted: range) -> Summits:
        constant = self._constant
        grid = self._grid()
        scanned = np.array([scores_at(np.full(count, value)).max(axis=0) for value in grid])
        fails = scanned > _CLEAR
        if constant.sign < 0 and (grid > 0).any():
            # x <= 1/c fails at every negative c, which says nothing of the best positive one.
            fails[grid <= 0] &= fails[grid > 0][-1]
        last = len(grid) - 1 - fails[::-1].argmax(axis=0)
        failing = constant.height(grid[last])
        holding = constant.height(grid[np.minimum(last + 1, len(grid) - 1)])
        for _ in range(_BISECTIONS):
            middle = (failing + holding) / 2
            still_fails = scores_at(constant.value(middle)).max(axis=0) > _CLEAR
            failing = np.where(still_fails, middle, failing)
            holding = np.where(still_fails, holding, middle)
        table = scores_at(constant.value(failing))
        closest = scanned.max(axis=0)
        without_failure = np.where(closest > UNMET, NEVER_FAILS + closest.clip(NEVER_FAILS, 0), closest)
        height = np.where(fails.any(axis=0), failing, without_failure)
        return Summits(height, counted.start + (table > _CLEAR).argmax(axis=0), table.max(axis=0).clip(0))

    def evidence_of_ease(self, batch: Batch, steps: int) -> np.ndarray:
        """By how many cases a larger value helps rather than harms: in whether the claim fails, and in its margin."""
        grid = np.sort(self._grid())
        if (grid > 0).sum() > 1:
            grid = grid[grid > 0]
        if (grid <= _MODERATE).sum() > 1:
            grid = grid[grid <= _MODERATE]
        with np.errstate(all="ignore"):
            scores_at = self._scorer(batch, steps, range(steps + 1))
            scanned = np.array([scores_at(np.full(len(batch), value)).max(axis=0) for value in grid])
            has_value = scanned > -np.inf
            is_comparable = has_value[1:] & has_value[:-1]
            mended = -np.diff((scanned > _CLEAR).astype(int), axis=0)
            eased = -np.sign(np.diff(scanned, axis=0))
        return np.array([mended[is_comparable].sum(), np.nansum(eased[is_comparable])])


def _excess(relation: Node, name: str) -> _Affine | None:
    """Of the side that should be smaller over the other, if that is affine in the constant."""
    if relation.op in ("<=", "<"):
        return _affine(Node("-", relation.args), name)
    if relation.op in (">=", ">"):
        return _affine(Node("-", relation.args[::-1]), name)
    return None


def _affine(node: Node, name: str) -> _Affine | None:
    if name not in free_names(node):
        return _Affine(node, number(0))
    if node.op == "name":
        return _Affine(number(0), number(1))
    if node.op not in ("+", "-", "neg", "*", "/"):
        return None
    parts = [part for arg in node.args if (part := _affine(arg, name))]
    if len(parts) < len(node.args):
        return None
    offset = Node(node.op, tuple(part.offset for part in parts))
    if node.op in ("+", "-", "neg"):
        return _Affine(offset, Node(node.op, tuple(part.slope for part in parts)))
    first, second = node.args
    if name not in free_names(second):
        return _Affine(offset, Node(node.op, (parts[0].slope, second)))
    if name not in free_names(first) and node.op == "*":
        return _Affine(offset, Node("*", (first, parts[1].slope)))
    return None
