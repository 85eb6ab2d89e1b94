"""Values never fall, for any positive step. The repairs rest on this."""

from npgverify import Claim, Derivation, lemma

SOFT_VALUE = {"Z": "sum_a(pi*exp(eta*Q))", "z": "log(Z)/eta"}
claim = Claim("V <= z <= sum_a(pi[k+1]*Q) <= V[k+1] <= V_star", let=SOFT_VALUE)
monotonicity = proof = Derivation("monotonicity", claim, steps=3)

jensen = proof.step("Jensen's inequality", "exp(eta*V) <= Z", using=lemma("Jensen").at(p="pi", U="eta*Q"))
soft = proof.step("soft value", "eta*V <= log(Z)", using=jensen)
mean = proof.step("z is at most the new mean", "log(Z) <= eta*sum_a(pi[k+1]*Q)", using=lemma("normaliser from above"))
raised = proof.step("so the mean has risen", "V <= z <= sum_a(pi[k+1]*Q)", using=[soft, mean])
iterated = proof.step(
    "iterate the new policy's operator",
    "sum_a(pi[k+1]*Q) <= V[k+1]",
    using=[raised, lemma("improvement").at(p="pi", q="pi[k+1]")],
)
optimal = proof.step("optimality", "V[k+1] <= V_star")
proof.conclude(raised, iterated, optimal)
