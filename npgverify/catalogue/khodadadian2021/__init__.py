"""The statements of Khodadadian, Jhunjhunwala, Varma and Maguluri, "On the Linear convergence of Natural Policy
Gradient Algorithm" (2021 preprint), and their repairs."""

from npgverify.catalogue.entry import Paper
from npgverify.catalogue.khodadadian2021 import adaptive_step, basics, cases, constant_step, shared, superlinear

PAPER = Paper(
    "khodadadian-2021",
    'Khodadadian, Jhunjhunwala, Varma and Maguluri, "On the Linear convergence of Natural Policy Gradient Algorithm" '
    "(2021 preprint)",
    [entry for section in (basics, constant_step, adaptive_step, superlinear) for entry in section.ENTRIES],
    cases.every_case,
    cases.quick_cases,
    shared.DEFAULTS,
)
