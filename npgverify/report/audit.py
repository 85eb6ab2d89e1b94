"""The audit's overview."""

from __future__ import annotations

from collections.abc import Sequence

from npgverify.arithmetic.decimals import decimal, readable
from npgverify.catalogue.papers import ENTRIES, FIRST
from npgverify.claims.verdict import Verdict
from npgverify.report import terminal
from npgverify.report.blocks import Block, Heading, Table, Text
from npgverify.report.documents import verdict_table
from npgverify.report.tables import counted

TITLE = "Audit of the paper's statements"
INTRODUCTION = (
    f"The paper is {FIRST.citation}. The findings concern that text. Its asymptotic conclusions stand; "
    f"some constants and thresholds do not, and each of those has a repair. {FIRST.notation}"
)
_WIDE = 118


def expected(verdict: Verdict) -> str:
    return ENTRIES[verdict.claim.name.removesuffix(" (modified)")].expected


def main_result_first(verdicts: Sequence[Verdict]) -> list[Verdict]:
    return sorted(verdicts, key=lambda verdict: not verdict.claim.name.startswith(FIRST.main_result))


def overview(verdicts: Sequence[Verdict]) -> list[Block]:
    blocks = [Text(INTRODUCTION), *verdict_table(verdicts, has_counts=terminal.width() >= _WIDE)]
    rows = []
    for certificate in (verdict.certificate for verdict in verdicts if verdict.certificate):
        mdp = certificate.mdp
        witness = certificate.witness
        facts = (
            [counted(mdp.n_states, "state"), counted(mdp.n_actions, "action"), f"gamma={readable(mdp.gamma)}"]
            if mdp
            else []
        )
        facts += [f"{name}={readable(value)}" for name, value in certificate.parameters.items()]
        rows.append(
            [
                certificate.claim.name,
                ", ".join([*facts, f"k={witness.k}"]),
                decimal(witness.left, 5),
                decimal(witness.right, 5),
            ]
        )
    blocks += [Heading("Counterexamples"), Table(["claim", "instance", "left side", "right side"], rows)]
    for verdict in verdicts:
        if verdict.verdict != expected(verdict):
            blocks.append(
                Text(f"Unexpected: {verdict.claim.name} is {verdict.verdict}, but documented as {expected(verdict)}.")
            )
    return [*blocks, Text("For a statement in full, with its repair: npgverify audit theorem-3.1")]
