"""Each kind of false step, gap and hidden derivation, through `prove`."""

import os
import signal
import subprocess
import sys
import time

import pytest
import sympy
from asking import assumed, follows

import npgverify as npg
from npgverify import Claim, Derivation, InputError, Notice
from npgverify.derivation.two_by_two import holds_on_two_by_two

NOT_ACCEPTED = ("open", "refuted")
GOOD = "from npgverify import Derivation\ngood = Derivation('good', params='x')\ngood.step('s', 'x^2 >= 0')\n"
MAKER = """from npgverify import Derivation
def false():
    proof = Derivation('false', params='x')
    proof.step('s', 'x^2 >= 1')
    return proof
"""


def report_of(proof):
    return npg.prove(proof)[0]


def valid(text, *given):
    return follows(Claim(text, given, params="x y"))


def test_a_label_cannot_replace_the_claim():
    proof = Derivation("x", "lemma-a.2", steps=100)
    with pytest.raises(InputError, match="kept for the claim"):
        proof.step("conclusion", "gap >= 0")
    assert report_of(proof)["conclusion"].status == "refuted"


def test_without_a_claim_the_label_is_free():
    proof = Derivation("x", params="x")
    proof.step("conclusion", "x^2 >= 0")
    assert report_of(proof).status == "proved"


@pytest.mark.parametrize(
    ("statement", "given"),
    [
        ("(x^51)^5 > 0", "x >= 0"),
        ("x^(1/3)*x^(1/5) > 0", "x >= 0"),
        ("sqrt(sqrt(sqrt(sqrt(x)))) > 0", "x >= 0"),
        ("max(1e-40, log(1 + 1e-30))*x <= 1e-40*x", "x >= 100"),
        ("sqrt((1e-40 - log(1 + 1e-30))^2)*x <= 0", "x >= 100"),
        ("if(x >= 0, exp((sqrt(x)+1)*(sqrt(x)-1)+1-x), 0) >= 1", "x <= -100"),
        ("if(x > 0, x^(1/3)*x^(1/5), 0) >= 1", "x == 0"),
        ("sum(j, 1, k, 1/k) == 1", "x > 0"),
        ("sum(j, 1, ceil(x), 1/ceil(x)) == 1", "x >= 0"),
    ],
)
def test_false_steps_about_numbers(statement, given):
    proof = Derivation("x")
    proof.scalar("s", "x", statement, given)
    assert not valid(statement, given)
    assert report_of(proof).status in NOT_ACCEPTED


def test_their_true_neighbours_are_proved():
    assert valid("(x^51)^5 >= 0", "x >= 0")
    assert valid("x^(1/3)*x^(1/5) > 0", "x > 0")
    assert valid("sum(j, 1, k, 1/k) == 1", "k >= 1")
    assert valid("log(1 + 1e-30) > 1e-40")


@pytest.mark.parametrize(
    ("given", "statement"),
    [
        ("gamma >= 0.999", "sum(j, 1, k, 1/k) == 1"),
        ("S >= 1000", "sum_s(rho + 1) == 3"),
        ("S >= 2", "gap[k+1]*(1 + 1e-400*(sum_s(rho + 1) - 3)) == H*sum_s(d*sum_a(pi*regret))[k+1]"),
    ],
)
def test_steps_with_no_evidence_where_they_apply(given, statement):
    proof = Derivation("x", given=given, steps=2)
    proof.step("s", statement)
    assert report_of(proof).status in NOT_ACCEPTED


@pytest.mark.parametrize("text", ["sum_s(rho + 1) == 3", "sum_a(pi + 1) == 3", "sum_s(sum_a(V)) == sum_a(sum_s(V))"])
def test_an_identity_special_to_one_shape_does_not_count(text):
    assert not holds_on_two_by_two(Claim(text))


@pytest.mark.parametrize("cite", [None, "a book"])
def test_what_held_on_small_models_says_nothing_of_large_ones(cite):
    proof = Derivation("x", steps=1)
    small = proof.step("small", "sum_s(rho + 1) <= 500", cite=cite)
    proof.step("large", "gap < 0", "S >= 1000", using=small, cite=cite)
    step = report_of(proof)["large"]
    assert step.status in NOT_ACCEPTED


@pytest.mark.parametrize("variable", ["x", sympy.Symbol("x")])
@pytest.mark.parametrize("setting", [{"parameters": {"x": 2}}, {"parameters": {"x": "1 + 1"}}, {"let": {"x": "2"}}])
def test_a_step_owns_its_variables(setting, variable):
    proof = Derivation("x", Claim("x >= 0", **setting))
    proof.scalar("own", variable, "x == 2")
    proof.conclude(proof.step("the claim's", "x == 2"))
    assert [step.status for step in report_of(proof).steps] == ["refuted", "proved", "proved"]


def test_a_variable_named_eta_shows_that_it_is_positive():
    proof = Derivation("x", Claim("eta >= 1", parameters={"eta": 2}))
    own = proof.scalar("own", "eta", "exp(eta) > 1")
    proof.scalar("not the claim's", "eta", "eta == 2")
    proof.scalar("misused", "", "exp(-1) > 1", using=own.at(eta="-1"))
    report = report_of(proof)
    assert [step.status for step in report.steps[:3]] == ["proved", "refuted", "refuted"]
    assert report["own"].claim.reading["given"] == ["eta > 0"]
    assert "follows" not in report["misused"].detail


def test_a_premise_from_another_setting_does_not_count():
    def is_used(claim, premise, **values):
        return follows(claim, assumed(premise, **values))

    assert is_used(Claim("gap <= 1"), Claim("gap <= 1"))
    assert not is_used(Claim("gap <= 1"), Claim("gap <= 1", step="2*eta"))
    assert not is_used(Claim("gap <= 1"), Claim("gap <= 1", let={"eta": "2"}))
    assert not is_used(Claim("gap <= C", let={"C": "1"}), Claim("gap <= C", let={"C": "H"}))
    assert not is_used(Claim("gap <= 1"), Claim("gap <= 1/eta"), eta="1")
    assert not is_used(Claim("0 >= 1", parameters={"x": 2}), Claim("x >= 1", parameters={"x": 2}), x="0")
    assert not is_used(Claim("A >= 2"), Claim("Delta > 0"))


def test_induction_minds_hypotheses_that_vary_with_k():
    assert not follows(Claim("k <= 1", "k != 1 and k != 2"), induction=0)
    assert not follows(Claim("k >= 3"), induction=3)
    assert follows(Claim("k^2 <= 0", "k <= 0"), induction=0)


def monotone(**options):
    proof = Derivation("x", Claim("gap[k+1] <= gap"), steps=2)
    proof.conclude(proof.step("s", "gamma < 1"), **options)
    return proof


def test_a_conclusion_that_does_not_follow_is_a_gap():
    report = report_of(monotone())
    step, words = report["conclusion"], "gap: the conclusion was not shown to follow from 's'"
    assert (step.status, step.gap, step.to_json()["gap"], report.as_documented) == ("open", True, True, False)
    assert words in step.detail and words in report.summary
    assert not report["s"].gap
    assert not report_of(monotone(expect="checked")).as_documented


@pytest.mark.parametrize(("statement", "status"), [("gamma < 1", 3), ("gamma > 1", 1)])
def test_a_gap_has_its_own_exit_status(tmp_path, cli, statement, status):
    lines = [
        "from npgverify import Claim, Derivation",
        "proof = Derivation('x', Claim('gap[k+1] <= gap'), steps=2)",
        f"proof.conclude(proof.step('s', '{statement}', steps=0))",
    ]
    (tmp_path / "mine.py").write_text("\n".join(lines))
    assert cli("prove", tmp_path / "mine.py", "--jobs", 1).status == status


def test_a_gap_may_be_admitted():
    report = report_of(monotone(gap="policy improvement"))
    step = report["conclusion"]
    assert (step.status, step.gap, report.as_documented) == ("checked", True, True)
    assert "admitted gap" in step.detail and "policy improvement" in step.detail
    assert report_of(monotone(expect="open")).as_documented
    with pytest.raises(InputError, match="gap must be text"):
        monotone(gap=" ")


def test_an_implied_conclusion_is_a_gap_too_and_a_false_one_is_not():
    assert report_of(Derivation("x", Claim("gap[k+1] <= gap"), steps=2))["conclusion"].gap
    false = report_of(Derivation("x", Claim("gap[k+1] > gap"), steps=2))["conclusion"]
    assert (false.status, false.gap) == ("refuted", False)


def test_a_link_that_was_not_verified_is_named():
    proof = Derivation("x", steps=2)
    proof.step("b", "gap[k+1] <= gap", using=proof.step("a", "gamma < 1"), expect="checked")
    assert "not shown to follow from 'a'" in report_of(proof)["b"].detail


def test_a_derivation_may_be_used_and_shown_before_it_is_finished():
    lemma = Derivation("lemma", Claim("gap[k+1] <= gap"), steps=2)
    user = Derivation("user", steps=2)
    user.step("twice", "gap[k+2] <= gap", using=[lemma, lemma.at(k="k + 1")])
    assert "gap: the conclusion" in lemma._repr_html_()
    lemma.conclude(lemma.step("by hand", "gap[k+1] - gap <= 0"))
    assert [step.label for step in report_of(lemma).steps] == ["by hand", "conclusion"]
    assert report_of(user).rests_on == {"lemma": "proved"}


def test_a_circular_argument_is_refused():
    first, second = (Derivation(name, Claim("gap[k+1] <= gap")) for name in "ab")
    second.conclude(first)
    first.conclude(second)
    with pytest.raises(InputError, match="circular"):
        npg.prove(first)


@pytest.mark.parametrize(
    "line",
    [
        "held = [false()]",
        "held = {'key': ({false()},)}",
        "good.other = false()",
        "false()",
        "proof = false()\nproof = good",
    ],
)
def test_every_derivation_of_a_file_is_checked(tmp_path, cli, line):
    (tmp_path / "mine.py").write_text(GOOD + MAKER + line)
    result = cli("prove", tmp_path / "mine.py", "--json", "--jobs", 1)
    assert (result.status, [one["claim"] for one in result.json["results"]]) == (1, ["good", "false"])


def test_subfolders_are_checked_and_each_file_runs_once(tmp_path):
    (tmp_path / "deep" / "er").mkdir(parents=True)
    (tmp_path / "good.py").write_text(GOOD)
    (tmp_path / "maker.py").write_text(MAKER)
    (tmp_path / "deep" / "good.py").write_text(GOOD.replace("'good'", "'namesake'"))
    (tmp_path / "deep" / "er" / "use.py").write_text("import good, maker\nmaker.false()")
    for _ in range(2):
        assert [report.name for report in npg.prove(tmp_path)] == ["good", "namesake", "false"]


def test_a_file_that_makes_no_derivation_is_not_passed_over(tmp_path):
    (tmp_path / "good.py").write_text(GOOD)
    (tmp_path / "constants.py").write_text("BOUND = 1")
    with pytest.warns(Notice, match="constants.py"):
        npg.prove(tmp_path)
    (tmp_path / "script.py").write_text(MAKER + "if __name__ == '__main__':\n    false()")
    with pytest.raises(InputError, match="makes none"):
        npg.prove(tmp_path)


@pytest.mark.parametrize(
    ("statement", "statuses"),
    [
        ("x^2*1e5000 >= 0", ["proved"]),
        ("x^2/1e5000 + exp(1e5000*x) > 0", ["proved"]),
        ("x^2 + exp(1e11*log(2)) >= 0", ["proved"]),
        ("exp(1e11*x) + exp(x) > 0", ["proved"]),
        ("(((x + 1e5000)^64)^64)^64 >= 0", ["proved", "open"]),
        ("(x + k + exp(x) + exp(k) + abs(x) + ceil(x) + floor(x) + 1)^64 >= -1", ["proved", "open"]),
        ("x^2*1e5000 > 0", NOT_ACCEPTED),
    ],
)
def test_huge_constants(statement, statuses):
    proof = Derivation("x")
    try:
        proof.scalar("s", "x", statement)
    except InputError:
        return  # the parser may refuse it first
    assert report_of(proof).status in statuses


SLOW = """from pathlib import Path
from npgverify import Derivation
for name in "ab":
    proof = Derivation(name, params="x y z u v")
    for i in range(100):
        proof.step(str(i), "(x^6 + y^6 + z^6 + u^6 + v^6 + 1)^3 + x^2*y^4*z^8 >= 200*(x*y*z*u*v)^3")
Path(__file__).with_suffix(".started").touch()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_stops_z3(tmp_path, root, jobs):
    (tmp_path / "slow.py").write_text(SLOW)
    # A test runner in the background ignores Ctrl-C, and its children would too.
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); import npgverify.cli as c; c.main()"
    )
    command = [sys.executable, "-c", code, "prove", str(tmp_path / "slow.py"), "--jobs", jobs]
    process = subprocess.Popen(command, cwd=root, start_new_session=True)
    try:
        while process.poll() is None and not (tmp_path / "slow.started").exists():
            time.sleep(0.1)
        time.sleep(3)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(timeout=20) == 130
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize("outer", ["max(1, {})", "min(1, {})", "abs({} - 1)", "floor({})"])
def test_multiplying_out_does_not_change_what_is_known_of_a_root(outer):
    proof = Derivation("x")
    branch = outer.format("sqrt(2 + (x/y - y/x)^2)")
    proof.scalar("s", "x y", f"if(x > 0, {branch}, 0) == 7", ["x == 0", "y == 0"])
    assert report_of(proof).status in NOT_ACCEPTED


def test_a_proof_that_rests_on_a_false_lemma_is_not_accepted(tmp_path, cli):
    lines = [
        "from npgverify import Claim, Derivation",
        "lemma = Derivation('lemma', Claim('gap <= 1'))",
        "lemma.conclude(expect='refuted')",
        "Derivation('mine', steps=1).step('s', 'gap >= 0', using=lemma)",
    ]
    (tmp_path / "mine.py").write_text("\n".join(lines))
    assert cli("prove", tmp_path / "mine.py", "--jobs", 1).status == 1


def test_a_subfolder_imports_its_own_files(tmp_path):
    (tmp_path / "sub").mkdir()
    for folder, bound in ((tmp_path, 1), (tmp_path / "sub", 0)):
        (folder / "_common.py").write_text(f"from npgverify import Derivation\nBOUND = {bound}")
        (folder / "use.py").write_text("from _common import *\nDerivation('x').step('s', f'gamma < {BOUND}')")
    assert [report.status for report in npg.prove(tmp_path)] == ["proved", "refuted"]


@pytest.mark.parametrize(
    "code", ["def later():\n    Derivation('y')", "if __name__ == '__main__':\n    good.step('t', 'gamma > 1')"]
)
def test_steps_that_never_run_get_a_notice(tmp_path, code):
    (tmp_path / "mine.py").write_text(GOOD + code)
    with pytest.warns(Notice, match="never ran"):
        npg.prove(tmp_path)


def test_a_copied_derivation_is_checked(tmp_path):
    (tmp_path / "mine.py").write_text(GOOD + "import copy\ncopy.deepcopy(good).step('t', 'gamma > 1')")
    assert [report.status for report in npg.prove(tmp_path)] == ["proved", "refuted"]


def test_chains_and_continued_steps_keep_their_algorithm():
    proof = Derivation("x", steps=2)
    first = proof.step("a", "2*eta_k >= eta_k", step="eta*H")
    proof.chain("c", first, proof.step("b", "== eta*H"))
    assert report_of(proof).status == "proved"
    with pytest.raises(InputError, match="different algorithms"):
        proof.chain("d", first, proof.step("plain", "eta_k == eta"))
    with pytest.raises(InputError, match="other values"):
        proof.chain("e", first.at(k="k + 1"), first)


@pytest.mark.parametrize("option", [{"cite": 3}, {"uses": []}])
def test_a_bad_option_of_a_step_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        Derivation("x").step("s", "gamma < 1", **option)
