"""What can be found out about one step by itself: a witness, or instances on which it holds."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from npgverify.catalogue.papers import FIRST
from npgverify.catalogue.seeded_tables import seeded_tables
from npgverify.claims.certificate import Certificate, certify
from npgverify.claims.claim import Claim
from npgverify.claims.examination import examine
from npgverify.claims.instance import Instance
from npgverify.claims.series import spread, thresholds
from npgverify.claims.sharing import Runs, Shared
from npgverify.engines.setting import split_values
from npgverify.errors import StepError
from npgverify.language.parser import parse
from npgverify.language.tree import BINDERS, joined
from npgverify.language.vocabulary import ALONG_THE_RUN, PRIMITIVES
from npgverify.mdp.optimum import read_policy
from npgverify.rationals import rational
from npgverify.search.falsifying import quick_counterexample

_STEPS_PER_CASE = 12
_BITS = 1024
_OF_MODELS = ALONG_THE_RUN | {name for name, primitive in PRIMITIVES.items() if "s" in primitive.axes}
_OTHER_VALUES = [Fraction(text) for text in ("1/2", "2", "1", "1/10", "3/2", "5", "9/10")]


class Question(NamedTuple):
    """A step, without the derivation around it."""

    claim: Claim
    steps: int


@dataclass
class Evidence:
    certificate: Certificate | None = None
    instances: int = 0
    undecided: int = 0
    skipped: bool = False
    """Whether it had no value at some point of an instance."""
    hypotheses_met: bool = False
    """Whether some instance was shown to meet them."""
    two_by_two: bool = False
    about_trajectories: bool = False
    """Whether it speaks of a model, a run or a sequence, and not of a few numbers."""


class Gathering:
    """Its questions share their runs."""

    def __init__(self) -> None:
        self._runs: dict[object, Runs] = {}

    def on_instances(self, question: Question) -> Evidence:
        claim = question.claim
        evidence = Evidence()
        parts = [part for node in claim.conclusions for part in node.walk()]
        evidence.about_trajectories = any(part.value in _OF_MODELS or part.op in (*BINDERS, "table") for part in parts)
        _try_cases(question, evidence, self._runs)
        evidence.certificate = evidence.certificate or quick_counterexample(claim)
        return evidence


def is_seen_to_apply(question: Question, gathering: Gathering) -> bool:
    """Whether some point meets its hypotheses: such a point refutes the claim with a falsehood added."""
    claim = question.claim
    absurd = claim.replace(statement=joined("and", [parse("1 <= 0", condition=True), claim.statement]))
    return gathering.on_instances(Question(absurd, question.steps)).certificate is not None


def add_two_by_two(claim: Claim, evidence: Evidence) -> None:
    """For an identity that was neither proved nor refuted."""
    from npgverify.derivation.two_by_two import holds_on_two_by_two  # sympy is slow to import

    evidence.two_by_two = evidence.about_trajectories and evidence.hypotheses_met and holds_on_two_by_two(claim)


_cases = cache(FIRST.quick_cases)


def _try_cases(question: Question, evidence: Evidence, runs: dict[object, Runs]) -> None:
    claim = question.claim
    hypotheses_alone = claim.replace(statement="0 <= 1")
    for number, case in enumerate(_cases()):
        known = {**FIRST.defaults, **claim.defaults, **split_values(case.values).numbers}
        values = {
            name: rational(known.get(name, _OTHER_VALUES[(number + i * (1 + number // 7)) % 7]), name)
            for i, name in enumerate(claim.free_numbers)
        } | claim.parameters
        policy = read_policy(case.mdp, case.policy) if case.policy and not claim.rule.first else None
        instance = Instance(
            case.mdp if claim.needs_mdp else None, values, policy, seeded_tables(claim, case.mdp, case.name)
        )
        last = min(case.adaptive_steps if claim.rule.has_a_level else case.steps, question.steps)
        steps = spread(last, _STEPS_PER_CASE, [k + i for k in thresholds(claim, instance).values() for i in (0, 1)])
        # A run that is shared would keep to itself which steps of a table it has read.
        shared = Shared({} if instance.tables else runs.setdefault(number, {}))
        try:
            instance = instance.fitted()
            outcome = examine(claim, instance, steps, worst=True, cap=_BITS, shared=shared)
            if outcome.undecided and not evidence.hypotheses_met:
                alone = examine(hypotheses_alone, instance, steps, cap=_BITS, shared=shared)
                evidence.hypotheses_met = bool(alone.steps)
        except StepError:
            continue
        if violation := outcome.with_finite_tables().violation:
            evidence.certificate = certify(claim, violation, outcome.bits)
            return
        evidence.hypotheses_met |= bool(outcome.steps)
        evidence.skipped |= bool(outcome.skipped)
        evidence.undecided += outcome.undecided
        evidence.instances += bool(outcome.steps and not outcome.undecided)
        if evidence.hypotheses_met and evidence.undecided > evidence.instances + 2:
            return  # an equation, most likely, which more instances will not settle
