"""The functions of policies and the named methods as the manual defines them, in mpmath.

It shares no code with the product. Copies are written out, so a table is a list of rows with one entry for each action.
"""

from fractions import Fraction

from literal_language import NOISE, Run, mp, real


def each(function, *tables):
    return [list(map(function, *rows)) for rows in zip(*tables, strict=True)]


def softmax(scores):
    return Run.normalised(each(mp.exp, scores))


def log(table):
    return each(lambda x: mp.log(x) if x else -mp.inf, table)


def greedy(scores):
    return Run.normalised([[mp.mpf(x > max(row) - NOISE) for x in row] for row in scores])


def project(scores):
    def projected(row):
        ranked = sorted(row, reverse=True)
        level = max((mp.fsum(ranked[:n]) - 1) / n for n in range(1, len(row) + 1))
        return [x - level if x > level + NOISE else mp.zero for x in row]

    return list(map(projected, scores))


def entropy(p):
    return [-mp.fsum(x * mp.log(x) for x in row if x) for row in p]


def divergence(p, q):
    terms = each(lambda x, y: x and (x * mp.log(x / y) if y else mp.inf), p, q)
    return list(map(mp.fsum, terms))


def mismatch(top, bottom):
    return max(x / y if y else (mp.inf if x > NOISE else 0) for x, y in zip(top, bottom, strict=True))


class Model(Run):
    def __init__(self, mdp):
        super().__init__(mdp, {}, None)
        self.horizon = 1 / (1 - self.gamma)

    def written_out(self, lists):
        return [[real(Fraction(lists[s][a])) for a in self.columns[s]] for s in self.states]

    def _inverse(self, p):
        chain = mp.matrix([[mp.fdot(p[s], [row[t] for row in self.p[s]]) for t in self.states] for s in self.states])
        return (mp.eye(len(p)) - self.gamma * chain) ** -1

    def backup(self, v):
        return each(lambda r, chances: r + self.gamma * mp.fdot(chances, v), self.r, self.p)

    def value(self, p, tau=0):
        paid = [mp.fdot(p[s], self.r[s]) + tau * entropy(p)[s] for s in self.states]
        return list(self._inverse(p) * mp.matrix(paid))

    def q(self, p, tau=0):
        return self.backup(self.value(p, tau))

    def advantage(self, p):
        return [[x - v for x in row] for row, v in zip(self.q(p), self.value(p), strict=True)]

    def visits(self, p, mu):
        return list((1 - self.gamma) * self._inverse(p).T * mp.matrix(mu))

    def soft_optimum(self, tau):
        """By soft value iteration, to some 20 digits."""
        v = [mp.zero] * len(self.r)
        for _ in range(170):
            v = [tau * mp.log(mp.fsum(mp.exp(x / tau) for x in row)) for row in self.backup(v)]
        return v

    def updated(self, method, pi, *, eta, tau, alpha, mu, err):
        h = self.horizon
        q = self.q(pi)
        weights = [[h * d] * len(row) for d, row in zip(self.visits(pi, mu), pi, strict=True)]
        if method == "npg":
            return softmax(each(lambda z, x: z + eta * x, log(pi), q))
        if method == "inexact-npg":
            return softmax(each(lambda z, x, e: z + eta * (x + e), log(pi), q, err))
        if method == "entropy-regularised-npg":
            return softmax(each(lambda z, x: (1 - eta * tau * h) * z + eta * h * x, log(pi), self.q(pi, tau)))
        if method == "softmax-policy-gradient":
            return softmax(each(lambda z, w, p, x: z + eta * w * p * x, log(pi), weights, pi, self.advantage(pi)))
        if method == "projected-policy-gradient":
            return project(each(lambda p, w, x: p + eta * w * x, pi, weights, q))
        if method == "projected-q-ascent":
            return project(each(lambda p, x: p + eta * x, pi, q))
        assert method == "conservative-policy-iteration"
        return each(lambda p, best: (1 - alpha) * p + alpha * best, pi, greedy(q))
