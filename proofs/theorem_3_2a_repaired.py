"""A valid proof of Theorem 3.2, part 1, whose statement needs no change. It works in the sup norm."""

from adaptive_rate import contraction
from geometric_sum import SUM, closed, geometric_sum
from theorem_3_2b_repaired import additive

from npgverify import Derivation

theorem_3_2a_repaired = proof = Derivation("theorem-3.2a-repaired", "theorem-3.2a", let=SUM, steps=8)

ranges = proof.step("ranges", "gap <= sup_gap <= H")
recursion = proof.step(
    "each step contracts",
    "sup_gap[k+1] <= gamma*sup_gap + exp(-L*k)/A",
    using=[contraction, ranges, additive.at(x="sup_gap", y="sup_gap[k+1]", t="exp(-L*k)/A")],
)
looser = proof.step("recursion", "<= gamma*sup_gap + H*exp(-L*k)")
sums = proof.step("the sum obeys it too", "total[k+1] == gamma*total + exp(-L*k)", using=closed)
# It starts at k = 1, where the gap is at most H = H·exp(-L_0). So no term in the first gap is needed.
solved = proof.step("solve it from k = 1", "sup_gap <= H*total", using=[ranges, recursion, looser, sums], induction=1)
BOUND = "H*beta*max(gamma^k, exp(-L*k))"
bounded = proof.step("β bounds the sum", f"0 <= H*total <= {BOUND}", using=geometric_sum)
later = proof.step("for k ≥ 1", f"gap <= {BOUND}", "k >= 1", using=[ranges, solved, bounded])
first = proof.step("for k = 0", "gap <= gamma^k*gap[0]", "k == 0")
proof.conclude(bounded, later, first, proof.step("the first gap", "gamma^k*gap[0] >= 0"))
