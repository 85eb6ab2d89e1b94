"""Lemma E.1, by the paper's proof. It is valid after one typo: a_i^k should be a_i^p."""

from npgverify import Derivation

EXPONENT = {"G": "(p^(k + 1) - (k + 1)*p + k)/(p - 1)^2", "F": "(p^k - 1)/(p - 1)"}
ORDER = "1 < p <= 2"
lemma_e_1 = proof = Derivation("lemma-e.1", let=EXPONENT, params="p b")

proof.scalar("base case", "x y", "y + b*p*x^p >= y + b*x^p", [ORDER, "b > 0", "x > 0"])
convexity = proof.scalar(
    "(x + y)^p by convexity",
    "x y",
    "(x + y)^p <= 2^(p - 1)*(x^p + y^p)",
    [ORDER, "x > 0", "y > 0"],
    cite="Jensen's inequality",
)
chord = proof.scalar("2^(p-1) lies below its chord", "", "2^(p - 1) <= p", ORDER)
proof.scalar(
    "two terms",
    "x y",
    "(x + y)^p <= p*(x^p + y^p)",
    [ORDER, "x > 0", "y > 0"],
    using=[convexity, chord],
    expect="cited",
)

THREE = [ORDER, "x >= 0", "y >= 0", "z >= 0"]
proof.scalar(
    "k terms, as printed with a_i^k (k = 3)",
    "x y z",
    "(x + y + z)^p <= p*x^3 + p^2*y^3 + p^2*z^p",
    THREE,
    expect="refuted",
)
proof.scalar(
    "k terms, with a_i^p: one more term",
    "whole first rest bound",
    "whole <= p*first + p*bound",
    [ORDER, "whole <= p*(first + rest)", "rest <= bound"],
)

proof.scalar("the exponent of p starts at 0", "", "G[0] == 0", ORDER)
proof.scalar("the exponent of p: G(i+1) = p·G(i) + i + 1", "", "G[k+1] == p*G + k + 1", ORDER)
proof.scalar("the exponent of b: F(i+1) = p·F(i) + 1", "", "F[0] == 0 and F[k+1] == p*F + 1", ORDER)
