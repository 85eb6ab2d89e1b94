"""`tighten`, against constants that are known in closed form."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import npgverify
from benchmarks.constants_corpus import BANDIT, GROWING, SHARP, SLOW, bound
from npgverify import Claim, InputError
from npgverify.report.blocks import Heading
from npgverify.report.terminal import to_text
from npgverify.report.tightening import tightening
from npgverify.search.tightening import searching, tighten
from npgverify.search.tightening.ladder import OVER_LONG_RANGE, OVER_SHORT_RANGE, SHARES, grows_steadily


def tightened(claim, instances=4000, constant="c"):
    """Whatever it finds must replay, at exactly the value that it names."""
    result = tighten(claim, constant, None, seed=0, jobs=1, instances=instances)
    data = json.loads(json.dumps(result.to_json()))
    if result.certificate:
        assert npgverify.replay(data["certificate"]).verdict == "refuted"
        assert Fraction(data["certificate"]["parameters"][constant]) == Fraction(data["refuted_at"])
        assert Fraction(data["refuted_at"]) == result.refuted_at
    return result


def words(result):
    blocks = tightening(result)
    assert isinstance(blocks[0], Heading)
    return " ".join(to_text(blocks).split())


@pytest.mark.parametrize(("name", "instances"), [("greedy loss", 8000), ("power of H", 1500)])
def test_it_comes_close_from_below(name, instances):
    known = SHARP[name]
    result = tightened(known.claim, instances)
    assert 0.98 * known.value <= result.refuted_at < known.value
    assert not (result.unbounded or result.larger_is_harder)
    assert "lower bound on the best constant" in words(result)


@pytest.mark.parametrize(
    ("claim", "best"),
    [
        (SHARP["Pinsker"].claim, 2),
        (bound("gamma <= 1/c"), 1),  # though it fails at every negative c too
    ],
)
def test_where_larger_is_harder_it_comes_close_from_above(claim, best):
    result = tightened(claim, 1500)
    assert best < result.refuted_at <= 1.02 * best
    assert result.to_json()["larger_is_harder"] and not result.tends_to_zero
    assert "smallest value refuted" in words(result)


def test_a_constant_in_the_step():
    result = tightened(SHARP["in the step"].claim, 200)
    assert result.refuted_at == pytest.approx(math.log(9), rel=2e-3)


def test_a_constant_in_a_hypothesis():
    result = tightened(Claim("exp(-x) <= 1/10", "x >= c", params=["x", "c"]), 1000)
    assert result.refuted_at == pytest.approx(math.log(10), rel=2e-2) and result.refuted_at < math.log(10)


def test_an_integer_stays_whole():
    assert tightened(bound("3*gap <= c*H", c="c:integer"), 1000).refuted_at == 2
    least = tightened(bound("gap >= c*sup_gap", c="c:integer"), 200)
    assert least.refuted_at == 1 and not least.tends_to_zero


def test_hypotheses_may_bound_the_constant():
    result = tightened(bound("gap <= c*H", "c <= 1/2"))
    assert result.refuted_at == Fraction(1, 2) and result.at_end_of_range and not result.unbounded


@pytest.mark.parametrize("more", [{"let": {"c": "1/2"}}, {"parameters": {"c": "1/2"}}])
def test_a_definition_or_a_value_is_freed(more):
    result = tightened(Claim("x*(1 - x) <= c", params="x", **more), 1000)
    assert 0.249 <= result.refuted_at < 0.25
    assert "c stood for 1/2" in words(result)


def test_growth_is_shown_on_a_ladder():
    result = tightened(GROWING["log A"].claim, 10_000)
    assert result.unbounded and result.along == ("A",)
    assert [float(rung.value) for rung in result.ladder] == pytest.approx(
        [math.log(rung.sizes["A"]) for rung in result.ladder], rel=1e-2
    )
    assert "grow without bound along A" in words(result)


@pytest.mark.parametrize("claim", [SLOW["1 - 1/log A"].claim, bound("min(log(A), 30) <= c")])
def test_slow_convergence_is_not_growth(claim):
    assert not tightened(claim, 10_000).unbounded


def test_a_number_in_the_claim_may_stop_the_growth_beyond_the_search():
    result = tightened(Claim("min(x, 1e9) <= c", params=["x", "c"]), 10_000)
    assert result.still_moving and not result.unbounded


@pytest.mark.parametrize(
    ("size", "end", "grows"),
    [
        (np.log, 1e15, True),
        (lambda x: np.sqrt(np.log(x)), 1e15, True),
        (np.sqrt, 5e6, True),
        (np.log, 2000, True),
        (lambda x: x**2 - x, 2000, True),
        (lambda x: 1 - 1 / x, 2000, False),
        (lambda x: 1 - 1 / np.sqrt(np.log(x)), 1e15, False),
        (lambda x: np.sqrt(x) / (np.sqrt(x) + 10), 2000, False),
        (lambda x: np.sqrt(x) / (np.sqrt(x) + 40), 2000, False),
        (lambda x: np.minimum(x, 3e5), 5e6, False),
    ],
)
def test_the_rule_for_growth(size, end, grows):
    sizes = size(2 * (end / 2) ** np.array(SHARES))
    assert grows_steadily(sizes, SHARES, OVER_SHORT_RANGE if end < 1e4 else OVER_LONG_RANGE) == grows


def test_values_that_tend_to_zero():
    result = tightened(bound("1/A >= c"), 10_000)
    assert result.tends_to_zero and not result.unbounded and result.along == ("A",)
    assert "tend to 0" in words(result)


@pytest.mark.parametrize("claim", [bound("gap <= c*k"), bound("KL(p, q) <= c*TV(p, q)")])
def test_one_instance_for_every_value(claim):
    result = tightened(claim)
    assert result.unbounded and result.every_value
    assert "for every value of c" in words(result) and "no proof" in words(result)


@pytest.mark.parametrize(("given", "why"), [("c >= 1", "confirmed no failure"), ("gap > 2*H", "meets the hypotheses")])
def test_nothing_refuted(given, why):
    result = tightened(bound("gap <= c*H", *BANDIT, given), 200)
    data = result.to_json()
    assert (data["refuted_at"], data["certificate"], data["unbounded"]) == (None, None, False)
    assert why in words(result) and "not-refuted" not in words(result)


@pytest.mark.parametrize(
    ("claim", "constant", "message"),
    [
        (bound("gap <= H"), "c", "does not depend on c"),
        (bound("gap <= H", "c > 0"), "c", "does not depend on c"),
        (bound("gap <= c*H"), "C", "Did you mean 'c'"),
        (bound("gap <= c*H"), "H", "built-in"),
        (bound("TV(p, q) <= c"), "p", "must be a number"),
        (bound("gap <= c*H", "c == 2"), "c", "fixes c"),
        (bound("sum_s(d) == c"), "c", "in an equation"),
        (Claim("gap <= c*H", "k >= 1", params="c", update="pi*exp(eta*Q)"), "c", "not a policy"),
    ],
)
def test_what_cannot_be_tightened(claim, constant, message):
    with pytest.raises(InputError, match=message):
        tightened(claim, constant=constant)


def test_the_seed_settles_the_result():
    claim = SHARP["Pinsker"].claim
    assert tightened(claim, 200).to_json() == tightened(claim, 200).to_json()


def test_an_interruption_gives_the_best_so_far(monkeypatch):
    rounds = iter([searching.ascend])

    def interrupted_in_the_second(*task):
        for ascend in rounds:
            return ascend(*task)
        raise KeyboardInterrupt

    monkeypatch.setattr(searching, "ascend", interrupted_in_the_second)
    result = tightened(SHARP["first gap"].claim)
    assert result.interrupted and 0.5 < result.refuted_at < 1
    assert "interrupted" in words(result)


def test_the_command_declares_its_constant_and_reads_latex(cli, tmp_path):
    claim = r"V^*(\rho) - V^{\pi_0}(\rho) \le \frac{K}{1-\gamma}"
    result = cli(
        "tighten",
        claim,
        "--constant",
        "K",
        "--instances",
        3000,
        "--json",
        "--out",
        tmp_path,
        "--html",
        tmp_path / "k.html",
    )
    assert result.status == 0 and result.json["constant"] == "K" and result.json["unbounded"] is False
    assert 0.9 < float(result.json["refuted_at"]) < 1
    assert cli("replay", *tmp_path.glob("*.json")).status == 0
    assert "lower bound on the best constant" in (tmp_path / "k.html").read_text(encoding="utf-8")


def test_a_constant_that_is_defined_beside_the_bound_is_freed():
    result = npgverify.tighten(r"gap_0 \le C_1 H, \text{ where } C_1 = 5", "C_1", instances=1000)
    assert result.freed_from == "5" and result.refuted_at < 1


@pytest.mark.parametrize("claim", [bound("H/2*c <= H <= c*H", "c > 0"), bound("gamma <= c - c^2/8")])
def test_a_claim_that_is_true_between_two_values_is_not_called_hopeless(claim):
    result = tightened(claim, 500)
    assert not (result.unbounded or result.tends_to_zero or result.every_value)
    assert "not monotone" in words(result)


def test_a_margin_too_small_to_show_is_still_a_margin():
    result = tightened(Claim("1 <= 1 + 1e-70 - c", "c > 0", params="c"), 200)
    assert result.refuted_at < 1e-10 and not result.every_value


def test_the_resolution_of_floats_is_not_taken_for_the_constant():
    result = tightened(bound("1 - 1/A <= 1 - exp(-c)"), 3000)
    assert (result.still_moving or result.unbounded) and "Nothing is proved of the values" not in words(result)


def test_any_hypothesis_may_bound_the_constant():
    assert tightened(bound("gamma <= c", "2*c <= 1"), 500).refuted_at == pytest.approx(0.5, rel=2e-2)


def test_rounding_at_huge_values_does_not_turn_the_direction():
    assert not tightened(bound("gamma <= (1 + 1/c)^c/e", "c >= 1"), 500).larger_is_harder
