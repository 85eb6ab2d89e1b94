"""Lemma 3.2, the performance difference lemma, which the paper quotes. It fits the paper's conventions."""

from npgverify import Derivation, lemma

lemma_3_2 = proof = Derivation("lemma-3.2", "lemma-3.2", let={"rise": "V(p) - V(q)"})

each = proof.step("the two action values", "Q(p) - Q(q) == gamma*next(rise)")
bellman = proof.step(
    "subtract the Bellman equations", "rise - gamma*sum_a(p*next(rise)) == sum_a(p*Adv(q))", using=each
)
flow = proof.step(
    "d inverts I - γP",
    "(1 - gamma)*sum_s(mu*rise) == sum_s(d(p, mu)*(rise - gamma*sum_a(p*next(rise))))",
    using=lemma("axiom: flow").at(W="rise", p="p", mu="mu"),
)
weighted = proof.step("put in the first equation", "== sum_s(d(p, mu)*sum_a(p*Adv(q)))", using=bellman)
proof.conclude(flow, weighted)
