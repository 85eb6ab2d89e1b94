"""Trees to sympy expressions and back."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from fractions import Fraction
from functools import reduce

import sympy

from npgverify import limits
from npgverify.errors import InputError, LimitError, notify, quote
from npgverify.language.functions import FUNCTIONS
from npgverify.language.parser import parse
from npgverify.language.printer import as_written
from npgverify.language.tree import AGGREGATES, ARGUMENT, BINDERS, Node, joined, name, number
from npgverify.rationals import rational_with_notice

_FUNCTIONS = {
    "exp": sympy.exp, "log": sympy.log, "abs": sympy.Abs, "ceil": sympy.ceiling, "floor": sympy.floor,
    "min": sympy.Min, "max": sympy.Max, "and": sympy.And, "or": sympy.Or,
    "<=": sympy.Le, "<": sympy.Lt, ">=": sympy.Ge, ">": sympy.Gt, "==": sympy.Eq, "!=": sympy.Ne,
}  # fmt: skip
_OPS = {function: op for op, function in _FUNCTIONS.items()}
_ARITHMETIC = {
    "+": lambda x, y: x + y, "-": lambda x, y: x - y, "*": lambda x, y: x * y, "/": lambda x, y: x / y,
    "^": lambda x, y: x**y, "neg": lambda x: -x, "sqrt": sympy.sqrt,
}  # fmt: skip
_FOLDS = {"sum": sympy.Sum, "prod": sympy.Product}
# What sympy has no word for becomes an undefined function of the same name.
_UNDEFINED_ARITY = dict.fromkeys([*AGGREGATES, "next"], 1) | {"at": 2, "recurrence": 3}
_UNDEFINED_ARITY |= dict.fromkeys(["all", "min_over", "max_over"], 4)
_ASSUMPTIONS = ("positive", "negative", "nonnegative", "nonpositive", "nonzero", "integer")
_POSITIVE = ("positive", "nonnegative", "nonzero")
# What may be assumed of a name, because it is true anyway.
_ALWAYS_TRUE: dict[str, tuple[str, ...]] = (
    dict.fromkeys(["gamma", "H", "Delta", "eta", "e"], _POSITIVE)
    | dict.fromkeys(["S", "A", "A_min"], (*_POSITIVE, "integer"))
    | dict.fromkeys(["gap", "sup_gap", "state_gap", "V", "Q", "V_star", "Q_star", "regret", "pi"], ("nonnegative",))
    | {"k": ("nonnegative", "integer")}
)


def to_sympy(node: Node) -> sympy.Basic:
    """Names become plain Symbols, and `gap[k - 1]` an Indexed."""
    if node.op == "number":
        return sympy.Rational(node.value.numerator, node.value.denominator)
    if node.op in ("table", ARGUMENT):
        return to_sympy(as_written(node))
    if node.op == "name":
        return sympy.E if node.value == "e" else sympy.Symbol(node.value)
    args = [to_sympy(arg) for arg in node.args]
    if node.op in _FUNCTIONS or node.op in _ARITHMETIC:
        return (_FUNCTIONS | _ARITHMETIC)[node.op](*args)
    if node.op == "if":
        return sympy.Piecewise((args[1], args[0]), (args[2], True))
    if node.op in _FOLDS:
        fold = _FOLDS[node.op](args[2], (sympy.Symbol(node.value), args[0], args[1]))
        if _is_in_order(args[0], args[1]):
            return fold
        return sympy.Piecewise((fold, args[0] <= args[1]), (int(node.op == "prod"), True))
    if node.op == "at" and node.args[0].op in ("name", "table"):
        return sympy.IndexedBase(as_written(node.args[0]).value)[args[1]]
    return sympy.Function(node.op)(*([sympy.Symbol(node.value)] if node.value else []), *args)


def from_sympy(expression: sympy.Basic, depth: int = 0) -> Node:
    """Symbols are read by name alone: assumptions on them are not hypotheses."""
    if depth > limits.FORMULA_DEPTH:
        raise LimitError(f"The formula is nested more than {limits.FORMULA_DEPTH} levels deep.")

    def convert(inner: sympy.Basic) -> Node:
        return from_sympy(inner, depth + 1)

    if isinstance(expression, sympy.Symbol):
        return _symbol(expression)
    if isinstance(expression, sympy.Rational):
        return number(Fraction(expression.p, expression.q))
    if isinstance(expression, sympy.Float):
        return number(_float(expression))
    if expression is sympy.E:
        return name("e")
    if isinstance(expression, sympy.Indexed) and expression.rank == 1:
        return Node("at", (convert(expression.base.label), convert(expression.indices[0])))
    if isinstance(expression, sympy.Add):
        first, *rest = expression.as_ordered_terms()
        total = convert(first)
        for term in rest:
            negative = term.as_coeff_Mul()[0].is_negative
            total = Node("-" if negative else "+", (total, convert(-term if negative else term)))
        return total
    if isinstance(expression, sympy.Mul | sympy.Pow):
        return _product(expression, convert)
    if isinstance(expression, sympy.Piecewise) and expression.args[-1].cond is sympy.true:
        result = convert(expression.args[-1].expr)
        for value, condition in expression.args[-2::-1]:
            result = Node("if", (convert(condition), convert(value), result))
        return result
    if isinstance(expression, sympy.Sum | sympy.Product):
        return _fold(expression, convert)
    op = _OPS.get(type(expression), type(expression).__name__)
    # The parser will count the arguments of a function.
    is_a_call = op in FUNCTIONS or (op in _UNDEFINED_ARITY and len(expression.args) == _UNDEFINED_ARITY[op])
    if type(expression) in _OPS or is_a_call:
        args = [convert(arg) for arg in expression.args]
        if op in BINDERS:
            if args[0].op != "name":
                raise InputError(f"The first argument of {op} names its variable.")
            return Node(op, tuple(args[1:]), args[0].value)
        return joined(op, args) if op in ("and", "or") else Node(op, tuple(args))
    if isinstance(expression, bool) or expression is sympy.true or expression is sympy.false:
        raise InputError(f"The relation is already {expression}. For an equation write sympy.Eq(x, y), not x == y.")
    raise InputError(f"{quote(expression)} has no counterpart in the claim language.")


def _symbol(symbol: sympy.Symbol) -> Node:
    if isinstance(symbol, sympy.Dummy):
        raise InputError(f"The Dummy {quote(symbol.name)} is not told apart by its name. Use a Symbol.")
    try:
        node = parse(symbol.name)
    except InputError:
        node = None
    if node is None or node.op != "name":
        raise InputError(f"The Symbol {quote(symbol.name)} needs a plain name, of letters, digits and underscores.")
    harmless = _ALWAYS_TRUE.get(node.value, ())
    signs = [sign for sign in _ASSUMPTIONS if symbol.assumptions0.get(sign) and sign not in harmless]
    if signs:
        notify(f"The Symbol {node.value} is {signs[0]} for sympy, but that is no hypothesis. State it with given=.")
    return node


def _float(value: sympy.Float) -> Fraction:
    """One that a Python float holds follows the rule for those. Any other is read as it prints."""
    rounded = float(value)
    is_a_double = value._prec <= sys.float_info.mant_dig and sys.float_info.min <= abs(rounded) < math.inf
    return rational_with_notice(rounded if is_a_double else str(value), "A number in the formula")


def _is_in_order(low: sympy.Expr, high: sympy.Expr) -> bool:
    """Whether a range plainly never runs backwards, for k ≥ 0."""
    length = sympy.expand(high - low + 1)
    coefficients = length.as_coefficients_dict()
    return all(str(term) in ("1", "k") and weight >= 0 for term, weight in coefficients.items())


def _fold(expression: sympy.Sum | sympy.Product, convert: Callable[[sympy.Basic], Node]) -> Node:
    """In sympy a range that runs backwards is not empty: it takes away the terms between its ends."""
    op = "sum" if isinstance(expression, sympy.Sum) else "prod"
    result = convert(expression.function)
    for variable, low, high in expression.limits:
        counter = convert(variable).value
        forwards = Node(op, (convert(low), convert(high), result), counter)
        if _is_in_order(low, high):
            result = forwards
            continue
        between = Node(op, (convert(high + 1), convert(low - 1), result), counter)
        backwards = Node("neg", (between,)) if op == "sum" else Node("/", (number(1), between))
        result = Node("if", (Node("<=", (convert(low), convert(high))), forwards, backwards))
    return result


def _product(expression: sympy.Expr, convert: Callable[[sympy.Basic], Node]) -> Node:
    above: list[Node] = []
    below: list[Node] = []
    coefficient, rest = expression.as_coeff_Mul()
    if abs(coefficient) != 1:
        top, bottom = abs(coefficient).as_numer_denom()
        above += [convert(top)] * (top != 1)
        below += [convert(bottom)] * (bottom != 1)
    for factor in sympy.Mul.make_args(rest):
        base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
        inverted = exponent.is_Rational and exponent < 0
        exponent = -exponent if inverted else exponent
        node = convert(base)
        if exponent != 1:
            node = Node("sqrt", (node,)) if exponent == sympy.S.Half else Node("^", (node, convert(exponent)))
        (below if inverted else above).append(node)
    above = above or [number(1)]
    if coefficient < 0:
        above[0] = Node("neg", (above[0],))
    products = [reduce(lambda x, y: Node("*", (x, y)), factors) for factors in (above, below) if factors]
    return Node("/", tuple(products)) if below else products[0]
