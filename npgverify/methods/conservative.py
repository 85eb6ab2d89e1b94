"""A share α of a step of policy iteration."""

from npgverify.methods.method import Method

METHOD = Method(
    "conservative-policy-iteration",
    "conservative policy iteration",
    update="(1 - alpha)*pi + alpha*greedy(Q)",
    params="alpha",
    assume=("0 <= alpha <= 1",),
    description="{title}",
)
