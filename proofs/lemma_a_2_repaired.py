"""Lemma A.2 with D = H·log(A)/η + γH² for C. The gaps of all iterations add up to at most D, at every state."""

from npgverify import Derivation, lemma

SUMS = {"total": "sum(j, 1, k, state_gap[j])", "earlier": "sum(j, 0, k - 1, state_gap[j])"}
lemma_a_2_repaired = proof = Derivation("lemma-a.2-repaired", "lemma-a.2-repaired", let=SUMS, steps=6)

unrolled = proof.step(
    "unroll the update; no probability is above 1",
    "eta*(total - gamma*next(earlier) - k*regret) <= log(A)",
    using=lemma("unrolled update"),
)
earlier = proof.step("the first gap is at most H", "earlier <= max_s(total) + H", using=lemma("earlier gaps"))
mean = proof.step("take the mean over next states", "next(earlier) <= max_s(total) + H", using=earlier)
BOUND = "log(A)/eta + gamma*(max_s(total) + H)"
at_optimal = proof.step("read it at an optimal action", f"total <= {BOUND}", "regret == 0", using=[unrolled, mean])
each = proof.step("every state has one", f"total <= {BOUND}", using=[at_optimal, lemma("some action is optimal")])
largest = proof.step("take the largest state", f"max_s(total) <= {BOUND}", using=each)
summed = proof.step("solve for the sum", "max_s(total) <= D", using=largest)
last = proof.step("the last gap is the least", "k*sup_gap <= max_s(total)", using=lemma("last gap is the least"))
proof.conclude(summed, last, steps=2000)
