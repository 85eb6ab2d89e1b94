"""Whether a point meets a claim's hypotheses."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from typing import NamedTuple

from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.arithmetic.balls import Undefined, Unsettled
from npgverify.claims.claim import Claim
from npgverify.claims.hypotheses import Hypothesis
from npgverify.claims.instance import Instance
from npgverify.claims.sharing import new_settler
from npgverify.engines.balls import BallRun
from npgverify.engines.settling import Settler
from npgverify.evaluation.table import TooShort
from npgverify.language.printer import to_text
from npgverify.language.shapes import axes
from npgverify.language.tree import ARGUMENT, Node, free_names
from npgverify.language.vocabulary import ALONG_THE_RUN

Test = Callable[[], bool]


class Grouped(NamedTuple):
    """Hypotheses by what they vary with, each group in the order in which to try them."""

    of_instance: list[Hypothesis]
    of_step: list[Hypothesis]
    of_place: list[Hypothesis]


@lru_cache(maxsize=256)
def grouped(hypotheses: tuple[Hypothesis, ...]) -> Grouped:
    groups = Grouped([], [], [])
    # Where one hypothesis is false, another may well be refused for an argument that is no policy.
    for hypothesis in sorted(hypotheses, key=lambda one: _may_be_refused(one.plain)):
        shape = axes(hypothesis.plain)
        if shape & {STATE, ACTION}:
            groups.of_place.append(hypothesis)
        elif K in shape:
            groups.of_step.append(hypothesis)
        else:
            groups.of_instance.append(hypothesis)
    return groups


def _may_be_refused(node: Node) -> bool:
    return bool(free_names(node) & ALONG_THE_RUN) or any(part.op == ARGUMENT for part in node.walk())


class Gate:
    """It reads the hypotheses of one claim, at the settler's point."""

    def __init__(self, claim: Claim, instance: Instance, run: BallRun | None, settler: Settler) -> None:
        self._claim = claim
        self._instance = instance
        self._run = run
        self._settler = settler
        self.blocker: Node | None = None
        """The hypothesis that failed last."""

    def tests(self, hypotheses: Iterable[Hypothesis]) -> list[Test]:
        return [partial(self._meets, one, self._settler.in_balls(one.plain)) for one in hypotheses]

    def _meets(self, hypothesis: Hypothesis, in_balls: Test) -> bool:
        try:
            met = self._truth_of(hypothesis, in_balls)
        except Undefined as error:
            raise Undefined(f"the hypothesis {to_text(hypothesis.written)} meets {error}") from None
        if not met:
            self.blocker = hypothesis.written
        return met

    def _truth_of(self, hypothesis: Hypothesis, in_balls: Test) -> bool:
        """An assumption may speak of a step that a table lacks. It is met if repeating the last step meets it."""
        try:
            try:
                return in_balls()
            except Unsettled:
                return self._settler.with_cancellation(hypothesis.plain)
        except TooShort:
            if hypothesis not in self._claim.assumed_throughout:
                raise
            continued = new_settler(self._run, self._instance.mdp, self._instance.continued().values)
            continued.point[K] = self._settler.point[K]
            if not continued.value(hypothesis.plain):
                raise
            return True
