"""The ball engine's shortcuts, each against something that does not take it."""

import random
from fractions import Fraction

import pytest
import reference
from flint import arb, fmpq

import npgverify as npg
from npgverify import MDP, Algorithm, Claim, families
from npgverify.arithmetic.balls import precision
from npgverify.arithmetic.decimals import to_ball
from npgverify.arithmetic.memory import afresh
from npgverify.claims.examination import examine
from npgverify.claims.instance import Instance
from npgverify.claims.sharing import Shared
from npgverify.engines.dense import DenseSolver
from npgverify.engines.frames import Tower
from npgverify.engines.leaping import watched_classes
from npgverify.engines.numbers import BallNumbers, MpNumbers
from npgverify.engines.policy_values import Evaluation, evaluate_exactly
from npgverify.engines.recording import Recording
from npgverify.engines.refining import Refiner
from npgverify.engines.starting import set_up
from npgverify.mdp.optimum import read_policy
from npgverify.rationals import to_flint

NPG = Algorithm.step("1/8")


def layered(choosers, passives, seed=0):
    """The first states choose among the others, whose actions change only the reward."""
    chooser = random.Random(seed)

    def row():
        weights = [0] * choosers + [chooser.randint(1, 5) for _ in range(passives)]
        return [Fraction(weight, sum(weights)) for weight in weights]

    moves = [[row(), row(), row()] for _ in range(choosers)] + [[row()] * 3 for _ in range(passives)]
    return MDP([[Fraction(chooser.randint(0, 9), 9) for _ in range(3)] for _ in moves], moves, "3/4")


def ball_run(mdp, bits, algorithm=NPG, policy=None):
    return set_up(mdp, algorithm, {}, policy and read_policy(mdp, policy)).ball_run(bits, enclose=True)


def reduced(mdp):
    return set_up(mdp, NPG, {}, None).model


def rational_policy(model, seed, rarest=1):
    """Moves with a regret are `rarest` times less likely."""
    chooser = random.Random(seed)
    weights = [[fmpq(chooser.randint(1, 99), rarest if move.regret else 1) for move in moves] for moves in model.moves]
    return [[weight / sum(row) for weight in row] for row in weights]


def flat(*tables):
    return [entry for table in tables for row in table for entry in row]


def encloses(balls, numbers):
    with precision(5000):
        return all(ball.contains(arb(number)) for ball, number in zip(balls, numbers, strict=True))


LEAPING = {
    "bandit": families.bandit((1, "1/2", 0), actions=5),
    "fork": families.fork(actions=3),
    "layered": layered(2, 3),
    "dense": layered(2, 7),
}
STEPPING = {"trap": families.trap(), "garnet": families.garnet(3, 2, 2)}


@pytest.mark.parametrize("name", ["bandit", "fork", "layered", *STEPPING])
def test_a_late_iterate_encloses_the_literal_gap(name):
    mdp = (LEAPING | STEPPING)[name]
    assert (watched_classes(reduced(mdp)) is not None) == (name in LEAPING)
    value = reference.literal_values(mdp, 30, reference.softmax(lambda mp, *_: mp.mpf(1) / 8), 60)[-1]
    with precision(64):
        run = ball_run(mdp, 64)
        gap = sum(chance * gap for chance, gap in zip(run.model.rho, run.gaps(30), strict=True))
    assert gap.rel_accuracy_bits() > 30
    with precision(300):
        assert gap.contains(to_flint(npg.solve(mdp).value_at_rho) - to_ball(value))


@pytest.mark.parametrize(
    ("name", "last", "algorithm", "policy"),
    [
        ("fork", 1200, NPG, None),
        ("fork", 40, Algorithm.step("1000*log(3)"), None),
        ("layered", 60, NPG, [["1/100", "9/100", "9/10"]] * 5),
        ("dense", 20, NPG, None),
        ("fork", 12, Algorithm.step("k/8"), None),
        ("fork", 12, Algorithm.adaptive("1/8"), None),
        ("fork", 12, Algorithm.terminated("1/8", stop=6), None),
    ],
)
def test_a_late_iterate_encloses_the_one_reached_step_by_step(name, last, algorithm, policy):
    with precision(64):
        late = ball_run(LEAPING[name], 64, algorithm, policy).frame(last)
    with precision(1000):
        run = ball_run(LEAPING[name], 1000, algorithm, policy)
        true = [run.frame(k) for k in range(last + 1)][-1]
    assert late.k == last
    for ball, number in zip(flat([late.gaps], late.pi), flat([true.gaps], true.pi), strict=True):
        assert ball == number or (encloses([ball], [number]) and ball.rel_accuracy_bits() > 10)


@pytest.mark.parametrize("model", ["bandit", "trap", "garnet:states=4,branching=3", "garnet:states=7,branching=3"])
def test_a_recorded_elimination_gives_the_same_balls(model):
    model = reduced(npg.load(model))
    with precision(64):
        used = Evaluation(model, BallNumbers(64))
        for seed in range(25):
            exact = rational_policy(model, seed)
            pi = [list(map(arb, shares)) for shares in exact]
            again = used(pi)
            fresh = Evaluation(model, BallNumbers(64))(pi)
            for ball, same in zip(flat([again.gaps], again.losses), flat([fresh.gaps], fresh.losses), strict=True):
                assert ball.mid() == same.mid() and ball.rad() == same.rad()
    assert used._recording
    assert encloses(again.gaps, evaluate_exactly(model, exact).gaps)


@pytest.mark.parametrize("branch", [bool, lambda x: x > 0, lambda x: arb(0) < x, lambda x: x == 0])
def test_a_function_that_branches_cannot_be_recorded(branch):
    with pytest.raises(TypeError, match="must not branch"):
        Recording(lambda rows: branch(rows[0][0]), [1])


def dense_solver(model, numbers, guide=None):
    regrets = [[numbers.lift(move.regret) for move in moves] for moves in model.moves]
    return DenseSolver(model, numbers, regrets, guide)


@pytest.mark.parametrize(
    ("gamma", "bits", "rarest", "blur", "accuracy"),
    [
        ("9/10", 64, 1, 0, 50),
        ("9/10", 1500, 1, 0, 1480),
        ("9/10", 256, 10**400, 0, 240),
        ("9/10", 256, 1, 2**-20, 10),
        ("999999/1000000", 256, 1, 0, 220),
    ],
)
def test_the_dense_solver_encloses_the_exact_values(gamma, bits, rarest, blur, accuracy):
    model = reduced(families.paper(8, 3, gamma))
    pi = rational_policy(model, 0, rarest)
    with precision(bits):
        # The balls are off centre, so that their radii matter.
        blurred = [[share * arb(1 + (-1) ** c * blur / 2, blur) for c, share in enumerate(row)] for row in pi]
        gaps, losses = dense_solver(model, BallNumbers(bits)).solve(blurred)
    exact = evaluate_exactly(model, pi)
    assert encloses(flat([gaps], losses), flat([exact.gaps], exact.losses))
    assert min(gap.rel_accuracy_bits() for gap in gaps) >= accuracy


def test_a_bad_guess_only_widens_the_dense_solution(monkeypatch):
    model = reduced(families.paper(8, 3))
    pi = rational_policy(model, 0)
    digits = Refiner._digits
    monkeypatch.setattr(Refiner, "_digits", lambda *given: [(x + x // 100, places) for x, places in digits(*given)])
    with precision(128):
        gaps, losses = dense_solver(model, BallNumbers(128)).solve([list(map(arb, shares)) for shares in pi])
    exact = evaluate_exactly(model, pi)
    assert encloses(flat([gaps], losses), flat([exact.gaps], exact.losses))
    assert gaps[0].rel_accuracy_bits() < 10


@pytest.mark.parametrize("seed", [0, 1], ids=["the same policy", "another policy"])
def test_mpmath_takes_only_a_guess_that_solves_its_own_system(seed):
    model = reduced(families.paper(8, 3))
    pi = rational_policy(model, seed)
    numbers = MpNumbers(128)
    with precision(128):
        guide = dense_solver(model, BallNumbers(128))
        guide.solve([list(map(arb, shares)) for shares in rational_policy(model, 0)])
        gaps, _ = dense_solver(model, numbers, guide).solve([list(map(numbers.lift, shares)) for shares in pi])
        for gap, exact in zip(gaps, evaluate_exactly(model, pi).gaps, strict=True):
            assert abs(to_ball(gap) / exact - 1) < 1e-33


def test_claims_that_share_their_terms_keep_their_own_parameters():
    mdp = families.fork()
    bound = Claim("gap <= c/(k + 1)", params="c")
    chain = Claim("0 <= pi*b <= c", "regret > 0", params="b c")
    questions = [(bound, {"c": 100}), (chain, {"b": 1, "c": 100}), (bound, {"c": 1}), (chain, {"b": 300, "c": 100})]
    questions += [(bound, {"c": 100, "eta": Fraction(1, 99)}), (Claim("c <= 2", params="c"), {"c": 1})]
    shared = Shared()
    verdicts = []
    for claim, values in questions:
        instance = Instance(mdp if claim.needs_mdp else None, {"eta": Fraction(1)} | values)
        outcome = examine(claim, instance, range(60), shared=shared)
        assert outcome == examine(claim, instance, range(60))
        verdicts.append(outcome.violation is None)
    assert verdicts == [True, True, False, False, True, True]


def test_a_copy_of_an_exception_keeps_its_kind_and_its_words():
    copy = afresh(Tower(3))
    assert type(copy) is Tower and str(copy) == str(Tower(3))
