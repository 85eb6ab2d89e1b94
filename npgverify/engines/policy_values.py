"""Policy evaluation on the reduced model: from π to the gaps δ and the losses g + γPδ."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import mul
from typing import NamedTuple

from flint import fmpq

from npgverify.arithmetic.balls import Number
from npgverify.engines.dense import DenseSolver
from npgverify.engines.numbers import BallNumbers
from npgverify.engines.recording import Recording
from npgverify.engines.reduction import Reduced
from npgverify.mdp import linear
from npgverify.mdp.elimination import Elimination
from npgverify.mdp.rows import Row
from npgverify.rationals import to_fraction

ByMove = list[list[Number]]
"""One number for each move of each class."""
Links = list[tuple[int, Number]]
_FEW_CLASSES = 4
"""Up to this size, elimination widens balls too little to be worth a second solve."""
_BEFORE_RECORDING = 12
"""Making a recording costs about as much as it saves on this many policies."""
_MOST_RECORDED = 500
"""Classes times moves. A recording holds every intermediate ball at once."""


class PolicyValues(NamedTuple):
    gaps: list[Number]
    losses: ByMove
    whole_losses: bool
    """Whether the losses are V* - Q, and do not lack the part that a state's moves share."""


def evaluate_exactly(model: Reduced, pi: ByMove) -> PolicyValues:
    costs = [
        sum(map(mul, shares, (move.regret for move in moves))) for shares, moves in zip(pi, model.moves, strict=True)
    ]
    gaps = linear.discounted_sum(model.gamma, _chain(model, pi), costs) if any(costs) else costs
    ahead = iter(linear.expectations([move.row for moves in model.moves for move in moves], gaps))
    losses = [[move.regret + model.gamma * next(ahead) for move in moves] for moves in model.moves]
    return PolicyValues(gaps, losses, True)


class Evaluation:
    """Evaluates policies in balls or in mpmath.

    Only differences between a state's losses matter, so the transitions that all its moves share are left out of
    them. Otherwise a ball would meet its own radius twice, and grow for no reason.
    """

    def __init__(self, model: Reduced, numbers: BallNumbers, guide: Evaluation | None = None) -> None:
        self.model = model
        self.numbers = numbers
        self.zero = numbers.lift(0)
        self.one = numbers.lift(1)
        self._regrets = [[numbers.lift(move.regret) for move in moves] for moves in model.moves]
        start: DenseSolver | None = guide._dense if guide else None
        self._dense: DenseSolver | None = (
            DenseSolver(model, numbers, self._regrets, start) if DenseSolver.suits(model) else None
        )
        self._shared: list[Links] = []
        self._own: list[list[Links]] = []
        self._leaks: list[list[Number]] = []
        self._eliminations = 0
        self._recording: Recording | None = None

    def _prepare(self) -> None:
        lift = self.numbers.lift
        gamma = self.model.gamma
        for moves in self.model.moves:
            rows = [{j: gamma * fmpq(weight, move.row.total) for j, weight in move.row.pairs()} for move in moves]
            shared = {j: min(row[j] for row in rows) for j in rows[0] if all(j in row for row in rows)}
            leaks = [1 - sum(row.values(), fmpq(0)) for row in rows]
            self._shared.append([(j, lift(chance)) for j, chance in shared.items()])
            self._own.append(
                [[(j, lift(p - shared.get(j, 0))) for j, p in row.items() if p != shared.get(j)] for row in rows]
            )
            self._leaks.append(
                [lift(leak) for leak in (leaks[:1] if all(leak == leaks[0] for leak in leaks) else leaks)]
            )

    def __call__(self, pi: ByMove) -> PolicyValues:
        solved = self._dense.solve(pi) if self._dense else None
        if solved:
            return PolicyValues(*solved, True)
        self._eliminations += 1
        if self._eliminations == _BEFORE_RECORDING and self._is_worth_recording():
            self._recording = Recording(self._by_elimination, list(map(len, pi)))
        gaps, *losses = (self._recording or self._by_elimination)(pi)
        return PolicyValues(gaps, losses, False)

    def _is_worth_recording(self) -> bool:
        return self.numbers.rigorous and self.model.size * sum(map(len, self.model.moves)) <= _MOST_RECORDED

    def _by_elimination(self, pi: ByMove) -> list[list[Number]]:
        """The gaps, and then the losses of each class."""
        factors = self.factors(pi)
        gaps = factors.solve(list(map(self.numbers.dot, pi, self._regrets)))
        if self.numbers.rigorous and len(gaps) > _FEW_CLASSES:
            # Elimination overstates radii at every pivot. Applied to a residual, that is of second order.
            centre = [gap.mid() for gap in gaps]
            own = [x - self.shared_loss(i, centre) for i, x in enumerate(centre)]
            residual = [
                self.numbers.dot(shares, [loss - x for loss in losses])
                for shares, losses, x in zip(pi, self.losses(centre), own, strict=True)
            ]
            gaps = [x + error for x, error in zip(centre, factors.solve(residual), strict=True)]
        return [gaps, *self.losses(gaps)]

    def factors(self, pi: ByMove) -> Elimination:
        """The factors of I - γP_π."""
        if not self._shared:
            self._prepare()
        links = []
        leaks = []
        for i, shares in enumerate(pi):
            row = dict(self._shared[i])
            for share, own in zip(shares, self._own[i], strict=False):
                for j, chance in own:
                    if j != i:
                        row[j] = row[j] + share * chance if j in row else share * chance
            row.pop(i, None)
            links.append(row)
            leak = self._leaks[i]
            leaks.append(leak[0] if len(leak) == 1 else self.numbers.dot(shares, leak))
        return Elimination(links, leaks)

    def losses(self, gaps: Sequence[Number]) -> ByMove:
        """V* - Q, less the part that a state's moves share."""
        if not self._shared:
            self._prepare()
        table = []
        for regrets, rows in zip(self._regrets, self._own, strict=False):
            losses = []
            for loss, row in zip(regrets, rows, strict=False):
                for j, chance in row:
                    loss = loss + chance * gaps[j]
                losses.append(loss)
            table.append(losses)
        return table

    def shared_loss(self, i: int, gaps: Sequence[Number]) -> Number:
        return sum((chance * gaps[j] for j, chance in self._shared[i]), self.zero)

    def backup(self, gaps: Sequence[Number], least: Callable[[list[Number]], Number]) -> list[Number]:
        """One step of value iteration."""
        return [least(losses) + self.shared_loss(i, gaps) for i, losses in enumerate(self.losses(gaps))]

    def visits(self, pi: ByMove, *, exact: bool) -> list[Number]:
        """H·d(s) for each class."""
        model = self.model
        if exact:
            return [d / (1 - model.gamma) for d in linear.visitation(model.gamma, _chain(model, pi), model.rho)]
        return self.factors(pi).solve_transposed([self.numbers.lift(chance) for chance in model.rho])


def _chain(model: Reduced, pi: ByMove) -> list[Row]:
    return [
        Row.mixture((to_fraction(share), move.row) for share, move in zip(shares, moves, strict=True))
        for shares, moves in zip(pi, model.moves, strict=True)
    ]
