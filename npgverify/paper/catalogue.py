"""Every claim about the paper, by ID."""

from __future__ import annotations

from npgverify.claims.claim import Claim
from npgverify.errors import InputError, quote, suggestion
from npgverify.paper import adaptive_step, basics, constant_step, superlinear
from npgverify.paper.entry import Entry

CITATION = (
    'Khodadadian, Jhunjhunwala, Varma and Maguluri, "On the Linear convergence of Natural Policy Gradient Algorithm" '
    "(2021 preprint)"
)
ENTRIES: dict[str, Entry] = {
    entry.claim.name: entry
    for section in (basics, constant_step, adaptive_step, superlinear)
    for entry in section.ENTRIES
}
CLAIMS: dict[str, Claim] = {identifier: entry.claim for identifier, entry in ENTRIES.items()}


def find(identifier: str) -> Entry:
    key = "-".join(str(identifier).lower().split())
    if key not in ENTRIES:
        raise InputError(
            f"No claim has the ID {quote(identifier)}.{suggestion(key, ENTRIES)} `npgverify audit` lists them."
        )
    return ENTRIES[key]
