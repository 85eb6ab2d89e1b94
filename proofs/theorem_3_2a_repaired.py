"""A valid proof of Theorem 3.2, part 1, whose statement needs no change. It works in the sup norm."""

from adaptive_rate import adaptive_rate
from geometric_sum import SUM, geometric_sum
from lemma_3_1 import lemma_3_1

from npgverify import Derivation

theorem_3_2a_repaired = proof = Derivation("theorem-3.2a-repaired", "theorem-3.2a", let=SUM, steps=8)

contraction = proof.step(
    "each step contracts", "sup_gap[k+1] <= (gamma + (1 - gamma)*exp(-L*k)/A)*sup_gap", using=adaptive_rate
)
ranges = proof.step("ranges", "gap <= sup_gap <= H", using=lemma_3_1)
additive = proof.scalar(
    "make the error additive",
    "x y u",
    "y <= gamma*x + H*u",
    ["0 <= x <= H", "u > 0", "y <= (gamma + (1 - gamma)*u/A)*x"],
)
recursion = proof.step(
    "recursion",
    "sup_gap[k+1] <= gamma*sup_gap + H*exp(-L*k)",
    using=[contraction, ranges, additive.at(x="sup_gap", y="sup_gap[k+1]", u="exp(-L*k)")],
)
# It starts at k = 1, where the gap is at most H = H·exp(-L_0). So no term in the first gap is needed.
solved = proof.step("solve it from k = 1", "sup_gap <= H*total", "k >= 1", using=[recursion, ranges])
proof.conclude(
    ranges,
    solved,
    geometric_sum,
    gap="k = 0 is immediate; for k ≥ 1 the gap is at most H times the geometric sum, which β bounds in each case",
)
