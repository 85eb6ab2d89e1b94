"""The model's data, and what holds of every policy as a table."""

from npgverify.derivation.derivation import Derivation
from npgverify.derivation.library.shelf import cite, lemma, restated

restated("horizon", routine=1)
lemma("discount", "gamma < 1 and H > 1", routine=1.5, using=["axiom: horizon"])
lemma("inverse of the horizon", "1/H == 1 - gamma", routine=2, using=["axiom: horizon"])
restated("states", routine=1)
restated("most actions", routine=3, when="A")
restated("fewest actions", routine=3, when="A_min")
lemma("action count", "A_min <= sum_a(1) <= A", routine=1, when="sum_a(1)")
lemma("action counts", "A_min <= A", routine=1.5, when="A_min")
lemma("counts", "A >= 1 and A_min >= 1 and S >= 1", routine=2)
restated("rewards", routine=1.5)
restated("start")
restated("transitions")
lemma("transitions sum to 1", "next(1) == 1", routine=1, using=["axiom: transitions"])
lemma("start sums to 1", "sum_s(rho) == 1", routine=1, using=["axiom: start"])


@lemma("range of the start", "0 <= rho <= 1", routine=2)
def _(proof: Derivation) -> None:
    low = proof.step("not negative", "rho >= 0", using=cite("axiom: start"))
    proof.conclude(low, proof.step("a term of the sum", "rho <= sum_s(rho)", using=low))


@lemma("range of a policy", "p <= 1", "p:policy", routine=2, when="p", is_guessed=True)
def _(proof: Derivation) -> None:
    proof.step("a term of the sum", "p <= sum_a(p)")


@lemma("range of a distribution", "mu <= 1", "mu:distribution", routine=2, when="mu", is_guessed=True)
def _(proof: Derivation) -> None:
    proof.step("a term of the sum", "mu <= sum_s(mu)")


@lemma(
    "some action is played", "max_a(p) > 0 and A*max_a(p) >= 1", "p:policy", routine=2, is_guessed=True, when="max_a(p)"
)
def _(proof: Derivation) -> None:
    proof.step("each is at most the largest", "sum_a(p) <= max_a(p)*sum_a(1)")


@lemma("least start", "S*rho_min <= 1 and rho_min <= 1/S", routine=1.5, when="rho_min")
def _(proof: Derivation) -> None:
    proof.conclude(proof.step("add over states", "sum_s(1)*rho_min <= sum_s(rho)"))


@lemma("least probability", "least <= 1/A", "p:policy", let={"least": "min_s(min_a(p))"}, routine=1.5, when="least")
def _(proof: Derivation) -> None:
    each = proof.step("it is at most each", "least <= p")
    added = proof.step("add over actions", "sum_a(1)*least <= sum_a(p)", using=each)
    widest = proof.step("where there are A", "A*least <= 1", "sum_a(1) == A", using=added)
    proof.conclude(widest, cite("axiom: most actions"))


@lemma(
    "geometric series",
    "total == H*(1 - gamma^(n + 1))",
    "n:integer",
    let={"total": "sum(j, 0, n, gamma^j)"},
    given="n >= -1",
    routine=1,
    when="total",
)
def _(proof: Derivation) -> None:
    closed = proof.step("k terms", "sum(j, 0, k - 1, gamma^j) == H*(1 - gamma^k)", induction=0)
    proof.conclude(closed.at(k="n + 1"))


@lemma("one state", "sum_s(W) == W", "W[s]", given="S == 1", routine=1, when="sum_s(W)", is_guessed=True)
def _(proof: Derivation) -> None:
    proof.step("from below", "sum_s(W - min_s(W)) >= W - min_s(W)")
    proof.step("from above", "sum_s(max_s(W) - W) >= max_s(W) - W")


lemma("one state's start", "rho == 1", given="S == 1", routine=0.5, is_guessed=True, using=["start sums to 1"])


@lemma("one state's maximum", "max_s(W) == W", "W[s]", given="S == 1", routine=1, when="max_s(W)", is_guessed=True)
def _(proof: Derivation) -> None:
    each = proof.step("the only term", "W == sum_s(W)")
    proof.conclude(each, proof.step("so it is the sum", "max_s(W) == sum_s(W)", using=each))


@lemma("one state's next value", "next(W) == W", "W[s]", given="S == 1", when="next(W)", is_guessed=True)
def _(proof: Derivation) -> None:
    each = proof.step("the only term", "W == sum_s(W)")
    proof.conclude(each, proof.step("at the next state", "next(W) == sum_s(W)*next(1)", using=each))


lemma("a term of a sum", "W <= sum_s(W)", "W[s]", assume="W >= 0")


@lemma("contraction", "W <= c*H", "W[s] c p:policy", assume="W <= c + gamma*sum_a(p*next(W))")
def _(proof: Derivation) -> None:
    mean = proof.step("a mean is at most the largest", "sum_a(p*next(W)) <= max_s(W)")
    each = proof.step("at each state", "W <= c + gamma*max_s(W)", using=mean)
    largest = proof.step("where W is largest", "max_s(W) <= c + gamma*max_s(W)", using=each)
    proof.conclude(proof.step("solve for it", "max_s(W) <= c*H", using=largest))
