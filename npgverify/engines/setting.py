"""Names, definitions and parameter values, as `run` and claims both take them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from npgverify.arithmetic.axes import PLACES, K
from npgverify.errors import InputError, LimitError, notify, quote, suggestion
from npgverify.evaluation.table import Table, is_a_table, read_table
from npgverify.language.declarations import new_name
from npgverify.language.expansion import argument, in_primitives
from npgverify.language.formula import is_sympy, take_formula
from npgverify.language.functions import Takes
from npgverify.language.parameters import Kind, Parameter
from npgverify.language.shapes import AXIS_IN_WORDS, axes, axes_named
from npgverify.language.tree import Node, free_names, number, substitute
from npgverify.language.vocabulary import resolve
from npgverify.language.written.reader import Reader
from npgverify.methods.algorithm import Algorithm
from npgverify.rationals import fraction_text, rational_with_notice

TAKES = {Kind.POLICY: Takes.POLICY, Kind.DISTRIBUTION: Takes.DISTRIBUTION}


class Fixed(NamedTuple):
    """The values that are given to parameters, by their form."""

    numbers: dict[str, Fraction]
    formulas: dict[str, Node]
    tables: dict[str, Table]

    @property
    def names(self) -> list[str]:
        return [*self.numbers, *self.formulas, *self.tables]


def named(table: object, what: str) -> dict[str, object]:
    """A mapping from declared names, which may be given as text or as sympy symbols."""
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise InputError(f"The {what}s must be a mapping from names, not {quote(table)}.")
    checked = {new_name(getattr(key, "name", key), what): value for key, value in table.items()}
    if len(checked) < len(table):
        raise InputError(f"A {what} is given twice, in different spellings.")
    return checked


def split_values(values: object, declared: Mapping[str, Parameter] | None = None) -> Fixed:
    """A number for a table is the formula that has that value everywhere."""
    fixed = Fixed({}, {}, {})
    for name, value in named(values, "parameter").items():
        parameter = (declared or {}).get(name, Parameter(name))
        if is_a_table(value):
            is_plain = parameter == Parameter(name) and name != "eta"
            fixed.tables[name] = read_table(name, value, None if is_plain else parameter)
            continue
        read = _number_or_formula(name, value)
        if isinstance(read, Node):
            fixed.formulas[name] = read
        elif parameter.is_table:
            fixed.formulas[name] = number(read)
        elif parameter.kind is Kind.INTEGER and read.denominator != 1:
            raise InputError(f"{name} is declared an integer, and {quote(fraction_text(read))} is not one.")
        else:
            fixed.numbers[name] = read
    if fixed.numbers.get("eta", 1) <= 0:
        raise InputError("eta must be positive.")
    return fixed


def _number_or_formula(name: str, value: object) -> Fraction | Node:
    try:
        return rational_with_notice(value, f"The value of {name}")
    except LimitError:
        raise
    except InputError:
        if not isinstance(value, str | Node) and not is_sympy(value):
            raise
        return take_formula(value)


def read_rule(
    algorithm: Algorithm, fixed: Fixed, declared: Mapping[str, Parameter]
) -> tuple[Algorithm, dict[str, Node]]:
    """For a run, where every name has a value: the algorithm and the definitions, as they are read together."""
    parameters = {name: declared.get(name, Parameter(name)) for name in ("eta", *fixed.names)}
    reader = Reader(parameters | {name: table.parameter for name, table in fixed.tables.items()}, fixed.formulas)
    read = algorithm.read_by(reader), reader.definitions()
    reader.finish(in_a_claim=False)
    return read


def written_out(definitions: Mapping[str, Node], declared: Mapping[str, Parameter]) -> dict[str, Node]:
    """What each definition, and each table, stands for in a formula. A formula for a table must be such a table."""
    meanings = {name: Node("table", value=one) for name, one in declared.items() if one.is_table}
    for name, node in definitions.items():
        kind = declared[name].kind if name in declared else Kind.REAL
        meanings[name] = argument(node, TAKES[kind], f"the value of {name}") if kind in TAKES else node
    tables = {name: node for name, node in meanings.items() if name not in definitions}
    resolved = tables | resolve({name: meanings[name] for name in definitions}, tables)
    for name in definitions.keys() & declared.keys():
        if declared[name] != Parameter(name):
            _require_fit(declared[name], resolved[name])
    return resolved


def require_steady_tables(
    written: Sequence[Node],
    definitions: Mapping[str, Node],
    resolved: Mapping[str, Node],
    declared: Mapping[str, Parameter],
) -> None:
    """A table without k can be given a formula that varies with k only if it is read at the current step alone.

    `resolved` has the definitions written out.
    """
    tables = [
        key for key in definitions if key in declared and declared[key].is_table and "k" not in declared[key].axes
    ]
    for key in tables:
        if K not in axes(in_primitives(resolved[key])):
            continue
        others = written_out({other: node for other, node in definitions.items() if other != key}, declared)
        parts = (part for node in written for part in substitute(node, others).walk())
        elsewhere = (part.args[0] if part.op == "at" else part for part in parts if part.op in ("at", "recurrence"))
        if any(key in free_names(part) for part in elsewhere):
            raise InputError(
                f"The value of {declared[key]} varies with k, and the claim reads it at more than one step. "
                "Fix its step, as in V[0], or declare it with the axis k."
            )


def _require_fit(parameter: Parameter, formula: Node) -> None:
    extra = (axes(in_primitives(formula)) & PLACES) - axes_named(parameter.axes)
    if extra:
        words = next(words for axis, words in AXIS_IN_WORDS.items() if axis in extra)
        raise InputError(
            f"The value of {parameter} varies with {words}, so at every step and state its shape does not fit."
        )


def report_unused(values: Iterable[str], used: set[str]) -> None:
    """A mistyped name would otherwise leave eta at its default without a word."""
    for name in sorted(set(values) - used):
        notify(f"{quote(name)} is given a value, but nothing uses it.{suggestion(name, used)}")
