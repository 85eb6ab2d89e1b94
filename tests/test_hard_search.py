"""The parts of the search that are for hard claims: growing, fitting, guides, polishing, and the budget."""

import numpy as np
import pytest

import npgverify as npg
from benchmarks.hard_corpus import FALSE, TRUE
from npgverify import Claim, deadlines
from npgverify.derivation import verifying
from npgverify.engines.batch import Batch
from npgverify.search import timing
from npgverify.search.drafts import TOLERANCES, draft_of
from npgverify.search.falsifying import falsify
from npgverify.search.fitting import Fitting, _capped
from npgverify.search.growing import Repeat, Start, grown, random_repeat
from npgverify.search.guides import Guide
from npgverify.search.itineraries import Itinerary, itinerary_of
from npgverify.search.planning import Plan
from npgverify.search.rounds import run_round
from npgverify.search.sampling import Sampler
from npgverify.search.simulation import Lens
from npgverify.search.space import space_of
from npgverify.search.timing import Deadlines


def drawn(claim, size, count=40):
    return Sampler(claim, space_of(claim), size, 2, 3, np.random.default_rng(0)).sample(count)


def one_round(claim, size, steps, **options):
    itinerary = Itinerary(Plan((0,), size, 2, steps, 128, 128 * 12, thorough=False), is_compiled=True, **options)
    return run_round(claim, space_of(claim), itinerary, Deadlines()).found


def test_a_row_of_layers_is_a_chain():
    targets = np.array([[1, 0], [2, 0], [2, 2]])
    moves = np.eye(3)[targets][..., None]
    small = Batch(np.ones((3, 2, 1)), moves, np.ones((3, 2, 1)), np.eye(3)[0][:, None], np.array([0.5]), {})
    restarting = grown(small, Repeat(1, 1, 3, Start.FIRST, onward=2, is_discounted=True))
    assert restarting.moves[..., 0].argmax(axis=2).tolist() == [[1, 0], [2, 0], [3, 0], [4, 0], [4, 4]]
    assert restarting.reward[:, 0, 0].tolist() == [1, 0.25, 0.5, 1, 1]
    stepping_back = grown(small, Repeat(1, 1, 3, Start.FIRST, onward=2, back=0))
    assert stepping_back.moves[:, 1, :, 0].argmax(axis=1).tolist() == [0, 0, 1, 2, 4]


def test_grown_models_are_models_and_twins_keep_their_values():
    random = np.random.default_rng(0)
    for size in (1, 2, 3, 5) * 10:
        small = drawn(Claim("gap <= H"), size)
        repeat = random_repeat(random, size, 4)
        large = grown(small, repeat)
        assert len(large.rho) == repeat.size(size)
        assert large.moves.sum(axis=2) == pytest.approx(1) and large.rho.sum(axis=0) == pytest.approx(1)
        if repeat.onward is None:
            assert large.optimum.values.max(axis=0) == pytest.approx(small.optimum.values.max(axis=0))


@pytest.mark.parametrize(
    "hypothesis",
    [
        "rho == 1/S",
        "rho_min == 1/(3*S)",
        "max_s(rho) <= 2/S",
        "max_n(exp(-4) - P) <= 0",
        "max_n(P) == 1",
        "max_n(P) <= 1/3",
        "0.4 <= reward <= 0.45",
        "reward == 0 or reward == 1",
    ],
)
def test_balls_agree_that_fitted_models_meet_their_hypothesis(hypothesis):
    claim = Claim("gap <= H", assume=hypothesis)

    def share_met(batch):
        drafts = ([draft_of(claim, batch, i, tolerance) for tolerance in TOLERANCES] for i in range(len(batch)))
        return np.mean([any(draft.examined(claim, [0]).met for draft in one) for one in drafts])

    before = drawn(claim, 5, 12)
    with np.errstate(all="ignore"):
        after = Fitting(claim, np.random.default_rng(1)).fitted(before)
    assert share_met(after) > max(0.7, share_met(before))


@pytest.mark.parametrize(
    ("name", "size", "steps", "options"),
    [
        ("size: one bad state among many", 2, 3, {"goes_on": True}),
        ("size: sixteen greedy steps suffice", 4, 20, {"goes_on": True, "guide": Guide(from_outside=True, delay=1e-3)}),
        ("deep: no prefactor in the end", 1, 100, {"lens": Lens(is_wide=True)}),
    ],
)
def test_a_round_needs_the_part_that_is_made_for_a_hard_claim(name, size, steps, options):
    claim = FALSE[name]
    assert one_round(claim, size, steps) is None
    found = one_round(claim, size, steps, **options)
    assert found.draft.examined(claim, [found.k]).violation


def test_a_cap_spills_into_the_next_states():
    chances = np.array([[0.0, 0.1], [0, 0], [0, 0.7], [1, 0.2], [0, 0]])
    capped = _capped(chances, np.full(2, 0.75), 0)
    assert np.allclose(capped.T, [[0.2, 0, 0, 0.4, 0.4], [0.1, 0, 0.4, 0.4, 0.1]])


def test_polishing_climbs_a_narrow_ridge_to_its_top():
    ridge = "(log(x) - 3)^2 + 1000*(log(y) - 2*log(x))^2 + 1000*(log(z) + log(y))^2"
    claim = Claim(f"1/(1 + {ridge}) <= 0.999999", ["x > 0", "y > 0", "z > 0"], params=["x", "y", "z"])
    assert one_round(claim, 1, 0) is None
    assert float(one_round(claim, 1, 0, goes_on=True).draft.parameters["x"]) == pytest.approx(np.exp(3), rel=2e-3)


def test_repeated_states_are_shrunk_to_the_fewest():
    found = one_round(FALSE["size: one bad state among many"], 2, 3, repeat=Repeat(0, 0, 90, Start.EACH))
    assert found.draft.shape[0] == 26


@pytest.mark.parametrize(
    ("text", "given", "improving"),
    [
        ("gap <= 1e9", [], {"gamma": "up"}),
        ("c/(1 + c) <= 1", ["c > 0"], {"c": "up"}),
        ("k <= 1e9", [], {"k": "up"}),
        ("c <= 2", ["0 < c <= 1"], {"c": "up"}),
    ],
)
def test_not_refuted_says_where_the_margin_was_improving(text, given, improving):
    verdict = npg.falsify(text, given=given, params="c", instances=2000)
    assert verdict.to_json()["search"]["improving"].items() >= improving.items()
    assert f"{next(iter(improving))} grew" in verdict.notes[1]


def test_a_summit_is_not_said_to_be_improving():
    verdict = npg.falsify("c*(1 - c) <= 1", given="0 < c < 1", params="c", instances=2000)
    assert verdict.search["improving"] == {}


class Clock:
    """It ticks each time that it is read, so a test counts checks of the deadline and does not wait."""

    now = 0

    def time(self):
        self.now += 1
        return self.now


@pytest.mark.parametrize(
    "work",
    [
        lambda: npg.check("gap[100000] <= H", "fork", 0, parameters={"eta": 1}),
        lambda: npg.check("sum(j, 1, 900000, 1/j) <= 20", None, 0),
        lambda: npg.check("recurrence(x, 0, x + 1)[900000] >= 0", None, 0),
        lambda: npg.check("k >= 0", None, 900000),
    ],
)
def test_long_work_in_balls_heeds_a_deadline(work, monkeypatch):
    monkeypatch.setattr(deadlines, "time", Clock())
    with pytest.raises(deadlines.OutOfTime), deadlines.until(50):
        work()


@pytest.mark.parametrize("options", [{}, {"update": "softmax(log(pi) + eta*Q)"}])
def test_a_budget_too_short_for_its_k_is_undecided_and_says_so(options):
    verdict = npg.falsify("gap <= 0", given="k >= 190000", budget=0.3, **options)
    assert verdict.verdict == "undecided" and "the budget ended" in verdict.notes[1]


def test_a_ceiling_in_a_steep_bound_does_not_hide_its_late_steps():
    claim = Claim("exp(eta*k) <= exp(eta*ceil(c))", ["eta >= 20", "eta <= 21", "19.5 <= c <= 20"], params="c")
    assert one_round(claim, 1, 30).k > 20


def test_a_run_is_as_long_as_a_hypothesis_on_k_and_s_asks():
    certificate = npg.falsify("gap <= H/2", given=["k >= 100*S", "S >= 2"], instances=64).certificate
    assert certificate.witness.k >= 100 * certificate.mdp.n_states


@pytest.mark.parametrize("text", ["gap <= H", "V(pi)*1e-400 <= H"])
def test_no_round_on_a_large_model_needs_much_memory(text):
    claim = Claim(text, ["S == 200", "k >= 2*S"])
    for number in range(20):
        itinerary = itinerary_of(claim, space_of(claim), 0, number, may_compile=True)
        is_dense = itinerary.lens.is_wide or "V" in text
        assert itinerary.plan.batch * itinerary.plan.steps * 200 ** (1 + is_dense) < 1e8


def test_a_last_search_with_no_time_does_not_undo_an_earlier_one(monkeypatch):
    budgets = iter([5, 5, 1e-9])
    monkeypatch.setattr(timing, "_LEAST_GRACE_SECONDS", 0)
    monkeypatch.setattr(verifying, "falsify", lambda claim, *_: falsify(claim, next(budgets), 64, 0))
    verdict = npg.verify("sum_s(stationary(pi)) <= 2")
    assert (verdict.verdict, verdict.search["tried"], next(budgets, None)) == ("not-refuted", 64, None)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in TRUE if "rounded up" in name or name.startswith("deep")])
def test_sharp_claims_survive_polishing_and_wide_floats(name):
    assert npg.falsify(TRUE[name], budget=4).verdict == "not-refuted"
