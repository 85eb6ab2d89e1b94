"""NPG with the least step that leaves the other actions at most exp(-L_k)/A times the greedy ones' probability."""

from npgverify.methods.method import Method, Traits

LEAD = "min_a(if(greedy(Q) > 0, H, max_a(Q) - Q))"
"""No Q is more than H below another, so the greedy actions do not count."""

METHOD = Method(
    "adaptive",
    "NPG",
    update="softmax(log(pi) + eta_k*Q)",
    step="L",
    option="adaptive",
    # Where every action is greedy, nothing is asked of the step.
    step_taken=(f"MULTIPLE*max_s(max_a(if(greedy(Q) > 0 and min_a(greedy(Q)) == 0, (FORMULA + log(A/pi))/{LEAD}, 0)))"),
    description="NPG with {times}the least adaptive step for L_k = {formula}",
    in_words=(
        "π ∝ π·exp(ηQ), with η = {times}the largest (L_k + log(A/π))/lead over greedy actions, "
        "where lead is how far their Q is above the next best"
    ),
    kernel="adaptive",
    traits=Traits(
        ignores_dummy_states=True, keeps_symmetry=True, never_raises_a_gap=True, is_softmax=True, ends_quickly=True
    ),
)
