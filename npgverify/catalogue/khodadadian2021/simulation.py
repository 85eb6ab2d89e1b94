"""Section 4: five methods on one model, and the paper's remarks about them on many."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from npgverify import limits
from npgverify.arithmetic.decimals import decimal
from npgverify.display import Displayed, Plotted
from npgverify.engines.running import run
from npgverify.engines.trajectory import Trajectory
from npgverify.errors import Undecided, notify
from npgverify.language.declarations import listed
from npgverify.mdp import families
from npgverify.mdp.model import MDP
from npgverify.methods.algorithm import Algorithm
from npgverify.progress import tracked
from npgverify.rationals import fraction_text, rational
from npgverify.workers import parallel_map

METHODS = {
    "PG": Algorithm.projected_gradient(),
    "NPG-C": Algorithm.step("log(A)"),
    "NPG-I": Algorithm.increasing(),
    "NPG-A": Algorithm.adaptive("-log(gamma)"),
    "NPG-AI": Algorithm.adaptive("-k*log(gamma)"),
}
METHODS_IN_WORDS = (
    "PG is projected gradient ascent. The others are NPG: NPG-C with the constant step log A, NPG-I with the "
    "increasing step −k log γ, NPG-A with the adaptive step for the level −log γ, and NPG-AI with that for −k log γ."
)
# Who the paper says is ahead of whom.
RANKINGS = [("NPG-A", "NPG-C"), ("NPG-I", "NPG-C"), ("NPG-AI", "NPG-A"), ("NPG-AI", "NPG-I")]
SURVEY_STEPS = 600


@dataclass(frozen=True, repr=False)
class Comparison(Displayed, Plotted):
    mdp: MDP
    steps: int
    trajectories: dict[str, Trajectory]

    @property
    def complete(self) -> bool:
        return all(len(trajectory) > self.steps for trajectory in self.trajectories.values())

    def log10_error(self, method: str) -> np.ndarray:
        """The paper's error is the gap times the number of states."""
        return self.trajectories[method].log10() + np.log10(self.mdp.n_states)

    def to_json(self) -> dict[str, Any]:
        return {
            method: {
                "gap": trajectory.to_json()["gap"],
                "error": [decimal(gap * self.mdp.n_states, 15) for gap in trajectory.gap],
                "gamma": fraction_text(self.mdp.gamma),
            }
            for method, trajectory in self.trajectories.items()
        }

    def __repr__(self) -> str:
        return f"Comparison({self.mdp!r}, {self.steps} steps)"


def compare(mdp: MDP, steps: int, methods: Sequence[str] = tuple(METHODS)) -> Comparison:
    """In floats, and in balls for a method that floats cannot follow."""
    trajectories: dict[str, Any] = {}
    for method in methods:
        for engine in ("float", "ball"):
            try:
                trajectories[method] = run(mdp, steps, engine=engine, digits=15, algorithm=METHODS[method])
                break
            except Undecided as stop:
                trajectories[method] = stop.trajectory
                if engine == "ball":
                    notify(f"{method} ends at k = {len(trajectories[method]) - 1}. {stop}")
    return Comparison(mdp, steps, trajectories)


@dataclass(frozen=True)
class Survey(Displayed):
    """Observed in floats, so no verdict. For each discount and remark, one number per seed."""

    ahead_from: dict[tuple[Fraction, str, str], list[int | None]]
    """The k from which the first method stays ahead of the second, or None if it is behind at the end."""
    first_step: dict[tuple[Fraction, str], list[float]]
    """log₁₀ of the factor by which one step cuts the error."""

    def to_json(self) -> dict[str, Any]:
        return {
            "ahead_from": [
                {"gamma": str(g), "method": a, "of": b, "k": ks} for (g, a, b), ks in self.ahead_from.items()
            ],
            "first_step": [
                {"gamma": str(g), "method": a, "log10_cut": [f"{cut:.3f}" for cut in cuts]}
                for (g, a), cuts in self.first_step.items()
            ],
        }


def survey(seeds: int = 20, gammas: Sequence[str] = ("0.5", "0.9", "0.99"), *, jobs: int = 1) -> Survey:
    """Test the remarks of Section 4 on the paper's model, for each discount and so many seeds."""
    count = limits.whole_number(seeds, "seeds", 1, 10_000)
    tasks = [(rational(gamma, "A discount"), seed) for gamma in listed(gammas) for seed in range(count)]
    found = Survey({}, {})
    for (gamma, _), errors in zip(
        tasks, tracked(parallel_map(_errors, tasks, jobs), len(tasks), "Simulating"), strict=True
    ):
        for first, second in RANKINGS:
            behind = int(np.flatnonzero(errors[first] >= errors[second]).max())
            found.ahead_from.setdefault((gamma, first, second), []).append(
                behind + 1 if behind < SURVEY_STEPS else None
            )
        for method in ("NPG-A", "NPG-AI"):
            found.first_step.setdefault((gamma, method), []).append(float(errors[method][0] - errors[method][1]))
    return found


def _errors(gamma: Fraction, seed: int) -> dict[str, np.ndarray]:
    comparison = compare(families.paper(gamma=gamma, seed=seed), SURVEY_STEPS, list(METHODS)[1:])
    return {method: comparison.log10_error(method) for method in comparison.trajectories}
