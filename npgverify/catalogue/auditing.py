"""The audit: every claim on every case."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from npgverify.catalogue.attained import attained
from npgverify.catalogue.drawing import Options, claim_on, instances_of, values_for
from npgverify.catalogue.entry import Case, Entry, Paper
from npgverify.claims import remarks
from npgverify.claims.checking import verdict_of
from npgverify.claims.claim import Claim
from npgverify.claims.examination import Outcome, examine
from npgverify.claims.instance import Instance
from npgverify.claims.series import spread, thresholds
from npgverify.claims.sharing import Shared
from npgverify.claims.verdict import Verdict
from npgverify.errors import StepError, quote
from npgverify.progress import tracked
from npgverify.workers import parallel_map

_STEPS_PER_CASE = 48
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class Subject(NamedTuple):
    """What a worker needs of an entry."""

    claim: Claim
    most_steps: int | None
    tried: Options
    equal_on: Sequence[str]


class Trial(NamedTuple):
    claim: Claim
    """As it was run on the case."""
    outcome: Outcome
    last_step: int
    misfit: str = ""
    """Why a fixed table does not fit the case's model."""


class _Interest(NamedTuple):
    """A violation, the simplest first; else something undecided; else the tightest point."""

    rank: int
    first: float = 0
    second: float = 0
    shortness: int = 0


def audit_papers(papers: Sequence[Paper], jobs: int = 1) -> list[Verdict]:
    """A verdict for each entry, in their order."""
    # The longest runs go first, so that no worker is left with one at the end.
    cases = [sorted(paper.cases(), key=lambda case: -case.steps) for paper in papers]
    tasks = [task for paper, own in zip(papers, cases, strict=True) for task in _tasks(paper, own)]
    rows = iter(list(tracked(parallel_map(_try_case, tasks, jobs), len(tasks), "Auditing")))
    verdicts = []
    for paper, own in zip(papers, cases, strict=True):
        trials = [next(rows) for _ in own]
        verdicts += [_summary(entry, own, [row[i] for row in trials]) for i, entry in enumerate(paper.entries)]
    return verdicts


def _tasks(paper: Paper, cases: Sequence[Case]) -> list[tuple[list[Subject], Case]]:
    """Each claim is read here, once, and not in every worker."""
    subjects = [Subject(entry.claim, entry.most_steps, entry.tried, entry.equal_on) for entry in paper.entries]
    return [(subjects, case) for case in cases]


def _try_case(subjects: Sequence[Subject], case: Case) -> list[Trial]:
    with _collecting_seldom():
        return _trials(subjects, case)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """A case's runs and terms all live until it ends, so Python's search for garbage would go over them in vain."""
    before = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*before)


def _trials(subjects: Sequence[Subject], case: Case) -> list[Trial]:
    shared = Shared()
    return [_trial(subject, case, shared) for subject in subjects]


def _trial(subject: Subject, case: Case, shared: Shared) -> Trial:
    """On the first instance of the case that is not shown to miss the hypotheses."""
    given = values_for(subject.claim, case)
    claim = claim_on(subject.claim, case, given)
    last = case.adaptive_steps if claim.rule.has_a_level else min(case.steps, subject.most_steps or case.steps)
    if case.name in subject.equal_on:
        return Trial(claim, Outcome(), last)
    for instance in instances_of(claim, case, given, subject.tried):
        try:
            fitted = instance.fitted()
        except StepError as error:
            return Trial(claim, Outcome(reason="its fixed tables fit none of the models"), last, str(error))
        # What is shared would keep to itself which steps of a table it has read.
        outcome = _examined(claim, fitted, case, last, None if fitted.tables else shared)
        if outcome.steps or outcome.undecided:
            break
    return Trial(claim, outcome.with_finite_tables() if fitted.tables else outcome, last)


def _examined(claim: Claim, instance: Instance, case: Case, last: int, shared: Shared | None) -> Outcome:
    """One claim that cannot be run must neither pass, nor hide the verdicts on the others."""
    marked = {k + extra for k in thresholds(claim, instance, shared).values() for extra in (0, 1, 10)}
    steps = spread(last, _STEPS_PER_CASE, sorted(marked))
    try:
        return examine(claim, instance, steps, worst=True, shared=shared)
    except StepError as error:
        cause = str(error).removesuffix(".")
        return Outcome(undecided=True, reason=f"it cannot be run on the model {quote(case.name)}. {cause}")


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
    _, (claim, outcome, last, _) = max(zip(cases, trials, strict=True), key=lambda pair: _interest(entry, *pair))
    outcomes = [trial.outcome for trial in trials]
    if any(case.draws for case in cases) and not (claim.needs_mdp or claim.free):
        outcomes = outcomes[:1]  # they are all the same instance
    skipped = sum(one.skipped for one in outcomes)
    why_skipped = next((one.why_skipped for one in outcomes if one.skipped), "")
    verdict = verdict_of(claim, replace(outcome, skipped=skipped, why_skipped=why_skipped), last)
    reached = attained(entry)
    notes = [*verdict.notes, *_notes(entry, trials), *([reached.in_words] if reached else [])]
    if not entry.expected:
        # A user's own claim may not say what was meant.
        notes += remarks.on_counterexample(verdict.certificate) if verdict.certificate else []
        notes += remarks.on_reading(claim)
    return replace(
        verdict,
        claim=claim.replace(name=entry.claim.name),
        instances=sum(one.steps > 0 for one in outcomes),
        steps=sum(one.steps for one in outcomes),
        notes=tuple(notes),
        attained=reached.share if reached else None,
    )


def _notes(entry: Entry, trials: Sequence[Trial]) -> Iterator[str]:
    if failures := sum(trial.outcome.violation is not None for trial in trials):
        yield f"It fails on {failures} of the audit's instances."
    if misfits := [trial.misfit for trial in trials if trial.misfit]:
        yield f"Not tried on {len(misfits)} instances, whose models its fixed tables do not fit. {misfits[0]}"
    if entry.equal_on:
        yield f"Not tried on these models, where it compares equal irrational numbers: {', '.join(entry.equal_on)}."
