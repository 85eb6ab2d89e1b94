"""What a reader should know beside a verdict that is right as stated, but may not answer the question meant."""

from __future__ import annotations

from dataclasses import replace

from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.arithmetic.decimals import readable
from npgverify.claims.certificate import Certificate
from npgverify.claims.claim import Claim
from npgverify.claims.examination import examine
from npgverify.claims.instance import Instance
from npgverify.claims.series import spread, thresholds
from npgverify.errors import InputError
from npgverify.language.expansion import in_primitives
from npgverify.language.printer import to_text
from npgverify.language.readings import remarks_on
from npgverify.language.shapes import axes
from npgverify.language.tree import Node, free_names, name
from npgverify.methods import npg, terminated

_BITS = 2048
_STEPS_COMPARED = 200


def on_reading(claim: Claim) -> list[str]:
    written = [claim.inlined(node) for node in (claim.statement, *claim.given)]
    return [*remarks_on(written, claim.axes), *_on_hypotheses_met_somewhere(claim)]


def _on_hypotheses_met_somewhere(claim: Claim) -> list[str]:
    """A hypothesis selects points. So rho > 0, beside a statement about the whole model, asks only for one state."""
    stated = frozenset().union(*map(axes, claim.conclusions))
    remarks = []
    for plain, written in claim.selections:
        extra = axes(plain) - stated
        places = [word for axis, word in ((STATE, "state"), (ACTION, "action")) if axis in extra]
        if places:
            where = " and ".join(places)
            remarks.append(
                f'The hypothesis {to_text(written)} is read as "at some {where}", since the statement does not vary '
                f'with the {where}. For "at every {where}", give it with --assume.'
            )
    return remarks


def on_free_parameters(claim: Claim) -> list[str]:
    names = [parameter for parameter in claim.free_numbers if parameter != "eta"]
    if not names:
        return []
    return [
        f'A parameter means "for every {", ".join(names)}" that meets the hypotheses, and not "for some". '
        f"To ask about one value, use --set {names[0]}=…."
    ]


def on_thresholds(claim: Claim, instance: Instance, last_step: int) -> list[str]:
    """A bound that starts at κ says little about a run that ends before it."""
    if K not in claim.axes:
        return []
    return [
        f"All {last_step:,} steps lie before ⌈{key.replace('kappa', 'κ')}⌉ = {readable(start)}; --steps takes more."
        for key, start in thresholds(claim, instance).items()
        if last_step < start
    ]


def on_counterexample(certificate: Certificate) -> list[str]:
    return [*_on_step_convention(certificate), *_on_tables_given(certificate)]


def _on_step_convention(certificate: Certificate) -> list[str]:
    """Many papers write the update as exp(η·Adv/(1 - γ)), and a bound of theirs may fail only for want of that H."""
    claim = certificate.claim
    if not claim.needs_run or claim.rule.method_name not in (npg.METHOD.name, terminated.METHOD.name):
        return []
    if "gamma" in free_names(in_primitives(claim.rule.formulas[0])):
        return []
    scaled = Node("*", (claim.algorithm.formulas[0], name("H")))
    witness = certificate.witness
    try:
        other = claim.replace(algorithm=replace(claim.algorithm, formula=scaled))
        outcome = examine(other, witness.instance, spread(witness.k, _STEPS_COMPARED), cap=_BITS)
    except InputError:
        return []
    if outcome.violation or outcome.undecided or not outcome.steps:
        return []
    return [
        f'This counterexample vanishes under --step "{to_text(scaled)}". '
        "That is the right step if the bound is for the other convention, π ∝ π·exp(η·Adv/(1 - γ))."
    ]


def _on_tables_given(certificate: Certificate) -> list[str]:
    """A --given speaks of one point, so the table may break it at other states, actions and steps."""
    claim = certificate.claim
    witness = certificate.witness
    tables = {key for key, parameter in claim.declared.items() if parameter.is_table}
    remarks = []
    for plain, written in claim.selections:
        if not (axes(plain) and (free_names(plain) | free_names(written)) & tables):
            continue
        try:
            stricter = claim.replace(assume=[*claim.assume, written])
            outcome = examine(stricter, witness.instance, [witness.k], cap=_BITS)
        except InputError:
            continue
        if not (outcome.violation or outcome.undecided or outcome.skipped):
            remarks.append(
                f'This counterexample vanishes under --assume "{to_text(written)}". A --given only selects the points '
                "at which the claim is asserted, and here it fails at another state, action or step."
            )
    return remarks
