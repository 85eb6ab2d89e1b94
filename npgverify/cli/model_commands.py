"""The commands that take a model. Each imports what it needs when it runs, so that --help is quick."""

from typing import Annotated

from typer import Argument, Exit, Option

from npgverify.cli import options as shared
from npgverify.cli.statuses import UNDECIDED


def solve(
    model: shared.Model,
    gamma: shared.Gamma = None,
    layout: shared.Layout = None,
    encoding: shared.Encoding = None,
    as_json: shared.Json = False,
) -> None:
    """Find the exact optimum."""
    from npgverify.mdp.loading import load
    from npgverify.mdp.optimum import optimum

    best = optimum(load(model, gamma, layout=layout, encoding=encoding))
    if as_json:
        import json

        print(json.dumps(best.to_json()))
    else:
        from npgverify.report import tables, terminal

        terminal.show(tables.optimum_table(best, None))


def run(
    model: shared.Model,
    steps: shared.Steps = 100,
    engine: Annotated[str, Option(metavar="float|mp|ball", help="The arithmetic.")] = "float",
    digits: Annotated[int, Option(metavar="N", help="Correct digits, for mp and ball.")] = 30,
    step: shared.Step = None,
    adaptive: shared.Adaptive = None,
    multiple: shared.Multiple = None,
    method: shared.Method = None,
    update: shared.Update = None,
    first: shared.First = None,
    fixed: shared.Set = None,
    let: shared.Let = None,
    param: shared.Param = None,
    gamma: shared.Gamma = None,
    layout: shared.Layout = None,
    encoding: shared.Encoding = None,
    as_json: shared.Json = False,
    csv: Annotated[str | None, Option(metavar="FILE", help="Save every iterate as CSV.")] = None,
    plot: shared.Plot = None,
) -> None:
    """Run one algorithm on one model.

    If the engine cannot go on, it prints the iterates so far and exits with 3.
    """
    from npgverify.cli import inputs, outputs
    from npgverify.engines import running
    from npgverify.errors import Undecided
    from npgverify.files import require_writable
    from npgverify.mdp.loading import load
    from npgverify.methods.choosing import choose
    from npgverify.report import tables, terminal

    outputs.require_plot(plot)
    if csv is not None:
        require_writable(csv)
    algorithm = choose(step, adaptive, multiple, method, update=update, first=first)
    params = inputs.declarations(param)
    stop = None
    values = inputs.assignments(let, "--let") | inputs.assignments(fixed, "--set")
    inputs.require_used(values, algorithm, params)
    mdp = load(model, gamma, layout=layout, encoding=encoding)
    try:
        trajectory = running.run(
            mdp, steps, engine=engine, digits=digits, algorithm=algorithm, parameters=values, params=params
        )
    except Undecided as error:
        trajectory = error.trajectory
        stop = error
    if as_json:
        outputs.print_json(trajectory.to_json() | ({"undecided": str(stop)} if stop else {}))
    else:
        terminal.show(tables.trajectory_table(trajectory, 101))
    if csv is not None:
        outputs.write(csv, trajectory.to_csv())
    outputs.write_plot(trajectory, plot)
    if stop:
        raise stop


def compare(
    model: Annotated[
        str, Argument(metavar="[MODEL]", help="The paper's 70×10 model, with gamma = 0.9, unless given.")
    ] = "paper",
    plot: shared.Plot = None,
    steps: shared.Steps = 100,
    survey: Annotated[
        bool, Option("--survey", help="Test the paper's remarks on 20 seeds and three discounts.")
    ] = False,
    gamma: shared.Gamma = None,
    layout: shared.Layout = None,
    encoding: shared.Encoding = None,
    as_json: shared.Json = False,
) -> None:
    """Run the five methods of the paper's Section 4."""
    from npgverify.catalogue.khodadadian2021 import simulation
    from npgverify.cli import outputs
    from npgverify.errors import InputError
    from npgverify.mdp.loading import load

    if survey and (model != "paper" or plot or gamma):
        raise InputError("--survey chooses its own models and discounts, and has no plot.")
    outputs.require_plot(plot)
    result = (
        simulation.survey(jobs=-1)
        if survey
        else simulation.compare(load(model, gamma, layout=layout, encoding=encoding), steps)
    )
    outputs.print_json(result.to_json()) if as_json else outputs.show(result)
    outputs.write_plot(result, plot)
    raise Exit(0 if getattr(result, "complete", True) else UNDECIDED)


def convert(
    model: shared.Model,
    file: Annotated[str, Argument(help="The JSON file to write.")],
    gamma: shared.Gamma = None,
    layout: shared.Layout = None,
    encoding: shared.Encoding = None,
) -> None:
    """Save a model in the JSON form, without loss."""
    from npgverify.errors import InputError, quote
    from npgverify.mdp.loading import load

    if not file.lower().endswith(".json"):
        raise InputError(f"convert writes JSON, so the file's name must end in .json, and {quote(file, 200)} does not.")
    load(model, gamma, layout=layout, encoding=encoding).save(file)
