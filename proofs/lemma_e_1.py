"""Lemma E.1, by the paper's proof. It is valid after one typo: a_i^k should be a_i^p."""

from lemma_e_1_repaired import chord, convexity, lemma_e_1_repaired, two_terms

from npgverify import Derivation

EXPONENT = {"G": "(p^(k + 1) - (k + 1)*p + k)/(p - 1)^2", "F": "(p^k - 1)/(p - 1)"}
ORDER = "1 < p <= 2"
POSITIVE = [ORDER, "u > 0", "v > 0"]
lemma_e_1 = proof = Derivation("lemma-e.1", "lemma-e.1", let=EXPONENT, steps=8)

proof.scalar("base case", "u v", "v + b*p*u^p >= v + b*u^p", [ORDER, "b > 0", "u > 0"])
proof.scalar("(u + v)^p by convexity", "u v", "(u + v)^p <= 2^(p - 1)*(u^p + v^p)", POSITIVE, using=convexity)
proof.scalar("2^(p-1) lies below its chord", "", "2^(p - 1) <= p", ORDER, using=chord)
proof.scalar("two terms", "u v", "(u + v)^p <= p*(u^p + v^p)", POSITIVE, using=two_terms)
proof.scalar(
    "k terms, as printed with a_i^k (k = 3)",
    "u v w",
    "(u + v + w)^p <= p*u^3 + p^2*v^3 + p^2*w^p",
    [ORDER, "u >= 0", "v >= 0", "w >= 0"],
    expect="refuted",
)
proof.scalar("the exponent of p starts at 0", "", "G[0] == 0", ORDER)
proof.scalar("the exponent of p: G(i+1) = p·G(i) + i + 1", "", "G[k+1] == p*G + k + 1", ORDER)
proof.scalar("the exponent of b: F(i+1) = p·F(i) + 1", "", "F[0] == 0 and F[k+1] == p*F + 1", ORDER)
proof.conclude(lemma_e_1_repaired)
