"""NPG given as an update formula, beside its kernel."""

import numpy as np

import npgverify
from benchmarks.timing import header, in_turns, row, shown
from benchmarks.workloads import ONE_OVER_K
from npgverify import Claim, families
from npgverify.engines.batch import compiled_loops
from npgverify.search.sampling import Sampler
from npgverify.search.simulation import scores
from npgverify.search.space import space_of

NPG = "softmax(log(pi) + eta*Q)"


def report(work: str, by_formula, by_kernel, target: float) -> None:
    formula, kernel = in_turns(by_formula, by_kernel)
    verdict = "met" if formula <= target * kernel else "MISSED"
    row(work, shown(formula), shown(kernel), f"{formula / kernel:.2f}", f"{target}: {verdict}")


def run(engine: str, states: int, actions: int, steps: int, target: float) -> None:
    mdp = families.paper(states, actions)

    def last_gap(**options):
        return npgverify.run(mdp, steps, engine=engine, digits=50, **options).gap[-1]

    assert abs(last_gap(update=NPG) / last_gap() - 1) < (1e-8 if engine == "float" else 1e-45)
    report(f"{steps:,} {engine} steps, {states}×{actions}", lambda: last_gap(update=NPG), last_gap, target)


def search(size: int, steps: int, count: int) -> None:
    by_formula, by_kernel = (Claim(ONE_OVER_K, "k >= 1", update=update) for update in (NPG, None))
    sampler = Sampler(by_kernel, space_of(by_kernel), size, 2, steps, np.random.default_rng(0))
    batch = sampler.sample(count)
    tables = [scores(claim, batch, steps).clip(-100) for claim in (by_formula, by_kernel)]
    assert np.isclose(*tables, atol=1e-6).mean() > 0.999
    work = f"The search's scores, {count:,} instances of {size}×2, {steps} steps"
    report(work, lambda: scores(by_formula, batch, steps), lambda: scores(by_kernel, batch, steps), 3)


def whole_search(instances: int) -> None:
    def falsify(**options):
        npgverify.falsify(ONE_OVER_K, given="k >= 1", instances=instances, **options)

    report(f"`falsify`, {instances:,} instances", lambda: falsify(update=NPG), falsify, 3)


def main() -> None:
    header("Work", "As `--update`", "By its kernel", "Ratio", "Target")
    for states, actions in ((3, 2), (10, 4), (70, 10)):
        run("float", states, actions, 1000, 3)
    for states, actions, steps in ((3, 2, 1000), (10, 4, 100), (70, 10, 30)):
        run("ball", states, actions, steps, 5)
    with compiled_loops():
        search(3, 200, 2048)
        search(1, 400, 256)
    whole_search(60_000)
