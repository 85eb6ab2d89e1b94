"""A constant step converges at exactly the rate ηΔ, with no λ and no threshold.

It is enough that each action starts with a probability of at least 1/A.
"""

from npgverify import Claim, Derivation, claim, lemma

SPREAD = "pi_min[0] >= 1/A"
CONSTANT = {"D": claim("exact-rate").let["D"]}
TERMS = {
    "Z": "sum_a(pi*exp(eta*Q))",
    "total": "sum(j, 1, k, state_gap[j])",
    "earlier": "sum(j, 0, k - 1, state_gap[j])",
    "drift": "eta*gamma*next(earlier)",
    "common": "sum(j, 0, k - 1, (eta*V_star - log(Z))[j])",
}
POLICY = Claim("exp(-eta*D) <= pi*exp(eta*k*regret) <= pi[0]*exp(eta*D)", SPREAD, let=CONSTANT)
policy_decay = proof = Derivation("policy-decay", POLICY, let=TERMS)

one_step = proof.step(
    "one step in logarithms",
    "log(pi[k+1]) == log(pi) + eta*V_star - log(Z) - eta*regret - eta*gamma*next(state_gap)",
    using=lemma("NPG in logarithms"),
)
more_drift = proof.step("its share of the drift", "drift[k+1] == drift + eta*gamma*next(state_gap)")
more_common = proof.step("the part that all actions share", "common[k+1] == common + eta*V_star - log(Z)")
unrolled = proof.step(
    "unroll the update",
    "log(pi) + eta*k*regret == log(pi[0]) + common - drift",
    using=[one_step, more_drift, more_common],
    induction=0,
)
earlier = proof.step(
    "the gaps add up to a constant", "0 <= earlier <= D + H", using=[lemma("summed gaps"), lemma("earlier gaps")]
)
mean = proof.step("so does their mean", "0 <= next(earlier) <= D + H", using=earlier)
constant = proof.scalar("the constant", "", "eta*gamma*(D + H) == eta*D - log(A)")
scaled = proof.scalar("scale it", "x", "0 <= eta*gamma*x <= eta*gamma*(D + H)", "0 <= x <= D + H")
drift = proof.step(
    "the drift is bounded", "0 <= drift <= eta*D - log(A)", using=[mean, constant, scaled.at(x="next(earlier)")]
)
start = proof.step("the first policy", "log(pi[0]) >= -log(A)")
at_optimal = proof.step(
    "read it at an optimal action", "common <= eta*D", "regret == 0", using=[unrolled, drift, start]
)
above = proof.step("every state has one", "common <= eta*D", using=[at_optimal, lemma("some action is optimal")])
normaliser = proof.step(
    "no Q is above V*", "Z <= exp(eta*V_star)", using=proof.step("each term", "exp(eta*Q) <= exp(eta*V_star)")
)
term = proof.step("so no shared term is negative", "log(Z) <= eta*V_star", using=normaliser)
below = proof.step("nor is their sum", "common >= 0", using=[term, more_common], induction=0)
logs = proof.step(
    "both bounds, in logarithms",
    "-eta*D <= log(pi) + eta*k*regret <= log(pi[0]) + eta*D",
    using=[unrolled, drift, start, above, below],
)
powers = proof.scalar(
    "exponentiate", "x y u v", "exp(-v) <= x*exp(u) <= y*exp(v)", ["x > 0", "y > 0", "-v <= log(x) + u <= log(y) + v"]
)
proof.conclude(logs, powers.at(x="pi", y="pi[0]", u="eta*k*regret", v="eta*D"))

exact_rate_policy = proof = Derivation("exact-rate-policy", "exact-rate-policy")
uniform = proof.step("the first policy is uniform", "pi[0] == 1/A", using=lemma("uniform start"))
proof.conclude(policy_decay, uniform, steps=600)

RATES = {"upper": "exp(eta*D)*exp(-eta*Delta*k)", "lower": "exp(-eta*D)*exp(-eta*Delta*k)"}
GAP = Claim("Delta*lower <= sup_gap <= (1 - 1/A)*H^2*upper", SPREAD, let=CONSTANT | RATES)
gap_decay = proof = Derivation("gap-decay", GAP, let={"bad": "if(regret > 0, pi, 0)"})

rate = proof.scalar(
    "a bad action falls at least at rate Δ",
    "x y g",
    "x <= y*upper",
    ["x >= 0", "g >= Delta", "x*exp(eta*k*g) <= y*exp(eta*D)"],
)
falls = proof.step(
    "each bad action", "pi <= pi[0]*upper", "regret > 0", using=[policy_decay, rate.at(x="pi", y="pi[0]", g="regret")]
)
each = proof.step("an optimal action had at least 1/A", "bad <= (pi[0] - optimal/A)*upper", using=falls)
added = proof.step("add over actions", "sum_a(bad) <= (1 - sum_a(optimal)/A)*upper", using=each)
mass = proof.step(
    "the bad mass",
    "bad_mass <= (1 - 1/A)*upper",
    using=proof.step("there is an optimal action", "sum_a(bad) <= (1 - 1/A)*upper", using=added),
)
value = proof.step("by Lemma 3.2", "sup_gap <= H^2*bad_mass", using=lemma("gap and bad actions"))
upper = proof.step("upper bound", "sup_gap <= (1 - 1/A)*H^2*upper", using=[value, mass])
one_pair = proof.step("one action's loss is part of the gap", "state_gap >= sum_a(pi*regret) >= pi*regret")
slowest = proof.scalar("at the rate Δ", "x g", "x*g >= Delta*lower", ["g == Delta", "x*exp(eta*k*g) >= exp(-eta*D)"])
at_least = proof.step(
    "at a pair with regret Δ",
    "sup_gap >= Delta*lower",
    "regret == Delta",
    using=[one_pair, policy_decay, slowest.at(x="pi", g="regret")],
)
lower = proof.step("lower bound", "sup_gap >= Delta*lower", using=[at_least, lemma("least regret is attained")])
proof.conclude(lower, upper)

exact_rate = Derivation("exact-rate", "exact-rate", steps=600)
exact_rate.conclude(gap_decay)
