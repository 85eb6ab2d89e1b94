"""Theorem 3.2, part 1, by the paper's proof: a true statement with a broken proof.

Policy iteration contracts in the sup norm, and step (a) of (3.5) uses that at ρ. Step (b) is Lemma 3.5.
Part 1 has L_k = Lk; the recursion (3.5) is printed for any L_k, and is tried here with a constant one.
"""

from geometric_sum import geometric_sum
from lemma_3_5 import lemma_3_5

from npgverify import Derivation

theorem_3_2a = proof = Derivation("theorem-3.2a", "theorem-3.2a", steps=8)
ANY_STEP = {"adaptive": "L"}

triangle = proof.step(
    "(3.5), triangle inequality", "gap[k+1] <= greedy_gap + abs(gap[k+1] - greedy_gap)", expect="proved", **ANY_STEP
)
a = proof.step("(3.5) (a)", "greedy_gap <= gamma*gap", expect="refuted")
b = proof.step("(3.5) (b)", "abs(gap[k+1] - greedy_gap) <= H*exp(-L_k)", using=lemma_3_5, expect="refuted", **ANY_STEP)
c = proof.scalar(
    "(3.5) (c), one round of the recursion",
    "x y x0 u v",
    "y <= gamma^(k + 1)*x0 + H*(gamma*u + v)",
    ["x <= gamma^k*x0 + H*u", "y <= gamma*x + H*v"],
)
proof.conclude(
    triangle,
    a,
    b,
    c,
    geometric_sum,
    expect="checked",
    gap="the paper unrolls (3.5), whose steps (a) and (b) are false; see theorem-3.2a-repaired",
)
