"""Slow, plain computations that share no code with the product."""

import itertools
from fractions import Fraction

import mpmath
import sympy
from hypothesis import strategies as st

from npgverify import MDP


@st.composite
def models(draw, most_states=4):
    """Few distinct numbers, so that ties, dummy states and unreachable states are common."""
    size, width = draw(st.integers(1, most_states)), draw(st.integers(2, 3))
    weights = st.lists(st.sampled_from([0, 0, 0, 1, 3]), min_size=size, max_size=size).map(
        lambda w: w if any(w) else [1, *w[1:]]
    )
    row = weights.map(lambda w: [Fraction(x, sum(w)) for x in w])

    def table(entry):
        return [[draw(entry) for _ in range(width)] for _ in range(size)]

    rewards, gamma = (
        table(st.sampled_from([0, 1, Fraction(1, 2), Fraction(2, 7)])),
        draw(st.sampled_from(["1/2", "9/10"])),
    )
    return MDP(rewards, table(row), gamma, rho=draw(row), copies=table(st.sampled_from([1, 1, 2])))


def best_values(mdp):
    """V* as the largest value over all deterministic policies, in rationals."""
    values, moves = [], mdp.transitions
    for choice in itertools.product(*map(mdp.available, range(mdp.n_states))):
        chain = sympy.Matrix([moves[s][a] for s, a in enumerate(choice)])
        paid = sympy.Matrix([mdp.rewards[s][a] for s, a in enumerate(choice)])
        values.append([Fraction(x.p, x.q) for x in (sympy.eye(mdp.n_states) - mdp.gamma * chain).LUsolve(paid)])
    return [max(column) for column in zip(*values, strict=True)]


def literal_values(mdp, steps, update, digits=120):
    """V(ρ) for k = 0 … steps, with copies written out. `update(mp, k, pi, q, visits)` gives the next policy."""
    mp = mpmath.MPContext()
    mp.dps = digits
    states, moves = range(mdp.n_states), mdp.transitions

    def real(x):
        return mp.mpf(x.numerator) / x.denominator

    columns = [[a for a, count in enumerate(copies) for _ in range(count)] for copies in mdp.copies]
    p = [mp.matrix([list(map(real, moves[s][a])) for a in columns[s]]) for s in states]
    r = [mp.matrix([real(mdp.rewards[s][a]) for a in columns[s]]) for s in states]
    pi, rho, found = [[mp.one / len(row)] * len(row) for row in columns], mp.matrix(list(map(real, mdp.rho))), []
    for k in range(steps + 1):
        system = mp.eye(len(states)) - real(mdp.gamma) * mp.matrix(
            [(mp.matrix([pi[s]]) * p[s]).tolist()[0] for s in states]
        )
        v = mp.lu_solve(system, mp.matrix([mp.fdot(pi[s], r[s]) for s in states]))
        found.append(mp.fdot(rho, v))
        pi = update(mp, k, pi, [list(r[s] + real(mdp.gamma) * (p[s] * v)) for s in states], mp.lu_solve(system.T, rho))
    return found


def softmax(step):
    def update(mp, k, pi, q, _):
        eta = step(mp, k, pi, q)
        weights = [[x * mp.exp(eta * y) for x, y in zip(*pair, strict=True)] for pair in zip(pi, q, strict=True)]
        return [[w / mp.fsum(row) for w in row] for row in weights]

    return update


def least_step(level, multiple=1):
    def step(mp, k, pi, q):
        needs = [0]
        for shares, values in zip(pi, q, strict=True):
            rest = [x for x in values if x < max(values) - mp.mpf(10) ** -90]
            greedy = [p for p, x in zip(shares, values, strict=True) if x not in rest]
            needs += [(level(k) + mp.log(max(map(len, pi)) / p)) / (max(values) - max(rest)) for p in greedy if rest]
        return multiple * max(needs)

    return softmax(step)


def projected(step):
    def update(mp, k, pi, q, visits):
        policy = []
        for s, shares in enumerate(pi):
            points = [x + step * visits[s] * y for x, y in zip(shares, q[s], strict=True)]
            level = max((mp.fsum(sorted(points)[-n:]) - 1) / n for n in range(1, len(points) + 1))
            policy.append([max(x - level, mp.zero) for x in points])
        return policy

    return update


def greedy(mp, k, pi, q, _):
    best = [[int(x > max(values) - mp.mpf(10) ** -90) for x in values] for values in q]
    kept = [[x * b for x, b in zip(*pair, strict=True)] for pair in zip(pi, best, strict=True)]
    kept = [row if any(row) else flags for row, flags in zip(kept, best, strict=True)]
    return [[x / mp.fsum(row) for x in row] for row in kept]


def close(value, expected, relative, absolute=0):
    with mpmath.workdps(150):
        return abs(mpmath.mpf(value) - mpmath.mpf(expected)) <= relative * abs(mpmath.mpf(expected)) + absolute
