"""Commands lose no file, write all of their files or none, and pass a result's cautions on."""

import errno
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import netCDF4
import pytest
import xarray as xr
from typer.testing import CliRunner

import fcsm
from fcsm import InputError
from fcsm.cli import app
from fcsm.io import partial_files
from fcsm.io.arrays import load_arrays, save_arrays
from fcsm.io.atomic import all_or_none, write_folder, write_text
from tests.support.exchange import DESIGN, SAMPLE
from tests.support.lakes import OUTLINE, mapped_pond

SURVEY = "survey hauls.csv -p pond --design design.toml"


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    result = fcsm.run(mapped_pond(), [fcsm.Scenario("a"), fcsm.Scenario("b", all=0.5)], 2011, summary=True)
    fcsm.save_result(result.assign_attrs(cautions="pike died"), folder / "r.nc")
    fcsm.save_parameters(mapped_pond(), folder / "pond")
    for name, text in {"hauls.csv": SAMPLE, "design.toml": DESIGN, "sea.json": OUTLINE}.items():
        (folder / name).write_text(text)
    (folder / "s.toml").write_text('parameters = "pond"\n[[scenario]]\nname = "now"')
    (folder / "out/scenarios").mkdir(parents=True)
    return folder


@pytest.fixture(autouse=True)
def in_a_copy(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(inputs, tmp_path / "work"))


def invoke(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def assert_refused(line, message):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    before = contents()
    with pytest.raises(InputError, match=message):
        invoke(line)
    assert contents() == before


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize(
    ("line", "read", "written"),
    [
        ("gis r.nc -o out", "r.nc", "out/lfi_grid.nc"),
        ("gis r.nc -o out", "r.nc", "out/scenarios/grid_b.nc"),
        ("gis r.nc -o out --outline sea.json", "sea.json", "out/lfi_scenarios.geojson"),
        ("gis r.nc -o out --shares pond/shares.csv", "pond/shares.csv", "out/lfi_rectangles.geojson"),
        ("report r.nc", "r.nc", "r.html"),
        ("report r.nc -o r.xlsx", "r.nc", "r.xlsx"),
        ("plot r.nc -o r.png", "r.nc", "r.png"),
        ("plot r.nc -o out", "r.nc", "out/map.png"),
        (f"{SURVEY} --csv lfi.csv", "hauls.csv", "lfi.csv"),
        (f"{SURVEY} --tables out", "hauls.csv", "out/survey_length.csv"),
        (f"{SURVEY} --tables out", "pond/diet.csv", "out/survey_lfi.csv"),
    ],
)
def test_no_input_is_overwritten(line, read, written, link):
    link(Path(read).absolute(), written)
    assert_refused(line, "is an input")


@pytest.mark.parametrize(("save", "output"), [(fcsm.save_gis, "out"), (fcsm.save_report, "r.html")])
def test_nor_in_python(save, output):
    result = Path("r.nc").rename("out/lfi_area.nc" if output == "out" else output)
    with pytest.raises(InputError, match="is an input"):
        save(result, output)
    assert "ssb" in fcsm.open_result(result)


@pytest.mark.parametrize(
    ("line", "written"),
    [
        ("gis r.nc -o out", "out/lfi_grid.nc"),
        ("gis r.nc -o out", "out/lfi_rectangles.geojson"),
        ("report r.nc", "r.html"),
        ("plot r.nc --kind LFI", "r_lfi.png"),
        (f"{SURVEY} --tables out", "out/survey_cpue_by_rectangle.csv"),
    ],
)
def test_a_read_only_file_is_refused_and_a_private_one_stays_private(line, written):
    path = Path(written)
    path.write_text("earlier")
    path.chmod(0o444)
    assert_refused(line, "is read-only")
    path.chmod(0o640)
    invoke(line)
    assert path.stat().st_mode & 0o777 == 0o640 and path.read_bytes() != b"earlier"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("gis r.nc -o map.gpkg", "would be a folder"),
        ("gis r.nc -o hauls.csv", "is a file"),
        ("gis r.nc -o " + "x" * 300, "cannot be made"),
        ("geography north_sea -o sea.geojson", "would be a folder"),
        ("plot r.nc -o lfi.jpg", "should end in .png"),
        ("plot r.nc -o new --scenario c", "unknown scenario 'c'"),
        ("plot r.nc -o new --kind lfj", "Did you mean 'lfi'"),
        (f"{SURVEY} --tables tables.csv", "would be a folder"),
        (f"{SURVEY} --tables new --csv new", "is a file"),
        (f"{SURVEY} --tables out --csv out/survey_length.csv", "two outputs"),
        (f"{SURVEY} -o lfi.csv", "would hold netCDF"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_false_name_is_refused_and_leaves_nothing(line, message):
    assert_refused(line, message)


@pytest.mark.parametrize(
    "line", ["report r.nc", "report r.nc -o r.xlsx", "plot r.nc --kind map", "gis r.nc -o out"]
)
def test_cautions_are_said_again_once(line):
    assert invoke(line).stderr.count("fcsm: caution: pike died\n") == 1


def test_the_maps_hold_the_cautions():
    grids = [path for path in fcsm.save_gis("r.nc", "out") if path.suffix == ".nc"]
    assert ["pike died" in xr.load_dataset(path).cautions for path in grids] == [True] * 4


SEVERAL_FILES = [
    ("run s.toml -o o.nc --csv o.csv", "o.nc", "o.csv"),
    ("indicators r.nc -o o.nc --csv o.csv", "o.nc", "o.csv"),
    ("gis r.nc -o out", "out/lfi_area.nc", "out/fcsm.qgz"),
    (f"{SURVEY} --tables out --csv o.csv", "out/survey_lfi.csv", "o.csv"),
]


@pytest.mark.parametrize(("line", "first", "last"), SEVERAL_FILES)
@pytest.mark.parametrize("hard_links", [True, False])
def test_a_file_that_cannot_be_replaced_leaves_all_as_they_were(line, first, last, hard_links, monkeypatch):
    Path(first).write_text("earlier")
    replace = os.replace

    def refusing(source, target):
        if Path(target) == Path(last).resolve():
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    def no_link(source, target):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "replace", refusing)
    if not hard_links:
        monkeypatch.setattr(os, "link", no_link)
    assert_refused(line, f"{last}: cannot be written")


@pytest.mark.parametrize(
    "line", [*(line for line, _, _ in SEVERAL_FILES), "gis r.nc -o new/maps", f"{SURVEY} --tables new"]
)
def test_a_disk_that_fills_at_the_second_file_leaves_nothing(line, monkeypatch):
    written = []

    def filling(file):
        written.append(file)
        if len(written) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setenv("FCSM_NO_CACHE", "1")
    monkeypatch.setattr(os, "fsync", filling)
    assert_refused(line, "No space left")


def test_a_checkpoint_is_kept_though_the_outputs_are_not():
    with pytest.raises(KeyboardInterrupt), all_or_none():
        write_text(Path("a.txt"), "text")
        save_arrays(Path("batch.npz"), "key", {})
        raise KeyboardInterrupt
    assert load_arrays(Path("batch.npz"), "key") == {} and not Path("a.txt").exists()


@pytest.mark.parametrize(
    ("line", "beside"),
    [
        ("run s.toml --csv o.csv", ".~lock.o.csv#"),
        ("report r.nc -o o.xlsx", "~$o.xlsx"),
        ("gis r.nc -o out", "out/lfi_years.gpkg-wal"),
        ("gis r.nc -o out", "out/lfi_years.gpkg-journal"),
    ],
)
def test_a_file_that_a_program_has_open_is_refused_before_the_work(line, beside, monkeypatch):
    for name in ("o.csv", "o.xlsx", beside):
        Path(name).write_text("earlier")
    monkeypatch.setattr(fcsm, "run_file", None)
    monkeypatch.setattr("fcsm.gis.gis_folder.write_together", None)
    assert_refused(line, "is open in .* close it there")


def test_so_is_one_that_windows_holds_or_that_is_locked(monkeypatch):
    def held(source, target):
        raise PermissionError(errno.EACCES, "The file is being used by another process")

    fcntl = pytest.importorskip("fcntl")
    monkeypatch.setattr(fcsm, "run_file", None)
    with Path("o.csv").open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert_refused("run s.toml --csv o.csv", "or locked")
    monkeypatch.setattr(os, "replace", held)
    assert_refused("run s.toml --csv o.csv", "is open in another program")


def test_an_open_geopackage_is_refused_until_it_is_closed():
    invoke("gis r.nc -o out")
    with closing(sqlite3.connect("out/lfi_years.gpkg")) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE notes (text)")
        with pytest.raises(InputError, match="is open in another program"):
            invoke("gis r.nc -o out")
    invoke("gis r.nc -o out")
    with closing(sqlite3.connect("out/lfi_years.gpkg")) as database:
        assert database.execute("SELECT count(*) FROM notes").fetchall() == [(0,)]


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_partial_file_is_removed_once_its_process_is_dead():
    script = (
        "from pathlib import Path; from fcsm.io.atomic import replacing\n"
        "with replacing(Path('empty/a.txt')) as partial: partial.touch(); print(flush=True); input()"
    )
    Path("empty").mkdir()
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as writer:
        writer.stdout.readline()
        partial_files.remove_abandoned(Path("empty"))
        assert len(list(Path("empty").iterdir())) == 1
        writer.kill()
    write_folder(Path("empty"), {"a.txt": "text"})
    assert list(Path("empty").iterdir()) == [Path("empty/a.txt")]


def test_another_computers_partial_file_stays_for_a_day(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(partial_files, "_COMPUTER", "00000000")
        recent = partial_files.partial_beside(Path("out/a"))
        patch.setattr("time.time", lambda: 1e9)
        old = partial_files.partial_beside(Path("out/a"))
    for path in (recent, old, Path("out/.fcsm-0123456789ab.partial")):
        path.touch()
    write_text(Path("out/a.txt"), "text")
    assert list(Path("out").glob(".*")) == [recent]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("mortality r.nc pike -o st/survey.dat", "survey file"),
        ("mortality r.nc pike -o st/model.cfg", "exists and is not a Lowestoft file of M"),
        ("mortality r.nc pike -o other.nc", "would hold a Lowestoft file"),
        ("mortality r.nc pike -o result", "exists and is not"),
        ("run s.toml -o st/survey.dat", "exists and is not netCDF"),
        ("run s.toml --csv st/survey.dat", "exists and is not CSV"),
        ("run s.toml --csv result", "exists and is not CSV"),
        ("gadget fit main -o st/survey.dat", "exists and is not a Gadget parameter file"),
    ],
)
def test_a_file_of_another_kind_is_not_replaced(line, message):
    write_folder(Path("st"), {"survey.dat": "Cod, North Sea\n101\nIBTS\n", "model.cfg": "$minAge\n1\n"})
    for name in ("other.nc", "result"):
        shutil.copy("r.nc", name)
    assert_refused(line, message)


def test_a_file_of_the_same_kind_is_replaced_whatever_its_name():
    for _ in range(2):
        assert invoke("run s.toml -o result --csv table.txt").exit_code == 0
        assert invoke("mortality result pike -o m.txt").exit_code == 0


@pytest.mark.skipif(sys.platform != "linux", reason="needs a file system that takes any bytes as a name")
def test_netcdf_works_in_a_folder_that_its_library_cannot_open(monkeypatch):
    # In Latin-1, this name is to the library on Linux what any name with an ø is on Windows.
    folder = Path(os.fsdecode("Søren".encode("latin-1")))
    result = fcsm.open_result("r.nc")
    folder.mkdir()
    monkeypatch.chdir(folder)
    fcsm.save_result(result, "r.nc")
    xr.testing.assert_identical(fcsm.open_result("r.nc"), result)
    assert Path("maps/lfi_grid.nc") in fcsm.save_gis("r.nc", "maps")


def test_each_variable_names_its_labels_as_cf_asks():
    with netCDF4.Dataset("r.nc") as file:
        assert {"scenario_label", "species_label"} <= set(file["ssb"].coordinates.split())
        assert "scenario_label" in file["lfi"].coordinates and "species" not in file["lfi"].coordinates
        assert file["scenario_label"][:].tolist() == ["a", "b"]
    assert xr.load_dataset("r.nc").lfi.sel(scenario="b").scenario_label == "b"
    assert "scenario_label" not in fcsm.open_result("r.nc")
