"""Formulas in primitives as terms, with the side conditions that make that valid.

A primitive becomes an unknown function of k, the state and the action. A sum becomes a combination of unknown sums,
after whatever does not depend on its variable has been taken out. So what is shown here holds on every MDP.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from npgverify.claims.claim import Claim
from npgverify.derivation import terms
from npgverify.derivation.terms import CONSTANTS, Condition, OutOfReach, choice, k, unknown
from npgverify.language.expansion import in_primitives
from npgverify.language.functions import LINEAR_SYSTEMS
from npgverify.language.parameters import Parameter
from npgverify.language.parser import parse
from npgverify.language.tree import AGGREGATES, ARGUMENT, BINDERS, RELATIONS, Node
from npgverify.language.vocabulary import INFINITY, PRIMITIVES

_UPDATE = "pi*exp(eta_k*Q)/sum_a(pi*exp(eta_k*Q))"
_MOST_TERMS = 8
_HIGHEST_ROOT = 12
_ARITHMETIC: dict[str, Callable[..., sympy.Expr]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "neg": operator.neg,
    "exp": terms.exp,
}
_EVIDENT = {">": terms.is_positive, ">=": terms.is_nonnegative, "!=": terms.is_nonzero}


class Obligation(NamedTuple):
    """What must be shown for a formula to have a value: `needed`, wherever the `guards` hold.

    The variable of a sum or extremum is free in it, so it is shown for every term.
    """

    guards: tuple[Condition, ...]
    needed: Condition
    about: str


@dataclass(frozen=True)
class Place:
    k: sympy.Expr = k
    s: sympy.Symbol = sympy.Symbol("@s")
    a: sympy.Symbol = sympy.Symbol("@a")
    n: sympy.Symbol = sympy.Symbol("@n")
    bound: Mapping[str, sympy.Expr] = field(default_factory=dict)
    guards: tuple[Condition, ...] = ()

    def guarded(self, *more: Condition) -> Place:
        return replace(self, guards=(*self.guards, *more))


class Algebra:
    """Reads formulas under the algorithm and the standing hypotheses of one claim."""

    def __init__(self, claim: Claim, *, unfold_update: bool = False) -> None:
        stated = {plain for plain, _ in claim.hypotheses}

        def states(text: str) -> bool:
            return in_primitives(parse(text, condition=True)) in stated

        self._claim = claim
        self._one_state = states("S == 1")
        self._equal_actions = self._one_state or states("A_min == A")
        self._uniform = self._equal_actions and states("pi_min[0] == 1/A")
        self._softmax = claim.rule.traits.is_softmax
        self._unfold = unfold_update and self._softmax
        self.obligations: list[Obligation] = []
        self.rewrites: dict[tuple[str, sympy.Expr], Node] = {}
        """Known equations `primitive at k == formula`, to be used from left to right."""

    def condition(self, node: Node, at: Place) -> Condition:
        if node.op in RELATIONS:
            return Condition(node.op, (self.value(node.args[0], at) - self.value(node.args[1], at),))
        if node.op not in ("and", "or"):
            raise OutOfReach
        return Condition(node.op, tuple(self.condition(arg, at) for arg in node.args))

    def _need(self, value: sympy.Expr, relation: str, at: Place, about: str) -> None:
        if not _EVIDENT[relation](value):
            self.obligations.append(Obligation(at.guards, Condition(relation, (value,)), about))

    def value(self, node: Node, at: Place) -> sympy.Expr:
        result = self._value(node, at)
        terms.require_manageable(result)
        return result

    def _value(self, node: Node, at: Place) -> sympy.Expr:
        op = node.op
        if op == "number":
            return sympy.Rational(node.value.numerator, node.value.denominator)
        if op == "name":
            return self._name(node.value, at)
        if op == "table":
            return self._table(node.value, at)
        if op in LINEAR_SYSTEMS:
            return self._solution(node, at)
        if op == "at":
            return self.value(node.args[0], replace(at, k=self.index(node.args[1], at)))
        if op == "if":
            test = self.condition(node.args[0], at)
            yes = self.value(node.args[1], at.guarded(test))
            no = self.value(node.args[2], at.guarded(test.negated()))
            return choice(test, yes, no)
        if op in AGGREGATES or op == "next":
            return self._aggregate(op, node.args[0], at)
        if op == "sum":
            return self._sum(node, at)
        if op in BINDERS or op == ARGUMENT:
            raise OutOfReach
        return self._operation(op, [self.value(arg, at) for arg in node.args], at)

    def _whole_number(self, node: Node, at: Place) -> sympy.Expr:
        value = terms.expanded(self.value(node, at))
        if not terms.is_whole(value):
            raise OutOfReach
        return value

    def index(self, node: Node, at: Place) -> sympy.Expr:
        value = self._whole_number(node, at)
        self._need(value, ">=", at, "an iteration is not negative")
        return value

    def _operation(self, op: str, args: list[sympy.Expr], at: Place) -> sympy.Expr:
        x = args[0]
        y = args[-1]
        if op == "/":
            self._need(y, "!=", at, "a denominator is not zero")
            return x / y
        if op in ("^", "sqrt"):
            return self._power(x, sympy.S.Half if op == "sqrt" else y, at)
        if op == "log":
            self._need(x, ">", at, "a logarithm's argument is positive")
            return terms.log(x)
        if op in ("ceil", "floor"):
            return x if terms.is_whole(x) else unknown(op, terms.expanded(x), integer=True)
        if op in ("min", "max", "abs"):
            result, *others = [x, -x] if op == "abs" else args
            for other in others:
                result = choice(Condition("<=" if op == "min" else ">=", (result - other,)), result, other)
            return result
        if op not in _ARITHMETIC:
            raise OutOfReach
        return _ARITHMETIC[op](*args)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr, at: Place) -> sympy.Expr:
        if terms.is_small_power(exponent):
            if exponent < 0:
                self._need(base, "!=", at, "a denominator is not zero")
            return base**exponent
        if exponent.is_Rational and exponent.q <= _HIGHEST_ROOT and abs(exponent.p) <= terms.HIGHEST_POWER:
            self._need(base, ">=" if exponent > 0 else ">", at, "the base of a power is positive")
            return terms.root(base, exponent.q) ** exponent.p
        self._need(base, ">", at, "the base of a power is positive")
        return terms.exp(exponent * terms.log(base))

    def _name(self, name: str, at: Place) -> sympy.Expr:
        if name in at.bound:
            return at.bound[name]
        if name == "k":
            return at.k
        if name in self._claim.parameters:
            return sympy.Rational(*self._claim.parameters[name].as_integer_ratio())
        if name == INFINITY:
            raise OutOfReach
        if name == "Delta" and name not in self._claim.names:
            raise OutOfReach  # only a claim that mentions Δ presumes that it is finite
        if name in CONSTANTS or name not in PRIMITIVES:
            return CONSTANTS.get(name) or sympy.Symbol(name, real=True)
        outside = replace(at, bound={})
        if (name, at.k) in self.rewrites:
            return self.value(self.rewrites[name, at.k], outside)
        if self._one_state and name in ("rho", "rho_next", "P", "d", "d_star"):
            return sympy.S.One
        if self._one_state and name == "state_gap":
            return self.value(in_primitives(parse("H*sum_a(pi*regret)")), outside)
        if name == "eta_k" and (self._claim.rule.formula is None or self._claim.rule.stop):
            raise OutOfReach
        if name == "eta_k" and self._softmax and not self._claim.rule.has_a_level:
            return self.value(in_primitives(self._claim.rule.formulas[0]), outside)
        if name == "pi" and at.k == 0 and self._uniform:
            return 1 / CONSTANTS["A"]
        if name == "pi" and at.k == k + 1 and self._unfold:
            return self.value(in_primitives(parse(_UPDATE)), replace(outside, k=k))
        positive = name == "pi" and self._softmax
        arguments = [getattr(at, axis) for axis in PRIMITIVES[name].axes if not (axis == "s" and self._one_state)] or [
            0
        ]
        return unknown(name, *arguments, **({"positive": True} if positive else {"nonnegative": True}))

    def _table(self, parameter: Parameter, at: Place) -> sympy.Expr:
        arguments = [getattr(at, axis) for axis in parameter.axes if not (axis == "s" and self._one_state)] or [0]
        sign = {"nonnegative": True} if parameter.is_stochastic else {}
        return unknown(f"table {parameter}", *arguments, **sign)

    def _solution(self, system: Node, at: Place) -> sympy.Expr:
        """An unknown function of the state and of its two arguments, each taken as a whole table."""
        state = sympy.Dummy("s")
        action = sympy.Dummy("a")
        policy, right = (self.value(arg, replace(at, s=state, a=action)) for arg in system.args)
        rows = _bound("row", action, policy, [state])
        return unknown(system.op, at.s, _bound("table", state, rows, []), _bound("table", state, right, []))

    def _aggregate(self, op: str, body: Node, at: Place) -> sympy.Expr:
        axis = "s" if op == "next" else op[-1]
        if self._one_state and axis != "a":
            return self.value(body, at)
        variable = sympy.Dummy(axis)
        inner = self.value(body, replace(at, **{axis: variable}))
        outer = []
        if op == "next":
            outer = [at.s, at.a]
        elif axis == "a" and not self._one_state:
            outer = [at.s]  # which actions exist depends on the state
        if op[:3] in ("max", "min"):
            return _bound(op, variable, inner, outer) if variable in inner.free_symbols else inner
        total = sympy.S.Zero
        for factor, term in _separated(inner, variable):
            whole = self._known_total(op, term, variable, at)
            total += factor * (_bound(op, variable, term, outer) if whole is None else whole)
        return total

    def _known_total(self, op: str, term: sympy.Expr, variable: sympy.Dummy, at: Place) -> sympy.Expr | int | None:
        if term == 1:
            return {"next": 1, "sum_s": CONSTANTS["S"], "sum_a": CONSTANTS["A"] if self._equal_actions else None}[op]
        if not isinstance(term, AppliedUndef) or term.args[-1] != variable:
            return None
        if variable in sympy.Tuple(*term.args[:-1]).free_symbols:
            return None
        if op == "sum_a" and term.name == "pi" and (self._one_state or term.args[-2] == at.s):
            return 1
        if op == "sum_s" and term.name in ("rho", "d", "d_star"):
            return 1
        return None

    def _sum(self, node: Node, at: Place) -> sympy.Expr:
        low, high = (self._whole_number(arg, at) for arg in node.args[:2])

        def term(index: sympy.Expr, *guards: Condition) -> sympy.Expr:
            return self.value(node.args[2], replace(at, bound={**at.bound, node.value: index}).guarded(*guards))

        if (high - low).is_Integer and high - low < _MOST_TERMS:
            return sympy.Add(*(term(low + i) for i in range(high - low + 1)))
        # The last terms are split off, so that the sums for k and k + 1 meet in one unknown.
        last = k + low - 1 if low.is_Integer else k - 1
        extra = high - last
        if not (extra.is_Integer and 0 <= extra < _MOST_TERMS):
            last = high
            extra = 0
        elif extra:
            self._need(last + 1 - low, ">=", at, "a sum's range is in order")
        variable = sympy.Dummy("j", integer=True)
        inner = term(variable, Condition(">=", (variable - low,)), Condition("<=", (variable - high,)))
        split_off = sympy.Add(*(term(last + i + 1) for i in range(extra)))
        return _range_sum(inner, variable, low, last) + split_off


def _range_sum(body: sympy.Expr, variable: sympy.Dummy, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    count = choice(Condition(">=", (high - low + 1,)), high - low + 1, sympy.S.Zero)
    total = sympy.S.Zero
    for factor, part in _separated(body, variable):
        piece = factor * (count if part == 1 else _bound("sum", variable, part, [low, high], never_empty=False))
        if terms.doubtful_denominators(factor):
            # Over an empty range the factor need not have a value, so nothing may cancel against it there.
            piece = choice(Condition(">=", (high - low,)), piece, sympy.S.Zero)
        total += piece
    return total


def _separated(x: sympy.Expr, variable: sympy.Dummy) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """Terms, each as a factor free of the variable and the rest."""
    pairs = []
    for term in sympy.Add.make_args(_expanded(x, variable)):
        factors = sympy.Mul.make_args(term)
        varying, constant = sympy.sift(factors, lambda factor: variable in factor.free_symbols, binary=True)
        pairs.append((sympy.Mul(*constant), sympy.Mul(*varying)))
    return pairs


def _expanded(x: sympy.Expr, variable: sympy.Dummy) -> sympy.Expr:
    """Multiply out what depends on the variable, and nothing else."""
    if variable not in x.free_symbols:
        return x
    if x.is_Add:
        return sympy.Add(*(_expanded(term, variable) for term in x.args))
    if x.is_Mul:
        products = [sympy.S.One]
        for factor in x.args:
            parts = sympy.Add.make_args(_expanded(factor, variable)) if variable in factor.free_symbols else [factor]
            products = [product * part for product in products for part in parts]
        return sympy.Add(*products)
    exponent = terms.exponent_of(x)
    if exponent is not None:
        return sympy.Mul(*map(terms.exp, sympy.Add.make_args(terms.expanded(exponent))))
    return x


def _bound(
    op: str, variable: sympy.Dummy, body: sympy.Expr, outer: list[sympy.Expr], *, never_empty: bool = True
) -> sympy.Expr:
    """An unknown for a sum or extremum. Its variable is named by how many others are nested inside it."""
    depth = 1 + max((int(inner.variables[0].name[1:]) for inner in body.atoms(sympy.Lambda)), default=0)
    named = sympy.Symbol(f"#{depth}", integer=variable.is_integer)
    sign = terms.common_sign(body) if never_empty else terms.common_sign(body, sympy.S.Zero)
    # In a Tuple, because sympy replaces the function x → x by one with a variable of its own.
    return unknown(op, *outer, sympy.Lambda(named, sympy.Tuple(body.xreplace({variable: named}))), **sign)
