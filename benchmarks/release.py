"""Today's code beside the last release, which is taken from git. They take turns, each in its own process."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import corpus, workloads
from benchmarks.timing import header, row, shown
from npgverify.language.printer import to_text

RELEASE = "d612032"
MOST_LOSS = 1.1
LEAST_GAIN = 3
LEAST_GAIN_TO_A_CERTIFICATE = 2
REPEATS = 7
"""One timing varies by more than the loss that is allowed."""
ROOT = Path(__file__).parent.parent


def environment_of(home: Path | str, folder: str) -> dict[str, str]:
    """Both versions keep their bytecode, as installed packages do."""
    bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": f"{folder}/bytecode"}
    return os.environ | bytecode | {"PYTHONPATH": str(home), "PYTHONUTF8": "1"}


def server(environment: dict[str, str]) -> subprocess.Popen:
    command = [sys.executable, "-P", workloads.__file__]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8", env=environment)


def seconds(process: subprocess.Popen, work: str) -> float:
    print(work, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def seconds_to_a_certificate(name: str, environment: dict[str, str]) -> float:
    """The wall time of a whole process."""
    claim = corpus.FALSE[name]
    command = [sys.executable, "-P", "-m", "npgverify", "falsify", claim.text]
    command += [f"--given={to_text(condition)}" for condition in claim.given]
    command += [f"--param={key}" for key in claim.free if key != "eta"]
    command += ["--adaptive=L"] * ("L" in claim.free)
    start = time.perf_counter()
    output = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8").stdout
    assert ": refuted" in output, name
    return time.perf_counter() - start


def seconds_of_an_audit(environment: dict[str, str]) -> float:
    """The CPU time of the whole command, with any workers."""
    before = os.times()
    subprocess.run([sys.executable, "-P", "-m", "npgverify", "audit"], env=environment, capture_output=True, check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def report(work: str, now: float, then: float, target: float) -> None:
    verdict = "met" if then >= target * now else "MISSED"
    row(work, shown(now), shown(then), f"{then / now:.2f}×", f"{target:.2g}×: {verdict}")


def main() -> None:
    header("Work", "Now", f"At {RELEASE}", "Speed-up", "Target")
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE, "npgverify"], cwd=ROOT, check=True, capture_output=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        versions = environment_of(ROOT, folder), environment_of(folder, folder)
        names = [next(iter(corpus.FALSE)), *corpus.FALSE]  # the first turn only writes the bytecode
        _, *turns = ([seconds_to_a_certificate(name, version) for version in versions] for name in names)
        now, then = map(statistics.median, zip(*turns, strict=True))
        report("To a shrunk certificate, median of whole processes", now, then, LEAST_GAIN_TO_A_CERTIFICATE)
        turns = [list(map(seconds_of_an_audit, versions)) for _ in range(REPEATS)]
        report("`npgverify audit`, CPU time of the whole command", *map(min, zip(*turns, strict=True)), LEAST_GAIN)
        with server(versions[0]) as ours, server(versions[1]) as theirs:
            for work in workloads.FASTER | workloads.WORK:
                turns = [(seconds(ours, work), seconds(theirs, work)) for _ in range(REPEATS)]
                now, then = map(min, zip(*turns, strict=True))
                report(work, now, then, LEAST_GAIN if work in workloads.FASTER else 1 / MOST_LOSS)
