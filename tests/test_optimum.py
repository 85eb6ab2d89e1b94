import math
from fractions import Fraction as F

import pytest
from hypothesis import given
from reference import best_values, models

import npgverify as npg
from npgverify import MDP, InputError, families
from npgverify.mdp.linear import Effort
from npgverify.mdp.optimum import optimum


def puterman(gamma):
    return MDP([[5, 10], [-1, 0]], [[["1/2", "1/2"], [0, 1]], [[0, 1], [0, 0]]], gamma)


@given(models(3))
def test_values_are_the_best_of_all_policies(mdp):
    assert npg.solve(mdp).values == best_values(mdp)


@pytest.mark.parametrize(
    "name",
    [
        "garnet:states=40,branching=1",
        "garnet:states=30",
        "grid:size=6,slip=1/5",
        "chain:states=450,slip=1/3",
        "paper:states=12",
    ],
)
def test_every_solver_path_meets_bellmans_equation(name):
    mdp = npg.load(name)
    best = npg.solve(mdp)
    for s, rows in enumerate(mdp.rows):
        q = [
            mdp.rewards[s][a] + mdp.gamma * sum(p * best.values[t] for t, p in row.chances().items())
            for a, row in enumerate(rows)
        ]
        assert q == best.q_values[s] and max(q) == best.values[s]


def test_puterman():
    assert npg.solve(puterman("19/20")).values == [F(-60, 7), -20]
    tied = npg.solve(puterman("10/11"))
    assert (tied.values, tied.optimal_actions, tied.delta) == ([0, -11], [[0, 1], [0]], math.inf)


def test_fork_in_closed_form():
    best = npg.solve(families.fork("49/50", "48/49"))
    assert (best.values, best.delta, best.dummy_states) == ([49, 50, F(2400, 49)], 1, [2])
    assert best.visitation() == [F(1, 50), F(49, 50), 0]


@pytest.mark.parametrize("mdp", [MDP([[0, 0]], [[[1], [1]]], 0.9), MDP([[1]], [[[1]]], 0.9), families.all_dummy()])
def test_delta_is_infinite_when_no_action_is_bad(mdp):
    assert npg.solve(mdp).to_json()["delta"] is None
    assert all(gap == 0 for engine in ("float", "mp", "ball") for gap in npg.run(mdp, 2, engine=engine, adaptive=1).gap)


def test_a_discount_near_one_is_exact():
    assert npg.solve(families.chain(8, "0.999999")).values[0] == F(999999, 10**6) ** 7 * 10**6


def test_a_difference_that_floats_cannot_see_decides():
    tiny = F(1, 10**40)
    mdp = MDP([[1, 1 + tiny]] * 8, [[{(s + 1) % 8: 1}, {s: 1}] for s in range(8)], "1/2")
    assert (npg.solve(mdp).optimal_actions, npg.solve(mdp).delta) == ([[1]] * 8, tiny)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"gamma": 1}, "between 0 and 1"),
        ({"gamma": 0}, "between 0 and 1"),
        ({"gamma": None}, "no discount"),
        ({"rewards": [[math.nan, 0]]}, "finite"),
        ({"rewards": [[math.inf, 0]]}, "state 0, action 0"),
        ({"transitions": [[[-1], [1]]]}, "negative"),
        ({"transitions": [[[1], [0.9]]]}, "state 0, action 1 sums to 0.9"),
        ({"transitions": [[[1]]]}, "ragged"),
        ({"rewards": [["1e999999999", 0]]}, "limited"),
        ({"copies": [[0, 0]]}, "no available action"),
        ({"copies": [[1, 1.5]]}, "whole"),
        ({"rho": [2]}, "rho"),
    ],
)
def test_bad_models_are_refused_by_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        MDP(**{"rewards": [[1, 0]], "transitions": [[[1], [1]]], "gamma": 0.5} | changes)


def test_a_reward_too_far_away_for_floats_is_still_found_quickly():
    size = 1500
    moves = [[{max(s - 1, 0): 1}, {min(s + 1, size - 1): 1}] for s in range(size)]
    mdp = MDP([[-1, -(s < size - 1)] for s in range(size)], moves, "1/2")
    assert optimum(mdp, Effort(1)).values[0] == -2 + F(2, 2 ** (size - 1))
