"""Theorem 3.2, part 2, in the sup norm."""

from adaptive_rate import contraction

from npgverify import Derivation

theorem_3_2b_repaired = proof = Derivation("theorem-3.2b-repaired", "theorem-3.2b-repaired", steps=8)

ranges = proof.step("range", "sup_gap <= H")
additive = proof.scalar(
    "make the error additive", "x y t", "y <= gamma*x + t", ["x <= H", "t > 0", "y <= (gamma + (1 - gamma)*t)*x"]
)
recursion = proof.step(
    "recursion",
    "sup_gap[k+1] <= gamma*sup_gap + exp(-L)/A",
    using=[contraction, ranges, additive.at(x="sup_gap", y="sup_gap[k+1]", t="exp(-L)/A")],
)
proof.conclude(recursion, induction=0)
