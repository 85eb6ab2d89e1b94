"""False claims whose counterexamples are hard to find, and true neighbours of some.

A name begins with what makes the claim hard:

- size: it takes many states, or a very large A.
- flat: the score is a count or stays at 0, so it shows no way uphill.
- constrained: few models meet the hypotheses.
- hair: it fails by less than one part in 10^4.
- deep: it fails only below the range of floats.

The counterexamples were constructed, not searched for. They are in hard_counterexamples.py, which the search never
reads.
"""

from benchmarks.hard_counterexamples import counterexamples
from npgverify import Claim

__all__ = ["FALSE", "TRUE", "counterexamples"]

GREEDY = "policy-iteration"
D = "(H*log(A)/eta + gamma*H^2)"
ADAPTIVE = {"adaptive": "L", "params": "L"}
STEPS_TO_HALVE = "sum(j, 0, k, if(sup_gap[j] > sup_gap[0]/2, 1, 0))"
TRANSITION_FLOOR = "-max_n(-P) >= 1/(2*S)"
MIXING = "max_s(max_a(max_n(1/(4*S) - P))) <= 0"
NARROW_REWARDS = "0.49 <= reward <= 0.51"
TWO_ARMS = ["S == 1", "A == 2"]
GREEDY_LOSS = "V_star - V(greedy(reward + gamma*next(W)))"
ROUGH_VALUES = {"params": ["W[s]", "eps"], "assume": "abs(W - V_star) <= eps"}

FALSE = {
    "size: one bad state among many": Claim("sup_gap <= 25*gap", "rho_min == 1/S"),
    "size: sixteen greedy steps suffice": Claim("sup_gap <= H^2*exp(-L)", ["k >= 16", "L > 0"], **ADAPTIVE),
    "size: a uniform start bounds the mismatch": Claim("mismatch(d_star, rho) <= 40", assume="rho == 1/S"),
    "size: the uniform policy keeps some value": Claim("V_star <= 10^12*V", ["A == 2", "gamma <= 1/2"]),
    "size: some state is visited often": Claim("max_s(d) >= 1/(5*sqrt(H))", "max_s(rho) == 1"),
    "size: log A is at most 25": Claim("gap <= (25*H/eta + gamma*H^2)/k", "k >= 1"),
    "flat: three more greedy steps than states": Claim("sup_gap == 0", "k >= S + 3", algorithm=GREEDY),
    "flat: a greedy step spoils few states": Claim(
        "wrong[k+1] <= wrong + 5",
        "k >= 1",
        let={"wrong": "sum_s(if(sum_a(pi*regret) > 0, 1, 0))"},
        algorithm=GREEDY,
    ),
    "flat: the better of two actions changes thrice": Claim(
        "sum(j, 1, k, if(Adv[j]*Adv[j-1] < 0, 1, 0)) <= 3", "A == 2"
    ),
    "flat: greedy steps to halve the gap": Claim(f"{STEPS_TO_HALVE} <= ceil(0.6*H)", algorithm=GREEDY),
    "flat: three bursts of progress a state": Claim(
        "sum(j, 1, k, if(drop[j] > max(drop[j-1], drop[j+1]), 1, 0)) <= 3*S", let={"drop": "gap - gap[k+1]"}
    ),
    "flat: a tenth of the states are not misled": Claim("sum_s(if(sum_a(pi*optimal) < 1/(10*A), 1, 0)) <= 0.9*S"),
    "constrained: a floor on every transition": Claim("mismatch(d_star, d) <= 7", assume=TRANSITION_FLOOR),
    "constrained: a nearly uniform start": Claim(
        "gap[k+1] <= 3*gamma*gap", assume="abs(S*rho - 1) <= 1/100", algorithm=GREEDY
    ),
    "constrained: rewards in a narrow range": Claim(
        "sup_gap <= H^2*bad_mass/55", "gamma >= 1/2", assume=NARROW_REWARDS
    ),
    "constrained: sure moves and rewards of 0 or 1": Claim(
        "Delta >= 1/(100*H^S)", "1/2 <= gamma <= 9/10", assume=["max_n(P) == 1", "reward == 0 or reward == 1"]
    ),
    "constrained: doubly stochastic chains": Claim(
        "-Adv <= H/3", "optimal == 1", assume=["rho == 1/S", "d == rho", "d_star == rho"]
    ),
    "constrained: every mistake is ruinous": Claim("bad_mass[k+1] <= bad_mass", "Delta >= 0.95*H"),
    "hair: the 1/k constant of two arms": Claim("eta*k*gap <= 0.278464*H", TWO_ARMS),
    "hair: three greedy steps at the worst discount": Claim("sup_gap <= 0.10546*H^2", "k >= 3", algorithm=GREEDY),
    "hair: the regret of a mixing model": Claim("regret <= 3.9998", MIXING),
    "hair: near greedy": Claim("abs(gap[k+1] - greedy_gap) <= 0.99999*H^2*exp(-L)/A", "L > 0", **ADAPTIVE),
    "hair: greedy loss": Claim(f"{GREEDY_LOSS} <= 1.9999*gamma*H*eps", **ROUGH_VALUES),
    "hair: inexact ascent": Claim(
        "V - V[k+1] <= 1.9999*H*eps", params="eps", assume="abs(err) <= eps", algorithm="inexact-npg"
    ),
    "deep: no prefactor in the end": Claim("gap <= exp(-0.998*eta*Delta*k)", "gap <= exp(-1150)"),
    "deep: an optimal action is never buried": Claim("pi >= exp(-2000)", ["optimal == 1", "eta <= 1"]),
    "deep: the last ratio is that of Δ": Claim(
        "gap[k+1] >= exp(-1.005*eta*Delta)*gap", ["S == 1", "gap <= exp(-1000)"]
    ),
    "deep: a slower lower rate": Claim(f"gap >= Delta*exp(-eta*{D})*exp(-0.9995*eta*Delta*k)", TWO_ARMS),
    "deep: a solved start solves what it reaches": Claim(
        "sup_gap <= 1/2", ["0 < gap <= exp(-1000)", "eta <= 1"], assume="d > 0"
    ),
    "deep: a normalised step has finite order": Claim(
        "sup_gap[k+1] >= sup_gap^200", ["sup_gap <= 1/100", "eta <= 1"], step="eta/sup_gap"
    ),
}

TRUE = {
    # The gap is the mean of S state gaps, none of them negative.
    "size: one bad state among S": Claim("sup_gap <= S*gap", "rho_min == 1/S"),
    # The start alone gives its state 1/H.
    "size: the start is visited often": Claim("max_s(d) >= 1/H", "max_s(rho) == 1"),
    # The sup gap is at most γ^j <= exp(-j/H) of the first, so it is above half only while j < H log 2.
    "flat: greedy steps to halve the gap, log 2": Claim(f"{STEPS_TO_HALVE} <= ceil(log(2)*H)", algorithm=GREEDY),
    # Every chance is between 1/(2S) and (S + 1)/(2S), and so is every visitation after the common start.
    "constrained: a floor on every transition, S + 1": Claim("mismatch(d_star, d) <= S + 1", assume=TRANSITION_FLOOR),
    # No regret is above H/50, and the sup gap is at most H times the largest mean regret.
    "constrained: rewards in a narrow range, 50": Claim("sup_gap <= H^2*bad_mass/50", assume=NARROW_REWARDS),
    # Any two rows share a quarter of their mass. So span(V*) <= 4, and a regret is at most 1 + (3/4) span(V*).
    "hair: the regret of a mixing model, 4": Claim("regret <= 4", MIXING),
    # With x = ηΔk the left side is H x/(1 + e^x), and the largest x/(1 + e^x) is W(1/e) = 0.27846454...
    "hair: the 1/k constant, rounded up": Claim("eta*k*gap <= 0.278465*H", TWO_ARMS),
    # The sup gap is at most γ^3 H, and γ^3 (1 - γ) is at most 27/256 = 0.10546875.
    "hair: three greedy steps, rounded up": Claim("sup_gap <= 0.10547*H^2", "k >= 3", algorithm=GREEDY),
    # Each backup is within γ eps of Q*, so a greedy action has a regret of at most 2 γ eps.
    "hair: greedy loss, 2": Claim(f"{GREEDY_LOSS} <= 2*gamma*H*eps", **ROUGH_VALUES),
    # In one state each bad action has a regret of at most 1, and a probability below exp(-ηΔk).
    "deep: a prefactor in the end": Claim("gap <= H*(A - 1)*exp(-eta*Delta*k)", ["S == 1", "gap <= exp(-1150)"]),
    # The gap is H Δ/(1 + exp(ηΔk)), and exp(-ηD) is below 1/2.
    "deep: the exact lower rate": Claim(f"gap >= Delta*exp(-eta*{D})*exp(-eta*Delta*k)", TWO_ARMS),
}
