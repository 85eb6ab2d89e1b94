"""How near `tighten` comes to constants that are known, and whether it tells growth from slow convergence."""

import math
import os
import time

from benchmarks.constants_corpus import GROUPS, Known
from benchmarks.timing import header, row
from npgverify.search.tightening import Tightening, tighten

SECONDS = float(os.environ.get("TIGHTEN_SECONDS", 40))
TARGET = 0.02


def answer(result: Tightening) -> str:
    if result.unbounded or result.tends_to_zero:
        trend = "unbounded" if result.unbounded else "tends to 0"
        along = ", ".join(result.along).replace("|", r"\|")
        return f"{trend}: {along or 'one instance' * result.every_value}"
    return str(result.to_json()["refuted_at"]) + ", still moving" * result.still_moving


def judgement(known: Known, result: Tightening) -> str:
    expected = known.value == math.inf, known.value == 0
    if (result.unbounded, result.tends_to_zero) != expected or result.refuted_at is None:
        return "WRONG" if result.unbounded or result.tends_to_zero else "missed"
    if any(expected):
        return "right"
    distance = abs(float(result.refuted_at) / known.value - 1)
    return f"{distance:.2%}" + ", missed" * (distance > TARGET)


def measure(name: str, known: Known) -> None:
    start = time.perf_counter()
    result = tighten(known.claim, "c", SECONDS, seed=0, jobs=1)
    seconds = time.perf_counter() - start
    row(name, f"{known.value:.4g}", answer(result), judgement(known, result), f"{seconds:.0f} s")


def main() -> None:
    for title, group in GROUPS.items():
        header(title, "Best constant", "Answer", "Off by", "Time")
        for name, known in group.items():
            measure(name, known)
        print()
