"""The kernel by itself: each side condition, each rule against an evaluator of terms, and z3 against cvc5."""

import ast
import copy
import dataclasses
import pickle
import random
import subprocess
import sys
from collections import Counter
from pathlib import Path

import cvc5
import pytest
from asking import follows
from gmpy2 import mpq
from term_oracle import Model

from npgverify import Algorithm, Claim, kernel
from npgverify.kernel import rules, smt
from npgverify.kernel.algebra import ONE, ZERO, exp, floor, inverse, log, minus, monomial_of, number, plus, power, times
from npgverify.kernel.axioms import AXIOMS
from npgverify.kernel.binders import (
    STATES,
    actions,
    between,
    entry,
    every,
    for_all,
    maximum,
    member,
    product,
    substitute,
    table,
    total,
)
from npgverify.kernel.logic import FALSE, TRUE, above, at_least, both, choice, equal, implies, negation
from npgverify.kernel.meaning import Meaning
from npgverify.kernel.terms import ACTION, INTEGER, POSITIVE, REAL, STATE, Rejected, table_sort, variable

FOLDER = Path(kernel.__file__).parent
x, y = (variable(name, REAL) for name in "xy")
k, j, n = (variable(name, INTEGER) for name in "kjn")
s, t = (variable(name, STATE) for name in "st")
a = variable("a", ACTION)
c = variable("c", POSITIVE)
W = variable("W", table_sort(STATE))
U = variable("U", table_sort(STATE, ACTION))
X = variable("X", table_sort(INTEGER))
TRIVIAL = rules.scalar([], TRUE)
SUM = total(s, STATES, entry(W, s))
SMALL = at_least(ONE, k)
"""True at 0 and at 1, but it does not pass from 1 to 2."""
AT_MOST_ZERO = at_least(ZERO, k)


def step_of(statement, start, *premises):
    passes_on = implies(both(at_least(k, start), statement), substitute(statement, {k: plus(k, ONE)}))
    return rules.scalar(premises, passes_on)


class Forged:
    hypotheses = sources = frozenset()
    conclusion = FALSE


REJECTIONS = {
    "only the kernel makes theorems": lambda: rules.Theorem(frozenset(), FALSE, frozenset(), object()),
    "a theorem is a condition": lambda: rules.assume(x),
    "a premise must be a theorem": lambda: rules.scalar([Forged()], FALSE),
    "z3 did not agree": lambda: rules.scalar([rules.assume(at_least(x))], above(x)),
    "it is not a choice": lambda: rules.cases(SUM),
    "only a 'for all' holds at each point": lambda: rules.at_point(SUM, s),
    "only a 'for all' has a counterexample": lambda: rules.at_counterexample(SUM),
    "it is not a maximum": lambda: rules.attained(SUM),
    "the domain must not vary with its own variable": lambda: rules.lift(k, between(ZERO, k), k),
    "the two sums need two variables": lambda: rules.swap(k, between(ZERO, n), k, between(ZERO, j), k),
    "the domains must be independent": lambda: rules.swap(k, between(ZERO, n), j, between(ZERO, k), j),
    "it is not a sum or product over a range": lambda: rules.last_term(maximum(j, between(ZERO, k), j)),
    "induction is on a variable for whole numbers": lambda: rules.induction(TRIVIAL, TRIVIAL, TRUE, x, ZERO),
    "the start must not vary with k": lambda: rules.induction(TRIVIAL, TRIVIAL, TRUE, k, k),
    "the step's hypotheses must not vary with k": lambda: rules.induction(
        TRIVIAL, step_of(SMALL, ZERO, rules.assume(equal(k, number(5)))), SMALL, k, ZERO
    ),
    "the base is not the statement at the start": lambda: rules.induction(
        TRIVIAL, step_of(above(k), ZERO), above(k), k, ZERO
    ),
    "the step does not lead from k to k + 1": lambda: rules.induction(TRIVIAL, TRIVIAL, SMALL, k, ZERO),
    "it is out of range": lambda: rules.enclose(log(number(-1)), 53),
    "it is not a constant": lambda: rules.enclose(exp(x), 53),
    "a domain is of whole numbers, states or actions": lambda: every(POSITIVE),
    "it is not a domain": lambda: rules.lift(j, n, ONE),
    "only what is positive may have a negative or fractional exponent": lambda: monomial_of([(x, mpq(-1))]),
    "a recurrence varies with the next state": lambda: Meaning(Claim("max_n(recurrence(x, rho_next, x))[0] == rho")),
    "a recurrence reads the counter of a sum": lambda: Meaning(Claim("sum(j, 0, k, recurrence(x, j, x)) >= 0")),
    "a recurrence has a number that is too long": lambda: Meaning(Claim("recurrence(x, 1e5000, x) >= 0")),
    "actions belong to a state": lambda: actions(k),
    "the ends of a range are whole numbers": lambda: between(ZERO, x),
    "the point is not of the domain's sort": lambda: member(x, between(ZERO, k)),
    "a binder needs a variable of its domain's sort": lambda: for_all(c, between(ZERO, k), above(c, x)),
    "the domain must be finite": lambda: total(j, every(INTEGER), j),
    "a bound variable has escaped its binder": lambda: for_all(t, STATES, at_least(entry(W, t), SUM.args[2])),
    "a table has an entry for every index": lambda: table(j, between(ZERO, k), j),
    "the index does not fit the table": lambda: entry(X, x),
    "a value is not of its variable's sort": lambda: rules.instance(rules.assume(at_least(k)), {k: x}),
    "only numbers can be compared": lambda: equal(s, t),
    "only a condition can be negated": lambda: negation(x),
    "only conditions can be joined": lambda: both(x, TRUE),
    "names that begin with # are kept for bound variables": lambda: variable("#0", STATE),
    "a formula is too long when it is multiplied out": lambda: power(plus(x, y, k, j, n, ONE), number(16)),
    "a number is too long": lambda: power(number(10**20000), number(8)),
    "an exponent is too large": lambda: power(number(2), number(10**9)),
    "the update reads a later iteration": lambda: Meaning(Claim("V >= 0", update="greedy(-Q[k + 1])")),
}


@pytest.mark.parametrize("reason", REJECTIONS)
def test_a_side_condition_rejects(reason):
    with pytest.raises(Rejected) as rejection:
        REJECTIONS[reason]()
    assert str(rejection.value) == reason


def test_every_side_condition_has_its_test():
    nodes = (node for file in FOLDER.glob("*.py") for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
    calls = (node for node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func) == "require")
    assert sorted(call.args[1].value for call in calls) == sorted(REJECTIONS)


@pytest.mark.parametrize(
    "use",
    [
        lambda forged: rules.named(forged, "name"),
        lambda forged: rules.discharge(forged, []),
        lambda forged: rules.instance(forged, {}),
        lambda forged: rules.induction(forged, TRIVIAL, FALSE, k, ZERO),
    ],
)
def test_no_rule_takes_a_forgery(use):
    with pytest.raises(Rejected, match="must be a theorem"):
        use(Forged())


def test_a_theorem_cannot_be_altered_stored_or_copied():
    with pytest.raises(dataclasses.FrozenInstanceError):
        TRIVIAL.conclusion = FALSE
    with pytest.raises((ValueError, TypeError)):
        dataclasses.replace(TRIVIAL, conclusion=FALSE)
    for clone in (pickle.dumps, copy.copy):
        with pytest.raises(TypeError):
            clone(TRIVIAL)


def test_a_claim_is_proved_only_by_its_own_theorem_with_no_hypotheses():
    meaning = Meaning(Claim("x >= 0", params="x"))
    assert not any(map(meaning.is_proved_by, [rules.assume(meaning.whole), TRIVIAL]))


def test_hypotheses_are_kept_and_a_positive_variable_brings_one():
    assert rules.scalar([rules.assume(above(x))], at_least(x)).hypotheses == {above(x)}
    assert rules.instance(rules.assume(above(x)), {x: y}).hypotheses == {above(y)}
    cancels = rules.scalar([rules.assume(equal(x, c))], equal(times(x, inverse(c)), ONE), linear=False)
    assert above(y) in rules.instance(cancels, {c: y}).hypotheses
    base = rules.assume(substitute(at_least(x, k), {k: ZERO}))
    step = step_of(at_least(x, k), ZERO, rules.assume(FALSE))
    assert rules.induction(base, step, at_least(x, k), k, ZERO).hypotheses == {at_least(x), FALSE}


def random_number(rng, depth):
    """A term, and a function that works it out with no normal form."""
    leaves = [x, y, c, k, j, entry(W, s), entry(W, t), entry(U, s, a), entry(X, j), ZERO, ONE, number(-2)]
    if not depth:
        leaf = rng.choice(leaves)
        return leaf, lambda model, bound: model.value(leaf, bound)
    (u, first), (v, second) = (random_number(rng, rng.randrange(depth)) for _ in range(2))
    point, domain = random_domain(rng)

    def terms(model, bound):
        return [first(model, bound | {point: one}) for one in model.points(domain, bound)]

    return rng.choice([
        (plus(u, v), lambda *at: first(*at) + second(*at)),
        (times(u, v), lambda *at: first(*at) * second(*at)),
        (times(u, inverse(v)), lambda *at: second(*at) and first(*at) / second(*at)),
        (floor(u), lambda *at: first(*at) - first(*at) % 1),
        (choice(above(u, v), u, v), lambda *at: max(first(*at), second(*at))),
        (total(point, domain, u), lambda *at: sum(terms(*at), first(*at) * 0)),
        (maximum(point, domain, u), lambda *at: max(terms(*at), default=first(*at) * 0 - 7)),
    ])  # fmt: skip


def random_domain(rng):
    ends = [ZERO, ONE, k, minus(n, ONE)]
    return rng.choice([(s, STATES), (t, STATES), (a, actions(s)), (j, between(rng.choice(ends), rng.choice(ends)))])


def test_the_normal_form_and_substitution_keep_values():
    for seed in range(400):
        rng = random.Random(seed)
        model = Model(seed)
        term, literally = random_number(rng, 4)
        assert model.value(term) == literally(model, {})
        values = {x: random_number(rng, 2)[0], s: t, t: s, k: plus(j, ONE)}
        assert model.value(substitute(term, values)) == literally(
            model, {old: model.value(new) for old, new in values.items()}
        )


def random_theorems(rng):
    point, domain = random_domain(rng)
    body = random_number(rng, 2)[0]
    universal = for_all(point, domain, at_least(body))
    other, other_domain = random_domain(rng)
    makers = {
        "at_point": lambda: rules.at_point(universal, point),
        "at_counterexample": lambda: rules.at_counterexample(universal),
        "attained": lambda: rules.attained(maximum(point, domain, body)),
        "lift": lambda: rules.lift(point, domain, body),
        "swap": lambda: rules.swap(point, domain, other, other_domain, body),
        "last_term": lambda: rules.last_term(rng.choice([total, product])(point, domain, body)),
        "cases": lambda: rules.cases(choice(at_least(body), x, y)),
        "equals": lambda: rules.equals(body, k, n),
        "instance": lambda: rules.instance(rules.assume(above(times(c, body))), {c: y, k: n}),
    }
    for name, make in makers.items():
        try:
            yield name, make()
        except Rejected:
            continue


def test_what_the_rules_make_is_true_on_models():
    """Empty ranges, unavailable actions and negative terms all occur, so a rule that lost a condition would fail."""
    made = Counter()
    for seed in range(300):
        for name, theorem in random_theorems(random.Random(seed)):
            made[name] += 1
            assert Model(seed).satisfies(theorem), (name, seed)
    assert len(made) == 9 and min(made.values()) >= 20


def test_an_enclosure_is_tight_and_right():
    bounds = rules.enclose(exp(ONE), 53)
    assert rules.scalar([bounds], both(above(times(number(10**9), exp(ONE)), number(2718281828))))
    with pytest.raises(Rejected):
        rules.scalar([bounds], above(times(number(10**9), exp(ONE)), number(2718281829)))


@pytest.mark.parametrize("linear", [True, False])
def test_only_whole_numbers_are_kept_from_lying_between_0_and_1(linear):
    assert smt.is_valid(implies(above(k), at_least(k, ONE)), linear=linear)
    assert not any(smt.is_valid(implies(above(one), at_least(one, ONE)), linear=linear) for one in (x, c, inverse(k)))


def answer_of_cvc5(script):
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", "2000")
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "obligation")
    answer = ""
    while not (command := parser.nextCommand()).isNull():
        answer = command.invoke(solver, parser.getSymbolManager())
    return answer.split()[0]


@pytest.mark.parametrize("proofs", ["lemma-3.2", pytest.param("lemma-e.1-repaired", marks=pytest.mark.slow)])
def test_cvc5_contradicts_no_obligation(proofs, tmp_path):
    subprocess.run([sys.executable, "-m", "npgverify", "prove", proofs, "--smt", tmp_path], check=True)
    answers = Counter(answer_of_cvc5(file.read_text()) for file in tmp_path.iterdir())
    print(dict(answers))
    assert answers.keys() <= {"unsat", "unknown"} and answers["unsat"] > 10
    assert answer_of_cvc5(f"(set-logic QF_LRA){smt.script_for(at_least(x), linear=True)}(check-sat)") == "sat"


def test_the_kernel_stands_alone():
    code = "import sys, npgverify.kernel.axioms; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert [name for name in loaded if name.startswith(("sympy", "npgverify.engines", "npgverify.derivation"))] == []
    users = [file for file in FOLDER.parent.rglob("*.py") if "_always" in file.read_text(encoding="utf-8")]
    assert {file.parent for file in users} == {FOLDER}


def test_the_manual_lists_every_rule_and_axiom(root):
    page = (root / "docs/proofs.md").read_text(encoding="utf-8")
    makers = [
        name for name, one in vars(rules).items() if getattr(one, "__annotations__", {}).get("return") == "Theorem"
    ]
    assert [name for name in makers if name != "_always" and f"| `{name}` |" not in page] == []
    assert [title for title, one in AXIOMS.items() if f"| {title} | `{one.statement}` |" not in page] == []


@pytest.mark.parametrize(
    "claim",
    [
        Claim("KL(p, q) <= KL(p, q) + 1", params="p:policy q:policy"),
        Claim("min_s(min_a(q)) > 0", "KL(p, q) >= 1", params="p:policy q:policy"),
        Claim("V(U) <= V(U)", params="U[s,a]"),
        Claim("V >= 0", step="-1"),
        Claim("V >= 0", update="2*pi"),
        Claim("rho == max_s(rho)", "max_n(recurrence(x, rho_next, x))[0] >= 0"),
        Claim("gap[0] == gap[0]", "k == 0", algorithm=Algorithm.terminated("1", "1/0"), assume="k >= 0"),
        Claim("gap[0] == gap[0]", step="-1", params="alpha[k]", assume="alpha > 0"),
        Claim("recurrence(x, 2*pi_star, x) == recurrence(x, p, x)", params="p:policy", parameters={"p": "2*pi_star"}),
        Claim("pi[0] > 0", update="greedy(Q)"),
        Claim("pi[0] == 1/sum_a(1)"),
        Claim("max_over(j, 1, k, 1) == max_over(j, 1, k, 1)"),
        Claim("abs(err[0]) <= 1", "abs(err) <= 1", params="err[k]"),
        Claim("max_s(W) <= 1", "W <= 1", params="W[s]"),
        Claim("r <= r", let={"r": "recurrence(x, 1, 1/(x - 1))"}),
    ],
    ids=lambda claim: claim.text,
)
def test_a_claim_that_may_fail_or_lack_a_value_is_not_proved(claim):
    assert not follows(claim)
