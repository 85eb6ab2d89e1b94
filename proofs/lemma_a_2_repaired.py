"""Lemma A.2 with D = H·log(A)/η + γH² for C. The gaps of all iterations add up to at most D, at every state."""

from lemma_3_1 import lemma_3_1
from monotonicity import SOFT_VALUE, monotonicity

from npgverify import Derivation

SUMS = {"total": "sum(j, 1, k, state_gap[j])", "earlier": "sum(j, 0, k - 1, state_gap[j])"}
lemma_a_2_repaired = proof = Derivation("lemma-a.2-repaired", "lemma-a.2-repaired", let=SOFT_VALUE | SUMS, steps=6)

one_step = proof.step("one step in logarithms", "pi[k+1] == pi*exp(eta*(Q - z))", expect="proved")
unrolled = proof.step(
    "unroll the update", "pi == exp(eta*sum(j, 0, k - 1, (Q - z)[j]))/A", using=one_step, induction=0, expect="proved"
)
soft = proof.step("z is below the next value", "V_star - z >= state_gap[k+1]", using=monotonicity)
at_optimal = proof.step(
    "read it at an optimal action", "total <= log(A)/eta + gamma*next(earlier)", "regret == 0", using=[unrolled, soft]
)
largest = proof.step(
    "take the largest state", "max_s(total) <= log(A)/eta + gamma*(max_s(total) + H)", using=[at_optimal, lemma_3_1]
)
solved = proof.scalar("solve for the sum", "x", "x <= D", "x <= log(A)/eta + gamma*(x + H)")
summed = proof.step("the sum is at most D", "max_s(total) <= D", using=[largest, solved.at(x="max_s(total)")])
last = proof.step("the last gap is the least", "k*sup_gap <= max_s(total)", using=monotonicity)
proof.conclude(summed, last, steps=2000)
