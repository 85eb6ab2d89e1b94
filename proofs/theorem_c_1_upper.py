"""The upper bounds of Theorem C.1, by the paper's proof. The two displays that use C/k are false."""

from lemma_a_2 import lemma_a_2
from lyapunov import least_loss, lyapunov
from one_state import WEIGHTS

from npgverify import Derivation

theorem_c_1_upper = proof = Derivation("theorem-c.1-upper", "theorem-c.1-upper", let=WEIGHTS, steps=100)

quoted = proof.step("by Lemma A.2", "C/k >= gap", "k >= 1", using=lemma_a_2, expect="refuted")
least_loss = proof.step("a bad action loses at least Δ", "gap >= H*Delta*(1 - good_mass)", using=least_loss)
mass = proof.step(
    "mass of the optimal actions",
    "good_mass >= 1 - C*(1 - gamma)/(k*Delta)",
    "k >= 1",
    using=[quoted, least_loss],
    expect="refuted",
)
threshold = proof.scalar(
    "κ_b is where that reaches exp(-ηΔλ)",
    "",
    "1 - C*(1 - gamma)/(k*Delta) >= exp(-eta*Delta*lambda)",
    ["lambda > 0", "k >= kappa_b"],
)
rate = proof.step(
    "one step after κ_b",
    "gap[k+1] <= exp(-eta*Delta*(1 - lambda))*gap",
    "k >= kappa_b",
    using=[lyapunov, mass, threshold],
    expect="refuted",
)
proof.conclude(rate, expect="refuted")
