"""Generated formulas, on tiny models, against a literal evaluator. NPGVERIFY_CASES multiplies the number of cases."""

import json
import math
from collections import Counter
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from grammar import Generator, negation, seeds, text_of, tiny_model
from literal_language import OutOfRange, Run, mp

import npgverify as npg
from npgverify import Algorithm, Claim, limits
from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.arithmetic.balls import Undefined, Unsettled, precision
from npgverify.arithmetic.decimals import to_mpf
from npgverify.claims.instance import Instance
from npgverify.claims.judge import Judge
from npgverify.language.latex import to_latex
from npgverify.language.parser import parse
from npgverify.language.printer import to_text
from npgverify.language.tree import Node
from npgverify.search.drafts import Action, Draft, batch_of
from npgverify.search.simulation import Simulation

STEPS = 2
BITS = 256
RULES = [
    (Algorithm.step("eta"), lambda k: Fraction(3, 2)),
    (Algorithm.step("eta"), lambda k: Fraction(3, 2)),
    (Algorithm.step("k"), Fraction),
    (Algorithm.policy_iteration(), None),
]


class Case:
    def __init__(self, seed, *, regular):
        random = Random(seed)
        self.generator = Generator(random)
        self.axes = random.choice(["", "s", "sa", "sa"])
        self.depth = random.choice([1, 2, 2, 3, 3])
        self.mdp = tiny_model(random, regular=regular)
        self.parameters = {"eta": Fraction(3, 2), "c": Fraction(random.choice([-1, 0, 2, 5]), 2)}
        self.algorithm, step = random.choice(RULES)
        self.literal = Run(self.mdp, self.parameters, step)
        places = [(s, a) for s in range(self.mdp.n_states) for a in self.mdp.available(s)]
        self.points = [(k, *place) for k in range(STEPS + 1) for place in places]

    def claim(self, condition, *given):
        texts = map(text_of, given)
        return Claim(text_of(condition), list(texts), parameters=self.parameters, algorithm=self.algorithm)

    def expected(self, formula):
        return [self.literal.at(formula, *point) for point in self.points]

    def floats(self, claim, node):
        mdp = self.mdp
        rows = zip(mdp.rewards, mdp.transitions, mdp.copies, strict=True)
        states = tuple(tuple(map(Action, *row)) for row in rows)
        batch = batch_of(claim, [Draft(states, mdp.rho, mdp.gamma, {})])
        with np.errstate(all="ignore"):
            table = Simulation(claim, batch, 3 * STEPS + 2).value(node)[:, :, :, 0, 0]
        return np.broadcast_to(table, (3 * STEPS + 3, mdp.n_states, len(mdp.actions)))


@pytest.fixture(autouse=True)
def low_precision_cap(monkeypatch):
    """Many generated claims are true equations, which no precision settles."""
    monkeypatch.setattr(limits, "PRECISION_BITS", 2048)


def computed(compute, node):
    try:
        return compute(node)
    except Undefined:
        return None


def agree(value, expected, tolerance):
    if value is None or expected is None:
        return value is expected
    return abs(value - expected) <= tolerance * (1 + abs(expected))


def test_balls_forms_and_floats_agree_with_the_literal_evaluator():
    counts = Counter()
    for seed in seeds(300):
        case = Case(seed, regular=seed % 3 > 0)
        formula = case.generator.formula(case.depth, case.axes, {})
        try:
            expected = case.expected(formula)
        except OutOfRange:
            continue
        claim = case.claim(("<=", formula, "S"))
        node = claim.conclusions[0].args[0]
        floats = case.floats(claim, node) if seed % 3 else None
        counts["formulas"] += 1
        with precision(BITS):
            judge = Judge(claim, Instance(case.mdp, case.parameters), BITS)
            ways = {
                "balls": lambda node, judge=judge: judge.settler.in_balls(node)(),
                "forms": judge.settler.with_cancellation,
            }
            for point, wanted in zip(case.points, expected, strict=True):
                judge.point.update(zip((K, STATE, ACTION), point, strict=True))
                where = f"seed {seed}, at {point}: {claim.text}"
                for way, compute in ways.items():
                    try:
                        value = computed(compute, node)
                    except Unsettled:
                        counts[f"unsettled in {way}"] += 1
                        continue
                    radius = mp.mpf(to_mpf(value.rad())) if hasattr(value, "rad") else 0
                    middle = None if value is None else mp.mpf(to_mpf(value))
                    assert agree(middle, wanted, radius + 1e-60), (way, where)
                    counts[way] += 1
                if floats is not None:
                    rough = None if math.isnan(floats[point]) else float(floats[point])
                    counts["floats"] += 1
                    if not agree(rough, wanted, 1e-6):
                        counts["floats differ"] += 1
                        print("floats differ:", rough, wanted and float(wanted), where)
    print(dict(counts))
    assert counts["forms"] > 20 * counts["unsettled in forms"] and counts["balls"] > 10 * counts["formulas"]
    # Rounding may take floats to the wrong side of a tie. They decide nothing, so that only has to be rare.
    assert counts["floats differ"] < counts["floats"] / 500


def literal_verdict(case, condition, given):
    met = case.expected(given[0]) if given else [True] * len(case.points)
    truths = [truth for truth, is_met in zip(case.expected(condition), met, strict=True) if is_met]
    word = "refuted" if False in truths else "holds" if True in truths else "not-applicable"
    return word, None in truths or None in met


def test_verdicts_are_the_literal_ones_and_certificates_replay():
    counts = Counter()
    for seed in seeds(150):
        case = Case(seed, regular=False)
        condition = case.generator.condition(case.depth, case.axes, {})
        given = [case.generator.condition(1, case.axes, {})] * (seed % 2)
        words = []
        for statement in (condition, negation(condition)):
            claim = case.claim(statement, *given)
            try:
                expected, has_holes = literal_verdict(case, statement, given)
            except OutOfRange:
                break
            if "Delta" in claim.names and npg.solve(case.mdp).delta == math.inf:
                expected = "not-applicable"
            verdict = npg.check(claim, case.mdp, STEPS)
            where = f"seed {seed}: {claim!r}"
            assert verdict.verdict in (expected, "undecided"), where
            if verdict.verdict == "holds" and not any("unsettled" in note for note in verdict.notes):
                assert bool(verdict.skipped) == has_holes, where
            if verdict.certificate:
                saved = json.loads(json.dumps(verdict.certificate.to_json()))
                assert npg.replay(saved).verdict == "refuted", where
            words.append(verdict.verdict)
            counts[verdict.verdict] += 1
        assert words != ["holds", "holds"], f"seed {seed}"
    print(dict(counts))
    assert min(counts["holds"], counts["refuted"]) > 4 * counts["undecided"] and counts["not-applicable"]


def test_the_searchs_certificates_replay_and_are_literally_false():
    counts = Counter()
    for seed in seeds(12):
        case = Case(seed, regular=True)
        condition, given = (case.generator.condition(depth, case.axes, {}) for depth in (min(case.depth, 2), 1))
        claim = Claim(text_of(condition), text_of(given), params="c")
        verdict = npg.falsify(claim, instances=64, seed=seed)
        counts[verdict.verdict] += 1
        certificate = verdict.certificate
        if certificate is None:
            continue
        assert npg.replay(json.loads(json.dumps(certificate.to_json()))).verdict == "refuted", f"seed {seed}"
        mdp, witness = certificate.mdp or case.mdp, certificate.witness
        values = case.parameters | certificate.parameters
        if mdp.n_actions <= 5 and witness.k <= 5 and values["eta"] <= 5:
            run = Run(mdp, values, lambda k, eta=values["eta"]: eta)
            state = witness.state or 0
            point = witness.k, state, witness.action or mdp.available(state)[0]
            try:
                assert (run.at(given, *point), run.at(condition, *point)) == (True, False), f"seed {seed}: {claim!r}"
            except OutOfRange:
                continue
            counts["compared"] += 1
    print(dict(counts))
    assert counts["compared"] > counts["refuted"] / 2 > 0


def test_print_then_parse_gives_the_same_tree():
    for seed in seeds(1000):
        generator = Generator(Random(seed))
        tree = parse(text_of(generator.condition(seed % 4, "sa", {})), condition=True)
        assert parse(to_text(tree), condition=True) == tree


def simplified(tree):
    """x[k] is x, and |A| is A."""
    args = tuple(map(simplified, tree.args))
    is_current = tree.op == "at" and args[1] == parse("k")
    is_a_size = tree.op == "abs" and args[0] in (parse("A"), parse("S"))
    return args[0] if is_current or is_a_size else Node(tree.op, args, tree.value)


def test_a_claims_text_and_its_latex_read_back_as_the_claim():
    for seed in seeds(400):
        generator = Generator(Random(seed))
        claim = Claim(parse(text_of(generator.condition(seed % 4, "sa", {})), condition=True), params="c")
        assert Claim(claim.text, params="c").statement == claim.statement, f"seed {seed}"
        for latex in (claim.latex, to_latex(claim.statement, room=12)):
            assert simplified(Claim(latex, params="c").statement) == simplified(claim.statement), (
                f"seed {seed}: {latex}"
            )
