"""NPG on one state, where Q is the reward up to a constant."""

from npgverify.derivation.derivation import Derivation
from npgverify.derivation.library.npg import ANY_RUN
from npgverify.derivation.library.shelf import cite, lemma

ONE = "S == 1"
BASE = {"base": "V_star - gamma*(V_star - V(p))"}


@lemma("one state's action values", "Q(p) == base - regret", "p:policy", given=ONE, let=BASE)
def _(proof: Derivation) -> None:
    proof.conclude(cite("one state's next value").at(W="V_star - V(p)"), cite("loss of an action"))


@lemma(
    "one state's gap",
    "sum_s(rho*(V_star - V(p))) == V_star - V(p) == H*sum_a(p*regret)",
    "p:policy",
    given=ONE,
    let=BASE,
    routine=1,
    is_guessed=True,
    when="sum_s(rho*V(p))",
)
def _(proof: Derivation) -> None:
    mean = proof.step("the mean of Q", "V(p) == base - sum_a(p*regret)", using=cite("one state's action values"))
    solved = proof.step("solve for the gap", "V_star - V(p) == H*sum_a(p*regret)", using=mean)
    proof.conclude(solved, proof.step("the start is that state", "sum_s(rho*(V_star - V(p))) == V_star - V(p)"))


@lemma(
    "one state's update",
    "pi[k+1]*Z == pi*w and pi[k+1] == pi*w/Z and Z > 0",
    setting=ANY_RUN,
    given=ONE,
    let={"w": "exp(-alpha*regret)", "Z": "sum_a(pi*w)", "base": "V_star - gamma*state_gap"},
    routine=1,
    is_guessed=True,
    when="Z",
)
def _(proof: Derivation) -> None:
    each = proof.step(
        "the weights", "exp(alpha*Q) == exp(alpha*base)*w", using=cite("one state's action values").at(p="pi")
    )
    added = proof.step("the normaliser", "sum_a(pi*exp(alpha*Q)) == exp(alpha*base)*Z", using=each)
    proof.conclude(proof.step("the update", "pi[k+1]*Z == pi*w and Z > 0", using=[each, added, cite("NPG update")]))


@lemma(
    "one state's next gap",
    "gap[k+1] == H*sum_a(pi*w*regret)/Z",
    setting=ANY_RUN,
    given=ONE,
    let={"w": "exp(-alpha*regret)", "Z": "sum_a(pi*w)"},
    when="sum_a(pi*w*regret)",
)
def _(proof: Derivation) -> None:
    mean = proof.step(
        "the mean regret", "sum_a(pi[k+1]*regret) == sum_a(pi*w*regret)/Z", using=cite("one state's update")
    )
    proof.conclude(mean, cite("one state's gap").at(p="pi[k+1]"))


@lemma(
    "one state's iterates",
    "pi*Z == w and pi == w/Z",
    given=[ONE, "pi_min[0] == 1/A"],
    let={"w": "exp(-eta*k*regret)", "Z": "sum_a(w)", "mean": "sum_a(pi*exp(-eta*regret))"},
    routine=1,
    is_guessed=True,
    when="Z",
)
def _(proof: Derivation) -> None:
    uniform = proof.step("the first policy", "pi[0]*Z[0] == 1", using=cite("uniform start"))
    more = proof.step("one more step", "pi[k+1]*Z[k+1] == w[k+1]", ["pi*Z == w", "mean*Z == Z[k+1]"])
    proof.conclude(proof.step("by induction", "pi*Z == w", using=[uniform, more], induction=0))
