"""Every paper by its key, and every claim by its ID."""

from __future__ import annotations

import importlib
import pkgutil

from npgverify import catalogue
from npgverify.catalogue.entry import Entry, Paper
from npgverify.claims.claim import Claim
from npgverify.errors import InputError, quote, suggestion

_MACHINERY = ("auditing", "entry", "papers", "seeded_tables")


def _found() -> dict[str, Paper]:
    files = (module.name for module in pkgutil.iter_modules(catalogue.__path__) if module.name not in _MACHINERY)
    papers = (importlib.import_module(f"{catalogue.__name__}.{file}").PAPER for file in files)
    return {paper.key: paper for paper in papers}


PAPERS = _found()
FIRST = PAPERS["khodadadian-2021"]
"""The one that a bare `audit` is about."""
ENTRIES: dict[str, Entry] = {entry.claim.name: entry for paper in PAPERS.values() for entry in paper.entries}
CLAIMS: dict[str, Claim] = {identifier: entry.claim for identifier, entry in ENTRIES.items()}


def find(identifier: str) -> Entry:
    key = "-".join(str(identifier).lower().split())
    if key not in ENTRIES:
        raise InputError(
            f"No claim has the ID {quote(identifier)}.{suggestion(key, ENTRIES)} `npgverify list claims` shows them."
        )
    return ENTRIES[key]
