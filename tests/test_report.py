import io
import json
import shutil
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import npgverify as npg
from npgverify import MDP, Claim, progress
from npgverify.report import documents, terminal, web

HOSTILE = "<script>x</script>[red]$a_%&\\input{x}\x1b[2J"


@pytest.fixture(scope="module")
def hostile():
    mdp = MDP([[1, 0]], [[[1], [1]]], 0.9, states=[HOSTILE], actions=["$x^$", HOSTILE])
    return npg.check(Claim("pi < 0.9", name=HOSTILE), mdp)


def test_users_text_stays_text(hostile):
    for html in (
        hostile._repr_html_(),
        hostile.certificate._repr_html_(),
        hostile.certificate.mdp._repr_html_(),
        web.page_of([hostile], "t"),
    ):
        assert "<script" not in html and "&lt;script&gt;" in html and "\x1b" not in html
    text = terminal.to_text(documents.describe(hostile))
    assert "[red]" in text and "\x1b" not in text
    latex = npg.to_latex(hostile).replace(r"\allowbreak{}", "")
    assert r"\$a\_\%\&\textbackslash{}input\{x\}" in latex and r"\input" not in latex
    assert "/" not in documents.file_stem(hostile.claim)


def test_plots_reach_below_the_range_of_floats():
    ax, run = Figure().subplots(), npg.run("bandit", 100, step=100)
    assert run.plot(ax=ax) is ax and ax.get_xlabel() and ax.get_ylabel()
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(1 - 10_000 / np.log(10)) == run.log10()[-1]
    assert run.to_csv().splitlines()[-1].startswith("100,1.135483865")


def test_a_verdicts_plot_marks_kappa_and_the_first_violation():
    verdict = npg.check("theorem-3.1", "trap", 300, parameters={"eta": "1/200", "lambda": 3})
    ax = verdict.plot(ax=Figure().subplots())
    labels = ax.get_legend_handles_labels()[1]
    assert "⌈κ⌉ = 72" in labels and f"first violation, k = {verdict.certificate.k}" in labels
    assert ax.lines[0].get_linestyle() != ax.lines[1].get_linestyle()


def test_claims_are_typeset():
    assert r"\frac{\log {|\mathcal{A}|}}{\eta}" in npg.claim("lemma-a.2")._repr_latex_()


def test_progress_shows_on_a_terminal_only(monkeypatch):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    for is_terminal in (True, False):
        monkeypatch.setattr(sys, "stderr", stream := io.StringIO())
        stream.isatty = lambda is_terminal=is_terminal: is_terminal
        npg.run("bandit", 3)
        assert ("Running [" in stream.getvalue()) == is_terminal


def test_the_page_works_offline_in_a_browser_at_phone_width(tmp_path, hostile):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if browser is None:
        pytest.skip("needs Chromium; .ci/run installs it")
    from playwright.sync_api import sync_playwright

    path, requests = tmp_path / "page.html", []
    path.write_text(
        web.page_of(
            [npg.check("theorem-3.3", "bandit:gamma=1/2", parameters={"Ltilde": "1/200", "M": 2}), hostile], "Test"
        ),
        encoding="utf-8",
    )
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page(
            viewport={"width": 360, "height": 700}, offline=True
        )
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
        assert page.locator("mfrac").first.bounding_box()["height"] > 20 and page.locator("script").count() == 0
        certificate = json.loads(page.locator("pre").first.text_content())
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert npg.replay(certificate).verdict == "refuted"
