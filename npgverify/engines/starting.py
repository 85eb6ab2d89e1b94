"""Setting a run up: the reduced model that an algorithm's traits allow, and the kind of run that it needs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq

from npgverify.engines.balls import BallRun, KernelRun
from npgverify.engines.enclosing import EnclosingRun
from npgverify.engines.formula_balls import FormulaRun
from npgverify.engines.reduction import Reduced
from npgverify.errors import InputError
from npgverify.evaluation.table import Values
from npgverify.mdp.model import MDP
from npgverify.mdp.optimum import Policy, optimum, read_policy, uniform_policy
from npgverify.methods.algorithm import Algorithm


class Setup(NamedTuple):
    model: Reduced
    algorithm: Algorithm
    values: Values
    policy: Policy | None

    def ball_run(self, bits: int, *, enclose: bool = False) -> BallRun:
        """With `enclose`, a method that allows it goes on past a step that cannot be followed."""
        traits = self.algorithm.traits
        if not self.algorithm.kernel:
            return FormulaRun(self.model, self.algorithm, self.values, bits, self.policy)
        if enclose and traits.never_raises_a_gap and traits.is_softmax:
            return EnclosingRun(self.model, self.algorithm, self.values, bits)
        return KernelRun(self.model, self.algorithm, self.values, bits)


def set_up(
    mdp: MDP,
    algorithm: Algorithm,
    values: Values,
    policy: Policy | None,
    regrets: Sequence[Sequence[fmpq]] | None = None,
) -> Setup:
    """`regrets` stand in for those of the exact optimum."""
    traits = algorithm.traits
    # A kernel finds its first policy in the model's moves. A run by formula holds its own.
    first = policy if algorithm.kernel else None

    def reduced() -> Reduced:
        return Reduced(
            mdp,
            regrets or optimum(mdp).regrets,
            first or uniform_policy(mdp),
            merge=traits.keeps_symmetry,
            drop=traits.ignores_dummy_states,
        )

    if first or regrets:
        return Setup(reduced(), algorithm, values, policy)
    key = "reduced", traits.keeps_symmetry, traits.ignores_dummy_states
    if key not in mdp.cache:
        mdp.cache[key] = reduced()
    return Setup(mdp.cache[key], algorithm, values, policy)


def read_first_policy(mdp: MDP, algorithm: Algorithm, policy: object) -> Policy | None:
    """A first policy that is given as a table. Only an update formula may start from one with zeros."""
    if policy is None:
        return None
    if algorithm.first:
        raise InputError("Give the first policy once: as a table with policy=, or as a formula with first=.")
    return read_policy(mdp, policy, full_support=bool(algorithm.kernel))
