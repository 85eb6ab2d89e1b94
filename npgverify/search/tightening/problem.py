"""A claim and its constant, made ready for the search."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from npgverify.claims.claim import Claim
from npgverify.errors import InputError, NotAPolicy
from npgverify.language.tree import ARGUMENT, free_names
from npgverify.search import planning
from npgverify.search.bounds import with_equations_solved
from npgverify.search.boxes import Boxed, boxed
from npgverify.search.probing import probe
from npgverify.search.sampling import Sampler
from npgverify.search.space import Space, space_of
from npgverify.search.tightening.constant import Constant
from npgverify.search.tightening.critical import Critical

_TRIAL_ROUNDS = 3
_TRIAL_INSTANCES = 256


@dataclass(frozen=True)
class Problem:
    stated: Claim
    boxed: Boxed
    space: Space
    constant: Constant

    @property
    def claim(self) -> Claim:
        """As it is searched."""
        return self.boxed.claim

    @property
    def numbers(self) -> list[str]:
        """The other parameters that are numbers."""
        return [name for name in self.claim.free_numbers if name != self.constant.name]

    @cached_property
    def critical(self) -> Critical:
        return Critical(self.claim, self.constant)

    def most_steps(self, size: int) -> int:
        return max(planning.most_steps(self.claim, size) // self.critical.effort, 30)

    def at(self, value: Fraction) -> Claim:
        return self.claim.fixing({self.constant.name: value})


def problem_of(claim: Claim, name: str) -> Problem:
    """For a constant that is a free parameter. It is presumed that a larger value makes the claim easier."""
    stated = with_equations_solved(claim)
    if name not in stated.free_numbers:
        raise InputError(f"An equation among the hypotheses fixes {name}, so there is nothing to tighten.")
    searched = boxed(stated, spared=name)
    space = space_of(searched.claim, searched.domains)
    # The constant is found for each instance after it is drawn, so it must not steer the draw.
    limits = {
        key: [limit for limit in own if name not in free_names(limit.formula)] for key, own in space.limits.items()
    }
    return Problem(stated, searched, replace(space, limits=limits), Constant.of(stated, name))


def require_policies(problem: Problem) -> None:
    """Floats pass over an instance on which a formula is no policy. A mistyped update would leave only odd ones."""
    parts = (part for node in planning.formulas_of(problem.claim) for part in node.walk())
    if not any(part.op == ARGUMENT for part in parts):
        return
    _, sampler = _trial(problem, 1)
    if refusal := probe(problem.claim, sampler, math.inf).refusal:
        raise NotAPolicy(refusal)


def _trial(problem: Problem, number: int) -> tuple[planning.Plan, Sampler]:
    """That round of `falsify`, with draws that depend on no seed."""
    plan = planning.plan_round(problem.claim, problem.space, 0, number)
    return plan, Sampler(problem.claim, problem.space, plan.size, plan.width, plan.steps, np.random.default_rng(0))


def with_direction(problem: Problem) -> Problem:
    """Random instances show whether a larger value makes the claim easier or harder."""
    evidence = np.zeros(2)
    for number in range(_TRIAL_ROUNDS):
        plan, sampler = _trial(problem, number)
        evidence += problem.critical.evidence_of_ease(sampler.sample(min(plan.batch, _TRIAL_INSTANCES)), plan.steps)
        if evidence[0] and plan.steps > problem.most_steps(plan.size):
            break
    in_failures, in_margins = evidence
    if (in_failures or in_margins) >= 0:
        return problem
    return replace(problem, constant=replace(problem.constant, sign=-1))
