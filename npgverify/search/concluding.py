"""The verdict of a search. Floats do not decide it, not even whether the hypotheses were met."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from npgverify.claims.checking import note_on_skipped, verdict_of
from npgverify.claims.claim import Claim
from npgverify.claims.examination import Outcome
from npgverify.claims.verdict import NOT_APPLICABLE, NOT_REFUTED, UNDECIDED, Verdict
from npgverify.deadlines import OutOfTime, until
from npgverify.engines.batch import compiled_loops
from npgverify.search.boxes import unboxed
from npgverify.search.findings import Findings
from npgverify.search.simulation import UNMET
from npgverify.search.trends import improving, in_words

_CLOSEST_IN_BALLS = 5


class _Shown(NamedTuple):
    """The instance that a verdict shows."""

    claim: Claim
    outcome: Outcome
    k: int


def verdict_on(findings: Findings) -> Verdict:
    shown = _Shown(findings.stated, Outcome(), 0)
    directions = None
    if found := findings.found:
        shown = _Shown(findings.claim, found.outcome or found.draft.examined(findings.claim, [found.k]), found.k)
    elif findings.closest:
        with suppress(OutOfTime), until(findings.deadlines.finishing), compiled_loops(wanted=findings.has_compiled):
            for closer in _ever_closer(findings):
                shown = closer  # kept at once, in case time runs out
                if directions is None:
                    directions = improving(findings.claim, findings.space, findings.closest)
    outcome = shown.outcome.with_finite_tables()
    ranges = {name: [_short(name, end) for end in ends] for name, ends in findings.ranges.items()}
    account = {
        "tried": findings.instances,
        "ranges": ranges,
        "seed": findings.seed,
        "interrupted": findings.interrupted,
    }
    notes = ["The search was interrupted. This is the best that it had found."] * findings.interrupted
    met = findings.met or findings.probes.met
    steps = findings.steps or met
    if outcome.violation:
        verdict = verdict_of(shown.claim, outcome, shown.k)
        return replace(verdict, instances=met, steps=steps, notes=(*notes, *verdict.notes), search=account)
    word, explanation = _without_violation(findings, outcome, directions)
    notes.append(
        f"Tried {findings.instances:,} instances in floats; {findings.met:,} met the hypotheses.{_spans(ranges)}"
    )
    notes += [*explanation, *_caveats(findings)]
    tightest = outcome.tightest if shown.claim is findings.stated else None
    account["improving"] = directions or {}
    skipped = findings.probes.skipped
    return Verdict(findings.stated, word, None, tightest, met, steps, tuple(notes), shown.k, account, skipped)


def _ever_closer(findings: Findings) -> Iterator[_Shown]:
    """Of the closest instances in floats, as balls see them. The last is for the claim as stated, if that can be."""
    claim = findings.claim
    first = findings.first_to_show
    in_order = [first, *(one for one in findings.to_show if one is not first)]
    rounded = (one.in_fractions(claim) for one in in_order if one)
    best = None
    for one in itertools.islice((one for one in rounded if one.score > UNMET), _CLOSEST_IN_BALLS):
        outcome = one.draft.examined(claim, [one.k])
        if best is None or _interest(outcome) > _interest(best[0]):
            best = outcome, one
            yield _Shown(claim, outcome, one.k)
    if best and findings.boxed.boxes and not best[0].violation:
        stated = unboxed(findings.stated, findings.boxed, best[1])
        if stated and stated.outcome:
            yield _Shown(findings.stated, stated.outcome, stated.k)


def _without_violation(
    findings: Findings, closest: Outcome, directions: dict[str, str] | None
) -> tuple[str, list[str]]:
    probes = findings.probes
    if closest.met or findings.is_met:
        alone = f"Floats could not evaluate the claim, so only {probes.met:,} points were tried, in balls."
        trend = [] if directions is None else [in_words(directions)]
        return NOT_REFUTED, [*(trend if findings.met else [alone]), "Finding no counterexample is not a proof."]
    if findings.lacked_time:
        return UNDECIDED, ["Undecided, because the budget ended before balls had run one that meets the hypotheses."]
    if findings.met:
        return UNDECIDED, ["Undecided, because balls did not confirm that any of them meets the hypotheses."]
    if probes.unsettled:
        return UNDECIDED, ["Undecided, because neither floats nor balls could evaluate the claim."]
    if findings.interrupted:
        return UNDECIDED, ["Undecided, because nothing had met the hypotheses yet."]
    if not findings.probed_rounds:
        return UNDECIDED, ["Undecided, because the budget ended within the first round."]
    return NOT_APPLICABLE, []


def _caveats(findings: Findings) -> Iterator[str]:
    if findings.unconfirmed is not None:
        yield (
            f"Floats showed a violation at k = {findings.unconfirmed:,}, which balls had no time to confirm. "
            "Try a larger budget."
        )
    if findings.probes.skipped:
        yield note_on_skipped(findings.probes.why_skipped)


def _spans(ranges: dict[str, list[str]]) -> str:
    spans = [f"{name} {low}" if low == high else f"{name} {low} to {high}" for name, (low, high) in ranges.items()]
    return f" Ranges: {', '.join(spans)}." if spans else ""


def _interest(outcome: Outcome) -> tuple[bool, bool, float]:
    ratio = outcome.tightest and outcome.tightest.ratio
    return bool(outcome.violation), bool(outcome.tightest), ratio or 0


def _short(name: str, value: float) -> str:
    if name in ("S", "A", "k") and value < 1e7:
        return str(int(value))
    return f"{value:.8g}" if name == "gamma" and value > 0.99 else f"{value:.3g}"
