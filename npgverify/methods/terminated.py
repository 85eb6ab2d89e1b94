"""NPG for ⌈stop⌉ steps, then one step of policy iteration, whose policy is kept for ever."""

from npgverify.language.vocabulary import GREEDY_POLICY
from npgverify.methods.method import Method, Traits

KAPPA = "lambda/Delta*(log(A)/eta + H^2)"

METHOD = Method(
    "terminated",
    "NPG",
    update=f"if(k < STOP, softmax(log(pi) + eta_k*Q), if(k == STOP, {GREEDY_POLICY}, pi))",
    step="eta",
    stop=KAPPA,
    description="NPG with step {formula}, stopped at {stop}",
    in_words="π ∝ π·exp(ηQ), with η = {formula}; after the stop, the greedy policy",
    kernel="terminated",
    traits=Traits(ignores_dummy_states=True, keeps_symmetry=True, never_raises_a_gap=True),
)
