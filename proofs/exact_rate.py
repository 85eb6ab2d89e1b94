"""A constant step converges at exactly the rate ηΔ, with no λ and no threshold."""

from lemma_3_1 import lemma_3_1
from lemma_3_2 import lemma_3_2
from lemma_a_2_repaired import SUMS, summed, unrolled
from monotonicity import monotonicity

from npgverify import Derivation

exact_rate_policy = proof = Derivation(
    "exact-rate-policy", "exact-rate-policy", let=SUMS | {"drift": "eta*gamma*next(earlier)"}
)

constant = proof.scalar("the constant", "", "eta*gamma*(D + H) == eta*D - log(A)")
drift = proof.step(
    "Q's errors add up to a constant", "0 <= drift <= eta*D - log(A)", using=[summed, constant, lemma_3_1]
)
upper = proof.step("compare with an optimal action", "pi <= exp(-eta*k*regret + max_a(drift))", using=unrolled)
lower = proof.step("use z ≤ V*", "pi >= exp(-eta*k*regret - drift)/A", using=[unrolled, monotonicity])
from_above = proof.scalar("upper bound", "x g y z", "x*exp(g) <= exp(z)", ["x <= exp(y - g)", "y <= z"])
from_below = proof.scalar("lower bound", "x g y z", "x*exp(g) >= exp(-z)", ["x >= exp(-y - g)", "y <= z"])
proof.conclude(
    drift,
    upper,
    lower,
    from_above,
    from_below,
    steps=600,
    gap="the drift's bound holds for every action, so for the largest; put it into the two bounds on π",
)

exact_rate = proof = Derivation("exact-rate", "exact-rate", steps=600)

difference = proof.step("by Lemma 3.2", "sup_gap <= H*max_s(sum_a(pi*regret))", using=lemma_3_2, steps=12)
proof.step(
    "each bad action falls at least at rate Δ", "exp(-eta*k*regret) <= exp(-eta*Delta*k)", "regret > 0", expect="proved"
)
per_state = proof.step(
    "at most A - 1 bad actions, each losing at most H",
    "max_s(sum_a(pi*regret)) <= (A - 1)*H*exp(eta*D)/A*exp(-eta*Delta*k)",
    using=[exact_rate_policy, lemma_3_1],
)
upper = proof.step(
    "upper bound", "sup_gap <= (1 - 1/A)*H^2*exp(eta*D)*exp(-eta*Delta*k)", using=[difference, per_state]
)
one_pair = proof.step("one action's loss is part of the gap", "state_gap >= pi*regret", steps=12)
lower = proof.step(
    "lower bound, at a pair with regret Δ",
    "Delta*exp(-eta*D)*exp(-eta*Delta*k) <= sup_gap",
    using=[one_pair, exact_rate_policy],
)
proof.conclude(lower, upper)
