"""The functions at the top of the package. They accept each thing in any of its forms, and know the paper's IDs."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from npgverify.claims import checking, replaying
from npgverify.claims.certificate import Certificate
from npgverify.claims.claim import Claim, listed, listed_names
from npgverify.claims.naming import MODIFIED, distinct_name
from npgverify.claims.verdict import HOLDS, NOT_REFUTED, REFUTED, Verdict
from npgverify.engines.setting import report_unused
from npgverify.errors import InputError, notify, quote
from npgverify.files import parse_json, read_text
from npgverify.mdp import families
from npgverify.mdp.loading import load
from npgverify.mdp.optimum import Optimum, optimum
from npgverify.paper.catalogue import CLAIMS, ENTRIES, find

if TYPE_CHECKING:
    from npgverify.derivation.proving import ProofReport
    from npgverify.paper.simulation import Comparison

_ID = re.compile(r"\s*[A-Za-z][\w.-]*(?: [\w.-]+)?\s*")


def looks_like_id(source: Any) -> bool:
    """A claim in words has a relation, and an ID has none."""
    return isinstance(source, str) and bool(_ID.fullmatch(source))


def claim(source: Any, **options: Any) -> Claim:
    """The Claim that an ID names, or that a formula states. `options` are those of `Claim`; they extend a named one.

    >>> claim("lemma-a.2").text
    'gap <= C/k'
    """
    known = find(source).claim if looks_like_id(source) else source
    if not isinstance(known, Claim):
        return Claim(source, **options)
    values = options.pop("parameters", None)
    if "given" in options:
        options["given"] = [*known.given, *listed(options["given"])]
    if "params" in options:
        options["params"] = [*known.params, *listed_names(options["params"])]
    if "let" in options:
        options["let"] = known.let | dict(options["let"] or {})
        options.setdefault("params", [name for name in known.params if name not in options["let"]])
    return (known.replace(**options) if options else known).fixing(values)


_as_claim = claim


def _identified(verdict: Verdict) -> Verdict:
    """A claim goes by one of the paper's IDs only if it is that claim."""
    name, certificate = verdict.claim.name.removesuffix(MODIFIED), verdict.certificate
    known = CLAIMS.get(name)
    same = known and replaying.same_claim(verdict.claim, known) and replaying.same_claim(known, verdict.claim)
    if not same and distinct_name(name, CLAIMS) == name:
        return verdict
    renamed = verdict.claim.replace(name=name if same else distinct_name(name, CLAIMS))
    certificate = certificate and replace(certificate, claim=renamed, id=name if same else None)
    return replace(verdict, claim=renamed, certificate=certificate)


def _in_context(verdict: Verdict) -> Verdict:
    """With its ID, and with a warning of unused values, or if the instances tried missed a known fault."""
    verdict = _identified(verdict)
    report_unused(verdict.claim.parameters, verdict.claim.written_names)
    name = verdict.claim.name
    if name in ENTRIES and ENTRIES[name].expected == REFUTED and verdict.verdict != REFUTED:
        return verdict.noting(f"This statement is known to be false: `npgverify audit {name}` shows a counterexample.")
    return verdict


def solve(mdp: Any, gamma: Any = None) -> Optimum:
    """The exact optimum of anything that `load` takes.

    >>> solve("fork").values
    [Fraction(9, 1), Fraction(10, 1), Fraction(80, 9)]
    """
    return optimum(load(mdp, gamma))


def check(
    claim: Any, mdp: Any = None, steps: int = 100, *, gamma: Any = None, policy: Any = None, **options: Any
) -> Verdict:
    """Decide a claim on one model for k = 0 … `steps`. The verdict holds the first failing step, or the tightest.

    >>> check("lemma-a.2", "bandit", parameters={"eta": "1/100"})
    Verdict('lemma-a.2': refuted, fails by ×1.001 at k = 43)
    """
    stated = _as_claim(claim, **options)
    return _in_context(checking.check(stated, None if mdp is None else load(mdp, gamma), steps, policy))


def falsify(
    claim: Any,
    *,
    budget: float | None = None,
    instances: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Any,
) -> Verdict:
    """Search for a small counterexample, for `budget` seconds (30 by default) or over so many `instances`.

    With `instances` alone, a seed gives the same result for any number of `jobs`. `scheduler` is a Dask address.

    >>> falsify("gap <= C/k", given="k >= 1", let={"C": "log(A)/eta + H^2"}).certificate.mdp.n_states
    1
    """
    from npgverify.search import falsifying

    return _in_context(falsifying.falsify(_as_claim(claim, **options), budget, instances, seed, jobs, scheduler))


def assert_holds(claim: Any, mdp: Any = None, steps: int = 100, *, instances: int = 200_000, **options: Any) -> Verdict:
    """For pytest. Fail unless the claim holds on `mdp`, or, with no model, survives a seeded search.

    An undecided or empty check fails too.
    """
    __tracebackhide__ = True
    verdict = falsify(claim, instances=instances, **options) if mdp is None else check(claim, mdp, steps, **options)
    if verdict.search.get("interrupted") and verdict.verdict != REFUTED:
        raise KeyboardInterrupt
    if verdict.verdict not in (HOLDS, NOT_REFUTED):
        from npgverify.report.documents import describe
        from npgverify.report.terminal import to_text

        raise AssertionError(to_text(describe(verdict)))
    if verdict.skipped:
        notify(f"{verdict.claim.text}: {verdict.verdict}, {verdict.caveat}.")
    return verdict


def audit(*ids: str, jobs: int = 1) -> list[Verdict]:
    """Run the paper's claims and their repairs, or those with these IDs, on the audit's instances."""
    from npgverify.paper.auditing import audit_entries
    from npgverify.report.notebook import Results

    entries = [find(identifier) for identifier in ids] or list(ENTRIES.values())
    return Results(map(_identified, audit_entries(entries, jobs)))


def replay(certificate: Any) -> Verdict:
    """Recompute a certificate, given as a file, a dict or a Certificate. The verdict 'refuted' confirms it."""
    if isinstance(certificate, str | os.PathLike):
        certificate = parse_json(read_text(certificate), certificate)
    data = certificate.to_json() if isinstance(certificate, Certificate) else certificate
    return replaying.replay(dict(data) if isinstance(data, Mapping) else data, CLAIMS)


def prove(source: Any = None, *, jobs: int = 1) -> list[ProofReport]:
    """Check a Derivation, several, or those of a Python file or folder, which is run. The default is the paper's."""
    from npgverify.derivation.derivation import Derivation
    from npgverify.derivation.discovery import derivations_in
    from npgverify.derivation.proving import prove_all
    from npgverify.report.notebook import Results

    if source is None:
        home = Path(__file__).parent.parent
        source = home / "proofs" if (home / "pyproject.toml").exists() else home / "npgverify_proofs"
    derivations = derivations_in(source) if isinstance(source, str | os.PathLike) else listed(source)
    for item in derivations:
        if not isinstance(item, Derivation):
            raise InputError(f"prove takes a Derivation, a list of them or a path, not {quote(item)}.")
    return Results(prove_all(derivations, jobs))


def compare(mdp: Any = None, steps: int = 100, *, gamma: Any = None) -> Comparison:
    """The five methods of Section 4. The default model is the seeded 70×10 one, with γ = 0.9."""
    from npgverify.paper import simulation

    return simulation.compare(load(families.paper() if mdp is None else mdp, gamma), steps)


def to_latex(result: Claim | Verdict | Certificate) -> str:
    """A claim as a formula, or a verdict or certificate as a passage for a report. It needs only amsmath."""
    from npgverify.report.documents import describe
    from npgverify.report.markup import latex_of

    return result.latex if isinstance(result, Claim) else latex_of(describe(result))
