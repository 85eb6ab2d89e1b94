"""Built-in models. On the command line, `fork:gamma=1/2,c=3/5` calls `fork(gamma="1/2", c="3/5")`."""

from __future__ import annotations

import inspect
import random
from collections.abc import Callable, Sequence
from fractions import Fraction

from npgverify import limits
from npgverify.errors import InputError, quote, suggestion
from npgverify.mdp.model import MDP, require_size
from npgverify.mdp.rows import Row
from npgverify.rationals import rational, read_whole

__all__ = ["all_dummy", "bandit", "chain", "fork", "garnet", "grid", "paper", "tied", "trap"]


def _count(value: object, what: str, least: int = 1) -> int:
    return read_whole(value, what, least, limits.COPIES)


def _probability(value: object, what: str) -> Fraction:
    exact = rational(value, what)
    if not 0 <= exact <= 1:
        raise InputError(f"{what} must be between 0 and 1, not {quote(value)}.")
    return exact


def _draws(seed: object) -> Callable[[int], int]:
    """Integers below a bound. Of Python's generator, only `random()` is promised to stay the same across versions."""
    uniform = random.Random(_count(seed, "seed", 0)).random
    return lambda bound: int(uniform() * bound)


def bandit(rewards: Sequence[object] | str = (1, 0), gamma: object = "9/10", actions: object = None) -> MDP:
    """One state. The last reward is repeated until there are `actions` actions. As text, rewards are `1;1/2;0`."""
    listed = rewards.replace(";", " ").split() if isinstance(rewards, str) else list(rewards)
    extra = 0 if actions is None else _count(actions, "actions", len(listed)) - len(listed)
    return MDP([listed], [[[1]] * len(listed)], gamma, copies=[[1] * (len(listed) - 1) + [1 + extra]])


def fork(gamma: object = "9/10", c: object = "8/9", actions: object = 2) -> MDP:
    """The start leads to `good`, where only the first action pays 1, or to `safe`, where every action pays c."""
    return MDP(
        [[0, 0], [1, 0], [c, c]],
        [[{1: 1}, {2: 1}], [{1: 1}, {1: 1}], [{2: 1}, {2: 1}]],
        gamma,
        rho=[1, 0, 0],
        copies=[[1, _count(actions, "actions", 2) - 1]] * 3,
        states=["start", "good", "safe"],
    )


def trap(gamma: object = "9/10", actions: object = 2) -> MDP:
    """The first action pays 1 and stays. Every other pays 0 and falls into a state that pays 0 for ever."""
    copies = [[1, _count(actions, "actions", 2) - 1]] * 2
    moves = [[{0: 1}, {1: 1}], [{1: 1}, {1: 1}]]
    return MDP([[1, 0], [0, 0]], moves, gamma, rho=[1, 0], copies=copies, states=["start", "trap"])


def chain(states: object = 6, gamma: object = "9/10", slip: object = 0, bait: object = 0) -> MDP:
    """`forward` pays 1 at the far end, and stays put with probability `slip`. `back` steps back and pays `bait`."""
    size = _count(states, "states")
    stay = _probability(slip, "slip")
    require_size(size, 2)
    moves = [[Row.of([(min(s + 1, size - 1), 1 - stay), (s, stay)]), {max(s - 1, 0): 1}] for s in range(size)]
    return MDP([[int(s == size - 1), bait] for s in range(size)], moves, gamma, actions=["forward", "back"])


def grid(size: object = 3, gamma: object = "9/10", slip: object = 0) -> MDP:
    """A square grid whose last corner absorbs and pays 1. With probability `slip` a move goes in a random direction."""
    side = _count(size, "size")
    stray = _probability(slip, "slip")
    require_size(side * side, 4)
    goal = side * side - 1
    moves = []
    for s in range(side * side):
        y, x = divmod(s, side)
        ends = [s - side * (y > 0), s + side * (y < side - 1), s - (x > 0), s + (x < side - 1)] if s < goal else [s] * 4
        moves.append([Row.of([(end, 1 - stray), *((other, stray / 4) for other in ends)]) for end in ends])
    rewards = [[int(s == goal)] * 4 for s in range(side * side)]
    return MDP(rewards, moves, gamma, actions=["up", "down", "left", "right"])


def tied(gamma: object = "9/10") -> MDP:
    """Ties of each kind: two optimal actions into twin states, duplicate actions and a dummy state."""
    rewards = [[0, 0, 0], [1, "1/2", "1/2"], ["1/2", 1, "1/2"], ["1/4"] * 3]
    return MDP(rewards, [[{1: 1}, {2: 1}, {3: 1}], [{1: 1}] * 3, [{2: 1}] * 3, [{3: 1}] * 3], gamma)


def all_dummy(states: object = 3, actions: object = 2, gamma: object = "9/10", reward: object = "1/2") -> MDP:
    """Every action pays the same, so every policy is optimal and Δ = ∞."""
    size = _count(states, "states")
    width = _count(actions, "actions")
    require_size(size, width)
    return MDP([[reward] * width] * size, [[{(s + a) % size: 1} for a in range(width)] for s in range(size)], gamma)


def garnet(
    states: object = 5, actions: object = 3, branching: object = 2, gamma: object = "9/10", seed: object = 0
) -> MDP:
    """Each action leads to `branching` random states, with random weights and a random reward in hundredths."""
    size = _count(states, "states")
    width = _count(actions, "actions")
    below = _draws(seed)
    fan = min(_count(branching, "branching"), size)
    require_size(size, width, size * width * fan)

    def row() -> Row:
        chosen: dict[int, int] = {}
        for bound in range(size - fan + 1, size + 1):  # Floyd's sampling without replacement
            target = below(bound)
            chosen[bound - 1 if target in chosen else target] = 1 + below(10)
        return Row.of_weights(chosen.items())

    rewards = [[Fraction(below(101), 100) for _ in range(width)] for _ in range(size)]
    return MDP(rewards, [[row() for _ in range(width)] for _ in range(size)], gamma)


def paper(states: object = 70, actions: object = 10, gamma: object = "9/10", seed: object = 0) -> MDP:
    """The model of Section 4: uniform rewards and uniform rescaled rows, both drawn to four decimal places."""
    size = _count(states, "states")
    width = _count(actions, "actions")
    below = _draws(seed)
    require_size(size, width, size * width * size)
    rewards = [[Fraction(below(10_001), 10_000) for _ in range(width)] for _ in range(size)]
    rows = [[Row.of_weights((t, 1 + below(10_000)) for t in range(size)) for _ in range(width)] for _ in range(size)]
    return MDP(rewards, rows, gamma)


NAMES = [name.replace("_", "-") for name in __all__]


def built_in(text: str, gamma: object = None) -> MDP:
    """The model that `NAME` or `NAME:key=value,key=value` names."""
    name, _, settings = text.partition(":")
    family = globals()[name.replace("-", "_")]
    known = list(inspect.signature(family).parameters)
    arguments = {}
    for setting in filter(str.strip, settings.split(",")):
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals or key not in known:
            raise InputError(
                f"{name} takes {', '.join(known)} as key=value, not {quote(setting)}.{suggestion(key, known)}"
            )
        if key in arguments:
            raise InputError(f"{name} is given {key} twice.")
        arguments[key] = value
    return family(**arguments | ({} if gamma is None else {"gamma": gamma}))
