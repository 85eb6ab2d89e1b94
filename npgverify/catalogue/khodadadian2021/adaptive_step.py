"""Section 3.2 and Appendix D: the adaptive step."""

from npgverify.catalogue.khodadadian2021.shared import SETTING, entry

_LEAST = "Steps are the least that (3.1) allows, or a multiple of that."

ENTRIES = [
    entry(
        "theorem-3.2a",
        "linear rate for L_k = Lk",
        "gap <= gamma^k*gap[0] + H*beta*max(gamma^k, exp(-L*k))",
        ["L > 0"],
        adaptive="L*k",
        reading=f"L_0 = 0 is allowed, though (3.1) asks for L_k > 0. {_LEAST}",
    ),
    entry(
        "geometric-sum",
        "the sum behind β(k)",
        "sum(i, 0, k - 1, gamma^i*exp(-L*(k - 1 - i))) <= beta*max(gamma^k, exp(-L*k))",
        ["L > 0"],
        most_steps=12,
    ),
    entry(
        "theorem-3.2b",
        "linear rate for a constant L",
        "gap <= gamma^k*gap[0] + H^2*exp(-L)",
        ["L > 0", *SETTING],
        adaptive="L",
        false=True,
        reading=_LEAST,
    ),
    entry(
        "theorem-3.2b-repaired",
        "in the sup norm",
        "sup_gap <= gamma^k*sup_gap[0] + H*exp(-L)/A",
        ["L > 0"],
        adaptive="L",
        reading="Policy iteration contracts in the sup norm, not at ρ. The last term is smaller than the printed one.",
    ),
    entry(
        "adaptive-rate",
        "every adaptive step contracts",
        "sup_gap[k+1] <= (gamma + (1 - gamma)*theta_k)*sup_gap",
        ["L >= 0"],
        adaptive="L",
        reading="So a constant L converges to the optimum itself, and not only to a ball around it.",
    ),
    entry(
        "lemma-3.5",
        "NPG is close to policy iteration",
        "abs(gap[k+1] - greedy_gap) <= H*exp(-L_k)",
        ["L > 0", *SETTING],
        adaptive="L",
        false=True,
        reading=_LEAST,
    ),
    entry(
        "lemma-3.5-repaired",
        "with H²/A for H",
        "abs(state_gap[k+1] - greedy_state_gap) <= H^2*exp(-L_k)/A",
        ["L > 0"],
        adaptive="L",
        reading="The factor H of Lemma 3.2 is restored. So the printed lemma is true when A ≥ H.",
    ),
]
