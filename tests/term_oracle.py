"""The value of a kernel term on one small model, in exact rationals, straight from the definitions."""

import math
import random
from fractions import Fraction

STATES = [0, 1]
ACTIONS = {0: [0, 1], 1: [0]}


class Model:
    """Its tables and symbols hold arbitrary numbers, since the rules must be right whatever they are."""

    def __init__(self, seed):
        self.seed = seed

    def drawn(self, sort, *key):
        rng = random.Random(repr((self.seed, *key)))
        if sort.kind == "table":
            return lambda index: self.drawn(rest_of(sort), *key, index)
        if sort.kind != "number":
            return rng.choice([0, 1])
        return Fraction(rng.randint(1 if sort.positive else -2, 2), 1 if sort.whole else rng.choice([1, 2]))

    def points(self, domain, bound):
        if domain.op == "range":
            low, high = (int(self.value(end, bound)) for end in domain.args)
            return [Fraction(i) for i in range(low, high + 1)]
        return ACTIONS[self.value(domain.args[0], bound)] if domain.op == "actions" else STATES

    def value(self, term, bound=None):
        bound = bound or {}
        if term.op in ("variable", "symbol"):
            return bound[term] if term in bound else self.drawn(term.sort, term.name)
        if term.op in ("sum", "product", "max", "all", "witness", "table"):
            return self.binder(term, bound)
        args = [self.value(arg, bound) for arg in term.args]
        weights = [Fraction(int(one.numerator), int(one.denominator)) for one in term.weights]
        return {
            "+": lambda: sum((c * x for c, x in zip(weights, args, strict=True)), Fraction(0)),
            "*": lambda: math.prod((x ** int(n) for n, x in zip(weights, args, strict=True)), start=Fraction(1)),
            "inverse": lambda: args[0] and 1 / args[0],
            "floor": lambda: Fraction(math.floor(args[0])),
            "choice": lambda: args[1] if args[0] else args[2],
            "entry": lambda: args[0](args[1]),
            ">=": lambda: args[0] >= 0,
            "==": lambda: args[0] == 0,
            "not": lambda: not args[0],
            "and": lambda: all(args),
            "available": lambda: args[1] in ACTIONS[args[0]],
        }[term.op]()

    def binder(self, term, bound):
        name, domain, body = term.args
        if term.op == "table":
            return lambda point: self.value(body, bound | {name: point})
        points = self.points(domain, bound)
        values = [self.value(body, bound | {name: point}) for point in points]
        if term.op == "witness":
            return points[values.index(True)] if True in values else 1 if domain.op != "range" else Fraction(9)
        if term.op == "max":
            return max(values, default=Fraction(-7))
        fold = {
            "sum": lambda xs: sum(xs, Fraction(0)),
            "product": lambda xs: math.prod(xs, start=Fraction(1)),
            "all": all,
        }
        return fold[term.op](values)

    def satisfies(self, theorem):
        return not all(map(self.value, theorem.hypotheses)) or self.value(theorem.conclusion)


def rest_of(sort):
    return sort._replace(indices=sort.indices[1:]) if sort.indices[1:] else sort._replace(kind="number", indices=())
