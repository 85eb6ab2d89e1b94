"""The norm that weights each state by ρ, and the operator norms that it induces."""

from npgverify.derivation.derivation import Derivation
from npgverify.derivation.library.shelf import lemma
from npgverify.derivation.tactics.facts import generalised
from npgverify.derivation.tactics.prover import Prover, summed
from npgverify.kernel import rules
from npgverify.kernel.algebra import minus, times
from npgverify.kernel.binders import STATES, actions, for_all, total
from npgverify.kernel.logic import TRUE, at_least, equal
from npgverify.kernel.meaning import Meaning
from npgverify.kernel.reading import A, S, read
from npgverify.kernel.terms import STATE, Term, variable
from npgverify.language.parser import parse_definition

FULL_SUPPORT = "rho > 0"
RATIO = {"ratio": "max_s(mu/rho)"}
_NEXT = variable("@next", STATE)
_DIFFERENCE = "sum_a(p*(P - sum_a(q*P)))"
_DISTANCE = f"max_n(sum_s(rho*abs({_DIFFERENCE}))/rho_next)"


@lemma(
    "change of measure",
    "sum_s(mu*W) <= ratio*sum_s(rho*W)",
    "mu:distribution W[s]",
    let=RATIO,
    assume=[FULL_SUPPORT, "W >= 0"],
)
def _(proof: Derivation) -> None:
    each = proof.step("at each state", "mu <= ratio*rho", using=proof.step("the largest ratio", "mu/rho <= ratio"))
    proof.conclude(each)


@lemma("mismatch is at least 1", "ratio >= 1", "mu:distribution", let=RATIO, assume=FULL_SUPPORT, when="ratio")
def _(proof: Derivation) -> None:
    each = proof.step("at each state", "mu <= ratio*rho", using=proof.step("the largest ratio", "mu/rho <= ratio"))
    proof.conclude(proof.step("add them", "sum_s(mu) <= ratio*sum_s(rho)", using=each))


@lemma(
    "mismatch of two distributions",
    "mismatch(mu, nu) >= 1",
    "mu:distribution nu:distribution",
    let={"largest": "max_s(if(nu == 0, 0, mu/nu))", "stray": "if(nu == 0, mu, 0)"},
    when="largest",
)
def _(proof: Derivation) -> None:
    finite = "max_s(stray) <= 0"
    none = proof.step("no mass strays", "stray <= 0", finite)
    within = proof.step("so it is finite", "nu > 0 or mu == 0", finite, using=none)
    term = proof.step(
        "each ratio", "mu <= largest*nu", "nu > 0", using=proof.step("divide", "mu/nu <= largest", "nu > 0")
    )
    each = proof.step("at each state", "mu <= largest*nu", finite, using=[within, term])
    added = proof.step("add them", "sum_s(mu) <= largest*sum_s(nu)", finite, using=each)
    proof.conclude(added, proof.step("that is the mismatch", "mismatch(mu, nu) == largest", finite, using=within))


def _by_next_state(prover: Prover, meaning: Meaning) -> Prover:
    """The sum over next states is moved outside. The claim language has no name for it, so these steps are terms."""

    def term(text: str, *, at: Term = S) -> Term:
        return read(meaning.written_out(parse_definition(text)), meaning.place._replace(s=at, n=_NEXT)).value

    weight = term("W", at=_NEXT)
    moved = []
    for policy in "pq":
        inner = rules.swap(A, actions(S), _NEXT, STATES, times(term(f"{policy}*P"), weight))
        at_each_state = generalised([inner], S, STATES, inner.conclusion, TRUE)
        inflow = times(term(f"rho*sum_a({policy}*P)"), weight)
        by_state = total(S, STATES, total(_NEXT, STATES, inflow))
        weighted = prover.citing(at_each_state).show(equal(term(f"sum_s(rho*sum_a({policy}*next(W)))"), by_state))
        moved += [weighted, rules.swap(S, STATES, _NEXT, STATES, inflow)]
    net = term("sum_s(rho*sum_a((q - p)*P))")
    size = term(f"sum_s(rho*abs({_DIFFERENCE}))")
    allowed = term(f"{_DISTANCE}*rho_next")
    each = prover.show(for_all(S, STATES, at_least(term(f"abs({_DIFFERENCE})"), term("sum_a((q - p)*P)"))))
    bounds = [
        prover.citing(each).show(at_least(size, net)),
        prover.show(at_least(term(_DISTANCE), term(f"sum_s(rho*abs({_DIFFERENCE}))/rho_next"))),
    ]
    within = prover.citing(*bounds).show(at_least(allowed, net))
    slack = times(minus(allowed, net), weight)
    everywhere = generalised([prover.citing(within).show(at_least(slack))], _NEXT, STATES, at_least(slack), TRUE)
    return prover.citing(*moved, summed(everywhere, _NEXT, STATES, slack))


lemma(
    "change of transitions",
    f"sum_s(rho*sum_a((q - p)*next(W))) <= {_DISTANCE}*sum_s(rho*W)",
    "p:policy q:policy W[s]",
    assume=[FULL_SUPPORT, "W >= 0"],
    hint=_by_next_state,
)
