"""`check`: one claim on one model."""

from __future__ import annotations

from fractions import Fraction

from npgverify import limits
from npgverify.arithmetic.decimals import readable
from npgverify.claims import remarks
from npgverify.claims.certificate import certify
from npgverify.claims.claim import Claim
from npgverify.claims.examination import Outcome, examine
from npgverify.claims.instance import Instance
from npgverify.claims.verdict import HOLDS, NOT_APPLICABLE, REFUTED, UNDECIDED, Verdict
from npgverify.engines.starting import read_first_policy
from npgverify.errors import InputError, notify
from npgverify.language.printer import to_text
from npgverify.language.tree import Node
from npgverify.mdp.model import MDP


def check(claim: Claim, mdp: MDP | None, steps: int, policy: object = None) -> Verdict:
    steps = limits.whole_number(steps, "steps", 0, limits.STEPS)
    claim = _with_default_tables(claim)
    if claim.needs_mdp and mdp is None:
        advice = "This claim speaks of a model. Give one with --mdp or mdp=."
        raise InputError(" ".join([advice, *remarks.on_reading(claim)]))
    model = mdp.with_unit_rewards() if mdp and claim.needs_mdp else None
    first = read_first_policy(model, claim.rule, policy) if model else None
    instance = Instance(model, _values(claim), first, claim.tables).fitted()
    instance.require_short_numbers()
    verdict = verdict_of(claim, examine(claim, instance, range(steps + 1)), steps)
    if verdict.certificate:
        return verdict.noting(*remarks.on_counterexample(verdict.certificate), *remarks.on_reading(claim))
    return verdict.noting(*remarks.on_thresholds(claim, instance, steps), *remarks.on_reading(claim))


def _with_default_tables(claim: Claim) -> Claim:
    defaults = {name: claim.table_defaults[name] for name in claim.free if name in claim.table_defaults}
    if not defaults:
        return claim
    shown = (f"{name} = {to_text(value)}" if isinstance(value, Node) else name for name, value in defaults.items())
    notify(f"Using the default {', '.join(shown)}. Choose others with --set.")
    fixed = claim.fixing(defaults)
    return fixed if claim.name == claim.text else fixed.replace(name=claim.name)


def _values(claim: Claim) -> dict[str, Fraction]:
    for name in claim.free:
        if claim.declared[name].is_table:
            raise InputError(
                f"The {claim.declared[name].in_words} has no value. Give lists or a formula with --set {name}=… or "
                "parameters=, or let falsify search over it."
            )
        if name not in claim.defaults:
            raise InputError(f"The parameter {name} has no value. Give one with --set {name}=… or parameters=.")
    assumed = {name: claim.defaults[name] for name in claim.free}
    if assumed:
        values = ", ".join(f"{name} = {readable(value)}" for name, value in assumed.items())
        notify(f"Using {values}. Choose others with --set.")
    return claim.parameters | assumed


def verdict_of(claim: Claim, outcome: Outcome, last_step: int) -> Verdict:
    notes = []
    if outcome.violation:
        word = REFUTED
    elif outcome.undecided:
        word = UNDECIDED
        notes.append(f"Undecided, because {outcome.reason}.")
    elif outcome.steps:
        word = HOLDS
    else:
        word = NOT_APPLICABLE
        notes.append(f"Nothing was checked up to k = {last_step:,}: {outcome.reason}.")
    if outcome.skipped and word != NOT_APPLICABLE:
        notes.append(note_on_skipped(outcome.why_skipped))
    if outcome.doubtful and word == HOLDS:
        notes.append(f"Steps with an unsettled hypothesis, where the statement is true anyway: {outcome.doubtful:,}.")
    return Verdict(
        claim,
        word,
        certify(claim, outcome.violation, outcome.bits) if outcome.violation else None,
        outcome.tightest,
        instances=int(outcome.steps > 0),
        steps=outcome.steps,
        notes=tuple(notes),
        last_step=last_step,
        skipped=outcome.skipped,
    )


def note_on_skipped(why: str) -> str:
    return f"Nothing is said of the points left out, where {why}."
