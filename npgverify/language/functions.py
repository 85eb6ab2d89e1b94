"""The functions of policies and tables. A new one is one entry here.

Most are formulas in the others. Those without a formula are operations that every arithmetic supplies.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


class Takes(Enum):
    """What an argument must be."""

    POLICY = "a policy"
    DISTRIBUTION = "a distribution over states"
    PER_ACTION = "one number for each state and action"
    PER_STATE = "one number for each state"
    NUMBER = "one number"


@dataclass(frozen=True)
class Function:
    arguments: dict[str, Takes]
    latex: str
    """With #1 and #2 for the arguments."""
    formula: str | None = None
    last_default: str | None = None
    """What stands for the last argument, if that may be left out."""
    gives: Takes | None = None
    """Set if the result is sure to be a policy or a distribution."""


_P = {"p": Takes.POLICY}
_P_AND_Q = {"p": Takes.POLICY, "q": Takes.POLICY}
_SCORES = {"x": Takes.PER_ACTION}
_TAU = {"tau": Takes.NUMBER}

FUNCTIONS = {
    # As V* less a sum of regrets, so that a tiny gap keeps its digits.
    "V": Function(_P, "V^{#1}(s)", "V_star - discounted(p, sum_a(p*regret))"),
    "Q": Function(_P, "Q^{#1}(s,a)", "Q_star - gamma*next(V_star - V(p))"),
    "Adv": Function(_P, "A^{#1}(s,a)", "(V_star - V(p)) - regret - gamma*next(V_star - V(p))"),
    "d": Function(
        {"p": Takes.POLICY, "mu": Takes.DISTRIBUTION},
        "d^{#1}_{#2}(s)",
        "visitation(p, mu)",
        last_default="rho",
        gives=Takes.DISTRIBUTION,
    ),
    "greedy": Function(_SCORES, r"\mathrm{greedy}\left( #1 \right)", gives=Takes.POLICY),
    "softmax": Function(_SCORES, r"\mathrm{softmax}\left( #1 \right)", gives=Takes.POLICY),
    "project": Function(_SCORES, r"\mathrm{project}\left( #1 \right)", gives=Takes.POLICY),
    "KL": Function(
        _P_AND_Q,
        r"\mathrm{KL}_{s}\left( #1 \,\|\, #2 \right)",
        "sum_a(if(p == 0, 0, if(q == 0, infinity, p*log(p/q))))",
    ),
    "TV": Function(_P_AND_Q, r"\mathrm{TV}_{s}\left( #1, #2 \right)", "sum_a(abs(p - q))/2"),
    "entropy": Function(_P, r"\mathcal{H}_{s}\left( #1 \right)", "-sum_a(p*log(p))"),
    "mismatch": Function(
        {"x": Takes.PER_STATE, "y": Takes.PER_STATE},
        r"\max_{s} \left( \frac{#1}{#2} \right)",
        "max_s(if(y == 0, if(x == 0, 0, x*infinity), x/y))",
    ),
    "soft_V": Function(_P | _TAU, "V^{#1}_{#2}(s)", "V(p) + tau*discounted(p, entropy(p))"),
    "soft_Q": Function(_P | _TAU, "Q^{#1}_{#2}(s,a)", "reward + gamma*next(soft_V(p, tau))"),
    "soft_V_star": Function(_TAU, r"V^{\star}_{#1}(s)"),
    "soft_Q_star": Function(_TAU, r"Q^{\star}_{#1}(s,a)", "reward + gamma*next(soft_V_star(tau))"),
    "soft_pi_star": Function(_TAU, r"\pi^{\star}_{#1}(a \mid s)", "softmax(soft_Q_star(tau)/tau)", gives=Takes.POLICY),
}

ROW_OPERATIONS = frozenset({"greedy", "softmax", "project"})
"""Each makes a state's policy from its scores, and ignores a constant that is added to them all."""

LINEAR_SYSTEMS = frozenset({"discounted", "visitation"})
"""For the formulas above only. discounted(p, x) is the W with W = x + γ·Σp·next(W), and visitation(p, mu) is d."""

FIXED_POINTS = LINEAR_SYSTEMS | {"soft_V_star"}
"""Each is solved for at all states together."""
