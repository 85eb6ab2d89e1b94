"""Lemma E.2 when b ≥ 1 and c + log a ≥ 0. Then each term of the sum is at most the right side over k.

In the first steps m is the index of a term.
"""

from npgverify import Derivation

lemma_e_2_repaired = proof = Derivation("lemma-e.2-repaired", "lemma-e.2-repaired", let={"c0": "c + log(a)"}, steps=8)
TERM = ["1 < p <= 2", "a > 0", "b >= 1", "L > 0", "c0 >= 0", "1 <= m <= k"]
LOG_TERM = "p^m*log(a) + (p^m - 1)/(p - 1)*log(b) + (p^(m + 1) - (m + 1)*p + m)/(p - 1)^2*log(p)"
DROPPED = "m*log(p)/(p - 1) + log(b)/(p - 1) + p*log(p)/(p - 1)^2"

exponent = proof.scalar("the exponent", "m", f"{LOG_TERM} == p^m*c0 - ({DROPPED})", TERM)
first = proof.scalar("first inequality", "m", f"{DROPPED} >= 0", TERM)
second = proof.scalar("second inequality", "m", "p^m*c0 <= p^k*c0", TERM)
each = proof.scalar("each term", "m", f"exp({LOG_TERM}) <= exp(p^k*c0)", TERM, using=[exponent, first, second])
proof.conclude(each)
