"""The Lyapunov chain of Appendix C. It is valid, and both Theorem C.1 and its repair use it."""

from one_state import WEIGHTS, error, largest_regret, update

from npgverify import Derivation, lemma

lyapunov = proof = Derivation("lyapunov-step", given="S == 1", let=WEIGHTS, steps=6)

least = proof.step("a bad action's regret is at least Δ", "regret >= Delta*(1 - optimal)")
least_loss = proof.step(
    "the error from below",
    "gap >= H*Delta*(1 - good_mass)",
    using=[error, proof.step("their mean", "sum_a(pi*regret) >= Delta*(1 - good_mass)", using=least)],
)
most = proof.step("and at most 1", "regret <= 1 - optimal", using=largest_regret)
most_loss = proof.step(
    "the error from above",
    "gap <= H*(1 - good_mass)",
    using=[error, proof.step("that mean", "sum_a(pi*regret) <= 1 - good_mass", using=most)],
)
following = proof.step("the next error", "gap[k+1]*Z == H*sum_a(pi*w*regret)", using=[error.at(k="k + 1"), update])
loses = proof.step("a bad action loses at least Δ", "w*regret <= exp(-eta*Delta)*regret")
bound = proof.step("sum over actions", "H*sum_a(pi*w*regret) <= H*exp(-eta*Delta)*sum_a(pi*regret)", using=loses)
fold = proof.step("the present error", "== gap*exp(-eta*Delta)", using=error)
chain = proof.chain("one step", following, bound, fold)
weights = proof.step("an optimal action keeps its weight", "w >= optimal")
some = proof.step(
    "one of them is played",
    "good_mass > 0",
    "regret == 0",
    using=proof.step("a term of the sum", "good_mass >= optimal*pi"),
)
normaliser = proof.step(
    "keep the optimal actions", "Z >= good_mass > 0", using=[weights, some, lemma("some action is optimal")]
)
product = proof.step("together", "gap[k+1]*good_mass <= gap*exp(-eta*Delta)", using=[chain, normaliser])
proof.step("contraction", "gap[k+1] <= gap*exp(-eta*Delta)/good_mass", using=[product, normaliser])
