"""Lemma A.2, which the paper quotes. Its source uses another step convention, and the lemma is false for (2.2)."""

from npgverify import Derivation, lemma

lemma_a_2 = proof = Derivation("lemma-a.2", "lemma-a.2", steps=100)

source = proof.step(
    "the bound for the update exp(ηA/(1-γ))", "gap <= C/k", "k >= 1", step="eta*H", using=lemma("one over k")
)
same = proof.step("that update is (2.2)", "eta*H == eta", expect="refuted")
proof.conclude(source, same, expect="refuted")
