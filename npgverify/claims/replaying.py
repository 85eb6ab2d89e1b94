"""Recompute a certificate from its inputs alone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import mpmath

from npgverify import limits
from npgverify.claims.checking import verdict_of
from npgverify.claims.claim import Claim, listed
from npgverify.claims.cross_check import cross_check
from npgverify.claims.examination import examine
from npgverify.claims.instance import Instance
from npgverify.claims.naming import MODIFIED, distinct_name
from npgverify.claims.verdict import NOT_APPLICABLE, UNDECIDED, Verdict
from npgverify.engines.algorithms import Algorithm
from npgverify.engines.setting import named
from npgverify.errors import InputError, quote
from npgverify.files import PathLike, fields_of, parse_json, read_text
from npgverify.language.parser import parse
from npgverify.language.printer import to_text
from npgverify.language.tree import conjuncts
from npgverify.mdp.json_format import model_from_json
from npgverify.mdp.optimum import Policy, read_policy
from npgverify.rationals import rational, read_whole

_OPTIONAL = ("id", "name", "given", "algorithm", "parameters", "mdp", "policy", "state", "action", "left", "right")


def certificates_in(path: PathLike) -> list[Any]:
    """A file's one certificate, or those in the saved output of `--json`."""
    data = parse_json(read_text(path), path)
    if not (isinstance(data, dict) and isinstance(data.get("results"), list)):
        return [data]
    found = [
        result["certificate"] for result in data["results"] if isinstance(result, dict) and result.get("certificate")
    ]
    if not found:
        raise InputError(f"{quote(path, 200)} holds no certificate.")
    return found


def replay(data: Any, catalogue: Mapping[str, Claim]) -> Verdict:
    """The verdict is 'refuted' only if the certificate is confirmed. Otherwise the notes say why not."""
    fields = fields_of(data, "The certificate", ("claim", "k"), _OPTIONAL)
    values = {
        key: rational(value, f"The value of {key}")
        for key, value in named(fields.get("parameters"), "parameter").items()
    }
    k = read_whole(fields["k"], "k", 0, limits.STEPS)
    claim, identifier = _read_claim(fields, values, catalogue)
    if claim.needs_mdp and "mdp" not in fields:
        raise InputError("The certificate's claim speaks of a model, but it has no 'mdp'.")
    mdp = model_from_json(fields["mdp"]) if "mdp" in fields else None
    policy = read_policy(mdp, fields["policy"]) if mdp and "policy" in fields else None
    instance = Instance(mdp, values, policy)
    objection = _objection(claim, instance, identifier, catalogue)
    if policy and not _is_as_written(policy, fields["policy"]):
        objection = "a row of its first policy does not sum to exactly 1"
    if objection:
        if identifier is not None and not _is_named_rightly(claim, identifier, catalogue):
            claim = claim.replace(name=identifier + MODIFIED)
        return Verdict(claim, NOT_APPLICABLE, notes=(f"Not confirmed: {objection}.",))
    outcome = examine(claim, instance, [k], place=_place(fields, claim, instance))
    verdict = verdict_of(claim, outcome, k)
    if verdict.certificate is None:
        reason = outcome.reason if outcome.undecided or not outcome.steps else f"the claim is true at k = {k}"
        return replace(verdict, notes=(f"Not confirmed: {reason}.",))
    agrees, remark = cross_check(claim, instance, k, outcome)
    if not agrees:
        return Verdict(claim, UNDECIDED, notes=(f"Not confirmed: {remark}",))
    certificate = replace(verdict.certificate, id=identifier)
    notes = ["Confirmed in ball arithmetic, from the certificate's inputs.", remark]
    if not all(_overlap(fields.get(side), getattr(certificate, side)) for side in ("left", "right")):
        notes.append("The enclosures stored in the file are not those recomputed here.")
    return replace(verdict, certificate=certificate, notes=tuple(filter(None, notes)))


def _read_claim(
    fields: dict[str, Any], values: dict[str, Fraction], catalogue: Mapping[str, Claim]
) -> tuple[Claim, Any]:
    statement, given, identifier = fields["claim"], fields.get("given"), fields.get("id")
    for text in (statement, *listed(given), *listed(identifier), *listed(fields.get("name"))):
        if not isinstance(text, str):
            raise InputError(f"The certificate's claim, hypotheses, ID and name must be text, not {quote(text)}.")
    if isinstance(identifier, list) or isinstance(fields.get("name"), list):
        raise InputError("The certificate's ID and name must be text, not a list.")
    algorithm = Algorithm.from_json(fields["algorithm"]) if "algorithm" in fields else None
    given = [parse(text, condition=True, printed=True) for text in listed(given)]
    if statement in catalogue:
        known, identifier = catalogue[statement], identifier or statement
        statement, algorithm = known.inlined(known.statement), algorithm or known.rule
        given = [*map(known.inlined, known.given), *given]
    else:
        statement = parse(statement, condition=True, printed=True)
    identifier = identifier or (
        fields["name"] if isinstance(fields.get("name"), str) and fields["name"] in catalogue else None
    )
    claim = Claim(statement, given, params=list(values), algorithm=algorithm, name=identifier or fields.get("name"))
    if identifier is None:
        claim = claim.replace(name=distinct_name(claim.name, catalogue))
    for missing in set(claim.free) - values.keys():
        raise InputError(f"The certificate gives no value for {missing}.")
    return claim, identifier


def same_claim(claim: Claim, known: Claim) -> bool:
    """Whether a violation of `claim` is one of `known`. More hypotheses, or a larger adaptive step, do no harm."""

    def hypotheses(one: Claim) -> set[str]:
        return {to_text(part) for condition in one.given for part in conjuncts(one.inlined(condition))}

    rules = [replace(one.rule, multiple=Fraction(1)) for one in (claim, known)]
    return (
        claim.conclusions == known.conclusions
        and hypotheses(claim) >= hypotheses(known)
        and (rules[0] == rules[1] or not known.needs_run)
    )


def _is_named_rightly(claim: Claim, identifier: str, catalogue: Mapping[str, Claim]) -> bool:
    return identifier in catalogue and same_claim(claim, catalogue[identifier])


def _objection(claim: Claim, instance: Instance, identifier: str | None, catalogue: Mapping[str, Claim]) -> str:
    if identifier is not None and not _is_named_rightly(claim, identifier, catalogue):
        return f"its claim, hypotheses or algorithm are not those that the ID {quote(identifier)} names"
    if instance.parameters.get("eta", 1) <= 0:
        return "eta is not positive"
    if instance.mdp and not 0 <= instance.mdp.reward_range[0] <= instance.mdp.reward_range[1] <= 1:
        return "its model has rewards outside [0, 1]"
    if instance.mdp and instance.mdp.changes:
        return "its model is not exact as written"
    return ""


def _is_as_written(policy: Policy, written: list[list[object]]) -> bool:
    """Reading a policy mends a row that nearly sums to 1."""
    return all(
        rational(entry, "A probability") == share
        for row, shares in zip(written, policy, strict=True)
        for entry, share in zip(row, shares, strict=True)
    )


def _place(fields: dict[str, Any], claim: Claim, instance: Instance) -> tuple[int | None, int | None] | None:
    """The state and action to look at, or None for all of them."""
    mdp = instance.mdp
    if mdp is None or "state" not in fields or ("@a" in claim.axes and "action" not in fields):
        return None
    state = read_whole(fields["state"], "The certificate's state", 0, mdp.n_states - 1)
    if "action" not in fields:
        return state, None
    action = read_whole(fields["action"], "The certificate's action", 0, len(mdp.actions) - 1)
    if not mdp.copies[state][action]:
        raise InputError(f"The certificate names {mdp.place(state, action)}, which is unavailable.")
    return state, action


def _overlap(stored: Any, computed: tuple[str, str] | None) -> bool:
    if stored is None or computed is None:
        return True
    try:
        low, high = (mpmath.mpf(str(end)[:2000], prec=400) for end in stored)
        return low <= mpmath.mpf(computed[1], prec=400) and mpmath.mpf(computed[0], prec=400) <= high
    except (ValueError, TypeError, ZeroDivisionError):
        return False
