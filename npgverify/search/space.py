"""Where the search may look: what a claim's hypotheses say of sizes, the discount, k and the parameters."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from npgverify.claims.claim import ALONG_THE_RUN, Claim
from npgverify.errors import InputError
from npgverify.language.printer import to_text
from npgverify.language.shapes import axes
from npgverify.language.tree import RELATIONS, Node, free_names, name
from npgverify.language.vocabulary import in_primitives
from npgverify.rationals import rational
from npgverify.search.tensors import Tensors

MOST_STATES = 60
MOST_STEPS = 200_000
_MIRRORED = {"<=": ">=", "<": ">", ">=": "<=", ">": "<", "==": "==", "!=": "!="}
_HORIZON = in_primitives(name("H"))


class Limit(NamedTuple):
    """`parameter relation formula`."""

    relation: str
    formula: Node


@dataclass
class Space:
    """Closed ranges, and for each parameter the formulas that bound it."""

    ranges: dict[str, tuple[float, float]] = field(
        default_factory=lambda: {"S": (1, MOST_STATES), "A": (1, 1e15), "k": (0, MOST_STEPS), "gamma": (1e-6, 1 - 1e-7)}
    )
    limits: dict[str, list[Limit]] = field(default_factory=dict)

    @property
    def is_empty(self) -> bool:
        return any(low > high for low, high in self.ranges.values())

    def narrowed(self, key: str, low: float = -math.inf, high: float = math.inf) -> Space:
        old = self.ranges[key]
        return Space(self.ranges | {key: (max(old[0], low), min(old[1], high))}, self.limits)


def _bounds(claim: Claim) -> list[tuple[Node, str, Node]]:
    """Each hypothesis that is a plain relation, from both sides."""
    plain = [node for node, _ in claim.hypotheses if node.op in RELATIONS]
    return [(n.args[0], n.op, n.args[1]) for n in plain] + [(n.args[1], _MIRRORED[n.op], n.args[0]) for n in plain]


def _known_beforehand(formula: Node) -> bool:
    return not axes(formula) and not free_names(formula) & ALONG_THE_RUN


def with_equations_solved(claim: Claim) -> Claim:
    """A hypothesis such as `eta == log(A)` cannot be met by sampling, so it becomes the parameter's definition."""
    for subject, relation, formula in _bounds(claim):
        solvable = subject.op == "name" and subject.value in claim.free and subject.value not in free_names(formula)
        if relation == "==" and solvable and _known_beforehand(formula):
            return with_equations_solved(_defining(claim, subject.value, formula))
    return claim


def _defining(claim: Claim, parameter: str, formula: Node) -> Claim:
    """As a number if it is written as one, so that a certificate lists it among its parameters."""
    try:
        value: Fraction | Node = rational(to_text(formula), parameter)
    except InputError:
        value = formula
    is_out_of_range = parameter == "eta" and isinstance(value, Fraction) and value <= 0
    return claim.fixing({parameter: formula if is_out_of_range else value}).replace(name=claim.name)


def space_of(claim: Claim) -> Space:
    space = Space(limits={parameter: [] for parameter in claim.free})
    fixed = {key: np.full((1,) * 5, float(value)) for key, value in claim.parameters.items() if abs(value) < 10**300}
    for subject, relation, formula in _bounds(claim):
        key = "H" if subject == _HORIZON else subject.value if subject.op == "name" else None
        if relation == "!=" or key in free_names(formula):
            continue
        if key in space.limits and _known_beforehand(formula):
            space.limits[key].append(Limit(relation, formula))
        elif key in (*space.ranges, "H") and free_names(formula) <= fixed.keys() and _is_arithmetic(formula):
            with np.errstate(all="ignore"):
                value = Tensors(fixed.__getitem__)(formula).item()
            if key == "H":
                key, value = "gamma", 1 - 1 / max(value, 1e-9)
            if math.isfinite(value):
                space = space.narrowed(key, *_interval(relation, value, whole=key != "gamma"))
    return space


def _is_arithmetic(formula: Node) -> bool:
    return all(
        "_" not in part.op and part.op not in ("next", "sum", "prod", "all", "recurrence") for part in formula.walk()
    )


def _interval(relation: str, value: float, *, whole: bool) -> tuple[float, float]:
    strict = len(relation) == 1
    if whole:
        low, high = (math.floor(value) + 1, math.ceil(value) - 1) if strict else (math.ceil(value), math.floor(value))
    else:
        room = 1e-3 * min(abs(value), abs(1 - value)) * strict
        low, high = value + room, value - room  # type: ignore[assignment]
    return (-math.inf if relation[0] == "<" else low), (math.inf if relation[0] == ">" else high)
