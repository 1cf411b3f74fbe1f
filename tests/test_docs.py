"""The examples in the README and the docs run, in order, page by page.

A `toml` or `csv` block that begins with `# NAME` is saved under that name. A block below
`<!-- not run: ... -->` is left out, and so is every line of a shell block that does not start with `fcsm`.
"""

import json
import os
import re
import shlex
from importlib import import_module
from pathlib import Path

import pytest
from typer.testing import CliRunner

import fcsm
import fcsm.gadget
from fcsm.cli import app
from fcsm.plots.figures import figures_of
from fcsm.plots.gadget_forecast_figures import forecast_figures
from tests.support.data import ROOT, data_folder

BLOCK = re.compile(r"^(<!-- not run: .*? -->\n)? *```(\w*)\n((?:.*\n)*?) *```$", re.MULTILINE)
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(language, text) for left_out, language, text in blocks if not left_out and language]


def run_commands(text):
    for line in text.replace("\\\n", " ").splitlines():
        if line.startswith("fcsm "):
            arguments = shlex.split(os.path.expandvars(line), comments=True)[1:]
            done = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert done.exit_code == 0, f"{line}\n{done.output}"


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if any("FCSM_DATA" in text for _, text in examples(page)):
        monkeypatch.setenv("FCSM_DATA", str(data_folder("north_sea").parent))
    names = {}
    for language, text in examples(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "sh":
            run_commands(text)
        elif saved := re.match(r"# (\S+\.(toml|csv))\n", text):
            Path(saved[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(saved[1]).write_text(text[saved.end() :], encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] in ([], ["index.md"])


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads((DOCS / "tutorial.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["result"].lfi.sel(scenario="just-enough", year=2035) == pytest.approx(0.26, abs=0.001)


@pytest.fixture
def docs_module(monkeypatch):
    monkeypatch.syspath_prepend(DOCS)
    return import_module


def test_each_picture_is_drawn_and_shown_once(docs_module):
    gallery = docs_module("gallery")
    wanted = {gallery.picture(group, kind) for group, _, kinds in gallery.GALLERY for kind in kinds.split()}
    pictures = sorted((DOCS / "pictures").iterdir())
    assert wanted <= set(pictures)
    text = "".join(page.read_text("utf-8") for page in PAGES)
    assert sorted(re.findall(r"pictures/([\w-]+\.png)\)", text)) == sorted(path.name for path in pictures)


def test_each_kind_of_figure_has_a_picture(docs_module):
    gallery = docs_module("gallery")
    sea = fcsm.sweep("north_sea", ["cod"], [0.5], end_year=2023)
    results = [
        ("sea", sea),
        ("sea", fcsm.indicators(sea)),
        ("assessment", fcsm.assess("example", starts=1)),
        ("consumption", fcsm.estimate_consumption("example")),
        ("gadget", fcsm.gadget.run("flemish_cap")),
    ]
    kinds = [(group, kind) for group, result in results for kind in figures_of(result)]
    kinds += [("forecast", kind) for kind in forecast_figures(None)]
    # Each gear has a figure fit_NAME, and the fleet's stands for all.
    missing = [(group, kind) for group, kind in kinds if not gallery.picture(group, kind).exists()]
    assert [(group, kind) for group, kind in missing if not kind.startswith("fit_")] == []


def test_the_reference_tables_are_all_used_and_explain_every_recipe_key(docs_module):
    tables = docs_module("reference_tables")
    marks = re.findall(r"<!-- table: (\w+) -->", "".join(page.read_text("utf-8") for page in PAGES))
    assert sorted(marks) == sorted(tables.TABLES)
    headings = " ".join(tables.RECIPE_TABLES)
    for model in tables.RECIPE_TABLES.values():
        unexplained = model.model_fields.keys() - tables.key_meanings(model).keys()
        assert [key for key in unexplained if not re.search(rf"[\[.]{key}[\].]", headings)] == []
