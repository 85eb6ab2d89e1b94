"""A result about any policy, used at one policy."""

from __future__ import annotations

from collections.abc import Mapping

from npgverify.claims.claim import Claim
from npgverify.derivation.inference import Premise
from npgverify.engines.setting import TAKES
from npgverify.language.expansion import argument
from npgverify.language.printer import as_written
from npgverify.language.tree import Node, substitute


def premise_for(claim: Claim, shown: Claim, values: Mapping[str, Node]) -> Premise:
    """At the policies that are given. One that is not given is at its default, unless the claim has it too."""
    put = {}
    for table in shown.free_tables if shown.is_timeless else ():
        default = None if table in claim.free_tables else shown.table_defaults.get(table.name)
        value = values.get(table.name, default)
        if table.is_stochastic and isinstance(value, Node):
            put[table.name] = argument(value, TAKES[table.kind], f"the value of {table.name}")
    if not put:
        return Premise(shown, values)
    return Premise(_at(shown, put, claim), {key: value for key, value in values.items() if key not in put})


def _at(shown: Claim, put: Mapping[str, Node], claim: Claim) -> Claim:
    """In the claim's setting, since the values may speak of its run and its parameters."""

    def written(node: Node) -> Node:
        return substitute(as_written(shown.inlined(node)), put)

    kept = {key: shown.declared[key] for key in shown.params if key not in put}
    theirs = {key: claim.declared[key] for key in claim.params}
    if any(theirs.get(key, parameter) != parameter for key, parameter in kept.items()):
        return shown  # one name has two meanings, so nothing is put in
    return Claim(
        written(shown.statement),
        list(map(written, shown.given)),
        assume=list(map(written, shown.assume)),
        params=list((theirs | kept).values()),
        parameters={**shown.parameters, **shown.tables},
        algorithm=claim.rule,
    )
