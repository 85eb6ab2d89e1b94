import pickle
import tracemalloc
from fractions import Fraction

import flint
import mpmath
import pytest
import reference
from hypothesis import given
from reference import close, literal_values, models

import npgverify as npg
from npgverify import MDP, Algorithm, InputError, Notice, Undecided, families
from npgverify.engines.dense import DenseSolver

every_engine = pytest.mark.parametrize("engine", ["float", "mp", "ball"])
ACCURACY = {"float": 1e-9, "mp": 1e-30, "ball": 1e-30}
ALGORITHMS = {
    "constant": (Algorithm.step("3/2"), reference.softmax(lambda mp, *_: mp.mpf(1.5))),
    "increasing": (Algorithm.increasing(), reference.softmax(lambda mp, k, *_: -k * mp.log(mp.mpf(3) / 4))),
    "adaptive": (Algorithm.adaptive("k"), reference.least_step(lambda k: k)),
    "doubled": (Algorithm.adaptive(1, multiple=2), reference.least_step(lambda k: 1, 2)),
    "policy iteration": (Algorithm.policy_iteration(), reference.greedy),
    "gradient": (Algorithm.projected_gradient("1/4"), reference.projected(0.25)),
    "terminated": (
        Algorithm.terminated(1, stop="3/2"),
        lambda mp, k, *rest: (
            reference.softmax(lambda *_: 1)(mp, k, *rest)
            if k < 2
            else reference.greedy(mp, k, *rest)
            if k == 2
            else rest[0]
        ),
    ),
}


def literal_gaps(mdp, steps, update, digits=120):
    best = npg.solve(mdp).value_at_rho
    return [
        value.context.mpf(best.numerator) / best.denominator - value
        for value in literal_values(mdp, steps, update, digits)
    ]


@every_engine
@pytest.mark.parametrize("name", ALGORITHMS)
@pytest.mark.parametrize(
    "model", ["fork:actions=3,c=1/2", "tied", "garnet:states=6,branching=3", "paper:states=13,actions=2"]
)
def test_every_algorithm_matches_its_literal_form(engine, name, model):
    mdp, (algorithm, update) = npg.load(model, "3/4"), ALGORITHMS[name]
    gaps = npg.run(mdp, 4, engine=engine, algorithm=algorithm).gap
    for gap, expected in zip(gaps, literal_gaps(mdp, 4, update), strict=True):
        assert close(gap, expected, ACCURACY[engine], 1e-100)


@every_engine
def test_value_iteration_contracts_by_gamma_on_one_state(engine):
    gaps = npg.run(families.bandit(gamma="1/2"), 2000, engine=engine, algorithm=Algorithm.value_iteration()).gap
    assert close(gaps[-1], mpmath.ldexp(1, -2000), ACCURACY[engine])


@every_engine
def test_deep_tail(engine):
    gap = npg.run(families.bandit(), 10_000, engine=engine).gap[-1]
    assert close(gap, "1.1354838653147360985e-4342", max(1e-19, ACCURACY[engine]))


@every_engine
def test_states_whose_gaps_are_thousands_of_orders_apart(engine):
    mdp = MDP([[1, 0], [1, "99/100"]], [[[1, 0]] * 2, [[0, 1]] * 2], "1/2", rho=[1, 0])
    run = npg.run(mdp, 50, engine=engine, step=100)
    with mpmath.workdps(50):
        assert close(run.gap[-1], 2 / (1 + mpmath.exp(5000)), ACCURACY[engine])
        assert close(run.sup_gap[-1], mpmath.mpf(2) / 100 / (1 + mpmath.exp(50)), ACCURACY[engine])


@pytest.mark.parametrize("engine", ["mp", "ball"])
def test_doubling_levels_for_forty_steps(engine):
    with mpmath.workdps(120):
        odds = mpmath.mpf(1)
        for k in range(40):
            odds *= mpmath.exp(-(2**k)) / (1 + odds) / 2
        expected = 2 * odds / (1 + odds)
    assert close(
        npg.run(families.bandit(gamma="1/2"), 40, engine=engine, digits=60, adaptive="2^k").gap[-1], expected, 1e-60
    )


@given(models(6))
def test_balls_enclose_the_literal_value_and_are_narrow(mdp):
    run = npg.run(mdp, 5, engine="ball", step="3/2")
    for gap, radius, expected in zip(
        run.gap, run.gap_radius, literal_gaps(mdp, 5, ALGORITHMS["constant"][1]), strict=True
    ):
        assert close(gap, expected, 1e-70, radius + 1e-110)
        assert radius <= 1e-30 * gap


def test_printed_radii_cover_the_printed_gaps():
    data = npg.run(families.garnet(), 5, engine="ball", digits=8, step="3/2").to_json()
    for gap, radius, expected in zip(
        data["gap"], data["gap_radius"], literal_gaps(families.garnet(), 5, ALGORITHMS["constant"][1]), strict=True
    ):
        assert close(gap, expected, 0, float(radius)) and float(radius) < 1e-7 * float(gap)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("engine", ["mp", "ball"])
def test_the_dense_solver_agrees_with_elimination(monkeypatch, engine, seed):
    mdp = families.garnet(10, 3, 2 + 2 * seed, "99/100", seed)
    if seed == 3:
        mdp = mdp.replace(
            transitions=[
                [[p * (1 - Fraction(1, 7**30)) + Fraction(1, 10 * 7**30) for p in row] for row in rows]
                for rows in mdp.transitions
            ]
        )
    fast = npg.run(mdp, 30, engine=engine, digits=50, step=20)
    monkeypatch.setattr(DenseSolver, "suits", staticmethod(lambda model: False))
    plain = npg.run(mdp, 30, engine=engine, digits=70, step=20)
    for k, (gap, expected) in enumerate(zip(fast.gap, plain.gap, strict=True)):
        assert close(gap, expected, 1e-50)
        assert engine == "mp" or close(gap, expected, 0, fast.gap_radius[k] + plain.gap_radius[k])


@pytest.mark.parametrize(
    "model", ["grid:size=19", "chain:states=400,gamma=1/10", "chain:states=200,bait=1/100,slip=1/5"]
)
def test_sparse_floats_agree_with_balls(model):
    floats, balls = (npg.run(model, 3, engine=engine, step=50) for engine in ("float", "ball"))
    assert all(close(x, y, 1e-9) for x, y in zip(floats.gap, balls.gap, strict=True))


@every_engine
@pytest.mark.parametrize("model", ["tied", "grid:size=2", "fork:actions=5", "bandit:rewards=1;1;0;0"])
def test_exact_ties_do_not_stall_the_adaptive_step(engine, model):
    assert 0 < npg.run(model, 25, engine=engine, adaptive=1).sup_gap[-1] < 1e-15


def test_near_ties_stop_floats_and_then_balls_with_what_they_have():
    with pytest.raises(Undecided, match=r"near tie.*--engine ball"):
        npg.run("grid", 5, adaptive=1)
    with pytest.raises(Undecided, match="too small to write down") as stop:
        npg.run("grid", 5, adaptive=1, engine="ball")
    assert 0 < stop.value.trajectory.gap[2] < mpmath.mpf("1e-100000")


def test_sutton_and_bartos_grid():
    jumps, rewards, moves = {1: (21, 10), 3: (13, 5)}, [], []
    for s in range(25):
        y, x = divmod(s, 5)
        ends = [
            jumps.get(s) or ((5 * j + i, 0) if 0 <= i < 5 and 0 <= j < 5 else (s, -1))
            for j, i in ((y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1))
        ]
        rewards.append([reward for _, reward in ends])
        moves.append([{end: 1} for end, _ in ends])
    mdp = MDP(rewards, moves, 0.9)
    assert npg.solve(mdp).values[1] == Fraction(1000000, 40951)
    assert sum(len(actions) > 1 for actions in npg.solve(mdp).optimal_actions) == 16
    gaps = npg.run(mdp, 2, engine="ball", adaptive=1).gap
    assert gaps[0] > gaps[1] > gaps[2] > 0


def test_floats_say_when_they_lose_digits():
    with pytest.warns(Notice, match="fewer than six"):
        npg.run("bandit", 40, adaptive="2^k")


@every_engine
@pytest.mark.parametrize("scale", [10**4, -100, 10**400])
def test_large_rewards_do_not_overflow(engine, scale):
    gap = npg.run(families.bandit((scale, 0), "1/2"), 1, engine=engine, step=Fraction(1000, abs(scale))).gap[1]
    with mpmath.workdps(50):
        assert close(gap, 2 * abs(scale) / (1 + mpmath.exp(1000)), ACCURACY[engine])


@every_engine
def test_equivalent_models_agree(engine):
    mdp = families.garnet(4, 2, seed=5)
    mirrored = MDP(
        [row[::-1] for row in mdp.rewards[::-1]],
        [[row[::-1] for row in rows[::-1]] for rows in mdp.transitions[::-1]],
        mdp.gamma,
    )
    shifted = mdp.replace(rewards=[[r + 7 for r in row] for row in mdp.rewards])
    expected = npg.run(mdp, 9, engine=engine).gap[-1]
    for other in (mirrored, shifted, mdp.replace(copies=[[3, 3]] * 4)):
        assert close(npg.run(other, 9, engine=engine).gap[-1], expected, ACCURACY[engine])


@every_engine
def test_first_policy_and_steps_that_read_the_run(engine):
    run = npg.run(families.bandit(gamma="1/2"), 2, engine=engine, step="gap[0]/gap", policy=[["1/4", "3/4"]])
    odds = 3 / mpmath.e
    odds *= mpmath.exp(-0.75 * (1 + odds) / odds)
    assert close(run.gap[2], 2 * odds / (1 + odds), 1e-12) and close(run.policy[0][1], odds / (1 + odds), 1e-12)
    assert pickle.loads(pickle.dumps(run)).gap == run.gap


@every_engine
def test_streaming_keeps_memory_flat(engine):
    def peak(steps):
        tracemalloc.start()
        for _ in npg.stream("fork", steps, engine=engine):
            pass
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(100)
    assert peak(2000) < peak(200) + 150_000


@every_engine
def test_the_callers_precision_is_left_alone(engine):
    before = mpmath.mp.prec, flint.ctx.prec
    for _ in npg.stream("fork", 2, engine=engine, digits=200):
        assert (mpmath.mp.prec, flint.ctx.prec) == before


@every_engine
@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("1/k", "no value at k = 0"),
        ("1 - k", "negative at k = 2"),
        ("gap[k+1]", "later"),
        ("V", "one number"),
        ("x", "Unknown name"),
    ],
)
def test_bad_steps(engine, step, cause):
    with pytest.raises(InputError, match=cause):
        npg.run("fork", 3, engine=engine, step=step)
