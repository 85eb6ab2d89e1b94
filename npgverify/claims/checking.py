"""`check`: one claim on one model."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from npgverify import limits
from npgverify.claims.certificate import certify
from npgverify.claims.claim import Claim
from npgverify.claims.examination import Outcome, examine
from npgverify.claims.instance import Instance
from npgverify.claims.verdict import HOLDS, NOT_APPLICABLE, REFUTED, UNDECIDED, Verdict
from npgverify.errors import InputError, notify
from npgverify.mdp.model import MDP
from npgverify.mdp.optimum import read_policy


def check(claim: Claim, mdp: MDP | None, steps: int, policy: Any = None) -> Verdict:
    steps = limits.whole_number(steps, "steps", 0, limits.STEPS)
    if claim.needs_mdp and mdp is None:
        raise InputError("This claim speaks of a model. Give one with --mdp or mdp=.")
    model = mdp.with_unit_rewards() if mdp and claim.needs_mdp else None
    first = read_policy(model, policy) if model and policy is not None else None
    outcome = examine(claim, Instance(model, _values(claim), first), range(steps + 1))
    return verdict_of(claim, outcome, steps)


def _values(claim: Claim) -> dict[str, Fraction]:
    for name in claim.free:
        if name not in claim.defaults:
            raise InputError(f"The parameter {name} has no value. Give one with --set {name}=… or parameters=.")
    assumed = {name: claim.defaults[name] for name in claim.free}
    if assumed:
        notify(f"Using {', '.join(f'{name} = {value}' for name, value in assumed.items())}. Choose others with --set.")
    return claim.parameters | assumed


def verdict_of(claim: Claim, outcome: Outcome, last_step: int) -> Verdict:
    notes = []
    if outcome.violation:
        verdict = REFUTED
    elif outcome.undecided:
        verdict, notes = UNDECIDED, [f"Undecided, because {outcome.reason}."]
    elif outcome.steps:
        verdict = HOLDS
    else:
        verdict, notes = NOT_APPLICABLE, [f"Nothing was checked up to k = {last_step:,}: {outcome.reason}."]
    if outcome.skipped and verdict in (HOLDS, REFUTED):
        notes.append(f"Steps left out in whole or in part: {outcome.skipped:,}, where {outcome.reason}.")
    certificate = certify(claim, outcome.violation, outcome.bits) if outcome.violation else None
    counts = int(outcome.steps > 0), outcome.steps
    return Verdict(claim, verdict, certificate, outcome.tightest, *counts, tuple(notes), last_step)
