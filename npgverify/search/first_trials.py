"""Faults of a claim that a few trial instances show. They are refused before the budget is spent."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np

from npgverify.arithmetic.balls import Unsettled, precision
from npgverify.claims.claim import Claim
from npgverify.claims.examination import FIRST_BITS, examine
from npgverify.claims.judge import Judge
from npgverify.errors import NotAPolicy, StepError
from npgverify.evaluation.table import TooShort
from npgverify.language.tree import FOLDS, Node, free_names, name
from npgverify.search.depths import depths_in
from npgverify.search.drafts import TOLERANCES, Action, Draft, draft_of
from npgverify.search.planning import plan_round
from npgverify.search.sampling import Sampler
from npgverify.search.space import Space

_TRIAL_RUNS = 200
_ENTRIES_AT_ONCE = 10_000
_FIRST_STEPS = 2


def require_searchable(claim: Claim, space: Space) -> None:
    _require_fitting_tables(claim, space)
    _require_steps(claim, space)
    _require_within_limits(claim, space)


def _trial_drafts(claim: Claim, space: Space, number: int, count: int) -> Iterator[Draft]:
    """Of the shape of that round."""
    plan = plan_round(claim, space, 0, number)
    sampler = Sampler(claim, space, plan.size, plan.width, _FIRST_STEPS, np.random.default_rng(0))
    at_once = min(count, max(1, _ENTRIES_AT_ONCE // plan.size**2))
    for _ in range(count // at_once):
        batch = sampler.sample(at_once)
        yield from (draft_of(claim, batch, i, TOLERANCES[2]) for i in range(at_once))


def _require_fitting_tables(claim: Claim, space: Space) -> None:
    """Tables that are given as lists must all fit one model."""
    if claim.tables and claim.needs_mdp:
        plan = plan_round(claim, space, 0, 0)
        stay = Action(Fraction(0), (Fraction(1), *[Fraction(0)] * (plan.size - 1)), 1)
        Draft(((stay,) * plan.width,) * plan.size, stay.moves, Fraction(1, 2), {}).instance(claim)


def _require_steps(claim: Claim, space: Space) -> None:
    """Runs that all end at once, as with a step of eta/k, would pass for a search that found nothing."""
    rule = claim.rule
    if not claim.needs_run or (rule.kernel and not rule.stop and rule.formula in (None, name("eta"))):
        return
    errors = []
    for draft in _trial_drafts(claim, space, 1, _TRIAL_RUNS):
        try:
            with precision(FIRST_BITS):
                run = Judge(claim, draft.instance(claim), FIRST_BITS).run
                assert run is not None
                for k in range(_FIRST_STEPS):
                    frame = run.frame(k)
                    is_past_the_stop = rule.stop and k >= run.schedule.stop
                    if rule.kernel and not is_past_the_stop:
                        run.schedule(frame.k)
            return
        except (Unsettled, NotAPolicy, TooShort):
            return  # whether that matters depends on the hypotheses, and on the steps that are read
        except StepError as error:
            errors.append(error)
    raise errors[0]


def _require_within_limits(claim: Claim, space: Space) -> None:
    """A sum that is too long is refused now, and not after the budget is spent."""
    ends = _ends_of_ranges(claim)
    varying = claim.names - {"k", *claim.parameters}
    if not ends or any(free_names(end) & varying for end in ends):
        return  # it may be too long on some instances only
    with suppress(StepError):
        examine(claim, next(_trial_drafts(claim, space, 0, 1)).instance(claim), [0], cap=FIRST_BITS)


def _ends_of_ranges(claim: Claim) -> list[Node]:
    """The limits of its sums, the depths of its lookaheads, and its indices."""
    parts = [part for node in claim.nodes for part in node.walk()]
    ends = [end for part in parts if part.op in FOLDS for end in part.args[:2]]
    return ends + depths_in(claim.nodes) + [part.args[1] for part in parts if part.op == "at"]
