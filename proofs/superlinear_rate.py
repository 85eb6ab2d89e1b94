"""Super-linear convergence of R-order p on every finite MDP, without (3.6) or (3.7).

Once the sup gap is below Δ, no bad action is greedy, so each shrinks by θ_k at every step.
"""

from adaptive_rate import contraction

from npgverify import Derivation, lemma

TERMS = {
    "theta": "exp(-L_k)/A",
    "speed": "log(2/(1 + gamma))",
    "bad": "if(regret > 0, pi, 0)",
    "product": "A^(kappa - k)*exp(-L*(p^k - p^kappa)/(p - 1))",
}
superlinear_rate = proof = Derivation("superlinear-rate", "superlinear-rate", given="Delta > 0", let=TERMS, steps=14)

half = proof.step("θ is at most 1/2", "theta <= 1/2")
speed = proof.scalar("the linear rate", "", "speed > 0 and exp(-speed) == (1 + gamma)/2")
factor = proof.step("the factor of each step", "gamma + (1 - gamma)*theta <= exp(-speed)", using=[half, speed])
one_step = proof.step("one step", "sup_gap[k+1] <= exp(-speed)*sup_gap", using=[contraction, factor])
linear = proof.step("linear convergence", "sup_gap <= H*exp(-k*speed)", using=one_step, induction=0)
positive = proof.step("κ is at least 1", "kappa >= 1", using=speed)
rounded = proof.scalar("round up", "x y", "k*y > x", ["y > 0", "k >= floor(x/y) + 1"])
past = proof.step(
    "the threshold", "k*speed > log(H/Delta)", "k >= kappa", using=[speed, rounded.at(x="log(H/Delta)", y="speed")]
)
close = proof.step("close after κ", "sup_gap < Delta", "k >= kappa", using=[linear, past])
not_greedy = proof.step(
    "no bad action is greedy",
    "Q < max_a(Q)",
    ["k >= kappa", "regret > 0"],
    using=[close, proof.step("the best reaches V", "V <= max_a(Q)")],
)
each = proof.step(
    "each shrinks", "bad[k+1] <= theta*bad", "k >= kappa", using=[not_greedy, lemma("other actions shrink")]
)
added = proof.step("add over actions", "sum_a(bad[k+1]) <= theta*sum_a(bad)", "k >= kappa", using=each)
exponents = proof.step("the exponents add up", "product[k+1] == theta*product", using=speed)
start = proof.step("no mass is above 1", "sum_a(bad) <= 1")
mass = proof.step(
    "the bad mass", "sum_a(bad) <= product", "k >= kappa", using=[speed, positive, start, added, exponents], induction=0
)
value = proof.step("by Lemma 3.2", "sup_gap <= H^2*bad_mass", using=lemma("gap and bad actions"))
proof.conclude(speed, mass, value)
