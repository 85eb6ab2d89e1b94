"""Bellman updates from the first policy's value. The gap is that of the value estimate."""

from npgverify.methods.method import Method, Traits

METHOD = Method(
    "value-iteration",
    "value iteration",
    update=None,
    description="{title}",
    in_words="V becomes max_a(reward + gamma*next(V))",
    kernel="backup",
    traits=Traits(ignores_dummy_states=True, keeps_symmetry=True),
)
