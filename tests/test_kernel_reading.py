"""The kernel reads a formula as the evaluator does: the same value, and no value where the evaluator finds none."""

import math
import random
from contextlib import suppress
from fractions import Fraction

import grammar
import sympy
from term_oracle import Model

import npgverify as npg
from npgverify import MDP, Claim, InputError
from npgverify.arithmetic.axes import ACTION, STATE
from npgverify.arithmetic.axes import K as STEP
from npgverify.arithmetic.balls import Undefined, Unsettled, precision
from npgverify.arithmetic.infinity import Infinite
from npgverify.claims.instance import Instance
from npgverify.claims.judge import Judge
from npgverify.kernel.meaning import Meaning
from npgverify.kernel.reading import PI, A, K, S, read
from npgverify.kernel.terms import Rejected

HALF = Fraction(1, 2)
REWARDS = [[1, 0, HALF], [HALF, HALF, 1]]
MOVES = [[[0, 1], [1, 0], [HALF, HALF]], [[1, 0], [1, 0], [0, 1]]]
START = [1, 0]
COPIES = [[1, 2, 1], [1, 1, 0]]
EXAMPLE = MDP(REWARDS, MOVES, HALF, rho=START, copies=COPIES)
STATES = [0, 1]
ACTIONS = [[action for action, count in enumerate(row) for _ in range(count)] for row in COPIES]
UPDATE = "if(k == 1, greedy(Q), (pi + greedy(Q))/2)"
"""It keeps the iterates rational, and gives some actions no chance."""
OF_POLICIES = [
    *("KL(pi, pi[0])", "KL(pi[0], pi)", "sum_s(rho*KL(pi_star, pi))", "TV(pi, pi_star)", "entropy(pi)"),
    *("mismatch(d, rho)", "mismatch(rho, d)", "softmax(log(pi) + Q)", "Adv(greedy(reward))", "d(pi_star, d)"),
    *("T_distance", "T_inverse_norm", "V(pi/2)", "V[floor(V_star)]", "min_over(j, 1, k, gap[j])"),
]


def solved(matrix, right_side):
    """x = right_side + γ·matrix·x."""
    solution = (sympy.eye(2) - sympy.Matrix(matrix) / 2).LUsolve(sympy.Matrix(right_side))
    return [Fraction(int(x.p), int(x.q)) for x in map(sympy.Rational, solution)]


def mean(policy, state, values):
    return sum(policy(state)(action) * values[action] for action in ACTIONS[state])


def chain(policy):
    return [[mean(policy, state, [row[later] for row in MOVES[state]]) for later in STATES] for state in STATES]


def values_of(policy):
    return solved(chain(policy), [mean(policy, state, REWARDS[state]) for state in STATES])


def backed_up(values):
    return lambda s: lambda a: REWARDS[s][a] + sum(p * v for p, v in zip(MOVES[s][a], values, strict=True)) / 2


def greedy(scores):
    def row(state):
        largest = max(scores(state)(action) for action in ACTIONS[state])
        best = [action for action in ACTIONS[state] if scores(state)(action) == largest]
        return lambda action: Fraction(action in best, len(best))

    return row


def visitation(policy, start):
    inflow = list(zip(*chain(policy), strict=True))
    return solved(inflow, [start(state) * HALF for state in STATES]).__getitem__


def iterates(count):
    tables = [[[Fraction(1, len(ACTIONS[state]))] * 3 for state in STATES]]
    for k in range(count):
        best = greedy(backed_up(values_of(as_function(tables[k]))))
        kept = 0 if k == 1 else HALF
        tables.append([[kept * tables[k][s][a] + (1 - kept) * best(s)(a) for a in range(3)] for s in STATES])
    return list(map(as_function, tables))


def as_function(nested):
    return (lambda index: as_function(nested[index])) if isinstance(nested, list) else Fraction(nested)


RUN = iterates(8)
OPTIMUM = list(npg.solve(EXAMPLE).values)
REGRETS = [[OPTIMUM[s] - backed_up(OPTIMUM)(s)(a) for a in range(3)] for s in STATES]
DATA = {"gamma": HALF, "H": 2, "S": 2, "A": 4, "A_min": 2, "rho": START, "reward": REWARDS, "P": MOVES}
DATA |= {"V_star": OPTIMUM, "regret": REGRETS}
DATA["Delta"] = min(REGRETS[s][a] for s in STATES for a in ACTIONS[s] if REGRETS[s][a] > 0)
FUNCTIONS = {
    "V": lambda policy: values_of(policy).__getitem__,
    "Q": lambda policy: backed_up(values_of(policy)),
    "greedy": greedy,
    "d": visitation,
}


class Unclear(Exception):
    """Floats cannot tell, or the run is too short."""


class Example(Model):
    """The symbols have their intended meaning. Only exponentials, logarithms and powers are in floats."""

    def __init__(self):
        super().__init__(0)
        self.known = {}

    def points(self, domain, bound):
        return ACTIONS[self.value(domain.args[0], bound)] if domain.op == "actions" else super().points(domain, bound)

    def value(self, term, bound=None):
        key = term, *(bound.get(one) for one in term.free)
        if key not in self.known:
            self.known[key] = self.worked_out(term, bound)
        return self.known[key]

    def worked_out(self, term, bound):
        if term is PI:
            return lambda k: RUN[max(int(k), 0)]
        if term.op not in ("symbol", "exp", "log", "power", "*", ">=", "==", "floor"):
            return super().value(term, bound)
        args = [self.value(arg, bound) for arg in term.args]
        if term.op == "symbol":
            return FUNCTIONS[term.name](*args) if args else as_function(DATA[term.name])
        if term.op == "*":
            return math.prod(map(power, args, term.weights), start=Fraction(1))
        if term.op == "power":
            return power(*args)
        if term.op in ("exp", "log"):
            return getattr(math, term.op)(args[0]) if term.op == "exp" or args[0] > 0 else 5.0
        if isinstance(args[0], float) and abs(args[0] - round(args[0])) < 1e-9:
            raise Unclear
        return super().value(term, bound)


def power(base, exponent):
    if exponent == int(exponent):
        return base ** int(exponent) if base or exponent >= 0 else 0
    return float(base) ** float(exponent) if base > 0 else 0


def evaluated(judge, node):
    with suppress(Undefined, InputError):
        value = judge.value(node)
        return None if isinstance(value, Infinite) else float(value)
    return None


def comparisons(text):
    """At each point where the kernel gives it a value: that value, and the evaluator's."""
    claim = Claim(f"{text} >= 0*gap", parameters={"c": -1, "eta": 1}, update=UPDATE)
    meaning = Meaning(claim)
    side = claim.statement.args[0]
    value, finite = read(claim.inlined(side), meaning.place)
    example = Example()
    judge = Judge(claim, Instance(EXAMPLE, claim.parameters), 200)
    for k, state in ((k, state) for k in range(3) for state in STATES):
        for action in set(ACTIONS[state]):
            point = {K: Fraction(k), S: state, A: action}
            judge.point[STEP], judge.point[STATE], judge.point[ACTION] = k, state, action
            with suppress(Unclear, Unsettled, OverflowError, IndexError):
                if example.value(finite, point):
                    yield float(example.value(value, point)), evaluated(judge, claim.plain(side))


def test_where_the_kernel_reads_a_value_the_evaluator_finds_the_same():
    drawn = (grammar.Generator(random.Random(seed)).formula(2, "sa", {}) for seed in grammar.seeds(200))
    compared = 0
    for text in [*OF_POLICIES, *map(grammar.text_of, drawn)]:
        with precision(200), suppress(InputError, Rejected):
            for own, other in comparisons(text):
                assert other is not None and math.isclose(own, other, rel_tol=1e-7, abs_tol=1e-7), text
                compared += 1
    assert compared > 2000
