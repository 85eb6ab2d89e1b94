"""The audit: every claim on every case."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from npgverify.catalogue.entry import Case, Entry
from npgverify.catalogue.seeded_tables import seeded_tables
from npgverify.claims.checking import verdict_of
from npgverify.claims.claim import Claim
from npgverify.claims.examination import Outcome, examine
from npgverify.claims.instance import Instance
from npgverify.claims.judge import Runs
from npgverify.claims.series import spread, thresholds
from npgverify.claims.verdict import Verdict
from npgverify.engines.setting import split_values
from npgverify.mdp.optimum import read_policy
from npgverify.progress import tracked
from npgverify.workers import parallel_map

_STEPS_PER_CASE = 48


class Trial(NamedTuple):
    claim: Claim
    """As it was run on the case."""
    outcome: Outcome
    last_step: int


class _Interest(NamedTuple):
    """A violation, the simplest first; else something undecided; else the tightest point."""

    rank: int
    first: float = 0
    second: float = 0
    shortness: int = 0


def audit_entries(entries: Sequence[Entry], cases: Iterable[Case], jobs: int = 1) -> list[Verdict]:
    # The longest runs go first, so that no worker is left with one at the end.
    ordered = sorted(cases, key=lambda case: -case.steps)
    work = parallel_map(_try_case, ((entries, case) for case in ordered), jobs)
    trials = list(tracked(work, len(ordered), "Auditing"))
    return [_summary(entry, ordered, [row[i] for row in trials]) for i, entry in enumerate(entries)]


def _try_case(entries: Sequence[Entry], case: Case) -> list[Trial]:
    runs: Runs = {}
    policy = read_policy(case.mdp, case.policy) if case.policy else None
    trials = []
    for entry in entries:
        numbers = [name for name in entry.claim.params if not entry.claim.declared[name].is_table]
        values = split_values({name: value for name, value in case.values.items() if name in numbers})
        claim = entry.claim.fixing(values.formulas)
        adaptive = claim.rule.has_a_level
        if adaptive and case.multiple != 1:
            claim = claim.replace(algorithm=replace(claim.algorithm, multiple=case.multiple), name=claim.name)
        tables = seeded_tables(claim, case.mdp, case.name)
        instance = Instance(
            case.mdp if claim.needs_mdp else None, claim.defaults | claim.parameters | values.numbers, policy, tables
        )
        last = case.adaptive_steps if adaptive else min(case.steps, entry.most_steps or case.steps)
        marked = {k + extra for k in thresholds(claim, instance).values() for extra in (0, 1, 10)}
        steps = spread(last, _STEPS_PER_CASE, sorted(marked))
        outcome = examine(claim, instance, steps, worst=True, bits=case.bits, runs=None if tables else runs)
        trials.append(Trial(claim, outcome.with_finite_tables(), last))
    return trials


def _interest(entry: Entry, case: Case, trial: Trial) -> _Interest:
    outcome = trial.outcome
    if outcome.violation:
        return _Interest(3, entry.claim.name in case.aimed_at, -case.mdp.n_states, -trial.last_step)
    if outcome.undecided:
        return _Interest(2)
    # A case that sets a parameter to a formula changes the claim's text, so it is not the one to show.
    is_unchanged = trial.claim.name == entry.claim.name
    ratio = outcome.tightest.ratio if outcome.tightest and is_unchanged else None
    return _Interest(int(outcome.steps > 0), min(1.0, float(ratio or 0)), is_unchanged, -trial.last_step)


def _summary(entry: Entry, cases: Sequence[Case], trials: Sequence[Trial]) -> Verdict:
    _, (claim, outcome, last) = max(zip(cases, trials, strict=True), key=lambda pair: _interest(entry, *pair))
    outcomes = [trial.outcome for trial in trials]
    skipped = sum(one.skipped for one in outcomes)
    why_skipped = next((one.why_skipped for one in outcomes if one.skipped), "")
    verdict = verdict_of(claim, replace(outcome, skipped=skipped, why_skipped=why_skipped), last)
    failures = sum(one.violation is not None for one in outcomes)
    how_often = [f"It fails on {failures} of the audit's instances."] if failures else []
    return replace(
        verdict,
        claim=claim.replace(name=entry.claim.name),
        instances=sum(one.steps > 0 for one in outcomes),
        steps=sum(one.steps for one in outcomes),
        notes=(*verdict.notes, *how_often),
    )
