"""Recompute a certificate from its inputs alone."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

import mpmath

from npgverify.arithmetic.axes import ACTION
from npgverify.claims.certificate_reading import Contents, read_certificate
from npgverify.claims.checking import verdict_of
from npgverify.claims.claim import Claim
from npgverify.claims.cross_check import cross_check
from npgverify.claims.examination import examine
from npgverify.claims.judge import Place
from npgverify.claims.naming import MODIFIED
from npgverify.claims.verdict import NOT_APPLICABLE, UNDECIDED, Verdict
from npgverify.errors import InputError, NotAPolicy, quote
from npgverify.files import PathLike, parse_json, read_text
from npgverify.language.printer import to_text
from npgverify.language.tree import Node, conjuncts
from npgverify.mdp.optimum import Policy
from npgverify.rationals import rational, read_whole

_STORED_BITS = 400
_STORED_CHARACTERS = 2000


def certificates_in(path: PathLike) -> list[object]:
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


def replay(data: object, catalogue: Mapping[str, Claim]) -> Verdict:
    """The verdict is 'refuted' only if the certificate is confirmed. Otherwise the notes say why not."""
    contents = read_certificate(data, catalogue)
    claim = contents.claim
    identifier = contents.identifier
    if identifier is not None and not (identifier in catalogue and same_claim(claim, catalogue[identifier])):
        objection = f"its claim, hypotheses or algorithm are not those that the ID {quote(identifier)} names"
        return _objected(claim.replace(name=identifier + MODIFIED), objection)
    if objection := _objection(contents):
        return _objected(claim, objection)
    try:
        return _recomputed(contents)
    except NotAPolicy as refusal:
        reason = str(refusal).removesuffix(".")
        return _objected(claim, reason[0].lower() + reason[1:])


def _objected(claim: Claim, objection: str) -> Verdict:
    return Verdict(claim, NOT_APPLICABLE, notes=(f"Not confirmed: {objection}.",))


def _recomputed(contents: Contents) -> Verdict:
    claim = contents.claim
    k = contents.k
    outcome = examine(claim, contents.instance.fitted(mend=False), [k], place=_place(contents))
    verdict = verdict_of(claim, outcome, k)
    if verdict.certificate is None:
        reason = outcome.reason if outcome.undecided or not outcome.steps else f"the claim is true at k = {k}"
        return replace(verdict, notes=(f"Not confirmed: {reason}.",))
    certificate = replace(verdict.certificate, id=contents.identifier)
    opinions = cross_check(claim, certificate.witness, outcome.bits, is_wide=certificate.format > 1)
    for opinion in opinions:
        if not opinion.agrees:
            return Verdict(claim, UNDECIDED, notes=(f"Not confirmed: {opinion.remark}",))
    notes = ["Confirmed in ball arithmetic, from the certificate's inputs.", *(one.remark for one in opinions)]
    if not all(_overlap(contents.fields.get(side), getattr(certificate, side)) for side in ("left", "right")):
        notes.append("The enclosures stored in the file are not those recomputed here.")
    return replace(verdict, certificate=certificate, notes=tuple(filter(None, notes)))


def same_claim(claim: Claim, known: Claim) -> bool:
    """Whether a violation of `claim` is one of `known`. More hypotheses, or a larger adaptive step, do no harm."""

    def parts(one: Claim, conditions: Iterable[Node]) -> set[str]:
        return {to_text(part) for condition in conditions for part in conjuncts(one.inlined(condition))}

    rules = [replace(one.rule, multiple=Fraction(1)).to_json() for one in (claim, known)]
    return (
        claim.conclusions == known.conclusions
        and parts(claim, claim.given) >= parts(known, known.given)
        and parts(claim, claim.all_assumed) >= parts(known, known.all_assumed)
        and all(claim.declared.get(key, one) == one for key, one in known.declared.items() if key in known.names)
        and (rules[0] == rules[1] or not known.needs_run)
    )


def _objection(contents: Contents) -> str:
    instance = contents.instance
    if instance.policy and not _is_as_written(instance.policy, contents.fields["policy"]):
        return "a row of its first policy does not sum to exactly 1"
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


def _place(contents: Contents) -> Place | None:
    """The state and action to look at, or None for all of them."""
    mdp = contents.instance.mdp
    fields = contents.fields
    if mdp is None or "state" not in fields or (ACTION in contents.claim.axes and "action" not in fields):
        return None
    state = read_whole(fields["state"], "The certificate's state", 0, mdp.n_states - 1)
    if "action" not in fields:
        return state, None
    action = read_whole(fields["action"], "The certificate's action", 0, len(mdp.actions) - 1)
    if not mdp.copies[state][action]:
        raise InputError(f"The certificate names {mdp.place(state, action)}, which is unavailable.")
    return state, action


def _overlap(stored: Iterable[object] | None, computed: tuple[str, str] | None) -> bool:
    def number(end: object) -> mpmath.mpf:
        return mpmath.mpf(str(end)[:_STORED_CHARACTERS], prec=_STORED_BITS)

    if stored is None or computed is None:
        return True
    try:
        low, high = map(number, stored)
        return bool(low <= number(computed[1]) and number(computed[0]) <= high)
    except (ValueError, TypeError, ZeroDivisionError):
        return False
