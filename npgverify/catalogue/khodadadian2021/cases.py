"""The instances that the audit runs every claim on. They are inputs: no verdict is stored with them."""

from __future__ import annotations

import random
from fractions import Fraction

from npgverify.catalogue.entry import Case
from npgverify.mdp import families
from npgverify.mdp.families import bandit, fork, trap
from npgverify.mdp.model import MDP

_LONGEST_QUICK_CASE = 2000


def every_case() -> list[Case]:
    return counterexamples() + structured()


def quick_cases() -> list[Case]:
    return [case for case in counterexamples() + structured()[::2] if case.steps <= _LONGEST_QUICK_CASE]


def counterexamples() -> list[Case]:
    coin = bandit(gamma="1/2")
    halves = ["1/2", "1/2"]
    tilted = ["51/100", "49/100"]
    two_states = MDP([[1, 0], [1, 0]], [[halves, tilted]] * 2, "1/2")
    slow = {"eta": "1/100"}
    return [
        Case("one state, small step", bandit(), slow, 100, aimed_at=("lemma-a.2",)),
        Case("one state, tiny step", bandit(), {"eta": "1/1000"}, 1000),
        Case(
            "fork of ten",
            fork(actions=10),
            slow | {"lambda": "5/2"},
            2000,
            aimed_at=("theorem-3.1", "lemma-3.4"),
        ),
        Case(
            "fork of ten, early stop", fork(actions=10), slow | {"lambda": "11/10"}, 400, aimed_at=("proposition-3.2",)
        ),
        Case("long fork", fork("49/50", "48/49"), {"eta": "1/2500", "lambda": 2}, 62_500),
        Case("trap", trap(), {"L": 5}, adaptive_steps=0, aimed_at=("lemma-3.5",)),
        Case("trap, larger step", trap(), {"L": 3}, multiple=Fraction(26, 25)),
        Case("short fork", fork("1/2", "3/5"), {"L": 10}, adaptive_steps=1, aimed_at=("theorem-3.2b",)),
        Case("short fork, smaller L", fork("1/2", "3/5"), {"L": 5}),
        Case("one state, small L̃", coin, {"Ltilde": "1/200", "M": 2}, adaptive_steps=1, aimed_at=("theorem-3.3",)),
        Case("two states, least L̃", two_states, {"Ltilde": "1/200", "M": "201/100"}, adaptive_steps=3),
        Case("two states, small L̃", two_states, {"Ltilde": "1/100", "M": "201/100"}, adaptive_steps=3),
        Case(
            "10^8 actions", bandit(gamma="3/4", actions=10**8), {"lambda": "9/10"}, 16, aimed_at=("theorem-c.1-upper",)
        ),
        Case("small b", coin, {"b": "1/16"}, 1, aimed_at=("lemma-e.2",)),
        Case("small a", coin, {"a": "1/100"}, 2),
        Case("one state, one step", coin, {}, 0, aimed_at=("equation-2.4",)),
        Case("an unreachable state", MDP([[1, 1, 1], [1, "1/2", 0]], [[[1, 0]] * 3, [[0, 1]] * 3], "1/2", rho=[1, 0])),
    ]


def structured() -> list[Case]:
    """Models with each kind of structure that has broken a bound, under seeded parameters."""
    draw = random.Random(2021).random

    def pick(*options: int | str) -> int | str:
        return options[int(draw() * len(options))]

    models = {
        "close arms": bandit((1, "9/10", 0), "1/2"),
        "tied best arms": bandit(("3/4", "3/4", "1/4"), "2/3", actions=7),
        "many arms": bandit((1, "1/2"), "3/4", actions=2000),
        "short horizon": bandit((1, 0), "1/100"),
        "wide fork": fork("2/3", "1/2", actions=50),
        "narrow fork": fork("3/4", "9/10"),
        "wide trap": trap("1/2", actions=5),
        "chain": families.chain(6, "3/4"),
        "baited chain": families.chain(5, "4/5", slip="1/4", bait="1/10"),
        "ties": families.tied("1/2"),
        "all dummy": families.all_dummy(),
        "small grid": families.grid(2, "2/3"),
        **{
            f"garnet {n}": families.garnet(2 + n % 4, 2 + n % 2, 1 + n % 3, pick("1/3", "1/2", "4/5"), n)
            for n in range(8)
        },
        "dense": families.paper(4, 3, "1/2"),
    }
    cases = []
    for name, mdp in models.items():
        values = {
            "eta": pick("1/10", "1/2", 1, 3), "lambda": pick("11/10", 2, 5), "L": pick("1/10", 1, 4),
            "t": pick("1/10", 1), "p": pick("5/4", "3/2", 2), "Ltilde": pick("3/8", 2, 30), "M": pick(10, 40),
            "a": pick("1/2", 1, 3), "b": pick("1/2", 1, 4), "q": pick("1/3", 1, 2), "r0": pick(0, "1/10", 1),
        }  # fmt: skip
        cases.append(Case(name, mdp, values, 600, adaptive_steps=14, multiple=Fraction(pick(1, 1, 2))))
    skewed = [["1/10", "9/10"], ["1/100", "99/100"], ["2/3", "1/3"]]
    return [
        *cases,
        # On larger grids near ties make the third adaptive step too large to follow.
        Case("grid", families.grid(3, "1/2"), adaptive_steps=0),
        Case("skewed start", families.garnet(3, 2, 2, "3/4", 11), policy=skewed),
        Case("second branch of β", families.garnet(3, 2, 2, "3/4", 12), {"L": "-log(gamma)"}),
        Case("one state, small λ", bandit((1, "1/2", 0), "1/2"), {"lambda": "1/4", "Ltilde": "3/8", "M": 2}, 200),
        Case("deep tail", bandit(), {}, 10_000),
    ]
