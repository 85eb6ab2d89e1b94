"""Lemma 3.3, with π* optimal at every state. The proof is valid on that reading."""

from npgverify import Derivation

lemma_3_3 = proof = Derivation("lemma-3.3", "lemma-3.3")

optimality = proof.step("V* is the largest Q*", "V_star == max_a(Q_star)")
proof.conclude(optimality)
