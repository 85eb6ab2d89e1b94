"""From the best record to a certificate that can be read."""

from __future__ import annotations

import time
from decimal import ROUND_DOWN, ROUND_UP, Context
from fractions import Fraction

from npgverify.claims.certificate import Certificate, certify
from npgverify.claims.claim import Claim
from npgverify.search.boxes import Boxed, unboxed
from npgverify.search.drafts import Candidate, Draft, batch_of, farthest_step
from npgverify.search.shrinking import complexity, shrink, with_actions
from npgverify.search.tightening.critical import NEVER_FAILS
from npgverify.search.tightening.problem import Problem
from npgverify.search.tightening.records import Record, certified

_PRICE_OF_SIMPLICITY = 6e-4
"""In height, so as a share of the value."""
_ANY_MARGIN = 1e-9
_MOST_SIMPLIFICATIONS = 40
_FEW_STEPS = 100
_STEPS_AHEAD = 2
_SHORT = 100
"""Numerator times denominator."""


def _least_value(problem: Problem, best: Record) -> Fraction:
    """The least bold that is about as good."""
    constant = problem.constant
    if constant.is_extreme(best.height) or constant.is_integer or constant.is_at_end_of_range(best.value):
        return best.value
    cheaper = constant.rounded(float(constant.value(best.height - _PRICE_OF_SIMPLICITY)))
    return min(cheaper, best.value, key=lambda value: constant.sign * value)


def is_as_good(problem: Problem, record: Record, best: Record) -> bool:
    return problem.constant.sign * (record.value - _least_value(problem, best)) >= 0


def awkwardness(record: Record) -> tuple[object, ...]:
    return record.draft.shape, record.witness.k > _FEW_STEPS, complexity(record.draft)


def simplified(problem: Problem, record: Record, best: Record, deadline: float) -> Record | None:
    """A simpler one that is still about as good as the best."""
    claim = problem.at(_least_value(problem, best))
    first = Candidate(_ANY_MARGIN, _without_constant(problem, record.draft), record.witness.k)
    found = _with_round_numbers(claim, first, deadline)
    for _ in range(_MOST_SIMPLIFICATIONS):
        # Begun afresh each time, since `shrink` keeps whatever margin an instance has.
        simpler = next(shrink(claim, found._replace(score=_ANY_MARGIN), deadline), None)
        if simpler is None:
            break
        found = simpler
    found = _with_round_numbers(claim, found, deadline)
    if found.draft is first.draft:
        return None
    better = _at_its_best(problem, found)
    return better if better and is_as_good(problem, better, best) else None


def _with_round_numbers(claim: Claim, found: Candidate, deadline: float) -> Candidate:
    """`shrink` seeks small numbers. Here they must often stay large, and 3,000,000 reads better than 2,307,361."""
    for name in ("A", "gamma", *found.draft.parameters):
        for draft in _rounder(found.draft, name):
            if time.time() < deadline and draft.examined(claim, [found.k]).violation:
                found = found._replace(draft=draft)
                break
    return found


def _rounder(draft: Draft, name: str) -> list[Draft]:
    if name == "A":
        totals = _round_numbers_near(Fraction(draft.actions))
        return [with_actions(draft, int(total)) for total in totals if total >= draft.shape[1]]
    if name == "gamma" and draft.gamma > 1 / 2:
        return [draft._replace(gamma=1 - rest) for rest in _round_numbers_near(1 - draft.gamma)]
    if name == "gamma":
        return [draft._replace(gamma=gamma) for gamma in _round_numbers_near(draft.gamma)]
    values = _round_numbers_near(draft.parameters[name])
    return [draft._replace(parameters=draft.parameters | {name: value}) for value in values]


def _round_numbers_near(value: Fraction) -> list[Fraction]:
    """With one digit and then with two, on both sides. None for a fraction that is short already."""
    if abs(value.numerator) * value.denominator <= _SHORT:
        return []
    contexts = (Context(digits, rounding) for digits in (1, 2) for rounding in (ROUND_DOWN, ROUND_UP))
    return [Fraction(context.divide(value.numerator, value.denominator)) for context in contexts]


def _at_its_best(problem: Problem, found: Candidate) -> Record | None:
    draft = found.draft._replace(parameters=found.draft.parameters | {problem.constant.name: Fraction(1)})
    alone = batch_of(problem.claim, [draft])
    steps = int(farthest_step(problem.claim, draft, found.k)) + _STEPS_AHEAD
    height = problem.critical.summits(alone, steps, range(found.k, found.k + 1)).height
    if height.item() <= NEVER_FAILS:
        return None
    return certified(problem, found.draft, found.k, height.item(), alone)


def _without_constant(problem: Problem, draft: Draft) -> Draft:
    name = problem.constant.name
    return draft._replace(parameters={key: value for key, value in draft.parameters.items() if key != name})


def certificate_of(problem: Problem, record: Record) -> Certificate:
    """For the claim as stated, unless no rounding of its bounded tables keeps the counterexample."""
    claim = problem.at(record.value)
    found = Candidate(0.0, _without_constant(problem, record.draft), record.witness.k)
    if problem.boxed.boxes:
        stated = problem.stated.fixing({problem.constant.name: record.value})
        if plain := unboxed(stated, Boxed(claim, problem.boxed.boxes), found):
            claim = stated
            found = plain
    outcome = found.draft.examined(claim, [found.k]).with_finite_tables()
    assert outcome.violation is not None
    return certify(claim, outcome.violation, outcome.bits)
