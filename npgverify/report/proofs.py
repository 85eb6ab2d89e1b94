"""What is said about a proof: its statement, each line with its status, and the first false line with its witness."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from npgverify.catalogue.papers import ENTRIES
from npgverify.language.tree import Node, free_names, name
from npgverify.report.blocks import Block, Formulas, Heading, ProofLine, Table, Text
from npgverify.report.statements import instance, statement, update_sentence
from npgverify.report.terms import letters, terms

if TYPE_CHECKING:
    from npgverify.derivation.reports import ProofReport, StepReport

MEANINGS = {
    "proved": "proved: true on every MDP, by the kernel",
    "checked": "checked: certified on instances only",
    "cited": "cited: a named fact that held on instances",
    "refuted": "refuted: false, with a certificate",
    "open": "open: neither shown nor refuted",
}


def proof(report: ProofReport) -> list[Block]:
    entry = ENTRIES.get(report.name) if report.name == report.statement_id else None
    blocks: list[Block] = [Heading(report.name + (f", {entry.title}" if entry else ""), report.status)]
    blocks += statement(report.claim, defines_terms=False) if report.claim else []
    blocks += terms(step.claim for step in report.steps)
    defined = dict(report.claim.let) if report.claim else {}
    for number, step in enumerate(report.steps, 1):
        blocks.append(_line(number, step, report, defined))
    blocks.append(Text(_in_sum(report)))
    if any(step.gap and not step.as_documented for step in report.steps):
        blocks.append(Text('Add the missing steps, or admit the gap with conclude(…, gap="the argument").'))
    first = report.first_false_step
    if first and first.certificate:
        blocks += instance(first.certificate.claim, first.certificate.witness, f"Witness against '{first.label}'")
    return blocks


def _line(number: int, step: StepReport, report: ProofReport, defined: dict[str, Node]) -> ProofLine:
    """`defined` has the names that were explained above, and gains those that this line explains."""
    claim = step.claim
    standing = report.claim.given if report.claim else ()
    own = [condition for condition in claim.given if condition not in standing]
    lines = [("", claim.statement), *(("given", condition) for condition in own)]
    waiting = sorted(set[str]().union(*(free_names(node) for _, node in lines)))
    while waiting:
        key = waiting.pop(0)
        if key in claim.let and defined.get(key) != claim.let[key]:
            defined[key] = claim.let[key]
            lines.append(("where", Node("==", (name(key), claim.let[key]))))
            waiting += sorted(free_names(claim.let[key]))
    remark = step.detail[:1].upper() + step.detail[1:] + "."
    remark += "".join(f" {sentence.text}" for sentence in letters(claim))
    if step.expected and not step.as_documented:
        remark += f" Expected: {step.expected}."
    if claim.needs_run and claim.rule != (report.claim or report.steps[0].claim).rule:
        remark += " " + update_sentence(claim.algorithm)
    return ProofLine(
        number, step.label, step.status, Formulas([(word, claim.with_axes(node)) for word, node in lines]), remark
    )


def _in_sum(report: ProofReport) -> str:
    sentences = [f"{report.summary[0].upper()}{report.summary[1:]}."]
    if report.proves:
        sentences.append(f"So {report.proves} is proved, for every MDP.")
    if report.rests_on:
        sentences.append(f"Uses {', '.join(f'{other} ({status})' for other, status in report.rests_on.items())}.")
    present = {step.status for step in report.steps}
    return " ".join([*sentences, f"({'; '.join(text for status, text in MEANINGS.items() if status in present)}.)"])


def proof_table(reports: Sequence[ProofReport]) -> list[Block]:
    rows = []
    for report in reports:
        counts = Counter(step.status for step in report.steps)
        tally = ", ".join(f"{counts[status]} {status}" for status in MEANINGS if status in counts)
        first = report.first_false_step
        remarks = [f"first false step: {first.label}"] if first else []
        if report.gap:
            remarks.append("admitted gap" if report.gap.startswith("admitted") else report.gap)
        if any(step.expected and not step.as_documented for step in report.steps):
            remarks.append("NOT AS DOCUMENTED")
        elif not report.as_documented:
            remarks.append("NOT ACCEPTED")
        rows.append([report.name, report.status, tally, "; ".join(remarks)])
    return [Table(["result", "weakest", "steps", "finding"], rows)]
