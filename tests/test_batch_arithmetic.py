"""The search's compiled loops against NumPy's, and its wide floats against balls."""

from fractions import Fraction

import numpy as np
import pytest
from mpmath import log

from npgverify import Algorithm, Claim
from npgverify.arithmetic import wide_floats
from npgverify.engines import batch_run
from npgverify.engines.batch import compiled_loops, solve
from npgverify.engines.batch_run import BatchRun
from npgverify.search.drafts import Action, Draft, batch_of
from npgverify.search.sampling import Sampler
from npgverify.search.simulation import Lens, scores
from npgverify.search.space import space_of

METHODS = {
    "constant": {},
    "growing": {"step": "eta*(k + 1)"},
    "adaptive": {"algorithm": Algorithm.adaptive("1", multiple=2)},
    "greedy": {"algorithm": "policy-iteration"},
}


def drawn(claim, size, width, count):
    return Sampler(claim, space_of(claim), size, width, 5, np.random.default_rng(size)).sample(count)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("size", "width", "count"), [(1, 2, 16), (3, 2, 45), (7, 3, 64)])
def test_a_compiled_run_is_numpys(method, size, width, count, monkeypatch):
    monkeypatch.setattr(batch_run, "_ENTRIES_BETWEEN_CHECKS", 2 * size * width * size * count)  # so that it resumes
    claim = Claim("gap <= H", "eta <= 3", **METHODS[method])
    runs = []
    for wanted in (False, True):
        with compiled_loops(wanted=wanted), np.errstate(all="ignore"):
            runs.append(BatchRun(claim.rule, drawn(claim, size, width, count), 6, keep_policies=True, keep_steps=True))
    plain, compiled = runs
    for ours, theirs in zip(compiled.batch.optimum, plain.batch.optimum, strict=True):
        assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-9)
    assert compiled.gaps == pytest.approx(plain.gaps, rel=1e-6, abs=1e-9)
    assert compiled.masses[:2] == pytest.approx(plain.masses[:2], rel=1e-6, abs=1e-12)
    assert plain.gaps[1].max() > 0 or (method, size) == ("greedy", 1)


@pytest.mark.parametrize("density", [0, 0.03, 0.2, 1])
def test_sparse_elimination_is_lapacks(density):
    random = np.random.default_rng(0)
    chances = random.random((5, 30, 30)) * (random.random((30, 30)) < density) / 30
    right = random.random((5, 30, 1))
    systems = np.concatenate([np.eye(30) - chances, right], axis=2)
    with compiled_loops():
        ours = solve(np.ascontiguousarray(systems.transpose(1, 2, 0)))
    assert pytest.approx(np.linalg.solve(systems[..., :30], right)[..., 0], rel=1e-12) == ours.T


def action(reward, to, copies=1):
    return Action(Fraction(reward), tuple(map(Fraction, to)), copies)


DEEP = Draft(
    (
        (action(1, ["1/2", "1/2", 0]), action(0, [0, 0, 1], 9)),
        (action("1/2", [1, 0, 0], 9), action("1/4", [0, 1, 0])),
        (action(1, [0, 0, 1]), action(0, [0, 0, 1], 9)),
    ),
    (Fraction(1, 2), Fraction(1, 2), Fraction(0)),
    Fraction(1, 2),
    {"eta": Fraction(900)},
)


@pytest.mark.parametrize(
    "text",
    [
        "gap <= exp(-eta*Delta*k)",
        "state_gap^2 <= sqrt(sup_gap)*1e-2000",
        "gap - gap[k+1] <= abs(-gap/3)",
        "pi_min^0.5 <= bad_mass",
        "sum(j, 3, k, gap[j]) <= prod(j, 4, k, gap[j]^0.5)",
        "max_s(max_a(next(state_gap))) <= min(gap, 1e-900)",
        "-log(gap) <= max_s(KL(pi[0], pi))",
        "pi_min <= min_s(min_a(softmax(-3000*regret)))",
        "recurrence(x, 1, x*exp(-500)) <= if(gap > 1e-700, gap, 10^-800)",
    ],
)
def test_wide_scores_agree_with_balls(text):
    claim = Claim(text)
    score = scores(claim, batch_of(claim, [DEEP]), 8, Lens(is_wide=True))[7, 0]
    outcome = DEEP.examined(claim, [7])
    exact = float(log((outcome.violation or outcome.tightest).ratio))
    far = abs(exact) - 1000
    assert score == pytest.approx(exact if far <= 0 else np.sign(exact) * (1000 + np.log1p(far)), rel=1e-9)
    assert scores(claim, batch_of(claim, [DEEP]), 8)[7, 0] != pytest.approx(score)


def test_wide_floats_keep_plain_ones_plain_and_have_no_value_where_those_have_none():
    tiny = wide_floats.exp(np.array([-5000.0, 0.0]))
    with np.errstate(all="ignore"):
        assert wide_floats.ENTRYWISE["/"](tiny, tiny).tolist() == [1, 1]
        assert wide_floats.ENTRYWISE["-"](tiny, tiny).tolist() == [0, 0]
        assert np.isnan(wide_floats.ENTRYWISE["/"](tiny, np.zeros(2))).all()
        assert np.isnan(wide_floats.ENTRYWISE["sqrt"](wide_floats.ENTRYWISE["neg"](tiny))).all()
