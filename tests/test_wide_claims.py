"""Claims about tables and updates, as users state them: verdicts, messages, certificates and reports."""

import json
from fractions import Fraction

import pytest

import npgverify as npg
from benchmarks import wide_corpus
from npgverify import MDP, Claim, Derivation, InputError
from npgverify.claims import cross_check
from npgverify.methods.choosing import method_names

TWO = MDP([[1, 0], [0, 0]], [[[1, 0], [0, 1]], [[0, 1], [0, 1]]], "1/2", states=["high", "low"], rho=[1, 0])
WRONG_VISITATION = "sum_s(rho*(V(p) - V(q))) == H*sum_s(d(q)*sum_a(p*Adv(q)))"
NOISY = {"algorithm": "inexact-npg", "params": "eps"}


def word(*arguments, **options):
    return npg.check(*arguments, **options).verdict


@pytest.mark.parametrize("name", wide_corpus.FALSE)
def test_each_false_wide_claim_has_its_counterexample(name):
    certificate = npg.check(wide_corpus.FALSE[name], **wide_corpus.counterexamples()[name]).certificate
    assert npg.replay(json.loads(json.dumps(certificate.to_json()))).verdict == "refuted"


@pytest.mark.parametrize("name", wide_corpus.TRUE)
def test_true_wide_claims_are_not_refuted(name):
    assert npg.falsify(wide_corpus.TRUE[name], instances=64).verdict == "not-refuted"


@pytest.mark.parametrize(
    "name", ["mixture, 10% less", "greedy loss, γ for a table Q", "inexact estimate, exact ascent"]
)
def test_the_search_gives_small_tables_for_the_claim_as_stated(name):
    claim = wide_corpus.FALSE[name]
    certificate = npg.falsify(claim, instances=200_000).certificate
    tables = certificate.witness.instance.tables
    assert list(tables) and set(tables) == {one.name for one in claim.free_tables} and certificate.mdp.n_states <= 2
    assert max(x.denominator for table in tables.values() for x in table.numbers()) <= 100
    assert npg.replay(certificate).verdict == "refuted"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("gap[n] <= gap[0]/2", {"params": "n:integer", "given": "n >= 7"}),
        ("sum_s(W) <= 1", {"parameters": {"W": [1, 0, 1]}}),
        ("V(p) <= V(q)", {"params": "p:policy q:policy", "parameters": {"q": [[1, 0, 0], [0, 0, 1]]}}),
        ("c[3] <= c[2]", {"params": "c[k]"}),
        ("sum_s(mu*V) <= 0", {"params": "mu:distribution", "assume": "mu == 1/S"}),
        ("delta <= 2*max_s(TV(p, q))", {"params": "p:policy q:policy delta", "assume": "TV(p, q) <= delta"}),
    ],
)
def test_the_search_covers_each_kind_of_parameter(text, options):
    assert npg.replay(npg.falsify(text, instances=4000, **options).certificate).verdict == "refuted"


def test_an_integer_takes_whole_values_only():
    assert npg.falsify("n^2 >= n", params="n:integer", instances=300).verdict == "not-refuted"
    assert npg.falsify("n^2 >= n", params="n", instances=300).verdict == "refuted"
    with pytest.raises(InputError, match="declared an integer"):
        npg.check("n^2 >= n", params="n:integer", parameters={"n": "1/2"})


@pytest.mark.parametrize(
    ("text", "k", "last"),
    [
        ("k >= 0", 2, 2),
        ("c[k+2] >= 0", 1, 3),
        ("c[4] >= 0", 0, 4),
        ("sum(j, 0, k, c[2*j]) >= 0", 2, 4),
        ("sum(j, 0, k, c[k - j]) >= 0", 2, 2),
        ("recurrence(x, 0, x + c[k+3]) >= 0", 2, 4),
        ("(c[k+1])[k+1] >= 0", 1, 3),
    ],
)
def test_an_assumption_holds_up_to_the_last_step_read(text, k, last):
    def is_met(bad_step):
        values = {"c": [9 if j == bad_step else 1 for j in range(12)]}
        return (
            word(text, steps=k, given=[f"k == {k}"] * ("k" in text), assume="c <= 1", params="c[k]", parameters=values)
            == "holds"
        )

    assert [j for j in range(7) if not is_met(j)] == list(range(last + 1))


def test_an_assumption_covers_every_place_and_a_given_selects():
    options = {"mdp": TWO, "parameters": {"W": [1, 5]}}
    assert word("max_s(W) <= 1", assume="W <= 1", **options) == "not-applicable"
    verdict = npg.check("max_s(W) <= 1", given="W <= 1", **options)
    assert verdict.verdict == "refuted" and any('vanishes under --assume "W <= 1"' in note for note in verdict.notes)
    assert not any("vanishes" in note for note in npg.check("max_s(W) <= 1", given="W <= 5", **options).notes)


def test_an_assumption_may_speak_of_a_step_that_the_table_lacks():
    values = {"err": [[[-1, 1]]], "eps": 1}
    assert word("gap <= gap[0]", "bandit", 1, assume="abs(err) <= eps", parameters=values, **NOISY) == "refuted"


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("KL(p, q) <= 1e100", "refuted"),
        ("KL(p, q) >= TV(p, q)", "holds"),
        ("KL(q, p) <= log(2)", "holds"),
        ("sum_s(rho*KL(q, pi_star)) <= 0", "holds"),
        ("mismatch(1/S, rho) <= 1e100", "refuted"),
        ("mismatch(rho, rho) == 1", "holds"),
        ("KL(p, q) - KL(p, q) <= -1", "not-applicable"),
        ("entropy(q) == 0", "holds"),
    ],
)
def test_zeros_and_infinities(text, verdict):
    found = npg.check(text, TWO, parameters={"p": [["1/2", "1/2"]] * 2, "q": [[1, 0], [1, 0]]})
    assert found.verdict == verdict
    assert verdict != "refuted" or npg.replay(json.loads(json.dumps(found.certificate.to_json()))).verdict == "refuted"


def test_an_entry_is_for_one_copy():
    mdp = npg.families.bandit(actions=5)
    assert word("V(p) == H/5", mdp, params="p:policy", parameters={"p": [["1/5", "1/5"]]}) == "holds"
    with pytest.raises(InputError, match=r"sums to '5/2'.*each one copy"):
        npg.check("V(p) >= 0", mdp, params="p:policy", parameters={"p": [["1/2", "1/2"]]})


@pytest.mark.parametrize("engine", ["float", "mp", "ball"])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"update": "if(k == 2, 2*pi, pi)"}, r"step k = 2 and state high.*not a policy: it sums to 2"),
        ({"update": "pi + 5*Adv/(1 + 0*k)"}, r"step k = 0 and state high.*not a policy"),
        ({"first": "reward"}, r"step k = 0 and state low, the first policy is not a policy"),
        ({"update": "softmax(Q/(k - 1))"}, r"no value at step k = 1 and state high"),
        ({"update": "greedy(U)", "parameters": {"U": [[1, 0], [1]]}}, r"every step and state low.*2 in all"),
        ({"algorithm": "inexact-npg", "parameters": {"err": [[[0, 0]] * 2]}}, r"ends at k = 0, but step k = 1"),
        ({"algorithm": "inexact-npg", "parameters": {"err": [[[0, 0]]]}}, r"step k = 0.*none for state low"),
        ({"update": "softmax(Q[k+1])"}, r"later iteration"),
        ({"update": "softmax(d(pi, Q))"}, r"every step and state its shape does not fit"),
    ],
)
def test_messages_name_the_step_and_the_state(engine, options, message):
    with pytest.raises(InputError, match=message):
        npg.run(TWO, 4, engine=engine, **options)


def test_an_update_that_is_no_policy_is_an_error_in_a_search_unless_ruled_out():
    options = {"update": "(1 - c)*pi + c*greedy(Q)", "params": "c", "instances": 600}
    with pytest.raises(InputError, match=r"step k = \d+ and state .* not a policy"):
        npg.falsify("gap <= H", **options)
    assert npg.falsify("gap <= H", assume="0 <= c <= 1", **options).verdict == "not-refuted"


def test_a_users_name_hides_a_new_function():
    assert word("KL*TV == 6", parameters={"KL": 2}, let={"TV": 3}) == "holds"
    with pytest.raises(InputError, match="hides the function"):
        Claim("entropy(pi) <= entropy", params="entropy")


@pytest.fixture(scope="module")
def data():
    values = {"p": [[1, 0], [1, 0]], "q": [[0, 1], [1, 0]]}
    return npg.check(WRONG_VISITATION, TWO, params="p:policy q:policy", parameters=values).certificate.to_json()


def test_certificates_are_of_format_2_only_if_they_need_it(data):
    assert (data["format"], data["tables"]["q"], data["left"]) == (2, [[0, 1], [1, 0]], ["2", "2"])
    assert npg.check("gap <= n", "bandit", params="n:integer", parameters={"n": 0}).certificate.to_json()["format"] == 1
    written = npg.check("gap <= 0", "bandit", update="greedy(-Q)", first="1/A", assume="rho > 0").certificate.to_json()
    assert (written["algorithm"], written["assume"]) == ({"update": "greedy(-Q)", "first": "1/A"}, ["rho > 0"])


def test_a_certificate_need_not_declare_its_tables(data):
    assert npg.replay({key: value for key, value in data.items() if key != "params"}).verdict == "refuted"
    steps = {"format": 2, "claim": "gap <= 0", "algorithm": {"step": "c"}, "tables": {"c": [1, 2]}, "k": 2}
    assert str(npg.replay(steps | {"mdp": data["mdp"]}).claim.declared["c"]) == "c[k]"


@pytest.mark.parametrize(
    "change",
    [
        {"tables": {"p": [[0, 1], [1, 0]], "q": [[0, 1], [1, 0]]}},
        {"tables": {"p": [[2, -1], [1, 0]], "q": [[0, 1], [1, 0]]}},
        {"tables": {"p": [["1.0000000000001", 0], [1, 0]], "q": [[0, 1], [1, 0]]}},
        {"assume": ["q > 0"]},
        {"id": "lemma-3.2"},
    ],
)
def test_forged_certificates_are_not_confirmed(data, change):
    verdict = npg.replay(data | change)
    assert verdict.certificate is None and verdict.notes[0].startswith("Not confirmed")


@pytest.mark.parametrize(
    "change",
    [
        {"tables": {}},
        {"tables": []},
        {"tables": {"p": 1, "q": 1}},
        {"tables": {"p": [[1, 0]], "q": [[1, 0]]}},
        {"params": [3]},
        {"assume": [[]]},
        {"parameters": {"p": 1}},
    ],
)
def test_malformed_tables_are_bad_input(data, change):
    with pytest.raises(InputError):
        npg.replay(data | change)


def test_the_wide_cross_check_can_fail(data, monkeypatch):
    noisy = npg.check(
        "gap <= 0", "garnet", 2, given="k == 2", algorithm="projected-q-ascent", parameters={"eta": "1/9"}
    )
    assert "same gaps at k = 2" in " ".join(npg.replay(noisy.certificate).notes)
    monkeypatch.setattr(cross_check.LiteralModel, "visitation", lambda model, policy, start: [x / 2 for x in start])
    assert npg.replay(data).verdict == "undecided"
    monkeypatch.setattr(cross_check.LiteralSource, "state_gap", lambda *_: cross_check.mpf(1))
    assert npg.replay(noisy.certificate).verdict == "undecided"


def test_the_samples_of_format_2_open(root):
    folder = root / "tests/samples/format-2"
    assert npg.replay(folder / "certificate.json").certificate.tables["err"][0] == [[Fraction(-1), Fraction(1)]]
    first, second = npg.read_claims(folder / "claims.toml")
    assert (word(first, "bandit", 3), first.source) == ("refuted", "an example")
    assert word(second, TWO) == "holds"


def test_the_command_line_prints_tables_and_writes_every_form(cli, tmp_path):
    flags = [
        "--param",
        "p:policy",
        "--param",
        "q: policy",
        "--set",
        "p=[[1,0],[1,0]]",
        "--set",
        "q=[[1/3, 2/3], [1, 0]]",
    ]
    TWO.save(tmp_path / "two.json")
    command = ["check", WRONG_VISITATION, "--mdp", tmp_path / "two.json", *flags]
    result = cli(*command, "--html", tmp_path / "page.html", "--out", tmp_path)
    assert result.status == 1 and ["high", "1", "0", "2/3"] in map(str.split, result.out.splitlines())
    assert ">2/3</td>" in (tmp_path / "page.html").read_text()
    assert r"d^{q}_{\rho}(s)" in cli(*command, "--latex").out
    assert cli(*command, "--json").json["results"][0]["reading"]["params"] == ["p:policy", "q:policy"]
    assert cli("replay", tmp_path / "certificate.json").status == 0


def test_the_help_lists_every_method(cli):
    text = "".join(cli("run", "--help").out.split())
    assert [name for name in method_names() if name not in text] == []


def test_the_lemmas_are_about_any_policy():
    anywhere = {"p": [["1/3", "2/3"], [0, 1]], "q": [[0, 1], [1, 0]], "mu": ["1/4", "3/4"]}
    assert (
        word("lemma-3.2", TWO, parameters=anywhere)
        == word("lemma-3.1", TWO, parameters={"p": anywhere["p"]})
        == "holds"
    )
    assert npg.check("lemma-3.2", "garnet", 3).claim.name == "lemma-3.2"


def test_derivations_take_tables_updates_and_assumptions():
    proof = Derivation("tables", params="p:policy q:policy W[s] eps", assume="abs(W) <= eps", update="greedy(-Q)")
    proof.step("identity", "Adv(p) == Q(p) - V(p)")
    proof.step("two policies", "V(p) == V(q)")
    proof.step("infinite", "KL(p, q) - KL(p, q) + mismatch(1, rho) <= 1e9")
    proof.step("assumed", "max_s(W) <= eps")
    proof.step("descent", "gap[k+1] <= gap")
    statuses = [step.status for step in npg.prove(proof)[0].steps]
    assert statuses == ["proved", "refuted", "refuted", "proved", "refuted"]


def test_an_assumption_does_not_fail_on_a_step_that_the_table_lacks():
    with pytest.raises(InputError, match="ends at k = 2"):
        npg.check("c >= 1/3", steps=2, params="c[k]", parameters={"c": [1, "1/2", "1/4"]}, assume="c[k+1] < c")


def test_a_step_that_one_assumption_reads_is_covered_by_the_others():
    claim = Claim("sum(j, 0, k, y[j]) <= x[0]", params="x[k] y[k]", assume=["x[k+1] <= x - y", "x >= 0"])
    assert word(claim, steps=0, parameters={"x": [1, -1], "y": [2]}) == "not-applicable"
    assert word(claim, steps=0, parameters={"x": [3, 1], "y": [2]}) == "holds"


def test_a_weight_of_zero_excuses_an_infinite_divergence_and_nothing_else():
    values = {"p": [[1, 0], [1, 0]], "q": [[1, 0], [0, 1]]}
    assert word("sum_s(rho*KL(p, q)) == 0", TWO, parameters=values) == "holds"
    assert word("sum_s(rho*KL(p, q)/rho) >= sum_s(KL(p, q))", TWO, parameters=values) == "not-applicable"


def test_a_formula_for_eta_is_not_negative_at_an_earlier_step_of_an_update():
    assert (
        word("gap <= gap[0]", "bandit", 4, update="project(pi + eta*Q)", parameters={"eta": "k - 1"})
        == "not-applicable"
    )


def test_a_given_equation_does_not_fix_the_whole_table():
    assert (
        npg.falsify("gap[k+1] <= gap", given="err == 0", algorithm="inexact-npg", instances=4000).verdict == "refuted"
    )


def test_a_users_name_does_not_hide_a_function_from_a_method():
    assert (
        word(
            "gap <= greedy",
            "bandit",
            2,
            algorithm="conservative-policy-iteration",
            parameters={"greedy": 9, "alpha": 1},
        )
        == "holds"
    )


def test_a_number_of_a_named_claim_cannot_be_forged_as_a_table():
    data = npg.audit("lemma-3.5")[0].certificate.to_json() | {"format": 2}
    forged = data | {"parameters": {}, "tables": {"L": [5, 5, 5]}}
    assert npg.replay(data).certificate and "are not those that the ID" in npg.replay(forged).notes[0]
    with pytest.raises(InputError, match="eta is one positive number"):
        npg.replay({"format": 2, "claim": "eta > 0", "k": 0, "tables": {"eta": [-1]}})


def test_tables_are_typeset_with_their_axes():
    claim = Claim("mu*p*V(p) <= err[k-1] + W", params="mu:distribution p:policy err[k,s,a] W[s]")
    assert claim.latex == r"\mu(s) \, p(a \mid s) \, V^{p}(s) \le {\mathrm{err}}_{k - 1}(s,a) + W(s)"


@pytest.mark.parametrize(
    "options",
    [
        {"given": "alpha == 1 - 2*gamma"},
        {"params": "alpha[k] c", "assume": "alpha <= c"},
        {"parameters": {"alpha": "-1/10"}},
    ],
)
def test_a_methods_range_holds_whatever_is_put_for_its_parameter(options):
    verdict = npg.falsify("V[k+1] >= V", algorithm="conservative-policy-iteration", instances=200, **options)
    assert verdict.verdict == ("not-applicable" if "parameters" in options else "not-refuted")


@pytest.mark.parametrize("text", ["V((mu + rho)/2) >= 0", "entropy(rho) >= 0", "TV(d(pi), (mu + rho)/2) >= 0"])
def test_a_distribution_is_not_taken_for_a_policy(text):
    with pytest.raises(InputError, match="it is over states"):
        Claim(text, params="mu:distribution")


def test_a_table_without_steps_is_one_table_wherever_it_is_read():
    claim = Claim("recurrence(x, W, x) == W", params="W[s]")
    with pytest.raises(InputError, match="more than one step"):
        npg.check(claim, "fork", 2, parameters={"W": "V"})
    assert word(claim, "fork", 2, parameters={"W": "V[0]"}) == "holds"


def test_an_assumption_that_looks_back_starts_when_it_can():
    options = {"steps": 2, "params": "c[k]", "parameters": {"c": [1, 2, 3]}}
    assert word("c <= 2", assume="c >= c[k-1]", **options) == "refuted"
    assert word("c <= 2", assume="if(k == 0, 0, c[k-1]) + 2*(1 - min(k, 1)) <= c", **options) == "not-applicable"
    verdict = npg.falsify("gap <= 0", assume="abs(err) <= eps/k", instances=100, **NOISY)
    assert verdict.verdict == "not-applicable" and "hypothesis abs(err) <= eps/k meets a division" in verdict.notes[1]


def test_the_search_leaves_the_first_step_free_under_a_bound_that_looks_back():
    assert npg.falsify("gap <= gap[0]", assume="abs(err) <= gap[k-1]", instances=4000, **NOISY).verdict == "refuted"


def test_the_search_follows_an_equation_between_steps():
    text = "max_s(abs(V_star - v)) <= gamma^(2*k)*max_s(abs(V_star - v[0]))"
    verdict = npg.falsify(text, params="v[k,s]", assume="v[k+1] == max_a(reward + gamma*next(v))", instances=500)
    assert list(verdict.certificate.tables) == ["v"] and npg.replay(verdict.certificate).verdict == "refuted"


def test_a_bound_on_soft_values_that_the_uniform_policy_attains():
    assert word("V <= soft_V(pi, 1/10) <= V + H*log(A)/10", "garnet", 2) == "holds"
    assert word("soft_V(pi, 1/10) < V + H*log(A)/10", "garnet", 2) == "refuted"


@pytest.mark.parametrize(
    "text",
    [
        "sum_s(d(greedy((1/2 - KL(pi_star, pi_star))*reward))) == 1",
        "sum_s(rho/(KL(pi_star, pi_star) - 1)) == -1",
        "sum_s(rho*sqrt(KL(pi, pi_star) + 1)) >= 1",
    ],
)
def test_a_state_of_weight_0_changes_no_finite_divergence(text):
    model = MDP([[1, 0], [0, 1]], [[[1, 0], [0, 1]], [[1, 0], [0, 1]]], "1/2", rho=[1, 0])
    verdict = npg.check(text, model, 0)
    assert (verdict.verdict, verdict.skipped) == ("holds", 0)
    assert npg.falsify(text, instances=300).verdict == "not-refuted"
