"""Lemma E.1, by the paper's proof. It is valid after one typo: a_i^k should be a_i^p."""

from npgverify import Derivation

EXPONENT = {"G": "(p^(k + 1) - (k + 1)*p + k)/(p - 1)^2", "F": "(p^k - 1)/(p - 1)"}
ORDER = "1 < p <= 2"
lemma_e_1 = proof = Derivation("lemma-e.1", "lemma-e.1", let=EXPONENT, steps=8)

proof.scalar("base case", "u v", "v + b*p*u^p >= v + b*u^p", [ORDER, "b > 0", "u > 0"])
convexity = proof.scalar(
    "(u + v)^p by convexity",
    "u v",
    "(u + v)^p <= 2^(p - 1)*(u^p + v^p)",
    [ORDER, "u > 0", "v > 0"],
    cite="Jensen's inequality",
)
chord = proof.scalar("2^(p-1) lies below its chord", "", "2^(p - 1) <= p", ORDER)
proof.scalar(
    "two terms",
    "u v",
    "(u + v)^p <= p*(u^p + v^p)",
    [ORDER, "u > 0", "v > 0"],
    using=[convexity, chord],
    expect="cited",
)

THREE = [ORDER, "u >= 0", "v >= 0", "w >= 0"]
proof.scalar(
    "k terms, as printed with a_i^k (k = 3)",
    "u v w",
    "(u + v + w)^p <= p*u^3 + p^2*v^3 + p^2*w^p",
    THREE,
    expect="refuted",
)
more = proof.scalar(
    "k terms, with a_i^p: one more term",
    "whole first rest bound",
    "whole <= p*first + p*bound",
    [ORDER, "whole <= p*(first + rest)", "rest <= bound"],
)

start = proof.scalar("the exponent of p starts at 0", "", "G[0] == 0", ORDER)
recurrence = proof.scalar("the exponent of p: G(i+1) = p·G(i) + i + 1", "", "G[k+1] == p*G + k + 1", ORDER)
proof.scalar("the exponent of b: F(i+1) = p·F(i) + 1", "", "F[0] == 0 and F[k+1] == p*F + 1", ORDER)
proof.conclude(
    more,
    start,
    recurrence,
    expect="checked",
    gap="induction on k: raise the bound to the power p term by term, and match exponents by F and G",
)
