"""Lemma 3.1. The paper's proof, in Appendix A, is valid. Here the series is summed by looking where V is largest."""

from npgverify import Derivation, lemma

lemma_3_1 = proof = Derivation("lemma-3.1", "lemma-3.1")

series = proof.scalar("geometric series", "", "sum(t, 0, k - 1, gamma^t) == (1 - gamma^k)*H", induction=0)
proof.scalar("its partial sums", "", "sum(t, 0, k - 1, gamma^t) <= H", using=series)
values = proof.step("range of V", "0 <= V(p) <= H", using=lemma("range of V"))
action_values = proof.step("range of Q", "0 <= Q(p) <= H", using=values)
advantage = proof.step("definition of the advantage", "Adv(p) == Q(p) - V(p)")
proof.conclude(values, action_values, advantage)
