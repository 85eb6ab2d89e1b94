"""Gradient ascent on the logits, for the value at a start distribution μ."""

from npgverify.methods.method import Method

METHOD = Method(
    "softmax-policy-gradient",
    "softmax policy gradient",
    update="softmax(log(pi) + eta_k*H*d(pi, mu)*pi*Adv)",
    step="eta",
    params="mu:distribution",
    defaults={"mu": "rho"},
)
