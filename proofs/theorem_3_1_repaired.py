"""Theorem 3.1 with κ = λD/Δ follows from the exact rate. So does the printed one, whenever λC ≥ D."""

from exact_rate import exact_rate

from npgverify import Derivation

theorem_3_1_repaired = proof = Derivation(
    "theorem-3.1-repaired", "theorem-3.1-repaired", let={"C": "log(A)/eta + H^2"}, steps=600
)

exponents = proof.scalar(
    "compare the exponents, for any constant x with λx ≥ D",
    "x y",
    "eta*y - eta*Delta*k <= -(k - lambda*x/Delta)*(1 - 1/lambda)*eta*Delta",
    ["lambda > 1", "lambda*x >= y", "k >= lambda*x/Delta"],
)
proof.scalar("the printed C will do if η ≥ γ log A", "", "C >= D", "eta >= gamma*log(A)")
proof.scalar("or if λ ≥ H", "", "lambda*C >= D", "lambda >= H")
product = proof.scalar(
    "compare the bounds", "x u v w", "x <= H^2*exp(w)", ["x <= (1 - 1/A)*H^2*exp(u)*exp(v)", "u + v <= w"]
)
EXPONENT = "-(k - kappa)*(1 - 1/lambda)*eta*Delta"
at_rho = proof.step("a mean is at most the largest", "gap <= sup_gap <= H")
late = proof.step(
    "for K ≥ κ",
    f"sup_gap <= H^2*exp({EXPONENT})",
    "k >= kappa",
    using=[exact_rate, exponents.at(x="D", y="D"), product.at(x="sup_gap", u="eta*D", v="-eta*Delta*k", w=EXPONENT)],
)
early = proof.scalar("for K ≤ κ the bound exceeds H", "", f"H < H^2*exp({EXPONENT})", ["lambda > 1", "k <= kappa"])
proof.conclude(at_rho, late, early)
