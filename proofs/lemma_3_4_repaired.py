"""Lemma 3.4 with κ = λD/Δ: the paper's own proof, from the repaired Lemma A.2."""

from lemma_a_2_repaired import lemma_a_2_repaired

from npgverify import Derivation

lemma_3_4_repaired = proof = Derivation("lemma-3.4-repaired", "lemma-3.4-repaired", steps=600)

drop = proof.step("the advantage's error is at most the gap", "Adv - Adv_star <= sup_gap", expect="proved")
b1 = proof.step("(B.1) with D", "Adv - Adv_star <= D/k", "k >= 1", using=[drop, lemma_a_2_repaired])
threshold = proof.scalar(
    "κ is where D/k reaches Δ/λ", "", "k >= 1 and D/k <= Delta/lambda", ["lambda > 1", "k >= kappa"]
)
b3 = proof.step("(B.3) with D", "Adv <= -(1 - 1/lambda)*Delta", ["k >= kappa", "regret > 0"], using=[b1, threshold])
jensen = proof.step("one step", "pi[k+1] <= pi*exp(eta*Adv)", cite="Jensen's inequality", steps=3)
rates = proof.scalar("a smaller exponent", "x y u v", "y <= x*exp(eta*v)", ["x > 0", "y <= x*exp(eta*u)", "u <= v"])
decay = proof.step(
    "one step after κ",
    "pi[k+1] <= pi*exp(-eta*(1 - 1/lambda)*Delta)",
    ["k >= kappa", "regret > 0"],
    using=[b3, jensen, rates.at(x="pi", y="pi[k+1]", u="Adv", v="-(1 - 1/lambda)*Delta")],
)
proof.conclude(decay, gap="multiply the one-step bounds from ⌈κ⌉ to k - 1")
