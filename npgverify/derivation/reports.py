"""What `prove` returns: a status for each step, and for each derivation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from npgverify.catalogue.papers import CLAIMS
from npgverify.claims.certificate import Certificate
from npgverify.claims.claim import Claim
from npgverify.claims.replaying import same_claim
from npgverify.derivation.derivation import CONCLUSION, STATUSES
from npgverify.display import Displayed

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
    lemmas: tuple[str, ...] = ()
    """Those of the library that its proof rests on, directly or not."""

    @property
    def as_documented(self) -> bool:
        """A step may turn out stronger than its author could show, unless it was said to be false."""
        if self.expected is None:
            return self.status not in _FAULTS
        if self.expected == "refuted" or self.status == "refuted":
            return self.status == self.expected
        return STATUSES.index(self.status) >= STATUSES.index(self.expected)

    def to_json(self) -> dict[str, Any]:
        data = {"label": self.label, "status": self.status, "statement": self.claim.text, "detail": self.detail}
        certificate = self.certificate and self.certificate.to_json()
        return data | {
            "gap": self.gap,
            "expected": self.expected,
            "certificate": certificate,
            "lemmas": list(self.lemmas),
        }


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
    claim: Claim | None = None
    """What it set out to show."""

    @property
    def conclusion(self) -> StepReport | None:
        return self[CONCLUSION] if self.claim else None

    @property
    def proves(self) -> str | None:
        """The ID of the statement that the kernel proved, if it is one of the catalogue's."""
        return self.statement_id if self.conclusion and self.conclusion.status == "proved" else None

    @property
    def statement_id(self) -> str | None:
        """The ID of its claim, if that is one of the catalogue's and not just named after it."""
        if self.claim is None:
            return None
        known = CLAIMS.get(self.claim.name)
        if known is None or self.claim.parameters or self.claim.tables or self.claim.rule != known.rule:
            return None
        return self.claim.name if same_claim(known, self.claim) else None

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
        if self.status == "proved":
            return "the kernel checked every step"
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
            "proves": self.proves,
            "first_false_step": first and first.label,
            "rests_on": self.rests_on,
            "steps": [step.to_json() for step in self.steps],
        }

    def __repr__(self) -> str:
        return f"ProofReport({self.name!r}: {self.summary})"
