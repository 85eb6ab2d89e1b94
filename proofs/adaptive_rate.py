"""Every adaptive step contracts the sup norm, by the factor γ + (1-γ)θ, where θ = exp(-L_k)/A. The level is any."""

from npgverify import Claim, Derivation, lemma

ANY_LEVEL = {"params": "level[k]", "adaptive": "level", "assume": "level >= 0", "let": {"theta": "exp(-level)/A"}}
CONTRACTS = Claim("sup_gap[k+1] <= (gamma + (1 - gamma)*theta)*sup_gap", **ANY_LEVEL)
contraction = proof = Derivation(
    "adaptive-contraction", CONTRACTS, let={"best": "max_a(Q)", "new_mean": "sum_a(pi[k+1]*Q)"}
)

shrinks = proof.step(
    "other actions shrink by θ", "pi[k+1] <= theta*pi", "Q < best", using=lemma("other actions shrink")
)
weighted = proof.step("weight them by their loss", "pi[k+1]*(best - Q) <= theta*pi*(best - Q)", using=shrinks)
added = proof.step("sum over actions", "sum_a(pi[k+1]*(best - Q)) <= theta*sum_a(pi*(best - Q))", using=weighted)
near_greedy = proof.step("the step is nearly greedy", "best - new_mean <= theta*(best - V)", using=added)
improves = proof.step("the next value is at least the new mean", "new_mean <= V[k+1]", using=lemma("NPG improves"))
contracts = proof.step(
    "the Bellman operator contracts", "V_star - best <= gamma*sup_gap", using=lemma("greedy step contracts")
)
mixture = proof.scalar(
    "mix the two",
    "t x y z n",
    "z <= (gamma + (1 - gamma)*t)*n",
    ["0 <= t <= 1", "x <= n", "y <= gamma*n", "z - y <= t*(x - y)"],
)
share = proof.scalar("θ is at most 1", "x", "exp(-x)/A <= 1", "x >= 0")
per_state = proof.step(
    "at each state",
    "state_gap[k+1] <= (gamma + (1 - gamma)*theta)*sup_gap",
    using=[
        near_greedy,
        improves,
        contracts,
        share.at(x="level"),
        mixture.at(t="theta", x="state_gap", y="V_star - best", z="state_gap[k+1]", n="sup_gap"),
    ],
)
proof.conclude(per_state)

adaptive_rate = Derivation("adaptive-rate", "adaptive-rate", steps=14)
adaptive_rate.conclude(contraction)
