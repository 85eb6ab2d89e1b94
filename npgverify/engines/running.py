"""`run` and `stream`: one interface over the three engines."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from npgverify import limits
from npgverify.engines.algorithms import Algorithm, choose
from npgverify.engines.iterate import Iterate
from npgverify.engines.precise import precise_iterates
from npgverify.engines.reduction import Reduced
from npgverify.engines.setting import reduce, report_unused, split_values
from npgverify.engines.trajectory import Trajectory
from npgverify.errors import InputError, LimitError, Undecided, notify, quote
from npgverify.language.formula import Formula
from npgverify.language.readings import require_clear_states
from npgverify.language.tree import free_names
from npgverify.language.vocabulary import in_primitives, require_known, resolve
from npgverify.mdp.approximate import approximate_optimum
from npgverify.mdp.linear import Effort
from npgverify.mdp.loading import load
from npgverify.mdp.model import MDP
from npgverify.mdp.optimum import optimum, read_policy, uniform_policy
from npgverify.progress import tracked
from npgverify.rationals import to_flint

ENGINES = ("float", "mp", "ball")
_FLOAT_DIGITS = 15
_EXACT_EFFORT_FOR_FLOATS = 10


def stream(
    mdp: Any,
    steps: int,
    *,
    gamma: Any = None,
    engine: str = "float",
    digits: int = 30,
    step: Formula = None,
    adaptive: Formula = None,
    algorithm: Algorithm | None = None,
    parameters: Mapping[str, Any] | None = None,
    policy: Any = None,
) -> Iterator[Iterate]:
    """Yield the iterates k = 0 … `steps`, keeping none.

    `mdp` is anything that `load` takes. Give one of `step` (η_k), `adaptive` (L_k) and `algorithm`; the default is
    the constant step `eta`, which is 1 unless `parameters` says otherwise. `policy[s][a]` is the first policy. An
    engine that cannot go on raises `Undecided`.
    """
    steps, digits = (
        limits.whole_number(steps, "steps", 0, limits.STEPS),
        limits.whole_number(digits, "digits", 1, limits.DIGITS),
    )
    if engine not in ENGINES:
        raise InputError(f"Unknown engine {quote(engine)}. Choose from {', '.join(ENGINES)}.")
    values, formulas = split_values(parameters)
    chosen = choose(step, adaptive, method=algorithm).substituted(resolve(formulas))
    report_unused(values, set().union(*map(free_names, chosen.formulas)))
    values = {"eta": Fraction(1)} | values
    for node in chosen.formulas:
        require_known(node, values, "Give a parameter its value with --set or parameters=.")
    chosen.require_runnable()
    for node in chosen.formulas:
        require_clear_states(in_primitives(node))
    mdp = load(mdp, gamma)
    merge = chosen.kind != "projected-gradient"  # its update depends on how often a state is visited
    model = _reduce_for_floats(mdp, policy, merge=merge) if engine == "float" else reduce(mdp, policy, merge=merge)
    if engine == "float" and model.size:
        from npgverify.engines.floats import float_iterates

        return float_iterates(model, chosen, values, steps)
    return precise_iterates(model, chosen, values, steps, digits, mp=engine != "ball")


def run(
    mdp: Any,
    steps: int,
    *,
    gamma: Any = None,
    engine: str = "float",
    digits: int = 30,
    step: Formula = None,
    adaptive: Formula = None,
    algorithm: Algorithm | None = None,
    parameters: Mapping[str, Any] | None = None,
    policy: Any = None,
) -> Trajectory:
    """Run as `stream` does, and keep the gaps. If the engine stops early, `Undecided.trajectory` has those so far.

    >>> from npgverify.mdp.families import bandit
    >>> run(bandit(), 10_000, engine="ball", digits=20).to_json()["gap"][-1]
    '1.1354838653147360985e-4342'
    """
    chosen = choose(step, adaptive, method=algorithm)
    iterates = stream(
        mdp, steps, gamma=gamma, engine=engine, digits=digits, algorithm=chosen, parameters=parameters, policy=policy
    )
    trajectory = Trajectory(engine, _FLOAT_DIGITS if engine == "float" else digits, str(chosen))
    try:
        for iterate in tracked(iterates, steps + 1, "Running"):
            trajectory.append(iterate)
    except Undecided as stop:
        raise Undecided(str(stop), trajectory) from None
    return trajectory


def _reduce_for_floats(mdp: MDP, policy: Any, *, merge: bool) -> Reduced:
    """With the exact optimum if it comes cheaply enough, and else with the float one."""
    if "float regrets" not in mdp.cache:
        try:
            optimum(mdp, Effort(_EXACT_EFFORT_FOR_FLOATS))
        except LimitError:
            _, regrets, unit = approximate_optimum(mdp)
            mdp.cache["float regrets"] = [[to_flint(Fraction(g) * unit) for g in row] for row in regrets.tolist()]
    if "optimum" in mdp.cache:
        return reduce(mdp, policy, merge=merge)
    notify(
        "The model is too large to solve exactly here. Its optimum was found in floats, and near ties count as ties."
    )
    first = uniform_policy(mdp) if policy is None else read_policy(mdp, policy)
    return Reduced(mdp, mdp.cache["float regrets"], first, merge=merge)
