"""The audit. It imports what it needs when it runs, so that --help is quick."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from npgverify.cli import options as shared
from npgverify.cli.statuses import REFUTED, UNDECIDED

if TYPE_CHECKING:
    from npgverify.claims.verdict import Verdict
    from npgverify.report.blocks import Chapter


def audit(
    ids: Annotated[list[str] | None, Argument(metavar="[ID]...", help="Show these claims in full.")] = None,
    paper: Annotated[
        str | None, Option(metavar="KEY|FILE", help="One paper of the catalogue, or a claim file of your own.")
    ] = None,
    every_paper: Annotated[bool, Option("--all", help="Every paper of the catalogue.")] = False,
    as_json: shared.Json = False,
    latex: shared.Latex = False,
    markdown: Annotated[bool, Option("--markdown", help="Print the summary as Markdown.")] = False,
    html: shared.Html = None,
    out: shared.Out = None,
    jobs: shared.Jobs = -1,
) -> None:
    """Check a paper's claims. The default is the first paper, with its repairs.

    For the other papers, --html and --markdown also check the shipped proofs, which takes longer.
    """
    from npgverify import api
    from npgverify.cli.outputs import Outputs, write
    from npgverify.errors import InputError
    from npgverify.report import audit as pages

    if markdown and (as_json or latex):
        raise InputError("Choose one of --json, --latex and --markdown.")
    outputs = Outputs(as_json, latex, html, out)
    asked = _asked(ids or [], with_repairs=not as_json)
    is_short = paper is None and not every_paper  # then starting workers costs about as much as the audit
    verdicts = api.audit(*asked, paper=paper, all=every_paper, jobs=1 if is_short and jobs == -1 else jobs)
    has_an_overview = not (as_json or asked)
    if has_an_overview:
        verdicts = pages.main_result_first(verdicts)
    if not markdown:
        outputs.print_verdicts(verdicts, pages.overview(verdicts) if has_an_overview else None)
    outputs.save_certificates(verdicts)
    chapters = pages.chapters(verdicts, _proved(verdicts, jobs)) if markdown or html is not None else []
    if markdown:
        _print_markdown(pages.title(verdicts), chapters)
    if html is not None:
        from npgverify.report.web import page_of_chapters

        write(html, page_of_chapters(pages.title(verdicts), chapters))
    surprises = {verdict.verdict for verdict in verdicts if verdict.verdict != pages.expected(verdict)}
    raise Exit(REFUTED if surprises - {"undecided", "not-applicable"} else UNDECIDED if surprises else 0)


def _asked(ids: Sequence[str], *, with_repairs: bool) -> list[str]:
    from npgverify.catalogue.papers import ENTRIES, find

    names = [find(identifier).identifier for identifier in ids]
    if with_repairs:
        names = [one for name in names for one in (name, f"{name}-repaired") if one in ENTRIES]
    return list(dict.fromkeys(names))


def _proved(verdicts: Sequence["Verdict"], jobs: int) -> set[str]:
    """The IDs of the literature among them that the kernel proves now."""
    from npgverify.report.audit import is_of_the_literature

    wanted = {verdict.claim.name for verdict in verdicts if is_of_the_literature(verdict)}
    if not wanted:
        return set()
    from npgverify.derivation.proving import prove_all
    from npgverify.derivation.shipped import catalogue_derivations

    derivations = [one for one in catalogue_derivations() if one.name in wanted]
    return {report.proves for report in prove_all(derivations, jobs) if report.proves}


def _print_markdown(title: str, chapters: Sequence["Chapter"]) -> None:
    from npgverify.report.blocks import Heading
    from npgverify.report.markdown import markdown_of

    blocks = [block for chapter in chapters for block in (*chapter.opening, *chapter.summary)]
    print(markdown_of([Heading(title), *blocks]), end="")
