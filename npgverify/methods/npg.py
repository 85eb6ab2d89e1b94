"""Natural policy gradient on a softmax policy, with a step that is any formula."""

from npgverify.methods.method import Method, Traits

METHOD = Method(
    "npg",
    "NPG",
    update="softmax(log(pi) + eta_k*Q)",
    step="eta",
    in_words="π ∝ π·exp(ηQ), with η = {formula}",
    kernel="softmax",
    traits=Traits(ignores_dummy_states=True, keeps_symmetry=True, never_raises_a_gap=True, is_softmax=True),
)
