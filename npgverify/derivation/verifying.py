"""`verify`: look for a proof and for a counterexample in turn, with more effort each time."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from itertools import permutations

from npgverify.catalogue.papers import ENTRIES
from npgverify.claims import remarks
from npgverify.claims.claim import Claim
from npgverify.claims.naming import MODIFIED
from npgverify.claims.verdict import NOT_APPLICABLE, NOT_REFUTED, PROVED, REFUTED, UNDECIDED, Verdict
from npgverify.derivation.derivation import Derivation
from npgverify.derivation.establishing import Establisher, background, meaning_of, result_of
from npgverify.derivation.inference import Attempt, Inference, infer, is_contradictory, meets_setting_of
from npgverify.derivation.library import axioms_among, lemmas_among
from npgverify.derivation.library.shelf import LEMMAS
from npgverify.derivation.premises import Premise, is_about_the_same_run
from npgverify.derivation.shipped import catalogue_derivation, shipped
from npgverify.derivation.tactics.allowance import within
from npgverify.derivation.tactics.facts import parts_of
from npgverify.derivation.tactics.prover import FAIR, FULL, GLANCE, LIGHT
from npgverify.kernel.algebra import ZERO
from npgverify.kernel.axioms import AXIOMS
from npgverify.kernel.binders import entry
from npgverify.kernel.logic import above
from npgverify.kernel.meaning import Meaning, everywhere
from npgverify.kernel.reading import PI, A, K, S
from npgverify.language.functions import FUNCTIONS
from npgverify.language.parser import parse
from npgverify.search.falsifying import DEFAULT_SECONDS, falsify, require_budget

_FIRST_INSTANCES = 3000
_MOST_CANDIDATES = 8
_MOST_RESULTS = 3
_FIRST_SHARE = 0.08
"""Of the budget, for a first look for a counterexample."""
_PROVING_SHARE = 0.85
"""Of what is left, at most, for one round of attempts at a proof."""
_RANGES = {"KL": "Gibbs", "TV": "range of TV", "entropy": "range of the entropy"}
Attempts = Callable[[Meaning], Iterator[Attempt]]


def verify(claim: Claim, budget: float | None, seed: int, jobs: int) -> Verdict:
    require_budget(budget)
    seconds = float(budget or DEFAULT_SECONDS)
    deadline = time.monotonic() + seconds
    searched = falsify(claim, seconds * _FIRST_SHARE, _FIRST_INSTANCES, seed)
    if not (searched.verdict == REFUTED or searched.search.get("interrupted")):
        with within((deadline - time.monotonic()) * _PROVING_SHARE):
            verdict = by_its_derivation(claim, searched)
        if verdict is not None:
            return verdict
    obstacle = ""
    for number, (attempts, searching_share) in enumerate([(short_attempts, 0.6), (long_attempts, 1)], 1):
        if searched.verdict == REFUTED or searched.search.get("interrupted"):
            return searched
        with within((deadline - time.monotonic()) * _PROVING_SHARE):
            verdict, reason = proof_of(claim, searched, attempts)
        if verdict is not None:
            return verdict
        obstacle = obstacle or reason
        if (left := deadline - time.monotonic()) > 0:
            again = falsify(claim, left * searching_share, None, (seed + number - 1) % 2**64, jobs)
            had_no_time = again.verdict == UNDECIDED and not again.search.get("interrupted")
            searched = searched if had_no_time and searched.verdict == NOT_REFUTED else again
    if searched.verdict == REFUTED:
        return searched
    return searched.noting(f"No proof was found{': ' + obstacle if obstacle else ''}.")


def by_its_derivation(claim: Claim, searched: Verdict) -> Verdict | None:
    """For an entry of the literature. Its name only finds the derivation, whose theorem must be this very claim."""
    derivation = catalogue_derivation(claim.name)
    if derivation is None:
        return None
    meaning = meaning_of(claim)
    theorem = Establisher().theorem(derivation.result)
    if isinstance(meaning, str) or theorem is None or not meaning.is_proved_by(theorem):
        return None
    return _proved(meaning, Inference(theorem), searched)


def proof_of(claim: Claim, searched: Verdict, attempts: Attempts) -> tuple[Verdict | None, str]:
    """A verdict, or else what stood in the way, if anything can be named."""
    meaning = meaning_of(claim, uniform_start=True)
    if isinstance(meaning, str):
        return None, meaning
    if not searched.instances and is_contradictory(Attempt(meaning, list(background()), LIGHT)):
        return Verdict(claim, NOT_APPLICABLE, notes=("The hypotheses contradict each other.",)), ""
    obstacle = ""
    for attempt in attempts(meaning):
        inference = infer(attempt)
        if inference.theorem and meaning.is_proved_by(inference.theorem):
            return _proved(meaning, inference, searched), ""
        obstacle = obstacle or inference.missing
        if inference.is_final:
            break
    return None, obstacle


def short_attempts(meaning: Meaning) -> Iterator[Attempt]:
    routine, library = _lemmas_for(meaning.claim)
    by_results = [[*routine, one] for one in _results_for(meaning, routine)]
    yield from (Attempt(meaning, premises, LIGHT) for premises in (*by_results[:1], routine, library, *by_results[1:]))
    yield from (Attempt(meaning, [*routine, one], FAIR) for one in _published_form(meaning.claim))
    yield Attempt(meaning, library, FAIR)
    yield from (Attempt(meaning, [*routine, one], LIGHT) for one in _improvements(meaning.claim))


def long_attempts(meaning: Meaning) -> Iterator[Attempt]:
    routine, library = _lemmas_for(meaning.claim)
    yield from (Attempt(meaning, [*routine, one], FAIR) for one in _results_for(meaning, routine)[:2])
    yield from (Attempt(meaning, [*routine, one], FAIR) for one in _improvements(meaning.claim))
    if K in meaning.statement.free:
        yield Attempt(meaning, library, FAIR, induction=0)
    yield Attempt(meaning, library, FULL)


def _lemmas_for(claim: Claim) -> tuple[list[Premise], list[Premise]]:
    """The routine ones, and all."""
    ranges = list(_ranges_at_formulas(claim))
    return [*background(), *ranges], [*background(all_of_it=True), *ranges]


def _ranges_at_formulas(claim: Claim) -> Iterator[Premise]:
    """In KL(pi_star, pi), the formula for pi_star is multiplied out, so that no lemma's pattern is found."""
    for call in dict.fromkeys(claim.inlined(claim.statement).walk()):
        if call.op in _RANGES and any(one.op != "name" or one.value == "pi_star" for one in call.args):
            policies = dict(zip(FUNCTIONS[call.op].arguments, call.args, strict=True))
            yield Premise(result_of(LEMMAS[_RANGES[call.op]]), policies)


def _improvements(claim: Claim) -> list[Premise]:
    """The user's own update, or one of two policies, may raise every value because it raises the mean of Q."""
    policies = [key for key in claim.free if claim.declared[key].is_stochastic and claim.declared[key].axes == "sa"]
    pairs = [("pi", "pi[k+1]")] if claim.needs_run else permutations(policies[:2], 2)
    return [Premise(result_of(LEMMAS["improvement"]), {"p": parse(p), "q": parse(q)}) for p, q in pairs]


def _published_form(claim: Claim) -> list[Premise]:
    """A changed entry of the literature, such as one with a weaker constant, may follow from the entry itself."""
    derivation = catalogue_derivation(claim.name.removesuffix(MODIFIED))
    result = Establisher().result(derivation.result) if derivation else None
    return [Premise(result)] if result else []


def _results_for(meaning: Meaning, routine: list[Premise]) -> list[Premise]:
    """The shipped results that may bear on it, those with most in common first. They are proved only if used."""
    has_a_rate = meaning.claim.needs_run and any(part.op == "exp" for part in parts_of(meaning.statement))
    if not (has_a_rate or meaning.claim.name in ENTRIES):
        return []
    establisher = Establisher()
    results = (establisher.result(one.result) for one in shipped() if _is_meant_to_hold(one))
    premises = [Premise(one) for one in results if one and is_about_the_same_run(Premise(one), meaning)]
    own = set(parts_of(meaning.statement))

    def likeness(premise: Premise) -> float:
        theirs = set(parts_of(premise.result.meaning.statement))
        return len(own & theirs) / len(own | theirs)

    closest = sorted(premises, key=likeness, reverse=True)[:_MOST_CANDIDATES]
    return [one for one in closest if meets_setting_of(one, Attempt(meaning, routine, GLANCE))][:_MOST_RESULTS]


def _is_meant_to_hold(derivation: Derivation) -> bool:
    """This only saves time. What is not proved when it is wanted proves nothing."""
    return bool(derivation.claim) and all(step.expect in (None, "proved") for step in derivation.all_steps)


def _uses_the_uniform_start(meaning: Meaning, inference: Inference) -> bool:
    """An update of the user's own may also be started from a policy that leaves an action out."""
    rule = meaning.claim.rule
    plays_every_action = everywhere(above(entry(PI, ZERO, S, A)))
    uses_its_support = plays_every_action in inference.needed and not rule.kernel
    return not rule.first and (meaning.start in inference.needed or uses_its_support)


def _proved(meaning: Meaning, inference: Inference, searched: Verdict) -> Verdict:
    assert inference.theorem is not None
    claim = meaning.claim
    sources = inference.theorem.sources
    names = sorted(sources.difference(LEMMAS, (f"axiom: {title}" for title in AXIOMS)))
    notes = []
    if _uses_the_uniform_start(meaning, inference):
        notes.append("The proof uses that the first policy is uniform.")
    if "Delta" in claim.names:
        notes.append("It is about the models in which some action is not optimal, so that Delta is finite.")
    if claim.tables:
        notes.append(f"It holds whatever the entries of {', '.join(claim.tables)} are, wherever they are given.")
    if not searched.instances:
        notes.append("A short search met no instance of the hypotheses, so check that they can hold.")
    lemmas = tuple(dict.fromkeys([*lemmas_among(sources), *names]))
    return Verdict(
        claim,
        PROVED,
        instances=searched.instances,
        steps=searched.steps,
        notes=(*notes, *remarks.on_reading(claim)),
        lemmas=lemmas,
        axioms=axioms_among(sources),
    )
