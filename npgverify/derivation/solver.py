"""Real inequalities by z3, with exp, log and roots replaced by unknowns that obey the facts in docs/proofs.md.

Every fact holds at every point, even one where its term has no value (see terms.py). So 'no counterexample' is a proof.
Anything else, a time-out included, is not.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import sympy
import z3
from sympy.core.function import AppliedUndef

from npgverify.derivation import terms
from npgverify.derivation.terms import CONSTANTS, Condition, OutOfReach, Placeholders
from npgverify.rationals import fraction_text

TIMEOUT_SECONDS = 8.0
_RELATIONS = {
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
    "==": operator.eq,
    "!=": operator.ne,
}
_AT_MOST_ONE = ("pi", "rho", "rho_next", "P", "d", "d_star", "reward")
_STATE = sympy.Symbol("@s")
_ACTION = sympy.Symbol("@a")


def implies(assumed: Sequence[Condition], goal: Condition | None, seconds: float = TIMEOUT_SECONDS) -> bool:
    """Whether the goal follows. With no goal: whether the assumptions contradict each other."""
    encoding = _Encoding()
    problem = [encoding.condition(condition) for condition in (*assumed, *([goal.negated()] if goal else []))]
    problem += encoding.facts + encoding.order_facts()
    problems = [problem, *(problem + more for more in (encoding.tangent_facts(), encoding.product_facts()) if more)]
    # Each of z3's two procedures is quick where the other is hopeless, so both get a short turn before a long one.
    attempts = [(formulas, logic) for formulas in problems for logic in ("smt", "qfnra-nlsat")]
    for limit in (seconds / 100, seconds / 4):
        for formulas, logic in list(attempts):
            if not any(formulas is other for other, _ in attempts):
                continue
            solver = z3.Then("simplify", "solve-eqs", logic).solver()
            # Left to itself, z3 takes Ctrl-C for a time-out, and Python never hears of it.
            solver.set(timeout=max(1, int(1000 * limit)), ctrl_c=False)
            solver.add(formulas)
            result = solver.check()
            if result == z3.unsat:
                return True
            if result == z3.sat:
                attempts = [attempt for attempt in attempts if attempt[0] is not formulas]
    return False


class _Exponential(NamedTuple):
    """`value` is exp(`exponent`) wherever `when` holds. A logarithm is one of these, read backwards."""

    cancelled: sympy.Expr
    """The exponent in lowest terms, by which equal exponents are recognised."""
    exponent: z3.ArithRef
    value: z3.ArithRef
    when: z3.BoolRef


class _Encoding:
    def __init__(self) -> None:
        self.facts: list[z3.BoolRef] = []
        self._exponentials = [_Exponential(sympy.S.Zero, z3.RealVal(0), z3.RealVal(1), z3.BoolVal(True))]
        self._known: dict[sympy.Expr, z3.ArithRef] = {}
        self._known_exponentials: dict[tuple[sympy.Expr, frozenset[sympy.Expr]], z3.ArithRef] = {}
        self._regrets: list[z3.ArithRef] = []
        self._placeholders = Placeholders()
        self._count = itertools.count()

    def condition(self, condition: Condition) -> z3.BoolRef:
        if condition.op in _RELATIONS:
            return _RELATIONS[condition.op](self.term(condition.parts[0]), 0)
        return (z3.And if condition.op == "and" else z3.Or)([self.condition(part) for part in condition.parts])

    def term(self, x: sympy.Expr) -> z3.ArithRef:
        if x not in self._known:
            self._known[x] = self._encode(x)
        return self._known[x]

    def _fresh(self) -> z3.ArithRef:
        return z3.Real(f"x{next(self._count)}")

    def _encode(self, x: sympy.Expr) -> z3.ArithRef:
        if x.is_Rational:
            return z3.RealVal(fraction_text(Fraction(int(x.p), int(x.q))))
        if x.is_Add or x.is_Mul:
            return (z3.Sum if x.is_Add else z3.Product)([self.term(arg) for arg in x.args])
        exponent = terms.exponent_of(x)
        if exponent is not None:
            return self._exponential(exponent)
        if x.is_Pow and x.exp.is_Integer:
            return self._power(x.base, int(x.exp))
        if isinstance(x, AppliedUndef) and x.name.startswith("if"):
            test, yes, no = map(self.term, x.args)
            return z3.If(_RELATIONS[x.name.removeprefix("if")](test, 0), yes, no)
        if x.is_Symbol or isinstance(x, AppliedUndef):
            return self._unknown(x)
        raise OutOfReach

    def _exponential(self, exponent: sympy.Expr) -> z3.ArithRef:
        # Cancelling is valid only where no denominator is zero. In a branch that is not taken, one may be.
        cancelled = _cancelled(self._placeholders.hide(exponent))
        bottoms = sorted(terms.doubtful_denominators(exponent), key=sympy.default_sort_key)
        key = cancelled, frozenset(bottoms)
        if key not in self._known_exponentials:
            value = self._known_exponentials[key] = self._fresh()
            when = z3.And([self.term(bottom) != 0 for bottom in bottoms] or True)
            low = z3.RealVal("2.718281")
            high = z3.RealVal("2.718282")
            known = {1: [value > low, value < high], -1: [value * low < 1, value * high > 1]}.get(cancelled, [])
            for other in self._exponentials:
                if other.cancelled == cancelled:
                    known.append(z3.Implies(other.when, value == other.value))
            self.facts += [value > 0, *(z3.Implies(when, fact) for fact in known)]
            self._exponentials.append(_Exponential(cancelled, self.term(exponent), value, when))
        return self._known_exponentials[key]

    def _power(self, base: sympy.Expr, count: int) -> z3.ArithRef:
        if count > 0:
            return z3.Product([self.term(base)] * count)
        if count < -1:
            return z3.Product([self.term(sympy.Pow(base, -1, evaluate=False))] * -count)
        inverse = self._fresh()
        inner = self.term(base)
        self.facts.append(z3.Implies(inner != 0, z3.And(inverse * inner == 1, (inverse > 0) == (inner > 0))))
        return inverse

    def _unknown(self, x: sympy.Expr) -> z3.ArithRef:
        value = self._known[x] = self._fresh()
        if terms.is_positive(x):
            self.facts.append(value > 0)
        elif terms.is_nonnegative(x):
            self.facts.append(value >= 0)
        if terms.is_whole(x):
            self.facts.append(z3.Or(value <= -1, value == 0, value >= 1))
        more = self._symbol_facts(x, value) if x.is_Symbol else self._function_facts(x, value)
        self.facts += more
        return value

    def _symbol_facts(self, x: sympy.Symbol, value: z3.ArithRef) -> list[z3.BoolRef]:
        if x == CONSTANTS["gamma"]:
            return [value < 1]
        if x in (CONSTANTS["S"], CONSTANTS["A"]):
            return [value >= 1]
        if x == CONSTANTS["A_min"]:
            return [value >= 1, value <= self.term(CONSTANTS["A"])]
        if x == CONSTANTS["Delta"]:
            return [self.term(CONSTANTS["A"]) >= 2]
        return []

    def _function_facts(self, x: AppliedUndef, value: z3.ArithRef) -> list[z3.BoolRef]:
        if x.name in _AT_MOST_ONE:
            return [value <= 1]
        if x.name == "root":
            base = self.term(x.args[0])
            return [z3.Implies(base >= 0, z3.Product([value] * int(x.args[1])) == base)]
        if x.name in ("ceil", "floor"):
            excess = (value - self.term(x.args[0])) * (1 if x.name == "ceil" else -1)
            return [excess >= 0, excess < 1]
        if x.name in ("max_s", "min_s", "max_a", "min_a"):
            return self._extremum_facts(x, value)
        if x.name == "log":
            argument = self.term(x.args[0])
            self._exponentials.append(_Exponential(self._placeholders.hide(x), value, argument, argument > 0))
        if x.name == "regret":
            self._regrets.append(value)
        return []

    def _extremum_facts(self, x: AppliedUndef, value: z3.ArithRef) -> list[z3.BoolRef]:
        """An extremum bounds its term at the state or action that the step speaks of."""
        *outer, body = x.args
        here = _STATE if x.name.endswith("_s") else _ACTION
        if outer not in ([], [_STATE]):
            return []  # it is over another state's actions
        if here in body.free_symbols:
            return []  # putting it in could cancel a denominator
        term = self.term(body.expr[0].xreplace({body.variables[0]: here}))
        return [value >= term if x.name.startswith("max") else value <= term]

    def order_facts(self) -> list[z3.BoolRef]:
        delta = self._known.get(CONSTANTS["Delta"])
        facts = [z3.Or(regret == 0, regret >= delta) for regret in self._regrets if delta is not None]
        for (_, t, x, first), (_, u, y, second) in itertools.combinations(self._exponentials, 2):
            facts.append(z3.Implies(z3.And(first, second), z3.And((t < u) == (x < y), (t > u) == (x > y))))
        for one, other in itertools.combinations_with_replacement(self._exponentials[1:], 2):
            total = _cancelled(one.cancelled + other.cancelled)
            facts += [
                z3.Implies(z3.And(one.when, other.when, third.when), one.value * other.value == third.value)
                for third in self._exponentials
                if third.cancelled == total
            ]
        return facts

    def tangent_facts(self) -> list[z3.BoolRef]:
        known = self._exponentials
        return [
            z3.Implies(z3.And(first, second), x >= y * (1 + t - u))
            for (_, t, x, first), (_, u, y, second) in itertools.permutations(known, 2)
            if len(known) <= 4 or z3.is_rational_value(t) or z3.is_rational_value(u)
        ]

    def product_facts(self) -> list[z3.BoolRef]:
        """Products of two exponentials are ordered as the sums of their exponents. These are many, so tried last."""
        known = self._exponentials
        facts = []
        if len(known) > 6:
            return []
        pairs = [(0, 0), *itertools.combinations(range(len(known)), 2)]
        for left, right in itertools.combinations(pairs, 2):
            if not set(left) & set(right) - {0}:
                (_, t, x, a), (_, u, y, b), (_, v, z, c), (_, w, q, d) = (known[i] for i in (*left, *right))
                ordered = z3.And((t + u < v + w) == (x * y < z * q), (t + u > v + w) == (x * y > z * q))
                facts.append(z3.Implies(z3.And(a, b, c, d), ordered))
        return facts


@lru_cache(maxsize=4096)
def _cancelled(x: sympy.Expr) -> sympy.Expr:
    result = sympy.cancel(x)
    terms.require_manageable(result)
    return result
