"""Lemma 3.5 with H²/A for H: the next policy is that of (3.4), but for a share of at most θ."""

from adaptive_rate import shrinks
from lemma_3_1 import lemma_3_1
from lemma_3_2 import lemma_3_2

from npgverify import Derivation

TERMS = {
    "stray": "max_s(sum_a(if(Q < max_a(Q), pi[k+1], 0)))",
    "mean_advantage": "max_s(abs(sum_a(pi[k+1]*(greedy_state_gap - regret - gamma*next(greedy_state_gap)))))",
}
lemma_3_5_repaired = proof = Derivation("lemma-3.5-repaired", "lemma-3.5-repaired", let=TERMS, steps=2)

difference = proof.step(
    "Lemma 3.2, with its factor H", "abs(state_gap[k+1] - greedy_state_gap) <= H*mean_advantage", using=lemma_3_2
)
mixture = proof.step("only the stray share counts", "mean_advantage <= H*stray", using=lemma_3_1)
share = proof.step("the stray share", "stray <= exp(-L_k)/A", using=shrinks)
product = proof.scalar("multiply", "x y z u", "x <= H^2*u/A", ["x <= H*y", "y <= H*z", "z <= u/A"])
proof.scalar("the printed lemma holds when A ≥ H", "u", "H^2*u/A <= H*u", ["u > 0", "A >= H"])
values = {"x": "abs(state_gap[k+1] - greedy_state_gap)", "y": "mean_advantage", "z": "stray", "u": "exp(-L_k)"}
proof.conclude(difference, mixture, share, product.at(**values), steps=8)
