"""Gradient ascent on the policy table, for the value at a start distribution μ."""

from npgverify.methods.method import Method

METHOD = Method(
    "projected-policy-gradient",
    "projected policy gradient",
    update="project(pi + eta_k*H*d(pi, mu)*Q)",
    step="eta",
    params="mu:distribution",
    defaults={"mu": "rho"},
)
