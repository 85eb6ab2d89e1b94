"""From a case of an audit to instances of one claim: with the case's values, and with seeded ones for the rest."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from npgverify.catalogue.entry import Case
from npgverify.catalogue.seeded_tables import ENTRIES, WEIGHTS, seeded_tables
from npgverify.claims.claim import Claim
from npgverify.claims.instance import Instance
from npgverify.engines.setting import Fixed, split_values
from npgverify.evaluation.table import is_a_table
from npgverify.language.parameters import Kind, Parameter
from npgverify.mdp.optimum import read_policy

Options = Mapping[str, Sequence[str]]
_POSITIVE = [Fraction(text) for text in ("1/100", "1/10", "1/3", "3/4", "1", "2", "10", "100")]
_NUMBERS = [Fraction(-2), Fraction(-1, 10), Fraction(0), *_POSITIVE]
_INTEGERS = [Fraction(whole) for whole in (-2, -1, 0, 1, 2, 3, 5)]
_SMALL = Fraction(1, 100)


def claim_on(claim: Claim, case: Case, given: Fixed) -> Claim:
    """A case may put a formula for a number, or scale the adaptive step."""
    if given.formulas:
        claim = claim.fixing(given.formulas)
    if claim.rule.has_a_level and case.multiple != 1:
        return _scaled(claim, case.multiple)
    return claim


@lru_cache(maxsize=256)
def _scaled(claim: Claim, multiple: Fraction) -> Claim:
    return claim.replace(algorithm=replace(claim.algorithm, multiple=multiple), name=claim.name)


def instances_of(claim: Claim, case: Case, given: Fixed, tried: Options) -> Iterator[Instance]:
    """There is at least one."""
    mdp = case.mdp if claim.needs_mdp else None
    policy = read_policy(case.mdp, case.policy) if case.policy else None
    given_tables = {name: table.continued() for name, table in given.tables.items()}
    for numbers, seed, options in _draws(claim, case, tried):
        tables = seeded_tables(claim, case.mdp, seed, options) | given_tables
        yield Instance(mdp, numbers | claim.parameters | given.numbers, policy, tables)


def values_for(claim: Claim, case: Case) -> Fixed:
    """Those of the case that are meant for it. One claim's number p may be another's policy p."""
    known = {name: value for name, value in case.values.items() if name in claim.params}
    fitting = {name: value for name, value in known.items() if is_a_table(value) == claim.declared[name].is_table}
    return split_values(fitting, claim.declared)


def _draws(
    claim: Claim, case: Case, tried: Options
) -> Iterator[tuple[dict[str, Fraction], str, dict[str, Sequence[Fraction]]]]:
    """Each has the numbers, and the seed and the options of the tables."""
    if not case.draws:
        yield claim.defaults, case.name, {}
    for attempt in range(case.draws):
        seed = f"{case.name} {case.seed} {attempt}"
        options = {name: _options(claim.declared[name], tried, attempt) for name in claim.free}
        numbers = {name: random.Random(f"{seed} {name}").choice(options[name]) for name in claim.free_numbers}
        yield numbers, seed, options


def _options(parameter: Parameter, tried: Options, attempt: int) -> Sequence[Fraction]:
    """Later attempts lean towards the usual hypotheses: that a table is positive, or small."""
    if parameter.name in tried:
        return [Fraction(text) for text in tried[parameter.name]]
    if parameter.name == "eta":
        return _POSITIVE
    if not parameter.is_table:
        return _INTEGERS if parameter.kind is Kind.INTEGER else _NUMBERS
    usual = WEIGHTS if parameter.is_stochastic else ENTRIES
    positive = [number for number in usual if number > 0]
    small = [number * _SMALL for number in usual]
    kinds = [usual, positive] if parameter.is_stochastic else [usual, positive, small]
    return kinds[attempt % len(kinds)]
