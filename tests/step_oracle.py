"""Decide a step about numbers at one point. It shares only the parser with the product."""

import operator
from fractions import Fraction

from flint import arb, ctx, fmpq

from npgverify.language.parser import parse

ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "neg": operator.neg, "abs": abs}
SIGNS_THAT_MEET = {"<": [-1], "<=": [-1, 0], "==": [0], "!=": [-1, 1], ">=": [0, 1], ">": [1]}


class NoValue(Exception):
    """A division by zero, say."""


class Unclear(Exception):
    """The point settles nothing."""


def truth(text, point):
    """True or False. Raises NoValue or Unclear."""
    exact = {name: fmpq(*Fraction(number).as_integer_ratio()) for name, number in point.items()}
    with ctx.workprec(600):
        return value(parse(text, condition=True), exact)


def sign(x):
    for answer, certain in ((1, x > 0), (-1, x < 0), (0, x == 0)):
        if certain:
            return answer
    raise Unclear


def whole(x):
    if not isinstance(x, fmpq) or abs(x) > 300:
        raise Unclear
    if x.q != 1:
        raise NoValue
    return int(x)


def value(node, point):
    """A rational while that is possible, and then a ball."""
    op, args = node.op, node.args
    if op == "number":
        return fmpq(*node.value.as_integer_ratio())
    if op == "name":
        return point[node.value]
    if op == "if":
        return value(args[1] if value(args[0], point) else args[2], point)
    if op == "at":
        k = whole(value(args[1], point))
        if k < 0:
            raise NoValue
        return value(args[0], point | {"k": fmpq(k)})
    if op == "sum":
        low, high = (whole(value(arg, point)) for arg in args[:2])
        return sum((value(args[2], point | {node.value: fmpq(j)}) for j in range(low, high + 1)), fmpq(0))
    return operation(op, [value(arg, point) for arg in args])


def operation(op, args):
    x, y = args[0], args[-1]
    if op in ARITHMETIC:
        return ARITHMETIC[op](*args)
    if op in SIGNS_THAT_MEET:
        return sign(x - y) in SIGNS_THAT_MEET[op]
    if op in ("and", "or"):
        return all(args) if op == "and" else any(args)
    if op == "/":
        return x * power(y, fmpq(-1))
    if op in ("^", "sqrt"):
        return power(x, y if op == "^" else fmpq(1, 2))
    if op == "exp":
        return fmpq(1) if x == 0 else arb(x).exp()
    if op == "log":
        if sign(x) <= 0:
            raise NoValue
        return fmpq(0) if x == 1 else arb(x).log()
    if op in ("min", "max"):
        return x if (sign(x - y) <= 0) == (op == "min") else y
    return floor(x) if op == "floor" else -floor(-x)


def floor(x):
    if isinstance(x, fmpq):
        return fmpq(x.floor())
    if not abs(x) < 10**100 or x.floor().unique_fmpz() is None:
        raise Unclear
    return fmpq(x.floor().unique_fmpz())


def power(base, exponent):
    if sign(base) == 0:
        if sign(exponent) < 0:
            raise NoValue
        return fmpq(int(sign(exponent) == 0))
    if isinstance(exponent, fmpq) and exponent.q == 1:
        short = isinstance(base, fmpq) and base.height_bits() * abs(exponent) < 100_000
        return (base if short else arb(base)) ** int(exponent)
    if sign(base) < 0:
        raise NoValue if isinstance(exponent, fmpq) else Unclear
    return fmpq(1) if base == 1 else (arb(base).log() * exponent).exp()
