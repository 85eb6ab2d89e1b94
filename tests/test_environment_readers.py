"""Gymnasium environments, their wrappers and their tables."""

import json
from fractions import Fraction as F

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers
from gymnasium.envs.toy_text import FrozenLakeEnv

import npgverify as npg
from npgverify import InputError, Notice

GAMMA = F(9, 10)
LAKE_VALUE = GAMMA**5  # the goal is six moves away


def lake():
    return gym.make("FrozenLake-v1", is_slippery=False)


def value(source):
    return npg.solve(source, GAMMA).value_at_rho


class Bonus(gym.Wrapper):
    def step(self, action):
        state, reward, *rest = self.env.step(action)
        return state, reward + 1, *rest


class ShowsTable(Bonus):
    @property
    def P(self):
        return dict(self.unwrapped.P)


class Restart(gym.Wrapper):
    def reset(self, **options):
        self.unwrapped.s = 14
        return 14, {}


class FewerActions(gym.Wrapper):
    def __init__(self, env):
        super().__init__(env)
        self.action_space = gym.spaces.Discrete(2)


class TimeLimit(wrappers.TimeLimit):
    def step(self, action):
        return super().step(0)


CHANGING = {
    "TransformReward": lambda env: wrappers.TransformReward(env, lambda reward: 10 * reward - 1),
    "ClipReward": lambda env: wrappers.ClipReward(env, 0, 0.5),
    "NormalizeReward": wrappers.NormalizeReward,
    "TransformAction": lambda env: wrappers.TransformAction(env, lambda action: 0, env.action_space),
    "TransformObservation": lambda env: wrappers.TransformObservation(env, lambda state: 0, env.observation_space),
    "Autoreset": wrappers.Autoreset,
    "Bonus": Bonus,
    "ShowsTable": ShowsTable,
    "Restart": Restart,
    "FewerActions": FewerActions,
    "TimeLimit": lambda env: TimeLimit(env, 5),
}


@pytest.mark.parametrize("name", CHANGING)
def test_a_wrapper_that_may_change_the_model_is_refused_at_any_depth(name):
    for environment in (CHANGING[name](lake()), wrappers.RecordEpisodeStatistics(CHANGING[name](lake()))):
        with pytest.raises(InputError, match=f"wrapper '{name}'"):
            npg.load(environment, GAMMA)


@pytest.mark.parametrize("method", ["step", "reset"])
def test_overrides_are_refused(method, monkeypatch):
    def replacement(*_):
        return None

    subclass = type("Windy", (FrozenLakeEnv,), {method: replacement})
    outer, inner = lake(), lake()
    setattr(outer, method, replacement)
    setattr(inner.unwrapped, method, replacement)
    for environment, name in ((subclass(), "Windy"), (outer, "TimeLimit"), (inner, "FrozenLakeEnv")):
        with pytest.raises(InputError, match=name):
            npg.load(environment, GAMMA)
    monkeypatch.setattr(FrozenLakeEnv, method, replacement)
    with pytest.raises(InputError, match=f"override of {method}"):
        npg.load(FrozenLakeEnv(), GAMMA)


def test_harmless_wrappers_and_subclasses_are_read():
    assert value(wrappers.RecordEpisodeStatistics(gym.Wrapper(lake()))) == LAKE_VALUE
    assert value(type("Short", (FrozenLakeEnv,), {})(desc=["SG"], is_slippery=False)) == 1


class Raises(gym.Env):
    def __init__(self, table):
        self.P = table

    def step(self, action):
        raise NotImplementedError(f"{type(self)} has no step")

    def reset(self, **options):
        raise NotImplementedError


class Passes(Raises):
    def step(self, action):
        """Left to subclasses."""

    def reset(self, **options):
        pass


ONE_STATE = {0: {0: [(1.0, 0, 1, False)]}}
STEP_AND_RESET = {"step": lambda self, action: (0, 1, False, False, {}), "reset": lambda self: (0, {})}


@pytest.mark.parametrize("base", [Raises, Passes])
def test_filling_in_stubs_is_no_override(base):
    filled_in = type("FilledIn", (base,), STEP_AND_RESET)
    assert value(filled_in(ONE_STATE)) == 10
    with pytest.raises(InputError, match="override of step in 'Changed'"):
        value(type("Changed", (filled_in,), STEP_AND_RESET)(ONE_STATE))


def test_a_class_may_bring_its_own_table_with_its_own_step():
    class Paid(FrozenLakeEnv):
        def __init__(self):
            super().__init__(desc=["SG"])
            self.P = {0: {0: [(1.0, 1, 0, False)]}, 1: {0: [(1.0, 1, 1, False)]}}

        def step(self, action):
            return 1, self.s, False, False, {}

        def reset(self, **options):
            return super().reset(**options)

    with pytest.warns(Notice, match="start distribution that it inherits"):
        assert value(Paid()) == 9
    with pytest.raises(InputError, match="override of step in 'Changed'"):
        value(type("Changed", (Paid,), STEP_AND_RESET)())
    working = type("Working", (), STEP_AND_RESET)
    assert value(type("Described", (working,), STEP_AND_RESET | {"P": ONE_STATE})()) == 10


def test_a_table_as_a_list_of_dicts():
    assert npg.solve(list(lake().unwrapped.P.values()), GAMMA).values[0] == LAKE_VALUE
    for repeats in (1, 4):
        two_states = [{0: [(1 / repeats, 1, reward, False)] * repeats} for reward in (0, 1)]
        assert npg.solve(two_states, GAMMA).values == [9, 10]


def test_states_may_have_the_names_of_arrays():
    table = {"P": {"a": [(1, "R", 0, False)]}, "R": {"a": [(1, "R", 1, False)]}}
    assert npg.solve(table, GAMMA).values == [9, 10]


def test_the_outermost_table_counts_with_its_own_start():
    for inner in (lake(), gym.make("CartPole-v1")):
        wrapper = Bonus(inner)
        wrapper.P = {0: {0: [(1.0, 1, 0, False)]}, 1: {0: [(1.0, 1, 1, False)]}}
        with pytest.warns(Notice, match="uniform"):
            assert value(gym.Wrapper(wrapper)) == F(19, 2)
        wrapper.initial_state_distrib = [0, 1]
        assert value(gym.Wrapper(wrapper)) == 10
        with pytest.raises(InputError, match="ClipReward"):
            value(wrappers.ClipReward(wrapper, 0, 0.5))


def test_a_wrapper_may_describe_only_its_rewards_or_only_its_start():
    scaled = CHANGING["TransformReward"](lake())
    scaled.P = {
        state: {action: [(p, to, 10 * r - 1, done) for p, to, r, done in outcomes] for action, outcomes in row.items()}
        for state, row in scaled.unwrapped.P.items()
    }
    with pytest.warns(Notice, match="P of 'TransformReward'"), pytest.warns(Notice, match="that of 'FrozenLakeEnv'"):
        assert value(scaled) == 9 * GAMMA**5 - sum(GAMMA**step for step in range(5))
    moved = Restart(lake())
    moved.P, moved.initial_state_distrib = moved.unwrapped.P, np.eye(16)[14]
    assert value(moved) == 1


def test_what_the_table_omits_gets_a_notice():
    with pytest.warns(Notice, match="fickle_passenger"):
        npg.load("gym:Taxi-v4:fickle_passenger=True", GAMMA)
    with pytest.warns(Notice, match="TimeLimit of 3 steps"):
        assert value(wrappers.TimeLimit(lake(), 3)) == LAKE_VALUE


def test_an_environment_with_arrays():
    environment = gym.Env()
    environment.P = np.full((2, 3, 2), 0.5)
    with pytest.raises(InputError, match="array R"):
        npg.load(environment, GAMMA)
    environment.R = np.ones((2, 3))
    assert npg.solve(environment, GAMMA).values == [10, 10]


def test_bare_tables(tmp_path):
    assert npg.solve({0: {0: [(1.0, 0, 1, False)]}}, 0.5).values == [2]
    labelled = {"poor": {"work": [(1, "rich", 0, False)]}, "rich": {"rest": [(1, "rich", 1, False)]}}
    assert npg.solve(labelled, GAMMA).values == [9, 10]
    (tmp_path / "lake.json").write_text(json.dumps(lake().unwrapped.P, sort_keys=True))
    assert npg.solve(tmp_path / "lake.json", GAMMA).values[0] == LAKE_VALUE


@pytest.mark.parametrize(
    ("outcome", "cause"),
    [((1, 0.5, 1, False), "next state"), ((1, 0, 1, "False"), "terminated"), ((1, 0), "must list")],
)
def test_bad_tables_name_the_cause(outcome, cause):
    with pytest.raises(InputError, match=cause):
        npg.load({0: {0: [outcome]}}, GAMMA)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("is_slippery=False", LAKE_VALUE),
        ("is_slippery = false, map_name=8x8", GAMMA**13),
        ("desc=['SF', 'HG'],is_slippery=0,reward_schedule=(5,0,-1)", 5 * GAMMA - 1),
        ("success_rate=1/3", F(4348890, 63127201)),
    ],
)
def test_settings_are_literals(settings, expected):
    assert value(f"gym:FrozenLake-v1:{settings}") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("FrozenLake-v1:is_slippery=no", "True or False"),
        ("FrozenLake-v1:is_slippery=bool(0)", "literal"),
        ("FrozenLake-v1:slippery=False", "slippery"),
        ("FrozenLake-v1:map_name=5x5", "5x5"),
        ("FrozenLake-v1:is_slippery", "key=value"),
        ("FrozenLake-v1:is_slippery=0,is_slippery=1", "twice"),
        ("this:FrozenLake-v1", "no environment 'this'"),
    ],
)
def test_bad_settings_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        npg.load(f"gym:{text}", GAMMA)


@pytest.mark.parametrize("states", [1, 2, 3])
def test_a_table_of_nested_lists(states):
    table = [[[(1.0, state, state + 1, False)]] for state in range(states)]
    assert list(npg.solve(npg.load(table, 0.5)).values) == [2, 4, 6][:states]
