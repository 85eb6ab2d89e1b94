"""Theorem 3.2, part 2, by the paper's proof. It uses the same recursion (3.5) as part 1, and here the result fails."""

from lemma_3_5 import lemma_3_5

from npgverify import Derivation

theorem_3_2b = proof = Derivation("theorem-3.2b", "theorem-3.2b", steps=8)

triangle = proof.step(
    "(3.5), triangle inequality", "gap[k+1] <= greedy_gap + abs(gap[k+1] - greedy_gap)", expect="proved"
)
a = proof.step("(3.5) (a)", "<= gamma*gap + abs(gap[k+1] - greedy_gap)", expect="refuted")
b = proof.step("(3.5) (b)", "<= gamma*gap + H*exp(-L_k)", using=lemma_3_5, expect="refuted")
recursion = proof.chain("(3.5)", triangle, a, b, expect="refuted")
proof.conclude(recursion, induction=0, expect="refuted")
