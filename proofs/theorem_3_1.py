"""Theorem 3.1, by the paper's proof. It is valid given Lemma 3.4, which is false."""

from lemma_3_1 import lemma_3_1
from lemma_3_4 import lemma_3_4

from npgverify import Derivation, lemma

DECAY = {"decay": "exp(-(k - ceil(kappa))*(1 - 1/lambda)*eta*Delta)"}
theorem_3_1 = proof = Derivation("theorem-3.1", "theorem-3.1", let=DECAY)

part = proof.step("the bad actions are some of all", "sum_a(if(regret > 0, pi, 0)) <= 1")
difference = proof.step(
    "by Lemma 3.2", "gap == -H*sum_s(d*sum_a(pi*Adv_star))", using=lemma("gap as a sum of regrets").at(p="pi", mu="rho")
)
bad_only = proof.step("optimal actions add nothing", "== -H*sum_s(d*sum_a(if(regret > 0, pi*Adv_star, 0)))")
ranges = proof.step("by Lemma 3.1", "<= H^2*sum_s(d*sum_a(if(regret > 0, pi, 0)))", using=lemma_3_1)
decay = proof.step(
    "by Lemma 3.4",
    "<= H^2*sum_s(d*sum_a(if(regret > 0, pi[ceil(kappa)], 0)))*decay",
    "k >= ceil(kappa)",
    using=lemma_3_4,
    expect="refuted",
    steps=2000,
)
mass = proof.step("probabilities sum to at most 1", "<= H^2*decay", using=part.at(k="ceil(kappa)"))
late = proof.chain("for K ≥ κ", difference, bad_only, ranges, decay, mass, expect="refuted")
early = proof.scalar(
    "for K ≤ κ the bound exceeds H",
    "",
    "H < H^2*exp(-(k - kappa)*(1 - 1/lambda)*eta*Delta)",
    ["lambda > 1", "k <= kappa"],
)
proof.conclude(late, early, expect="refuted", steps=2000)
