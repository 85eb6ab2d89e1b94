"""Jensen's inequality, divergences, and the policies that greedy and project return."""

from npgverify.derivation.derivation import Derivation
from npgverify.derivation.library.shelf import cite, lemma, restated

TWO = "p:policy q:policy"
SCORES = "U[s,a]"


@lemma(
    "Jensen",
    "exp(sum_a(p*U)) <= sum_a(p*exp(U))",
    f"p:policy {SCORES}",
    let={"mean": "sum_a(p*U)"},
    when="sum_a(p*exp(U))",
)
def _(proof: Derivation) -> None:
    each = proof.step("the tangent", "exp(U) >= exp(mean)*(1 + U - mean)", using=cite("tangent").at(x="U", y="mean"))
    proof.step("take the mean", "sum_a(p*exp(U)) >= exp(mean)*sum_a(p*(1 + U - mean))", using=each)


@lemma(
    "Jensen for squares",
    "mean^2 <= sum_a(p*U^2)",
    f"p:policy {SCORES}",
    let={"mean": "sum_a(p*U)"},
    when="sum_a(p*U^2)",
)
def _(proof: Derivation) -> None:
    proof.step("the variance", "sum_a(p*(U - mean)^2) >= 0", using=proof.step("a square", "(U - mean)^2 >= 0"))


@lemma("log sum", "x*log(x/y) >= x - y", "x y", given=["x >= 0", "y > 0"])
def _(proof: Derivation) -> None:
    quotient = proof.step("log t ≥ 1 - 1/t", "x/y*log(x/y) >= x/y - 1", "x > 0")
    proof.conclude(proof.step("multiply by y", "x*log(x/y) >= x - y", "x > 0", using=quotient))


@lemma(
    "Gibbs",
    "KL(p, q) >= 0",
    TWO,
    routine=1,
    let={"term": "if(p == 0, 0, if(q == 0, 0, p*log(p/q)))", "stray": "if(q == 0, p, 0)"},
)
def _(proof: Derivation) -> None:
    usual = proof.step("where both play", "term >= p - q", ["p > 0", "q > 0"], using=cite("log sum").at(x="p", y="q"))
    each = proof.step("each term", "term >= p - q", "stray <= 0", using=usual)
    proof.conclude(proof.step("add them", "KL(p, q) >= 0", "max_a(stray) <= 0", using=each))


@lemma("divergence in logarithms", "KL(p, q) == sum_a(p*log(p)) - sum_a(p*log(q))", TWO, assume="q > 0")
def _(proof: Derivation) -> None:
    proof.step("each term", "if(p == 0, 0, if(q == 0, 0, p*log(p/q))) == p*log(p) - p*log(q)")


@lemma("range of TV", "0 <= TV(p, q) <= 1", TWO, routine=1.5)
def _(proof: Derivation) -> None:
    proof.step("each term", "abs(p - q) <= p + q")


@lemma("range of the entropy", "0 <= entropy(p) <= log(A)", "p:policy", routine=1.5)
def _(proof: Derivation) -> None:
    low = proof.step("no term is negative", "p*log(p) <= 0")
    split = proof.step("the logarithm of a product", "p*log(p*A) == p*log(p) + p*log(A)")
    high = proof.step("each term", "p*log(p) + p*log(A) >= p - 1/A", using=[split, cite("log sum").at(x="p", y="1/A")])
    proof.conclude(low, proof.step("add them", "sum_a(p*log(p)) + log(A) >= 1 - sum_a(1)/A", using=high))


@lemma("divergence from a spread policy", "KL(p, q) <= log(A)", TWO, assume="q >= 1/A", when="KL(p, q)")
def _(proof: Derivation) -> None:
    each = proof.step("each logarithm", "log(q) >= -log(A)")
    mean = proof.step("their mean", "sum_a(p*log(q)) >= -log(A)", using=each)
    proof.conclude(
        mean,
        proof.step(
            "in logarithms",
            "KL(p, q) == -entropy(p) - sum_a(p*log(q))",
            using=cite("divergence in logarithms").at(p="p", q="q"),
        ),
    )


restated("greedy")
BEST = {"best": "if(U == max_a(U), 1, 0)"}


@lemma("greedy actions", "sum_a(best) >= 1", SCORES, let=BEST)
def _(proof: Derivation) -> None:
    proof.conclude(proof.step("a term of the sum", "sum_a(best) >= 1", "U == max_a(U)"))


@lemma(
    "greedy plays the best",
    "(greedy(U) > 0 and U == max_a(U)) or (greedy(U) == 0 and U < max_a(U))",
    SCORES,
    routine=1,
    when="greedy(U)",
)
def _(proof: Derivation) -> None:
    proof.conclude(cite("axiom: greedy"), cite("greedy actions"))


@lemma("greedy sums to 1", "sum_a(greedy(U)) == 1", SCORES, routine=1, let=BEST)
def _(proof: Derivation) -> None:
    added = proof.step("add the shares", "sum_a(greedy(U))*sum_a(best) == sum_a(best)", using=cite("axiom: greedy"))
    proof.conclude(added, cite("greedy actions"))


@lemma("range of greedy", "0 <= greedy(U) <= 1", SCORES, routine=1.5)
def _(proof: Derivation) -> None:
    proof.step("a term of the sum", "greedy(U) <= sum_a(greedy(U))")


@lemma("greedy attains the maximum", "sum_a(greedy(U)*U) == max_a(U)", SCORES, routine=1, when="sum_a(greedy(U))")
def _(proof: Derivation) -> None:
    proof.step("each term", "greedy(U)*U == greedy(U)*max_a(U)")


KEPT = {
    "own": "sum_a(p*greedy(U))",
    "other": "sum_a(q*greedy(U))",
    "kept": "if(own > 0, p*greedy(U)/own, if(other > 0, q*greedy(U)/other, greedy(U)))",
}


@lemma(
    "a policy kept on the greedy actions",
    "kept >= 0 and sum_a(kept) == 1",
    f"{TWO} {SCORES}",
    let=KEPT,
    routine=1,
    when=["kept", "sum_a(kept)"],
)
def _(proof: Derivation) -> None:
    signs = proof.step("no share is negative", "kept >= 0")
    cases = {"own": ["own > 0"], "other": ["own <= 0", "other > 0"]}
    sums = []
    for (total, given), policy in zip(cases.items(), "pq", strict=True):
        each = proof.step(f"the shares of {policy}", f"kept*{total} == {policy}*greedy(U)", given)
        added = proof.step(f"add those of {policy}", f"sum_a(kept)*{total} == {total}", given, using=each)
        sums.append(proof.step(f"divide, for {policy}", "sum_a(kept) == 1", given, using=added))
    neither = proof.step("if neither plays one", "sum_a(kept) == sum_a(greedy(U))", ["own <= 0", "other <= 0"])
    proof.conclude(signs, *sums, neither)


@lemma(
    "the kept policy attains the maximum",
    "sum_a(kept*U) == max_a(U)",
    f"{TWO} {SCORES}",
    let=KEPT,
    routine=1,
    when="kept",
)
def _(proof: Derivation) -> None:
    none = proof.step("it plays no other action", "kept == 0", "U < max_a(U)")
    proof.step("each term", "kept*U == kept*max_a(U)", using=none)


restated("projection is a policy", routine=1)
restated("projection", routine=2, when="project(U)")


@lemma(
    "projection is nearest",
    "sum_a((U - project(U))*(p - project(U))) <= 0",
    f"{SCORES} p:policy",
    let={"level": "max_a(U - project(U))"},
)
def _(proof: Derivation) -> None:
    each = proof.step(
        "where it plays", "project(U)*(U - project(U)) == project(U)*level", using=cite("axiom: projection")
    )
    own = proof.step("its own mean", "sum_a(project(U)*(U - project(U))) == level", using=each)
    proof.conclude(own, proof.step("any other mean", "sum_a(p*(U - project(U))) <= level"))


@lemma(
    "a projected step raises the mean", "sum_a(q*U) >= sum_a(p*U)", f"p:policy {SCORES}", let={"q": "project(p + U)"}
)
def _(proof: Derivation) -> None:
    length = proof.step("its squared length", "sum_a((q - p)^2) >= 0", using=proof.step("a square", "(q - p)^2 >= 0"))
    proof.conclude(length, cite("projection is nearest").at(U="p + U", p="p"))
