"""Real inequalities by z3, with exp, log and roots replaced by unknowns that obey the facts in docs/proofs.md.

Every fact is true of the real functions, so 'no counterexample' is a proof. Anything else, a time-out included, is not.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import sympy
import z3

from npgverify.derivation.algebra import CONSTANTS, Condition, OutOfReach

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
_cancelled = lru_cache(maxsize=4096)(sympy.cancel)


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
            solver.set(timeout=max(1, int(1000 * limit)))
            solver.add(formulas)
            result = solver.check()
            if result == z3.unsat:
                return True
            if result == z3.sat:
                attempts = [attempt for attempt in attempts if attempt[0] is not formulas]
    return False


def _denominators(x: Any) -> frozenset[Any]:
    """Those that cancelling could remove, and that might be zero."""
    if not (x.is_Add or x.is_Mul or x.is_Pow):
        return frozenset()
    own = {x.base} if x.is_Pow and x.exp.is_negative and not x.base.is_positive else set()
    return frozenset(own.union(*map(_denominators, x.args)))


class _Encoding:
    def __init__(self) -> None:
        self.facts: list[Any] = []
        self.exponentials: list[tuple[Any, Any, Any, Any]] = [
            (sympy.S.Zero, z3.RealVal(0), z3.RealVal(1), z3.BoolVal(True))
        ]
        """(t in sympy, t, exp(t), when that is so)"""
        self._known: dict[Any, Any] = {}
        self._regrets: list[Any] = []
        self._count = itertools.count()

    def condition(self, condition: Condition) -> Any:
        if condition.op in _RELATIONS:
            return _RELATIONS[condition.op](self.term(condition.parts[0]), 0)
        return (z3.And if condition.op == "and" else z3.Or)([self.condition(part) for part in condition.parts])

    def term(self, x: Any) -> Any:
        if x not in self._known:
            self._known[x] = self._encode(x)
        return self._known[x]

    def _fresh(self) -> Any:
        return z3.Real(f"x{next(self._count)}")

    def _encode(self, x: Any) -> Any:
        if x.is_Rational:
            return z3.Q(int(x.p), int(x.q))
        if x.is_Add or x.is_Mul:
            return (z3.Sum if x.is_Add else z3.Product)([self.term(arg) for arg in x.args])
        if x is sympy.E or isinstance(x, sympy.exp):
            return self._exponential(sympy.S.One if x is sympy.E else x.args[0])
        if x.is_Pow:
            return self._power(*x.args)
        if isinstance(x, sympy.log):
            result, argument = self._fresh(), self.term(x.args[0])
            self.exponentials.append((x, result, argument, argument > 0))
            return result
        if isinstance(x, sympy.Abs):
            return z3.Abs(self.term(x.args[0]))
        if x.is_Symbol or isinstance(x, sympy.core.function.AppliedUndef):
            return self._unknown(x)
        raise OutOfReach

    def _exponential(self, exponent: Any) -> Any:
        # Exponents are compared after cancelling, which is valid only where no denominator is zero. In a branch that
        # is not taken, one may be.
        plain, bottoms = _cancelled(exponent), _denominators(exponent)
        if (plain, bottoms) not in self._known:
            result = self._known[plain, bottoms] = self._fresh()
            when = z3.And([self.term(bottom) != 0 for bottom in sorted(bottoms, key=str)] or True)
            low, high = (z3.Q(digits, 10**6) for digits in (2718281, 2718282))
            known = {1: [result > low, result < high], -1: [result * low < 1, result * high > 1]}.get(plain, [])
            known += [z3.Implies(other[3], result == other[2]) for other in self.exponentials if other[0] == plain]
            self.facts += [result > 0, *(z3.Implies(when, fact) for fact in known)]
            self.exponentials.append((plain, self.term(exponent), result, when))
        return self._known[plain, bottoms]

    def _power(self, base: Any, exponent: Any) -> Any:
        if not exponent.is_Rational or exponent.q > 12 or abs(exponent) > 200:
            return self._exponential(exponent * sympy.log(base))
        result, inner = self._fresh(), self.term(base)
        if exponent == -1:
            self.facts.append(z3.Implies(inner != 0, z3.And(result * inner == 1, (result > 0) == (inner > 0))))
        elif exponent.p == 1:
            self.facts.append(z3.Implies(inner >= 0, z3.And(result >= 0, z3.Product([result] * exponent.q) == inner)))
        else:
            unit = self.term(sympy.Pow(base, sympy.Rational(1, exponent.q), evaluate=False) if exponent.q > 1 else base)
            if exponent < 0:
                unit = self.term(sympy.Pow(base, -1, evaluate=False)) if exponent.q == 1 else 1 / unit
            return z3.Product([unit] * abs(exponent.p))
        return result

    def _unknown(self, x: Any) -> Any:
        name, facts = x.name, self.facts
        if name[:2] == "if" and name[2:] in _RELATIONS and not x.is_Symbol:
            test, yes, no = map(self.term, x.args)
            return z3.If(_RELATIONS[name[2:]](test, 0), yes, no)
        value = self._known[x] = self._fresh()
        facts += [value > 0] if x.is_positive else [value >= 0] if x.is_nonnegative else []
        facts += [z3.Or(value <= -1, value == 0, value >= 1)] if x.is_integer else []
        if x in CONSTANTS.values():
            others = {
                "A_min": lambda: z3.And(value >= 1, value <= self.term(CONSTANTS["A"])),
                "Delta": lambda: self.term(CONSTANTS["A"]) >= 2,
            }
            facts += (
                [others[name]()]
                if name in others
                else [value < 1]
                if name == "gamma"
                else [value >= 1] * (name != "eta")
            )
        elif x.is_Symbol:
            pass
        elif name in ("ceil", "floor"):
            excess = (value - self.term(x.args[0])) * (1 if name == "ceil" else -1)
            facts += [excess >= 0, excess < 1]
        elif name in _AT_MOST_ONE:
            facts.append(value <= 1)
        elif name == "regret":
            self._regrets.append(value)
        elif name in ("max_s", "min_s") or (name in ("max_a", "min_a") and x.args[:-1] in ((), (sympy.Symbol("@s"),))):
            body = x.args[-1]
            here = self.term(body.expr[0].xreplace({body.variables[0]: sympy.Symbol("@" + name[-1])}))
            facts.append(value >= here if name[:3] == "max" else value <= here)
        return value

    def order_facts(self) -> list[Any]:
        delta = self._known.get(CONSTANTS["Delta"])
        facts = [z3.Or(regret == 0, regret >= delta) for regret in self._regrets if delta is not None]
        for (_, t, x, first), (_, u, y, second) in itertools.combinations(self.exponentials, 2):
            facts.append(z3.Implies(z3.And(first, second), z3.And((t < u) == (x < y), (t > u) == (x > y))))
        for one, other in itertools.combinations_with_replacement(self.exponentials[1:], 2):
            total = _cancelled(one[0] + other[0])
            facts += [
                z3.Implies(z3.And(one[3], other[3], third[3]), one[2] * other[2] == third[2])
                for third in self.exponentials
                if third[0] == total
            ]
        return facts

    def tangent_facts(self) -> list[Any]:
        known = self.exponentials
        return [
            z3.Implies(z3.And(first, second), x >= y * (1 + t - u))
            for (_, t, x, first), (_, u, y, second) in itertools.permutations(known, 2)
            if len(known) <= 4 or z3.is_rational_value(t) or z3.is_rational_value(u)
        ]

    def product_facts(self) -> list[Any]:
        """Products of two exponentials are ordered as the sums of their exponents. These are many, so tried last."""
        known, facts = self.exponentials if len(self.exponentials) <= 6 else [], []
        pairs = [(0, 0), *itertools.combinations(range(len(known)), 2)] if known else []
        for left, right in itertools.combinations(pairs, 2):
            if not set(left) & set(right) - {0}:
                (_, t, x, a), (_, u, y, b), (_, v, z, c), (_, w, q, d) = (known[i] for i in (*left, *right))
                ordered = z3.And((t + u < v + w) == (x * y < z * q), (t + u > v + w) == (x * y > z * q))
                facts.append(z3.Implies(z3.And(a, b, c, d), ordered))
        return facts
