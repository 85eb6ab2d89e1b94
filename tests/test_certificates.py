import json

import pytest

import npgverify as npg
from npgverify import InputError
from npgverify.claims import cross_check


@pytest.fixture
def data(root):
    return json.loads((root / "tests/samples/format-1/certificate.json").read_text())


def test_files_of_format_1_open_whole(root, data):
    folder = root / "tests/samples/format-1"
    assert npg.replay(folder / "certificate.json").certificate.to_json() == data
    assert npg.load(folder / "model.json").to_json() == json.loads((folder / "model.json").read_text())
    first, second = npg.read_claims(folder / "claims.toml")
    assert (first.name, first.parameters, list(first.let), len(first.given)) == ("one over k", {"eta": 0.5}, ["D"], 1)
    assert (second.free, second.algorithm.to_json()) == (("L",), {"adaptive": "L", "multiple": "2"})


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"k": 1}, "true at k = 1"),
        ({"k": 0}, "k >= 1"),
        ({"parameters": {"eta": "5"}}, "true"),
        ({"parameters": {"eta": "-1/100"}}, "positive"),
        ({"claim": "gap <= 0"}, "not those"),
        ({"given": []}, "not those"),
        ({"algorithm": {"step": "eta/100"}}, "not those"),
        ({"id": "lemma-a.2-repaired"}, "not those"),
        ({"id": "lemma-9"}, "not those"),
        ({"policy": [["1/100", "99/100"]]}, "pi_min"),
    ],
)
def test_tampering_is_rejected(data, change, reason):
    verdict = npg.replay(data | change)
    assert verdict.certificate is None and verdict.verdict != "refuted" and reason in verdict.notes[0]


@pytest.mark.parametrize(
    "change", [{"rewards": [[2, 0]]}, {"rewards": [[0, -1]]}, {"transitions": [[["0.999999"], [1]]]}]
)
def test_a_model_outside_the_setting_is_rejected(data, change):
    assert npg.replay(data | {"mdp": data["mdp"] | change}).verdict == "not-applicable"


def test_whole_numbers_may_be_written_as_other_tools_do(data):
    assert [npg.replay(data | {"k": k}).certificate.k for k in ("100", 100.0)] == [100, 100]


def test_stored_enclosures_decide_nothing(data):
    verdict = npg.replay(data | {"left": ["0", "0"]})
    assert verdict.certificate.to_json() == data and "not those recomputed" in verdict.notes[-1]


def test_the_cross_check_can_fail(data, monkeypatch):
    literal = cross_check.printed_npg
    monkeypatch.setattr(cross_check, "printed_npg", lambda *given: [gap * 1.000001 for gap in literal(*given)])
    monkeypatch.setattr(cross_check, "_ATTEMPTS", 2)  # the later ones only add thousands of digits
    assert npg.replay(data).verdict == "undecided"


@pytest.mark.parametrize(
    "change",
    [
        {"format": 3},
        {"k": -1},
        {"k": 10**12},
        {"k": "x"},
        {"mdp": None},
        {"mdp": []},
        {"claim": 3},
        {"given": [[]]},
        {"parameters": {}},
        {"parameters": []},
        {"algorithm": {"stepp": 1}},
        {"algorithm": {"method": []}},
        {"algorithm": "x"},
        {"id": {}},
        {"state": 9},
        {"kk": 1},
    ],
)
def test_malformed_certificates_are_bad_input(data, change):
    with pytest.raises(InputError):
        npg.replay(data | change)


def test_a_step_with_two_readings_is_refused_when_typed_but_opens_in_a_certificate(data):
    step = "eta*max_s(max_a(max_n(P*V)))/max_s(V)"  # on one state, eta
    for claim in ("gap <= 0", "lemma-a.2"):
        with pytest.raises(InputError, match="two readings"):
            npg.claim(claim, step=step)
    with pytest.raises(InputError, match="two readings"):
        npg.run("bandit", 1, step=step)
    del data["id"]
    assert npg.replay(data | {"algorithm": {"step": step}}).verdict == "refuted"
