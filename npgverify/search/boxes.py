"""Search inside a table's bounds by construction.

Under abs(W - V_star) <= eps, a table W that is drawn freely seldom fits, and each move of the model spoils the fit. So
W is written as low + share·(high - low), and the search is over shares between 0 and 1. The hypotheses stay as they
are, so this can only change what is found, and never what counts as a counterexample.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.arithmetic.balls import Undefined, Unsettled, precision
from npgverify.arithmetic.infinity import Infinite
from npgverify.claims.claim import Claim
from npgverify.claims.judge import Judge
from npgverify.errors import InputError
from npgverify.language.parameters import Kind, Parameter
from npgverify.language.shapes import axes
from npgverify.language.steps_read import is_not_ahead, steps_back, steps_read
from npgverify.language.tree import Node, free_names, name, number, substitute
from npgverify.rationals import to_fraction
from npgverify.search.bounds import MIRRORED, Bound, bounds_of, over_places
from npgverify.search.drafts import Candidate, Draft, farthest_step
from npgverify.search.space import Domain

_MARGINS = [Fraction(0), Fraction(1, 20), Fraction(1, 10**3), Fraction(1, 10**8)]
"""How far a share is moved in from its ends, to leave room for rounding."""
_DENOMINATORS = [10, 10**2, 10**4, 10**8, 10**40, 10**150]
_BITS = 512
_STEPS_BEYOND = 3
"""For the step itself, and for assumptions that look ahead. What is not read is cut off later."""


class Box(NamedTuple):
    parameter: Parameter
    share: str
    domain: Domain | None
    """None if the share is the first step of a table that an equation continues."""


class Boxed(NamedTuple):
    claim: Claim
    """With shares in the place of the parameters that are boxed."""
    boxes: tuple[Box, ...] = ()

    @property
    def domains(self) -> dict[str, Domain]:
        return {box.share: box.domain for box in self.boxes if box.domain}


def boxed(claim: Claim, spared: str = "") -> Boxed:
    """Real tables first, and then the numbers that are bounded by what tables are left, as in TV(p, q) <= delta.

    The parameter that is named `spared` stays as it is.
    """
    result = Boxed(claim)
    for parameter in (*claim.free_tables, *(claim.declared[key] for key in claim.free_numbers)):
        if parameter.kind is Kind.REAL and claim.free_tables and parameter.name != spared:
            try:
                result = _with_recurrence(result, parameter) or _with_box(result, parameter)
            except InputError:  # such as a first policy that would read the run
                continue
    return result


def _with_box(so_far: Boxed, parameter: Parameter) -> Boxed:
    claim = so_far.claim
    universal = (bound for bound in bounds_of(claim) if bound.is_universal and bound.relation not in ("==", "!="))
    isolated = (one for bound in universal for one in _isolated(bound, parameter.name))
    usable = list(dict.fromkeys(bound for bound in isolated if _can_bound(claim, bound, parameter)))
    tables = {table.name for table in claim.free_tables}
    if not usable or not (parameter.is_table or any(free_names(bound.formula) & tables for bound in usable)):
        return so_far
    lows = [over_places(claim, bound, parameter.axes) for bound in usable if bound.relation[0] == ">"]
    highs = [over_places(claim, bound, parameter.axes) for bound in usable if bound.relation[0] == "<"]
    if parameter.name == "eta":
        lows.append(number(0))
    share = Parameter(_fresh_name(claim, parameter, "share"), axes=parameter.axes)
    definition = _within(_extreme("max", lows), _extreme("min", highs), name(share.name))
    box = Box(parameter, share.name, Domain.UNIT if lows and highs else Domain.POSITIVE)
    return _with_definition(so_far, box, share, definition)


def _with_recurrence(so_far: Boxed, parameter: Parameter) -> Boxed | None:
    """Under x[k+1] == f(x), only the first step is free."""
    claim = so_far.claim
    following = Node("at", (name(parameter.name), Node("+", (name("k"), number(1)))))
    for bound in bounds_of(claim):
        if bound.is_universal and bound.relation == "==" and bound.subject == following:
            start = Parameter(_fresh_name(claim, parameter, "start"), axes=parameter.axes.removeprefix("k"))
            variable = _fresh_name(claim, parameter, "now")
            update = substitute(bound.formula, {parameter.name: name(variable)})
            definition = Node("recurrence", (name(start.name), update), variable)
            return _with_definition(so_far, Box(parameter, start.name, None), start, definition)
    return None


def _fresh_name(claim: Claim, parameter: Parameter, role: str) -> str:
    fresh = f"{parameter.name[:40]}_{role}"
    while fresh in claim.declared or fresh in claim.let:
        fresh += "_"
    return fresh


def _with_definition(so_far: Boxed, box: Box, share: Parameter, definition: Node) -> Boxed:
    claim = so_far.claim
    kept = [one for one in claim.declarations if one != Parameter(box.parameter.name)]
    changed = claim.replace(params=[*kept, share], let=claim.let | {box.parameter.name: definition}, name=claim.name)
    return Boxed(changed, (*so_far.boxes, box))


def _extreme(op: str, formulas: list[Node]) -> Node | None:
    formulas = list(dict.fromkeys(formulas))
    return Node(op, tuple(formulas)) if len(formulas) > 1 else next(iter(formulas), None)


def _within(low: Node | None, high: Node | None, share: Node) -> Node:
    if low and high:
        return Node("+", (low, Node("*", (share, Node("-", (high, low))))))
    if low:
        return Node("+", (low, share))
    assert high is not None
    return Node("-", (high, share))


def _isolated(bound: Bound, unknown: str) -> Iterator[Bound]:
    """Bounds on the bare name that follow from this one."""
    subject, relation, formula, _ = bound
    if unknown in free_names(formula) or unknown not in free_names(subject):
        return
    if subject == name(unknown):
        yield bound
        return
    for step in _undone(subject, relation, formula):
        yield from _isolated(Bound(*step, is_universal=True), unknown)


def _undone(subject: Node, relation: str, formula: Node) -> list[tuple[Node, str, Node]]:
    """With the subject's outermost operation moved to the other side."""
    op = subject.op
    first = subject.args[0]
    last = subject.args[-1]
    opposite = MIRRORED[relation]
    is_upper = relation[0] == "<"
    if op in (("max", "max_s", "max_a") if is_upper else ("min", "min_s", "min_a")):
        return [(argument, relation, formula) for argument in subject.args]
    if op == "abs" and is_upper:
        return [(first, relation, formula), (first, opposite, Node("neg", (formula,)))]
    if op == "^" and last == number(2) and is_upper:
        return [(Node("abs", (first,)), relation, Node("sqrt", (formula,)))]
    if op == "neg":
        return [(first, opposite, Node("neg", (formula,)))]
    if op == "+":
        return [(first, relation, Node("-", (formula, last))), (last, relation, Node("-", (formula, first)))]
    if op == "-":
        return [(first, relation, Node("+", (last, formula))), (last, opposite, Node("-", (first, formula)))]
    return []


def _can_bound(claim: Claim, bound: Bound, parameter: Parameter) -> bool:
    plain = claim.plain(bound.formula)
    shape = axes(plain)
    if K in shape and "k" not in parameter.axes:
        return False
    if STATE in shape and "a" in parameter.axes and "s" not in parameter.axes:
        return False
    return all(map(is_not_ahead, steps_read(plain))) and not steps_back(plain)


def unboxed(claim: Claim, searched: Boxed, found: Candidate) -> Candidate | None:
    """For the claim itself, with rationals in its own tables. None if rounding spoils every attempt."""
    is_violation = bool(found.draft.examined(searched.claim, [found.k]).violation)
    for margin in _MARGINS:
        draft = _moved_in(found.draft, searched.boxes, margin)
        try:
            values = _values_of_boxes(searched, draft, found.k)
        except (Undefined, Unsettled, InputError):
            continue
        # One that is merely close should stay as close.
        for denominator in _DENOMINATORS if is_violation else _DENOMINATORS[-3:]:
            rounded = _with_values(draft, searched.boxes, values, denominator)
            outcome = rounded.examined(claim, [found.k])
            if outcome.violation or (outcome.tightest and not is_violation):
                return found._replace(draft=rounded, outcome=outcome)
    return None


def _moved_in(draft: Draft, boxes: tuple[Box, ...], margin: Fraction) -> Draft:
    parameters = dict(draft.parameters)
    tables = dict(draft.tables)
    for box in boxes:
        if box.domain is None:
            continue
        scale = 1 - 2 * margin if box.domain is Domain.UNIT else 1
        if box.parameter.is_table:
            tables[box.share] = tables[box.share] * scale + margin
        else:
            parameters[box.share] = parameters[box.share] * scale + margin
    return draft._replace(parameters=parameters, tables=tables)


def _values_of_boxes(searched: Boxed, draft: Draft, k: int) -> dict[str, np.ndarray]:
    """At each step of its share that the violation reads."""
    claim = searched.claim
    instance = draft.instance(claim)
    values = {}
    with precision(_BITS):
        judge = Judge(claim, instance, _BITS)
        judge.admits_instance()
        judge.at(k, list(judge.places()))
        for box in searched.boxes:
            steps = 1
            if box.domain is None:
                steps = int(farthest_step(claim, draft, k)) + _STEPS_BEYOND
            elif box.parameter.is_table:
                steps = instance.tables[box.share].as_far_as_read().length("k") or 1
            places = draft.tables[box.share].shape[1:] if box.share in draft.tables else (1, 1)
            shape = steps, *places
            values[box.parameter.name] = _entries(judge, claim.plain(name(box.parameter.name)), shape)
    return values


def _entries(judge: Judge, formula: Node, shape: tuple[int, ...]) -> np.ndarray:
    entries = np.empty(shape, object)
    for index in np.ndindex(shape):
        judge.point.update(zip((K, STATE, ACTION), index, strict=True))
        value = judge.value(formula)
        if isinstance(value, Infinite) or not arb(value).is_finite():
            raise Undefined("∞")
        entries[index] = to_fraction(value if type(value) is fmpq else _midpoint(value))
    return entries


def _midpoint(ball: arb) -> fmpq:
    """To a fixed number of places, since a ball may be as small as 1e-100000."""
    unit = 2**_BITS
    return fmpq((ball.mid() * unit).mid().floor().unique_fmpz(), unit)


def _with_values(draft: Draft, boxes: tuple[Box, ...], values: dict[str, np.ndarray], denominator: int) -> Draft:
    shares = {box.share for box in boxes}
    parameters = {key: value for key, value in draft.parameters.items() if key not in shares}
    tables = {key: value for key, value in draft.tables.items() if key not in shares}
    rounded = np.vectorize(lambda value: value.limit_denominator(denominator), otypes=[object])
    for box in boxes:
        entries = rounded(values[box.parameter.name])
        if box.parameter.is_table:
            tables[box.parameter.name] = entries
        else:
            parameters[box.parameter.name] = entries.item()
    return draft._replace(parameters=parameters, tables=tables)
