"""Examining steps: first by the kernel, and on instances if that does not prove them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from npgverify.catalogue.papers import CLAIMS
from npgverify.derivation.derivation import Step
from npgverify.derivation.establishing import Establisher
from npgverify.derivation.evidence import Evidence, Gathering, Question, add_two_by_two, is_seen_to_apply
from npgverify.derivation.inference import Inference, infer, is_contradictory
from npgverify.derivation.library.shelf import lemma_of
from npgverify.derivation.tactics.prover import FAIR, FULL, GLANCE, LIGHT
from npgverify.errors import InputError, quote
from npgverify.kernel.meaning import Meaning

_SHORT_OF_A_PROOF = ("checked", "cited", "open")
"""Where the author expects no more, the kernel is asked only briefly."""


@dataclass
class Finding:
    """What became of one step. Theorems stay in the process that proved them."""

    is_proved: bool
    follows: bool
    """Whether the kernel derived it from the steps that it uses, proved or not."""
    missing: str = ""
    sources: frozenset[str] = frozenset()
    """The axioms and results beneath it."""
    evidence: Evidence = field(default_factory=Evidence)
    needs_the_library: bool = False
    """Whether the steps that it uses, with the routine lemmas, were not enough."""
    may_be_empty: bool = False
    """Whether it is a proved result whose hypotheses no instance was seen to meet."""


def examine(steps: Sequence[Step]) -> Iterator[Finding]:
    """Each step comes after those that it uses."""
    establisher = Establisher()
    gathering = Gathering()
    for step in steps:
        yield _finding(step, establisher, gathering)


def title_of(step: Step) -> str:
    return f"step {quote(step.label)} of {quote(step.owner.name)}"


def _finding(step: Step, establisher: Establisher, gathering: Gathering) -> Finding:
    attempt = establisher.attempt(step, FAIR)
    if not (isinstance(attempt, str) or lemma_of(step)) and is_contradictory(attempt):
        raise InputError(f"The hypotheses of {title_of(step)} contradict each other, so it says nothing.")
    needs_the_library = False
    question = Question(step.claim, step.owner.steps if step.steps is None else step.steps)
    evidence = gathering.on_instances(question) if step.expect == "refuted" else None
    if evidence and evidence.certificate:
        establisher.inferences[step] = establisher.tried(step, GLANCE) if step.uses else Inference(None)
    elif step.admission or step.expect in _SHORT_OF_A_PROOF:
        establisher.inferences[step] = establisher.tried(step, GLANCE if step.uses else LIGHT)
        evidence = None if establisher.theorem(step) else gathering.on_instances(question)
    elif not establisher.theorem(step):
        needs_the_library = not (establisher.inference(step).theorem or step.concludes or step.variables)
        evidence = evidence or gathering.on_instances(question)
        if not (evidence.certificate or step.flaw):
            _try_harder(step, evidence, establisher)
    inference = establisher.inference(step)
    theorem = establisher.theorem(step)
    if theorem and evidence and evidence.certificate:
        raise AssertionError(f"{title_of(step)} is both proved and refuted")
    if evidence and not (evidence.certificate or inference.theorem):
        add_two_by_two(step.claim, evidence)
    sources = inference.theorem.sources if inference.theorem else frozenset()
    may_be_empty = bool(theorem) and _could_be_empty(step) and not is_seen_to_apply(question, gathering)
    follows = bool(inference.theorem)
    evidence = evidence or Evidence()
    return Finding(bool(theorem), follows, inference.missing, sources, evidence, needs_the_library, may_be_empty)


def _could_be_empty(step: Step) -> bool:
    """The audit meets the hypotheses of the catalogue's statements."""
    claim = step.claim
    is_known = lemma_of(step) or CLAIMS.get(claim.name) is claim
    return step is step.owner.result and bool(claim.hypotheses or "Delta" in claim.names) and not is_known


def _try_harder(step: Step, evidence: Evidence, establisher: Establisher) -> None:
    """A step may use the whole library. A conclusion must follow from what it cites, and from routine facts."""
    if establisher.inference(step).theorem:
        return
    would_fail = step.concludes or step.expect == "proved" or not (evidence.about_trajectories or step.cite)
    attempt = establisher.attempt(step, FULL if would_fail else LIGHT, with_all_lemmas=not step.concludes)
    if isinstance(attempt, str):
        return
    others = [attempt._replace(induction=None, effort=LIGHT)] if step.induction is not None else []
    if step.variables and (narrower := Meaning(step.claim)).whole is not attempt.meaning.whole:
        # It is easier with its positive variables read as such, though it then says less to the steps that use it.
        others.append(attempt._replace(meaning=narrower, effort=FAIR))
    for one in [*others, attempt]:
        found = infer(one)
        if found.theorem:
            establisher.accept(step, one.meaning, found)
            return
