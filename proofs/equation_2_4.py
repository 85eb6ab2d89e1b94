"""Equation (2.4). With +B the objective is convex, so its maximum is at a vertex."""

from npgverify import Derivation

equation_2_4 = Derivation("equation-2.4", "equation-2.4", steps=2)
equation_2_4.conclude(expect="refuted")
