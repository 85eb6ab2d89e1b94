"""Formulas in primitives as sympy expressions over the reals, with the side conditions that make that valid.

A primitive becomes an unknown function of k, the state and the action. A sum becomes a combination of unknown sums,
after whatever does not depend on its variable has been taken out. So what is shown here holds on every MDP.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import sympy

from npgverify.claims.claim import Claim
from npgverify.language.parser import parse
from npgverify.language.tree import AGGREGATES, NEGATED, RELATIONS, Node
from npgverify.language.vocabulary import PRIMITIVES, in_primitives

k = sympy.Symbol("k", integer=True, nonnegative=True)
CONSTANTS = {name: sympy.Symbol(name, positive=True) for name in ("gamma", "S", "A", "A_min", "Delta", "eta")}
_UPDATE = "pi*exp({0}*Q)/sum_a(pi*exp({0}*Q))"
_MOST_TERMS = 8


class OutOfReach(Exception):
    """The formula has a part that these methods do not handle."""


class Condition(NamedTuple):
    """A relation of `parts[0]` to 0, or an 'and' or 'or' of Conditions."""

    op: str
    parts: tuple[Any, ...]

    def negated(self) -> Condition:
        if self.op in RELATIONS:
            return Condition(NEGATED[self.op], self.parts)
        return Condition("or" if self.op == "and" else "and", tuple(part.negated() for part in self.parts))


class Obligation(NamedTuple):
    """What must be shown for a formula to have a value: `needed`, wherever the `guards` hold."""

    guards: tuple[Condition, ...]
    needed: Condition
    about: str


@dataclass(frozen=True)
class Place:
    k: Any = k
    s: Any = sympy.Symbol("@s")
    a: Any = sympy.Symbol("@a")
    n: Any = sympy.Symbol("@n")
    bound: Mapping[str, Any] = field(default_factory=dict)
    guards: tuple[Condition, ...] = ()

    def guarded(self, *more: Condition) -> Place:
        return replace(self, guards=(*self.guards, *more))


def unknown(name: str, *args: Any, **known: bool) -> Any:
    return sympy.Function(name, real=True, **known)(*args)


class Algebra:
    """Reads formulas under the algorithm and the standing hypotheses of one claim."""

    def __init__(self, claim: Claim, *, unfold_update: bool = False) -> None:
        stated = {plain for plain, _ in claim.hypotheses}

        def states(text: str) -> bool:
            return in_primitives(parse(text, condition=True)) in stated

        self._claim, self._one_state = claim, states("S == 1")
        self._equal_actions = self._one_state or states("A_min == A")
        self._uniform = self._equal_actions and states("pi_min[0] == 1/A")
        self._softmax = claim.rule.kind in ("step", "adaptive") and not claim.rule.stop
        self._unfold = unfold_update and self._softmax
        self.obligations: list[Obligation] = []
        self.rewrites: dict[tuple[str, Any], Node] = {}
        """Known equations `primitive at k == formula`, to be used from left to right."""

    def condition(self, node: Node, at: Place) -> Condition:
        if node.op in RELATIONS:
            return Condition(node.op, (self.value(node.args[0], at) - self.value(node.args[1], at),))
        if node.op == "all":
            raise OutOfReach
        return Condition(node.op, tuple(self.condition(arg, at) for arg in node.args))

    def _need(self, value: Any, relation: str, at: Place, about: str) -> None:
        evident = {">": value.is_positive, ">=": value.is_nonnegative, "!=": value.is_positive or value.is_negative}
        if not evident[relation]:
            self.obligations.append(Obligation(at.guards, Condition(relation, (value,)), about))

    def value(self, node: Node, at: Place) -> Any:
        result = self._value(node, at)
        if result.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I):
            raise OutOfReach
        return result

    def _value(self, node: Node, at: Place) -> Any:
        op = node.op
        if op == "number":
            return sympy.Rational(node.value.numerator, node.value.denominator)
        if op == "name":
            return self._name(node.value, at)
        if op == "at":
            return self.value(node.args[0], replace(at, k=self.index(node.args[1], at)))
        if op == "if":
            test = self.condition(node.args[0], at)
            return _choice(
                test, self.value(node.args[1], at.guarded(test)), self.value(node.args[2], at.guarded(test.negated()))
            )
        if op in AGGREGATES or op == "next":
            return self._aggregate(op, node.args[0], at)
        if op == "sum":
            return self._sum(node, at)
        if op in ("prod", "recurrence"):
            raise OutOfReach
        return self._operation(op, [self.value(arg, at) for arg in node.args], at)

    def index(self, node: Node, at: Place) -> Any:
        value = sympy.expand(self.value(node, at))
        if not value.is_integer:
            raise OutOfReach
        self._need(value, ">=", at, "an iteration is not negative")
        return value

    def _operation(self, op: str, args: list[Any], at: Place) -> Any:
        x, y = args[0], args[-1]
        if op == "/":
            self._need(y, "!=", at, "a denominator is not zero")
            return x / y
        if op in ("^", "sqrt"):
            return self._power(x, sympy.S.Half if op == "sqrt" else y, at)
        if op == "log":
            self._need(x, ">", at, "a logarithm's argument is positive")
            return _log(x)
        if op in ("ceil", "floor"):
            return x if x.is_integer else unknown(op, sympy.expand(x), integer=True)
        if op in ("min", "max", "abs"):
            result, *others = [x, -x] if op == "abs" else args
            for other in others:
                result = _choice(Condition("<=" if op == "min" else ">=", (result - other,)), result, other)
            return result
        return {
            "+": lambda: x + y,
            "-": lambda: x - y,
            "*": lambda: x * y,
            "neg": lambda: -x,
            "exp": lambda: sympy.exp(x),
        }[op]()

    def _power(self, base: Any, exponent: Any, at: Place) -> Any:
        if exponent.is_Integer and abs(exponent) <= 64:
            if exponent < 0:
                self._need(base, "!=", at, "a denominator is not zero")
            return base**exponent
        root = exponent.is_Rational and 0 < exponent < 64 and exponent.q <= 12
        self._need(base, ">=" if root else ">", at, "the base of a power is positive")
        if exponent.is_number and abs(exponent) > 10_000:
            raise OutOfReach
        return base**exponent if root else sympy.exp(exponent * _log(base))

    def _name(self, name: str, at: Place) -> Any:
        if name in at.bound:
            return at.bound[name]
        if name == "k":
            return at.k
        if name in self._claim.parameters:
            return sympy.Rational(*self._claim.parameters[name].as_integer_ratio())
        if name in CONSTANTS or name not in PRIMITIVES:
            return CONSTANTS.get(name) or sympy.Symbol(name, real=True)
        outside = replace(at, bound={})
        if (name, at.k) in self.rewrites:
            return self.value(self.rewrites[name, at.k], outside)
        if self._one_state and name in ("rho", "rho_next", "P", "d", "d_star"):
            return sympy.S.One
        if self._one_state and name == "state_gap":
            return self.value(in_primitives(parse("H*sum_a(pi*regret)")), outside)
        if name == "eta_k" and self._claim.rule.formula is None:
            raise OutOfReach
        if name == "eta_k" and self._claim.rule.kind == "step":
            return self.value(in_primitives(self._claim.rule.formulas[0]), outside)
        if name == "pi" and at.k == 0 and self._uniform:
            return 1 / CONSTANTS["A"]
        if name == "pi" and at.k == k + 1 and self._unfold:
            return self.value(in_primitives(parse(_UPDATE.format("eta_k"))), replace(outside, k=k))
        positive = name == "pi" and self._softmax
        arguments = [getattr(at, axis) for axis in PRIMITIVES[name] if not (axis == "s" and self._one_state)] or [0]
        return unknown(name, *arguments, **({"positive": True} if positive else {"nonnegative": True}))

    def _aggregate(self, op: str, body: Node, at: Place) -> Any:
        axis = "s" if op == "next" else op[-1]
        if self._one_state and axis != "a":
            return self.value(body, at)
        variable = sympy.Dummy(axis)
        inner = self.value(body, replace(at, **{axis: variable}))
        outer = [at.s, at.a] if op == "next" else [at.s] if axis == "a" and not self._one_state else []
        if op[:3] in ("max", "min"):
            return _bound(op, variable, inner, outer) if variable in inner.free_symbols else inner
        total = sympy.S.Zero
        for factor, term in _separated(inner, variable):
            whole = self._known_total(op, term, variable, at)
            total += factor * (_bound(op, variable, term, outer) if whole is None else whole)
        return total

    def _known_total(self, op: str, term: Any, variable: Any, at: Place) -> Any:
        if term == 1:
            return {"next": 1, "sum_s": CONSTANTS["S"], "sum_a": CONSTANTS["A"] if self._equal_actions else None}[op]
        if not isinstance(term, sympy.core.function.AppliedUndef) or term.args[-1] != variable:
            return None
        if variable in sympy.Tuple(*term.args[:-1]).free_symbols:
            return None
        own_state = op == "sum_a" and (self._one_state or term.args[-2:-1] == (at.s,))
        return 1 if term.name in (("pi",) if own_state else ("rho", "d", "d_star") if op == "sum_s" else ()) else None

    def _sum(self, node: Node, at: Place) -> Any:
        low, high = (sympy.expand(self.value(arg, at)) for arg in node.args[:2])
        if not (low.is_integer and high.is_integer):
            raise OutOfReach

        def term(index: Any, *guards: Condition) -> Any:
            return self.value(node.args[2], replace(at, bound={**at.bound, node.value: index}).guarded(*guards))

        if (high - low).is_Integer and high - low < _MOST_TERMS:
            return sympy.Add(*(term(low + i) for i in range(high - low + 1)))
        # The last terms are split off, so that the sums for k and k + 1 meet in one unknown.
        last = k + low - 1 if low.is_Integer else k - 1
        extra = high - last
        if not (extra.is_Integer and 0 <= extra < _MOST_TERMS):
            last, extra = high, 0
        elif extra:
            self._need(last + 1 - low, ">=", at, "a sum's range is in order")
        variable = sympy.Dummy("j", integer=True)
        inner = term(variable, Condition(">=", (variable - low,)), Condition("<=", (variable - high,)))
        total = sympy.Add(*(term(last + i + 1) for i in range(extra)))
        for factor, part in _separated(inner, variable):
            count = _choice(Condition(">=", (last - low + 1,)), last - low + 1, sympy.S.Zero)
            total += factor * (count if part == 1 else _bound("sum", variable, part, [low, last], never_empty=False))
        return total


def _log(x: Any) -> Any:
    """Of a positive number. Exponentials are positive, so they can be split off."""
    factors = sympy.Mul.make_args(x)
    exponents = [factor.args[0] for factor in factors if isinstance(factor, sympy.exp)]
    return sympy.Add(*exponents) + sympy.log(sympy.Mul(*(f for f in factors if not isinstance(f, sympy.exp))))


def _choice(test: Condition, yes: Any, no: Any) -> Any:
    if test.op in ("and", "or"):
        rest = (
            _choice(Condition(test.op, test.parts[1:]), yes, no)
            if len(test.parts) > 1
            else yes
            if test.op == "and"
            else no
        )
        return _choice(test.parts[0], rest, no) if test.op == "and" else _choice(test.parts[0], yes, rest)
    if yes == no or (test.op == ">=" and test.parts[0].is_nonnegative):
        return yes
    return unknown("if" + test.op, sympy.expand(test.parts[0]), yes, no, **_sign_of(yes, no))


def _sign_of(*values: Any) -> dict[str, bool]:
    if all(value.is_positive for value in values):
        return {"positive": True}
    return {"nonnegative": True} if all(value.is_nonnegative for value in values) else {}


def _separated(expression: Any, variable: Any) -> list[tuple[Any, Any]]:
    """Terms, each as a factor free of the variable and the rest."""
    terms = sympy.Add.make_args(_expanded(expression, variable))
    return [term.as_independent(variable, as_Add=False) for term in terms]


def _expanded(expression: Any, variable: Any) -> Any:
    """Multiply out what depends on the variable, and nothing else."""
    if variable not in expression.free_symbols:
        return expression
    if expression.is_Add:
        return sympy.Add(*(_expanded(term, variable) for term in expression.args))
    if expression.is_Mul:
        terms = [sympy.S.One]
        for factor in expression.args:
            parts = sympy.Add.make_args(_expanded(factor, variable)) if variable in factor.free_symbols else [factor]
            terms = [term * part for term in terms for part in parts]
        return sympy.Add(*terms)
    if isinstance(expression, sympy.exp):
        return sympy.Mul(*map(sympy.exp, sympy.Add.make_args(sympy.expand(expression.args[0]))))
    return expression


def _bound(op: str, variable: Any, body: Any, outer: list[Any], *, never_empty: bool = True) -> Any:
    """An unknown for a sum or extremum. Its variable is named by how many others are nested inside it."""
    depth = 1 + max((int(inner.variables[0].name[1:]) for inner in body.atoms(sympy.Lambda)), default=0)
    named = sympy.Symbol(f"#{depth}", integer=variable.is_integer)
    sign = _sign_of(body) if never_empty else _sign_of(body, sympy.S.Zero)
    # In a Tuple, because sympy replaces the function x → x by one with a variable of its own.
    return unknown(op, *outer, sympy.Lambda(named, sympy.Tuple(body.xreplace({variable: named}))), **sign)


def vanishes(expression: Any) -> bool:
    """Whether the expression is 0 wherever it has a value."""
    if expression == 0:
        return True
    hidden = {
        atom: sympy.Dummy(positive=atom.is_positive, real=True)
        for atom in expression.atoms(sympy.core.function.AppliedUndef)
    }
    top = sympy.expand(sympy.together(sympy.expand(expression.xreplace(hidden))).as_numer_denom()[0])
    if top == 0 or not top.has(sympy.exp):
        return bool(top == 0)
    # Terms cancel only if their exponentials agree, and exponents may agree only after cancelling.
    groups: dict[Any, Any] = {}
    for term in sympy.Add.make_args(top):
        factors = sympy.Mul.make_args(term)
        exponent = sympy.cancel(sympy.Add(*(factor.args[0] for factor in factors if isinstance(factor, sympy.exp))))
        groups[exponent] = groups.get(exponent, 0) + sympy.Mul(*(f for f in factors if not isinstance(f, sympy.exp)))
    return all(sympy.expand(total) == 0 for total in groups.values())
