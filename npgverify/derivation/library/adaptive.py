"""NPG with large steps. A level L_k asks that each action which is not greedy shrink by θ = exp(-L_k)/A."""

from npgverify.derivation.derivation import Derivation
from npgverify.derivation.library.npg import ANY_RUN, NORMALISER
from npgverify.derivation.library.shelf import cite, lemma
from npgverify.methods.adaptive import LEAD

TERMS = {"best": "max_a(Q)", "top": "max_a(if(Q == best, pi, 0))"}
ANY_LEVEL = {"params": "level[k]", "adaptive": "level", "assume": "level >= 0"}
OF_A_LEVEL = TERMS | {"lead": LEAD, "theta": "exp(-level)/A"}

lemma("lead is positive", f"{LEAD.replace('Q', 'U')} > 0", "U[s,a]", routine=1)


@lemma("one greedy term", "Z >= top*exp(alpha*best)", setting=ANY_RUN, let=TERMS | NORMALISER)
def _(proof: Derivation) -> None:
    term = proof.step("a term of the sum", "Z >= pi*exp(alpha*Q)")
    proof.conclude(proof.step("a greedy one", "Z >= if(Q == best, pi, 0)*exp(alpha*best)", using=term))


@lemma(
    "a large step",
    "pi[k+1] <= c*pi",
    setting={**ANY_RUN, "params": "alpha[k] start:policy c"},
    let=TERMS | NORMALISER,
    given=["c >= 0", "exp(alpha*(best - Q))*top*c >= 1"],
)
def _(proof: Derivation) -> None:
    large = proof.step("the normaliser is large", "exp(alpha*Q) <= c*Z", using=cite("one greedy term"))
    proof.conclude(proof.step("the update", "pi[k+1]*Z <= c*pi*Z", using=[large, cite("NPG update")]))


@lemma("adaptive steps are not negative", "eta_k >= 0", setting=ANY_LEVEL, let=OF_A_LEVEL, routine=1, when="eta_k")
def _(proof: Derivation) -> None:
    surprise = proof.step("no probability is above A", "log(A/pi) >= 0", using=proof.step("the ratio", "A/pi >= 1"))
    proof.conclude(proof.step("what each action asks", "(level + log(A/pi))/lead >= 0", using=surprise))


@lemma(
    "the adaptive step overcomes the lead",
    "exp(eta_k*lead)*top*theta >= 1",
    setting=ANY_LEVEL,
    let=OF_A_LEVEL,
    given="min_a(greedy(Q)) == 0",
)
def _(proof: Derivation) -> None:
    greedy = "Q == best"
    term = "if(greedy(Q) > 0 and min_a(greedy(Q)) == 0, (level + log(A/pi))/lead, 0)"
    largest = proof.step("it is the largest that is asked", f"eta_k >= {term}")
    asked = proof.step(
        "what a greedy action asks",
        "eta_k*lead >= level + log(A/pi)",
        greedy,
        using=proof.step("this one is greedy", "eta_k >= (level + log(A/pi))/lead", greedy, using=largest),
    )
    enough = proof.scalar("what that buys", "x y z", "exp(x)*y*exp(-z)/A >= 1", ["y > 0", "x >= z + log(A/y)"])
    own = proof.step(
        "for this action",
        "exp(eta_k*lead)*pi*theta >= 1",
        greedy,
        using=[asked, enough.at(x="eta_k*lead", y="pi", z="level")],
    )
    likeliest = proof.step("the likeliest greedy action", "top >= pi", greedy)
    some = proof.step("for that one", "exp(eta_k*lead)*top*theta >= 1", greedy, using=[own, likeliest])
    proof.conclude(some)


@lemma(
    "the adaptive step is large",
    "exp(eta_k*(best - Q))*top*theta >= 1",
    setting=ANY_LEVEL,
    let=OF_A_LEVEL,
    given="Q < best",
)
def _(proof: Derivation) -> None:
    rival = proof.step("not every action is greedy", "min_a(greedy(Q)) == 0")
    trails = proof.step("this action trails by at least the lead", "lead <= best - Q")
    larger = proof.scalar("a larger exponent", "t x y z", "exp(t*y)*z >= 1", ["t >= 0", "x <= y", "exp(t*x)*z >= 1"])
    proof.conclude(
        rival,
        trails,
        cite("the adaptive step overcomes the lead"),
        larger.at(t="eta_k", x="lead", y="best - Q", z="top*theta"),
    )


@lemma(
    "other actions shrink", "pi[k+1] <= theta*pi", setting=ANY_LEVEL, let=OF_A_LEVEL, given="Q < best", when="pi[k+1]"
)
def _(proof: Derivation) -> None:
    proof.conclude(cite("the adaptive step is large"), cite("a large step").at(c="theta"))


@lemma(
    "adaptive step is nearly greedy", "best - sum_a(pi[k+1]*Q) <= theta*(best - V)", setting=ANY_LEVEL, let=OF_A_LEVEL
)
def _(proof: Derivation) -> None:
    each = proof.step("each action", "pi[k+1]*(best - Q) <= theta*pi*(best - Q)", using=cite("other actions shrink"))
    proof.conclude(proof.step("add them", "sum_a(pi[k+1]*(best - Q)) <= theta*sum_a(pi*(best - Q))", using=each))
