"""From steps to theorems. A step is put to the kernel when its theorem is first wanted."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache

from npgverify.claims.claim import Claim
from npgverify.derivation.derivation import Step
from npgverify.derivation.inference import TIME_RAN_OUT, Attempt, Hint, Inference, infer
from npgverify.derivation.library import LEMMAS, Lemma
from npgverify.derivation.library.shelf import lemma_of
from npgverify.derivation.premises import Premise, Result
from npgverify.derivation.tactics.allowance import OutOfTime
from npgverify.derivation.tactics.prover import FAIR, FULL
from npgverify.derivation.time_limit import OutOfReach, time_limit
from npgverify.kernel import rules
from npgverify.kernel.axioms import axiom
from npgverify.kernel.meaning import Meaning
from npgverify.kernel.rules import Theorem
from npgverify.kernel.terms import Rejected

_WEIGHT_OF_A_NAMED_LEMMA = 1.5
_SECONDS_TO_READ = 3


def meaning_of(claim: Claim, general: Collection[str] = (), *, uniform_start: bool = False) -> Meaning | str:
    """Or else why the kernel cannot read it. Each level of nesting can double the time that reading takes."""
    try:
        with time_limit(_SECONDS_TO_READ):
            return Meaning(claim, general, uniform_start=uniform_start)
    except (Rejected, RecursionError) as reason:
        return str(reason)
    except OutOfReach:
        return "it is nested too deeply for the kernel to read"


@cache
def result_of(lemma: Lemma) -> Result:
    """Its proof is not even written until a search needs it."""

    def theorem() -> Theorem:
        found = _OF_THE_LIBRARY.theorem(lemma.derivation.result)
        if found is None:
            raise Rejected(f"the lemma {lemma.name} was not proved")
        return found

    return Result(Meaning(lemma.claim, lemma.claim.params), theorem, is_general=True, when=lemma.when)


def background(*, before: Lemma | None = None, all_of_it: bool = False) -> Iterator[Premise]:
    """The lemmas that are used without being named: the routine ones, or all that have a term to call for them."""
    for lemma in LEMMAS.values():
        if lemma is before:
            return
        if lemma.routine is not None or (all_of_it and lemma.when):
            weight = _WEIGHT_OF_A_NAMED_LEMMA if lemma.routine is None else lemma.routine
            yield Premise(result_of(lemma), is_cited=False, weight=weight, is_guessed=lemma.is_guessed)


class Establisher:
    def __init__(self) -> None:
        self._meanings: dict[Step, Meaning | str] = {}
        self.inferences: dict[Step, Inference] = {}

    def meaning(self, step: Step) -> Meaning | str:
        """Or else why the kernel cannot read it."""
        lemma = lemma_of(step)
        if lemma and step.concludes:
            return result_of(lemma).meaning
        if step not in self._meanings:
            self._meanings[step] = meaning_of(step.claim, step.variables or (step.claim.params if lemma else ()))
        return self._meanings[step]

    def theorem(self, step: Step) -> Theorem | None:
        """If the kernel proves it, with all that it rests on."""
        inference = self.inference(step)
        if inference is TIME_RAN_OUT and lemma_of(step):
            raise OutOfTime
        found = inference.theorem
        meaning = self.meaning(step)
        if found is None or step.flaw or isinstance(meaning, str) or not meaning.is_proved_by(found):
            return None
        lemma = lemma_of(step)
        is_named = step is step.owner.result and not (lemma and lemma.axiom)
        return rules.named(found, step.owner.name) if is_named else found

    def inference(self, step: Step) -> Inference:
        if lemma_of(step) and self is not _OF_THE_LIBRARY:
            return _OF_THE_LIBRARY.inference(step)
        if step not in self.inferences:
            found = self.tried(step, FULL if lemma_of(step) else FAIR)
            if found is TIME_RAN_OUT and lemma_of(step):
                return found  # the library outlives this caller's time
            self.inferences[step] = found
        return self.inferences[step]

    def accept(self, step: Step, meaning: Meaning, inference: Inference) -> None:
        self._meanings[step] = meaning
        self.inferences[step] = inference

    def tried(self, step: Step, effort: int, *, with_all_lemmas: bool = False) -> Inference:
        attempt = self.attempt(step, effort, with_all_lemmas=with_all_lemmas)
        return Inference(None, attempt) if isinstance(attempt, str) else infer(attempt)

    def attempt(self, step: Step, effort: int, *, with_all_lemmas: bool = False) -> Attempt | str:
        meaning = self.meaning(step)
        if isinstance(meaning, str):
            return meaning
        lemma = lemma_of(step)
        cited = [Premise(result, use.values) for use in step.uses if (result := self.result(use.step))]
        premises = [*background(before=lemma, all_of_it=with_all_lemmas), *cited]
        return Attempt(meaning, premises, effort, step.induction, _hint(lemma) if lemma and step.concludes else None)

    def result(self, step: Step) -> Result | None:
        lemma = lemma_of(step)
        if lemma and step.concludes:
            return replace(result_of(lemma), when=())
        meaning = self.meaning(step)
        if isinstance(meaning, str) or step.flaw:
            return None
        return Result(
            meaning, lambda: self.theorem(step), is_assumed=step in self.inferences and not self.theorem(step)
        )


def _hint(lemma: Lemma) -> Hint | None:
    if lemma.axiom is None:
        return lemma.hint
    stated = axiom(lemma.axiom)
    return lambda prover, _: replace(prover, lemmas=()).citing(stated)


_OF_THE_LIBRARY = Establisher()
