"""The commands that take a claim. Each imports what it needs when it runs, so that --help is quick."""

from typing import Annotated

from typer import Exit, Option

from npgverify.cli import options as shared
from npgverify.cli.claim_flags import ClaimFlags, with_claim_flags
from npgverify.cli.statuses import INTERRUPTED, REFUTED, UNDECIDED


@with_claim_flags
def check(
    claim: shared.ClaimSource,
    flags: ClaimFlags,
    mdp: Annotated[str | None, Option("--mdp", metavar="MODEL", help="A file, a built-in name or gym:ID.")] = None,
    steps: shared.Steps = 100,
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
    from npgverify.cli.inputs import claims_from
    from npgverify.cli.outputs import Outputs, status_of
    from npgverify.errors import InputError
    from npgverify.mdp.loading import load

    outputs = Outputs(as_json, latex, html, out)
    claims = claims_from(claim, flags)
    if mdp is None and (gamma or layout or encoding):
        raise InputError("--gamma, --layout and --encoding describe a model. Give one with --mdp.")
    model = None if mdp is None else load(mdp, gamma, layout=layout, encoding=encoding).with_unit_rewards()
    verdicts = [api.check(one, model, steps) for one in claims]
    outputs.deliver(verdicts, "Claims checked on one model")
    raise Exit(status_of(verdicts))


@with_claim_flags
def falsify(
    claim: shared.ClaimSource,
    flags: ClaimFlags,
    budget: shared.Budget = None,
    instances: shared.Instances = None,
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
    from npgverify.cli.inputs import claims_from
    from npgverify.cli.outputs import Outputs, status_of, until_interrupted

    outputs = Outputs(as_json, latex, html, out)
    claims = claims_from(claim, flags)
    verdicts = until_interrupted(
        api.falsify(one, budget=budget, instances=instances, seed=seed, jobs=jobs, scheduler=scheduler)
        for one in claims
    )
    outputs.deliver(verdicts, "Search for counterexamples")
    status = status_of(verdicts)
    raise Exit(INTERRUPTED if verdicts[-1].search.get("interrupted") and status != REFUTED else status)


@with_claim_flags
def verify(
    claim: shared.ClaimSource,
    flags: ClaimFlags,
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
    from npgverify.cli.inputs import claims_from
    from npgverify.cli.outputs import Outputs, until_interrupted

    outputs = Outputs(as_json, latex, html, out)
    claims = claims_from(claim, flags)
    verdicts = until_interrupted(api.verify(one, budget=budget, seed=seed, jobs=jobs) for one in claims)
    outputs.deliver(verdicts, "Claims proved or refuted")
    found = {verdict.verdict for verdict in verdicts}
    if "refuted" in found:
        raise Exit(REFUTED)
    raise Exit(INTERRUPTED if verdicts[-1].search.get("interrupted") else 0 if found == {"proved"} else UNDECIDED)


@with_claim_flags
def tighten(
    claim: shared.ClaimSource,
    constant: Annotated[str, Option(metavar="NAME", help="The constant. It need not be declared.")],
    flags: ClaimFlags,
    budget: shared.Budget = None,
    instances: shared.Instances = None,
    seed: shared.Seed = 0,
    jobs: shared.Jobs = 1,
    as_json: shared.Json = False,
    latex: shared.Latex = False,
    html: shared.Html = None,
    out: shared.Out = None,
) -> None:
    """Find how large a bound's constant must be.

    Gives the largest value with a certified counterexample, which is a lower bound on the best constant. Ctrl-C prints
    the best found so far.
    """
    from npgverify import api
    from npgverify.cli.inputs import claim_with_constant
    from npgverify.cli.outputs import Outputs

    outputs = Outputs(as_json, latex, html, out)
    stated = claim_with_constant(claim, flags, constant)
    result = api.tighten(stated, constant, budget=budget, instances=instances, seed=seed, jobs=jobs)
    outputs.deliver_constant(result)
    raise Exit(INTERRUPTED if result.interrupted and not result.certificate else 0)
