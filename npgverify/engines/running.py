"""`run` and `stream`: one interface over the three engines."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq

from npgverify import limits
from npgverify.arithmetic.balls import Unsettled
from npgverify.arithmetic.decimals import readable
from npgverify.engines.iterate import Iterate
from npgverify.engines.logs import USE_BALLS
from npgverify.engines.precise import precise_iterates
from npgverify.engines.setting import named, read_rule, report_unused, split_values, written_out
from npgverify.engines.starting import Setup, read_first_policy, set_up
from npgverify.engines.trajectory import Trajectory
from npgverify.errors import InputError, LimitError, Undecided, notify, quote
from npgverify.evaluation.table import Table
from npgverify.language.declarations import read_parameters
from npgverify.language.expansion import in_primitives
from npgverify.language.formula import Formula
from npgverify.language.printer import to_text
from npgverify.language.readings import require_clear_calls, require_clear_states
from npgverify.language.tokens import GREEK
from npgverify.language.tree import Node, free_names
from npgverify.language.vocabulary import require_known
from npgverify.mdp.approximate import approximate_optimum
from npgverify.mdp.linear import Effort
from npgverify.mdp.loading import load
from npgverify.mdp.model import MDP
from npgverify.mdp.optimum import optimum
from npgverify.methods.algorithm import Algorithm
from npgverify.methods.choosing import choose
from npgverify.progress import tracked
from npgverify.rationals import to_flint

ENGINES = ("float", "mp", "ball")
_FLOAT_DIGITS = 15
_EXACT_EFFORT_FOR_FLOATS = 10
"""Roughly in seconds. A run in floats should not wait longer for the exact optimum."""


class _Ready(NamedTuple):
    written: Algorithm
    rule: Algorithm
    """With its definitions written out."""
    numbers: dict[str, Fraction]
    formulas: dict[str, Node]
    tables: dict[str, Table]


def stream(
    mdp: object,
    steps: int,
    *,
    gamma: object = None,
    engine: str = "float",
    digits: int = 30,
    step: Formula | None = None,
    adaptive: Formula | None = None,
    algorithm: Algorithm | str | None = None,
    parameters: Mapping[str, object] | None = None,
    policy: object = None,
    update: Formula | None = None,
    first: Formula | None = None,
    params: object = (),
) -> Iterator[Iterate]:
    """Yield the iterates k = 0 … `steps`, keeping none. The arguments are those of `run`."""
    chosen = choose(step, adaptive, method=algorithm, update=update, first=first)
    return _iterates(mdp, gamma, steps, engine, digits, _with_values(chosen, parameters, params), policy)[1]


def _iterates(
    mdp: object, gamma: object, steps: int, engine: str, digits: int, ready: _Ready, policy: object
) -> tuple[MDP, Iterator[Iterate]]:
    steps = limits.whole_number(steps, "steps", 0, limits.STEPS)
    digits = limits.whole_number(digits, "digits", 1, limits.DIGITS)
    if engine not in ENGINES:
        raise InputError(f"Unknown engine {quote(engine)}. Choose from {', '.join(ENGINES)}.")
    model = load(mdp, gamma)
    values = ready.numbers | {name: table.fitted_to(model) for name, table in ready.tables.items()}
    regrets = _regrets_for_floats(model) if engine == "float" else None
    setup = set_up(model, ready.rule, values, read_first_policy(model, ready.rule, policy), regrets)
    if engine == "float" and any(map(any, setup.model.regrets)):
        return model, _float_iterates(setup, steps)
    return model, precise_iterates(setup, steps, digits, mp=engine != "ball")


def run(
    mdp: object,
    steps: int,
    *,
    gamma: object = None,
    engine: str = "float",
    digits: int = 30,
    step: Formula | None = None,
    adaptive: Formula | None = None,
    algorithm: Algorithm | str | None = None,
    parameters: Mapping[str, object] | None = None,
    policy: object = None,
    update: Formula | None = None,
    first: Formula | None = None,
    params: object = (),
) -> Trajectory:
    """Run one algorithm on one model, and keep the gaps. The default is NPG with the constant step `eta` = 1.

    Args:
        mdp: Anything that `load` takes.
        steps: The last k.
        gamma: Supplies or overrides the model's discount.
        engine: "float", "mp" or "ball".
        digits: How many are correct, in mpmath and in balls.
        step: η_k, as a formula.
        adaptive: The level L_k of the adaptive step.
        algorithm: An `Algorithm`, or a method's name.
        parameters: A number, a formula or nested lists for each parameter.
        policy: The first policy as a table: `policy[s][a]` is the probability of a column, all its copies together.
        update: π_{k+1}, as a formula.
        first: π_0, as a formula.
        params: Declarations, such as "alpha[k]", for tables whose axes their lists do not show.

    Raises:
        Undecided: The engine cannot go on. Its `trajectory` has the iterates so far.

    >>> from npgverify.mdp.families import bandit
    >>> run(bandit(), 10_000, engine="ball", digits=20).to_json()["gap"][-1]
    '1.1354838653147360985e-4342'
    """
    chosen = choose(step, adaptive, method=algorithm, update=update, first=first)
    ready = _with_values(chosen, parameters, params)
    model, iterates = _iterates(mdp, gamma, steps, engine, digits, ready, policy)
    shown_digits = _FLOAT_DIGITS if engine == "float" else digits
    trajectory = Trajectory(engine, shown_digits, str(ready.written), ready.written.update_rule, _setting(model, ready))
    try:
        for iterate in tracked(iterates, steps + 1, "Running"):
            trajectory.append(iterate)
    except Undecided as stop:
        raise Undecided(str(stop), trajectory) from None
    return trajectory


def _setting(model: MDP, ready: _Ready) -> str:
    used = set().union(*map(free_names, ready.rule.formulas))
    values = {"gamma": readable(model.gamma)}
    values |= {key: readable(number) for key, number in ready.numbers.items() if key in used}
    values |= {key: to_text(node) for key, node in ready.formulas.items()}
    letters = {spelled: letter for letter, spelled in reversed(GREEK.items())}
    return ", ".join(f"{letters.get(key, key)} = {value}" for key, value in values.items()).replace("= ≈", "≈")


def _with_values(algorithm: Algorithm, parameters: object, params: object) -> _Ready:
    method = algorithm.method
    declared = read_parameters(method.params) | read_parameters(params)
    fixed = split_values(method.defaults | named(parameters, "parameter"), declared)
    declared |= {name: table.parameter for name, table in fixed.tables.items()}
    algorithm, formulas = read_rule(algorithm, fixed, declared)
    for node in [*algorithm.formulas, *formulas.values()]:
        require_known(node, ["eta", *fixed.names])
    definitions = written_out(formulas, declared)
    for node in algorithm.own_formulas:
        require_clear_calls(node, fixed.names, definitions)
    rule = algorithm.substituted(definitions)
    report_unused([*fixed.numbers, *fixed.tables], set().union(*map(free_names, rule.formulas)))
    rule.require_runnable()
    for node in rule.formulas:
        require_clear_states(in_primitives(node))
    return _Ready(algorithm, rule, {"eta": Fraction(1)} | fixed.numbers, formulas, fixed.tables)


def _regrets_for_floats(mdp: MDP) -> Sequence[Sequence[fmpq]] | None:
    """None if the exact optimum comes cheaply enough, and else the regrets of the float one."""
    if "float regrets" not in mdp.cache:
        try:
            optimum(mdp, Effort(_EXACT_EFFORT_FOR_FLOATS))
        except LimitError:
            _, regrets, unit = approximate_optimum(mdp)
            mdp.cache["float regrets"] = [[to_flint(Fraction(g) * unit) for g in row] for row in regrets.tolist()]
    if "optimum" in mdp.cache:
        return None
    notify(
        "The model is too large to solve exactly here. Its optimum was found in floats, and near ties count as ties."
    )
    return list(mdp.cache["float regrets"])


def _float_iterates(setup: Setup, steps: int) -> Iterator[Iterate]:
    # These load SciPy, which is slow.
    from npgverify.engines.floats import FloatRun, LogRun
    from npgverify.engines.formula_floats import FormulaFloatRun

    started: LogRun | None = None
    for _ in range(steps + 1):
        try:
            with np.errstate(all="ignore"):
                if started is None:
                    started = FloatRun(setup) if setup.algorithm.kernel else FormulaFloatRun(setup, steps)
                else:
                    started.advance()
                iterate = started.iterate()
        except Unsettled:
            raise Undecided(f"Rounding leaves the value of the step formula unclear. {USE_BALLS}") from None
        yield iterate
