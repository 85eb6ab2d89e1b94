"""Theorem C.1 with D for C in κ_b, and the scalar steps behind its two other repairs."""

from lemma_3_1 import lemma_3_1
from lemma_a_2_repaired import lemma_a_2_repaired
from lyapunov import WEIGHTS, lyapunov
from proposition_3_1 import closed_form

from npgverify import Derivation

theorem_c_1_upper_repaired = proof = Derivation(
    "theorem-c.1-upper-repaired", "theorem-c.1-upper-repaired", let=WEIGHTS, steps=200
)

bound = proof.step("by the repaired Lemma A.2", "gap <= D/k", "k >= 1", using=lemma_a_2_repaired)
least_loss = proof.step("a bad action loses at least Δ", "gap >= H*Delta*(1 - good_mass)", steps=12)
threshold = proof.scalar(
    "κ_b is where the bad mass is small enough",
    "x m",
    "m >= exp(-eta*Delta*lambda)",
    ["lambda > 0", "k >= kappa_b", "k*x <= D", "x >= H*Delta*(1 - m)"],
)
mass = proof.step(
    "mass of the optimal actions",
    "good_mass >= exp(-eta*Delta*lambda)",
    "k >= kappa_b",
    using=[bound, least_loss, threshold.at(x="gap", m="good_mass")],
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
proof.step(
    "the bad mass, from the closed form", "1 - good_mass <= (A - 1)*exp(-eta*Delta*k)", using=closed_form, steps=12
)
proof.scalar(
    "the logarithmic threshold",
    "x u",
    "x*exp(-eta*Delta*k) <= u",
    ["x > 0", "u > 0", "k >= (log(x) - log(u))/(eta*Delta)"],
)
proof.step("a bound without λ", "gap <= H*(A - 1)*exp(-eta*Delta*k)")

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
proof.conclude(rate, lemma_3_1, gap="multiply the one-step bounds from κ_b to k - 1, and bound the gap at κ_b by H")
