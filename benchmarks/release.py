"""Today's code beside the last release, which is taken from git. They take turns, each in its own process."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import workloads
from benchmarks.timing import header, row, shown

RELEASE = "d612032"
MOST_LOSS = 1.1
REPEATS = 9
"""One timing varies by more than the loss that is allowed."""
ROOT = Path(__file__).parent.parent


def server(home: Path | str) -> subprocess.Popen:
    environment = os.environ | {"PYTHONPATH": str(home), "PYTHONUTF8": "1"}
    command = [sys.executable, "-P", workloads.__file__]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8", env=environment)


def seconds(process: subprocess.Popen, work: str) -> float:
    print(work, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main() -> None:
    header("Work", "Now", f"At {RELEASE}", "Ratio", f"Target {MOST_LOSS}")
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE, "npgverify"], cwd=ROOT, check=True, capture_output=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        with server(ROOT) as ours, server(folder) as theirs:
            for work in workloads.WORK:
                turns = [(seconds(ours, work), seconds(theirs, work)) for _ in range(REPEATS)]
                now, then = map(min, zip(*turns, strict=True))
                row(work, shown(now), shown(then), f"{now / then:.2f}", "met" if now <= MOST_LOSS * then else "MISSED")
