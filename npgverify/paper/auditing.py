"""The audit: every claim on every case."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from npgverify.claims.checking import verdict_of
from npgverify.claims.claim import Claim
from npgverify.claims.examination import Outcome, examine
from npgverify.claims.instance import Instance
from npgverify.claims.judge import Runs
from npgverify.claims.series import spread, thresholds
from npgverify.claims.verdict import Verdict
from npgverify.mdp.optimum import read_policy
from npgverify.paper.cases import Case, counterexamples, structured
from npgverify.paper.entry import Entry
from npgverify.progress import tracked
from npgverify.workers import parallel_map

_STEPS_PER_CASE = 48
Trial = tuple[Claim, Outcome, int]
"""The claim as it was run on a case, what was found, and the last step."""


def audit_entries(entries: Sequence[Entry], jobs: int = 1, cases: Iterable[Case] | None = None) -> list[Verdict]:
    # The longest runs go first, so that no worker is left with one at the end.
    ordered = sorted(cases or counterexamples() + structured(), key=lambda case: -case.steps)
    work = parallel_map(_try_case, ((entries, case) for case in ordered), jobs)
    trials = list(tracked(work, len(ordered), "Auditing"))
    return [_summary(entry, ordered, [row[i] for row in trials]) for i, entry in enumerate(entries)]


def _try_case(entries: Sequence[Entry], case: Case) -> list[Trial]:
    runs: Runs = {}
    policy = case.policy and read_policy(case.mdp, case.policy)
    trials = []
    for entry in entries:
        claim = entry.claim.fixing({name: value for name, value in case.values.items() if name in entry.claim.params})
        adaptive = claim.rule.kind == "adaptive"
        if adaptive and case.multiple != 1:
            claim = claim.replace(algorithm=replace(claim.algorithm, multiple=case.multiple), name=claim.name)
        instance = Instance(case.mdp if claim.needs_mdp else None, claim.defaults | claim.parameters, policy)
        last = case.adaptive_steps if adaptive else min(case.steps, entry.most_steps or case.steps)
        marked = {k + extra for k in thresholds(claim, instance).values() for extra in (0, 1, 10)}
        steps = spread(last, _STEPS_PER_CASE, sorted(marked))
        trials.append((claim, examine(claim, instance, steps, worst=True, bits=case.bits, runs=runs), last))
    return trials


def _summary(entry: Entry, cases: Sequence[Case], trials: Sequence[Trial]) -> Verdict:
    def interest(pair: tuple[Case, Trial]) -> tuple[object, ...]:
        """A violation, the simplest first; else something undecided; else the tightest point."""
        case, (claim, outcome, last) = pair
        if outcome.violation:
            return 3, entry.claim.name in case.aimed_at, -case.mdp.n_states, -last
        # A case that sets a parameter to a formula changes the claim's text, so it is not the one to show.
        ratio = outcome.tightest.ratio if outcome.tightest and claim.name == entry.claim.name else None
        return (
            (2,)
            if outcome.undecided
            else (int(outcome.steps > 0), min(1.0, float(ratio or 0)), claim.name == entry.claim.name, -last)
        )

    case, (claim, outcome, last) = max(zip(cases, trials, strict=True), key=interest)
    outcomes = [trial[1] for trial in trials]
    skipped = sum(one.skipped for one in outcomes)
    why_skipped = next((one.why_skipped for one in outcomes if one.skipped), "")
    verdict = verdict_of(claim, replace(outcome, skipped=skipped, why_skipped=why_skipped), last)
    failures = sum(one.violation is not None for one in outcomes)
    shown = f"It fails on {failures} of the cases. Shown" if failures else "Tightest case"
    return replace(
        verdict,
        claim=claim.replace(name=entry.claim.name),
        instances=sum(one.steps > 0 for one in outcomes),
        steps=sum(one.steps for one in outcomes),
        notes=(*verdict.notes, f"{shown}: {case.name}."),
    )
