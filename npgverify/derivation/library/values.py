"""The values of any policy, and the optimum."""

from npgverify.derivation.derivation import Derivation
from npgverify.derivation.library.shelf import cite, lemma, restated

P = "p:policy"

restated("action value", routine=3, when=["Q(p)", "next(V(p))"])
restated("value", routine=2, when=["V(p)", "sum_a(p*Q(p))"])
lemma("Bellman equation", "V(p) == sum_a(p*reward) + gamma*sum_a(p*next(V(p)))", P)


@lemma("range of V", "0 <= V(p) <= H", P, routine=1.5)
def _(proof: Derivation) -> None:
    known = [proof.step("the mean reward", "0 <= sum_a(p*reward) <= 1"), cite("Bellman equation")]
    above = proof.step("from above", "V(p) <= H", using=[*known, cite("contraction").at(W="V(p)", c=1, p="p")])
    below = proof.step("from below", "V(p) >= 0", using=[*known, cite("contraction").at(W="-V(p)", c=0, p="p")])
    proof.conclude(above, below)


@lemma(
    "values and rewards",
    "H*least <= V(p) <= H*most",
    P,
    let={"least": "min_s(min_a(reward))", "most": "max_s(max_a(reward))"},
    when=["V(p); least", "V(p); most"],
)
def _(proof: Derivation) -> None:
    each = proof.step("each reward", "least <= reward <= most")
    known = [proof.step("the mean reward", "least <= sum_a(p*reward) <= most", using=each), cite("Bellman equation")]
    contraction = cite("contraction")
    above = proof.step("from above", "V(p) <= H*most", using=[*known, contraction.at(W="V(p)", c="most", p="p")])
    below = proof.step("from below", "V(p) >= H*least", using=[*known, contraction.at(W="-V(p)", c="-least", p="p")])
    proof.conclude(above, below)


lemma("range of the next value", "0 <= next(V(p)) <= H", P, routine=1)


@lemma("range of Q", "0 <= Q(p) <= H", P, routine=1.5)
def _(proof: Derivation) -> None:
    proof.conclude(cite("axiom: action value"))


@lemma(
    "action values are nearer",
    "abs(Q(p) - Q(q)) <= gamma*distance",
    "p:policy q:policy",
    let={"distance": "max_s(abs(V(p) - V(q)))"},
    when="distance",
)
def _(proof: Derivation) -> None:
    each = proof.step("at each state", "-distance <= V(p) - V(q) <= distance")
    mean = proof.step("at the next state", "-distance <= next(V(p) - V(q)) <= distance", using=each)
    proof.conclude(mean, proof.step("the two action values", "Q(p) - Q(q) == gamma*next(V(p) - V(q))"))


lemma("some action reaches the value", "V(p) <= max_a(Q(p))", P, routine=1, when="max_a(Q(p))", using=["axiom: value"])
lemma(
    "some action is at most the value", "min_a(Q(p)) <= V(p)", P, routine=1, when="min_a(Q(p))", using=["axiom: value"]
)
restated("optimal value")
restated("optimal action value", routine=3, when=["regret", "next(V_star)"])
lemma("regret is not negative", "regret >= 0", routine=1.5, using=["axiom: optimal value"])
lemma("some action is optimal", "min_a(regret) == 0", routine=1, using=["axiom: optimal value"])


@lemma("optimal actions", "sum_a(optimal) >= 1", routine=1)
def _(proof: Derivation) -> None:
    proof.conclude(
        proof.step("a term of the sum", "sum_a(optimal) >= 1", "regret == 0"), cite("some action is optimal")
    )


lemma(
    "Bellman optimality",
    "V_star == max_a(reward + gamma*next(V_star))",
    routine=1,
    using=["some action is optimal"],
    when="max_a(reward + gamma*next(V_star))",
)
lemma("loss of an action", "Q(p) == Q_star - gamma*next(V_star - V(p))", P, routine=2.5, when="Q(p)")


@lemma("gap equation", "V_star - V(p) == sum_a(p*regret) + gamma*sum_a(p*next(V_star - V(p)))", P)
def _(proof: Derivation) -> None:
    proof.step(
        "take the mean", "V(p) == sum_a(p*(Q_star - gamma*next(V_star - V(p))))", using=cite("loss of an action")
    )


@lemma("optimality", "V(p) <= V_star", P, routine=1.5, when="V(p)")
def _(proof: Derivation) -> None:
    proof.conclude(cite("gap equation"), cite("contraction").at(W="V(p) - V_star", c=0, p="p"))


@lemma("optimality of Q", "Q(p) <= Q_star", P, routine=1.5, when="Q(p)")
def _(proof: Derivation) -> None:
    proof.conclude(cite("loss of an action"), proof.step("the next gap", "next(V_star - V(p)) >= 0"))


@lemma("gap from below", "V_star - V(p) >= sum_a(p*regret)", P, routine=2, when="sum_a(p*regret)")
def _(proof: Derivation) -> None:
    proof.conclude(cite("gap equation"), proof.step("the next gap", "sum_a(p*next(V_star - V(p))) >= 0"))


@lemma("gap from above", "V_star - V(p) <= H*max_s(sum_a(p*regret))", P, when="sum_a(p*regret)")
def _(proof: Derivation) -> None:
    proof.conclude(cite("gap equation"), cite("contraction").at(W="V_star - V(p)", c="max_s(sum_a(p*regret))", p="p"))


@lemma("optimal policy has no regret", "sum_a(pi_star*regret) == 0", routine=1, when="sum_a(optimal*regret)")
def _(proof: Derivation) -> None:
    proof.step("it plays no bad action", "optimal*regret == 0")


@lemma("optimal policy", "V(pi_star) == V_star", routine=1, when="V(pi_star)")
def _(proof: Derivation) -> None:
    proof.conclude(cite("optimal policy has no regret"), cite("gap from above").at(p="pi_star"))


lemma("range of V*", "0 <= V_star <= H", routine=1.5, using=["optimal policy"])


@lemma("range of Q*", "0 <= Q_star <= H", routine=1.5, when="regret")
def _(proof: Derivation) -> None:
    proof.step("the next value", "0 <= next(V_star) <= H")


@lemma("greedy step contracts", "V_star - max_a(Q(p)) <= gamma*max_s(V_star - V(p))", P, when="max_a(Q(p))")
def _(proof: Derivation) -> None:
    mean = proof.step("a mean is at most the largest", "next(V_star - V(p)) <= max_s(V_star - V(p))")
    optimal = proof.step(
        "at an optimal action",
        "V_star - Q(p) <= gamma*max_s(V_star - V(p))",
        "regret == 0",
        using=[mean, cite("loss of an action")],
    )
    proof.conclude(optimal, cite("some action is optimal"))


@lemma("improvement", "V(q) >= sum_a(q*Q(p))", "p:policy q:policy", assume="sum_a(q*Q(p)) >= V(p)")
def _(proof: Derivation) -> None:
    each = proof.step("the two action values", "Q(q) - Q(p) == gamma*next(V(q) - V(p))")
    rise = proof.step("take the mean", "V(q) - sum_a(q*Q(p)) == gamma*sum_a(q*next(V(q) - V(p)))", using=each)
    better = proof.step(
        "no value falls", "V(q) >= V(p)", using=[rise, cite("contraction").at(W="V(p) - V(q)", c=0, p="q")]
    )
    proof.conclude(rise, proof.step("nor does the next", "sum_a(q*next(V(q) - V(p))) >= 0", using=better))


restated("least regret")
lemma("least regret", "regret >= Delta", given="regret > 0", routine=1, when="regret", using=["axiom: least regret"])


@lemma("least regret is attained", "min_s(min_a(abs(regret - Delta))) == 0")
def _(proof: Derivation) -> None:
    proof.conclude(cite("axiom: least regret"))


@lemma("range of Delta", "Delta <= H", routine=2, when="Delta")
def _(proof: Derivation) -> None:
    proof.step("at the largest regret", "Delta <= max_s(max_a(regret)) <= H")


@lemma("a bad action is not alone", "A >= 2", given="regret > 0", routine=2, when="regret; A")
def _(proof: Derivation) -> None:
    counted = proof.step("it counts", "sum_a(1 - optimal) >= 1")
    proof.conclude(counted, cite("optimal actions"))


@lemma("one action", "V(p) == V_star", P, given="A < 2")
def _(proof: Derivation) -> None:
    each = proof.step("it is optimal", "regret == 0", using=cite("a bad action is not alone"))
    proof.conclude(proof.step("so there is no regret", "sum_a(p*regret) == 0", using=each), cite("gap from above"))


@lemma("two actions", "A >= 2", given="Delta > 0", routine=2, when="A")
def _(proof: Derivation) -> None:
    some = proof.step("there is a bad one", "max_s(max_a(regret)) >= Delta")
    proof.conclude(some, cite("a bad action is not alone"))


@lemma(
    "gap and bad actions",
    "V_star - V(p) <= H^2*max_s(sum_a(if(regret > 0, p, 0)))",
    P,
    when="sum_a(if(regret > 0, p, 0))",
    let={"bad": "sum_a(if(regret > 0, p, 0))"},
)
def _(proof: Derivation) -> None:
    each = proof.step("each loses at most H", "p*regret <= H*if(regret > 0, p, 0)")
    added = proof.step("add them", "sum_a(p*regret) <= H*bad", using=each)
    largest = proof.step("at the worst state", "max_s(sum_a(p*regret)) <= H*max_s(bad)", using=added)
    proof.conclude(largest, cite("gap from above"))


@lemma(
    "bad actions cost at least Delta",
    "V_star - V(p) >= Delta*bad",
    P,
    when="bad",
    let={"bad": "sum_a(if(regret > 0, p, 0))"},
)
def _(proof: Derivation) -> None:
    each = proof.step("each of them", "p*regret >= Delta*if(regret > 0, p, 0)")
    proof.conclude(proof.step("add them", "sum_a(p*regret) >= Delta*bad", using=each), cite("gap from below"))


@lemma(
    "nearby policies",
    "abs(V(q) - V(p)) <= H^2*c",
    "p:policy q:policy c",
    assume="q >= (1 - c)*p",
    let={"rise": "V(q) - V(p)", "rest": "q - (1 - c)*p"},
)
def _(proof: Derivation) -> None:
    each = proof.step("the two action values", "Q(q) - Q(p) == gamma*next(rise)")
    mean = proof.step("take the mean", "rise - gamma*sum_a(q*next(rise)) == sum_a(q*Adv(p))", using=each)
    centred = proof.step("the shared part adds nothing", "sum_a(q*Adv(p)) == sum_a(rest*Adv(p))")
    product = proof.scalar("a weight times a range", "w x", "-H*w <= w*x <= H*w", ["w >= 0", "-H <= x <= H"])
    term = proof.step("each term", "-H*rest <= rest*Adv(p) <= H*rest", using=product.at(w="rest", x="Adv(p)"))
    share = proof.step("the rest", "H*sum_a(rest) == H*c")
    added = proof.step("add them", "-H*sum_a(rest) <= sum_a(rest*Adv(p)) <= H*sum_a(rest)", using=term)
    near = proof.step(
        "together", "-H*c <= rise - gamma*sum_a(q*next(rise)) <= H*c", using=[mean, centred, share, added]
    )
    above = proof.step("from above", "rise <= H^2*c", using=[near, cite("contraction").at(W="rise", c="H*c", p="q")])
    below = proof.step("from below", "-rise <= H^2*c", using=[near, cite("contraction").at(W="-rise", c="H*c", p="q")])
    proof.conclude(above, below)
