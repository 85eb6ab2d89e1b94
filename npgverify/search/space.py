"""Where the search may look: what a claim's hypotheses say of sizes, the discount, k and the parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq

from npgverify.arithmetic.axes import K
from npgverify.arithmetic.balls import BALLS, ONE, Number, Undefined, Unsettled, precision
from npgverify.arithmetic.pointwise import Pointwise
from npgverify.claims.claim import Claim
from npgverify.evaluation.evaluator import Evaluator
from npgverify.evaluation.models import ModelSource
from npgverify.language.expansion import in_primitives
from npgverify.language.parameters import Kind
from npgverify.language.shapes import axes, ranges_over_a_model
from npgverify.language.tree import BINDERS, Node, free_names, name, number, substitute
from npgverify.search.bounds import bounds_of, is_known_beforehand, over_places

MOST_STATES = 200
MOST_STEPS = 200_000
_BITS = 256
_FAR = fmpq(10**30)
"""Beyond every range."""
_ROOM = 1e-4
"""The share of a range that is given up at an open end."""
_HORIZON = in_primitives(name("H"))


class Domain(Enum):
    """Of a share that stands for a parameter with bounds."""

    UNIT = "from 0 to 1"
    POSITIVE = "0 or more"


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
    domains: Mapping[str, Domain] = field(default_factory=dict)
    least_steps: list[Node] = field(default_factory=list)
    """Formulas of S that k must reach."""
    size: int = 0
    """The number of states, if a table fixes it."""
    width: int = 0
    """And the number of columns."""

    @property
    def is_empty(self) -> bool:
        return any(low > high for low, high in self.ranges.values())

    def narrowed(self, key: str, low: float = -math.inf, high: float = math.inf) -> Space:
        old = self.ranges[key]
        return replace(self, ranges=self.ranges | {key: (max(old[0], low), min(old[1], high))})

    def first_step(self, size: int, parameters: Mapping[str, Fraction]) -> float:
        """That may meet the hypotheses, on a model of so many states."""
        values = (number_at(substitute(formula, {"S": number(size)}), parameters) for formula in self.least_steps)
        ends = (_interval(">=", value, whole=True)[0] for value in values if value is not None)
        return max([self.ranges["k"][0], *(end for end in ends if end <= MOST_STEPS)])

    def narrowed_towards(self, key: str, value: float) -> Space:
        """To the one point of the range that is nearest to the value."""
        low, high = self.ranges[key]
        nearest = min(max(value, low), high)
        return self.narrowed(key, nearest, nearest)

    def without_limits(self) -> Space:
        return replace(self, limits={key: [] for key in self.limits if key in self.domains})


def space_of(claim: Claim, domains: Mapping[str, Domain] | None = None) -> Space:
    space = _around_fixed_tables(claim, Space(limits={key: [] for key in claim.free_numbers}, domains=domains or {}))
    open_ends = set()
    for bound in bounds_of(claim):
        relation = bound.relation
        subject = claim.plain(bound.subject)
        is_entrywise = bound.is_universal and relation not in ("==", "!=") and not axes(subject)
        formula = claim.plain(over_places(claim, bound) if is_entrywise else bound.formula)
        key = _name_of(subject)
        if relation == "!=" or key in free_names(formula):
            continue
        if key in space.limits and is_known_beforehand(formula):
            space.limits[key].append(Limit(relation, formula))
        elif key in (*space.ranges, "H") and "k" not in free_names(formula):
            value = number_at(formula, claim.parameters)
            if value is None:
                if key == "k" and relation[0] != "<":
                    space.least_steps.append(formula)
                continue
            with precision(_BITS):
                if key == "H":
                    key = "gamma"
                    value = 1 - 1 / BALLS.max([value, ONE])
                space = space.narrowed(key, *_interval(relation, value, whole=key != "gamma"))
            if key == "gamma":
                open_ends.add(relation)
    return _inside_open_ends(space, open_ends)


def _name_of(subject: Node) -> str:
    if subject == _HORIZON:
        return "H"
    return subject.value if subject.op == "name" else ""


def _around_fixed_tables(claim: Claim, space: Space) -> Space:
    """A table that is given as lists fixes the size of the model."""
    for table in (table for key, table in claim.tables.items() if key in claim.names):
        if size := table.length("s"):
            space = replace(space, size=size, ranges=space.ranges | {"S": (size, size)})
        if width := table.length("a"):
            space = replace(space, width=width).narrowed("A", low=width)
        if table.parameter.kind is Kind.POLICY:
            space = space.narrowed("A", high=space.width)  # with more copies its rows would not sum to 1
    return space


def _inside_open_ends(space: Space, relations: set[str]) -> Space:
    """Many draws of γ land on an end of its range, so an end that is ruled out moves in a little."""
    low, high = space.ranges["gamma"]
    room = _ROOM * max(0.0, min(low, 1 - high, high - low))
    return space.narrowed("gamma", low + room * (">" in relations), high - room * ("<" in relations))


def number_at(formula: Node, parameters: Mapping[str, Fraction], k: int = 0) -> Number | None:
    """The value of a formula that needs no model. None for any other, or if it has no clear value."""
    if not (free_names(formula) <= {"k", *parameters} and _is_arithmetic(formula)):
        return None
    tables = Pointwise(BALLS, ModelSource(None, parameters))
    tables.point[K] = k
    try:
        with precision(_BITS):
            value = Evaluator(tables).compile(formula)()
    except (Undefined, Unsettled):
        return None
    return value if isinstance(value, fmpq) or (isinstance(value, arb) and value.is_finite()) else None


def _is_arithmetic(formula: Node) -> bool:
    return not ranges_over_a_model(formula) and not any(part.op in BINDERS for part in formula.walk())


def _interval(relation: str, value: Number, *, whole: bool) -> tuple[float, float]:
    """It holds all that meets the relation, since an empty range becomes a verdict."""
    value = BALLS.min([BALLS.max([value, -_FAR]), _FAR])
    least = value.lower() if isinstance(value, arb) else value
    most = value.upper() if isinstance(value, arb) else value
    low = float(least)
    high = float(most)
    if whole and relation in ("<", ">"):
        low = _floor(least) + 1
        high = -_floor(-most) - 1
    elif whole:
        low = -_floor(-least)
        high = _floor(most)
    return (-math.inf if relation[0] == "<" else low), (math.inf if relation[0] == ">" else high)


def _floor(value: Number) -> int:
    return BALLS.integer(BALLS.floor(value))
