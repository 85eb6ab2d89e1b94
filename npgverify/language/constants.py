"""The limit on constants, which keeps towers such as 9^9^9^9 away from everything else."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import lru_cache

from flint import arb

from npgverify import limits
from npgverify.arithmetic.balls import BALLS, ONE, Number, Undefined, Unsettled, precision
from npgverify.errors import LimitError
from npgverify.language.tree import UNARY_FUNCTIONS, Node, name
from npgverify.rationals import to_flint

_ROUGH_BITS = 64
_OPERATIONS: dict[str, Callable[..., Number]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "neg": operator.neg,
    "/": BALLS.divide,
    "^": BALLS.power,
    "max": lambda *values: BALLS.max(values),
    "min": lambda *values: BALLS.min(values),
    **{function: getattr(BALLS, function) for function in UNARY_FUNCTIONS},
}


@lru_cache(maxsize=4096)
def require_moderate_constants(node: Node) -> None:
    with precision(_ROUGH_BITS):
        _constant(node, arb(10) ** limits.CONSTANT_EXPONENT * 2)


def _constant(node: Node, largest: arb) -> Number | None:
    """The value of a constant, and None for anything else. Each part is checked before it is used."""
    if node.op == "number":
        return BALLS.bounded(to_flint(node.value))
    if node == name("e"):
        return BALLS.exp(ONE)
    values = [_constant(arg, largest) for arg in node.args]
    if node.op not in _OPERATIONS or any(value is None for value in values):
        return None
    try:
        value = BALLS.bounded(_OPERATIONS[node.op](*values))
    except (Undefined, Unsettled):
        return None
    size = arb(value)
    if not size.is_finite() and any(arb(part).rel_accuracy_bits() < _ROUGH_BITS // 4 for part in values):
        return None  # digits were lost on the way, so nothing is known of its size
    if not size.is_finite() or size.abs_lower() > largest or 0 < size.abs_upper() < 1 / largest:
        raise LimitError(f"A constant in the formula is beyond 10^±{limits.CONSTANT_EXPONENT:,}.")
    return value
