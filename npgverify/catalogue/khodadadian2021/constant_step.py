"""Section 3.1 and Appendix C: a constant step."""

from npgverify.catalogue.khodadadian2021.shared import SETTING, entry

_REPAIRED = {"kappa": "lambda*D/Delta"}
_ROUNDING = "κ is not an integer, so π_κ is read at ⌈κ⌉."
_MAIN = "gap <= H^2*exp(-(k - kappa)*(1 - 1/lambda)*eta*Delta)", ["lambda > 1", *SETTING]
_DECAY = (
    "pi <= pi[ceil(kappa)]*exp(-(k - ceil(kappa))*(1 - 1/lambda)*eta*Delta)",
    ["lambda > 1", "k >= ceil(kappa)", "regret > 0", *SETTING],
)
_TERMINATION = "Q < max_a(optimal*Q)", ["lambda > 1", "k == ceil(kappa)", "regret > 0", *SETTING]
_LOWER = "gap >= H*Delta/A*exp(-eta*Delta*k)", ["S == 1", SETTING[1]]
_UPPER = "gap <= decay*gap[kappa_b] <= decay*H", ["S == 1", "lambda > 0", "k >= kappa_b", SETTING[1]]
_ONE_STATE = {"decay": "exp(-eta*Delta*(1 - lambda)*(k - kappa_b))"}

ENTRIES = [
    entry(
        "theorem-3.1",
        "linear rate of a constant step",
        *_MAIN,
        false=True,
        reading="κ is not rounded. With Δ = ∞ the bound contains 0·∞, so such models are left out.",
    ),
    entry("theorem-3.1-repaired", "with κ = λD/Δ", *_MAIN, let=_REPAIRED, reading="Only the constant in κ changes."),
    entry("lemma-3.4", "bad actions decay after κ", *_DECAY, false=True, reading=_ROUNDING),
    entry("lemma-3.4-repaired", "with κ = λD/Δ", *_DECAY, let=_REPAIRED, reading="Only the constant in κ changes."),
    entry(
        "exact-rate",
        "the gap falls as exp(-ηΔk)",
        "Delta*exp(-eta*D)*exp(-eta*Delta*k) <= sup_gap <= (1 - 1/A)*H^2*exp(eta*D)*exp(-eta*Delta*k)",
        SETTING,
        reading="Both bounds have the rate ηΔ, with no λ and no threshold.",
    ),
    entry(
        "exact-rate-policy",
        "each action falls at its own rate",
        "exp(-eta*D) <= pi*exp(eta*k*regret) <= exp(eta*D)/A",
        SETTING,
    ),
    entry(
        "proposition-3.1", "lower bound on one state", *_LOWER, reading="It has no meaning if all rewards tie (Δ = ∞)."
    ),
    entry(
        "proposition-3.2",
        "Algorithm 2 ends at an optimum",
        *_TERMINATION,
        false=True,
        reading=f"{_ROUNDING} Ties are broken at random, so each bad action must lose strictly to an optimal one.",
    ),
    entry(
        "proposition-3.2-repaired",
        "with κ = λD/Δ",
        *_TERMINATION,
        let=_REPAIRED,
        reading="Only the constant in κ changes.",
    ),
    entry("theorem-c.1-lower", "one state, bound (a)", *_LOWER, reading="It is stated for every K ≥ 0."),
    entry("theorem-c.1-upper", "one state, upper bounds", *_UPPER, let=_ONE_STATE, false=True),
    entry(
        "theorem-c.1-upper-repaired",
        "with D for C in κ_b",
        *_UPPER,
        let=_ONE_STATE | {"kappa_b": "ceil(D*(1 - gamma)/Delta/(1 - exp(-eta*Delta*lambda)))"},
        reading="Only the constant in κ_b changes. As printed, the theorem is true for up to 2,700 actions.",
    ),
]
