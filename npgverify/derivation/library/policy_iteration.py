"""Greedy steps, and policy iteration."""

from npgverify.derivation.derivation import Derivation
from npgverify.derivation.library.policies import KEPT
from npgverify.derivation.library.shelf import cite, lemma
from npgverify.language.vocabulary import GREEDY_POLICY


@lemma("greedy improvement", "V(q) >= max_a(Q(p))", "p:policy q:policy", assume="sum_a(q*Q(p)) >= max_a(Q(p))")
def _(proof: Derivation) -> None:
    proof.conclude(cite("improvement").at(p="p", q="q"))


@lemma("greedy policy", "V(greedy(Q(p))) >= max_a(Q(p)) >= V(p)", "p:policy", when="V(greedy(Q(p)))")
def _(proof: Derivation) -> None:
    proof.conclude(cite("greedy improvement").at(p="p", q="greedy(Q(p))"))


@lemma("kept policy", "V(kept) >= max_a(Q(p)) >= V(p)", "p:policy q:policy", let=KEPT | {"U": "Q(p)"}, when="V(kept)")
def _(proof: Derivation) -> None:
    proof.conclude(cite("greedy improvement").at(p="p", q="kept"))


for _title, _update in (("policy iteration", GREEDY_POLICY), ("policy iteration with even ties", "greedy(Q)")):

    @lemma(_title, "V[k+1] >= max_a(Q) >= V", "start:policy", update=_update, first="start", when=["V", "V[k+1]"])
    def _(proof: Derivation, update: str = _update) -> None:
        each = proof.step("the update", f"pi[k+1] == {update}")
        mean = proof.step("it is greedy", f"sum_a(pi[k+1]*Q) == sum_a(({update})*Q) == max_a(Q)", using=each)
        proof.conclude(mean, cite("greedy improvement").at(p="pi", q="pi[k+1]"))

    @lemma(
        f"rate of {_title}",
        "sup_gap[k+1] <= gamma*sup_gap and sup_gap <= gamma^k*sup_gap[0]",
        "start:policy",
        update=_update,
        first="start",
        when=["V", "V[k+1]"],
    )
    def _(proof: Derivation, title: str = _title) -> None:
        each = proof.step(
            "at each state", "state_gap[k+1] <= gamma*sup_gap", using=[cite(title), cite("greedy step contracts")]
        )
        one = proof.step("one step", "sup_gap[k+1] <= gamma*sup_gap", using=each)
        proof.conclude(one, proof.step("k steps", "sup_gap <= gamma^k*sup_gap[0]", using=one, induction=0))
