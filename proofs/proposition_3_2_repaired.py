"""Proposition 3.2 with κ = λD/Δ: at κ every bad action has a negative advantage, and some action has not."""

from lemma_3_4_repaired import b3

from npgverify import Derivation

proposition_3_2_repaired = proof = Derivation("proposition-3.2-repaired", "proposition-3.2-repaired", steps=600)

negative = proof.step("bad actions are below V", "Q < V", ["k >= kappa", "regret > 0"], using=b3)
centred = proof.step("advantages have mean 0", "V <= max_a(Q)")
optimal = proof.step(
    "an action that reaches V is optimal", "Q <= max_a(optimal*Q)", ["k >= kappa", "Q >= V"], using=negative
)
some = proof.step("so an optimal action reaches V", "V <= max_a(optimal*Q)", "k >= kappa", using=[centred, optimal])
proof.conclude(negative, some)
