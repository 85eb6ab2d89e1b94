"""Gradient ascent on the policy table, from ρ, with a step that smoothness makes safe."""

from npgverify.methods.method import Method, Traits

SAFE_STEP = "(1 - gamma)^3/(2*A*gamma)"

METHOD = Method(
    "projected-gradient",
    "projected gradient",
    update="project(pi + eta_k*H*d*Q)",
    step=SAFE_STEP,
    in_words="π becomes the projection of π + η·H·d·Q on the simplex, with η = {formula}",
    kernel="projection",
    # States that are alike may be visited unequally, so they do not stay tied.
    traits=Traits(ignores_dummy_states=True),
)
