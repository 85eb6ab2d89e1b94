"""What balls say of a record's instance at other values of the constant."""

from __future__ import annotations

import math
from fractions import Fraction

from npgverify.claims.claim import Claim
from npgverify.claims.instance import Witness
from npgverify.language.tree import Node, conjuncts, free_names
from npgverify.search.tightening.problem import Problem
from npgverify.search.tightening.records import Record, outcome_at, violation

_BEYOND_FAR = Fraction(10) ** 1000
_STRICT = {"<=": "<", ">=": ">"}
_SIZES = [Fraction(text) for text in ("1e-6", "0.01", "0.1", "0.5", "1", "1.5", "2", "3", "5", "10", "100", "1e6")]
_FEW_SIZES = [Fraction(1), Fraction(3)]
_SHORT_RUN = 2000
"""In states times steps. A longer one is tried at few values."""
_RESOLUTION = 1e-7
_MUCH_EASIER = 10


def is_for_every_value(problem: Problem, record: Record) -> bool:
    """Whether its instance fails all the way to infinity, or to 0, and not merely further than floats can see."""
    constant = problem.constant
    if not constant.is_extreme(record.height):
        return False
    k = record.witness.k
    if abs(record.value) < 1:
        # The strict relation fails exactly when no margin is left.
        relation = _failing_relation(problem, record)
        strict = _without_range(problem).replace(statement=Node(_STRICT.get(relation.op, relation.op), relation.args))
        return outcome_at(problem, strict, record.draft, k, Fraction(0)).violation is not None
    others = (Fraction(constant.sign), constant.sign * _BEYOND_FAR)
    values = [value for value in others if constant.low <= value <= constant.high]
    return all(_fails_alike(record.witness, violation(problem, record.draft, k, value)) for value in values)


def harder_value_that_holds(problem: Problem, record: Record) -> Fraction | None:
    """One at which the failing relation holds on this instance, though it should be harder. Then it is not monotone."""
    constant = problem.constant
    sizes = _SIZES if record.draft.shape[0] * record.witness.k <= _SHORT_RUN else _FEW_SIZES
    # x <= 1 - 1/c holds at every negative c, which says nothing of the positive ones.
    values = sizes if record.value > 0 else [*(-size for size in sizes), *sizes]
    alone = problem.claim.replace(statement=_failing_relation(problem, record))
    for value in values:
        if constant.sign * (record.value - value) > 0:
            outcome = outcome_at(problem, alone, record.draft, record.witness.k, value)
            if outcome.tightest and not (outcome.violation or outcome.undecided):
                return value
    return None


def is_beyond_floats(problem: Problem, record: Record) -> bool:
    """Whether the sides hardly move with the constant any more, as in x <= 1 - exp(-c) at c = 20."""
    constant = problem.constant
    if constant.is_extreme(record.height) or constant.is_at_end_of_range(record.value) or record.value <= 0:
        return False
    easier = record.value * Fraction(_MUCH_EASIER) ** constant.sign
    outcome = outcome_at(problem, problem.claim, record.draft, record.witness.k, easier)
    witnesses = [record.witness, outcome.violation or outcome.tightest]
    ratios = [one.ratio for one in witnesses if one and one.ratio is not None and one.part == record.witness.part]
    return len(ratios) == 2 and all(abs(ratio - 1) < _RESOLUTION for ratio in ratios) and ratios[0] != ratios[1]


def _failing_relation(problem: Problem, record: Record) -> Node:
    return conjuncts(problem.claim.statement)[record.witness.part]


def _without_range(problem: Problem) -> Claim:
    """The claim, for any value of the constant."""

    def others(conditions: tuple[Node, ...]) -> list[Node]:
        parts = (part for condition in conditions for part in conjuncts(condition))
        return [part for part in parts if free_names(part) != {problem.constant.name}]

    claim = problem.claim
    return claim.replace(given=others(claim.given), assume=others(claim.assume))


def _fails_alike(one: Witness, other: Witness | None) -> bool:
    """With the same sides, or with a side that no number can match."""
    if other is None:
        return False
    sides = other.left, other.right
    return sides == (one.left, one.right) or any(side in (math.inf, -math.inf) for side in sides)
