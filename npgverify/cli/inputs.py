"""From flags to claims."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from typing import Any

from npgverify import api
from npgverify.claims.claim import Claim
from npgverify.claims.toml_format import read_claims
from npgverify.engines.algorithms import Algorithm, choose
from npgverify.engines.setting import named, split_values
from npgverify.errors import InputError, notify, quote, suggestion
from npgverify.language.printer import to_text
from npgverify.language.tree import free_names


def assignments(texts: list[str] | None, flag: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} takes NAME=VALUE, not {quote(text)}.")
        if name in found:
            raise InputError(f"{flag} gives {quote(name)} twice.")
        found[name] = value
    return named(found, "parameter" if flag == "--set" else "definition")


def require_used(values: dict[str, str], algorithm: Algorithm) -> None:
    """A mistyped name would otherwise leave eta at its default without a word."""
    used = {"eta"}.union(*map(free_names, [*algorithm.formulas, *split_values(values)[1].values()]))
    for unused in values.keys() - used:
        raise InputError(f"{quote(unused)} is given a value, but the step does not use it.{suggestion(unused, used)}")


def claims_from(
    source: str,
    given: list[str] | None,
    params: list[str] | None,
    let: list[str] | None,
    fixed: list[str] | None,
    **rule: Any,
) -> list[Claim]:
    """The claims that a formula, an ID or a file stands for, with the flags applied to each."""
    values = assignments(fixed, "--set")
    options: dict[str, Any] = {"given": given, "params": " ".join(params or []), "let": assignments(let, "--let")}
    options = {key: value for key, value in options.items() if value}
    flags = {key: value for key, value in rule.items() if value is not None}
    if flags.keys() <= {"step", "adaptive"}:
        options |= flags  # so that a claim keeps the rest of its method
    else:
        options["algorithm"] = choose(**flags)
    if source.lower().endswith(".toml") or os.path.isfile(source):
        claims = [_with_options(claim, options, flags) for claim in read_claims(source)]
    elif api.looks_like_id(source):
        claims = [_with_options(api.claim(source), options, flags)]
    else:
        # In a formula, --set declares the parameter too.
        declared = options.get("params", "").split()
        options["params"] = " ".join([*declared, *values])
        claims = [Claim(source, **options)]
        for unused in values.keys() - claims[0].written_names - {"eta", *declared}:
            hint = suggestion(unused, ["eta", *claims[0].written_names])
            raise InputError(f"--set names {quote(unused)}, which the claim does not use.{hint}")
    known = {name for claim in claims for name in claim.params}
    for unknown in values.keys() - known:
        raise InputError(f"The claim has no parameter {quote(unknown)}.{suggestion(unknown, known)}")
    return [claim.fixing({name: value for name, value in values.items() if name in claim.params}) for claim in claims]


def _with_options(claim: Claim, options: Mapping[str, object], flags: Collection[str]) -> Claim:
    """--method starts from its own defaults, which a user who gave no other step may not expect."""
    changed = api.claim(claim, **options)
    own, new = claim.algorithm.formula, changed.algorithm.formula
    is_asked_for = "step" in flags or "adaptive" in flags
    if own and new and own not in (new, choose().formula) and not is_asked_for:
        flag = "--adaptive" if claim.algorithm.kind == "adaptive" else "--step"
        change = f"--method replaces the claim's own {quote(to_text(own))} by {quote(to_text(new))}."
        notify(f"{change} To keep it, give it with {flag}.")
    return changed
