"""Both sides of a claim along a run, for plots, and the steps that its definitions single out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.arithmetic.balls import BALLS, Number, Undefined, Unsettled, precision
from npgverify.arithmetic.decimals import log10
from npgverify.arithmetic.infinity import Infinite
from npgverify.claims.claim import Claim
from npgverify.claims.examination import FIRST_BITS, precision_cap
from npgverify.claims.instance import Instance, Witness
from npgverify.claims.judge import Judge, shown_relation
from npgverify.claims.sharing import Shared
from npgverify.errors import InputError, StepError
from npgverify.language.shapes import axes, ranges_over_a_model
from npgverify.language.tree import Node, free_names


class Sides(NamedTuple):
    """log₁₀ of each side's size; nan where it has no value."""

    steps: list[int]
    left: list[float]
    right: list[float]
    first_violation: tuple[int, float] | None
    """Its k and left side."""
    negative: bool


_NOTHING = Sides([], [], [], None, False)


def thresholds(claim: Claim, instance: Instance, shared: Shared | None = None) -> dict[str, int]:
    """The claim's definitions whose names begin with kappa, rounded up."""
    found = {}
    for name, rounded in _rounded_kappas(claim).items():
        try:
            with precision(FIRST_BITS):
                found[name] = BALLS.integer(Judge(claim, instance, FIRST_BITS, shared).value(rounded))
        except (Undefined, Unsettled, InputError):
            continue
    return found


@lru_cache(maxsize=256)
def _rounded_kappas(claim: Claim) -> dict[str, Node]:
    kappas = {name: node for name, node in claim.let.items() if name.startswith("kappa")}
    return {name: Node("ceil", (claim.plain(node),)) for name, node in kappas.items() if _is_one_number(claim, node)}


def _is_one_number(claim: Claim, definition: Node) -> bool:
    """And one that can be worked out from what the claim itself needs."""
    plain = claim.plain(definition)
    return not axes(plain) and free_names(plain) <= claim.names and (claim.needs_mdp or not ranges_over_a_model(plain))


def spread(last: int, count: int, marked: Sequence[int] = ()) -> list[int]:
    """About `count` steps up to `last`: the first ones, evenly spaced ones, and the marked ones."""
    if last < count:
        return list(range(last + 1))
    even = {last * i // (count // 2) for i in range(count // 2 + 1)}
    early = {*range(count // 4), *(round(last ** (4 * i / count)) for i in range(count // 4))}
    return sorted(even | early | {k for k in marked if 0 <= k <= last})


def sides(claim: Claim, witness: Witness, last: int) -> Sides:
    steps = spread(last, 400, [witness.k, witness.k - 1, *thresholds(claim, witness.instance).values()])
    bits = FIRST_BITS
    cap = min(4096, precision_cap(witness.instance, last))
    while True:
        with precision(bits):
            try:
                return _sides_at(Judge(claim, witness.instance, bits), witness, steps, final=bits >= cap)
            except Unsettled:
                if bits >= cap:
                    return _NOTHING
                bits *= 2


def _sides_at(judge: Judge, witness: Witness, steps: list[int], *, final: bool) -> Sides:
    relation = shown_relation(judge.claim.conclusions[witness.part])
    if relation is None:
        return _NOTHING
    rows = []
    first = None

    def read(k: int) -> list[Number | None]:
        judge.point.update({K: k, STATE: witness.state, ACTION: witness.action})
        if not final and not judge.is_sharp(k):
            raise Unsettled
        return [_value(judge, side) for side in relation.args]

    for before, k in zip([-1, *steps], steps, strict=False):
        try:
            if first is None and _violated(judge, witness, k):
                # The steps that are drawn are sparse, so the ones since the last are looked at too.
                exact = next(j for j in range(before + 1, k + 1) if _violated(judge, witness, j))
                first = exact, _height(read(exact)[0])
            rows.append(read(k))
        except StepError:  # a table has ended, or the update cannot go on
            rows.append([None, None])
    left, right = ([_height(row[side]) for row in rows] for side in (0, 1))
    return Sides(steps, left, right, first, any(value is not None and value < 0 for row in rows for value in row))


def _value(judge: Judge, node: Node) -> Number | None:
    try:
        value = judge.value(node)
    except (Undefined, Unsettled):
        return None
    return None if isinstance(value, Infinite) else value


def _height(value: Number | None) -> float:
    return log10(value) if value is not None and (value > 0 or value < 0) else math.nan


def _violated(judge: Judge, witness: Witness, k: int) -> bool:
    decided = judge.at(k, [(witness.state, witness.action)]).decided
    return any(found.part == witness.part and not found.true for found in decided)
