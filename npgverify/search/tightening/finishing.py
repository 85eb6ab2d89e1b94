"""From the best record to a certificate that can be read."""

from __future__ import annotations

import time
from collections.abc import Iterator

from npgverify.claims.certificate import Certificate, certify
from npgverify.search.boxes import Boxed, unboxed
from npgverify.search.drafts import Candidate, Draft, batch_of
from npgverify.search.planning import steps_within
from npgverify.search.shrinking import shrink
from npgverify.search.tightening.problem import Problem
from npgverify.search.tightening.records import Record, certified

PRICE_OF_SIMPLICITY = 7e-4
"""In height, so as a share of the value."""
_ANY_MARGIN = 1e-9
_MOST_SIMPLIFICATIONS = 40


def simplified(problem: Problem, record: Record, least_height: float, deadline: float) -> Iterator[Record]:
    """Yield ever simpler records that are still about as high."""
    constant = problem.constant
    value = record.value
    if not (constant.is_extreme(record.height) or constant.is_integer):
        value = constant.rounded(float(constant.value(min(least_height, constant.height(float(value))))))
    claim = problem.at(value)
    found = Candidate(_ANY_MARGIN, _without_constant(problem, record.draft), record.witness.k)
    for _ in range(_MOST_SIMPLIFICATIONS):
        # Begun afresh each time, since `shrink` keeps whatever margin an instance has.
        simpler = next(shrink(claim, found._replace(score=_ANY_MARGIN), deadline), None)
        if simpler is None:
            break
        found = simpler
    if time.time() < deadline + 1 and (better := _at_its_best(problem, found)) and better.height >= least_height - 1e-3:
        yield better


def _at_its_best(problem: Problem, found: Candidate) -> Record | None:
    draft = found.draft._replace(parameters=found.draft.parameters | {problem.constant.name: 1})
    alone = batch_of(problem.claim, [draft])
    steps = max(found.k + 2, steps_within(problem.claim, problem.space, found.k, draft.shape[0]))
    height, _ = problem.critical.summits(alone, steps, range(found.k, found.k + 1))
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
