"""Theorem 3.3 when L̃ ≥ 1/e. The proof needs neither Lemma E.1 nor Lemma E.2, and uses (3.6) only on NPG's iterates.

With B = exp(c) and w = B·max(gap[0], H·exp(-L)), induction gives gap ≤ w^(p^k)/B.
"""

from adaptive_rate import near_greedy
from monotonicity import monotonicity

from npgverify import Derivation, claim

TERMS = {"theta_k": "exp(-L_k)/A", "w": "exp(c)*max(gap[0], H*exp(-L))", "new_mean": "sum_a(pi[k+1]*Q)"}
theorem_3_3_repaired = proof = Derivation("theorem-3.3-repaired", "theorem-3.3-repaired", let=TERMS, steps=4)
SO_FAR = claim("theorem-3.3-repaired").given[-1]
NEXT = "T_distance[k+1] <= Ltilde*gap[k+1]^(p - 1) and T_inverse_norm[k+1] <= M"
ORDER = "1 < p <= 2"

identity = proof.step(
    "the next gap's equation", "state_gap[k+1] - gamma*sum_a(pi[k+1]*next(state_gap[k+1])) == sum_a(pi[k+1]*regret)"
)
bracket = proof.step("the first bracket", "sum_a(pi_star*Q) - new_mean <= theta_k*state_gap", using=near_greedy)
norms = proof.step("take norms", "gap[k+1] <= M*(theta_k + T_distance[k+1])*gap", NEXT, using=[identity, bracket])
recursion = proof.step("recursion", "gap[k+1] <= b*gap^p + M*theta_k*gap", NEXT, using=[norms, monotonicity])
horizon = proof.step("M is at least H", "T_inverse_norm >= H", cite="the Neumann series", steps=0)

proof.scalar("p^(p/(p-1)) ≥ e", "", "p*log(p)/(p - 1) >= 1", ORDER)
proof.scalar("so B ≥ 1", "x y", "x/(p - 1) + y/(p - 1) >= 0", [ORDER, "x >= -1", "y >= 1"])
proof.scalar("eb ≥ 1", "", "e*b >= 1", ["Ltilde >= 1/e", "M >= 1"])
proof.scalar("the second share", "x", "M/A*x^(p^k) <= M/A*x", [ORDER, "M > 0", "0 < x <= 1"])
proof.scalar(
    "the two shares add up to less than 1",
    "x y",
    "x + y < 1",
    ["Ltilde >= 1/e", "A >= 2", "x <= 1/e", "y <= 1/(A*e*Ltilde)"],
)

induction = proof.step("by induction", "gap <= w^(p^k)/exp(c)", SO_FAR, using=[recursion, horizon])
proof.conclude(
    induction,
    steps=14,
    gap="the power p^k of the maximum in w is at most the sum of both powers, and exp(c) ≥ 1; k = 0 is direct",
)
