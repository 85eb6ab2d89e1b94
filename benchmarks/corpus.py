"""True claims, and false ones made from them by one change each.

Each false claim has a known counterexample in counterexamples.json. The search never sees those.
"""

import json
from pathlib import Path

from npgverify import Claim

D = "(H*log(A)/eta + gamma*H^2)"
C = "(log(A)/eta + H^2)"
RATE = "exp(-eta*Delta*k)"
LATE = "exp(-(k - lambda*{}/Delta)*(1 - 1/lambda)*eta*Delta)"


def stated(text: str, *given: str, adaptive: str | None = None) -> Claim:
    extra = {"lambda": "lambda > 1", "L": "L > 0"}
    used = [name for name in extra if name in f"{text} {adaptive}"]
    return Claim(text, [*given, *(extra[name] for name in used)], params=used, adaptive=adaptive)


TRUE = {
    "1/k": stated(f"sup_gap <= {D}/k", "k >= 1"),
    "sum of gaps": stated(f"sum(j, 1, k, gap[j]) <= {D}"),
    "monotone": stated("gap[k+1] <= gap"),
    "exact rate": stated(f"sup_gap <= H^2*exp(eta*{D})*{RATE}"),
    "lower rate": stated(f"sup_gap >= Delta*exp(-eta*{D})*{RATE}"),
    "late rate": stated(f"gap <= H^2*{LATE.format(D)}"),
    "one state": stated(f"H*Delta/A*{RATE} <= gap <= H*(A - 1)*{RATE}", "S == 1"),
    "bad mass": stated("Delta*bad_mass <= sup_gap <= H^2*bad_mass"),
    "contraction": stated("sup_gap[k+1] <= (gamma + (1 - gamma)*exp(-L)/A)*sup_gap", adaptive="L"),
    "near greedy": stated("abs(gap[k+1] - greedy_gap) <= H^2*exp(-L)/A", adaptive="L"),
}

FALSE = {
    "Lemma A.2": stated(f"gap <= {C}/k", "k >= 1"),
    "Theorem 3.1": stated(f"gap <= H^2*{LATE.format(C)}"),
    "Theorem 3.2 part 2": stated("gap <= gamma^k*gap[0] + H^2*exp(-L)", adaptive="L"),
    "1/k, drop the other H": stated("gap <= (H*log(A)/eta + gamma)/k", "k >= 1"),
    "1/k, halved": stated(f"gap <= {D}/(2*k)", "k >= 1"),
    "1/k, drop log A": stated("gap <= (H/eta + gamma*H^2)/k", "k >= 1"),
    "1/k, shifted": stated(f"gap[k-1] <= {D}/k", "k >= 1"),
    "1/k, faster": stated(f"gap <= {D}/k^1.1", "k >= 1"),
    "1/k, drop H with two actions": stated(f"gap <= {C}/k", "k >= 1", "A == 2", "gamma <= 3/4"),
    "sum of gaps, from 0": stated(f"sum(j, 0, k, gap[j]) <= {D}"),
    "sum of gaps, 10% less": stated(f"sum(j, 1, k, gap[j]) <= 0.9*{D}"),
    "monotone, at rate γ": stated("gap[k+1] <= gamma*gap"),
    "monotone, convex": stated("gap[k+2] - gap[k+1] >= gap[k+1] - gap"),
    "monotone bad mass": stated("bad_mass[k+1] <= bad_mass"),
    "monotone optimal actions": stated("pi[k+1] >= pi", "regret == 0"),
    "exact rate, drop H": stated(f"sup_gap <= H^2*exp(eta*{C})*{RATE}"),
    "exact rate, no prefactor": stated(f"gap <= A*H^2*{RATE}"),
    "exact rate, 10% faster": stated(f"sup_gap <= H^2*exp(eta*{D})*exp(-1.1*eta*Delta*k)"),
    "exact rate, halved D": stated(f"sup_gap <= H^2*exp(eta*{D}/2)*{RATE}"),
    "lower rate, at ρ": stated(f"gap >= Delta*exp(-eta*{D})*{RATE}"),
    "lower rate, 10% slower": stated(f"sup_gap >= Delta*exp(-eta*{D})*exp(-0.9*eta*Delta*k)"),
    "late rate, two actions": stated(f"gap <= H^2*{LATE.format(C)}", "A == 2"),
    "late rate, no 1 - 1/λ": stated(f"gap <= H^2*exp(-(k - lambda*{C}/Delta)*eta*Delta)"),
    "one state, any S below": stated(f"sup_gap >= H*Delta/A*{RATE}"),
    "one state, any S above": stated(f"gap <= H*(A - 1)*{RATE}"),
    "one state, drop A": stated(f"gap <= H*{RATE}", "S == 1"),
    "bad mass, drop H": stated("sup_gap <= H*bad_mass"),
    "bad mass, at ρ": stated("Delta*bad_mass <= gap", "rho_min > 0"),
    "contraction, at ρ": stated("gap[k+1] <= (gamma + (1 - gamma)*exp(-L)/A)*gap", adaptive="L"),
    "contraction, drop θ": stated("sup_gap[k+1] <= gamma*sup_gap", adaptive="L"),
    "contraction, squared": stated("sup_gap[k+1] <= (gamma^2 + exp(-L))*sup_gap", adaptive="L"),
    "near greedy, drop H": stated("abs(gap[k+1] - greedy_gap) <= H*exp(-L)", adaptive="L"),
    "near greedy, halved": stated("abs(gap[k+1] - greedy_gap) <= H^2*exp(-L)/(2*A)", adaptive="L"),
    "five greedy steps suffice": stated("sup_gap <= H^2*exp(-L)", "k >= 5", adaptive="L"),
    "eight greedy steps suffice": stated("sup_gap <= H^2*exp(-L)", "k >= 8", adaptive="L"),
}


def counterexamples() -> dict[str, dict]:
    """For each false claim, the arguments with which `check` refutes it."""
    return json.loads(Path(__file__).with_name("counterexamples.json").read_text(encoding="utf-8"))
