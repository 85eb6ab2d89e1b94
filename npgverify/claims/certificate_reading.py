"""From a certificate's fields to its claim and its instance."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from npgverify import limits
from npgverify.claims.claim import Claim
from npgverify.claims.instance import Instance
from npgverify.claims.naming import distinct_name
from npgverify.engines.setting import named
from npgverify.engines.starting import read_first_policy
from npgverify.errors import InputError, quote
from npgverify.evaluation.table import Table, depth_of, read_table
from npgverify.files import fields_of
from npgverify.language.declarations import listed, read_parameters
from npgverify.language.parameters import Parameter
from npgverify.language.parser import parse
from npgverify.language.readings import require_meaningful_indices
from npgverify.language.tree import Node
from npgverify.mdp.json_format import model_from_json
from npgverify.mdp.model import MDP
from npgverify.methods.choosing import algorithm_from_json
from npgverify.rationals import rational, read_whole

Fields = dict[str, Any]
"""As they come from JSON."""
_OF_FORMAT_1 = ("id", "name", "given", "algorithm", "parameters", "mdp", "policy", "state", "action", "left", "right")
_OF_FORMAT_2 = ("tables", "params", "assume")
_AXES_BY_DEPTH = {1: ("s", "k", "a"), 2: ("sa", "ks", "ka"), 3: ("ksa",)}
"""The likeliest first."""
_MOST_READINGS = 100


class Contents(NamedTuple):
    claim: Claim
    identifier: str | None
    instance: Instance
    """Its tables are as written, and have not been checked against the model."""
    k: int
    fields: Fields


def read_certificate(data: object, catalogue: Mapping[str, Claim]) -> Contents:
    fields = fields_of(data, "The certificate", ("claim", "k"), _OF_FORMAT_1 + _OF_FORMAT_2, newest=2)
    written = named(fields.get("parameters"), "parameter")
    values = {key: rational(value, f"The value of {key}") for key, value in written.items()}
    k = read_whole(fields["k"], "k", 0, limits.STEPS)
    mdp = model_from_json(fields["mdp"]) if "mdp" in fields else None
    _require_text(fields)
    refusals = []
    for tables in itertools.islice(_readings_of_tables(fields, mdp, catalogue), _MOST_READINGS):
        try:
            claim, identifier = _claim(fields, values, tables, catalogue)
            break
        except InputError as refusal:
            refusals.append(refusal)
    else:
        raise refusals[0]
    if claim.needs_mdp and mdp is None:
        raise InputError("The certificate's claim speaks of a model, but it has no 'mdp'.")
    policy = read_first_policy(mdp, claim.rule, fields.get("policy")) if mdp else None
    return Contents(claim, identifier, Instance(mdp, values, policy, tables), k, fields)


def _require_text(fields: Fields) -> None:
    optional = (text for key in ("given", "assume", "params", "id", "name") for text in listed(fields.get(key)))
    for text in (fields["claim"], *optional):
        if not isinstance(text, str):
            raise InputError(f"The certificate's claim, hypotheses, ID and name must be text, not {quote(text)}.")
    if isinstance(fields.get("id"), list) or isinstance(fields.get("name"), list):
        raise InputError("The certificate's ID and name must be text, not a list.")


def _readings_of_tables(fields: Fields, mdp: MDP | None, catalogue: Mapping[str, Claim]) -> Iterator[dict[str, Table]]:
    """There is one, if `params` declares every table. For any other table, the axes are those that its size fits."""
    declared = read_parameters(fields.get("params"))
    if fields["claim"] in catalogue:
        declared = catalogue[fields["claim"]].declared | declared
    options = []
    for key, lists in named(fields.get("tables"), "table").items():
        options.append([read_table(key, lists, declared[key])] if key in declared else _fitting(key, lists, mdp))
    for tables in itertools.product(*options):
        yield {table.parameter.name: table for table in tables}


def _fitting(key: str, lists: object, mdp: MDP | None) -> list[Table]:
    sizes = {"s": mdp and mdp.n_states, "a": mdp and len(mdp.actions)}
    possible = _AXES_BY_DEPTH.get(depth_of(lists), ("s",))
    tables = [read_table(key, lists, Parameter(key, axes=axes)) for axes in possible]
    fitting = [table for table in tables if all(table.length(axis) in (None, sizes[axis]) for axis in sizes)]
    return fitting or tables[:1]


def _claim(
    fields: Fields, values: Mapping[str, Fraction], tables: Mapping[str, Table], catalogue: Mapping[str, Claim]
) -> tuple[Claim, str | None]:
    def conditions(key: str) -> list[Node]:
        return [parse(str(text), condition=True) for text in listed(fields.get(key))]

    for key in values.keys() & tables.keys():
        raise InputError(f"The certificate gives {key} both as a number and as a table.")
    identifier = fields.get("id")
    algorithm = algorithm_from_json(fields["algorithm"]) if "algorithm" in fields else None
    given = conditions("given")
    assume = conditions("assume")
    params = [*listed(fields.get("params")), *values, *(table.parameter for table in tables.values())]
    if fields["claim"] in catalogue:
        known = catalogue[fields["claim"]]
        identifier = identifier or fields["claim"]
        statement = known.inlined(known.statement)
        algorithm = algorithm or known.rule
        given = [*map(known.inlined, known.given), *given]
        assume = [*map(known.inlined, known.assume), *assume]
        params += known.quantified
    else:
        statement = parse(fields["claim"], condition=True)
    if not identifier and fields.get("name") in catalogue:
        identifier = fields["name"]
    name = identifier or fields.get("name")
    claim = Claim(statement, given, assume=assume, params=params, algorithm=algorithm, name=name)
    if not identifier:
        claim = claim.replace(name=distinct_name(claim.name, catalogue))
    for key in claim.free:
        if key not in (tables if claim.declared[key].is_table else values):
            raise InputError(f"The certificate gives no value for {claim.declared[key]}.")
    if tables and "params" not in fields:
        for node in (statement, *given, *assume, *claim.algorithm.formulas):
            require_meaningful_indices(claim.inlined(node), claim.params)
    return claim, identifier or None
