"""Bounds with a constant c whose best value is known, each with the reason.

A best value of infinity means that the refuted values grow without bound, and 0 that they tend to 0.
"""

import math
from typing import NamedTuple

from benchmarks.corpus import RATE, D
from benchmarks.wide_corpus import (
    CONSERVATIVE,
    MEAN_DISTANCE,
    MIXTURE,
    NOISY,
    TRUST_REGION,
    stated,
)
from npgverify import Claim

BANDIT = "S == 1", "A == 2"


class Known(NamedTuple):
    claim: Claim
    value: float
    reason: str


def bound(text: str, *given: str, c: str = "c", **rule: str) -> Claim:
    """With c, and with the parameters and the definitions of the wide corpus that it uses."""
    return stated(text, *given, params=[c], **rule)


SHARP = {
    "first gap": Known(bound("gap <= c*H"), 1, "one good action among A gives (A - 1)/A"),
    "one state": Known(
        bound(f"gap <= c*H*A*{RATE}", "S == 1"), 1, "the gap is H·x/(1 + x) with x = (A - 1)·exp(-ηk), at Δ = 1"
    ),
    "one step": Known(
        bound("TV(pi[k+1], pi) <= c*eta*H"), 1 / 4, "a tilt of span x moves at most tanh(x/4), and Q spans up to H"
    ),
    "power of H": Known(bound("sup_gap <= H^c*bad_mass"), 2, "a rare fall into a trap costs H, at each of H steps"),
    "rate": Known(
        bound("gap <= H*(A - 1)*exp(-c*eta*Delta*k)", "S == 1"), 1, "a bandit's gap falls at exactly the rate ηΔ"
    ),
    "in a hypothesis": Known(
        bound("bad_mass <= 1/10", *BANDIT, "k >= c/(eta*Delta)"), math.log(9), "the bad mass is 1/(1 + exp(ηΔk))"
    ),
    "in the step": Known(bound("bad_mass[1] <= 1/10", *BANDIT, step="c/Delta"), math.log(9), "it is 1/(1 + exp(c))"),
    "integer": Known(
        bound("bad_mass <= 1/100", *BANDIT, "eta*Delta >= 1", "k >= c", c="c:integer"), 4, "log 99 is 4.6"
    ),
    "Pinsker": Known(bound("KL(p, q) >= c*TV(p, q)^2"), 2, "two coins that both approach the fair one"),
    "greedy loss": Known(
        bound("loss <= c*gamma*H*eps", assume="abs(W - V_star) <= eps"), 2, "errors of ±eps hide a regret of 2γ·eps"
    ),
    "soft optimum": Known(bound("soft_V_star(tau) <= V_star + c*tau*H*log(A)"), 1, "attained if all actions are alike"),
    "rough value iteration": Known(
        bound("abs(rough - V_star) <= gamma^k*max_s(abs(W - V_star)) + c*H*eps", assume="abs(noise) <= eps"),
        1,
        "constant noise gives 1 - γ^k",
    ),
    "close policies": Known(bound("abs(V(p) - V(q)) <= c*H^2*max_s(TV(p, q))"), 1, "the rare fall into a trap"),
    "visitations": Known(
        bound("sum_s(abs(d(p) - d(q))) <= c*gamma*H*max_s(TV(p, q))"), 2, "the same, as the policies approach"
    ),
    "trust region": Known(
        bound(TRUST_REGION.format("c")), 4, "as γ → 0, mass moves between states whose leads are ±2·TV·max|Adv|"
    ),
    "inexact ascent": Known(
        bound("V[k+1] >= V - c*H*eps", **NOISY), 2, "a long step swaps the best action for one that is 2·eps worse"
    ),
}

SLOW = {
    "1/k bound": Known(
        bound(f"sup_gap <= c*{D}/k", "k >= 1"), 1, "a bandit with γ → 0 gives 1 - O(log log A/log A), and 1 is proved"
    ),
    "1 - 1/log A": Known(bound("entropy(p) <= c*(1 + log(A))"), 1, "the uniform policy gives log A/(1 + log A)"),
    "1 - 1/√k": Known(bound("gap[0]*sqrt(k) <= c*H*(sqrt(k) + 10)"), 1, "√k/(√k + 10)"),
    "levels off": Known(bound("min(gap, 5000) <= c"), 5000, "the gap can be as large as H"),
    "bounded H": Known(bound("gap <= c", "H <= 1000000"), 1e6, "the gap can be as large as H"),
    "bounded k": Known(bound("k*gap <= c*H", "k <= 1000"), 1000, "a short step leaves the gap near H"),
}

GROWING = {
    "Lemma A.2": Known(
        bound("gap <= c*(log(A)/eta + H^2)/k", "k >= 1"), math.inf, "a bandit with short steps gives about H"
    ),
    "√H": Known(bound("gap <= c*sqrt(H)"), math.inf, "the gap can be as large as H"),
    "bad mass": Known(bound("sup_gap <= c*H*bad_mass"), math.inf, "the rare fall into a trap gives H"),
    "log A": Known(bound("entropy(p) <= c"), math.inf, "the uniform policy gives log A"),
    "states": Known(bound("sum_s(state_gap) <= c*sup_gap"), math.inf, "S states that are alike give S"),
    "prefactor": Known(bound(f"gap <= c*A*H^2*{RATE}"), math.inf, "the fork needs A^(γH)"),
    "reverse Pinsker": Known(bound("KL(p, q) <= c*TV(p, q)", assume="q > 0"), math.inf, "log(1/q) at a corner"),
    "no square": Known(bound("TV(p, q) <= c*KL(p, q)"), math.inf, "KL is quadratic in the distance"),
    "at k = 0": Known(bound("gap <= c*k"), math.inf, "the right side is 0 at k = 0"),
    "no slower than": Known(bound("gap[k+1] >= c*gap"), 0, "a long step gives exp(-ηΔ)"),
    "share of H": Known(bound("gap[0] >= c*H*Delta", "S == 1"), 0, "one bad action among A gives 1/A"),
}

# These were written after the search, which was not changed to suit them.
FRESH = {
    "Bellman residual": Known(
        bound("loss <= c*gamma*H*max_s(abs(max_a(backup) - W))"), 2, "residuals of both signs hide a regret"
    ),
    "distance from V*": Known(
        bound("abs(W - V_star) <= c*H*max_s(abs(max_a(backup) - W))"), 1, "attained by V* plus a constant"
    ),
    "greedy for a table Q": Known(
        bound("V_star - V(greedy(U)) <= c*H*eps", assume="abs(U - Q_star) <= eps"), 2, "a bandit with Δ near 2·eps"
    ),
    "mixture": Known(bound(MIXTURE.format("c")), 2, "as γ → 0, mass moves between states with opposite leads"),
    "mean distance": Known(bound(MEAN_DISTANCE.format("c", "d(q, mu)")), 2, "the same"),
    "softmax": Known(
        bound("TV(softmax(U), softmax(U + err)) <= c*eps", assume="abs(err) <= eps"), 1 / 2, "tanh(eps/2), as eps → 0"
    ),
    "Hoeffding": Known(bound("KL(pi[k+1], pi) <= c*(eta*H)^2"), 1 / 8, "a small tilt of a fair coin"),
    "conservative rate": Known(
        bound("sup_gap <= (1 - c*alpha*(1 - gamma))^k*sup_gap[0]", **CONSERVATIVE), 1, "a bandit gives H, which nears 1"
    ),
    "two arms": Known(bound("gap <= c*H/(eta*k)", *BANDIT), 0.278465, "the maximum of x/(1 + exp(x)), which is W(1/e)"),
    "discounted sum": Known(bound("sum(j, 0, k, gamma^j*gap[j]) <= c*H^2"), 1, "a short step leaves each gap near H"),
    "any start": Known(bound("sup_gap <= c*gap", assume="rho > 0"), math.inf, "1/ρ of the one state with a gap"),
    "soft optimum, no log A": Known(bound("soft_V_star(tau) <= V_star + c*tau*H"), math.inf, "log A"),
    "harmonic": Known(bound("sum(j, 1, k, gap[j]/j) <= c*H"), math.inf, "a short step gives log k"),
}

GROUPS = {"Sharp": SHARP, "Slow to converge": SLOW, "Without bound": GROWING, "Fresh": FRESH}
