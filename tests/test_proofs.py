import runpy
from fractions import Fraction
from pathlib import Path

import pytest

import npgverify as npg
from npgverify.catalogue.papers import ENTRIES

pytestmark = pytest.mark.xdist_group("proofs")
FOLDER = Path(__file__).parent.parent / "proofs"
REFUTED = [name for name, entry in ENTRIES.items() if entry.expected == "refuted"]


@pytest.fixture(scope="module")
def reports():
    return {report.name: report for report in npg.prove(FOLDER)}


def test_every_step_has_its_documented_status(reports):
    assert [
        (name, step.label, step.status)
        for name, report in reports.items()
        for step in report.steps
        if not step.as_documented
    ] == []
    assert ENTRIES.keys() - reports.keys() == {"policy-iteration-limit"}


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("lemma-3.4", "(B.1), by Lemma A.2"),
        ("lemma-3.5", "(D.1), first line"),
        ("theorem-3.2b", "(3.5) (a)"),
        ("lemma-e.2", "first inequality"),
        ("lemma-e.1", "k terms, as printed with a_i^k (k = 3)"),
    ],
)
def test_the_first_false_step_is_found(reports, name, label):
    step = reports[name].first_false_step
    assert step.label == label and npg.replay(step.certificate).verdict == "refuted"


def test_each_gap_is_admitted_and_none_is_called_proved(reports):
    gaps = [step for report in reports.values() for step in report.steps if step.gap]
    assert len(gaps) == 12
    assert all(step.status == "checked" and step.detail.startswith("admitted gap") for step in gaps)


def test_four_results_rest_on_lemma_a_2(reports):
    for name in ("theorem-3.1", "lemma-3.4", "proposition-3.2", "theorem-c.1-upper"):
        assert reports[name].rests_on["lemma-a.2"] == "refuted"


def test_a_true_statement_with_a_broken_proof(reports):
    assert (
        reports["theorem-3.2a"]["conclusion"].status == "checked"
        and "proof is broken" in reports["theorem-3.2a"].summary
    )


def test_no_repair_rests_on_an_open_or_refuted_step(reports):
    repairs = [name for name in reports if "repaired" in name or "rate" in name or name == "monotonicity"]
    assert len(repairs) == 16 and {reports[name].status for name in repairs} <= {"proved", "checked", "cited"}
    assert (
        reports["geometric-sum"].status == reports["proposition-3.1"]["closed form of the iterate"].status == "proved"
    )


@pytest.mark.parametrize("name", REFUTED)
def test_each_refuted_statement_has_a_certificate(name):
    assert npg.replay(FOLDER / "certificates" / f"{name}.json").certificate.id == name


def test_the_errata_are_current(reports):
    script, text = runpy.run_path(str(FOLDER / "_errata.py")), (FOLDER / "ERRATA.md").read_text(encoding="utf-8")
    assert script["refreshed"](text, list(reports.values())) == text, "Run: python proofs/_errata.py"
    assert script["least_h_squared"](Fraction("2.455")) and not script["least_h_squared"](Fraction("2.456"))
