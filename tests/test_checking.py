import pytest
from hypothesis import given
from reference import models

import npgverify as npg
from npgverify import MDP, Claim, InputError, Notice, families


@pytest.mark.parametrize(
    ("text", "model", "verdict"),
    [
        ("gap <= sup_gap", "bandit", "holds"),
        ("gap < sup_gap", "bandit", "refuted"),
        ("gap == H*Delta*bad_mass", "bandit", "holds"),
        ("sum_a(pi) == 1", "garnet", "holds"),
        ("gap <= gamma^k*gap[0] + k*H", "paper:states=15", "holds"),
        ("V <= V[k+1]", "tied", "holds"),
        ("gap < H*exp(-k)", "bandit", "holds"),
        ("gap < (1 - 1e-60)*H*exp(-k)", "bandit", "refuted"),
        ("gap == H/(1 + exp(k))", "bandit", "undecided"),
        ("gap <= Delta", "all-dummy", "not-applicable"),
        ("gap <= 1/(k - k)", "bandit", "not-applicable"),
        ("gap <= gap[k-1]", "fork", "holds"),
        ("gap <= 100*H/k", "fork", "holds"),
        ("gap[2*k] <= gap[floor(k/2)]", "fork", "holds"),
        ("gap > 1 or k > 1", "bandit", "holds"),
        ("gap > 3 or k > 1", "bandit", "refuted"),
        ("all(j, 0, k, gap[j] > 1)", "bandit", "refuted"),
        ("gap != 5", "bandit", "refuted"),
        ("gap > 0", "all-dummy", "refuted"),
    ],
)
def test_verdicts(text, model, verdict):
    found = npg.check(text, model, 150 if "exp(-k)" in text else 12)
    assert found.verdict == verdict
    assert found.certificate is None or npg.replay(found.certificate).verdict == "refuted"


def test_the_first_failing_step_is_reported():
    # 10/(1 + e^k) is below 1e-3 from k = 10 on.
    assert npg.check("gap >= 1/1000", "bandit").certificate.k == 10


def test_the_tightest_step_is_reported():
    # k/(1 + e^(k/10)) is largest at k = 13.
    assert npg.check("gap <= 100/k", "bandit", parameters={"eta": "1/10"}).tightest.k == 13


def test_steps_without_a_value_are_counted_and_not_refutations():
    verdict = npg.check("gap <= 100/k", "bandit", 5)
    assert verdict.steps == 5 and "division by zero" in verdict.notes[0]


def test_an_empty_check_names_the_hypothesis():
    verdict = npg.check("gap <= 0", "fork", given="S == 1")
    assert verdict.verdict == "not-applicable" and "S == 1" in verdict.notes[0]


def test_claims_about_states_and_actions_say_where():
    witness = npg.check("pi[k+1] <= pi", "fork", given="regret > 0").witness
    assert witness.place == "k = 0, state start, action 1"


def test_a_check_goes_on_past_a_step_too_large_to_follow():
    assert npg.check("theorem-3.2a", "grid", 10).verdict == "holds"
    assert npg.check("adaptive-rate", "grid", 10).verdict == "undecided"


def test_rewards_are_rescaled_with_a_notice():
    with pytest.warns(Notice, match="rescaled"):
        assert npg.check("gap[0] == H/2", families.bandit((100, -100))).verdict == "holds"


def test_unequal_numbers_of_actions_leave_the_papers_setting():
    mdp = MDP([[1, 0], [0, 0]], [[[1, 0], [0, 1]], [[0, 1], [0, 1]]], 0.9, copies=[[1, 1], [1, 0]])
    assert npg.check("lemma-a.2", mdp).verdict == "not-applicable"


def test_the_other_step_convention_rescues_lemma_a_2():
    options = {"parameters": {"eta": "1/100"}}
    assert npg.check("lemma-a.2", "bandit", **options).certificate.id == "lemma-a.2"
    other = npg.check("lemma-a.2", "bandit", step="eta*H", **options)
    assert (other.verdict, other.claim.name) == ("holds", "lemma-a.2 (modified)")


def test_a_users_claim_cannot_borrow_an_id():
    verdict = npg.check(Claim("gap <= 0", name="lemma-3.1"), "bandit")
    assert verdict.certificate.id is None and npg.replay(verdict.certificate).verdict == "refuted"


@given(models(3))
def test_true_bounds_are_never_refuted(mdp):
    mdp = mdp.replace(copies=None)
    for identifier in ("lemma-a.2-repaired", "exact-rate", "lemma-3.2", "lemma-3.5-repaired"):
        assert npg.check(identifier, mdp, 2).verdict != "refuted"


def test_the_assertion_helper():
    assert npg.assert_holds("gap <= H", "fork").verdict == "holds"
    assert npg.assert_holds("gap <= H", instances=500).verdict == "not-refuted"
    for arguments, word in (
        (("gap <= 1", "fork"), "refuted"),
        (("gap <= Delta", "all-dummy"), "not-applicable"),
        (("gap <= 1",), "refuted"),
    ):
        with pytest.raises(AssertionError, match=word):
            npg.assert_holds(*arguments)


def test_nested_sums_are_limited_in_all():
    with pytest.raises(InputError, match="terms in all"):
        npg.check("sum(i, 0, 10^5, sum(j, 0, 10^5, i*j)) >= 0")


def test_a_parameter_needs_a_value_and_a_verdict_is_no_boolean():
    with pytest.raises(InputError, match="--set c="):
        npg.check("gap <= c", "bandit", params="c")
    with pytest.raises(TypeError):
        bool(npg.check("gap <= H", "bandit"))
