"""Claims off the audit's path: each has a verdict that is known by other means."""

import json
from fractions import Fraction

import pytest

import npgverify as npg
from npgverify import MDP, Claim, Undecided, families, limits
from npgverify.engines.source import RunSource

VALUE_ITERATION = "recurrence(x, 0, max_a(reward + gamma*next(x)))"
Q_ITERATION = "recurrence(x, 0, reward + gamma*next(max_a(x)))"


@pytest.mark.parametrize(
    ("text", "model", "verdict"),
    [
        ("V* - V <= 0", "bandit", "refuted"),
        ("|V* - V| <= H", "fork", "holds"),
        (f"max_s(abs(V_star - {VALUE_ITERATION})) <= gamma^k*H", "fork", "holds"),
        (f"max_s(abs(V_star - {VALUE_ITERATION})) <= gamma^(k + 1)*H", "fork", "refuted"),
        (f"{VALUE_ITERATION} == max_a({Q_ITERATION})", "garnet", "holds"),
        ("recurrence(x, rho, x/sum_s(x) + 1) <= 2", "garnet", "holds"),
        ("sum_a(1) == 2", "bandit", "holds"),
        ("sum_s(1) == 3 and next(2) == 2 and max_n(2) == 2", "fork", "holds"),
        ("sum_a(pi_star*log(pi_star/pi)) <= 0", "fork", "refuted"),
        ("sum_a(pi_star*(log(pi_star) - log(pi))) <= log(A)", "bandit", "holds"),
        ("sum_a(-log(pi_star)*pi_star) == 0", "bandit", "holds"),
        ("k*exp(-log(k)) == 1", "bandit", "holds"),
        ("V == sum_a(pi*Q)", "fork", "holds"),
        ("sum_a(pi*Adv) == 0", "garnet", "holds"),
        ("sum_s(d*sum_a(pi*Adv)) == 0", "garnet", "holds"),
        ("abs(V[k+1] - sum_a(pi*Q)[k+1]) <= 0", "tied", "holds"),
        ("V <= max_a(Q)", "chain", "holds"),
        ("V < sum_a(pi*Q)", "garnet", "refuted"),
        ("V == sum_a(pi[k+1]*Q)", "garnet", "refuted"),
        ("gap <= H and gap <= 1/(k - k)", "fork", "not-applicable"),
    ],
)
def test_verdicts(text, model, verdict):
    found = npg.check(text, model, 6)
    assert found.verdict == verdict
    assert found.certificate is None or npg.replay(found.certificate).verdict == "refuted"


@pytest.mark.parametrize(
    ("text", "given", "skipped", "why"),
    [
        ("gap <= 100/k", [], 1, "division by zero"),
        ("sum_a(pi*log(pi/pi_star)) <= 0", [], 14, "division by zero"),
        ("gap <= H", ["gap[k-2] > gap"], 2, "the hypothesis gap[k - 2] > gap meets"),
    ],
)
def test_the_first_line_says_that_points_were_skipped(cli, text, given, skipped, why):
    verdict = npg.check(text, "fork", 6, given=given)
    assert (verdict.verdict, verdict.skipped) == ("holds", skipped) and why in verdict.notes[0]
    flags = [word for condition in given for word in ("--given", condition)]
    assert (
        f"holds, with {skipped} point" in cli("check", text, *flags, "--mdp", "fork", "--steps", 6).out.split("\n")[0]
    )
    assert "skipped" in repr(verdict) and "skipped" in npg.to_latex(verdict).split("\n")[0]
    assert "skipped" in repr(npg.falsify("gap <= 100*H^2/eta/k + H", instances=200))


def test_an_unsettled_hypothesis_raises_the_precision():
    verdict = npg.check("gap <= H", "fork", 6, given="gap[k+1] < gap", parameters={"eta": "1e-50"})
    assert (verdict.verdict, verdict.steps) == ("holds", 7)


def test_a_hypothesis_that_cannot_be_settled_or_has_no_value_is_named():
    assert npg.check("gap <= H", "bandit", 2, given=["k > 0", "gap == H/(1 + exp(k))"]).verdict == "undecided"
    assert "1/(S - 1) > 0 meets a division by zero" in npg.check("gap <= H", "bandit", given="1/(S-1) > 0").notes[0]


@pytest.mark.parametrize(
    ("text", "given", "verdict"),
    [
        ("gap*1e400 <= 1e399", [], "refuted"),
        ("gap*1e-400 <= 1e-401", [], "refuted"),
        ("gap + 1e30 <= 1e30", [], "refuted"),
        ("gap <= 0", ["exp(1000*H) > 1e400"], "refuted"),
        ("gap*1e400 <= H*1e400", [], "not-refuted"),
        ("gap <= 0", ["gamma == sqrt(1/2)"], "undecided"),
        ("gap <= 0", ["gap <= -1e-400"], "not-applicable"),
        ("sum(j, 0, 10^7*S, gap) <= 0", [], "undecided"),
        ("gap <= 1/(k - k)", [], "not-applicable"),
        ("eta > 0", ["eta == 1 - 2"], "not-applicable"),
        ("eta > 0", ["eta == -1"], "not-applicable"),
        ("eta > 0", ["eta == log(gamma)"], "not-applicable"),
        (f"V_star - {VALUE_ITERATION} <= gamma^k*H", [], "not-refuted"),
        ("sum_a(pi_star*log(pi_star/pi)) <= 0", [], "refuted"),
    ],
)
def test_the_search_leaves_nothing_to_floats(text, given, verdict):
    found = npg.falsify(text, given=given, instances=200)
    assert found.verdict == verdict
    assert found.certificate is None or npg.replay(found.certificate).verdict == "refuted"


@pytest.mark.parametrize("text", ["sum(j, 0, 10^7, gap) <= 0", "recurrence(x, 0, x + 1)[10^9] <= 0"])
def test_the_search_refuses_what_is_past_a_limit(text):
    with pytest.raises(npg.InputError, match=r"limit|terms in all"):
        npg.falsify(text)


@pytest.mark.parametrize("key", ["parameters", "let"])
def test_a_formula_cannot_take_eta_out_of_its_range(key):
    assert npg.check("eta > 0", **{key: {"eta": "-log(2)"}}).verdict == "not-applicable"
    assert npg.check("eta < 0", **{key: {"eta": "log(2)"}}).verdict == "refuted"


@pytest.mark.parametrize("step", ["1e60", "1e300"])
def test_a_huge_step_at_an_exact_tie(step):
    """Both actions at the start have the same Q, so they keep equal shares, and the next gap is 3/2."""
    tie = families.fork(gamma="6/7", c="1/2")
    for engine in ("mp", "ball"):
        assert npg.run(tie, 1, step=step, engine=engine, digits=20).to_json()["gap"][1] == "1.5"
    with pytest.raises(Undecided, match="too large for floats"):
        npg.run(tie, 1, step=step)
    assert npg.replay(npg.check("gap[1] <= 1", tie, step=step).certificate).verdict == "refuted"


def test_a_long_recurrence_cancels():
    verdict = npg.check("W[k+1] >= log(1+W)", steps=1200, let={"W": "recurrence(x, 1, log(1 + x))"})
    assert (verdict.verdict, verdict.steps) == ("holds", 1201)


def test_nested_backups_cost_no_more_than_their_tables(monkeypatch):
    calls, states = [], RunSource.state_gap
    monkeypatch.setattr(RunSource, "state_gap", lambda *given: calls.append(1) or states(*given))
    backups = {"W0": "V"} | {f"W{i}": f"max_a(reward + gamma*next(W{i - 1}))" for i in range(1, 13)}
    assert npg.check("W12 <= H", "chain:states=400,slip=1/4", 0, let=backups).verdict == "holds"
    assert len(calls) < 10 * 400


@pytest.mark.parametrize("nines", [50, 100, 2000])
def test_a_discount_very_near_one_replays(nines):
    verdict = npg.check("gap[2] <= 1", families.fork(gamma=1 - Fraction(1, 10**nines)), step="1 - gamma")
    assert "same gaps" in npg.replay(verdict.certificate).notes[1]


def test_a_certificate_at_a_late_step_catches_up_on_its_sums(monkeypatch):
    monkeypatch.setattr(limits, "SUM_TERMS", 100)
    verdict = npg.check("sum(j, 1, k, 1) < 500", steps=600)
    assert npg.replay(verdict.certificate).certificate.k == 500


@pytest.mark.parametrize("name", ["lemma-3.1 ", " Lemma-3.1", "lemma\u20113.1\u200b", "l\u0435mma-3.1", "lemma-3.1, V"])
def test_a_name_cannot_pass_for_an_id(name):
    verdict = npg.check(Claim("gap <= 0", name=name), "bandit")
    forged = verdict.certificate.to_json() | {"name": name}
    assert verdict.claim.name == npg.replay(forged).claim.name == "lemma-3.1 (modified)"


@pytest.mark.parametrize("name", ["Lemma 3.1", "lemma-3.10", "my lemma-3.1", "границы сходимости"])
def test_other_names_are_kept(name):
    assert npg.replay(npg.check(Claim("gap <= 0", name=name), "bandit").certificate).claim.name == name


def test_a_first_policy_must_be_exact_in_a_certificate():
    data = npg.check("gap <= 0", "bandit", policy=[["1/4", "3/4"]]).certificate.to_json()
    assert npg.replay(data).verdict == "refuted"
    assert "exactly 1" in npg.replay(data | {"policy": [["1/4", "0.750001"]]}).notes[0]


@pytest.mark.parametrize("text", ["Q*-gamma >= 0", "V^k <= 0", "gap <= 0.5[k]", "gap^gap[0] <= 0"])
def test_text_that_an_earlier_release_printed_still_replays(text):
    model = json.loads(json.dumps(MDP([[1, 0]], [[[1], [1]]], "9/10").to_json()))
    assert npg.replay({"claim": text, "k": 1, "mdp": model, "parameters": {"eta": 1}}).verdict == "refuted"


def test_definitions_that_are_written_out_still_replay():
    long = {"a": "+".join(["0.123456789012345678901234567890"] * 30), "b": "+".join("a" * 30), "e_k": "1"}
    verdict = npg.check("b + e_k[k] <= 0", let=long)
    assert len(verdict.certificate.to_json()["claim"]) > 20_000 and npg.replay(verdict.certificate).verdict == "refuted"


@pytest.mark.parametrize(
    ("line", "remarks"),
    [
        (["falsify", "gap <= 2*H^2/k", "--given", "eta >= log(A)/H^2"], ["π ∝ π·exp(ηQ)", 'under --step "eta*H"']),
        (["falsify", "gap <= C*exp(-eta*Delta*k)", "--param", "C"], ["for every C"]),
        (["check", "sum(j,1,k,1/j^2) <= π²/6", "--mdp", "bandit"], ["π, is read as the policy", "π ∝ π·exp(ηQ)"]),
        (["check", "sum_a(pi*A) == 0", "--mdp", "bandit"], ["the advantage is Adv"]),
        (["check", "theorem-3.1", "--mdp", "fork"], ["known to be false", "All 100 steps lie before ⌈κ⌉ = 202"]),
        (["check", "k >= 0"], ["π ∝ π·exp(ηQ)"]),
    ],
)
def test_a_verdict_says_what_might_mislead(cli, line, remarks):
    printed = cli(*line).out
    assert [remark for remark in remarks if remark not in printed] == []


def test_the_other_convention_is_named_only_if_it_helps():
    assert not any("vanishes" in note for note in npg.check("gap[3] <= 0", "bandit").notes)


@pytest.mark.parametrize("given", ["0.9 < gamma < 0.9001", "10 < H < 10.01", "k == 0.3/0.1", "A == 0.3/0.1", "H == 3"])
def test_a_narrow_range_is_not_taken_for_an_empty_one(given):
    assert npg.falsify("gap < 0", given=given, instances=2000).verdict == "refuted"


def test_the_search_does_not_follow_a_runaway_index():
    assert npg.falsify("gap[2^k] >= 0", instances=64).verdict == "not-refuted"


def test_a_product_of_many_logarithms_without_a_value():
    claim = "*".join(["log(k*V)"] * 40) + " >= 0"
    assert npg.check(claim, "fork", 0).verdict == "not-applicable"
    assert npg.falsify(claim, instances=20).verdict == "not-refuted"


def test_another_step_keeps_the_rest_of_the_method(cli, tmp_path):
    (tmp_path / "claim.toml").write_text('claim = "gap[4] <= 0"\nmethod = "terminated"\nstop = "2"')
    result = cli("check", tmp_path / "claim.toml", "--mdp", "bandit", "--steps", 1, "--step", "eta*H", "--json")
    assert result.json["results"][0]["verdict"] == "holds"


def test_a_stop_cannot_read_a_later_iterate():
    with pytest.raises(npg.InputError, match="k = 0 only"):
        npg.check("gap <= H", "bandit", algorithm=npg.Algorithm.terminated(stop="gap[1]"))


def test_a_mistyped_parameter_gets_a_notice():
    with pytest.warns(npg.Notice, match="'Eta' is given a value"):
        npg.run("fork", 2, parameters={"Eta": 5})
    with pytest.warns(npg.Notice) as notices:
        npg.check("gap <= H", "fork", 2, parameters={"Eta": 5})
    assert any("'Eta' is given a value" in str(notice.message) for notice in notices)


def test_a_name_that_ends_in_an_underscore_replays():
    verdict = npg.check("(d_)*k < 0", parameters={"d_": 1})
    assert npg.replay(verdict.certificate.to_json()).verdict == "refuted"


def test_floats_do_not_let_rounding_choose_the_step():
    with pytest.raises(npg.Undecided, match="unclear"):
        npg.run("bandit:actions=3", 1, step="ceil(1/pi_min)")


@pytest.mark.parametrize(
    ("model", "algorithm"),
    [
        ("bandit:rewards=1;0.9999999999;0,gamma=0.9999", npg.Algorithm.policy_iteration()),
        ("bandit:gamma=0.999999,rewards=0.6;0.1,actions=1000", npg.Algorithm.step("1e6")),
    ],
)
def test_floats_say_when_their_digits_are_in_doubt(model, algorithm):
    with pytest.warns(npg.Notice, match="floats"):
        npg.run(model, 1, algorithm=algorithm)


def test_a_hypothesis_that_one_state_can_meet_gets_a_remark():
    assert any("at some state" in note for note in npg.check("rho_min > 0", "fork", 0, given="rho > 0").notes)
    assert not any("at some" in note for note in npg.check("d > 0", "fork", 0, given="rho > 0").notes)


def test_a_method_does_not_drop_a_claims_step_in_silence(cli, tmp_path):
    (tmp_path / "claim.toml").write_text('claim = "gap <= H"\nstep = "eta*H"')
    arguments = ("check", tmp_path / "claim.toml", "--mdp", "bandit", "--steps", 1, "--method", "npg")
    assert "replaces the claim's own 'eta*H'" in cli(*arguments).err
    assert "replaces" not in cli(*arguments, "--step", "2*eta").err


def test_a_certificate_replays_though_its_first_step_cannot_be_taken():
    certificate = npg.check("gap <= 0", "fork", 0, step="gap[k+1]").certificate
    assert npg.replay(certificate.to_json()).verdict == "refuted"


@pytest.mark.parametrize("model", ["bandit:rewards=1e-10000;-1e10000;0", "bandit:gamma=0." + "7" * 20_000], ids=len)
def test_no_certificate_is_written_that_replay_could_not_read(model):
    with pytest.raises(npg.InputError, match="As a fraction"):
        npg.check("gap <= 0", model, 0)


def test_the_search_refuses_a_value_that_replay_could_not_read():
    with pytest.raises(npg.InputError, match="As a fraction"):
        npg.falsify("gap <= c", parameters={"c": "0." + "7" * 20_000}, instances=100)
