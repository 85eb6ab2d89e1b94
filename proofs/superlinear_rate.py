"""Super-linear convergence of R-order p on every finite MDP, without (3.6) or (3.7).

Once γ times the sup gap is below Δ, no bad action is greedy, so each shrinks by θ_k at every step.
"""

from adaptive_rate import adaptive_rate, shrinks
from lemma_3_2 import lemma_3_2

from npgverify import Derivation

superlinear_rate = proof = Derivation("superlinear-rate", "superlinear-rate", let={"theta_k": "exp(-L_k)/A"}, steps=14)

proof.scalar("θ is at most 1/2", "x", "gamma + (1 - gamma)*exp(-x)/A <= (1 + gamma)/2", ["x >= 0", "A >= 2"])
linear = proof.step("linear convergence", "sup_gap <= H*((1 + gamma)/2)^k", using=adaptive_rate)
proof.scalar("the threshold", "x y", "exp(x - k*y) < 1", ["y > 0", "k >= floor(x/y) + 1"])
close = proof.step("close after κ", "gamma*sup_gap < Delta", "k >= kappa", using=linear)
proof.scalar(
    "a bad action is then not greedy",
    "g x y n",
    "-g - gamma*x < -gamma*y",
    ["g >= Delta", "x >= 0", "y <= n", "gamma*n < Delta"],
)
not_greedy = proof.step("no bad action is greedy", "Q < max_a(Q)", ["k >= kappa", "regret > 0"], using=close)
shrinking = proof.step(
    "the bad mass shrinks", "bad_mass[k+1] <= theta_k*bad_mass", "k >= kappa", using=[not_greedy, shrinks]
)
value = proof.step("by Lemma 3.2", "sup_gap <= H^2*bad_mass", using=lemma_3_2)
proof.scalar("the exponents add up", "", "sum(j, 0, k - 1, p^j) == (p^k - 1)/(p - 1)", "p > 1", induction=0)
proof.conclude(shrinking, value, gap="multiply the factors θ from κ to k - 1, starting from a bad mass of at most 1")
