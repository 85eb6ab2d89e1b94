"""Proposition 3.1 and bound (a) of Theorem C.1, by the paper's proof in Appendix C. The proof is valid.

On one state, `regret` is r* - r(a), so exp(ηK·r(a)) is exp(-ηK·regret) up to a factor that cancels.
"""

from npgverify import Derivation

WEIGHTS = {"w": "exp(-eta*k*regret)", "Z": "sum_a(w)"}
proposition_3_1 = proof = Derivation("proposition-3.1", "proposition-3.1", let=WEIGHTS)

closed_form = proof.step("closed form of the iterate", "pi == w/Z", induction=0, expect="proved")
error = proof.step("the error", "gap == H*sum_a(regret*w)/Z", using=closed_form, expect="proved")
second_best = proof.step("keep a second-best action", "sum_a(regret*w) >= Delta*exp(-eta*k*Delta)")
proof.step("no weight is above 1", "w <= 1", expect="proved")
normaliser = proof.step("so their sum is at most A", "0 < Z <= A")
quotient = proof.scalar(
    "divide", "x y", "H*x/y >= H*Delta/A*exp(-eta*Delta*k)", ["x >= Delta*exp(-eta*k*Delta)", "0 < y <= A"]
)
proof.conclude(error, second_best, normaliser, quotient.at(x="sum_a(regret*w)", y="Z"))

theorem_c_1_lower = Derivation("theorem-c.1-lower", "theorem-c.1-lower")
theorem_c_1_lower.conclude(proposition_3_1)
