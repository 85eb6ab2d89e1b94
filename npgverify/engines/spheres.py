"""Projection on the simplex, in balls.

Projection never increases a Euclidean distance. So a state's policy is kept as an exact centre and one Euclidean
radius, which grows only by what each step adds. Separate radii would double at every step.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb, ctx, fmpq

from npgverify.arithmetic.balls import EXACT_BITS, ONE, ZERO, Number, Unsettled


class Sphere(NamedTuple):
    centre: list[fmpq]
    """The probability of one copy of each column."""
    radius: Any


def descend(sphere: Sphere, falls: Sequence[Number], copies: Sequence[fmpq]) -> tuple[Sphere, list[Number]]:
    """Lower each probability by its fall, and project. Gives the new sphere, and each column's total probability."""
    points = []
    spread = arb(0)
    for chance, fall, count in zip(sphere.centre, falls, copies, strict=True):
        point = chance - fall
        if type(point) is not fmpq or point.height_bits() > EXACT_BITS:
            ball = arb(point)
            if not ball.is_finite() or ball.abs_upper() > 2 ** (4 * ctx.prec):
                raise Unsettled
            point = fmpq((ball.mid() * 2**ctx.prec).floor().mid().unique_fmpz(), 2**ctx.prec)
            spread += (ball - point).abs_upper() ** 2 * count
        points.append(point)
    radius = (sphere.radius + spread.abs_upper().sqrt()).abs_upper()
    total = -ONE
    count = ZERO
    levels = []
    for point, many in sorted(zip(points, copies, strict=True), reverse=True):
        total = total + many * point
        count = count + many
        levels.append(total / count)
    heights = [point - max(levels) for point in points]
    centre = [max(height, ZERO) for height in heights]
    # Neither a point nor the level can move by more than the radius.
    absent = [bool(height + 2 * radius < 0) for height in heights]
    if radius.is_zero() or absent.count(False) == 1:
        return Sphere(centre, arb(0)), [chance * many for chance, many in zip(centre, copies, strict=True)]
    blur = arb(0, radius)
    masses = [
        ZERO if gone else (chance + blur) * many for gone, chance, many in zip(absent, centre, copies, strict=True)
    ]
    return Sphere(centre, radius), masses
