"""Values never fall, for any positive step. The repairs rest on this."""

from npgverify import Claim, Derivation

SOFT_VALUE = {"z": "log(sum_a(pi*exp(eta*Q)))/eta"}
claim = Claim("V <= z <= sum_a(pi[k+1]*Q) <= V[k+1] <= V_star", let=SOFT_VALUE)
monotonicity = proof = Derivation("monotonicity", claim, steps=3)

jensen = proof.step("soft value", "V <= z", cite="Jensen's inequality")
update = proof.step("the update in logarithms", "pi[k+1] == pi*exp(eta*Q)/sum_a(pi*exp(eta*Q))", expect="proved")
gibbs = proof.step(
    "z is the new mean less a divergence", "z <= sum_a(pi[k+1]*Q)", using=update, cite="Gibbs' inequality"
)
proof.scalar("the operator is monotone", "r x y", "r + gamma*x <= r + gamma*y", "x <= y")
iterated = proof.step("iterate it", "sum_a(pi[k+1]*Q) <= V[k+1]")
optimal = proof.step("optimality", "V[k+1] <= V_star", expect="proved")
proof.conclude(jensen, gibbs, iterated, optimal)
