"""A large step gives the update (3.4): an action's probability falls with how far its Q is below the best."""

from npgverify import Derivation, lemma

TERMS = {"best": "max_a(Q)", "Z": "sum_a(pi*exp(eta*Q))"}
policy_iteration_limit = proof = Derivation("policy-iteration-limit", "policy-iteration-limit", let=TERMS)

some = proof.step("some action is greedy", "greedy_mass > 0")
each = proof.step("keep the greedy actions", "pi*exp(eta*Q) >= if(Q == best, pi, 0)*exp(eta*best)")
normaliser = proof.step("in the normaliser", "Z >= greedy_mass*exp(eta*best)", using=each)
update = proof.step(
    "the update", "pi[k+1]*greedy_mass*exp(eta*best) <= pi*exp(eta*Q)", using=[normaliser, lemma("NPG update")]
)
proof.conclude(some, update)
