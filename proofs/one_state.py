"""NPG on one state, where Q is the reward up to a constant. Proposition 3.1 and Theorem C.1 start from here."""

from npgverify import Derivation, lemma

WEIGHTS = {"w": "exp(-eta*regret)", "Z": "sum_a(pi*w)", "good_mass": "sum_a(optimal*pi)"}
proof = Derivation("one-state", given="S == 1", let=WEIGHTS)

update = proof.step("the update", "pi[k+1]*Z == pi*w and Z > 0", using=lemma("one state's update"))
error = proof.step("the error", "gap == H*sum_a(pi*regret)", using=lemma("one state's gap"))
ahead = proof.step("the next value", "next(V_star) == V_star", using=lemma("one state's next value").at(W="V_star"))
rewards = proof.step("regret and reward", "regret == (1 - gamma)*V_star - reward", using=ahead)
largest_regret = proof.step("no regret is above 1", "regret <= 1", using=rewards)
