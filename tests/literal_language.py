"""The claim language as its manual defines it, in mpmath, for the formulas of `grammar`.

It shares no code with the product: it writes copies out, works on V and Q, and remembers nothing about a formula.
Numbers that agree to 100 digits are taken to be equal.
"""

import operator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import mpmath

mp = mpmath.MPContext()
mp.dps = 160
NOISE = mp.mpf(10) ** -100
RELATIONS = {
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
    "==": operator.eq,
    "!=": operator.ne,
}


class NoValue(Exception):
    pass


class OutOfRange(Exception):
    """The numbers are too large or too small for this evaluator to be trusted."""


class Point(NamedTuple):
    k: int
    s: int
    a: int
    n: int
    variables: dict


def real(x):
    return mp.mpf(x.numerator) / x.denominator


def tidy(x):
    """A whole number, if it is one but for rounding."""
    if abs(x - mp.nint(x)) < NOISE:
        return mp.nint(x)
    return x


class Run:
    """`step(k)` is η_k, or `step` is None for policy iteration."""

    def __init__(self, mdp, parameters, step):
        self.mdp, self.step = mdp, step
        self.states = range(mdp.n_states)
        self.columns = [[a for a, count in enumerate(copies) for _ in range(count)] for copies in mdp.copies]
        self.gamma, self.rho = real(mdp.gamma), list(map(real, mdp.rho))
        self.r = [[real(mdp.rewards[s][a]) for a in self.columns[s]] for s in self.states]
        self.p = [[list(map(real, mdp.transitions[s][a])) for a in self.columns[s]] for s in self.states]
        self.parameters = {name: real(value) for name, value in parameters.items()}
        self.uniform = [[mp.one / len(row)] * len(row) for row in self.r]
        self.iterate = cache(self._iterate)
        self.tables = cache(self._tables)
        best = self.uniform
        for _ in range(12):
            best = self.greedy(self.uniform, self.evaluate(best)[1])
        self.best, (self.v_star, self.q_star, self.d_star) = best, self.evaluate(best)
        self.regret = [[tidy(self.v_star[s] - q) for q in self.q_star[s]] for s in self.states]

    def evaluate(self, pi):
        chain = mp.matrix([[mp.fdot(pi[s], [row[t] for row in self.p[s]]) for t in self.states] for s in self.states])
        inverse = (mp.eye(len(pi)) - self.gamma * chain) ** -1
        v = list(inverse * mp.matrix([mp.fdot(pi[s], self.r[s]) for s in self.states]))
        q = [[r + self.gamma * mp.fdot(p, v) for r, p in zip(self.r[s], self.p[s], strict=True)] for s in self.states]
        return v, q, list((1 - self.gamma) * inverse.T * mp.matrix(self.rho))

    def greedy(self, pi, q):
        flags = [[int(x > max(row) - NOISE) for x in row] for row in q]
        kept = [list(map(operator.mul, *pair)) for pair in zip(pi, flags, strict=True)]
        return self.normalised([row if any(row) else best for row, best in zip(kept, flags, strict=True)])

    @staticmethod
    def normalised(rows):
        return [[x / mp.fsum(row) for x in row] for row in rows]

    def _iterate(self, k):
        if k == 0:
            return self.uniform, *self.evaluate(self.uniform)
        pi, _, q, _ = self.iterate(k - 1)
        if self.step is None:
            pi = self.greedy(pi, q)
        else:
            eta = real(self.step(k - 1))
            pi = self.normalised([[x * mp.exp(eta * y) for x, y in zip(pi[s], q[s], strict=True)] for s in self.states])
        return pi, *self.evaluate(pi)

    def _tables(self, k):
        """Each name as a function of s, a and n."""
        pi, v, q, d = self.iterate(k)
        gaps = [self.v_star[s] - v[s] for s in self.states]
        greedy = list(map(operator.sub, self.v_star, self.evaluate(self.greedy(pi, q))[0]))
        bad = [mp.fsum(x for x, g in zip(pi[s], self.regret[s], strict=True) if g) for s in self.states]
        numbers = self.parameters | {
            "k": mp.mpf(k),
            "gamma": self.gamma,
            "H": 1 / (1 - self.gamma),
            "e": mp.exp(1),
            "S": mp.mpf(len(pi)),
            "A": mp.mpf(max(map(len, pi))),
            "A_min": mp.mpf(min(map(len, pi))),
            "rho_min": min(self.rho),
            "gap": mp.fdot(self.rho, gaps),
            "sup_gap": max(gaps),
            "greedy_gap": mp.fdot(self.rho, greedy),
            "bad_mass": max(bad),
            "pi_min": min(map(min, pi)),
            "eta_k": self.step and real(self.step(k)),
            "Delta": min((g for row in self.regret for g in row if g), default=None),
        }
        of_states = {"V": v, "V_star": self.v_star, "state_gap": gaps, "greedy_state_gap": greedy}
        of_states |= {"rho": self.rho, "d": d, "d_star": self.d_star}
        of_pairs = {"Q": q, "Q_star": self.q_star, "reward": self.r, "regret": self.regret}
        of_pairs |= {"pi": pi, "pi_star": self.best}
        return {
            **{name: lambda s, a, n, x=x: x for name, x in numbers.items()},
            **{name: lambda s, a, n, x=x: x[s] for name, x in of_states.items()},
            **{name: lambda s, a, n, x=x: x[s][a] for name, x in of_pairs.items()},
            "Adv": lambda s, a, n: q[s][a] - v[s],
            "Adv_star": lambda s, a, n: -self.regret[s][a],
            "optimal": lambda s, a, n: mp.mpf(int(not self.regret[s][a])),
            "rho_next": lambda s, a, n: self.rho[n],
            "P": lambda s, a, n: self.p[s][a][n],
            "P_star": lambda s, a, n: mp.fdot(self.best[s], [row[n] for row in self.p[s]]),
        }

    def at(self, formula, k, state, column):
        """A number or a truth, or None if it has no value."""
        try:
            return self.value(formula, Point(k, state, self.columns[state].index(column), 0, {}))
        except NoValue:
            return None

    def value(self, formula, point):
        result = self._value(formula, point)
        if isinstance(result, bool):
            return result
        result = tidy(result)
        if result and not 1e-20 < abs(result) < 1e8:
            raise OutOfRange
        return result

    def _value(self, formula, point):
        if isinstance(formula, Fraction):
            return real(formula)
        if isinstance(formula, str):
            if formula in point.variables:
                return point.variables[formula](point)
            found = self.tables(point.k)[formula](point.s, point.a, point.n)
            if found is None:
                raise NoValue
            return found
        op, *parts = formula
        if op in ("and", "or"):
            return self.joined([(part, point) for part in parts], decisive=op == "or")
        if op == "if":
            return self.value(parts[1] if self.value(parts[0], point) else parts[2], point)
        if op == "at":
            k = int(self.value(parts[1], point))
            if k < 0:
                raise NoValue
            return self.value(parts[0], point._replace(k=k))
        if op in ("sum", "prod", "all"):
            return self.fold(op, *parts, point)
        if op == "recurrence":
            return self.recurrence(*parts, point)
        if op == "next" or "_" in op:
            return self.aggregate(op, parts[0], point)
        if op == "*":
            return self.product(*parts, point)
        return operation(op, *(self.value(part, point) for part in parts))

    def joined(self, conditions, decisive):
        truths = []
        for condition, point in conditions:
            try:
                truths.append(self.value(condition, point))
            except NoValue:
                truths.append(None)
        if decisive in truths:
            return decisive
        if None in truths:
            raise NoValue
        return not decisive

    def fold(self, op, variable, low, high, body, point):
        indices = range(int(self.value(low, point)), int(self.value(high, point)) + 1)
        points = [point._replace(variables=point.variables | {variable: lambda _, j=j: mp.mpf(j)}) for j in indices]
        if op == "all":
            return self.joined([(body, one) for one in points], decisive=False)
        return (mp.fsum if op == "sum" else mp.fprod)(self.value(body, one) for one in points)

    def recurrence(self, variable, start, update, point):
        @cache
        def table(k, s, a):
            if k == 0:
                return self.value(start, point._replace(k=0, s=s, a=a))
            before = {variable: lambda there: table(k - 1, there.s, there.a)}
            return self.value(update, Point(k - 1, s, a, point.n, point.variables | before))

        return table(point.k, point.s, point.a)

    def aggregate(self, op, body, point):
        if op == "next":
            chances = enumerate(self.p[point.s][point.a])
            return mp.fsum(p * self.value(body, point._replace(s=t)) for t, p in chances if p)
        axis = op[-1]
        values = range(len(self.columns[point.s])) if axis == "a" else self.states
        combine = {"sum": mp.fsum, "max": max, "min": min}[op[:3]]
        return combine([self.value(body, point._replace(**{axis: value})) for value in values])

    def product(self, first, second, point):
        try:
            return self.value(first, point) * self.value(second, point)
        except NoValue:
            for factor, other in ((first, second), (second, first)):
                try:
                    if self.value(factor, point) == 0:
                        return 0 * self.value(finite(other), point)
                except NoValue:
                    continue
            raise


def finite(formula):
    """With 0 for each infinite logarithm, wherever 0·log 0 = 0 reaches it."""
    if not isinstance(formula, tuple):
        return formula
    op, *parts = formula
    if op == "log":
        is_quotient = isinstance(parts[0], tuple) and parts[0][0] == "/"
        return "finite log", *(parts[0][1:] if is_quotient else (parts[0], Fraction(1)))
    if op in ("+", "-", "*", "neg", "abs"):
        return op, *map(finite, parts)
    if op in ("/", "at") or (op == "^" and isinstance(parts[1], Fraction)):
        return op, finite(parts[0]), parts[1]
    return formula


def operation(op, x, y=None):
    if op in RELATIONS:
        return RELATIONS[op](tidy(x - y), 0)
    if op == "finite log":
        return mp.zero if x * y == 0 and x + y >= 0 else operation("log", operation("/", x, y))
    lacks_a_value = {
        "/": y == 0,
        "log": x <= 0,
        "sqrt": x < 0,
        "^": op == "^" and ((x == 0 and y < 0) or (x < 0 and y != mp.nint(y))),
    }
    if lacks_a_value.get(op):
        raise NoValue
    if op == "exp" and abs(x) > 45:
        raise OutOfRange
    if op == "^" and x and abs(y * mp.log(abs(x))) > 45:
        raise OutOfRange
    binary = {"+": operator.add, "-": operator.sub, "/": operator.truediv, "^": operator.pow, "min": min, "max": max}
    if op in binary:
        return binary[op](x, y)
    return {"neg": operator.neg, "abs": abs}.get(op, getattr(mp, op, None))(x)
