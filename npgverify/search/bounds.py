"""What a claim's hypotheses say of one name at a time."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.claims.claim import Claim
from npgverify.errors import InputError
from npgverify.language.printer import as_written, to_text
from npgverify.language.shapes import axes
from npgverify.language.steps_read import steps_back
from npgverify.language.tree import RELATIONS, Node, free_names
from npgverify.language.vocabulary import ALONG_THE_RUN
from npgverify.rationals import rational

MIRRORED = {"<=": ">=", "<": ">", ">=": "<=", ">": "<", "==": "==", "!=": "!="}


class Bound(NamedTuple):
    """`subject relation formula`, free of the claim's definitions."""

    subject: Node
    relation: str
    formula: Node
    is_universal: bool
    """Whether it holds at every point, and does not merely select some."""


def bounds_of(claim: Claim) -> Iterator[Bound]:
    """Each hypothesis that is a plain relation, from both sides."""
    for hypothesis in (*claim.selections, *claim.assumptions):
        condition = as_written(claim.inlined(hypothesis.written))
        if condition.op in RELATIONS:
            left, right = condition.args
            is_universal = hypothesis in claim.assumptions or not axes(hypothesis.plain)
            yield Bound(left, condition.op, right, is_universal)
            yield Bound(right, MIRRORED[condition.op], left, is_universal)


def over_places(claim: Claim, bound: Bound, kept_axes: str = "") -> Node:
    """The formula at its strictest, over the states and actions that are not among the axes kept."""
    formula = bound.formula
    extreme = "max" if bound.relation[0] == ">" else "min"
    for axis, letter in ((ACTION, "a"), (STATE, "s")):
        if letter not in kept_axes and axis in axes(claim.plain(formula)):
            formula = Node(f"{extreme}_{letter}", (formula,))
    return formula


def is_known_beforehand(plain: Node) -> bool:
    return not axes(plain) and not free_names(plain) & ALONG_THE_RUN


def with_equations_solved(claim: Claim) -> Claim:
    """A hypothesis such as `eta == log(A)` cannot be met by sampling, so it becomes the parameter's definition."""
    for subject, relation, formula, is_universal in bounds_of(claim):
        if relation != "==" or subject.op != "name" or subject.value not in set(claim.free) - free_names(formula):
            continue
        parameter = claim.declared[subject.value]
        plain = claim.plain(formula)
        varies_as_it_may = K not in axes(plain) or ("k" in parameter.axes and not steps_back(plain))
        if is_universal and (varies_as_it_may if parameter.is_table else is_known_beforehand(plain)):
            try:
                return with_equations_solved(_defining(claim, parameter.name, formula))
            except InputError:  # its shape does not fit, or the run would read itself
                continue
    return claim


def _defining(claim: Claim, parameter: str, formula: Node) -> Claim:
    """As a number if it is written as one, so that a certificate lists it among its parameters."""
    try:
        value: Fraction | Node = rational(to_text(formula), parameter)
    except InputError:
        value = formula
    is_out_of_range = parameter == "eta" and isinstance(value, Fraction) and value <= 0
    defined = claim.fixing({parameter: formula if is_out_of_range else value})
    return defined.replace(name=claim.name)
