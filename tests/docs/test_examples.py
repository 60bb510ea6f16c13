"""The examples in the docstrings, the manual and the notebook run, and print what they say."""

import ast
import doctest
import inspect
import json
import re
import shlex
from pathlib import Path

import matplotlib
import pytest
from typer.testing import CliRunner

import lifebound
import lifebound_jobs
from lifebound_cli.main import app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("examples/*/README.md"))]
PUBLIC = {
    name: getattr(package, name)
    for package in (lifebound, lifebound_jobs)
    for name in package.__all__
    if name != "__version__"
}
NEEDS_A_SERVICE = re.compile(
    r"Client\(|Webhook\(|--server|lifebound (serve|gateway|worker|jobs|datasets|sources|schedules|keys|db)"
)
SIMULATING = ("fit", "compare", "regress", "recurrent", "fleet", "burn-in", "sample-size")
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    yield
    from matplotlib import pyplot

    pyplot.close("all")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def passes(examples):
    runner = doctest.DocTestRunner(optionflags=FLAGS)
    for example in examples:
        runner.run(example, clear_globs=False)
    return runner.tries > 0 and runner.failures == 0


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_documented_with_an_example_that_runs(name):
    public = PUBLIC[name]
    text = inspect.getdoc(public)
    assert "\nExamples\n--------\n" in text
    if inspect.isfunction(public):
        assert "\nReturns\n-------\n" in text
        section = text.partition("\nParameters\n----------\n")[2]
        described = {
            word
            for line in re.findall(r"^[\w*, ]+(?= :|$)", section, re.MULTILINE)
            for word in re.findall(r"\w+", line)
        }
        assert set(inspect.signature(public).parameters) <= described
    assert passes(doctest.DocTestFinder().find(public, name, globs=dict(PUBLIC)))
    assert f"`{name}`" in (ROOT / "docs" / "library.md").read_text()


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:python|pycon)")], ids=lambda page: page.name
)
def test_the_python_in_the_manual_runs(page):
    names = {}
    for block in blocks(page, "(?:python|pycon)"):
        if block.startswith(">>>"):
            example = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert passes([example])
            names = example.globs
        else:
            code = compile(block, page.name, "exec")
            if not NEEDS_A_SERVICE.search(block):
                exec(code, names)


def commands(page):
    for block in blocks(page, "(?:sh|console)"):
        for line in block.replace("\\\n", " ").splitlines():
            if (line := line.removeprefix("$ ")).startswith("lifebound "):
                yield line


@pytest.mark.parametrize("page", [page for page in PAGES if any(commands(page))], ids=lambda page: page.name)
def test_the_commands_in_the_manual_run(page):
    """One that needs a service or the reader's own file is only checked for flags that do not exist."""
    for line in commands(page):
        words = shlex.split(re.split(r" [|>] ", line)[0], comments=True)[1:]
        names_a_file = any(re.search(r"\.(csv|json|xlsx?|txt)$", word) for word in words[1:2])
        runs = not NEEDS_A_SERVICE.search(line) and ("examples/" in line or not (names_a_file or "--plan " in line))
        if words[0] in SIMULATING and not {"--replicates", "--precision"} & set(words):
            words += ["--replicates", "100"]
        done = CliRunner().invoke(app, words if runs else [*words, "--help"])
        assert done.exit_code == 0, f"{line}\n{done.output}"


def test_the_notebook_runs():
    notebook, names, shown = json.loads((ROOT / "examples" / "lifebound.ipynb").read_text()), {}, []
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            *statements, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(statements, []), "cell", "exec"), names)
            shown.append(eval(compile(ast.Expression(last.value), "cell", "eval"), names))
    pages = [each._repr_html_() for each in shown if isinstance(each, lifebound.results.Result)]
    assert len(pages) >= 3
    assert all("<table>" in page for page in pages)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings], (
                anchor
            )
