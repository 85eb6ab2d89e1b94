"""The kernel and its tactics alone, without the search for a witness that would hide their mistakes."""

from npgverify.derivation.establishing import background
from npgverify.derivation.inference import Attempt, infer
from npgverify.derivation.premises import Premise, Result
from npgverify.derivation.tactics.prover import LIGHT
from npgverify.kernel.meaning import Meaning
from npgverify.kernel.terms import Rejected
from npgverify.language.parser import parse


def assumed(claim, **values):
    """A premise that is taken on trust, at those values."""
    return Premise(
        Result(Meaning(claim), lambda: None, is_assumed=True), {name: parse(text) for name, text in values.items()}
    )


def follows(claim, *premises, induction=None, effort=LIGHT):
    try:
        meaning = Meaning(claim)
    except Rejected:
        return False
    theorem = infer(Attempt(meaning, [*background(), *premises], effort, induction)).theorem
    return theorem is not None and (bool(premises) or meaning.is_proved_by(theorem))
