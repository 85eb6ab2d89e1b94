"""NPG. The first lemmas hold for any steps and from any first policy."""

from npgverify.derivation.derivation import Derivation
from npgverify.derivation.library.shelf import cite, lemma

ANY_RUN = {"params": "alpha[k] start:policy", "update": "softmax(log(pi) + alpha*Q)", "first": "start"}
NORMALISER = {"Z": "sum_a(pi*exp(alpha*Q))"}
FORWARD = "alpha >= 0"
FULL_SUPPORT = "pi[0] > 0"

lemma(
    "NPG update", "pi[k+1]*Z == pi*exp(alpha*Q) and Z > 0", setting=ANY_RUN, let=NORMALISER, routine=2.5, when="pi[k+1]"
)


@lemma("NPG keeps every action", "pi > 0", setting=ANY_RUN, assume=FULL_SUPPORT, routine=1.5)
def _(proof: Derivation) -> None:
    proof.conclude(cite("NPG update"), induction=0)


@lemma(
    "NPG raises the mean",
    "sum_a(pi[k+1]*Q) >= V",
    setting=ANY_RUN,
    let=NORMALISER,
    given=FORWARD,
    when="sum_a(pi[k+1]*Q)",
)
def _(proof: Derivation) -> None:
    above = proof.step("above the value", "exp(alpha*Q) >= exp(alpha*V)", "Q >= V")
    below = proof.step("below the value", "exp(alpha*Q) <= exp(alpha*V)", "Q <= V")
    each = proof.step("so the two go together", "(exp(alpha*Q) - exp(alpha*V))*(Q - V) >= 0", using=[above, below])
    mean = proof.step("take the mean", "sum_a(pi*(exp(alpha*Q) - exp(alpha*V))*(Q - V)) >= 0", using=each)
    centred = proof.step("advantages have mean 0", "sum_a(pi*exp(alpha*Q)*(Q - V)) >= 0", using=mean)
    proof.step("the update", "Z*sum_a(pi[k+1]*(Q - V)) == sum_a(pi*exp(alpha*Q)*(Q - V))", using=cite("NPG update"))
    proof.conclude(centred, "the update")


@lemma("NPG improves", "V[k+1] >= sum_a(pi[k+1]*Q)", setting=ANY_RUN, given=FORWARD, when="sum_a(pi[k+1]*Q)")
def _(proof: Derivation) -> None:
    proof.conclude(cite("NPG raises the mean"), cite("improvement").at(p="pi", q="pi[k+1]"))


lemma(
    "monotonicity",
    "V[k+1] >= V",
    setting=ANY_RUN,
    given=FORWARD,
    when=["V", "V[k+1]"],
    using=["NPG raises the mean", "NPG improves"],
)


@lemma("monotonicity of Q", "Q[k+1] >= Q", setting=ANY_RUN, given=FORWARD, when=["Q", "Q[k+1]"])
def _(proof: Derivation) -> None:
    proof.step("at the next state", "next(V[k+1]) >= next(V)", using=cite("monotonicity"))


LATER = {**ANY_RUN, "params": "alpha[k] start:policy n:integer"}


@lemma(
    "later values are higher", "V >= V[n]", setting=LATER, given=["n >= 0", "k >= n"], assume=FORWARD, when="V; V[n]"
)
def _(proof: Derivation) -> None:
    proof.conclude(cite("monotonicity"), induction=0)


@lemma("normaliser from below", "Z >= exp(alpha*V)", setting=ANY_RUN, let=NORMALISER, when="Z")
def _(proof: Derivation) -> None:
    proof.conclude(cite("Jensen").at(p="pi", U="alpha*Q"))


@lemma("normaliser from above", "Z <= exp(alpha*sum_a(pi[k+1]*Q))", setting=ANY_RUN, let=NORMALISER, when="Z")
def _(proof: Derivation) -> None:
    each = proof.step("undo the update", "Z*pi[k+1]*exp(-alpha*Q) == pi", using=cite("NPG update"))
    added = proof.step("add over actions", "Z*sum_a(pi[k+1]*exp(-alpha*Q)) == 1", using=each)
    jensen = cite("Jensen").at(p="pi[k+1]", U="-alpha*Q")
    proof.step("by Jensen's inequality", "Z*exp(-alpha*sum_a(pi[k+1]*Q)) <= 1", using=[added, jensen])


@lemma("one step from above", "pi[k+1] <= pi*exp(alpha*Adv)", setting=ANY_RUN, when="pi[k+1]")
def _(proof: Derivation) -> None:
    proof.step(
        "the normaliser",
        "pi[k+1]*exp(alpha*V) <= pi*exp(alpha*Q)",
        using=[cite("NPG update"), cite("normaliser from below")],
    )


@lemma(
    "one step from below",
    "pi[k+1] >= pi*exp(alpha*(Q - V[k+1]))",
    setting=ANY_RUN,
    let=NORMALISER,
    given=FORWARD,
    when="pi[k+1]",
)
def _(proof: Derivation) -> None:
    bound = proof.step(
        "the normaliser", "Z <= exp(alpha*V[k+1])", using=[cite("normaliser from above"), cite("NPG improves")]
    )
    proof.step("the update", "pi[k+1]*exp(alpha*V[k+1]) >= pi*exp(alpha*Q)", using=[cite("NPG update"), bound])


@lemma(
    "NPG in logarithms",
    "log(pi[k+1]) == log(pi) + alpha*Q - log(Z)",
    setting=ANY_RUN,
    let=NORMALISER,
    assume=FULL_SUPPORT,
    when="log(pi[k+1])",
)
def _(proof: Derivation) -> None:
    proof.conclude(cite("NPG update"))


@lemma(
    "three-point identity",
    "alpha*sum_a((p - pi[k+1])*Q) == KL(p, pi) - KL(p, pi[k+1]) - KL(pi[k+1], pi)",
    setting={**ANY_RUN, "params": "alpha[k] start:policy p:policy"},
    let=NORMALISER,
    assume=FULL_SUPPORT,
    when="KL(p, pi[k+1])",
)
def _(proof: Derivation) -> None:
    logs = cite("NPG in logarithms")
    divergence = cite("divergence in logarithms")
    any_mean = proof.step("for p", "sum_a(p*log(pi[k+1])) == sum_a(p*log(pi)) + alpha*sum_a(p*Q) - log(Z)", using=logs)
    own_mean = proof.step(
        "for the next policy",
        "sum_a(pi[k+1]*log(pi[k+1])) == sum_a(pi[k+1]*log(pi)) + alpha*sum_a(pi[k+1]*Q) - log(Z)",
        using=logs,
    )
    pairs = [("p", "pi"), ("p", "pi[k+1]"), ("pi[k+1]", "pi")]
    proof.conclude(any_mean, own_mean, *(divergence.at(p=p, q=q) for p, q in pairs))


@lemma(
    "length of a step",
    "KL(pi[k+1], pi) <= alpha*sum_a(pi[k+1]*Adv)",
    setting=ANY_RUN,
    assume=FULL_SUPPORT,
    when="KL(pi[k+1], pi)",
)
def _(proof: Derivation) -> None:
    each = proof.step("each action", "log(pi[k+1]) <= log(pi) + alpha*Adv", using=cite("one step from above"))
    mean = proof.step("take the mean", "sum_a(pi[k+1]*(log(pi[k+1]) - log(pi) - alpha*Adv)) <= 0", using=each)
    proof.conclude(mean, cite("divergence in logarithms").at(p="pi[k+1]", q="pi"))


@lemma(
    "uniform start",
    "pi[0] == 1/A and sum_a(1) == A",
    given=["A_min == A", "pi_min[0] == 1/A"],
    routine=1,
    is_guessed=True,
    when="pi[0]",
)
def _(proof: Derivation) -> None:
    spare = proof.step("no action has less", "pi[0] - 1/A >= 0")
    term = proof.step("a term of the sum", "sum_a(pi[0] - 1/A) >= pi[0] - 1/A", using=spare)
    proof.conclude(spare, term)


@lemma(
    "uniform policy",
    "pi_min[0] == 1/A and pi[0] >= 1/A",
    setting={**ANY_RUN, "params": "alpha[k]", "first": "1/sum_a(1)"},
    routine=0.5,
    is_guessed=True,
    when=["pi_min[0]", "pi[0]"],
)
def _(proof: Derivation) -> None:
    each = proof.step("each action", "pi[0] == 1/sum_a(1)")
    least = proof.step("none has less than 1/A", "pi[0] >= 1/A", using=each)
    widest = proof.step("where there are A", "pi_min[0] <= 1/A", "sum_a(1) == A", using=each)
    proof.conclude(least, widest, cite("axiom: most actions"))


# From here on the step is a constant, and each action starts with at least 1/A.
SPREAD = "pi_min[0] >= 1/A"
SUMS = {"total": "sum(j, 1, k, state_gap[j])", "earlier": "sum(j, 0, k - 1, state_gap[j])"}
CONSTANT = {"D": "H*log(A)/eta + gamma*H^2"}


@lemma("divergence from the start", "KL(pi_star, pi[0]) <= log(A)", given=SPREAD, when="KL(pi_star, pi[0])")
def _(proof: Derivation) -> None:
    proof.conclude(cite("divergence from a spread policy").at(p="pi_star", q="pi[0]"))


@lemma("no action falls faster", "pi >= exp(-eta*H*k)*pi[0]", when="pi; exp(eta*H*k)")
def _(proof: Derivation) -> None:
    one = proof.step("one step", "pi[k+1] >= exp(-eta*H)*pi", using=cite("one step from below"))
    proof.conclude(one, induction=0)


@lemma("unrolled update", "log(A) + log(pi) >= eta*(total - gamma*next(earlier) - k*regret)", given=SPREAD, let=SUMS)
def _(proof: Derivation) -> None:
    one = proof.step("one step", "log(pi[k+1]) >= log(pi) + eta*(Q - V[k+1])", using=cite("one step from below"))
    term = proof.step("its term", "eta*(Q - V[k+1]) == eta*(state_gap[k+1] - gamma*next(state_gap) - regret)")
    ahead = proof.step("one more gap", "eta*total[k+1] == eta*(total + state_gap[k+1])")
    behind = proof.step("and at the next state", "next(earlier[k+1]) == next(earlier) + next(state_gap)")
    start = proof.step("at the start", "log(A) + log(pi[0]) >= 0")
    proof.conclude(start, one, term, ahead, behind, induction=0)


@lemma("earlier gaps", "earlier <= total + H", let=SUMS)
def _(proof: Derivation) -> None:
    proof.step("they differ at the ends", "earlier == total + state_gap[0] - state_gap", induction=0)


@lemma("summed gaps", "total <= D", given=SPREAD, let=SUMS | CONSTANT, when="sum(j, 1, k, V[j])")
def _(proof: Derivation) -> None:
    logs = proof.step(
        "no probability is above 1",
        "eta*(total - gamma*next(earlier) - k*regret) <= log(A)",
        using=cite("unrolled update"),
    )
    earlier = proof.step("the earlier gaps", "earlier <= max_s(total) + H", using=cite("earlier gaps"))
    mean = proof.step("and their mean", "next(earlier) <= max_s(total) + H", using=earlier)
    optimal = proof.step(
        "at an optimal action", "total <= log(A)/eta + gamma*(max_s(total) + H)", "regret == 0", using=[logs, mean]
    )
    each = proof.step(
        "at each state",
        "total <= log(A)/eta + gamma*(max_s(total) + H)",
        using=[optimal, cite("some action is optimal")],
    )
    largest = proof.step(
        "where the sum is largest", "max_s(total) <= log(A)/eta + gamma*(max_s(total) + H)", using=each
    )
    proof.conclude(proof.step("solve for it", "max_s(total) <= D", using=largest))


@lemma("last gap is the least", "k*state_gap <= total", let=SUMS)
def _(proof: Derivation) -> None:
    proof.conclude(cite("monotonicity"), induction=0)


@lemma("one over k", "state_gap <= D/k", given=[SPREAD, "k >= 1"], let=SUMS | CONSTANT, when="V")
def _(proof: Derivation) -> None:
    proof.step("both bounds", "k*state_gap <= D", using=[cite("summed gaps"), cite("last gap is the least")])
