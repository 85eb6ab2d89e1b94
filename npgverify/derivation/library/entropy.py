"""Entropy regularisation, and the soft maximum."""

from npgverify.derivation.derivation import Derivation
from npgverify.derivation.library.shelf import cite, lemma, restated

restated("soft value", routine=3, when="soft_V(p, tau)")
restated("soft optimum", routine=3, when="soft_V_star(tau)")


@lemma("soft maximum", "max_a(U) <= log(Z) <= max_a(U) + log(A)", "U[s,a]", let={"Z": "sum_a(exp(U))"}, when="log(Z)")
def _(proof: Derivation) -> None:
    term = proof.step("a term of the sum", "exp(U) <= Z")
    each = proof.step("its logarithm", "U <= log(Z)", using=term)
    below = proof.step("from below", "max_a(U) <= log(Z)", using=each)
    largest = proof.step("each term is at most the largest", "exp(U) <= exp(max_a(U))")
    added = proof.step("add them", "Z <= A*exp(max_a(U))", using=largest)
    proof.conclude(below, proof.step("from above", "log(Z) <= max_a(U) + log(A)", using=added))


@lemma(
    "entropy bonus",
    "0 <= bonus <= tau*H*log(A)",
    "p:policy tau",
    given="tau >= 0",
    let={"bonus": "soft_V(p, tau) - V(p)"},
    when="soft_V(p, tau)",
)
def _(proof: Derivation) -> None:
    equation = proof.step(
        "the two equations",
        "bonus == tau*entropy(p) + gamma*sum_a(p*next(bonus))",
        using=[cite("axiom: soft value"), cite("Bellman equation")],
    )
    each = proof.step("one step's bonus", "0 <= tau*entropy(p) <= tau*log(A)")
    contraction = cite("contraction")
    below = proof.step("from below", "bonus >= 0", using=[equation, each, contraction.at(W="-bonus", c=0, p="p")])
    above = proof.step(
        "from above", "bonus <= tau*H*log(A)", using=[equation, each, contraction.at(W="bonus", c="tau*log(A)", p="p")]
    )
    proof.conclude(below, above)
