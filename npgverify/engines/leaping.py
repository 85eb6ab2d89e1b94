"""Many steps of NPG at once, on models such as the bandit and the fork, where that needs no iterate in between.

With a constant η, n steps lower each logit by nη times the mean of its losses. Call a class *watched* if its gap enters
the difference of two losses of one state, at once or through the gaps of other classes. Suppose that all the moves of
each watched class have the same transitions. Then:

- the losses of such a class differ only by their regrets g, so its policy after j steps is π·exp(-jηg), normalised;
- the gaps of those classes are linear in their policies, so the mean losses are the losses of the mean policy.

Both are identities, and nothing is approximated.
"""

from __future__ import annotations

from functools import reduce
from itertools import accumulate, repeat
from operator import add, mul, truediv

from flint import arb, fmpq

from npgverify.arithmetic.balls import is_zero
from npgverify.engines.frames import Frame, softmax_frame
from npgverify.engines.policy_values import Evaluation
from npgverify.engines.reduction import Move, Reduced

SHORTEST_LEAP = 3
"""A leap costs as much as two steps."""
LONGEST_LEAP = 500
"""It holds a weight for each of its steps and each move of one class."""


def watched_classes(model: Reduced) -> set[int] | None:
    """None if the moves of one of them differ in their transitions. Then no leap is possible."""
    watched: set[int] = set()
    waiting = [j for moves in model.moves for j in _reached_unequally(moves)]
    while waiting:
        i = waiting.pop()
        if i in watched:
            continue
        if _reached_unequally(model.moves[i]):
            return None
        watched.add(i)
        waiting += model.moves[i][0].row.targets
    return watched


def _reached_unequally(moves: list[Move]) -> set[int]:
    """The classes whose chance depends on the move."""
    rows = [{j: fmpq(weight, move.row.total) for j, weight in move.row.pairs()} for move in moves]
    return {j for j in set().union(*rows) if any(row.get(j, 0) != rows[0].get(j, 0) for row in rows)}


def leap(frame: Frame, count: int, step: arb, watched: set[int], evaluation: Evaluation) -> Frame:
    """The frame `count` steps later."""
    pi = [list(map(arb, shares)) for shares in frame.pi]  # what a class plays is of no account unless it is watched
    for i in watched:
        pi[i] = _mean_policy(frame.logits[i], evaluation.model.moves[i], count, step)
    mean_losses = evaluation(pi).losses
    return softmax_frame(frame.k + count, frame, count * step, mean_losses, evaluation)


def _mean_policy(logits: list[arb], moves: list[Move], count: int, step: arb) -> list[arb]:
    """Of one watched class, over the `count` iterates that begin with the one that has these logits."""
    weights = [_weights(logit, step * move.regret, count) for logit, move in zip(logits, moves, strict=True)]
    totals = reduce(lambda sums, more: list(map(add, sums, more)), weights)
    return [sum(map(truediv, own, totals), arb(0)) / count for own in weights]


def _weights(logit: arb, fall: arb, count: int) -> list[arb]:
    """exp(logit - j·fall), for j = 0 … count - 1."""
    if is_zero(fall):
        return [logit.exp()] * count
    return list(accumulate(repeat((-fall).exp(), count - 1), mul, initial=logit.exp()))
