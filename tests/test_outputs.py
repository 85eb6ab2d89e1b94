"""Each output stands alone: it defines its terms, and fits its page."""

import re
import shutil
import subprocess

import pytest
from matplotlib.figure import Figure

import npgverify as npg
from npgverify import MDP, Claim
from npgverify.language.glossary import MEANINGS
from npgverify.language.vocabulary import BUILT_IN

LONG_SUM = " + ".join(f"{number}*gamma^{number}*H" for number in range(1, 25))


@pytest.fixture(scope="module")
def audited():
    return npg.audit("equation-2.4", "theorem-3.3", "lemma-e.2")


def awkward_verdicts():
    label = "W" * 90
    thirds = ["1/3", "1/3", "1/3"]
    rewards = [["123456789123456789/987654321987654321987", 0]] * 3
    mdp = MDP(rewards, [[thirds, thirds]] * 3, "1/2", states=[label, "b", "c"], actions=[label, "$y_%"])
    yield npg.check(Claim("pi < 1/2", name=f"{label} γ^_"), mdp, 1)
    yield npg.check("all(j, 1, floor(k/2), j == pi_min) or (V_star == pi_star and 1 <= pi_star)", "bandit", 1)
    for formula in (f"({LONG_SUM})/({LONG_SUM})", f"sqrt({LONG_SUM})", f"gamma^({LONG_SUM})", "0." + "123456789" * 20):
        yield npg.check(f"gap <= {formula}/1e9", "garnet:states=12,branching=6", 1, step=f"1 + exp(-({LONG_SUM}))")


def test_passages_compile_with_no_overfull_line(tmp_path, audited):
    if shutil.which("pdflatex") is None:
        pytest.skip("needs pdflatex; .ci/run installs it")
    wide = npg.falsify("V[k+1] >= V - H*eps", algorithm="inexact-npg", params="eps", assume="abs(err) <= eps")
    results = [*audited, *awkward_verdicts(), wide, *npg.prove("lemma-3.2")]
    body = "\n".join(map(npg.to_latex, results))
    document = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "report.tex").write_text(document, encoding="utf-8")
    line = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "report.tex"]
    log = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, errors="replace").stdout
    assert "Output written" in log and "Overfull" not in log, log


def test_a_passage_has_symbols_and_definitions_and_no_advice_on_options(audited):
    passage = npg.to_latex(audited[1]) + npg.to_latex(npg.falsify("gap <= C*H^2/k", params="C"))
    assert not re.search(r"(?<!\\)\b(gamma|kappa|eta|Ltilde)\b|--[a-z]", passage)
    assert (
        r"$H$ is $1/(1 - \gamma)$" in passage
        and r"$\mathrm{gap}_{k}$ is" in passage
        and r"\tilde{L} = 1/200" in passage
    )


def test_every_name_of_the_language_has_a_meaning_that_the_manual_lists(root):
    page = (root / "docs/claims.md").read_text(encoding="utf-8")
    assert MEANINGS.keys() == BUILT_IN | {"eta"} and [word for word in MEANINGS if f"`{word}`" not in page] == []


def test_list_names_what_the_other_commands_take(cli):
    lists = cli("list", "--json").json
    assert list(lists) == ["claims", "papers", "names", "methods", "models"]
    assert all(npg.claim(row["id"]).text == row["claim"] for row in lists["claims"])
    assert all(npg.load(row["name"]).n_states for row in lists["models"])
    assert {"npg", "policy-iteration"} <= {row["name"] for row in lists["methods"]}
    assert "sup_gap" in cli("list", "names").out and list(cli("list", "papers", "--json").json) == ["papers"]
    assert "Did you mean 'models'" in cli("list", "model").err


@pytest.mark.parametrize(
    ("arguments", "kind"),
    [
        (["audit", "nothing"], "claims"),
        (["falsify", "gap <= x"], "names"),
        (["run", "fork", "--method", "nothing"], "methods"),
        (["solve", "nothing"], "models"),
    ],
)
def test_a_message_points_to_the_list(cli, arguments, kind):
    result = cli(*arguments)
    assert result.status == 2 and f"npgverify list {kind}" in result.err


def test_at_80_columns_the_audit_keeps_its_statements_and_leads_with_the_theorem(cli, monkeypatch, tmp_path, audited):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr("npgverify.api.audit", lambda **_: [*audited, npg.check("theorem-3.1", "bandit", 2)])
    lines = cli("audit", "--html", tmp_path / "page.html").out.splitlines()
    assert max(len(line.replace("L̃", "L")) for line in lines) <= 80
    assert any(re.search(r"lemma-e\.2 +the sum of the", line) for line in lines)
    assert "D = H·log(A)/η + γH²" in " ".join(" ".join(lines).split())
    assert re.search("<h2>(.*?),", (tmp_path / "page.html").read_text(encoding="utf-8"))[1] == "theorem-3.1"


def test_a_run_and_its_plot_give_the_step_and_the_discount(cli):
    assert "γ = 9/10, η = 1/2" in cli("run", "fork", "--steps", 1, "--set", "eta=1/2").out
    assert npg.run("fork", 2).plot(ax=Figure().subplots()).get_title() == "γ = 9/10, η = 1"


def test_in_jupyter_a_verdict_is_typeset_with_its_instance_and_its_plot():
    shown = npg.check("lemma-a.2", "bandit", parameters={"eta": "1/100"})._repr_html_()
    assert "<mfrac>" in shown and "Counterexample: 1 state" in shown and shown.count("<img") == 1
