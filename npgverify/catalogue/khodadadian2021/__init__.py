"""The statements of Khodadadian, Jhunjhunwala, Varma and Maguluri, "On the Linear convergence of Natural Policy
Gradient Algorithm" (2021 preprint), and their repairs."""

from npgverify.catalogue.entry import Paper
from npgverify.catalogue.khodadadian2021 import adaptive_step, basics, cases, constant_step, shared, superlinear

PAPER = Paper(
    "khodadadian-2021",
    'Khodadadian, Jhunjhunwala, Varma and Maguluri, "On the Linear convergence of Natural Policy Gradient Algorithm" '
    "(2021 preprint, arXiv:2105.01424)",
    [entry for section in (basics, constant_step, adaptive_step, superlinear) for entry in section.ENTRIES],
    cases.every_case,
    cases.quick_cases,
    shared.DEFAULTS,
    notation=(
        "NPG's update is π ∝ π·exp(ηQ), with the step η. H is 1/(1 − γ), A the number of actions, and Δ the least "
        "positive V* − Q*. The paper's constant is C = log(A)/η + H², and the one that works is D = H·log(A)/η + γH². "
        "κ = λC/Δ, for any λ > 1, is the step from which its linear rate starts, and κ_b is that for one state. B is "
        "the divergence of its mirror-descent step (2.4), and L_k the level of its adaptive step. L̃, b, c and a are "
        "constants of its super-linear bound."
    ),
    main_result="theorem-3.1",
)
