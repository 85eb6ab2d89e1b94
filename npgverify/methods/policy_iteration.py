"""Policy iteration, as the limit of NPG for a large step."""

from npgverify.language.vocabulary import GREEDY_POLICY
from npgverify.methods.method import Method, Traits

METHOD = Method(
    "policy-iteration",
    "policy iteration",
    update=GREEDY_POLICY,
    description="{title}",
    in_words="π is kept on the actions that maximise Q, and normalised",
    kernel="greedy",
    traits=Traits(ignores_dummy_states=True, keeps_symmetry=True, never_raises_a_gap=True, ends_quickly=True),
)
