"""What a climb goes by where the score is flat, as when it counts steps, or when the gap is already 0.

A guide only chooses among instances. Whether one is a violation is always judged by the plain score.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from npgverify.arithmetic.batched import Batched
from npgverify.arithmetic.floats import EQUAL, OUTRIGHT, Array
from npgverify.arithmetic.tables import Term
from npgverify.claims.claim import Claim
from npgverify.engines.batch_run import BatchRun
from npgverify.evaluation.evaluator import Evaluator
from npgverify.language.tree import Node, free_names
from npgverify.language.vocabulary import ALONG_THE_RUN
from npgverify.search.simulation import Simulation
from npgverify.search.space import Space

_STILL_HOLDS = -2000.0
"""Below any shortfall of the hypotheses, and above `UNMET`."""
_TIE_BREAK = 1e-3
"""Less than the step between two counts, up to a thousand."""
_URGENT = 0.1
_CONVERGED = 1e-9
"""The share of the first gap that is left."""
_LURE_SCALE = 5.0
"""A lure that is e^5 times too weak is worth half a step."""
_STEPWISE = ("ceil", "floor")


class Guide(NamedTuple):
    from_outside: bool
    """Keep the statement false, and climb towards the hypotheses. A plain climb does the reverse.

    Otherwise, of two instances with one count, prefer that which is nearer to the next."""
    delay: float = 0
    """The worth of each step for which a greedy method has not yet ended."""

    def heights(self, claim: Claim, run: Simulation, scores: np.ndarray) -> np.ndarray:
        """[k, instance]"""
        if self.from_outside:
            heights = np.where(scores > -np.inf, _from_outside(claim, run), -np.inf)
        else:
            # A count that equals its bound is one step from a violation, so here an equality is kept.
            heights = scores + _TIE_BREAK * np.nan_to_num(np.tanh(_soft_scores(claim, run) - scores))
        if self.delay and isinstance(run.source, BatchRun):
            heights = heights + self.delay * _steps_to_end(run.source)
        return heights


def guides_for(claim: Claim, space: Space) -> list[Guide]:
    """Those that may help, if any. One that is listed twice is drawn twice as often."""
    tables = {table.name for table in claim.free_tables}
    stated = (plain for plain, _ in (*claim.selections, *claim.assumptions) if not free_names(plain) & tables)
    guides = [Guide(from_outside=True)] if any(_is_hard_to_meet(plain, space) for plain in stated) else []
    guides += [Guide(from_outside=False)] if has_a_count(claim) else []
    if claim.needs_run and claim.rule.method.traits.ends_quickly:
        return [guide._replace(delay=delay) for guide in guides for delay in (0, _TIE_BREAK, _TIE_BREAK, _URGENT)]
    return guides


def has_a_count(claim: Claim) -> bool:
    return any(_is_a_count(part) for node in claim.conclusions for part in node.walk())


def _is_hard_to_meet(hypothesis: Node, space: Space) -> bool:
    """By an instance that breaks the statement. The others are met by construction."""
    names = free_names(hypothesis)
    is_late = "k" in names and (len(names) > 1 or space.ranges["k"][0] > 1)
    return is_late or bool(names & {*ALONG_THE_RUN, "Delta", "regret", "V_star"})


def _is_a_count(node: Node) -> bool:
    return node.op in _STEPWISE or (node.op == "if" and not any(map(free_names, node.args[1:])))


def _from_outside(claim: Claim, run: Simulation) -> np.ndarray:
    failure = run.failure()
    shortfall = sum(np.minimum(run.value(plain), 0) for plain, _ in claim.hypotheses)
    return run.highest(np.where(failure > 100 * EQUAL, 0, _STILL_HOLDS + failure.clip(_STILL_HOLDS)) + shortfall, [])


def _steps_to_end(run: BatchRun) -> np.ndarray:
    """Their number, and a fraction for how nearly the last of them chose a bad action, which would take one more."""
    batch = run.batch
    largest = run.gaps.max(axis=1)
    last = np.maximum((largest > _CONVERGED * largest[0]).sum(axis=0) - 1, 0)
    ahead = batch.gamma * np.einsum("sanb,bn->sab", batch.moves, run.gaps[last, :, np.arange(len(batch))])
    regrets = batch.optimum.regrets
    after_the_best = np.where(regrets > 0, np.inf, ahead).min(axis=1, keepdims=True)
    lure = np.where(regrets > 0, (after_the_best - ahead) / regrets, 0).max(axis=(0, 1))
    return last + 1 / (1 - np.log(np.nan_to_num(lure).clip(0, 1)) / _LURE_SCALE)


def _soft_scores(claim: Claim, run: Simulation) -> np.ndarray:
    evaluator = Evaluator(_Softened(run.source))
    return run.highest(-reduce(np.fmin, (evaluator.compile(node)() for node in claim.conclusions)), [])


class _Softened(Batched):
    """A condition is partly true if its sides are close, and rounding keeps a little of the fraction."""

    def entrywise(self, op: str, terms: Sequence[Term[Array]]) -> Term[Array]:
        sharp = super().entrywise(op, terms)
        if op in _STEPWISE:
            return lambda: (sharp() + terms[0]()) / 2
        if op != "if":
            return sharp

        def blended() -> Array:
            margin, yes, no = (term() for term in terms)
            is_close = (np.abs(margin) > EQUAL) & (np.abs(margin) < OUTRIGHT) & np.isfinite(yes - no)
            return np.where(is_close, no + (yes - no) * (1 + margin / (1 + np.abs(margin))) / 2, sharp())

        return blended
