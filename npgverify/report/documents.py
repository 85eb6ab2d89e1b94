"""What is said about each kind of result. The renderers decide only how it looks."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from npgverify.arithmetic.axes import K
from npgverify.arithmetic.decimals import decimal, readable
from npgverify.catalogue.khodadadian2021.simulation import Comparison, Survey
from npgverify.catalogue.papers import ENTRIES
from npgverify.claims.certificate import Certificate
from npgverify.claims.claim import Claim
from npgverify.claims.instance import Witness
from npgverify.claims.series import thresholds
from npgverify.claims.verdict import HOLDS, REFUTED, Verdict
from npgverify.engines.trajectory import Trajectory
from npgverify.errors import InputError, quote
from npgverify.files import json_text
from npgverify.language.printer import to_text
from npgverify.language.shapes import axes
from npgverify.language.tree import Node, conjuncts, name
from npgverify.mdp.model import MDP
from npgverify.mdp.optimum import Optimum, optimum
from npgverify.methods import custom
from npgverify.methods.algorithm import Algorithm
from npgverify.report import tables
from npgverify.report.blocks import Block, Figure, Formulas, Heading, Replay, Table, Text
from npgverify.report.parameters import parameter_tables
from npgverify.report.tables import counted

if TYPE_CHECKING:
    from npgverify.derivation.proving import ProofReport

NO_PROOF = (
    "'holds' means that it was shown, in exact or ball arithmetic, on every instance and step tried. It is not a proof."
)
DRAWN_STATES = 8
_TABLES: dict[type, Any] = {
    Optimum: tables.optimum_table,
    Trajectory: tables.trajectory_table,
    Comparison: tables.comparison_table,
    Survey: tables.survey_table,
}


def describe(subject: Any) -> list[Block]:
    if isinstance(subject, Verdict):
        return _verdict(subject)
    if isinstance(subject, Certificate):
        return [
            Heading(subject.claim.name, REFUTED),
            *statement(subject.claim),
            *instance(subject.claim, subject.witness, "Counterexample"),
        ]
    if isinstance(subject, MDP):
        return [Text(tables.model_sentence(subject) + "."), *tables.model_table(subject)]
    if isinstance(subject, list):
        return verdict_table(subject) if all(isinstance(item, Verdict) for item in subject) else proof_table(subject)
    if type(subject) in _TABLES:
        return _TABLES[type(subject)](subject)
    # Importing the classes of these two would load z3 and sympy.
    if hasattr(subject, "rests_on"):
        return _proof(subject)
    if hasattr(subject, "all_steps"):
        from npgverify.derivation.proving import prove_all

        return _proof(prove_all([subject])[0])
    raise InputError(f"There is no report for {quote(subject)}.")


def file_stem(claim: Claim) -> str:
    """Safe as a file name and in a shell."""
    stem = re.sub(r"[^A-Za-z0-9.]+", "-", claim.name).strip("-.")[:60] if claim.name != claim.text else ""
    return stem or "certificate"


def statement(claim: Claim) -> list[Block]:
    lines = [("claim", claim.statement), *(("given", condition) for condition in claim.given)]
    lines += [("assume", condition) for condition in claim.all_assumed]
    lines += [("where", Node("==", (name(key), node))) for key, node in claim.let.items()]
    sentences = [_quantifiers(claim)]
    if any(axes(plain) for plain, _ in claim.assumptions):
        sentences.append("What is assumed holds at every state and action, and at every step up to the last one read.")
    if claim.needs_run:
        sentences.append(update_sentence(claim.algorithm))
    if claim.source:
        sentences.append(f"Source: {claim.source}")
    lines = [(word, claim.with_axes(node)) for word, node in lines]
    return [Formulas(lines), *(Text(sentence) for sentence in sentences if sentence)]


def _quantifiers(claim: Claim) -> str:
    free = [parameter.in_words for parameter in claim.quantified if parameter.name in claim.free]
    return f"For every {', '.join(free)}." if free else ""


def update_sentence(algorithm: Algorithm) -> str:
    if algorithm.method is custom.METHOD:
        start = f", from the first policy {to_text(algorithm.first)}" if algorithm.first else ""
        return f"Update: {algorithm.update_rule}{start}."
    return f"Algorithm: {algorithm}. Update: {algorithm.update_rule}."


def instance(claim: Claim, witness: Witness, title: str) -> list[Block]:
    """The model, the parameters and both sides."""
    mdp = witness.instance.mdp
    facts = [tables.model_sentence(mdp)] if mdp else []
    facts += [f"{key} = {readable(value)}" for key, value in witness.instance.parameters.items() if key in claim.names]
    facts += [f"Delta = {readable(optimum(mdp).delta)}"] if mdp and "Delta" in claim.names else []  # type: ignore[arg-type]
    facts += [f"⌈{key}⌉ = {tables.whole(value)}" for key, value in thresholds(claim, witness.instance).items()]
    facts += ["a first policy that is not uniform"] * bool(witness.instance.policy)
    blocks: list[Block] = [Text(f"{title}: {', '.join(facts)}.".replace("= ≈", "≈"))] * bool(facts)
    blocks += tables.model_table(mdp) if mdp and mdp.n_states <= 2 * DRAWN_STATES else []
    blocks += parameter_tables((table for key, table in witness.instance.tables.items() if key in claim.names), mdp)
    parts = conjuncts(claim.statement)
    blocks += [Formulas([("part", claim.with_axes(parts[witness.part]))])] * (len(parts) > 1)
    if witness.left is None:
        return [*blocks, Text(f"At {witness.place}.")]
    digits = next((d for d in (10, 20, 30) if decimal(witness.left, d) != decimal(witness.right, d)), 10)
    return [
        *blocks,
        Table(
            ["at", "left side", "right side"],
            [[witness.place, decimal(witness.left, digits), decimal(witness.right, digits)]],
        ),
    ]


def _verdict(verdict: Verdict) -> list[Block]:
    claim = verdict.claim
    witness = verdict.witness
    entry = ENTRIES.get(verdict.claim.name)
    title = "Claim" if claim.name == claim.text else claim.name + (f", {entry.title}" if entry else "")
    blocks = [
        Heading(title, verdict.verdict, verdict.caveat),
        *statement(claim),
        *[Text(f"{update_sentence(claim.algorithm)} The claim does not depend on it.")] * (not claim.needs_run),
        *([Text(entry.reading)] if entry and entry.reading else []),
    ]
    if witness:
        blocks += instance(claim, witness, "Counterexample" if verdict.certificate else "Tightest instance")
    sentences = [verdict.margin[0].upper() + verdict.margin[1:] + "."] if verdict.margin else []
    if verdict.verdict == HOLDS:
        tried = f"{counted(verdict.steps, 'step')} of {counted(verdict.instances, 'instance')}"
        sentences.append(f"It holds at {tried}, which is not a proof.")
    elif verdict.certificate:
        sentences.append("Certified in ball arithmetic.")
    blocks.append(Text(" ".join([*sentences, *verdict.notes])))
    if witness and K in claim.axes and witness.left is not None:
        blocks.append(Figure(verdict, "Both sides of the claim against the iteration k, on a logarithmic axis."))
    if verdict.certificate:
        mdp = verdict.certificate.mdp
        if mdp and mdp.n_states <= DRAWN_STATES and len(mdp.actions) <= 4:
            blocks.append(Figure(mdp, "The counterexample's states and actions, as in the table above."))
        blocks.append(Replay(file_stem(claim) + ".json", json_text(verdict.certificate.to_json())))
    return blocks


def verdict_table(verdicts: Sequence[Verdict], *, titles: bool = True) -> list[Block]:
    titles = titles and any(verdict.claim.name in ENTRIES for verdict in verdicts)
    rows = []
    for verdict in verdicts:
        entry = ENTRIES.get(verdict.claim.name)
        about = [entry.title if entry else verdict.claim.text] * titles
        counts = f"{verdict.instances:,}", f"{verdict.steps:,}"
        skipped = f"{verdict.skipped:,} skipped" if verdict.skipped else ""
        finding = ", ".join(filter(None, [verdict.margin.replace("tightest ", ""), skipped]))
        rows.append([verdict.claim.name, *about, verdict.verdict, *counts, finding])
    table = Table(["claim", *["statement"] * titles, "verdict", "instances", "steps", "tightest or failure"], rows)
    blocks: list[Block] = [table]
    if any(verdict.verdict == HOLDS for verdict in verdicts):
        blocks.append(Text(NO_PROOF))
    if any(verdict.skipped for verdict in verdicts):
        blocks.append(Text("A point is skipped where the statement or a hypothesis has no value."))
    return blocks


def _proof(report: ProofReport) -> list[Block]:
    rows = []
    for step in report.steps:
        surprise = f" (expected: {step.expected})" if step.expected and not step.as_documented else ""
        rows.append([step.label, step.status, step.claim.text, step.detail + surprise])
    used = ", ".join(f"{other} ({status})" for other, status in report.rests_on.items())
    blocks: list[Block] = [Heading(report.name, report.status), Table(["step", "status", "statement", "how"], rows)]
    blocks.append(Text(f"{report.summary[0].upper()}{report.summary[1:]}." + f" Uses {used}." * bool(used)))
    if any(step.gap and not step.as_documented for step in report.steps):
        blocks.append(Text('Add the missing steps, or admit the gap with conclude(…, gap="the argument").'))
    first = report.first_false_step
    if first and first.certificate:
        blocks += instance(first.certificate.claim, first.certificate.witness, f"Witness for {first.label}")
    return blocks


def proof_table(reports: Sequence[ProofReport]) -> list[Block]:
    rows = []
    for report in reports:
        statuses = [step.status for step in report.steps]
        counts = ", ".join(
            f"{statuses.count(one)} {one}"
            for one in ("proved", "checked", "cited", "refuted", "open")
            if one in statuses
        )
        remarks = [report.finding] if report.status == "refuted" else []
        if report.gap:
            remarks.append("admitted gap" if report.gap.startswith("admitted") else report.gap)
        if any(step.expected and not step.as_documented for step in report.steps):
            remarks.append("NOT AS DOCUMENTED")
        elif not report.as_documented:
            remarks.append("NOT ACCEPTED")
        rows.append([report.name, report.status, counts, "; ".join(remarks)])
    return [Table(["result", "weakest", "steps", "finding"], rows)]
