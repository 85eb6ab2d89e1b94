"""Where the search may look: what a claim's hypotheses say of sizes, the discount, k and the parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq

from npgverify.claims.claim import Claim
from npgverify.errors import InputError
from npgverify.language.balls import BALLS, ONE, Number, Undefined, Unsettled, precision
from npgverify.language.evaluator import Evaluator
from npgverify.language.printer import to_text
from npgverify.language.shapes import axes
from npgverify.language.tree import RELATIONS, Node, free_names, name
from npgverify.language.vocabulary import ALONG_THE_RUN, K, in_primitives
from npgverify.rationals import rational

MOST_STATES = 60
MOST_STEPS = 200_000
_MIRRORED = {"<=": ">=", "<": ">", ">=": "<=", ">": "<", "==": "==", "!=": "!="}
_BITS = 256
_FAR = fmpq(10**30)
"""Beyond every range."""
_ROOM = 1e-4
"""The share of a range that is given up at an open end."""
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
    open_ends = set()
    for subject, relation, formula in _bounds(claim):
        key = "H" if subject == _HORIZON else subject.value if subject.op == "name" else None
        if relation == "!=" or key in free_names(formula):
            continue
        if key in space.limits and _known_beforehand(formula):
            space.limits[key].append(Limit(relation, formula))
        elif key in (*space.ranges, "H") and "k" not in free_names(formula):
            value = number_at(formula, claim.parameters)
            if value is None:
                continue
            with precision(_BITS):
                if key == "H":
                    key, value = "gamma", 1 - 1 / BALLS.max([value, ONE])
                space = space.narrowed(key, *_interval(relation, value, whole=key != "gamma"))
            if key == "gamma":
                open_ends.add(relation)
    return _inside_open_ends(space, open_ends)


def _inside_open_ends(space: Space, relations: set[str]) -> Space:
    """Many draws of γ land on an end of its range, so an end that is ruled out moves in a little."""
    low, high = space.ranges["gamma"]
    room = _ROOM * max(0.0, min(low, 1 - high, high - low))
    return space.narrowed("gamma", low + room * (">" in relations), high - room * ("<" in relations))


def number_at(formula: Node, parameters: Mapping[str, Fraction], k: int = 0) -> Number | None:
    """The value of a formula that needs no model. None for any other, or if it has no clear value."""
    if not (free_names(formula) <= {"k", *parameters} and _is_arithmetic(formula)):
        return None
    evaluator = Evaluator(BALLS, None, parameters)  # type: ignore[arg-type]
    evaluator.point[K] = k
    try:
        with precision(_BITS):
            value = evaluator.compile(formula)()
    except (Undefined, Unsettled):
        return None
    return value if isinstance(value, fmpq) or value.is_finite() else None


def _is_arithmetic(formula: Node) -> bool:
    return all(
        "_" not in part.op and part.op not in ("next", "sum", "prod", "all", "recurrence") for part in formula.walk()
    )


def _interval(relation: str, value: Number, *, whole: bool) -> tuple[float, float]:
    """It holds all that meets the relation, since an empty range becomes a verdict."""
    value = BALLS.min([BALLS.max([value, -_FAR]), _FAR])
    least, most = (value.lower(), value.upper()) if isinstance(value, arb) else (value, value)
    if not whole:
        low, high = float(least), float(most)
    elif relation in ("<", ">"):
        low, high = _floor(least) + 1, -_floor(-most) - 1
    else:
        low, high = -_floor(-least), _floor(most)
    return (-math.inf if relation[0] == "<" else low), (math.inf if relation[0] == ">" else high)


def _floor(value: Number) -> int:
    return BALLS.integer(BALLS.floor(value))
