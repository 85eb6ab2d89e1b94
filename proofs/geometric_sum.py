"""The sum behind β(k), from Appendix D. It is valid in all three cases."""

from npgverify import Derivation

SUM = {"total": "sum(i, 0, k - 1, gamma^i*exp(-L*(k - 1 - i)))"}
geometric_sum = proof = Derivation("geometric-sum", "geometric-sum", let=SUM)

closed = proof.step("closed form", "(gamma - exp(-L))*total == gamma^k - exp(-L*k)", induction=0, expect="proved")
above = proof.step(
    "L + log γ > 0", "total <= gamma^k/(gamma - exp(-L))", "L > -log(gamma)", using=closed, expect="proved"
)
below = proof.step(
    "L + log γ < 0", "total <= exp(-L*k)/(exp(-L) - gamma)", "L < -log(gamma)", using=closed, expect="proved"
)
equal = proof.step("L + log γ = 0", "total == k*exp(L)*exp(-L*k)", "L == -log(gamma)", induction=0, expect="proved")
proof.conclude(above, below, equal, expect="proved")
