"""How many false claims each method refutes within the budget, and that no true one is refuted.

The two baselines use npgverify's float scorer and ball check, so only the choice of instances differs.
"""

import math
import os
import statistics
import time
import warnings
from fractions import Fraction

import hypothesis
import numpy as np
from hypothesis import strategies as st
from joblib import Parallel, delayed

import npgverify
from benchmarks.corpus import FALSE, TRUE
from benchmarks.timing import header, row
from npgverify import Claim
from npgverify.engines.batch import Batch
from npgverify.search.drafts import draft_of
from npgverify.search.simulation import scores

SECONDS = float(os.environ.get("SEARCH_SECONDS", 30))
STEPS = 200
HEADLINE = ("Lemma A.2", "Theorem 3.1", "Theorem 3.2 part 2")


class StopError(BaseException):
    """Ends a Hypothesis run at once, without its shrinking."""


def margin(claim: Claim, batch: Batch) -> tuple[float, bool]:
    """The best score in the batch, and whether balls confirm it as a violation."""
    table = scores(claim, batch, 20 if "L" in claim.free else STEPS)
    k, i = np.unravel_index(table.argmax(), table.shape)
    return table[k, i], table[k, i] > 1e-8 and bool(
        draft_of(claim, batch, i, 1e-11).examined(claim, [int(k)]).violation
    )


def instances(claim: Claim, rewards: np.ndarray, weights: np.ndarray, gamma: np.ndarray, logs: dict) -> Batch:
    size, _, count = rewards.shape
    parameters = {name: 10.0 ** logs[name] + (name == "lambda") for name in claim.free}
    moves = weights / weights.sum(axis=2, keepdims=True)
    return Batch(rewards, moves, np.ones(rewards.shape), np.full((size, count), 1 / size), gamma, parameters)


def dense_random(claim: Claim, seed: int) -> bool:
    random, deadline, count = np.random.default_rng(seed), time.time() + SECONDS, 256
    while time.time() < deadline:
        size, width = random.integers(1, 7), random.integers(2, 5)
        logs = {name: random.uniform(-3, 2, count) for name in claim.free}
        tables = random.random((size, width, count)), random.random((size, width, size, count))
        if margin(claim, instances(claim, *tables, random.choice([0.5, 0.9, 0.99], count), logs))[1]:
            return True
    return False


def targeted(claim: Claim, seed: int) -> bool:
    deadline, unit = time.time() + SECONDS, st.fractions(0, 1, max_denominator=100).map(float)

    def table(data: st.DataObject, entry: st.SearchStrategy, *shape: int) -> np.ndarray:
        count = math.prod(shape)
        return np.reshape(data.draw(st.lists(entry, min_size=count, max_size=count)), (*shape, 1)).astype(float)

    @hypothesis.settings(
        max_examples=500, deadline=None, database=None, suppress_health_check=list(hypothesis.HealthCheck)
    )
    @hypothesis.given(st.data())
    def attempt(data: st.DataObject) -> None:
        size, width = data.draw(st.integers(1, 6)), data.draw(st.integers(2, 3))
        rewards, weights = table(data, unit, size, width), table(data, st.integers(0, 5), size, width, size)
        weights[:, :, 0] += weights.sum(axis=2) == 0
        gamma = np.array([float(data.draw(st.fractions(Fraction(1, 100), Fraction(99, 100), max_denominator=100)))])
        logs = {name: np.array([data.draw(st.floats(-3, 2))]) for name in claim.free}
        score, confirmed = margin(claim, instances(claim, rewards, weights, gamma, logs))
        if confirmed or time.time() > deadline:
            raise StopError(confirmed)
        hypothesis.target(float(np.clip(score, -1e5, 1e5)))

    try:
        while True:  # Hypothesis spends half of each run's examples on climbing
            hypothesis.seed(seed := seed + 1)(attempt)()
    except StopError as stop:
        return stop.args[0]


def ours(claim: Claim, seed: int) -> bool:
    return npgverify.falsify(claim, budget=SECONDS, seed=seed).verdict == "refuted"


def timed(method, claim: Claim, seed: int) -> float | None:
    """Seconds to a certificate, shrinking included, or None."""
    warnings.simplefilter("ignore")
    start = time.perf_counter()
    return time.perf_counter() - start if method(claim, seed) else None


def summary(title: str, method, trials: list[tuple[str, Claim, int]]) -> None:
    times = Parallel(2)(delayed(timed)(method, claim, seed) for _, claim, seed in trials)
    found = [seconds for seconds in times if seconds is not None and seconds <= SECONDS]
    missed = [name for (name, _, _), seconds in zip(trials, times, strict=True) if seconds is None or seconds > SECONDS]
    spread = (f"{statistics.median(found):.2f} s", f"{max(found):.1f} s") if found else ("", "")
    row(title, f"{len(found)} of {len(trials)}", *spread, "; ".join(missed) if found else "")


def main() -> None:
    header("Trials", f"Refuted in {SECONDS:g} s", "Median time", "Longest", "Missed")
    false = [(name, claim, 0) for name, claim in FALSE.items()]
    summary("False claims, npgverify", ours, false)
    for name in HEADLINE:
        summary(f"{name}, ten seeds", ours, [(name, FALSE[name], seed) for seed in range(10)])
    summary("False claims, dense random MDPs", dense_random, false)
    summary("False claims, Hypothesis with target()", targeted, false)
    summary("True claims, npgverify", ours, [(name, claim, 0) for name, claim in TRUE.items()])
