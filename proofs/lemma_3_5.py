"""Lemma 3.5, by the paper's proof in Appendix D. The first line of (D.1) lacks the factor H of Lemma 3.2."""

from lemma_3_1 import lemma_3_1
from lemma_3_2 import lemma_3_2

from npgverify import Derivation, lemma

GREEDY = {
    "greedy": "if(Q == max_a(Q), 1, 0)",
    "greedy_mass": "sum_a(greedy*pi)",
    "pi_greedy": "greedy*pi/greedy_mass",
    "Adv_greedy": "greedy_state_gap - regret - gamma*next(greedy_state_gap)",
    "distance": "abs(pi[k+1] - pi_greedy)",
}
lemma_3_5 = proof = Derivation("lemma-3.5", "lemma-3.5", let=GREEDY, steps=2)

# The first line is printed as an equation. The proof needs only this half of it, which is the half that fails.
first = proof.step(
    "(D.1), first line",
    "abs(gap[k+1] - greedy_gap) <= abs(sum_s(d[k+1]*sum_a(pi[k+1]*Adv_greedy)))",
    using=lemma_3_2,
    expect="refuted",
)
worst = proof.step("(D.1), second line", "<= max_s(abs(sum_a(pi[k+1]*Adv_greedy)))", expect="checked")
centred = proof.step("(D.1) (a)", "<= max_s(abs(sum_a((pi[k+1] - pi_greedy)*Adv_greedy)))", expect="checked")
ranges = proof.step("(D.1) (b)", "<= A*H*max_s(max_a(distance))", using=lemma_3_1, expect="checked")
d1 = proof.chain("(D.1)", first, worst, centred, ranges, expect="refuted")

d2 = proof.step("(D.2)", "distance <= exp(-L_k)/A", "greedy == 0", using=lemma("other actions shrink"))
printed = proof.step(
    "the display before (D.3), as printed",
    "pi[k+1] >= pi_greedy/(1 + pi_greedy*exp(-L_k))",
    "greedy == 1",
    expect="checked",
)
# (D.3) uses a factor 1/A that the printed display has dropped. It is true with it.
kept = proof.step(
    "the same, keeping 1/A", "pi[k+1] >= pi_greedy/(1 + pi_greedy*exp(-L_k)/A)", "greedy == 1", expect="checked"
)
below = proof.step("greedy actions stay below (3.4)", "pi[k+1] <= pi_greedy", "greedy == 1", expect="checked")
algebra = proof.scalar(
    "the algebra of (D.3)", "x u", "x - A*x/(A + x*u) == x^2*u/(A + x*u) <= x^2*u/A <= u/A", ["0 <= x <= 1", "u > 0"]
)
d3 = proof.step("(D.3)", "distance <= exp(-L_k)/A", "greedy == 1", using=[kept, below, algebra], expect="checked")
proof.conclude(d1, d2, d3, expect="refuted")
