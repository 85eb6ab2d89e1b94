import pytest
from asking import assumed, follows

import npgverify as npg
from npgverify import Algorithm, Claim, Derivation, InputError
from npgverify.derivation.two_by_two import holds_on_two_by_two
from npgverify.kernel import smt


def proved(text, *given, induction=None, **options):
    return follows(Claim(text, given, params="x y", **options), induction=induction)


def statuses(proof):
    return [step.status for step in npg.prove(proof)[0].steps]


@pytest.mark.parametrize(
    ("difference", "true"),
    [
        ("(x + 1)^2 - x^2 - 2*x - 1", "<= >= =="),
        ("x^2", ">="),
        ("-x^2", "<="),
        ("exp(x)", "> >= !="),
        ("x - exp(x)", "< <= !="),
        ("x", ""),
    ],
)
@pytest.mark.parametrize("relation", ["<=", "<", ">=", ">", "==", "!="])
def test_exactly_the_true_relations_are_proved(difference, true, relation):
    assert proved(f"{difference} {relation} 0") == (relation in true.split())


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        ("x/x == 1", "x != 0"),
        ("exp(log(x)) == x", "x > 0"),
        ("sqrt(x)^2 == x", "x >= 0"),
        ("sqrt(x^2) == x", "x >= 0"),
        ("x^y > 0", "x > 0"),
        ("log(x*y) == log(x) + log(y)", "x > 0 and y > 0"),
        ("0*log(x) == 0", "x > 1"),
        ("gap[k-1] >= 0", "k >= 1"),
        ("H/k > 0", "k > 0"),
        ("sum_a(1) == A", "A_min == A"),
        ("gap == sup_gap", "S == 1"),
        ("sum(j, 1, k, 1/(j + x)) == sum(j, 1, k, 1/(x + j))", "x >= 0"),
        ("pi[0] == 1/A", "pi_min[0] == 1/A and A_min == A"),
        ("ceil(x) >= 1", "x > 0"),
        ("if(x >= 0, 1/x, 1) > 0", "x != 0"),
        ("A >= 2", "Delta > 0"),
    ],
)
def test_side_conditions_are_obligations(text, missing):
    assert not proved(text) and proved(text, missing)


@pytest.mark.parametrize(
    ("text", "given"),
    [
        ("exp(x) >= 1 + x + x^2/2", "x < 1"),
        ("e < 2.718", "x > 0"),
        ("exp(x + y) == exp(x) + exp(y)", "x > 0"),
        ("x == 1", "x^y <= 0"),
        ("sum_a(pi_star*regret) > 0", "regret > 0"),
        ("sum_a(1/regret) > 0", "regret > 0"),
        ("next(state_gap) == state_gap", "k > 0"),
        ("sum_a(pi*sum_a(pi*regret)*regret) == sum_a(pi*regret^2)", "k > 0"),
        ("sum_s(pi_min) == 1", "k > 0"),
        ("gap[k+1] == gap", "k > 0"),
        ("max_s(state_gap) == state_gap", "k > 0"),
        ("next(max_a(regret)) >= regret", "k > 0"),
        ("sum(j, 1, k - 3, 1) == k - 3", "k > 0"),
        ("sum(j, 5, k, exp(j)) > 0", "k > 0"),
        ("sum_s(sum_a(pi)) == 1", "k > 0"),
        ("log(exp(x)*y) == x", "y > 0"),
        ("floor(x) > x - 1/2", "x > 0"),
    ],
)
def test_false_steps_are_not_proved(text, given):
    assert not proved(text, given)


def test_a_branch_that_is_not_taken_rules_nothing_out():
    assert not proved("x^2*if(x > 0, exp((x^2 + x)/(x*(x + 1))), 1) > 0", "x >= 0")
    assert proved("sum(i, 1, k, sum(j, 1, i, j)) == sum(i, 1, k, sum(j, 1, i, j))")


def test_the_update_is_unfolded_only_for_npg():
    update = "pi[k+1] == pi*exp(eta*Q)/sum_a(pi*exp(eta*Q))"
    assert (
        proved(update)
        and not proved(update, step="2*eta")
        and not proved(update, algorithm=Algorithm.projected_gradient("eta"))
    )
    assert not proved("pi > 0", algorithm=Algorithm.policy_iteration())


def test_induction_needs_both_base_and_step():
    total = "sum(j, 1, k, j) == k*(k + 1)/2"
    assert proved(total, induction=0) and not proved(total)
    assert not proved(total + " + 1", induction=0) and not proved("sum(j, 1, k, j) == k", induction=0)


def test_a_premise_counts_only_where_its_hypotheses_hold():
    premise = assumed(Claim("gap <= 1", "k >= 5"))
    assert follows(Claim("gap <= 2", "k >= 6"), premise)
    assert not follows(Claim("gap <= 2", "k >= 4"), premise)
    assert not follows(Claim("gap <= 2"), assumed(Claim("gap <= 1", parameters={"eta": 1})))


def test_a_time_out_is_no_proof(monkeypatch):
    assert proved("x^2 + y^2 >= 2*x*y")
    monkeypatch.setattr(smt, "ask", lambda *question: "unknown")
    assert not proved("x^2 + y^2 >= 2*x*y")


def test_two_by_two():
    assert holds_on_two_by_two(Claim("gap == H*sum_s(d*sum_a(pi*regret))"))
    assert not any(
        holds_on_two_by_two(Claim(text))
        for text in ("gap == sum_s(d*sum_a(pi*regret))", "gap == gap[k+1]", "k == 0", "gap/gap == 1")
    )


def test_what_holds_only_on_two_states_is_refuted():
    proof = Derivation("two")
    proof.step("count", "sum_s(1 + 0*rho) == 2")
    assert statuses(proof) == ["refuted"]


def test_each_status():
    proof = Derivation("all", params="x", steps=2)
    proof.step("a", "exp(x) > x")
    checked = proof.step("b", "KL(pi[k+1], pi) >= 2*TV(pi[k+1], pi)^2", expect="checked")
    proof.step("c", "KL(pi[k+1], pi) >= TV(pi[k+1], pi)^2", using=checked)
    proof.step("d", "KL(pi, pi[k+1]) >= 2*TV(pi, pi[k+1])^2", cite="Pinsker", expect="cited")
    proof.step("e", "exp(x) >= 1 + x + x^2/2 + x^3/6", expect="open")
    proof.step("f", "exp(x) >= 1 + 2*x", cite="a book")
    report = npg.prove(proof)[0]
    assert [step.status for step in report.steps] == ["proved", "checked", "checked", "cited", "open", "refuted"]
    assert report.status == "refuted" and npg.replay(report["f"].certificate).verdict == "refuted"


def test_a_chain_whose_links_do_not_join_is_rejected():
    proof = Derivation("chains", params="x")
    up, on, apart, down = (
        proof.step(str(i), text) for i, text in enumerate(["x <= x + 1", "< x + 2", "x + 3 <= x + 4", "x + 1 >= x"])
    )
    assert proof.chain("good", up, on).claim.text == "x < x + 2"
    proof.chain("gap", up, apart)
    proof.chain("both ways", up, down)
    assert statuses(proof)[4:] == ["proved", "open", "open"]


def test_true_steps_do_not_prove_a_false_claim_and_used_results_count():
    false = Derivation("false", Claim("x^2 >= x", params="x"))
    false.step("true", "x^2 >= 0")
    user = Derivation("user", params="x")
    user.step("weaker", "x^2 >= x - 1", using=false)
    first, second = npg.prove([false, user])
    assert first["conclusion"].status == "refuted" and (second.status, second.rests_on) == (
        "refuted",
        {"false": "refuted"},
    )


@pytest.mark.parametrize("induction", [None, 0])
def test_contradictory_hypotheses_are_an_error(induction):
    proof = Derivation("nothing", params="x", given=["x > 1", "exp(x) < 2"])
    proof.step("anything", "1 == 2", induction=induction)
    with pytest.raises(InputError, match="contradict"):
        npg.prove(proof)


def test_a_scalar_variable_is_not_the_methods_parameter():
    proof = Derivation("d", Claim("gap >= 0", algorithm="softmax-policy-gradient"))
    with pytest.raises(InputError, match="parameter of the method"):
        proof.scalar("false of reals", "mu", "0 <= mu <= 1")
    mixing = {"method": "conservative-policy-iteration"}
    with pytest.raises(InputError, match="parameter of the method"):
        Derivation("d").scalar("false of reals", "alpha", "alpha <= 1 + gap", **mixing)
    plain = Derivation("d")
    plain.scalar("false of reals", "alpha", "alpha <= 1", **mixing)
    assert statuses(plain) == ["refuted"]


@pytest.mark.parametrize(
    ("claim", "premise"),
    [
        (Claim("rho > 0", "d > 0"), Claim("rho > 0 or d == 0", "mismatch(d, rho) <= 10")),
        (Claim("rho > 0", "d > 0"), Claim("rho > 0 or d == 0", assume="mismatch(d, rho) <= 10")),
        (Claim("x > 0", params="x"), Claim("x > 0", "if(x > 5, 1, log(x)) <= x", params="x")),
        (
            Claim("eta <= 1 + gap", algorithm=Algorithm.terminated("eta", "3")),
            Claim("eta <= 1 + gap", "eta_k[0] <= 1", algorithm=Algorithm.terminated("eta", "3")),
        ),
        (Claim("W <= 2", params="W[s]"), Claim("W <= 2", parameters={"W": [1, 2]})),
        (Claim("W >= 1", parameters={"W": [0, 2]}), Claim("W >= 1", parameters={"W": [1, 2]})),
    ],
)
def test_an_unproved_premise_keeps_its_hypotheses_and_its_tables(claim, premise):
    assert not follows(claim, assumed(premise))


def test_an_unproved_premise_serves_at_its_own_table():
    fixed = {"parameters": {"W": [1, 2]}}
    assert follows(Claim("W <= 3", **fixed), assumed(Claim("W <= 2", **fixed)))


def test_a_fixed_policy_is_a_policy():
    assert follows(Claim("V(p) <= V_star", params="p:policy", parameters={"p": [[1, 0]]}))
    assert not follows(Claim("sum_s(W) == 1", parameters={"W": [1, 0]}))


@pytest.mark.parametrize(
    ("claim", "is_empty"),
    [(Claim("gap < 0", assume="rho > 1"), True), (Claim("gap >= 0", assume="rho > 0"), False)],
)
def test_a_proof_from_hypotheses_that_nothing_met_says_so(claim, is_empty):
    conclusion = npg.prove(Derivation("d", claim))[0].conclusion
    assert (conclusion.status, "check that they can hold" in conclusion.detail) == ("proved", is_empty)


def test_a_derivation_is_about_any_first_policy_and_says_so():
    anywhere = npg.prove(Derivation("d", Claim("pi[0] >= 1/A")))[0].conclusion
    assert anywhere.status == "refuted" and 'first="1/sum_a(1)"' in anywhere.detail
    assert statuses(Derivation("d", Claim("pi[0] >= 1/A", first="1/sum_a(1)"))) == ["proved"]
