"""Status 1 means refuted, whatever else goes wrong."""

import os
import shutil
import subprocess
import sys

import pytest

import npgverify as npg
from npgverify import api, workers
from npgverify.search.findings import Findings

COMMAND = [sys.executable, "-m", "npgverify"]


@pytest.mark.parametrize(("claim", "status"), [("gap <= H", 0), ("gap <= 0", 1)])
def test_a_closed_pipe_changes_neither_the_status_nor_the_files(tmp_path, claim, status):
    reader, writer = os.pipe()
    os.close(reader)
    line = [*COMMAND, "check", claim, "--mdp", "fork", "--out", tmp_path]
    assert subprocess.run(line, stdout=writer, stderr=writer, check=False).returncode == status
    os.close(writer)
    assert len(list(tmp_path.iterdir())) == status


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_output_that_cannot_be_written_is_an_error():
    with open("/dev/full", "w") as full:
        result = subprocess.run([*COMMAND, "solve", "fork", "--json"], stdout=full, stderr=subprocess.PIPE, check=False)
    assert result.returncode == 2 and result.stderr.startswith(b"Error: Cannot write")


@pytest.mark.parametrize(("error", "status"), [(KeyError, 70), (EOFError, 70), (KeyboardInterrupt, 130)])
def test_a_crash_is_no_refutation(cli, monkeypatch, error, status):
    def crash(*_):
        raise error

    monkeypatch.setattr(api, "check", crash)
    result = cli("check", "k >= 0")
    assert result.status == status and "Traceback" not in result.err


def test_a_worker_that_dies_is_an_error():
    with pytest.raises(npg.InputError, match="worker process died"):
        list(workers.parallel_map(os._exit, [(1,), (1,)], jobs=2))


def test_a_lost_cluster_is_an_error(cli, monkeypatch):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, threads_per_worker=1, silence_logs=50, **options) as cluster:
        monkeypatch.setattr(Findings, "record", lambda *_: cluster.close())
        monkeypatch.setattr("npgverify.workers._CONNECT_SECONDS", 4)
        result = cli("falsify", "gap <= H", "--scheduler", cluster.scheduler_address)
    assert result.status == 2 and "Dask cluster" in result.err


@pytest.mark.parametrize(
    "line",
    [
        "check gap<=kappa --mdp fork --let kappa=1e5000 --html page.html",
        "check gap<=H --mdp fork --adaptive 1 --multiple 1e5000 --steps 1",
        "check gap<=c --mdp fork --set c=1e5000 --latex",
        "falsify gap<=H --adaptive 1 --multiple 1e5000 --instances 20",
        "falsify gap<=c --set c=1e5000 --instances 20 --json",
        "run fork --adaptive 1 --multiple 1e5000 --steps 1 --engine ball",
    ],
)
def test_numbers_of_thousands_of_digits(cli, line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli(*line.split())
    assert result.status == 0, result.err


def test_a_missing_argument_is_bad_input(cli):
    assert cli("check").status == 2


def test_any_name_compiles_in_latex(tmp_path):
    if shutil.which("pdflatex") is None:
        pytest.skip("needs pdflatex; .ci/run installs it")
    names = ["cost $γ", "H²²", "«q»", "".join(map(chr, range(1, 0x180))), "γ$γ\\"]
    passages = [npg.to_latex(npg.check(npg.Claim("sum(ξ, 0, k, gap) <= 0", name=name), "bandit")) for name in names]
    document = r"\documentclass{article}\usepackage{amsmath}\begin{document}" + "".join(passages) + r"\end{document}"
    (tmp_path / "report.tex").write_text(document, encoding="utf-8")
    line = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "report.tex"]
    result = subprocess.run(line, cwd=tmp_path, capture_output=True, check=False)
    assert result.returncode == 0, result.stdout[-600:]
