import os
import threading

import numpy as np
import pytest

import npgverify as npg
from benchmarks import corpus
from npgverify import Algorithm, Claim
from npgverify.catalogue.papers import CLAIMS
from npgverify.search import falsifying, rounds
from npgverify.search.drafts import batch_of, draft_of
from npgverify.search.findings import Findings
from npgverify.search.sampling import Sampler
from npgverify.search.simulation import scores
from npgverify.search.space import space_of

WITHOUT_A_RATIO = (  # their sides are equal, or one is 0
    "lemma-3.2",
    "lemma-3.3",
    "kakade-langford-2002-lemma-6-1",
    "puterman-1994-theorem-6-4-6",
    "scherrer-2016-theorem-3",
)
OTHER_CLAIMS = [
    Claim("sum(j, 0, k, gap[j]) <= prod(j, 1, k, 1 + 1/j)*H*eta_k", step="eta/(1 + gap)"),
    Claim("gap <= H", algorithm=Algorithm.projected_gradient("eta")),
    Claim("gap + 1 <= 3*H", algorithm=Algorithm.terminated(stop=1)),
    Claim("T_distance + T_slope + T_inverse_norm <= 10^9*T_star_inverse_norm"),
]


# Floats lose the gradient of Lemma 8 where a probability is within 1e-16 of 1, which the sampler draws.
SCORED = [claim for name, claim in CLAIMS.items() if name != "mei-2020-lemma-8"]


@pytest.mark.parametrize("claim", [*SCORED, *OTHER_CLAIMS], ids=lambda claim: claim.name[:45])
def test_float_scores_agree_with_balls(claim):
    space = space_of(claim)
    sampler = Sampler(claim, space, int(min(3, space.ranges["S"][1])), 2, 40, np.random.default_rng(1))
    batch, compared = sampler.sample(300), 0
    drafts = [draft_of(claim, batch, i, 1e-3) for i in range(300)]
    table = scores(claim, batch_of(claim, drafts), 41 if "kappa" in claim.let else 4)[:-1]
    for k, i in np.argwhere((np.abs(table) > 1e-4) & (np.abs(table) < 20))[::-1][:200:25]:
        outcome = drafts[i].examined(claim, [int(k)])
        witness = outcome.violation or outcome.tightest
        if witness and witness.ratio and witness.ratio != 1:
            assert float(witness.ratio) == pytest.approx(np.exp(table[k, i]), rel=1e-3)
            compared += 1
    assert compared or claim.name in WITHOUT_A_RATIO


@pytest.mark.parametrize("name", corpus.FALSE)
def test_each_false_claim_of_the_corpus_has_its_counterexample(name):
    assert npg.check(corpus.FALSE[name], **corpus.counterexamples()[name]).verdict == "refuted"


@pytest.mark.parametrize("name", corpus.TRUE)
def test_true_claims_are_not_refuted(name):
    verdict = npg.falsify(corpus.TRUE[name], instances=4000)
    assert (verdict.verdict, verdict.search["tried"]) == ("not-refuted", 4000)
    assert verdict.tightest.ratio <= 1 and "gamma" in verdict.search["ranges"]


@pytest.mark.parametrize(("name", "states"), [("Lemma A.2", 1), ("Theorem 3.1", 3), ("Theorem 3.2 part 2", 3)])
def test_counterexamples_are_small(name, states):
    certificate = npg.falsify(corpus.FALSE[name], instances=2_000_000).certificate
    mdp = certificate.mdp
    numbers = [
        mdp.gamma,
        *mdp.rho,
        *certificate.parameters.values(),
        *np.ravel(mdp.rewards),
        *np.ravel(mdp.transitions),
    ]
    assert mdp.n_states <= states and max(number.denominator for number in numbers) <= 1000
    assert npg.replay(certificate).verdict == "refuted"


@pytest.mark.parametrize(
    "given",
    ["A == 7", "S == 4", "gamma == 2/7", "H >= 1000", "k >= 3000", "eta == log(A)", "eta >= 50*H", "1 < c < 1.001"],
)
def test_hypotheses_are_met_by_construction(given):
    verdict = npg.falsify("gap <= 0*c", given=given, params="c", instances=2000)
    assert verdict.verdict == "refuted" == npg.replay(verdict.certificate).verdict


@pytest.mark.parametrize(
    "text", ["V[k+1] - V >= 0", "gap + H - H >= gap", "exp(-1000*k - 1000) > 0", "sum_a(pi*Adv) == 0"]
)
def test_float_artefacts_are_not_reported(text):
    assert npg.falsify(text, instances=300).verdict == "not-refuted"


def test_a_strict_claim_fails_at_an_equality_and_empty_ones_say_so():
    assert npg.falsify("gap[k+1] < gap", instances=2000).verdict == "refuted"
    for given in ("S < 1", "gap > H"):
        assert npg.falsify("gap <= 0", given=given, instances=200).verdict == "not-applicable"


@pytest.mark.parametrize("claim", ["theorem-3.2b", "exact-rate"])
def test_any_number_of_workers_gives_the_same_result(claim):
    one, two = (npg.falsify(claim, instances=2_000, seed=3, jobs=jobs).to_json() for jobs in (1, 2))
    assert one == two


@pytest.mark.parametrize("step", ["eta/sqrt(k)", "-eta"])
def test_a_step_that_never_has_a_value_is_an_error(step):
    with pytest.raises(npg.InputError, match="at k = 0"):
        npg.falsify("gap <= gap[0]", step=step, instances=100)


def test_an_interrupt_returns_the_best_so_far(monkeypatch):
    def interrupted(claim, space, itinerary, deadlines):
        if itinerary.plan.seed[1:] == (1, 1):
            raise KeyboardInterrupt
        return rounds.run_round(claim, space, itinerary, deadlines)

    monkeypatch.setattr(falsifying, "run_round", interrupted)
    verdict = npg.falsify("lemma-a.2-repaired")
    assert verdict.verdict == "not-refuted" and verdict.search["interrupted"] and verdict.tightest


def test_a_dask_cluster_gives_the_same_result_though_a_worker_dies(monkeypatch):
    from distributed import Client, LocalCluster

    expected = npg.falsify("exact-rate", instances=16_000).to_json()
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster,
        Client(cluster) as client,
    ):
        victim, killed = min(client.run(os.getpid).values()), threading.Event()
        record = Findings.record

        def record_then_kill(search, report):
            if not killed.is_set():
                killed.set()
                os.kill(victim, 9)
            record(search, report)

        monkeypatch.setattr(Findings, "record", record_then_kill)
        assert npg.falsify("exact-rate", instances=16_000, scheduler=cluster.scheduler_address).to_json() == expected
        assert killed.is_set()


def test_a_rate_that_fails_only_below_the_range_of_floats():
    certificate = npg.falsify("gap <= 100*H*A*exp(-1.001*eta*Delta*k)", given="S == 1", instances=500_000).certificate
    assert certificate.witness.left < 1e-300 and certificate.mdp.n_actions == 2
