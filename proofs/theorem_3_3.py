"""Theorem 3.3, by the paper's proof. Step (a) uses Lemma 3.5 at the wrong index, and step (d) uses Lemma E.2.

The paper's π̃_k is the greedy policy of π_{k-1}, whose gap is greedy_gap[k-1]. Step (c) applies (3.6) to π̃_k, though it
is assumed only of NPG's own iterates; the step is tried under the hypothesis as printed.
"""

from lemma_3_5 import lemma_3_5
from lemma_e_1 import lemma_e_1
from lemma_e_2 import lemma_e_2

from npgverify import Derivation, claim, lemma

theorem_3_3 = proof = Derivation("theorem-3.3", "theorem-3.3", steps=3)
ASSUMED = ["k >= 1", *claim("theorem-3.3").given]

first = proof.step(
    "first line", "gap[k+1] <= greedy_gap[k-1] + abs(gap - greedy_gap[k-1])", ASSUMED, using=lemma("monotonicity")
)
a = proof.step("(a)", "abs(gap - greedy_gap[k-1]) <= H*exp(-L_k)", ASSUMED, using=lemma_3_5, expect="refuted")
b = proof.step("(b)", "greedy_gap == sum_s(rho*abs(greedy_state_gap))", expect="proved")
c = proof.step("(c)", "greedy_gap[k-1] <= b*gap[k-1]^p", ASSUMED, expect="checked")
d = proof.scalar(
    "(d), the first term of (E.1)",
    "b x",
    "p^((p^(k + 1) - (k + 1)*p + k)/(p - 1)^2)*b^((p^k - 1)/(p - 1))*x <= exp(p^k*c)*x",
    ["1 < p <= 2", "b > 0", "x > 0"],
    using=[lemma_e_1, lemma_e_2],
    expect="refuted",
)
proof.scalar(
    "(d), the sum of Lemma E.1 is not that of Lemma E.2",
    "",
    "exp(-L*p^(k - 1)) <= exp(-L*p^k)",
    ["1 < p <= 2", "L > 0"],
    expect="refuted",
)
proof.conclude(first, a, b, c, d, expect="refuted")
