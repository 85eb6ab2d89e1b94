"""From evidence to statuses: a step's own, and a result's, which is that of its weakest step."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from npgverify.claims.certificate import Certificate
from npgverify.claims.claim import Claim
from npgverify.derivation.derivation import CONCLUSION, STATUSES, Derivation, Step
from npgverify.derivation.evidence import Evidence, Question, gather
from npgverify.derivation.inference import Premise
from npgverify.display import Displayed
from npgverify.errors import InputError, quote
from npgverify.progress import tracked
from npgverify.workers import parallel_map


@dataclass(frozen=True)
class StepReport:
    label: str
    claim: Claim
    status: str
    detail: str
    expected: str | None
    certificate: Certificate | None

    @property
    def as_documented(self) -> bool:
        return self.status == self.expected if self.expected else self.status not in ("refuted", "open")

    def to_json(self) -> dict[str, Any]:
        data = {"label": self.label, "status": self.status, "statement": self.claim.text, "detail": self.detail}
        return data | {"expected": self.expected, "certificate": self.certificate and self.certificate.to_json()}


@dataclass(frozen=True, repr=False)
class ProofReport(Displayed):
    name: str
    steps: tuple[StepReport, ...]
    status: str
    """That of the weakest step, here or in a result that is used."""
    rests_on: dict[str, str]
    """The results that are used, directly or not, each with its status."""

    @property
    def first_false_step(self) -> StepReport | None:
        return next((step for step in self.steps if step.status == "refuted"), None)

    @property
    def as_documented(self) -> bool:
        return all(step.as_documented for step in self.steps)

    @property
    def summary(self) -> str:
        if self.status != "refuted":
            return f"as strong as its weakest step: {self.status}"
        conclusion = next((step.status for step in self.steps if step.label == CONCLUSION), None)
        false = [name for name, status in self.rests_on.items() if status == "refuted"]
        parts = ["the statement is false" if conclusion == "refuted" else "the proof is broken"]
        parts += ["the statement itself is not refuted"] * (conclusion not in (None, "refuted"))
        first = self.first_false_step
        parts += [f"first false step: {first.label}"] if first and first.label != CONCLUSION else []
        return "; ".join(parts + ([f"rests on a false step of {', '.join(false)}"] if false else []))

    def __getitem__(self, label: str) -> StepReport:
        return {step.label: step for step in self.steps}[label]

    def to_json(self) -> dict[str, Any]:
        first = self.first_false_step
        return {
            "claim": self.name,
            "status": self.status,
            "first_false_step": first and first.label,
            "rests_on": self.rests_on,
            "steps": [step.to_json() for step in self.steps],
        }

    def __repr__(self) -> str:
        return f"ProofReport({self.name!r}: {self.summary})"


def prove_all(derivations: Sequence[Derivation], jobs: int = 1) -> list[ProofReport]:
    needed = list(dict.fromkeys(other for one in derivations for other in (*_dependencies(one), one)))
    for derivation in needed:
        if not derivation.all_steps:
            raise InputError(f"The derivation {quote(derivation.name)} has no steps.")
    tasks = [([_question(step) for step in derivation.all_steps],) for derivation in needed]
    found = tracked(parallel_map(gather, tasks, jobs), len(tasks), "Proving")
    evidence = {
        step: one
        for derivation, row in zip(needed, found, strict=True)
        for step, one in zip(derivation.all_steps, row, strict=True)
    }
    reports: dict[Step, StepReport] = {}

    def report(step: Step) -> StepReport:
        if step not in reports:
            status, detail = _status(step, evidence[step], [report(use.step).status for use in step.uses])
            reports[step] = StepReport(step.label, step.claim, status, detail, step.expect, evidence[step].certificate)
        return reports[step]

    def strength(derivation: Derivation) -> str:
        return _weakest(
            [report(step).status for one in (derivation, *_dependencies(derivation)) for step in one.all_steps]
        )

    return [
        ProofReport(
            one.name,
            tuple(map(report, one.all_steps)),
            strength(one),
            {other.name: strength(other) for other in _dependencies(one)},
        )
        for one in derivations
    ]


def _dependencies(derivation: Derivation) -> list[Derivation]:
    found = {derivation: None}

    def owners(one: Derivation) -> Iterator[Derivation]:
        for other in (use.step.owner for step in one.all_steps for use in step.uses):
            if other not in found:
                found[other] = None
                yield from owners(other)
                yield other

    return list(owners(derivation))


def _question(step: Step) -> Question:
    # What was shown for another algorithm counts towards the result's strength, but cannot be argued from.
    fitting = [use for use in step.uses if not use.step.claim.needs_run or use.step.claim.rule == step.claim.rule]
    premises = [Premise(use.step.claim, use.values) for use in fitting if not use.step.flaw]
    title = f"step {quote(step.label)} of {quote(step.owner.name)}"
    return Question(title, step.claim, premises, step.induction, step.owner.steps if step.steps is None else step.steps)


def _weakest(statuses: Sequence[str]) -> str:
    return min(statuses, key=STATUSES.index, default="proved")


def _status(step: Step, evidence: Evidence, used: list[str]) -> tuple[str, str]:
    inference, inherited = evidence.inference, _weakest(used)
    sources = ", ".join(
        dict.fromkeys(use.step.label if use.step.owner is step.owner else use.step.owner.name for use in step.uses)
    )
    follows = [f"follows from {sources} by {inference.how}"] if inference.valid and step.uses else []
    if evidence.certificate:
        return "refuted", "; ".join([f"fails at {evidence.certificate.witness.place}", *follows])
    if step.flaw:
        return "open", f"the links do not join: {step.flaw}"
    if inference.valid and inherited == "proved":
        return "proved", follows[0] if follows else f"by {inference.how}"
    checked = evidence.instances > evidence.undecided
    seen = [
        f"holds on {evidence.instances} instances"
        + f" ({evidence.undecided} more undecided)" * bool(evidence.undecided)
    ] * checked
    seen += ["proved for symbolic 2×2 MDPs only"] * evidence.two_by_two
    if step.cite and seen:
        return "cited", "; ".join([step.cite, *seen])
    if seen and evidence.about_trajectories:
        return "checked", "; ".join(follows + seen)
    if follows and inherited in ("checked", "cited"):
        return inherited, follows[0]
    return "open", "; ".join([*follows, (not inference.valid and inference.how) or "neither proved nor refuted", *seen])
