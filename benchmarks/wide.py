"""The search on claims about any policy, table or update."""

from benchmarks.search import SECONDS, ours, summary
from benchmarks.timing import header
from benchmarks.wide_corpus import FALSE, TRUE


def main() -> None:
    header("Trials", f"Refuted in {SECONDS:g} s", "Median time", "Longest", "Missed")
    false = [(name, claim, seed) for name, claim in FALSE.items() for seed in range(3)]
    summary("False wide claims, three seeds", ours, false)
    summary("True wide claims", ours, [(name, claim, 0) for name, claim in TRUE.items()])
