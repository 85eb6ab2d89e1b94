"""NPG with an error in each Q."""

from npgverify.methods.method import Method

METHOD = Method(
    "inexact-npg",
    "inexact NPG",
    update="softmax(log(pi) + eta_k*(Q + err))",
    step="eta",
    params="err[k,s,a]",
)
