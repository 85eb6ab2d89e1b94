"""From evidence to statuses: a step's own, and a result's, which is that of its weakest step."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

from npgverify.claims.certificate import Certificate
from npgverify.claims.claim import Claim
from npgverify.derivation.derivation import CONCLUSION, STATUSES, Derivation, Step
from npgverify.derivation.evidence import Evidence, Question, gather
from npgverify.derivation.instantiating import premise_for
from npgverify.display import Displayed
from npgverify.errors import InputError, quote
from npgverify.progress import tracked
from npgverify.workers import parallel_map

_FAULTS = ("refuted", "open")


@dataclass(frozen=True)
class StepReport:
    label: str
    claim: Claim
    status: str
    detail: str
    expected: str | None
    certificate: Certificate | None
    gap: bool = False
    """Whether it is a conclusion that is neither refuted nor shown to follow. Its author may have admitted that."""

    @property
    def as_documented(self) -> bool:
        return self.status == self.expected if self.expected else self.status not in _FAULTS

    def to_json(self) -> dict[str, Any]:
        data = {"label": self.label, "status": self.status, "statement": self.claim.text, "detail": self.detail}
        certificate = self.certificate and self.certificate.to_json()
        return data | {"gap": self.gap, "expected": self.expected, "certificate": certificate}


@dataclass(frozen=True, repr=False)
class ProofReport(Displayed):
    name: str
    steps: tuple[StepReport, ...]
    status: str
    """That of the weakest step, here or in a result that is used."""
    rests_on: dict[str, str]
    """The results that are used, directly or not, each with its status."""
    gap: str = ""
    """In words, the gap that the conclusion leaves, if it leaves one."""

    @property
    def first_false_step(self) -> StepReport | None:
        return next((step for step in self.steps if step.status == "refuted"), None)

    @property
    def as_documented(self) -> bool:
        return all(step.as_documented for step in self.steps) and not self.borrows_a_fault

    @property
    def borrows_a_fault(self) -> bool:
        """Whether it rests on a refuted or open result, though its author documented nothing of the kind."""
        foreseen = any(step.expected in _FAULTS or (step.expected and step.label == CONCLUSION) for step in self.steps)
        return not foreseen and any(status in _FAULTS for status in self.rests_on.values())

    @property
    def summary(self) -> str:
        return f"{self.finding}; {self.gap}" if self.gap else self.finding

    @property
    def finding(self) -> str:
        """The summary, without the gap."""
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
    in_order = _premises_first([step for derivation in needed for step in derivation.all_steps])
    tasks = [([_question(step) for step in derivation.all_steps],) for derivation in needed]
    found = tracked(parallel_map(gather, tasks, jobs), len(tasks), "Proving")
    evidence = {
        step: one
        for derivation, row in zip(needed, found, strict=True)
        for step, one in zip(derivation.all_steps, row, strict=True)
    }
    reports: dict[Step, StepReport] = {}
    for step in in_order:
        reports[step] = _report(step, evidence[step], _weakest([reports[use.step].status for use in step.uses]))

    def strength(derivation: Derivation) -> str:
        owners = (derivation, *_dependencies(derivation))
        return _weakest([reports[step].status for one in owners for step in one.all_steps])

    def whole_report(derivation: Derivation) -> ProofReport:
        rests_on: dict[str, str] = {}
        for other in _dependencies(derivation):
            # Two results may share a name, and the stronger must not hide the weaker.
            rests_on[other.name] = _weakest([strength(other), rests_on.get(other.name, "proved")])
        steps = derivation.all_steps
        gap = next((_gap_in_words(step) for step in steps if reports[step].gap), "")
        return ProofReport(derivation.name, tuple(reports[step] for step in steps), strength(derivation), rests_on, gap)

    return [whole_report(derivation) for derivation in derivations]


def _premises_first(steps: Sequence[Step]) -> list[Step]:
    try:
        return list(TopologicalSorter({step: [use.step for use in step.uses] for step in steps}).static_order())
    except CycleError as error:
        raise InputError(f"The argument is circular: {_title(error.args[1][0])} rests on itself.") from None


def _dependencies(derivation: Derivation) -> list[Derivation]:
    found = {derivation: None}

    def owners(one: Derivation) -> Iterator[Derivation]:
        for other in (use.step.owner for step in one.all_steps for use in step.uses):
            if other not in found:
                found[other] = None
                yield from owners(other)
                yield other

    return list(owners(derivation))


def _title(step: Step) -> str:
    return f"step {quote(step.label)} of {quote(step.owner.name)}"


def _question(step: Step) -> Question:
    premises = [premise_for(step.claim, use.step.claim, use.values) for use in step.uses if not use.step.flaw]
    steps = step.owner.steps if step.steps is None else step.steps
    return Question(_title(step), step.claim, premises, step.induction, steps, step.concludes)


def _weakest(statuses: Sequence[str]) -> str:
    return min(statuses, key=STATUSES.index, default="proved")


def _report(step: Step, evidence: Evidence, inherited: str) -> StepReport:
    """`inherited` is the weakest status among the steps that it uses."""
    status, remarks = _status(step, evidence, inherited)
    unlinked = status != "refuted" and not evidence.inference.valid
    gap = unlinked and step.concludes
    if gap:
        status = status if step.admission else "open"
        remarks = [_gap_in_words(step), *remarks]
    elif unlinked and step.uses:
        remarks = [*remarks, f"not shown to follow from {_sources(step)}"]
    return StepReport(step.label, step.claim, status, "; ".join(remarks), step.expect, evidence.certificate, gap)


def _status(step: Step, evidence: Evidence, inherited: str) -> tuple[str, list[str]]:
    inference = evidence.inference
    follows = [f"follows from {_sources(step)} by {inference.how}"] if inference.valid and step.uses else []
    if evidence.certificate:
        return "refuted", [f"fails at {evidence.certificate.witness.place}", *follows]
    if step.flaw:
        return "open", [f"the links do not join: {step.flaw}"]
    if inference.valid and inherited == "proved":
        return "proved", follows or [f"by {inference.how}"]
    seen = _seen(evidence)
    if step.cite and seen:
        return "cited", [step.cite, *seen]
    if seen and evidence.about_trajectories:
        return "checked", follows + seen
    # What held on instances says nothing where there were none.
    if follows and inherited in ("checked", "cited") and evidence.hypotheses_met:
        return inherited, follows
    missing = "" if inference.valid else inference.how
    remarks = [*follows, missing or "neither proved nor refuted", *seen]
    if not evidence.hypotheses_met:
        remarks.append("no instance met its hypotheses and gave it a value")
    return "open", remarks


def _seen(evidence: Evidence) -> list[str]:
    """The evidence that falls short of a proof."""
    seen = []
    if evidence.instances > evidence.undecided:
        undecided = f" ({evidence.undecided} more undecided)" if evidence.undecided else ""
        skipped = ", where it has a value" if evidence.skipped else ""
        seen.append(f"holds on {evidence.instances} instances{undecided}{skipped}")
    if evidence.two_by_two:
        seen.append("proved for symbolic 2×2 MDPs only")
    return seen


def _sources(step: Step) -> str:
    names = (use.step.label if use.step.owner is step.owner else use.step.owner.name for use in step.uses)
    return ", ".join(quote(name, 200) for name in dict.fromkeys(names))


def _gap_in_words(step: Step) -> str:
    gap = f"gap: the conclusion was not shown to follow from {_sources(step) or 'its hypotheses'}"
    return f"admitted {gap} (not machine-checked: {step.admission})" if step.admission else gap
