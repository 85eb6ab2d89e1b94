import json
import subprocess
import sys

import pytest

A2 = "gap <= (log(A)/eta + H^2)/k"


def test_solve_and_run(cli):
    expected = {
        "values": ["9", "10", "80/9"],
        "value_at_rho": "9",
        "optimal_actions": [[0], [0], [0, 1]],
        "delta": "1",
        "dummy_states": [2],
    }
    assert cli("solve", "fork", "--json").json.items() >= expected.items()
    data = cli(
        "run",
        "bandit",
        "--steps",
        1,
        "--engine",
        "ball",
        "--digits",
        5,
        "--gamma",
        0.5,
        "--set",
        "eta=log(3)",
        "--json",
    ).json
    assert (data["gap"], data["sup_gap"], len(data["gap_radius"])) == (["1", "0.5"], ["1", "0.5"], 2)


def test_a_run_that_cannot_go_on_prints_what_it_has(cli):
    result = cli("run", "grid", "--adaptive", 1, "--json")
    assert result.status == 3 and len(result.json["gap"]) == 3 and "--engine ball" in result.err


@pytest.mark.parametrize(
    ("claim", "status", "verdict"),
    [
        ("gap <= H", 0, "holds"),
        ("-gap >= 0", 1, "refuted"),
        ("gap == H/(1 + exp(k))", 3, "undecided"),
        ("proposition-3.2", 0, "not-applicable"),
    ],
)
def test_exit_status_of_check(cli, claim, status, verdict):
    result = cli("check", claim, "--mdp", "bandit", "--steps", 3, "--json")
    assert (result.status, result.json["results"][0]["verdict"]) == (status, verdict)


def test_falsify_then_replay(cli, tmp_path):
    (tmp_path / "certificate.json").write_text("someone's work")
    assert cli("falsify", A2, "--given", "k >= 1", "--out", tmp_path).status == 1
    path = tmp_path / "certificate-2.json"
    assert cli("replay", path).status == 0 and (tmp_path / "certificate.json").read_text() == "someone's work"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"k": 1}))
    assert cli("replay", path).status == 1


def test_audit_of_one_id_shows_its_repair(cli, tmp_path):
    result = cli("audit", "lemma-e.2", "--out", tmp_path)
    assert result.status == 0 and "0.0169169104" in result.out and "lemma-e.2-repaired" in result.out
    assert cli("replay", tmp_path / "lemma-e.2.json").status == 0


def test_audit_fails_when_a_verdict_is_not_the_documented_one(cli, monkeypatch):
    from dataclasses import replace

    from npgverify.catalogue.papers import ENTRIES

    monkeypatch.setitem(ENTRIES, "lemma-e.2", replace(ENTRIES["lemma-e.2"], expected="holds"))
    assert cli("audit", "lemma-e.2", "--json").status == 1


def test_claim_files_and_flags(cli, root):
    result = cli(
        "check", root / "tests/samples/format-1/claims.toml", "--mdp", "tied", "--set", "L=2", "--steps", 5, "--json"
    )
    assert [one["verdict"] for one in result.json["results"]] == ["holds", "holds"]
    assert (
        cli("check", "gap <= c*B", "--mdp", "fork", "--let", "B=H/2", "--set", "c=1/100", "--latex").out.count(
            r"\begin{tabular}"
        )
        == 2
    )


def test_prove(cli, tmp_path):
    text = "import npgverify\nprint('hello')\np = npgverify.Derivation('mine', params='x')\np.step('a', 'x^2 >= {}')"
    for bound, status, word in ((0, 0, "proved"), (1, 1, "refuted")):
        (tmp_path / "mine.py").write_text(text.format(bound))
        result = cli("prove", tmp_path / "mine.py", "--json", "--jobs", 1)
        assert (result.status, result.json["results"][0]["steps"][0]["status"]) == (status, word)
    (tmp_path / "mine.py").write_text("\n1/0")
    assert "line 2" in cli("prove", tmp_path).err
    assert "runs the Python files" in cli("prove", "--help").out


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_compare(cli, tmp_path, suffix, mark):
    result = cli("compare", "garnet", "--steps", 4, "--plot", tmp_path / f"plot.{suffix}", "--json")
    assert {name: len(one["gap"]) for name, one in result.json.items()} == dict.fromkeys(
        ["PG", "NPG-C", "NPG-I", "NPG-A", "NPG-AI"], 5
    )
    assert mark in (tmp_path / f"plot.{suffix}").read_bytes()[:400]


@pytest.mark.parametrize(
    "line",
    [
        "solve missing.json",
        "solve .",
        "solve fork --gamma 1",
        "run fork --steps -1",
        "run fork --steps 99999999999",
        "run fork --engine x",
        "run fork --digits 1000000",
        "run fork --step 1 --adaptive 1",
        "run fork --adaptive 1 --multiple 0.5",
        "run fork --set eta=0",
        "run fork --set eta",
        "run fork --set etta=2",
        "check gap<=H",
        "check gap<=H --mdp fork --set etta=1",
        "check lemma-9 --mdp fork",
        "falsify gap<=H --budget nan",
        "falsify gap<=H --jobs 0",
        "falsify gap<=H --seed -1",
        "falsify gap<=H --html .",
        "audit theorem-31",
        "compare --plot x.bmp",
        "replay .",
        "prove missing",
        "convert fork x.csv",
    ],
)
def test_bad_input_gives_a_message_and_status_2(cli, line):
    result = cli(*line.split())
    assert (result.status, result.out) == (2, "") and "Error: " in result.err


def test_help_loads_no_heavy_library():
    code = "import sys, npgverify.cli.commands; print(sorted({'numpy', 'sympy', 'z3', 'flint'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
