"""Proposition 3.1 and bound (a) of Theorem C.1, by the paper's proof in Appendix C. The proof is valid.

On one state, `regret` is r* - r(a), so exp(ηK·r(a)) is exp(-ηK·regret) up to a factor that cancels.
"""

from one_state import error

from npgverify import Derivation, lemma

WEIGHTS = {"w": "exp(-eta*k*regret)", "Z": "sum_a(w)"}
proposition_3_1 = proof = Derivation("proposition-3.1", "proposition-3.1", let=WEIGHTS)

closed_form = proof.step("closed form of the iterate", "pi*Z == w", using=lemma("one state's iterates"))
weighted = proof.step("the error", "gap*Z == H*sum_a(regret*w)", using=[error, closed_form])
term = proof.step(
    "one term of the sum",
    "sum_a(regret*w) >= Delta*exp(-eta*k*Delta)",
    "regret == Delta",
    using=proof.step("no term is negative", "sum_a(regret*w) >= regret*w"),
)
second_best = proof.step(
    "keep a second-best action",
    "sum_a(regret*w) >= Delta*exp(-eta*k*Delta)",
    using=[term, lemma("least regret is attained")],
)
small = proof.step("no weight is above 1", "w <= 1")
normaliser = proof.step(
    "so their sum is at most A", "gap*Z <= gap*A", using=proof.step("add them", "Z <= A", using=small)
)
proof.conclude(weighted, second_best, normaliser)

theorem_c_1_lower = Derivation("theorem-c.1-lower", "theorem-c.1-lower")
theorem_c_1_lower.conclude(proposition_3_1)
