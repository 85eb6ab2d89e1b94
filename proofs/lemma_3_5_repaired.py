"""Lemma 3.5 with H²/A for H: the next policy is that of (3.4), but for a share of at most θ."""

from npgverify import Derivation, lemma
from npgverify.language.vocabulary import GREEDY_POLICY

TERMS = {
    "tilde": GREEDY_POLICY,
    "theta": "exp(-L_k)/A",
    "is_best": "if(Q == max_a(Q), 1, 0)",
    "mass": "sum_a(is_best*pi)",
    "factor": "exp(eta_k*max_a(Q))/sum_a(pi*exp(eta_k*Q))",
}
lemma_3_5_repaired = proof = Derivation("lemma-3.5-repaired", "lemma-3.5-repaired", let=TERMS, steps=2)

shares = proof.step(
    "greedy actions share equally", "greedy(Q)*sum_a(is_best) == is_best", using=lemma("axiom: greedy").at(U="Q")
)
added = proof.step("their mass", "sum_a(pi*greedy(Q))*sum_a(is_best) == mass and mass > 0", using=shares)
kept = proof.step("π is kept on them", "tilde*sum_a(pi*greedy(Q)) == pi*greedy(Q)", using=added)
limit = proof.step("the policy (3.4)", "tilde*mass == is_best*pi", using=[kept, added, shares])
grows = proof.step(
    "greedy actions grow by one factor", "pi[k+1] == factor*pi", "Q == max_a(Q)", using=lemma("NPG update")
)
each = proof.step(
    "the others shrink by θ", "pi[k+1] <= factor*is_best*pi + theta*pi", using=[grows, lemma("other actions shrink")]
)
total = proof.step("add over actions", "sum_a(pi[k+1]) <= factor*mass + theta*sum_a(pi)", using=each)
share = proof.step("so the greedy ones get all but θ", "factor*mass >= 1 - theta", using=total)
same = proof.step("in the proportions of (3.4)", "pi[k+1] >= factor*is_best*pi", using=grows)
mixture = proof.step("the next policy is a mixture", "pi[k+1] >= (1 - theta)*tilde", using=[same, limit, share])
proof.scalar("the printed lemma holds when A ≥ H", "u", "H^2*u/A <= H*u", ["u > 0", "A >= H"])
proof.conclude(mixture, lemma("nearby policies").at(p="tilde", q="pi[k+1]", c="theta"), steps=8)
