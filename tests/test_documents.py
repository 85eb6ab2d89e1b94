"""The examples of the README and docs/, and the notebooks."""

import doctest
import os
import re
import shlex
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import npgverify

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = [
    ROOT / "notebooks/proofs/lemma-3.2.ipynb",
    *(pytest.param(path, marks=pytest.mark.slow) for path in sorted((ROOT / "notebooks").glob("*.ipynb"))),
]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:console|pycon)")], ids=lambda page: page.name
)
def test_examples_print_what_the_page_shows(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for example in "".join(blocks(page, "console")).split("$ npgverify ")[1:]:
        command, _, shown = example.partition("\n")
        result = cli(*shlex.split(command))
        assert result.status in (0, 1), result.err
        assert not shown or doctest.OutputChecker().check_output(shown, result.out, FLAGS), result.out
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(session).failed == 0


@pytest.mark.parametrize("page", [*PAGES, ROOT / "proofs/ERRATA.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in npgverify.__all__ if not (getattr(npgverify, name) and f"`{name}" in page)] == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_notebook_runs_from_a_clean_kernel(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert path.stat().st_size < 200_000 and "site-packages" not in path.read_text(encoding="utf-8")
    for cell in notebook.cells:
        # The full survey takes a minute. NPGVERIFY_CASES asks for a long run, which keeps it.
        if "NPGVERIFY_CASES" not in os.environ:
            cell.source = cell.source.replace("npg.survey(jobs=2)", "npg.survey(seeds=4)")
    NotebookClient(notebook, timeout=180, resources={"metadata": {"path": tmp_path}}).execute()
