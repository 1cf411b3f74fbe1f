"""No input is overwritten, no file's protection is lost, and the machine's failures get one message."""

import os
import stat
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import fcsm
from fcsm import InputError
from fcsm.cli import app, main
from fcsm.community.engine import batch


@pytest.fixture
def refused(folder, tmp_path, monkeypatch):
    """Run a command that must be refused before it simulates, and that must change no file."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.toml").write_text('parameters = "pond"\n[[scenario]]\nname = "now"')
    fcsm.save_result(fcsm.run(folder), tmp_path / "r.nc")
    monkeypatch.setattr(batch, "Batch", None)

    def run(line, message):
        before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
        with pytest.raises(InputError, match=message):
            CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before

    return run


@pytest.mark.parametrize(
    "command",
    [
        "run s.toml",
        "target -p pond",
        "mix -p pond",
        "msy -p pond",
        "sensitivity -p pond",
        "indicators -p pond",
    ],
)
def test_no_command_overwrites_a_table_of_its_set(refused, command):
    refused(f"{command} --csv pond/../pond/fishing.csv", "is an input")


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_link_to_an_input_is_that_input(refused, tmp_path, link):
    link(tmp_path / "pond" / "diet.csv", tmp_path / "out.csv")
    refused("run s.toml --csv out.csv", "out.csv: is an input")


@pytest.mark.parametrize("line", ["run r.nc -o r.nc", "indicators r.nc -o ./r.nc"])
def test_a_result_is_not_replaced_by_what_is_made_from_it(refused, line):
    refused(line, "is an input")


def test_a_read_only_file_is_kept(refused, tmp_path):
    (tmp_path / "a.csv").write_text("keep")
    (tmp_path / "a.csv").chmod(0o444)
    refused("run s.toml --csv a.csv", "is read-only")


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("-o a.csv", "--csv"),
        ("--csv a.nc", "by -o"),
        ("--csv a.XLSX", "fcsm report"),
        (f"-o {'a' * 300}.nc", "too long"),
    ],
    ids=range(4),
)
def test_a_name_that_cannot_be_right_is_refused(refused, option, message):
    refused(f"run s.toml {option}", message)


def test_python_spares_an_earlier_calls_inputs_but_may_update_a_result(folder, tmp_path):
    result = fcsm.run(folder)
    with pytest.raises(InputError, match="is an input"):
        fcsm.save_csv(result, folder / "diet.csv")
    fcsm.save_result(result, tmp_path / "r.nc")
    fcsm.save_result(fcsm.open_result(tmp_path / "r.nc").assign_attrs(title="new"), tmp_path / "r.nc")
    assert fcsm.open_result(tmp_path / "r.nc").title == "new"


@pytest.mark.parametrize("mode", [0o600, 0o664])
@pytest.mark.parametrize(("save", "name"), [(fcsm.save_csv, "a.csv"), (fcsm.save_result, "a.nc")])
def test_a_replaced_file_keeps_its_mode(small, tmp_path, save, name, mode):
    (tmp_path / name).write_text("old")
    (tmp_path / name).chmod(mode)
    save(fcsm.run(small), tmp_path / name)
    assert (tmp_path / name).stat().st_size > 100
    assert stat.S_IMODE((tmp_path / name).stat().st_mode) == mode


def test_running_out_of_memory_points_to_summaries(monkeypatch, capsys):
    def exhausted(**options):
        raise MemoryError

    monkeypatch.setattr("fcsm.cli.app", exhausted)
    monkeypatch.setattr("signal.signal", lambda *arguments: None)
    with pytest.raises(SystemExit, match="2"):
        main()
    assert "--summary" in capsys.readouterr().err


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs a device that is always full")
def test_a_full_disk_under_the_screen_output_gets_one_message():
    done = subprocess.run(
        f"'{sys.executable}' -m fcsm --version > /dev/full", shell=True, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (
        2,
        "fcsm: error: cannot read or write (No space left on device)\n",
    )


def test_a_switched_off_compiler_is_named(small, monkeypatch):
    monkeypatch.setattr("numba.config.DISABLE_JIT", 1)
    with pytest.raises(InputError, match="NUMBA_DISABLE_JIT"):
        fcsm.run(small)
