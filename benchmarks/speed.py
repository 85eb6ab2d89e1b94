"""Each piece of work beside its baseline, after checking that both give the same numbers."""

import multiprocessing
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

import npgverify
from benchmarks import baselines
from benchmarks.timing import best_of, header, in_turns, row, shown
from npgverify import MDP, families
from npgverify.arithmetic.balls import precision
from npgverify.arithmetic.decimals import to_ball
from npgverify.engines.batch import compiled_loops
from npgverify.rationals import to_flint
from npgverify.search.drafts import draft_of
from npgverify.search.sampling import Sampler
from npgverify.search.simulation import scores
from npgverify.search.space import space_of

STORM_SECONDS = 90
"""Storm gets this long, and 30 s more to build its model."""


def report(work: str, baseline: str, ours: float, theirs: float, target: float | None) -> None:
    """`target` is the least speed-up that is wanted."""
    verdict = "" if target is None else f"{round(target, 2):g}×: {'met' if theirs / ours >= target else 'MISSED'}"
    row(work, baseline, shown(ours), shown(theirs), f"{theirs / ours:.3g}×", verdict)


def step(work: str, mdp: MDP, engine: str, steps: int, baseline_steps: int, target: float) -> None:
    """Our time includes setting the engine up and any restart. Neither side's includes finding V*."""
    floats = engine == "float"
    loop = baselines.numpy_loop(mdp) if floats else baselines.mpmath_loop(mdp, 50)
    best = npgverify.solve(mdp).value_at_rho

    def ours() -> Any:
        return npgverify.run(mdp, steps - 1, engine=engine, digits=50)

    for gap, value in zip(ours().gap, loop(baseline_steps), strict=False):
        assert abs((value + gap) * best.denominator / best.numerator - 1) < (1e-9 if floats else 1e-45), work
    name = "mpmath.matrix" if not floats else "NumPy loop" if mdp.n_states < 1000 else "spsolve loop"
    seconds, baseline = in_turns(ours, lambda: loop(baseline_steps), 5 if mdp.n_states > 10 else 25)
    report(work, name, seconds / steps, baseline / baseline_steps, target)


def step_beside_arb(work: str, mdp: MDP, steps: int, bits: int) -> None:
    """`bits` is the least multiple of 64 at which the plain loop still certifies 50 digits of its last gap."""
    loop = baselines.arb_loop(mdp, bits)
    best = to_flint(npgverify.solve(mdp).value_at_rho)

    def ours() -> npgverify.Trajectory:
        return npgverify.run(mdp, steps - 1, engine="ball", digits=50)

    with precision(bits):
        for gap, value in zip(ours().gap, loop(steps), strict=True):
            assert abs((best - value) / to_ball(gap) - 1) < 1e-50, work  # of every number in the ball
    seconds, baseline = in_turns(ours, lambda: loop(steps), 3)
    report(work, f"arb_mat, {bits} bits", seconds / steps, baseline / steps, None)


def search_rate() -> None:
    claim, steps, count = (
        npgverify.Claim("gap <= (log(A)/eta + H^2)/k", ["k >= 1", "A == 2"], parameters={"eta": 1}),
        200,
        2048,
    )
    sampler = Sampler(claim, space_of(claim), 3, 2, steps, np.random.default_rng(0))
    batch = sampler.sample(count)
    models = [draft_of(claim, batch, i, 1e-11).instance(claim).mdp for i in range(20)]
    prepared = [
        (baselines.numpy_loop(mdp), float(npgverify.solve(mdp).value_at_rho), np.log(2) + float(1 - mdp.gamma) ** -2)
        for mdp in models
    ]

    def theirs() -> list[np.ndarray]:
        return [
            (best - np.array(loop(steps + 1))) * np.arange(steps + 1) / constant for loop, best, constant in prepared
        ]

    assert np.allclose(np.exp(scores(claim, batch, steps)[:, :20]).T, theirs(), atol=1e-7)
    ours, baseline = in_turns(lambda: scores(claim, sampler.sample(count), steps), theirs)
    report(
        "Search, one instance-step at 3×2",
        "NumPy loop",
        ours / count / steps,
        baseline / len(models) / steps,
        100,
    )


def search_workers() -> None:
    results = {}

    def search(jobs: int) -> None:
        results[jobs] = npgverify.falsify("lemma-a.2-repaired", instances=800_000, jobs=jobs).to_json()

    one, two = (best_of(lambda jobs=jobs: search(jobs), 1, time.perf_counter) for jobs in (1, 2))
    assert results[1] == results[2]
    report("Search on two workers, wall time", "one worker", two, one, 1.7)


def time_storm(mdp: MDP) -> tuple[Fraction, float]:
    storm, answers = baselines.storm_solver(mdp), []
    seconds = best_of(lambda: answers.append(storm()), 1)
    return answers[0], min(seconds, best_of(storm, 14)) if seconds < 1 else seconds


def exact_optimum(name: str, mdp: MDP) -> None:
    def ours() -> Fraction:
        mdp.cache.clear()
        return npgverify.solve(mdp).values[0]

    seconds, quantecon = best_of(ours, 15), baselines.quantecon_solver(mdp)
    assert abs(quantecon() - float(ours())) < 1e-9
    with multiprocessing.Pool(1) as pool:
        try:
            value, storm_seconds = pool.apply_async(time_storm, [mdp]).get(STORM_SECONDS + 30)
            assert value == ours()
            report(f"Exact optimum, {name}", "Storm, exact", seconds, storm_seconds, 1)
        except multiprocessing.TimeoutError:
            least = f"over {STORM_SECONDS / seconds:.0f}×"
            row(
                f"Exact optimum, {name}",
                "Storm, exact",
                shown(seconds),
                f"stopped at {STORM_SECONDS} s",
                least,
                "1×: met",
            )
    report(f"Exact optimum, {name}", "QuantEcon, floats", seconds, best_of(quantecon), None)


def command_line() -> None:
    def wall(*command: str, repeats: int) -> float:
        return best_of(lambda: subprocess.run(command, check=True, capture_output=True), repeats, time.perf_counter)

    script = str(Path(sys.executable).with_name("npgverify"))
    numpy = wall(sys.executable, "-c", "import numpy", repeats=7)
    report("`npgverify --help`, wall time", "import numpy", wall(script, "--help", repeats=7), numpy, 0.5)
    for command, limit in (("audit", 15), ("prove", 90)):
        seconds = wall(script, command, repeats=1)
        row(
            f"`npgverify {command}`, wall time",
            "",
            shown(seconds),
            "",
            "",
            f"{limit} s: {'met' if seconds <= limit else 'MISSED'}",
        )


def steps() -> None:
    large, medium, small = families.paper(), families.paper(10, 4), families.paper(3, 2)
    step("Ball step, 70×10, 50 digits", large, "ball", 100, 2, 200)
    step_beside_arb("Ball step, 70×10, 50 digits", large, 100, 960)
    step("Ball step, 3×2, 50 digits", small, "ball", 1000, 200, 10)
    step("mpmath step, 10×4, 50 digits", medium, "mp", 100, 20, 5)
    step("mpmath step, 70×10, 50 digits", large, "mp", 30, 2, 5)
    step("Float step, 70×10", large, "float", 1000, 1000, 1 / 1.2)
    step("Float step, 500×10", families.paper(500), "float", 200, 200, 1 / 1.2)
    step("Float step, 5,041-state grid", families.grid(71, "99/100"), "float", 100, 100, 1)
    step("Float step, 5,000-state chain", families.chain(5000, "1/2", slip="1/4", bait="1/10"), "float", 100, 100, 1)


def main() -> None:
    header("Work", "Baseline", "npgverify", "Baseline's time", "Speed-up", "Target")
    steps()
    with compiled_loops():
        search_rate()
    search_workers()
    for name, mdp in (
        ("70×10", families.paper()),
        ("200×10", families.paper(200)),
        ("Taxi", npgverify.load("gym:Taxi-v4", "0.99")),
    ):
        exact_optimum(name, mdp)
    command_line()
