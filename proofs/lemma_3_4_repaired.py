"""Lemma 3.4 with κ = λD/Δ: the paper's own proof, from the repaired Lemma A.2."""

from lemma_a_2_repaired import lemma_a_2_repaired

from npgverify import Derivation, lemma

lemma_3_4_repaired = proof = Derivation("lemma-3.4-repaired", "lemma-3.4-repaired", steps=600)
LATE = ["k >= kappa", "regret > 0"]

drop = proof.step("the advantage's error is at most the gap", "Adv - Adv_star <= sup_gap")
b1 = proof.step("(B.1) with D", "Adv - Adv_star <= D/k", "k >= 1", using=[drop, lemma_a_2_repaired])
positive = proof.step("κ is positive", "kappa > 0")
threshold = proof.step("κ is where D/k reaches Δ/λ", "k >= 1 and D/k <= Delta/lambda", "k >= kappa", using=positive)
b3 = proof.step("(B.3) with D", "Adv <= -(1 - 1/lambda)*Delta", LATE, using=[b1, threshold])
jensen = proof.step(
    "one step, by Jensen's inequality", "pi[k+1] <= pi*exp(eta*Adv)", using=lemma("one step from above")
)
decay = proof.step("one step after κ", "pi[k+1] <= pi*exp(-eta*(1 - 1/lambda)*Delta)", LATE, using=[b3, jensen])
proof.conclude(positive, decay, induction=0)
