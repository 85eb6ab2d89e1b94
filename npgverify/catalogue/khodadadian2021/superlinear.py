"""Section 3.3 and Appendix E: super-linear convergence."""

from npgverify.catalogue.khodadadian2021.shared import SETTING, entry

ORDER = "1 < p <= 2"
BOUND = "gap <= exp(p^k*c)*(gap[0]^(p^k) + k*exp(p^k*(log(H) - L)))"
CONSTANTS = [ORDER, "L > 0", "Ltilde > 0", "M > 0"]
SO_FAR = "all(j, 0, k, T_distance[j] <= Ltilde*gap[j]^(p - 1) and T_inverse_norm[j] <= M)"
# (3.6) is assumed for all k. As T_distance <= T_slope*gap and the gap never rises, these give it for every later k.
FROM_NOW_ON = ["T_slope*gap^(2 - p) <= Ltilde", "T_star_inverse_norm*(1 + M*T_slope*gap) <= M"]
RECURSION = "recurrence(x, r0, e_k + b*x^p)"


def weight(i: str) -> str:
    """The factor that goes with the power p^i in (E.1)."""
    return f"b^((p^{i} - 1)/(p - 1))*p^((p^({i} + 1) - ({i} + 1)*p + {i})/(p - 1)^2)"


_ERROR_SUM = f"sum(i, 1, k, e_k[k - i]^(p^i)*{weight('i')}) <= k*exp(p^k*(c + log(a) - L))"
_ERRORS = {"e_k": "a*exp(-L*p^k)"}

ENTRIES = [
    entry(
        "theorem-3.3",
        "super-linear bound for L_k = Lp^k",
        BOUND,
        [*CONSTANTS, SO_FAR, *FROM_NOW_ON, *SETTING],
        let={"b": "Ltilde*M"},
        adaptive="L*p^k",
        false=True,
        reading="It is read for Algorithm 3. (3.6) is checked on each iterate up to k, and shown for all later ones.",
    ),
    entry(
        "theorem-3.3-repaired",
        "assuming L̃ ≥ 1/e",
        BOUND,
        [*CONSTANTS, "Ltilde >= 1/e", SO_FAR],
        let={"b": "Ltilde*M"},
        adaptive="L*p^k",
        reading="The new hypothesis costs nothing, since (3.6) stays true for a larger L̃.",
    ),
    entry(
        "superlinear-rate",
        "order p with no assumption",
        "sup_gap <= H^2*A^(kappa - k)*exp(-L*(p^k - p^kappa)/(p - 1))",
        ["p > 1", "L > 0", "k >= kappa"],
        let={"kappa": "floor(log(H/Delta)/log(2/(1 + gamma))) + 1"},
        adaptive="L*p^k",
        reading="This is R-order p on every finite MDP, without (3.6) or (3.7).",
    ),
    entry(
        "lemma-e.1",
        "closed form of the recursion",
        f"r_k <= sum(i, 0, k - 1, e_k[k - 1 - i]^(p^i)*{weight('i')}) + {weight('k')}*r0^(p^k)",
        [ORDER, "b > 0", "a >= 0", "q > 0", "r0 >= 0"],
        let={"r_k": RECURSION, "e_k": "a*q^k"},
        reading="The hypothesis is read for k ≥ 1. It is tried on the largest r that it allows, with geometric e_k.",
        most_steps=8,
    ),
    entry(
        "lemma-e.2",
        "the sum of the errors",
        _ERROR_SUM,
        [ORDER, "a > 0", "b > 0", "L > 0"],
        let=_ERRORS,
        false=True,
        reading="p and b are as in Lemma E.1. The printed α is not used.",
        most_steps=8,
    ),
    entry(
        "lemma-e.2-repaired",
        "assuming b ≥ 1 and c + log a ≥ 0",
        _ERROR_SUM,
        [ORDER, "a > 0", "b >= 1", "L > 0", "c + log(a) >= 0"],
        let=_ERRORS,
        reading="Then each term that the proof drops has the right sign.",
        most_steps=8,
    ),
]
