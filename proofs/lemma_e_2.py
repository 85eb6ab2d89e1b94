"""Lemma E.2, by the paper's proof. Both inequalities drop terms whose sign is not known.

The displays are compared term by term, with k for the index i of a term and n for the paper's k.
"""

from npgverify import Derivation

TERMS = {
    "c0": "c + log(a)",
    "log_term": "p^k*log(a) + (p^k - 1)/(p - 1)*log(b) + (p^(k + 1) - (k + 1)*p + k)/(p - 1)^2*log(p)",
    "dropped": "-k*log(p)/(p - 1) - log(b)/(p - 1) - p*log(p)/(p - 1)^2",
}
lemma_e_2 = proof = Derivation("lemma-e.2", "lemma-e.2", let=TERMS, params="n", steps=4)

proof.step("powers of the error", "(a*exp(-L*p^(n - k)))^(p^k) == a^(p^k)*exp(-L*p^n)", expect="proved")
exponent = proof.step("the exponent, with p·log p for the printed p", "log_term == p^k*c0 + dropped", expect="proved")
first = proof.step(
    "first inequality", "p^k*c0 - k*log(p)/(p - 1) - log(b)/(p - 1) - p/(p - 1)^2 <= p^k*c0", "k >= 1", expect="refuted"
)
second = proof.step("second inequality", "p^k*c0 <= p^n*c0", "1 <= k <= n", expect="refuted")
proof.conclude(exponent, first, second, expect="refuted")
