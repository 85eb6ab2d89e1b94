"""How many false claims the search refutes within the budget, and that it refutes no true one."""

import os
import statistics
import time
import warnings
from collections import Counter

from joblib import Parallel, delayed

import npgverify
from benchmarks import corpus, hard_corpus, unseen_corpus, wide_corpus
from benchmarks.timing import header, row
from npgverify import Claim

SECONDS = float(os.environ.get("SEARCH_SECONDS", 30))
SEEDS = range(3)


def ours(claim: Claim, seed: int) -> bool:
    return npgverify.falsify(claim, budget=SECONDS, seed=seed).verdict == "refuted"


def timed(method, claim: Claim, seed: int) -> float | None:
    """CPU seconds to a certificate, shrinking included, or None."""
    warnings.simplefilter("ignore")
    start = time.process_time()
    return time.process_time() - start if method(claim, seed) else None


def summary(title: str, method, claims: dict[str, Claim], seeds: range) -> None:
    trials = [(name, seed) for name in claims for seed in seeds]
    times = Parallel(2, batch_size=1)(delayed(timed)(method, claims[name], seed) for name, seed in trials)
    found = [seconds for seconds in times if seconds is not None and seconds <= SECONDS]
    missed = Counter(name for (name, _), seconds in zip(trials, times, strict=True) if seconds not in found)
    spread = (f"{statistics.median(found):.2f} s", f"{max(found):.1f} s") if found else ("", "")
    names = "; ".join(name if count == 1 else f"{name} ({count} seeds)" for name, count in missed.items())
    row(title, f"{len(found)} of {len(trials)}", *spread, names)


def true_claims(title: str, claims: dict[str, Claim]) -> None:
    """A certificate counts however late it comes."""
    refuted = Parallel(2, batch_size=1)(delayed(ours)(claim, 0) for claim in claims.values())
    row(title, f"{sum(refuted)} of {len(claims)}", "", "", "")


def table_header() -> None:
    header("Trials", f"Refuted in {SECONDS:g} s", "Median time", "Longest", "Missed")


def main() -> None:
    table_header()
    corpora = {"Altered bounds": corpus, "Wide claims": wide_corpus, "Hard claims": hard_corpus}
    for title, claims in (corpora | {"Unseen hard claims": unseen_corpus}).items():
        summary(f"{title}, three seeds", ours, claims.FALSE, SEEDS)
    for title, claims in corpora.items():
        true_claims(f"{title}, true", claims.TRUE)
