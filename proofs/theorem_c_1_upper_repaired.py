"""Theorem C.1 with D for C in κ_b, and the scalar steps behind its two other repairs."""

from lyapunov import least_loss, lyapunov, most_loss
from one_state import WEIGHTS
from proposition_3_1 import closed_form

from npgverify import Derivation, lemma

theorem_c_1_upper_repaired = proof = Derivation(
    "theorem-c.1-upper-repaired", "theorem-c.1-upper-repaired", let=WEIGHTS, steps=200
)

bound = proof.step("by the repaired Lemma A.2", "k*gap <= D", "k >= 1", using=lemma("one over k"))
least_loss = proof.step("a bad action loses at least Δ", "gap >= H*Delta*(1 - good_mass)", using=least_loss)
positive = proof.step("κ_b is at least 1", "kappa_b >= 1 and exp(-eta*Delta*lambda) < 1")
solved = proof.scalar("clear the denominators", "x y", "k*H*Delta*y >= x*H", ["y > 0", "k >= ceil(x/Delta/y)"])
threshold = proof.step(
    "κ_b is where the bad mass is small enough",
    "k*H*Delta*(1 - exp(-eta*Delta*lambda)) >= D",
    "k >= kappa_b",
    using=[positive, solved.at(x="D*(1 - gamma)", y="1 - exp(-eta*Delta*lambda)")],
)
mass = proof.step(
    "mass of the optimal actions",
    "good_mass >= exp(-eta*Delta*lambda)",
    "k >= kappa_b",
    using=[positive, bound, least_loss, threshold],
)
rates = proof.scalar(
    "combine the rates",
    "x m",
    "x*exp(-eta*Delta)/m <= exp(-eta*Delta*(1 - lambda))*x",
    ["x >= 0", "m >= exp(-eta*Delta*lambda)"],
)
rate = proof.step(
    "one step after κ_b",
    "gap[k+1] <= exp(-eta*Delta*(1 - lambda))*gap",
    "k >= kappa_b",
    using=[lyapunov, mass, rates.at(x="gap", m="good_mass")],
)

# A threshold that needs no Lemma A.2: κ_b = ⌈log((A-1)/u)/(ηΔ)⌉, with u = 1 - exp(-ηΔλ).
WEIGHT = "exp(-eta*k*regret)"
term = proof.step(
    "an optimal action's weight",
    f"sum_a({WEIGHT}) >= 1",
    "regret == 0",
    using=proof.step("a term of the normaliser", f"sum_a({WEIGHT}) >= {WEIGHT}"),
)
normaliser = proof.step("the normaliser", f"sum_a({WEIGHT}) >= 1", using=[term, lemma("some action is optimal")])
at_most = proof.step("each probability is at most its weight", f"pi <= {WEIGHT}", using=[closed_form, normaliser])
weight = proof.step("a bad action's probability", "pi <= exp(-eta*Delta*k)", "regret > 0", using=at_most)
each = proof.step("each action", "(1 - optimal)*pi <= (1 - optimal)*exp(-eta*Delta*k)", using=weight)
added = proof.step("add them", "1 - good_mass <= sum_a(1 - optimal)*exp(-eta*Delta*k)", using=each)
bad_mass = proof.step("the bad mass, from the closed form", "1 - good_mass <= (A - 1)*exp(-eta*Delta*k)", using=added)
proof.scalar(
    "the logarithmic threshold",
    "x u",
    "x*exp(-eta*Delta*k) <= u",
    ["x > 0", "u > 0", "k >= (log(x) - log(u))/(eta*Delta)"],
)
proof.step("a bound without λ", "gap <= H*(A - 1)*exp(-eta*Delta*k)", using=[bad_mass, most_loss])

# As printed, for up to 2,700 actions. Here y = ηΔλ, n = √(log A), h = √y/u and m = log(1/u).
# That h ≥ 1.5669 for every y is shown with balls, by `least_h_squared` in _errata.py.
proof.scalar("arithmetic and geometric means", "x n", "x*H + n^2/H >= 2*sqrt(x)*n", ["x >= 0", "n >= 0"])
proof.scalar("log(1/u) is at most h²/e", "u h", "-log(u) <= h^2/e", ["u > 0", "h^2*u >= 1"])
proof.scalar(
    "between the roots",
    "n h m",
    "n^2 - 2*h*n + m <= 0",
    ["h >= 1.5669", "0 <= m <= h^2/e", "m <= 0.7358*h", "0.8325 <= n <= 2.811"],
)
unrolled = proof.step("from κ_b to K", "gap <= decay*gap[kappa_b]", "k >= kappa_b", using=[positive, rate], induction=0)
proof.conclude(positive, unrolled, proof.step("the gap at κ_b", "gap[kappa_b] <= H", using=positive))
