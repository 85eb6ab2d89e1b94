"""NPG on the objective with an entropy bonus at the temperature τ."""

from npgverify.methods.method import Method

METHOD = Method(
    "entropy-regularised-npg",
    "entropy-regularised NPG",
    update="softmax((1 - eta_k*tau*H)*log(pi) + eta_k*H*soft_Q(pi, tau))",
    step="eta",
    params="tau",
    assume=("tau >= 0",),
)
