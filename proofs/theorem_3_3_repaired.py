"""Theorem 3.3 when L̃ ≥ 1/e. The proof needs neither Lemma E.1 nor Lemma E.2, and uses (3.6) only on NPG's iterates.

With B = exp(c) and w = B·max(gap[0], H·exp(-L)), induction gives gap ≤ w^(p^k)/B. That needs two actions. With one,
every gap is 0.
"""

from adaptive_rate import near_greedy

from npgverify import Derivation, claim, lemma

TERMS = {
    "theta": "exp(-L_k)/A",
    "new_mean": "sum_a(pi[k+1]*Q)",
    "loss": "sum_a(pi[k+1]*regret)",
    "shift": "sum_a((pi_star - pi[k+1])*next(state_gap))",
    "m": "max(gap[0], H*exp(-L))",
    "log_w": "c + log(m)",
    "u": "exp(p^k*log_w - c)",
}
theorem_3_3_repaired = proof = Derivation("theorem-3.3-repaired", "theorem-3.3-repaired", let=TERMS, steps=4)
SO_FAR = claim("theorem-3.3-repaired").given[-1]
SUPPORT = "rho_min > 0"
NEXT = [SUPPORT, "T_distance[k+1] <= Ltilde*gap[k+1]^(p - 1)", "T_inverse_norm[k+1] <= M"]
CONSTANTS = ["1 < p <= 2", "L > 0", "Ltilde > 0", "Ltilde >= 1/e", "M >= 1"]

# The recursion.
values = proof.step(
    "the new mean",
    "new_mean == V_star - loss - gamma*sum_a(pi[k+1]*next(state_gap))",
    using=lemma("loss of an action").at(p="pi"),
)
optimal = proof.step(
    "the optimal policy's mean",
    "sum_a(pi_star*Q) == V_star - gamma*sum_a(pi_star*next(state_gap))",
    using=lemma("optimal policy has no regret"),
)
greedy = proof.step("it is no better than the greedy one", "sum_a(pi_star*Q) <= max_a(Q) <= V_star")
bracket = proof.step(
    "the first bracket", "loss <= theta*state_gap + gamma*shift", using=[values, optimal, greedy, near_greedy]
)
mean = proof.step("weight it by ρ", "sum_s(rho*loss) <= theta*gap + gamma*sum_s(rho*shift)", using=bracket)
distance = proof.step(
    "the norm of T - T*",
    "gamma*sum_s(rho*shift) <= T_distance[k+1]*gap",
    SUPPORT,
    using=lemma("change of transitions").at(p="pi[k+1]", q="pi_star", W="state_gap"),
)
inverse = proof.step(
    "the norm of the inverse of T",
    "gap[k+1] <= T_inverse_norm[k+1]*sum_s(rho*loss)",
    SUPPORT,
    using=[
        lemma("gap as a sum of regrets").at(p="pi[k+1]", mu="rho"),
        lemma("change of measure").at(mu="d[k+1]", W="loss"),
    ],
)
falls = proof.step("the gap does not rise", "0 <= gap[k+1] <= gap", using=lemma("monotonicity"))
powers = proof.step(
    "nor does its power",
    "gap[k+1]^(p - 1)*gap <= gap^p",
    using=[
        falls,
        lemma("power is monotone").at(x="gap[k+1]", z="gap", y="p - 1"),
        lemma("one more factor").at(x="gap", y="p - 1"),
    ],
)
scaled_distance = proof.step("(3.6), for T - T*", "T_distance[k+1]*gap <= Ltilde*gap^p", NEXT, using=[powers, falls])
second = proof.step(
    "the mean loss", "sum_s(rho*loss) <= theta*gap + Ltilde*gap^p", NEXT, using=[mean, distance, scaled_distance]
)
first = proof.step("(3.6), for the inverse", "gap[k+1] <= M*sum_s(rho*loss)", NEXT, using=inverse)
recursion = proof.step("recursion", "gap[k+1] <= b*gap^p + M*theta*gap", NEXT, using=[first, second])

# The constants.
support = proof.step("(3.6) presumes full support", SUPPORT, SO_FAR)
horizon = proof.step(
    "the inverse of T is at least H", "T_inverse_norm >= H", SUPPORT, using=lemma("mismatch is at least 1").at(mu="d")
)
large = proof.step("so M is at least 1", "M >= 1", SO_FAR, using=[support, horizon])
order = proof.scalar("p^(p/(p-1)) ≥ e", "", "p*log(p)/(p - 1) >= 1", CONSTANTS)
product = proof.scalar("eb ≥ 1", "", "log(b) + 1 >= 0", CONSTANTS)
scaled = proof.scalar("B^(p-1) ≥ eb", "", "(p - 1)*c >= log(b) + 1", CONSTANTS, using=order)
constant = proof.scalar("so B ≥ 1", "", "c >= 0", CONSTANTS, using=[scaled, product])
least = proof.step("w is large enough", "(p - 1)*log(m) >= -L", using=proof.step("by its second term", "log(m) >= -L"))
exponent = proof.step(
    "the exponent of the second share",
    "p^k*(L + (p - 1)*log_w) >= log(b) + 1",
    "M >= 1",
    using=[least, scaled, product],
)

# The induction.
first_share = proof.scalar("the first share", "x", "b*exp(p*(x - c)) <= exp(p*x - c)/e", CONSTANTS, using=scaled)
second_share = proof.scalar(
    "the second share",
    "x y",
    "M*exp(-y)/A*exp(x - c) <= exp(p*x - c)/2",
    [*CONSTANTS, "A >= 2", "y + (p - 1)*x >= log(b) + 1"],
)
power = proof.scalar("a bound passes to the power", "x y", "x^p <= exp(p*y)", [*CONSTANTS, "0 <= x <= exp(y)"])
BELOW = ["M >= 1", "A >= 2", "gap <= u"]
first_term = proof.step(
    "the first term",
    "b*gap^p <= u[k+1]/e",
    BELOW,
    using=[power.at(x="gap", y="p^k*log_w - c"), first_share.at(x="p^k*log_w")],
)
second_term = proof.step(
    "the second term", "M*theta*gap <= u[k+1]/2", BELOW, using=[exponent, second_share.at(x="p^k*log_w", y="L_k")]
)
shares = proof.scalar("the two shares add up to less than 1", "x", "x/e + x/2 <= x", "x >= 0")
one_step = proof.step(
    "one step", "gap[k+1] <= u[k+1]", [*NEXT, *BELOW], using=[recursion, first_term, second_term, shares.at(x="u[k+1]")]
)
start = proof.step("at the start", "gap[0] <= u[0]")
induction = proof.step(
    "by induction", "gap <= u", [SO_FAR, "M >= 1", "A >= 2", SUPPORT], using=[start, one_step], induction=0
)

# The printed bound.
BOUND = "exp(p^k*c)*(gap[0]^(p^k) + k*exp(p^k*(log(H) - L)))"
lighter = proof.step("B ≥ 1 is dropped", "u <= exp(p^k*c)*exp(p^k*log(m))", "M >= 1", using=constant)
by_first = proof.scalar(
    "if the first term is the larger",
    "x z n",
    "exp(n*log(z)) <= x^n",
    ["0 < z == x", "n > 0"],
    using=lemma("power is monotone").at(x="z", z="x", y="n"),
)
by_second = proof.scalar("if the second is", "y z n", "exp(n*log(z)) <= exp(n*y)", ["z == exp(y)", "n > 0"])
either = proof.step(
    "the power of a maximum",
    "exp(p^k*log(m)) <= gap[0]^(p^k) + exp(p^k*(log(H) - L))",
    using=[by_first.at(x="gap[0]", z="m", n="p^k"), by_second.at(y="log(H) - L", z="m", n="p^k")],
)
later = proof.step("for k ≥ 1", f"u <= {BOUND}", ["M >= 1", "k >= 1"], using=[lighter, either])
at_first = proof.step("for k = 0", f"gap <= {BOUND}", ["M >= 1", "k == 0"], using=constant)
trivial = proof.step("with one action", "gap <= 0", "A < 2", using=lemma("one action"))
proof.conclude(
    support,
    large,
    induction,
    later,
    at_first,
    trivial,
    proof.step("the bound is not negative", f"{BOUND} >= 0"),
    steps=14,
)
