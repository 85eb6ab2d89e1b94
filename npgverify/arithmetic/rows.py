"""From one state's scores to its policy, in any numbers.

A row has an entry for each column, and a column may stand for several copies of an action. Each result is the
probability of one copy.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq

from npgverify.arithmetic.balls import Number, Undefined, Unsettled
from npgverify.arithmetic.infinity import INFINITY, MINUS_INFINITY, Extended, Infinite


class Softmax(NamedTuple):
    chances: list[Number]
    logits: list[Number]
    """Relative to the leading action, whose own is exactly 0. So a radius is not counted twice."""


def softmax_with_logits(numbers: Extended, scores: Sequence[Number], copies: Sequence[int]) -> Softmax:
    leader = _ranking(numbers, scores)[0]
    top = scores[leader]
    if top is INFINITY:
        raise Undefined("a softmax of +∞")
    if top is MINUS_INFINITY:
        raise Undefined("a softmax whose every score is -∞")
    logits = [numbers.bounded(score - top) for score in scores]
    logits[leader] = numbers.zero
    weights = [numbers.exp(logit) for logit in logits]
    total = _total(numbers, weights, copies)
    scale = numbers.divide(numbers.one, total)
    return Softmax([weight * scale for weight in weights], logits)


def softmax(numbers: Extended, scores: Sequence[Number], copies: Sequence[int]) -> list[Number]:
    return with_exact_total(numbers, softmax_with_logits(numbers, scores, copies).chances, copies)


def greedy(numbers: Extended, scores: Sequence[Number], copies: Sequence[int]) -> list[Number]:
    best = _ranking(numbers, scores)[:1]
    for column, score in enumerate(scores):
        if column in best or numbers.compare("<", score, scores[best[0]]):
            continue
        # The ranking was only a guess.
        best = [*best, column] if numbers.compare("==", score, scores[best[0]]) else [column]
    share = numbers.lift(fmpq(1, sum(copies[column] for column in best)))
    return [share if column in best else numbers.zero for column in range(len(scores))]


def project(numbers: Extended, scores: Sequence[Number], copies: Sequence[int]) -> list[Number]:
    """The projection is max(score - level, 0), at the level where that sums to 1."""
    if any(type(score) is Infinite for score in scores):
        raise Undefined("a projection of ∞")
    leader, *others = _ranking(numbers, scores)
    heights = {leader: numbers.zero}
    count = copies[leader]
    excess = -numbers.one
    level = excess * numbers.lift(fmpq(1, count))
    for column in others:
        height = scores[column] - scores[leader]
        if numbers.compare(">", height, level):
            heights[column] = height
            count += copies[column]
            excess = excess + height * copies[column]
            level = excess * numbers.lift(fmpq(1, count))
    # The level only rose, so what was left out is below it. If the ranking was wrong, so is something that was kept.
    if not all(numbers.compare(">=", height, level) for height in heights.values()):
        raise Unsettled
    chances = [numbers.zero] * len(scores)
    for column, height in heights.items():
        chances[column] = numbers.bounded(height - level)
    return chances


def with_exact_total(numbers: Extended, chances: Sequence[Number], copies: Sequence[int]) -> list[Number]:
    """For a row that is known to sum to 1: its largest entry, as 1 less the others.

    In exact forms the total then cancels, and in balls that entry loses the radius that it had gathered.
    """
    masses = [chance * count for chance, count in zip(chances, copies, strict=True)]
    largest = _ranking(numbers, masses)[0]
    rest = sum(masses[:largest] + masses[largest + 1 :], numbers.zero)
    row = list(chances)
    if type(numbers.plain(row[largest])) is not fmpq:
        row[largest] = (numbers.one - rest) * numbers.lift(fmpq(1, copies[largest]))
    return row


OPERATIONS = {"softmax": softmax, "greedy": greedy, "project": project}


def _total(numbers: Extended, chances: Sequence[Number], copies: Sequence[int]) -> Number:
    return sum(
        (chance if count == 1 else chance * count for chance, count in zip(chances, copies, strict=True)), numbers.zero
    )


def _ranking(numbers: Extended, scores: Sequence[Number]) -> list[int]:
    """The columns from the highest score down, by their midpoints. Infinite scores are ranked rightly."""

    def height(column: int) -> tuple[int, Number]:
        score = numbers.plain(scores[column])
        if type(score) is Infinite:
            return score.sign, 0
        return 0, score.mid() if type(score) is arb else score

    return sorted(range(len(scores)), key=height, reverse=True)
