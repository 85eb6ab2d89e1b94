"""Random well-shaped formulas from the whole language, and tiny models to try them on.

A formula is a nested tuple (operator, arguments…), a name, or a Fraction. Nothing here uses the product's own trees.
"""

import os
from fractions import Fraction

from npgverify import MDP

CASES = float(os.environ.get("NPGVERIFY_CASES", "1"))
"""A multiplier on the number of cases, for a long run."""
RELATIONS = ["<=", "<", ">=", ">", "==", "!="]
NAMES = {
    "": "k k gamma H e S A A_min rho_min eta c gap gap sup_gap greedy_gap bad_mass pi_min eta_k Delta",
    "s": "V V V_star state_gap greedy_state_gap rho d d_star",
    "sa": "Q Q Q_star Adv Adv_star reward regret optimal pi pi pi_star pi_star",
    "n": "rho_next",
    "sn": "P_star",
    "san": "P",
}
NUMBERS = [Fraction(text) for text in ("0", "1", "1", "2", "3", "0.5", "0.25", "1.5")]
CHANGING = {"": ["gap", "sup_gap", "k", "eta_k"], "s": ["V", "d", "state_gap"], "sa": ["Q", "pi", "Adv"]}


def seeds(count):
    return range(int(count * CASES))


class Generator:
    """`axes` is the text of the axes that a formula may vary with, and `scope` gives each variable's axes."""

    def __init__(self, random):
        self.random = random
        self.variables = 0

    def name_from(self, table, axes):
        fitting = [names for shape, names in table.items() if set(shape) <= set(axes)]
        names = self.random.choice(fitting + fitting[-1:])
        return self.random.choice(names.split() if isinstance(names, str) else names)

    def leaf(self, axes, scope):
        variables = [name for name, shape in scope.items() if set(shape or "") <= set(axes)]
        if variables and self.random.random() < 0.5:
            return self.random.choice(variables)
        return self.random.choice(NUMBERS) if self.random.random() < 0.25 else self.name_from(NAMES, axes)

    def new_variable(self):
        self.variables += 1
        return f"v{self.variables % 3}"  # so some hide others

    def index(self, scope):
        counters = [name for name, shape in scope.items() if shape is None]
        base = self.random.choice(["k", "k", Fraction(0), Fraction(1), *counters, *counters])
        halved = ("floor", ("/", base, Fraction(2)))
        return self.random.choice([base, base, ("+", base, Fraction(1)), ("-", base, Fraction(1)), halved])

    def formula(self, depth, axes, scope):
        if depth == 0 or self.random.random() < 0.1:
            return self.leaf(axes, scope)
        kinds = [self.arithmetic] * 4 + [self.function, self.aggregate, self.aggregate, self.entropy, self.identity]
        kinds += [self.choice, self.indexed, self.fold, self.recurrence]
        return self.random.choice(kinds)(depth - 1, axes, scope)

    def arithmetic(self, depth, axes, scope):
        op = self.random.choice(["+", "-", "-", "*", "*", "/", "^", "min", "max"])
        exponent = self.random.choice([*NUMBERS, "k", "gamma", ("neg", Fraction(1)), ("neg", "gap")])
        return op, self.formula(depth, axes, scope), exponent if op == "^" else self.formula(depth, axes, scope)

    def function(self, depth, axes, scope):
        op = self.random.choice(["neg", "exp", "log", "sqrt", "abs", "ceil", "floor"])
        return op, self.formula(depth, axes, scope)

    def entropy(self, depth, axes, scope):
        weight, other = self.formula(depth, axes, scope), self.leaf(axes, scope)
        logs = [("log", weight), ("log", ("/", weight, other)), ("-", other, ("log", ("/", other, weight)))]
        return "*", *self.random.sample([weight, self.random.choice(logs)], 2)

    def identity(self, depth, axes, scope):
        """0, or nearly always so, in ways that only exact cancellation can see."""
        x, y = self.formula(depth, axes, scope), self.leaf(axes, scope)
        pairs = [(("log", ("exp", x)), x), (("*", ("/", x, y), y), x), (("sqrt", ("^", x, Fraction(2))), x)]
        pairs += [(("exp", ("+", x, y)), ("*", ("exp", x), ("exp", y))), (("max", x, y), x)]
        if "s" in axes:
            backup = ("sum_a", ("*", "pi", self.random.choice(["Q", "Q", "Q_star"])))
            pairs += [(("*", y, "V"), ("*", y, backup))] * 2
        return "-", *self.random.choice(pairs)

    def aggregate(self, depth, axes, scope):
        options = [(op, "s" + "n" * ("n" in axes)) for op in ("sum_s", "max_s", "min_s")]
        if "s" in axes:
            options += [(op, "sa" + "n" * ("n" in axes)) for op in ("sum_a", "sum_a", "max_a", "min_a")]
        if "a" in axes:
            options += [("next", "s")] * 4
        if self.random.random() < 0.1:
            weight = self.name_from({shape: NAMES[shape] for shape in ("n", "sn", "san")}, axes + "n")
            return "max_n", (self.random.choice("*-"), weight, self.formula(depth, "n", scope))
        op, inner = self.random.choice(options)
        return op, self.formula(depth, inner, scope)

    def choice(self, depth, axes, scope):
        return "if", self.condition(depth, axes, scope), *(self.formula(depth, axes, scope) for _ in range(2))

    def indexed(self, depth, axes, scope):
        counters = {name: shape for name, shape in scope.items() if shape is None}
        changing = self.name_from(CHANGING, axes)
        target = self.random.choice([changing, ("+", changing, self.formula(depth, axes, counters))])
        return "at", target, self.index(scope)

    def fold(self, depth, axes, scope, op=None):
        variable = self.new_variable()
        make = self.condition if op == "all" else self.formula
        body = make(depth, axes, scope | {variable: None})
        low = self.random.choice([Fraction(0), Fraction(1), self.index(scope)])
        return op or self.random.choice(["sum", "sum", "prod"]), variable, low, self.index(scope), body

    def recurrence(self, depth, axes, scope):
        counters = {name: shape for name, shape in scope.items() if shape is None}
        variable = self.new_variable()
        shape = self.random.choice([one for one in ("", "s", "sa") if set(one) <= set(axes)])
        start = self.formula(depth, shape, counters)
        update = self.formula(depth, shape, counters | {variable: shape})
        moved = {"": variable, "s": ("max_a", ("next", variable)), "sa": ("next", ("min_a", variable))}[shape]
        return "recurrence", variable, start, self.random.choice([update, ("+", update, ("*", "gamma", moved))])

    def condition(self, depth, axes, scope):
        draw = self.random.random()
        if depth and draw < 0.15:
            return self.random.choice(["and", "or"]), *(self.condition(depth - 1, axes, scope) for _ in range(2))
        if depth and draw < 0.25:
            return self.fold(depth - 1, axes, scope, "all")
        return self.random.choice(RELATIONS), self.formula(depth, axes, scope), self.formula(depth, axes, scope)


def text_of(formula):
    """With every bracket."""
    if isinstance(formula, str):
        return formula
    if isinstance(formula, Fraction):
        return str(float(formula))
    op, *parts = formula
    texts = list(map(text_of, parts))
    if op == "neg":
        return f"(-{texts[0]})"
    if op == "at":
        return f"(({texts[0]})[{texts[1]}])"
    if op in (*RELATIONS, *"+-*/^", "and", "or"):
        return f"(({texts[0]}) {op} ({texts[1]}))"
    return f"{op}({', '.join(texts)})"


def negation(condition):
    op, *parts = condition
    if op in ("and", "or"):
        return "or" if op == "and" else "and", *map(negation, parts)
    if op == "all":
        return "==", ("if", condition, Fraction(1), Fraction(0)), Fraction(0)
    return {"<=": ">", "<": ">=", ">=": "<", ">": "<=", "==": "!=", "!=": "=="}[op], *parts


def tiny_model(random, *, regular):
    """Few distinct numbers, so that ties, twins and dummy states are common. The search has only regular ones."""
    size, width = random.randint(1, 3), random.randint(2, 3)

    def chances():
        weights = [random.choice([0, 0, 1, 3]) for _ in range(size)]
        weights[random.randrange(size)] += 1
        return [Fraction(weight, sum(weights)) for weight in weights]

    def table(entry):
        return [[entry() for _ in range(width)] for _ in range(size)]

    counts = [random.choice([1, 1, 2]) for _ in range(width)]
    copies = [random.sample(counts, width) for _ in range(size)]
    if not regular:
        copies = [random.sample([1, *(random.choice([0, 1, 2]) for _ in counts[1:])], width) for _ in range(size)]
    rewards = table(lambda: random.choice([0, 1, Fraction(1, 2), Fraction(2, 7)]))
    return MDP(rewards, table(chances), random.choice(["1/2", "3/4"]), rho=chances(), copies=copies)
