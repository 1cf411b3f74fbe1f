"""Every public name has an example that runs."""

import doctest
import inspect
from configparser import ConfigParser
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

import fcsm
from tests.support.data import ROOT
from tests.support.users_files import write_users_files

PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (fcsm, fcsm.gadget)
    for name in package.__all__
    if name != "gadget"
}


def test_no_example_is_skipped():
    assert [name for name, each in PUBLIC.items() if "+SKIP" in inspect.getdoc(each)] == []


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


def test_the_wheel_holds_every_package():
    setup = ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    packages = {
        ".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "fcsm").rglob("__init__.py")
    }
    assert packages - set(setup["options"]["packages"].split()) == set()
