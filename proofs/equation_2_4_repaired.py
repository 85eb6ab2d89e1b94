"""Equation (2.4) with -H·B for +B. The problem splits by state, and there the next iterate beats every policy."""

from npgverify import Claim, Derivation, lemma


def divergence(policy):
    return f"if({policy} > 0, {policy}*log({policy}/pi), 0)"


def local(policy):
    """The objective is H·d(s) times this, summed over states."""
    return f"sum_a(eta*{policy}*Adv - {divergence(policy)})"


TERMS = {"Z": "sum_a(pi*exp(eta*Q))", "slope": "eta*Q - log(Z)"}
best_response = proof = Derivation(
    "mirror-step", Claim(f"{local('q')} <= {local('pi[k+1]')}", params="q:policy"), let=TERMS
)

logs = proof.step("the update in logarithms", "log(pi[k+1]/pi) == slope", using=lemma("NPG in logarithms"))
own = proof.step("the next iterate's divergence", f"{divergence('pi[k+1]')} == pi[k+1]*slope", using=logs)
ratio = proof.step("another policy's ratio", "log(q/pi) == log(q/pi[k+1]) + slope", "q > 0", using=logs)
gibbs = proof.step(
    "log x ≥ 1 - 1/x",
    "q*log(q/pi) >= q*slope + q - pi[k+1]",
    "q > 0",
    using=[ratio, lemma("log sum").at(x="q", y="pi[k+1]")],
)
other = proof.step("its divergence", f"{divergence('q')} >= q*slope + q - pi[k+1]", using=gibbs)
added = proof.step("add over actions", f"sum_a({divergence('q')}) >= sum_a(q*slope + q - pi[k+1])", using=other)
upper = proof.step("the objective is bounded", f"{local('q')} <= log(Z) - eta*V", using=added)
attained = proof.step("the next iterate attains that", f"== {local('pi[k+1]')}", using=own)
proof.conclude(upper, attained)

equation_2_4_repaired = proof = Derivation("equation-2.4-repaired", "equation-2.4-repaired")

policy = proof.step("the rival is a policy", "mix >= 0 and sum_a(mix) == 1")
each_state = proof.step(
    "at each state", f"{local('mix')} <= {local('pi[k+1]')}", using=[policy, best_response.at(q="mix")]
)
proof.conclude(each_state)
