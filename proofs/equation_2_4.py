"""Equation (2.4), and its repair. With +B the objective is convex, so its maximum is at a vertex."""

from npgverify import Derivation

equation_2_4 = Derivation("equation-2.4", "equation-2.4", steps=2)
equation_2_4.conclude(expect="refuted")

equation_2_4_repaired = proof = Derivation("equation-2.4-repaired", "equation-2.4-repaired", steps=2)


def local(policy):
    """With -H·B the objective is H·d(s) times this, summed over states."""
    return f"sum_a(eta*{policy}*Adv - {policy}*log({policy}/pi))"


proof.scalar("log x ≤ x - 1, which gives Gibbs' inequality", "x y", "x*log(y/x) <= y - x", ["x > 0", "y > 0"])
each_state = proof.step("at each state", f"{local('mix')} <= {local('pi[k+1]')}", "t < 1", cite="Gibbs' inequality")
proof.conclude(each_state, gap="weight each state by H·d and add; t = 1 follows by continuity")
