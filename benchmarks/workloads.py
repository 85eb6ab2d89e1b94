"""Work that the last release can do too. As a script it serves timings, with whichever npgverify is on its path."""

import sys
import time
import warnings
from contextlib import nullcontext
from functools import cache, partial

import numpy as np

import npgverify
from npgverify import Algorithm, families

model = cache(families.paper)
ONE_OVER_K = "sup_gap <= (H*log(A)/eta + gamma*H^2)/k"


def run(states, actions, steps, engine, **options):
    npgverify.run(model(states, actions), steps, engine=engine, digits=50, **options)


def search(text, instances, **options):
    assert npgverify.falsify(text, instances=instances, **options).verdict == "not-refuted"


def score(size, steps, count):
    """Draw instances, find their optima, run them and score the claim, as the search does for each batch."""
    from npgverify.search.sampling import Sampler
    from npgverify.search.simulation import scores
    from npgverify.search.space import space_of

    try:
        from npgverify.engines.batch import compiled_loops
    except ImportError:  # the last release
        compiled_loops = nullcontext
    claim = npgverify.Claim("gap <= (log(A)/eta + H^2)/k", ["k >= 1", "A == 2"], parameters={"eta": 1})
    sampler = Sampler(claim, space_of(claim), size, 2, steps, np.random.default_rng(0))
    with compiled_loops():
        for _ in range(5):
            scores(claim, sampler.sample(count), steps)


WORK = {
    "NPG, floats, 3×2": partial(run, 3, 2, 3000, "float"),
    "NPG, floats, 70×10": partial(run, 70, 10, 1000, "float"),
    "NPG, mpmath, 10×4": partial(run, 10, 4, 100, "mp"),
    "NPG, balls, 3×2": partial(run, 3, 2, 2000, "ball"),
    "NPG, balls, 70×10": partial(run, 70, 10, 20, "ball"),
    "Increasing step, floats, 10×4": partial(run, 10, 4, 2000, "float", algorithm=Algorithm.increasing()),
    "Adaptive step, floats, 70×10": partial(run, 70, 10, 500, "float", adaptive="1"),
    "Adaptive step, balls, 10×4": partial(run, 10, 4, 100, "ball", adaptive="1"),
    "Policy iteration, floats, 70×10": partial(run, 70, 10, 500, "float", algorithm=Algorithm.policy_iteration()),
    "Value iteration, balls, 10×4": partial(run, 10, 4, 300, "ball", algorithm=Algorithm.value_iteration()),
    "Projected gradient, floats, 70×10": partial(run, 70, 10, 500, "float", algorithm=Algorithm.projected_gradient()),
    "Projected gradient, balls, 10×4": partial(run, 10, 4, 60, "ball", algorithm=Algorithm.projected_gradient()),
    "`check`, 10×4": lambda: npgverify.check(ONE_OVER_K, model(10, 4), 300, given="k >= 1"),
    "`check` at each state and action": lambda: npgverify.check("Q <= Q[k+1]", model(10, 4), 40),
    "`falsify`, constant step": partial(search, ONE_OVER_K, 150_000, given="k >= 1"),
    "`falsify`, adaptive step": partial(search, "sup_gap[k+1] <= (gamma + exp(-1))*sup_gap", 100_000, adaptive="1"),
}
FASTER = {
    "`audit()`, in a process that has started": npgverify.audit,
    "Search's instance-steps, 2,048 of 3×2, 200 steps": partial(score, 3, 200, 2048),
    "Search's instance-steps, 64 of 3×2, 3,000 steps": partial(score, 3, 3000, 64),
    "Search's instance-steps, 256 of 12×2, 20 steps": partial(score, 12, 20, 256),
}
"""What must now take a third of the time."""


def serve() -> None:
    """For each name that comes in, the CPU seconds that its work takes."""
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        start = time.process_time()
        (WORK | FASTER)[line.strip()]()
        print(time.process_time() - start, flush=True)


if __name__ == "__main__":
    serve()
