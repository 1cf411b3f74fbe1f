"""What keeps the source readable: docstrings, and examples that run."""

import ast
import doctest
import inspect
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

import fcsm
from tests.support.data import ROOT
from tests.support.users_files import write_users_files

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text(encoding="utf-8"))
    for path in (ROOT / "fcsm").rglob("*.py")
}
PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (fcsm, fcsm.gadget)
    for name in package.__all__
    if name != "gadget"
}


def test_every_function_that_another_package_imports_has_a_docstring():
    bare = {
        (name, node.name)
        for name, tree in MODULES.items()
        for node in tree.body
        if isinstance(node, ast.FunctionDef) and not ast.get_docstring(node)
    }
    imported = {
        (node.module, each.name)
        for name, tree in MODULES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        and node.module
        and node.module.split(".")[:2] != name.split(".")[:2]
        for each in node.names
    }
    assert sorted(bare & imported) == []


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(PUBLIC[name])
    write_users_files(text)
    # The explorer waits until Ctrl-C.
    monkeypatch.setattr(
        "fcsm.explorer.local_server.time", SimpleNamespace(sleep=Mock(side_effect=KeyboardInterrupt))
    )
    test = doctest.DocTestParser().get_doctest(text, {"fcsm": fcsm}, name, None, 0)
    assert test.examples
    assert (
        doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test).failed
        == 0
    )
