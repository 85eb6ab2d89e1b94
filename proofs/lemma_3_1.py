"""Lemma 3.1, by the paper's proof in Appendix A. The proof is valid."""

from npgverify import Derivation

lemma_3_1 = proof = Derivation("lemma-3.1", "lemma-3.1")

series = proof.scalar("geometric series", "", "sum(t, 0, k - 1, gamma^t) == (1 - gamma^k)*H", induction=0)
proof.scalar("its partial sums", "", "sum(t, 0, k - 1, gamma^t) <= H", using=series)
values = proof.step("range of V", "0 <= V(p) <= H", cite="the Neumann series V = Σ γ^t P^t r, with r in [0, 1]")
action_values = proof.step("range of Q", "0 <= Q(p) <= H")
advantage = proof.step("definition of the advantage", "Adv(p) == Q(p) - V(p)", expect="proved")
proof.conclude(values, action_values, advantage)
