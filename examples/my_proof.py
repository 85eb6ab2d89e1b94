"""A bound on one state, with a slip in its proof. Run: npgverify prove examples/my_proof.py"""

from npgverify import Claim, Derivation

bound = Claim("gap <= H*exp(-eta*Delta*k)", given=["S == 1", "pi_min[0] == 1/A"])
proof = Derivation("my-bound", bound, let={"w": "exp(-eta*k*regret)"})

softmax = proof.step("softmax", "pi == w/sum_a(w)", induction=0)
error = proof.step("error", "gap == H*sum_a(regret*w)/sum_a(w)", using=softmax)
drop = proof.step("drop the normaliser", "<= H*sum_a(regret*w)")
largest = proof.step("keep the largest term", "<= H*exp(-eta*Delta*k)")
proof.conclude(proof.chain("together", error, drop, largest))
