"""No command drops an option that is given twice."""

import pytest
import typer.main
from typer.testing import CliRunner

import fcsm
from fcsm.cli import app


def single_options(command, words=()):
    for name, inner in getattr(command, "commands", {}).items():
        yield from single_options(inner, (*words, name))
    for each in command.params if words else ():
        if each.param_type_name == "option" and not (each.multiple or each.is_flag):
            yield words, each


def test_every_option_that_takes_one_value_refuses_two():
    command = typer.main.get_command(app)
    options = [each for each in single_options(command) if "," not in (each[1].metavar or "")]
    assert len(options) > 100
    for words, option in options:
        line = [*words, option.opts[0], *["1"] * option.nargs, option.opts[-1], *["2"] * option.nargs]
        with pytest.raises(fcsm.InputError, match=f"{option.opts[0]} takes one value"):
            command.main(line, standalone_mode=False)


def test_opposite_flags_are_refused():
    with pytest.raises(fcsm.InputError, match="--nash and --no-nash are both given"):
        CliRunner().invoke(app, ["msy", "--nash", "--no-nash"], catch_exceptions=False)


def test_lists_with_commas_are_joined(folder, tmp_path):
    line = ["params", "copy", "--species", "pike", str(folder), "--species=roach", str(tmp_path / "two")]
    CliRunner().invoke(app, line, catch_exceptions=False)
    assert fcsm.load_parameters(tmp_path / "two").species_names == ("pike", "roach")
