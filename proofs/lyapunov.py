"""The Lyapunov chain of Appendix C. It is valid, and both Theorem C.1 and its repair use it."""

from npgverify import Derivation

WEIGHTS = {"w": "exp(-eta*regret)", "Z": "sum_a(pi*w)", "good_mass": "sum_a(optimal*pi)"}
lyapunov = proof = Derivation("lyapunov-step", given="S == 1", let=WEIGHTS, steps=6)

update = proof.step("the next error", "gap[k+1] == H*sum_a(pi*w*regret)/Z", expect="proved")
proof.step("a bad action loses at least Δ", "w*regret <= exp(-eta*Delta)*regret", expect="proved")
bound = proof.step("sum over actions", "H*sum_a(pi*w*regret)/Z <= H*exp(-eta*Delta)*sum_a(pi*regret)/Z")
fold = proof.step("the present error", "== gap*exp(-eta*Delta)/Z", expect="proved")
chain = proof.chain("one step", update, bound, fold)
normaliser = proof.step("keep the optimal actions", "Z >= good_mass > 0")
proof.step("contraction", "gap[k+1] <= gap*exp(-eta*Delta)/good_mass", using=[chain, normaliser])
