"""The commands. Each imports what it needs when it runs, so that --help is quick."""

import os
from typing import Annotated

import typer
from typer import Argument, Exit, Option

from npgverify import __version__
from npgverify.cli import options as shared
from npgverify.cli.statuses import INTERRUPTED, REFUTED, UNDECIDED

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"npgverify {__version__}")
        raise Exit


@app.callback()
def top(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Check, refute and repair convergence bounds for Natural Policy Gradient. Start with `npgverify audit`."""


@app.command()
def audit(
    ids: Annotated[list[str] | None, Argument(metavar="[ID]...", help="Show these claims in full.")] = None,
    as_json: shared.Json = False,
    latex: shared.Latex = False,
    html: shared.Html = None,
    out: shared.Out = None,
    jobs: shared.Jobs = -1,
) -> None:
    """Check the paper's claims and their repairs."""
    from npgverify import api
    from npgverify.catalogue.papers import ENTRIES, find
    from npgverify.cli.outputs import Outputs
    from npgverify.report import audit as pages

    outputs = Outputs(as_json, latex, html, out)
    asked = list(dict.fromkeys(find(identifier).claim.name for identifier in ids or []))
    if not as_json:
        asked = list(dict.fromkeys(one for name in asked for one in (name, f"{name}-repaired") if one in ENTRIES))
    verdicts = api.audit(*asked, jobs=1 if asked and jobs == -1 else jobs)
    outputs.deliver(verdicts, pages.TITLE, pages.INTRODUCTION, None if asked or as_json else pages.overview(verdicts))
    wrong = [verdict.verdict for verdict in verdicts if verdict.verdict != pages.expected(verdict)]
    raise Exit(0 if not wrong else UNDECIDED if set(wrong) == {"undecided"} else 1)


@app.command()
def check(
    claim: shared.ClaimSource,
    mdp: Annotated[str | None, Option("--mdp", metavar="MODEL", help="A file, a built-in name or gym:ID.")] = None,
    steps: shared.Steps = 100,
    given: shared.Given = None,
    assume: shared.Assume = None,
    param: shared.Param = None,
    let: shared.Let = None,
    fixed: shared.Set = None,
    step: shared.Step = None,
    adaptive: shared.Adaptive = None,
    multiple: shared.Multiple = None,
    method: shared.Method = None,
    update: shared.Update = None,
    first: shared.First = None,
    gamma: shared.Gamma = None,
    layout: shared.Layout = None,
    encoding: shared.Encoding = None,
    as_json: shared.Json = False,
    latex: shared.Latex = False,
    html: shared.Html = None,
    out: shared.Out = None,
) -> None:
    """Decide a claim on one model.

    Shows the first failing step, or the tightest. Exits with 1 if it is refuted, and 3 if it is undecided.
    """
    from npgverify import api
    from npgverify.cli.inputs import ClaimFlags, claims_from
    from npgverify.cli.outputs import Outputs, status_of
    from npgverify.errors import InputError
    from npgverify.mdp.loading import load

    outputs = Outputs(as_json, latex, html, out)
    flags = ClaimFlags(given, assume, param, let, fixed)
    claims = claims_from(
        claim, flags, step=step, adaptive=adaptive, multiple=multiple, method=method, update=update, first=first
    )
    if mdp is None and (gamma or layout or encoding):
        raise InputError("--gamma, --layout and --encoding describe a model. Give one with --mdp.")
    model = None if mdp is None else load(mdp, gamma, layout=layout, encoding=encoding).with_unit_rewards()
    verdicts = [api.check(one, model, steps) for one in claims]
    outputs.deliver(verdicts, "Claims checked on one model")
    raise Exit(status_of(verdicts))


@app.command()
def falsify(
    claim: shared.ClaimSource,
    given: shared.Given = None,
    assume: shared.Assume = None,
    param: shared.Param = None,
    let: shared.Let = None,
    fixed: shared.Set = None,
    step: shared.Step = None,
    adaptive: shared.Adaptive = None,
    multiple: shared.Multiple = None,
    method: shared.Method = None,
    update: shared.Update = None,
    first: shared.First = None,
    budget: shared.Budget = None,
    instances: Annotated[
        int | None, Option(metavar="N", help="Try this many instances. The result is then repeatable.")
    ] = None,
    seed: shared.Seed = 0,
    jobs: shared.Jobs = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Send the work to this Dask scheduler.")] = None,
    as_json: shared.Json = False,
    latex: shared.Latex = False,
    html: shared.Html = None,
    out: shared.Out = None,
) -> None:
    """Search for a small, certified counterexample.

    Exits with 1 if one is found, and 3 if it cannot evaluate the claim. Ctrl-C prints the best found so far.
    """
    from npgverify import api
    from npgverify.cli.inputs import ClaimFlags, claims_from
    from npgverify.cli.outputs import Outputs, status_of, until_interrupted

    outputs = Outputs(as_json, latex, html, out)
    flags = ClaimFlags(given, assume, param, let, fixed)
    claims = claims_from(
        claim, flags, step=step, adaptive=adaptive, multiple=multiple, method=method, update=update, first=first
    )
    verdicts = until_interrupted(
        api.falsify(one, budget=budget, instances=instances, seed=seed, jobs=jobs, scheduler=scheduler)
        for one in claims
    )
    outputs.deliver(verdicts, "Search for counterexamples")
    status = status_of(verdicts)
    raise Exit(INTERRUPTED if verdicts[-1].search.get("interrupted") and status != REFUTED else status)


@app.command()
def verify(
    claim: shared.ClaimSource,
    given: shared.Given = None,
    assume: shared.Assume = None,
    param: shared.Param = None,
    let: shared.Let = None,
    fixed: shared.Set = None,
    step: shared.Step = None,
    adaptive: shared.Adaptive = None,
    multiple: shared.Multiple = None,
    method: shared.Method = None,
    update: shared.Update = None,
    first: shared.First = None,
    budget: shared.Budget = None,
    seed: shared.Seed = 0,
    jobs: shared.Jobs = 1,
    as_json: shared.Json = False,
    latex: shared.Latex = False,
    html: shared.Html = None,
    out: shared.Out = None,
) -> None:
    """Prove a claim for every MDP, or refute it.

    Exits with 0 if it is proved, 1 if it is refuted, and 3 if it is neither.
    """
    from npgverify import api
    from npgverify.cli.inputs import ClaimFlags, claims_from
    from npgverify.cli.outputs import Outputs, until_interrupted

    outputs = Outputs(as_json, latex, html, out)
    flags = ClaimFlags(given, assume, param, let, fixed)
    claims = claims_from(
        claim, flags, step=step, adaptive=adaptive, multiple=multiple, method=method, update=update, first=first
    )
    verdicts = until_interrupted(api.verify(one, budget=budget, seed=seed, jobs=jobs) for one in claims)
    outputs.deliver(verdicts, "Claims proved or refuted")
    found = {verdict.verdict for verdict in verdicts}
    if "refuted" in found:
        raise Exit(REFUTED)
    raise Exit(INTERRUPTED if verdicts[-1].search.get("interrupted") else 0 if found == {"proved"} else UNDECIDED)


@app.command()
def replay(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Certificates, or the saved output of --json.")],
    as_json: shared.Json = False,
    latex: shared.Latex = False,
) -> None:
    """Recompute certificates from their inputs alone.

    Exits with 0 if all are confirmed, 1 if one is shown to be wrong, and 3 if one cannot be decided.
    """
    from npgverify import api
    from npgverify.claims.replaying import certificates_in
    from npgverify.cli.outputs import Outputs

    outputs = Outputs(as_json, latex)
    verdicts = [api.replay(data) for file in files for data in certificates_in(file)]
    outputs.deliver(verdicts, "Certificates replayed")
    unconfirmed = {verdict.verdict for verdict in verdicts if not verdict.certificate}
    if unconfirmed:
        raise Exit(UNDECIDED if unconfirmed == {"undecided"} else REFUTED)


@app.command()
def prove(
    path: Annotated[
        str | None,
        Argument(
            metavar="[ID|PATH]",
            help="A statement's ID, a lemma, a Python file or a folder. Default: proofs/, or else the paper's proofs.",
        ),
    ] = None,
    verbose: Annotated[bool, Option("--verbose", "-v", help="Show every step of a folder's derivations too.")] = False,
    as_json: shared.Json = False,
    latex: shared.Latex = False,
    html: shared.Html = None,
    smt: Annotated[
        str | None, Option(metavar="DIR", help="Save each scalar obligation as SMT-LIB, for another solver.")
    ] = None,
    jobs: shared.Jobs = -1,
) -> None:
    """Check proofs line by line.

    This runs the Python files that it is given, as pytest does, so give it only files that you trust. Exits with 0 if
    every step has its documented status, with 3 if all that falls short is a gap, and else with 1.
    """
    from npgverify import api
    from npgverify.cli.outputs import Outputs, saving_obligations
    from npgverify.derivation import shipped

    outputs = Outputs(as_json, latex, html)
    source: object = "proofs" if path is None and os.path.isdir("proofs") else path
    if path is not None and api.names_a_statement(path) and not as_json:
        source = shipped.with_its_repair(path)
    with saving_obligations(smt):
        reports = api.prove(source, jobs=1 if smt else jobs)
    outputs.deliver_proofs(reports, verbose=verbose)
    surprises = [step for report in reports for step in report.steps if not step.as_documented]
    borrowed = [report.status for report in reports if report.borrows_a_fault]
    if "refuted" in borrowed or not all(step.gap for step in surprises):
        raise Exit(REFUTED)
    raise Exit(UNDECIDED if surprises or borrowed else 0)


@app.command()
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


@app.command()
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
    from npgverify.report.blocks import Text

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
        terminal.show([Text(f"Update: {algorithm.update_rule}."), *tables.trajectory_table(trajectory, 101)])
    if csv is not None:
        outputs.write(csv, trajectory.to_csv())
    outputs.write_plot(trajectory, plot)
    if stop:
        raise stop


@app.command()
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


@app.command()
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
