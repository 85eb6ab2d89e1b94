"""Lemma 3.2, the performance difference lemma, which the paper quotes. It fits the paper's conventions."""

from npgverify import Derivation

lemma_3_2 = proof = Derivation("lemma-3.2", "lemma-3.2", let={"rise": "V(p) - V(q)"})

bellman = proof.step("subtract the Bellman equations", "rise - gamma*sum_a(p*next(rise)) == sum_a(p*Adv(q))")
flow = proof.step(
    "d inverts I - γP", "sum_s(d(p, mu)*(rise - gamma*sum_a(p*next(rise)))) == (1 - gamma)*sum_s(mu*rise)"
)
proof.conclude(bellman, flow, gap="put the first equation, true at every state, into the sum of the second")
