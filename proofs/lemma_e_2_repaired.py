"""Lemma E.2 when b ≥ 1 and c + log a ≥ 0. Then each term of the sum is at most the right side over k.

As in the paper's proof, k is the index i of a term, and n the paper's k.
"""

from lemma_e_2 import TERMS

from npgverify import Derivation

lemma_e_2_repaired = proof = Derivation("lemma-e.2-repaired", "lemma-e.2-repaired", params="n", let=TERMS, steps=8)

exponent = proof.step("the exponent", "log_term == p^k*c0 + dropped", "1 <= k <= n", expect="proved")
first = proof.step("first inequality", "<= p^k*c0", expect="proved")
second = proof.step("second inequality", "<= p^n*c0", expect="proved")
term = proof.chain("the exponent of each term", exponent, first, second, expect="proved")
proof.scalar("each term", "x y z", "exp(x - z) <= exp(y - z)", "x <= y")
proof.scalar("add k terms", "total x y", "total + x <= (k + 1)*y", ["total <= k*y", "x <= y"])
proof.conclude(term, gap="exponentiate the bound on each term's exponent, and add the k terms")
