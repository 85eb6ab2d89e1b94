"""Lemma 3.4, by the paper's proof in Appendix B. The first false step is the use of Lemma A.2 in (B.1)."""

from lemma_a_1 import lemma_a_1
from lemma_a_2 import lemma_a_2

from npgverify import Derivation, lemma

lemma_3_4 = proof = Derivation("lemma-3.4", "lemma-3.4", let={"C": "log(A)/eta + H^2"}, steps=2000)
ADDED = "sum(j, ceil(kappa), k - 1, Adv[j])"
LATE = ["k >= kappa", "regret > 0"]

split = proof.step("(B.1), first line", "Adv - Adv_star == V_star - V - (Q_star - Q)", "k >= 1", expect="proved")
drop = proof.step("(B.1), by Lemma A.1", "<= V_star - V", using=lemma_a_1.at(), steps=12)
quoted = proof.step("(B.1), by Lemma A.2", "<= C/k", using=lemma_a_2, expect="refuted")
b1 = proof.chain("(B.1)", split, drop, quoted, expect="refuted")

threshold = proof.scalar("κ is where C/k reaches Δ/λ", "", "C/k <= Delta/lambda", ["lambda > 1", "k >= kappa"])
b2 = proof.step("(B.2)", "C/k <= -Adv_star/lambda", LATE, using=threshold, expect="proved")
b3 = proof.step(
    "(B.3)", "Adv <= (1 - 1/lambda)*Adv_star <= -(1 - 1/lambda)*Delta", LATE, using=[b1, b2], expect="refuted"
)

positive = proof.step("κ is positive", "kappa > 0")
jensen = proof.step("one step", "pi[k+1] <= pi*exp(eta*Adv)", using=lemma("one step from above"))
more = proof.step(
    "one more term",
    f"exp(eta*{ADDED})[k+1] == exp(eta*{ADDED})*exp(eta*Adv)",
    "k >= ceil(kappa)",
    using=[positive, proof.step("in the sum", f"{ADDED}[k+1] == {ADDED} + Adv", "k >= ceil(kappa)", using=positive)],
)
recursion = proof.step(
    "from κ to K",
    f"pi <= pi[ceil(kappa)]*exp(eta*{ADDED})",
    ["k >= ceil(kappa)", "regret > 0"],
    using=[positive, jensen, more],
    induction=0,
)
proof.conclude(recursion, b3, expect="refuted")
