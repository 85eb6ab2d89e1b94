"""Section 2, the lemmas that open Section 3, and Appendix A."""

from npgverify.catalogue.khodadadian2021.shared import SETTING, entry
from npgverify.methods.algorithm import Algorithm


def _objective(policy: str, weight: str) -> str:
    """The objective of (2.4) at a policy, with `weight` before the divergence. The gradient is H·d·Q."""
    divergence = f"if({policy} > 0, {policy}*log({policy}/pi), 0)"
    return f"sum_s(d*sum_a(eta*H*{policy}*Adv {weight}{divergence}))"


ENTRIES = [
    entry(
        "equation-2.4",
        "NPG is the mirror-descent step",
        "F_star <= F_next",
        SETTING,
        let={"F_star": _objective("pi_star", "+ "), "F_next": _objective("pi[k+1]", "+ ")},
        false=True,
        reading="If the next iterate maximised the objective F of (2.4), the optimal policy could not score higher.",
        most_steps=4,
    ),
    entry(
        "equation-2.4-repaired",
        "with -H·B for +B",
        "F_mix <= F_next",
        ["0 < t <= 1"],
        let={
            "mix": "(1 - t)*pi[k+1] + t*pi_star",
            "F_mix": _objective("mix", "- H*"),
            "F_next": _objective("pi[k+1]", "- H*"),
        },
        reading="The divergence B is subtracted and scaled by H. The rivals are mixtures with the optimal policy.",
        most_steps=4,
    ),
    entry(
        "policy-iteration-limit",
        "η → ∞ gives the update (3.4)",
        "pi[k+1] <= pi/greedy_mass*exp(-eta*(max_a(Q) - Q))",
        let={"greedy_mass": "sum_a(if(Q == max_a(Q), pi, 0))"},
        reading="As η grows, the right side tends to (3.4). Both sum to 1 in the limit, so the left side does too.",
        most_steps=2,
    ),
    entry(
        "lemma-3.1",
        "ranges of V, Q and the advantage",
        "0 <= V(p) <= H and 0 <= Q(p) <= H and -H <= Adv(p) <= H",
        tables={"p:policy": "pi"},
        most_steps=20,
    ),
    entry(
        "lemma-3.2",
        "performance difference",
        "sum_s(mu*(V(p) - V(q))) == H*sum_s(d(p, mu)*sum_a(p*Adv(q)))",
        tables={"p:policy": "pi[k+1]", "q:policy": "pi", "mu:distribution": "rho"},
        algorithm=Algorithm.policy_iteration(),
        reading="On rational policies both sides are worked out exactly.",
        most_steps=4,
    ),
    entry(
        "lemma-3.3",
        "Δ is not negative",
        "Delta >= 0 and Adv_star <= 0",
        reading="π* is taken to be optimal at every state. If it only maximises V(ρ), as in (2.1), Δ can be negative.",
    ),
    entry(
        "lemma-a.1",
        "values never fall",
        "V <= V[k+1] and Q <= Q[k+1] and Q <= Q_star",
        most_steps=20,
    ),
    entry(
        "lemma-a.2",
        "the quoted 1/k bound",
        "gap <= C/k",
        ["k >= 1", *SETTING],
        false=True,
        reading="The bound has no value at k = 0. Its source uses the update exp(ηA/(1-γ)), which (2.2) is not.",
    ),
    entry(
        "lemma-a.2-repaired",
        "with D for C",
        "sup_gap <= D/k",
        ["k >= 1", *SETTING],
        reading="The first term of the constant gains a factor H. The bound then holds at every state.",
    ),
]
