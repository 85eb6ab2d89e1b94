"""A model from an environment's table `P`, provided that nothing around the table may change what it says."""

from __future__ import annotations

import itertools
from collections.abc import Sized

import numpy as np

from npgverify.errors import InputError, notify, quote
from npgverify.mdp.arrays.named import assume_layout, from_fields
from npgverify.mdp.environments.layers import (
    alters_spaces,
    is_from_gymnasium,
    layers_of,
    name_of,
    own,
    wrapper_alters,
)
from npgverify.mdp.environments.overrides import core_overrides
from npgverify.mdp.environments.table import from_table, is_table
from npgverify.mdp.intake import quote_some
from npgverify.mdp.model import MDP

_START = ("initial_state_distrib", "isd")
_REWARDS = ("R", "rewards")
# Options that Gymnasium's own environments apply in `step`, outside their table.
_OMITTED_OPTIONS = ("fickle_passenger",)


def is_environment(source: object) -> bool:
    return hasattr(source, "unwrapped") or hasattr(source, "P")


def from_environment(environment: object, gamma: object, layout: object = None) -> MDP:
    layers = layers_of(environment)
    depth = _depth_of_table(layers)
    _require_same_steps(layers, depth)
    rho = _start(layers, depth)
    if rho is None:
        notify("The environment has no initial_state_distrib for its table, so ρ is uniform.")
    holder = layers[depth]
    if gamma is None:
        gamma = own(holder, "gamma", "discount")
    if not is_table(own(holder, "P")):
        mdp = _from_array_attributes(holder, gamma, rho, layout)
    elif layout is None:
        mdp = from_table(own(holder, "P"), gamma, rho)
    else:
        raise InputError("A layout applies only to arrays, and this environment has a table.")
    _notify_of_omissions(layers, depth)
    return mdp


def _depth_of_table(layers: list[object]) -> int:
    """The outermost table counts. A wrapper that only repeats the table inside it does not describe itself."""
    depths = [depth for depth, layer in enumerate(layers) if own(layer, "P") is not None]
    if not depths:
        raise InputError("The environment has no transition table P. Toy-text ones, such as FrozenLake-v1, have.")
    for outer, inner in itertools.pairwise(depths):
        same_moves = _same(own(layers[outer], "P"), own(layers[inner], "P"))
        rewards = own(layers[outer], *_REWARDS)
        same_rewards = rewards is None or _same(rewards, own(layers[inner], *_REWARDS))
        if not (same_moves and same_rewards):
            return outer
    return depths[-1]


def _same(first: object, second: object) -> bool:
    try:
        return first is second or bool(np.all(first == second))
    except (ValueError, TypeError):  # their shapes differ
        return False


def _require_same_steps(layers: list[object], depth: int) -> None:
    for wrapper, inner in itertools.pairwise(layers[: depth + 1]):
        if wrapper_alters(wrapper, "step") or alters_spaces(wrapper, inner):
            raise _refusal(f"The wrapper {quote(name_of(wrapper))}", "rewards, actions, observations or dynamics")
    if depth == len(layers) - 1 and core_overrides(layers[depth], "step", described_by=["P"]):
        raise _refusal(f"The override of step in {quote(name_of(layers[depth]))}", "rewards or dynamics")


def _refusal(culprit: str, what: str) -> InputError:
    return InputError(
        f"{culprit} may change the {what}, and the table P would not show it. "
        "Give the outermost wrapper a P and an initial_state_distrib that describe it, "
        "or pass env.unwrapped.P to read the table as it is."
    )


def _start(layers: list[object], depth: int) -> object:
    """The start distribution that belongs with the table, or None."""
    core = layers[-1]
    for wrapper in layers[:depth]:
        start = own(wrapper, *_START)
        has_new_start = start is not None and not _same(start, own(layers[depth], *_START))
        if has_new_start and own(wrapper, "P") is not None:
            return start
        if has_new_start or wrapper_alters(wrapper, "reset"):
            raise _refusal(f"The wrapper {quote(name_of(wrapper))}", "start")
    if layers[depth] is not core:
        return _start_of_wrapper(layers[depth:])
    return _start_of_core(core)


def _start_of_core(core: object) -> object:
    if core_overrides(core, "reset", described_by=["P", *_START]):
        raise _refusal(f"The override of reset in {quote(name_of(core))}", "start")
    start = own(core, *_START)
    if start is not None and core_overrides(core, "reset", described_by=_START):
        notify(f"{quote(name_of(core))} has its own reset, but ρ is the start distribution that it inherits.")
    return start


def _start_of_wrapper(layers: list[object]) -> object:
    """A wrapper with its own table has its own start. Failing that, it may keep the states and the start inside it."""
    holder = layers[0]
    core = layers[-1]
    if own(holder, *_START) is not None:
        return own(holder, *_START)
    table = own(holder, "P")
    start = own(core, *_START)
    same_states = isinstance(table, Sized) and isinstance(start, Sized) and len(table) == len(start)
    same_reset = not any(wrapper_alters(wrapper, "reset") for wrapper in layers[:-1])
    if not (same_states and same_reset) or core_overrides(core, "reset", described_by=_START):
        return None
    notify(f"{quote(name_of(holder))} has no start distribution, so that of {quote(name_of(core))} was used.")
    return start


def _from_array_attributes(holder: object, gamma: object, rho: object, layout: object) -> MDP:
    fields = {"transitions": own(holder, "P"), "rewards": own(holder, *_REWARDS), "gamma": gamma, "rho": rho}
    if fields["rewards"] is None:
        raise InputError(
            "The environment's P must be a table in which P[s][a] lists (probability, next state, reward, terminated), "
            "or an array of probabilities beside an array R of rewards."
        )
    if layout is not None:
        fields["layout"] = layout
    if type(holder).__module__.endswith("mdptoolbox.mdp"):
        assume_layout(fields, "ASS", "as pymdptoolbox has it")
    return from_fields(fields)


def _notify_of_omissions(layers: list[object], depth: int) -> None:
    holder = layers[depth]
    is_known = holder is layers[-1] and is_from_gymnasium(type(holder))
    if hasattr(holder, "step") and not is_known:
        names = quote_some([name_of(layer) for layer in layers[depth:]])
        notify(f"The table P of {quote(name_of(holder))} was read. Whatever else happens in {names} is left out.")
    for option in _OMITTED_OPTIONS:
        if getattr(layers[-1], option, False):
            notify(f"The environment's table omits its option {option}, and so does the model.")
    for layer in layers:
        steps = own(layer, "_max_episode_steps")
        if steps is not None:
            notify(f"The TimeLimit of {steps} steps is left out: the model is discounted, and has no last step.")
