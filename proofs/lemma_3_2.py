"""Lemma 3.2, the performance difference lemma, which the paper quotes. It fits the paper's conventions."""

from npgverify import Derivation

lemma_3_2 = proof = Derivation("lemma-3.2", "lemma-3.2", let={"rise": "V[k+1] - V"}, steps=4)

bellman = proof.step("subtract the Bellman equations", "rise - gamma*sum_a(pi[k+1]*next(rise)) == sum_a(pi[k+1]*Adv)")
flow = proof.step(
    "d inverts I - γP", "sum_s(d[k+1]*(rise - gamma*sum_a(pi[k+1]*next(rise)))) == (1 - gamma)*sum_s(rho*rise)"
)
proof.conclude(bellman, flow, gap="put the first equation, true at every state, into the sum of the second")
