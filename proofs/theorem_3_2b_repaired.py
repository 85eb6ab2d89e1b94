"""Theorem 3.2, part 2, in the sup norm."""

from adaptive_rate import adaptive_rate
from lemma_3_1 import lemma_3_1

from npgverify import Derivation

theorem_3_2b_repaired = proof = Derivation("theorem-3.2b-repaired", "theorem-3.2b-repaired", steps=8)

ranges = proof.step("range", "sup_gap <= H", using=lemma_3_1)
additive = proof.scalar(
    "make the error additive", "x y t", "y <= gamma*x + t", ["x <= H", "t > 0", "y <= (gamma + (1 - gamma)*t)*x"]
)
recursion = proof.step(
    "recursion",
    "sup_gap[k+1] <= gamma*sup_gap + exp(-L)/A",
    using=[adaptive_rate, ranges, additive.at(x="sup_gap", y="sup_gap[k+1]", t="exp(-L)/A")],
)
proof.scalar(
    "Ht is a fixed point", "x y x0 t", "y <= gamma^(k + 1)*x0 + H*t", ["x <= gamma^k*x0 + H*t", "y <= gamma*x + t"]
)
proof.conclude(recursion, induction=0)
