"""Proposition 3.2, by the paper's proof in Appendix B. It starts from (B.4), which rests on Lemma A.2."""

from lemma_3_4 import b3

from npgverify import Derivation

proposition_3_2 = proof = Derivation("proposition-3.2", "proposition-3.2", steps=400)

b4 = proof.step("(B.4)", "Adv <= -(1 - 1/lambda)*Delta", ["k >= kappa", "regret > 0"], using=b3, expect="refuted")
centred = proof.step("advantages have mean 0", "sum_a(pi*Adv) == 0", steps=4)
proof.conclude(b4, centred, expect="refuted")
