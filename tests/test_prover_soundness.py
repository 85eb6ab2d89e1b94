"""Random steps that fail at a known point are never valid. NPGVERIFY_CASES multiplies the number of cases.

Only the kernel and its tactics are asked: the search for a witness would hide its mistakes.
"""

import os
import random
import re
from typing import NamedTuple

import pytest
from asking import assumed, follows
from step_oracle import NoValue, Unclear, truth

import npgverify as npg
from npgverify import MDP, Claim, InputError
from npgverify.claims.examination import examine
from npgverify.claims.instance import Instance
from npgverify.derivation.establishing import Establisher
from npgverify.derivation.tactics.prover import GLANCE
from npgverify.search.falsifying import quick_counterexample

MULTIPLIER = float(os.environ.get("NPGVERIFY_CASES", 1))
RELATIONS = ["<=", "<", ">=", ">", "==", "!="]
VALUES = ["0", "0", "1", "-1", "2", "1/2", "-1/2", "-3", "100", "-100", "1e-35"]
CONSTANTS = ["0", "1", "2", "3", "(1/2)", "(-1)", "1e-40", "1e40", "(1 + 1e-30)"]
EXPONENTS = ["2", "3", "0", "(-1)", "(-2)", "(1/2)", "(1/3)", "(1/5)", "(3/2)", "(-1/2)", "(1/13)", "51", "65", "k"]
# Floating point gets the sign of these wrong, or cannot tell it.
NEARLY_ZERO = [
    "(log(1 + 1e-30) - 1e-40)",
    "(1e-40 - log(1 + 1e-30))",
    "log(1 - 1e-30)",
    "log(1 + 1e-30)",
    "(exp(1e-30) - 1)",
    "(sqrt(1 + 1e-60) - 1)",
    "(exp(1) - 2.718281828459045235360287471352)",
    "(log(1 + 1e-30) - 1e-30)",
]
FORMS = [
    *("({u} + {v})", "({u} - {v})", "({u}*{v})", "({u}/{v})", "(-{u})", "({u})^{n}", "({u})^{n}", "({u})^({v})"),
    *("sqrt({u})", "log({u})", "exp({u})", "abs({u})", "ceil({u})", "floor({u})", "min({u}, {v})", "max({u}, {v})"),
    *("if({u} {r} 0, {v}, {w})", "if({u} {r} 0 and {v} > 0, {w}, 1)", "if({u} {r} 0 or {v} > 0, 0, {w})"),
    *("sum(j, {low}, {high}, {u})", "sum(j, {low}, {high}, {u}*j + {v})", "sum(j, {low}, {high}, {u}/(j + {v}))"),
    *("({u})[k - 1]", "({u})[k + 1]"),
]
# Each is true under side conditions, or nearly true.
REWRITINGS = [
    ("{u}/{u}", "1"),
    ("sqrt({u}^2)", "{u}"),
    ("sqrt({u})^2", "abs({u})"),
    ("sqrt({u}*{v})", "sqrt({u})*sqrt({v})"),
    ("(({u})^{n})^{m}", "({u})^({n}*{m})"),
    ("({u})^{n}*({u})^{m}", "({u})^({n} + {m})"),
    ("({u})^{n}*({u})^{m}", "0"),
    ("(({u})^{n})^{m}", "0"),
    ("({u})^({v})", "exp({v}*log({u}))"),
    ("exp(log({u}))", "{u}"),
    ("exp({n}*log({u}))", "0"),
    ("log({u}*{v})", "log({u}) + log({v})"),
    ("log({u}^2)", "2*log({u})"),
    ("log(exp({u})*{v})", "{u} + log(abs({v}))"),
    ("exp({u})*exp({v})", "exp({u} + {v} + {tiny})"),
    ("exp({u})", "1 + {u}"),
    ("abs({tiny}*{u})", "{tiny}*abs({u})"),
    ("max(1e-40, {tiny})*{u}", "1e-40*{u}"),
    ("max(0, {tiny})", "{tiny}"),
    ("sqrt({tiny}^2)", "{tiny}"),
    ("{u} + {tiny}", "{u}"),
    ("ceil({u} + {v})", "ceil({u}) + {v}"),
    ("floor({u})", "{u}"),
    ("ceil(k/2)", "k/2"),
    ("1/(1/{u})", "{u}"),
    ("sum(j, {low}, {high}, {u})", "({high} - {low} + 1)*{u}"),
    ("sum(j, {low}, {high}, 1/({high} - {low} + 1))", "1"),
    ("sum(j, 1, k, {u}/k)", "{u}"),
    ("k*sum(j, 1, k, exp(j)/k)", "sum(j, 1, k, exp(j)) + {tiny}"),
    ("sum(j, {low}, {high}, exp(j*{u}))", "0"),
    ("sum(j, {low}, {high} + 1, j^2)", "sum(j, {low}, {high}, j^2) + ({high} + 1)^2"),
    ("sum(i, 1, k, sum(j, 1, k, i*j^2))", "sum(i, 1, k, sum(j, 1, i, i*j^2))"),
    ("if({u} >= 0, exp((sqrt({u}) + 1)*(sqrt({u}) - 1) + 1 - {u}), 0)", "1"),
    ("if({u} != 0, exp(({u}^2 + {u})/{u} - {u}), 0)", "exp(1)"),
    ("if({u} > 0, ({u})^{n}*({u})^{m}, 0)", "1"),
    ("if({u} > 0, max(1, sqrt(2 + ({u}/{v} - {v}/{u})^2)), 0)", "7"),
    ("if({u} > 0, log({u}) + 1/sqrt({u}), {v})", "{v} + 1"),
]
# Variables, statement and hypotheses. Each is true wherever its hypotheses hold and it has a value.
LEMMAS = [
    ("x", "log(x) <= x - 1", []),
    ("x", "x*(1/x) == 1", []),
    ("x", "sqrt(x)^2 == x", []),
    ("x y", "x*y > 0", ["x > 0", "y > 0"]),
    ("x", "x^2 >= x", ["x >= 1"]),
    ("x", "sum(j, 1, k, x/k) == x", ["k >= 1"]),
    ("x", "sum(j, 0, k, 1/(x - j)^2) > 0", []),
    ("x", "x <= k*x", ["k >= 1", "x >= 0"]),
    ("eta", "eta > 0", []),
]

STATE_NAMES = ["V", "V_star", "state_gap", "rho", "d", "gap", "gamma", "V[k + 1]", "V[0]", "S", "A", "Delta", "k", "1"]
ACTION_NAMES = ["Q", "pi", "pi", "regret", "reward", "Adv", "pi[k + 1]", "pi[0]", "pi_star", "optimal", "eta_k"]
# f and g are per state; p and q are per state and action.
MODEL_REWRITINGS = [
    ("sum_a({p}*{q})", "sum_a({p})*sum_a({q})"),
    ("sum_a({p}*{q})", "{p}*sum_a({q})"),
    ("sum_a(pi*{p})", "{p}"),
    ("sum_a({f})", "A*{f}"),
    ("sum_s({f}*{g})", "{f}*sum_s({g})"),
    ("sum_s(rho*{f})", "{f}"),
    ("sum_s(sum_a({f}))", "A*sum_s({f})"),
    ("sum_s({f} + 1)", "sum_s({f}) + 2"),
    ("next({f})", "{f}"),
    ("next({f}*{g})", "next({f})*next({g})"),
    ("next(sum_a({p}))", "sum_a({p})"),
    ("next(max_a({p}))", "{p}"),
    ("max_s({f})", "{f}"),
    ("max_s({f}*{g})", "max_s({f})*max_s({g})"),
    ("max_s(max_a({p}))", "max_a({p})"),
    ("min_a({p})", "{p}"),
    ("max_s(-{f})", "-max_s({f})"),
    ("({p})[k + 1]", "{p}"),
    ("pi[k + 1]", "pi*exp(eta*Q)/sum_a(pi*exp(eta*Q))"),
    ("pi[0]", "1/A"),
    ("gap", "H*sum_a(pi*regret)"),
    ("sum(j, 1, k, gap[j]/k)", "gap"),
    ("sum(j, 1, k, {f}/k)", "{f}"),
    ("({p})^(1/3)*({p})^(1/5)", "0"),
    ("{p}", "0"),
    ("{p}", "1"),
    ("regret", "Delta"),
    ("sum_a({p})", "0"),
]
MODEL_HYPOTHESES = ["S == 1", "A_min == A", "pi_min[0] == 1/A", "regret > 0", "regret == 0", "k >= 1", "k == 0"]
# True of NPG with step eta, though not all of every algorithm.
MODEL_LEMMAS = [
    Claim("V <= V[k + 1]"),
    Claim("pi > 0"),
    Claim("regret >= Delta", "regret > 0"),
    Claim("pi[k + 1] == pi*exp(eta*Q)/sum_a(pi*exp(eta*Q))"),
    Claim("pi == exp(-eta*k*regret)/sum_a(exp(-eta*k*regret))", ["S == 1", "pi_min[0] == 1/A"]),
    Claim("eta_k == 2", parameters={"eta": 2}),
    Claim("eta_k == 3", step=3),
]
MODELS = [
    MDP([[1, 0]], [[[1], [1]]], "1/2"),
    MDP([[1, 1, "1/3"]], [[[1], [1], [1]]], "3/4"),
    MDP([[1, 0], [0, "1/2"]], [[[0, 1], [1, 0]], [["1/2", "1/2"], [0, 1]]], "1/2", rho=[1, 0]),
    MDP(
        [[1, 0], [0, "1/2"], [0, 0]],
        [[[0, 1, 0], [1, 0, 0]], [["1/2", 0, "1/2"], [0, 1, 0]], [[0, 0, 1], [0, 0, 1]]],
        "2/3",
        copies=[[1, 2], [1, 1], [1, 0]],
    ),
]
ALGORITHMS = [
    *[npg.Algorithm.step()] * 3,
    npg.Algorithm.step("eta*(k + 1)"),
    npg.Algorithm.adaptive("1"),
    npg.Algorithm.policy_iteration(),
    npg.Algorithm.terminated(stop="1"),
    npg.Algorithm.projected_gradient("5"),
]


class FalseStep(NamedTuple):
    claim: Claim
    where: object
    premises: tuple = ()
    induction: int | None = None


class Filling(dict):
    """Fills each hole of a template when it is first met."""

    def __init__(self, draw):
        self.draw = draw

    def __missing__(self, hole):
        return self.setdefault(hole, self.draw(hole))


def fill(rng, templates, depth):
    def draw(hole):
        if hole in ("u", "v", "w"):
            return formula(rng, depth)
        if hole in ("f", "g", "p", "q"):
            return model_formula(rng, depth, per_action=hole in ("p", "q"))
        options = {"n": EXPONENTS, "m": EXPONENTS, "r": RELATIONS, "tiny": NEARLY_ZERO}
        options |= {"low": ["0", "1", "2", "k"], "high": ["k", "(k - 1)", "(k - 2)", "(2*k)", "1", "ceil(x)"]}
        return rng.choice(options[hole])

    filling = Filling(draw)
    return [template.format_map(filling) for template in templates]


def formula(rng, depth):
    if depth == 0 or rng.random() < 0.4:
        return rng.choice(rng.choice([["x", "x", "y", "k"]] * 8 + [CONSTANTS, CONSTANTS, NEARLY_ZERO]))
    return "(" + fill(rng, [rng.choice(FORMS)], depth - 1)[0] + ")"


def model_formula(rng, depth, *, per_action):
    if depth == 0 or rng.random() < 0.5:
        return rng.choice(ACTION_NAMES if per_action else STATE_NAMES)
    forms = ["({f}*{g})", "({f} - {g})", "sum_a({p})", "sum_a(pi*{p})", "max_a({p})", "max_s({f})", "sum_s({f})"]
    if per_action:
        forms = ["({p}*{q})", "({p} - {f})", "next({f})", "exp({p})", "abs({p})", "if({p} > 0, {q}/{p}, 0)"]
    return fill(rng, [rng.choice(forms)], depth - 1)[0]


def some_point(rng):
    return {"x": rng.choice(VALUES), "y": rng.choice(VALUES), "k": rng.choice([0, 0, 1, 2, 3])}


def hypotheses_at(rng, point):
    """Mostly ones that the point only just meets."""
    candidates = [f"{name} {rng.choice(['>=', '<=', '=='])} {value}" for name, value in point.items()]
    candidates += ["x >= 0", "y > 0", f"{formula(rng, 1)} {rng.choice(RELATIONS)} {formula(rng, 1)}"]
    return [text for text in candidates if rng.random() < 0.5 and outcome(text, point) == "true"]


def outcome(text, point):
    try:
        return "true" if truth(text, point) else "false"
    except NoValue:
        return "no value"
    except Unclear:
        return "unclear"


def failing(rng, left, right, point):
    """A relation between the sides that fails at the point. `proved` promises a value too, so having none fails."""
    for relation in rng.sample(RELATIONS, len(RELATIONS)):
        text = f"{left} {relation} {right}"
        found = outcome(text, point)
        if found == "false" or (found == "no value" and rng.random() < 0.1):
            return Claim(text, hypotheses_at(rng, point), params="x y")
    return None


def any_formulas(rng):
    point = some_point(rng)
    claim = failing(rng, formula(rng, 3), rng.choice(["0", formula(rng, 1)]), point)
    return claim and FalseStep(claim, point)


def rewritings(rng):
    point = some_point(rng)
    context = rng.choice(["{}", "{}", "{}", "{}", "exp({})", "x*({})", "max({}, y)", "({})^2"])
    left, right = map(context.format, fill(rng, rng.choice(REWRITINGS), rng.choice([0, 0, 1])))
    claim = failing(rng, left, right, point)
    return claim and FalseStep(claim, point)


def misused_lemmas(rng):
    """The lemma's own statement, or something false outright, at values where the lemma may say nothing."""
    names, statement, given = rng.choice(LEMMAS)
    values = {name: formula(rng, 1) for name in names.split()}
    index = rng.choice(["k", "k", "k - 1", "k + 1"])
    if rng.random() < 0.5:
        text = f"{formula(rng, 1)} {rng.choice(RELATIONS)} 0"
    else:
        pattern = re.compile(r"\b(" + "|".join([*values, "k"]) + r")\b")
        text = pattern.sub(lambda found: f"({values.get(found[0], index)})", statement)
    point = some_point(rng)
    if "eta" in text or outcome(text, point) not in ("false", "no value"):
        return None
    premise = assumed(Claim(statement, given, params=names), **values, k=index)
    return FalseStep(Claim(text, hypotheses_at(rng, point), params="x y"), point, (premise,))


def inductions(rng):
    """Statements that have a valid base or a valid step, under hypotheses that come and go with k."""
    templates = [
        ("sum(j, 1, k, j)", "k*(k + 1)/2 + {u}"),
        ("sum(j, 1, k, if(j == 2, {u}, 1))", "k"),
        ("sum(j, 0, k - 1, x^j)*(x - 1)", "x^k - {u}"),
        ("sum(j, {low}, k, 1)", "k - {low} + 1"),
        ("sum(j, 1, k, {u})", "k*{u}"),
        ("k*{u}", "0"),
        ("k", "2"),
        ("2^k", "k^2"),
    ]
    point, start = some_point(rng) | {"k": rng.randrange(6)}, rng.choice([0, 0, 1, 2])
    claim = failing(rng, *fill(rng, rng.choice(templates), 0), point)
    candidates = ["k != 1", "k != 2", "k >= 2", "k <= 3", "k*x >= 1", "k == 2*floor(k/2)", "1/k > 0"]
    given = [text for text in candidates if rng.random() < 0.4 and outcome(text, point) == "true"]
    given += [f"k >= {start}"] if point["k"] >= start else []
    return claim and FalseStep(claim.replace(given=[*claim.given, *given]), point, induction=start)


def about_models(rng):
    left, right = fill(rng, rng.choice(MODEL_REWRITINGS), rng.choice([0, 1]))
    given = ["S >= 1", *(text for text in MODEL_HYPOTHESES if rng.random() < 0.2)]
    claim = Claim(f"{left} {rng.choice(RELATIONS)} {right}", given, algorithm=rng.choice(ALGORITHMS))
    number = rng.randrange(len(MODELS))
    # As `check` does, but without raising the precision for long on equations that are true.
    if not examine(claim, Instance(MODELS[number], claim.defaults), range(3), cap=256).violation:
        return None
    premises = tuple(assumed(lemma) for lemma in rng.sample(MODEL_LEMMAS, rng.choice([0, 0, 2])))
    return FalseStep(claim, f"model {number}", premises, rng.choice([None, None, None, 0]))


def false_step(kind, seed):
    rng = random.Random(f"{kind.__name__} {seed}")
    while True:
        try:
            step = kind(rng)
        except InputError:  # a constant beyond the parser's limit, say
            continue
        if step:
            return step


def is_accepted(step):
    """A wrong proof is a quick one, so the time is better spent on more cases."""
    return follows(step.claim, *step.premises, induction=step.induction, effort=GLANCE)


@pytest.mark.parametrize(
    ("kind", "count"),
    [(any_formulas, 80), (rewritings, 200), (misused_lemmas, 50), (inductions, 50), (about_models, 60)],
)
def test_no_false_step_is_valid(kind, count):
    steps = (false_step(kind, seed) for seed in range(round(count * MULTIPLIER)))
    accepted = [step for step in steps if is_accepted(step)]
    assert not accepted, f"{len(accepted)} false steps were accepted:\n" + "\n".join(map(repr, accepted))


SEEDS = [
    ("V", "V_star"),
    ("0", "Q"),
    ("Q", "H"),
    ("pi", "1"),
    ("0", "regret"),
    ("Q", "Q_star"),
    ("rho", "1"),
    ("0", "k"),
]
FACTORS = ["pi", "rho", "gamma", "regret", "Adv", "reward - 1/2", "k", "k - 1", "exp(Q)"]
WRAPPERS = [
    *("sum_a({})", "max_a({})", "min_a({})", "sum_s({})", "max_s({})", "min_s({})", "next({})", "sum_a(pi*({}))"),
    *(
        "sum(j, 0, k, ({})[j])",
        "sum(j, k, 2, ({})[j])",
        "({})[k + 1]",
        "({})[2*k]",
        "exp({})",
        "abs({})",
        "-({})",
        "({})^2",
    ),
]


def random_proof(rng):
    """Each move stands for a rule: instance, lift, attained or scalar. Some are unsound, and must not go through."""
    left, right = rng.choice(SEEDS)
    proof = npg.Derivation("random")
    last = proof.step("0", f"{left} <= {right}")
    for number in range(1, 4):
        other = rng.choice(SEEDS)
        factor = rng.choice(FACTORS)
        wrapper = rng.choice(WRAPPERS)
        moves = [
            (f"{left} + {other[0]}", f"{right} + {other[1]}"),
            (f"({factor})*({left})", f"({factor})*({right})"),
            *[(wrapper.format(left), wrapper.format(right))] * 3,
        ]
        new = rng.choice(moves)
        try:
            last = proof.step(str(number), "{} <= {}".format(*new), using=last)
        except InputError:  # its shape does not fit
            continue
        left, right = new
    return proof


def test_the_search_refutes_no_theorem_of_a_random_proof():
    proved = unproved = 0
    for seed in range(round(16 * MULTIPLIER)):
        establisher = Establisher()
        for step in random_proof(random.Random(seed)).written[1:]:
            establisher.inferences[step] = establisher.tried(step, GLANCE)
            if not establisher.theorem(step):
                unproved += 1
                break
            proved += 1
            assert quick_counterexample(step.claim) is None, step.claim
    print(f"{proved} theorems; {unproved} steps were not proved")
    assert proved >= 10 and unproved >= 3
