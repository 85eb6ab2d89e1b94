"""The discounted visitation, and the performance difference lemma."""

from npgverify.derivation.derivation import Derivation, Step
from npgverify.derivation.library.shelf import cite, lemma, restated

PARAMS = "p:policy mu:distribution"

restated("flow")


@lemma("visitation sums to 1", "sum_s(d(p, mu)) == 1", PARAMS, routine=1)
def _(proof: Derivation) -> None:
    each = proof.step("some state is next", "sum_a(p*next(1)) == 1")
    mean = proof.step("weight each state", "sum_s(d(p, mu)*sum_a(p*next(1))) == sum_s(d(p, mu))", using=each)
    proof.conclude(mean, cite("axiom: flow").at(W=1, p="p", mu="mu"))


@lemma(
    "visitation from below",
    "d(p, mu) >= (1 - gamma)*mu",
    PARAMS,
    routine=2,
    when="d(p, mu)",
    let={"x": "d(p, mu)", "negative": "if(x < 0, 1, 0)", "short": "if(x < (1 - gamma)*mu, 1, 0)"},
)
def _(proof: Derivation) -> None:
    chance = proof.step("the chance of a negative state", "0 <= sum_a(p*next(negative)) <= 1")
    each = proof.step("at each state", "x*sum_a(p*next(negative)) >= x*negative", using=chance)
    flow = cite("axiom: flow").at(W="negative", p="p", mu="mu")
    total = proof.step("the flow into negative states", "sum_s(x*negative) >= 0", using=[each, flow])
    sign = proof.step("each adds nothing positive", "x*negative <= 0")
    term = proof.step("a term of the sum", "sum_s(-x*negative) >= -x*negative", using=sign)
    positive = proof.step("so there are none", "x >= 0", using=[total, term])
    flow = cite("axiom: flow").at(W="short", p="p", mu="mu")
    total = proof.step("the flow into short states", "sum_s(((1 - gamma)*mu - x)*short) <= 0", using=[positive, flow])
    sign = proof.step("each adds nothing negative", "((1 - gamma)*mu - x)*short >= 0")
    proof.conclude(total, sign, cite("a term of a sum").at(W="((1 - gamma)*mu - x)*short"))


@lemma("range of the visitation", "0 <= d(p, mu) <= 1", PARAMS, routine=1.5)
def _(proof: Derivation) -> None:
    low = proof.step("not negative", "d(p, mu) >= 0", using=cite("visitation from below"))
    proof.conclude(low, proof.step("a term of the sum", "d(p, mu) <= sum_s(d(p, mu))", using=low))


def _conclude_by_flow(proof: Derivation, table: str, gain: str, equation: Step | Derivation) -> None:
    """From table = gain + γ·Σp·next(table) at each state, to the table's mean as a sum of gains."""
    weighted = proof.step(
        "weight each state",
        f"sum_s(d(p, mu)*({table} - gamma*sum_a(p*next({table})))) == sum_s(d(p, mu)*{gain})",
        using=equation,
    )
    flow = proof.step(
        "the flow equation",
        f"(1 - gamma)*sum_s(mu*{table}) == sum_s(d(p, mu)*{gain})",
        using=[weighted, cite("axiom: flow").at(W=table, p="p", mu="mu")],
    )
    proof.conclude(flow)


@lemma(
    "performance difference",
    "sum_s(mu*(V(p) - V(q))) == H*sum_s(d(p, mu)*sum_a(p*Adv(q)))",
    f"{PARAMS} q:policy",
    when=["d(p, mu); V(q)", "d(p, mu); Q(q)"],
    let={"rise": "V(p) - V(q)"},
)
def _(proof: Derivation) -> None:
    each = proof.step("the two action values", "Q(p) - Q(q) == gamma*next(rise)")
    mean = proof.step("take the mean", "rise - gamma*sum_a(p*next(rise)) == sum_a(p*Adv(q))", using=each)
    _conclude_by_flow(proof, "rise", "sum_a(p*Adv(q))", mean)


@lemma(
    "gap as a sum of regrets",
    "sum_s(mu*(V_star - V(p))) == H*sum_s(d(p, mu)*sum_a(p*regret))",
    PARAMS,
    when="d(p, mu)",
    let={"loss": "V_star - V(p)"},
)
def _(proof: Derivation) -> None:
    _conclude_by_flow(proof, "loss", "sum_a(p*regret)", cite("gap equation"))


@lemma(
    "value as a sum of rewards",
    "sum_s(mu*V(p)) == H*sum_s(d(p, mu)*sum_a(p*reward))",
    PARAMS,
    when="sum_s(d(p, mu)*sum_a(p*reward))",
)
def _(proof: Derivation) -> None:
    _conclude_by_flow(proof, "V(p)", "sum_a(p*reward)", cite("Bellman equation"))


@lemma(
    "gap from the advantages",
    "sum_s(mu*(V_star - V(p))) <= H*sum_s(d(pi_star, mu)*max_a(Adv(p)))",
    PARAMS,
    when="sum_s(d(pi_star, mu)*max_a(Q(p)))",
)
def _(proof: Derivation) -> None:
    each = proof.step("a mean is at most the largest", "sum_a(pi_star*Adv(p)) <= max_a(Adv(p))")
    weighted = proof.step(
        "weight each state",
        "sum_s(d(pi_star, mu)*sum_a(pi_star*Adv(p))) <= sum_s(d(pi_star, mu)*max_a(Adv(p)))",
        using=each,
    )
    optimal = proof.step("the optimal value", "sum_s(mu*V(pi_star)) == sum_s(mu*V_star)")
    proof.conclude(weighted, optimal, cite("performance difference").at(p="pi_star", q="p", mu="mu"))
