"""Every adaptive step contracts the sup norm, by the factor γ + (1-γ)θ, where θ = exp(-L_k)/A."""

from monotonicity import monotonicity

from npgverify import Derivation

adaptive_rate = proof = Derivation(
    "adaptive-rate", "adaptive-rate", let={"best": "max_a(Q)", "new_mean": "sum_a(pi[k+1]*Q)"}, steps=3
)

proof.scalar(
    "what (3.1) buys",
    "x lead step level",
    "exp(-step*lead)/x <= exp(-level)/A",
    ["x > 0", "lead > 0", "step >= (level + log(A) - log(x))/lead"],
)
shrinks = proof.step("other actions shrink by θ", "pi[k+1] <= theta_k*pi", "Q < best")
near_greedy = proof.step("sum over actions", "best - new_mean <= theta_k*(best - V)", using=shrinks)
improves = proof.step("the next value is at least the new mean", "new_mean <= V[k+1]", using=monotonicity)
contracts = proof.step(
    "the Bellman operator contracts", "V_star - best <= gamma*sup_gap", cite="the contraction of the Bellman operator"
)
mixture = proof.scalar(
    "mix the two",
    "t x y z n",
    "z <= (gamma + (1 - gamma)*t)*n",
    ["0 <= t <= 1", "x <= n", "y <= gamma*n", "z - y <= t*(x - y)"],
)
per_state = proof.step(
    "at each state",
    "state_gap[k+1] <= (gamma + (1 - gamma)*theta_k)*sup_gap",
    using=[
        near_greedy,
        improves,
        contracts,
        mixture.at(t="theta_k", x="state_gap", y="V_star - best", z="state_gap[k+1]", n="sup_gap"),
    ],
)
proof.conclude(per_state, steps=14, gap="the bound holds at every state, so it holds for the largest gap")
