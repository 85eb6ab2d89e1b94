"""A ball run seen as Forms, so that equal terms cancel."""

from __future__ import annotations

from collections.abc import Iterator

from flint import arb, fmpq

from npgverify.arithmetic.balls import ONE, Number
from npgverify.arithmetic.forms import Form
from npgverify.engines import bellman
from npgverify.engines.balls import BallRun
from npgverify.engines.bellman import GapKey
from npgverify.engines.source import RunSource
from npgverify.evaluation.table import Values
from npgverify.mdp import linear

_FEW_CLASSES = 12
"""Each costs an exact solve."""


class FormSource(RunSource):
    def __init__(self, run: BallRun, values: Values) -> None:
        self._forms = _FormRun(run)
        super().__init__(run.model, values, self._forms)
        self._ball_run = run
        self._balls = run.source()
        # What the run leaves to a formula is left to it here too.
        self.readers = {name: read for name, read in self.readers.items() if name in self._balls.readers}

    def d(self, k: int, state: int) -> Form:
        return Form.of(self._balls.d(k, state), ("d", k, state))

    def rewritings(self, form: Form) -> Iterator[Form]:
        # Gaps that are only enclosed widely overlap all the time, and rewriting them is slow and seldom helps.
        if self._ball_run.blurred_from <= bellman.latest_iteration(form):
            return iter(())
        return bellman.rewritings(form, self._forms.residual)


class _FormRun:
    def __init__(self, run: BallRun) -> None:
        self._run = run
        self._kept: dict[int, tuple[list[Form], list[list[Form]]]] = {}

    def gaps(self, k: int) -> list[Form]:
        return self._forms(k)[0]

    def policy(self, k: int) -> list[list[Form]]:
        return self._forms(k)[1]

    def step(self, k: int) -> Form:
        step = self._run.step(k)
        return Form.of(step, ("step", None if step is self._run.schedule.constant else k))

    def greedy_gaps(self, k: int) -> list[Form]:
        return [Form.of(gap) for gap in self._run.greedy_gaps(k)]

    def residual(self, gap: GapKey) -> Form:
        """δ - Σπ(g + γPδ) at one class, which is 0."""
        model = self._run.model
        gaps, pi = self._forms(gap.origin)
        residual = gaps[gap.state_class]
        for share, move in zip(pi[gap.state_class], model.moves[gap.state_class], strict=True):
            ahead = sum((gaps[j] * fmpq(weight, move.row.total) for j, weight in move.row.pairs()), Form({}))
            residual -= share * (ahead * model.gamma + move.regret)
        return residual

    def _forms(self, k: int) -> tuple[list[Form], list[list[Form]]]:
        model = self._run.model
        origin = self._run.frame(k).origin
        if origin not in self._kept:
            if len(self._kept) > 16:
                self._kept.clear()
            frame = self._run.sharpest(k)
            pi = [_summing_to_one(shares, (origin, i)) for i, shares in enumerate(frame.pi)]
            gaps = [Form.of(gap, GapKey("gap", origin, i)) for i, gap in enumerate(frame.gaps)]
            if model.size <= _FEW_CLASSES and all(len({move.row for move in moves}) == 1 for moves in model.moves):
                gaps = self._linear_gaps(pi)
            self._kept[origin] = gaps, pi
        return self._kept[origin]

    def _linear_gaps(self, pi: list[list[Form]]) -> list[Form]:
        """Where actions do not affect transitions, as on one state, the gaps are rational combinations of π."""
        model = self._run.model
        gaps = [Form({})] * len(pi)
        for j, moves in enumerate(model.moves):
            cost = sum(share * move.regret for share, move in zip(pi[j], moves, strict=True))
            unit = [fmpq(int(i == j)) for i in range(model.size)]
            weights = linear.discounted_sum(model.gamma, [state[0].row for state in model.moves], unit)
            gaps = [gap + cost * weight for gap, weight in zip(gaps, weights, strict=True)]
        return gaps


def _summing_to_one(shares: list[Number], key: tuple[int, int]) -> list[Form]:
    """The largest probability is written as 1 less the others."""
    forms = [Form.of(share, ("pi", key, c)) for c, share in enumerate(shares)]
    largest = max(range(len(shares)), key=lambda c: arb(shares[c]).mid())
    forms[largest] = Form.of(ONE) - sum(forms[:largest] + forms[largest + 1 :])
    return forms
