"""Lemma A.1, by the paper's proof. It is valid, except that (A.1) comes from optimality and not from monotonicity."""

from monotonicity import monotonicity

from npgverify import Derivation

lemma_a_1 = proof = Derivation("lemma-a.1", "lemma-a.1")

values = proof.step("V rises", "V <= V[k+1]", using=monotonicity)
unfold = proof.step("definition of Q", "Q == reward + gamma*next(V)")
rise = proof.step("V rises at the next state", "<= reward + gamma*next(V[k+1])", using=values)
fold = proof.step("definition of Q again", "== Q[k+1]")
action_values = proof.chain("Q rises", unfold, rise, fold)
below_optimum = proof.step("(A.1)", "Q <= Q_star")
proof.conclude(values, action_values, below_optimum)
