"""Projected ascent raises the mean of Q, and so every value."""

from npgverify.derivation.derivation import Derivation
from npgverify.derivation.library.shelf import cite, lemma

ANY_START = {"params": "alpha[k] start:policy", "first": "start"}
PROJECTED = "project(pi + alpha*Q)"


@lemma("projected ascent", "V[k+1] >= V", setting=ANY_START, update=PROJECTED, given="alpha > 0", when=["V", "V[k+1]"])
def _(proof: Derivation) -> None:
    each = proof.step("the update", f"pi[k+1] == {PROJECTED}")
    same = proof.step("its mean", f"sum_a(pi[k+1]*Q) == sum_a({PROJECTED}*Q)", using=each)
    rises = proof.step(
        "it rises", f"sum_a({PROJECTED}*Q) >= V", using=cite("a projected step raises the mean").at(p="pi", U="alpha*Q")
    )
    proof.conclude(same, rises, cite("improvement").at(p="pi", q="pi[k+1]"))
