"""Other ways to search, on the same false claims.

They use npgverify's compiled scorer and its ball check, so only the choice of instances differs. None shrinks.
"""

import math
import time
from collections.abc import Callable

import hypothesis
import numpy as np
from hypothesis import strategies as st
from scipy.optimize import differential_evolution

from benchmarks import corpus, hard_corpus
from benchmarks.search import SECONDS, summary, table_header
from npgverify import Claim
from npgverify.engines.batch import Batch, BatchTable, compiled_loops
from npgverify.search.drafts import draft_of
from npgverify.search.simulation import scores

STEPS = 200
GREEDY_STEPS = 20
MOST_STATES = 6
LOWEST = -1e5

Draw = Callable[..., np.ndarray]
"""From a shape, to numbers between 0 and 1 with the instance as one more axis."""


class StopError(BaseException):
    """Ends a rival's run at once. It says whether balls confirmed a violation."""


def instances(claim: Claim, size: int, width: int, draw: Draw) -> Batch:
    """A uniform ρ; γ from 0.001 to 0.999; up to 10^15 copies of the last action; parameters from 10^-3 to 100."""
    rewards = draw(size, width)
    weights = draw(size, width, size)
    weights[:, :, 0] += weights.sum(axis=2) == 0
    copies = np.ones(rewards.shape)
    copies[:, -1] = np.round(10 ** (30 * draw() - 15).clip(0))
    parameters = {name: 10 ** (5 * draw() - 3) + (name == "lambda") for name in claim.free_numbers}
    tables = {
        table.name: BatchTable(table, 20 * draw(1, size, width if "a" in table.axes else 1) - 10)
        for table in claim.free_tables
    }
    moves = weights / weights.sum(axis=2, keepdims=True)
    rho = np.full((size, rewards.shape[-1]), 1 / size)
    return Batch(rewards, moves, copies, rho, 0.001 + 0.998 * draw(), parameters, tables)


def heights(claim: Claim, batch: Batch, deadline: float) -> np.ndarray:
    with compiled_loops():
        table = scores(claim, batch, GREEDY_STEPS if claim.rule.method.traits.ends_quickly else STEPS)
    k, i = np.unravel_index(table.argmax(), table.shape)
    if table[k, i] > 1e-8 and draft_of(claim, batch, i, 1e-11).examined(claim, [int(k)]).violation:
        raise StopError(True)
    if time.process_time() > deadline:
        raise StopError(False)
    return table.max(axis=0).clip(LOWEST, -LOWEST)


def until_stopped(attempt: Callable[[Claim, np.random.Generator, float], None]) -> Callable[[Claim, int], bool]:
    def search(claim: Claim, seed: int) -> bool:
        random = np.random.default_rng(seed)
        deadline = time.process_time() + SECONDS
        try:
            while True:
                attempt(claim, random, deadline)
        except StopError as stop:
            return stop.args[0]

    return search


def targeted(claim: Claim, random: np.random.Generator, deadline: float) -> None:
    """Hypothesis spends half of a run's examples on climbing."""
    unit = st.fractions(0, 1, max_denominator=100).map(float)

    @hypothesis.seed(int(random.integers(2**32)))
    @hypothesis.settings(
        max_examples=500, deadline=None, database=None, suppress_health_check=list(hypothesis.HealthCheck)
    )
    @hypothesis.given(st.data())
    def attempt(data: st.DataObject) -> None:
        def draw(*shape: int) -> np.ndarray:
            count = math.prod(shape)
            return np.reshape(data.draw(st.lists(unit, min_size=count, max_size=count)), (*shape, 1))

        batch = instances(claim, data.draw(st.integers(1, MOST_STATES)), data.draw(st.integers(2, 3)), draw)
        hypothesis.target(float(heights(claim, batch, deadline)[0]))

    attempt()


def evolution(claim: Claim, random: np.random.Generator, deadline: float) -> None:
    """SciPy's defaults, on one shape, with a whole population scored at once."""
    shape = int(random.integers(1, MOST_STATES + 1)), int(random.integers(2, 4))
    lengths = []

    def measure(*lead: int) -> np.ndarray:
        lengths.append(math.prod(lead))
        return np.ones((*lead, 1))

    def loss(points: np.ndarray) -> np.ndarray:
        parts = iter(np.split(points.copy(), np.cumsum(lengths)))
        return -heights(claim, instances(claim, *shape, lambda *lead: next(parts).reshape(*lead, -1)), deadline)

    instances(claim, *shape, measure)
    options = {"maxiter": 100, "polish": False, "vectorized": True, "updating": "deferred"}
    differential_evolution(loss, [(0, 1)] * sum(lengths), seed=random, **options)


def main() -> None:
    table_header()
    for title, claims in {"Hard claims": hard_corpus, "Altered bounds": corpus}.items():
        summary(f"{title}, Hypothesis with `target()`", until_stopped(targeted), claims.FALSE, range(1))
        summary(f"{title}, SciPy's differential evolution", until_stopped(evolution), claims.FALSE, range(1))
