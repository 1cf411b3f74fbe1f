"""A second export keeps what the user has saved into the GeoPackage."""

import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import fcsm
from fcsm import InputError, Scenario
from tests.support.lakes import mapped_pond
from tests.support.programs import gdal


@pytest.fixture(scope="module")
def result():
    return fcsm.run(mapped_pond(), [Scenario("a"), Scenario("b", all=0.5)], 2012, summary=True)


@pytest.fixture
def package(result, tmp_path):
    fcsm.save_gis(result, tmp_path)
    return tmp_path / "lfi_years.gpkg"


def sql(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def test_styles_and_layers_stay_and_the_data_are_new(result, package, tmp_path, capsys):
    port = {
        "type": "Feature",
        "properties": {"port": "Hull"},
        "geometry": {"type": "Point", "coordinates": [0, 54]},
    }
    (tmp_path / "ports.json").write_text(json.dumps(port))
    gdal("ogr2ogr", "-update", "-nln", "ports", package, tmp_path / "ports.json")
    gdal("ogrinfo", package, "-sql", "SELECT CreateSpatialIndex('sea', 'geom')")
    sql(package, "CREATE TABLE layer_styles (f_table_name, styleName, styleQML)")
    sql(package, """INSERT INTO layer_styles VALUES ('sea', 'mine', '<renderer-v2 attr="lfi_b"/>')""")

    fcsm.save_gis(result.sel(year=slice(2010, None)), tmp_path)
    assert "saved styles" not in capsys.readouterr().err
    assert "Hull" in gdal("ogrinfo", package, "ports")
    assert "Feature Count: 3" in gdal("ogrinfo", "-so", "-spat", 0, 50, 10, 60, package, "sea")

    fcsm.save_gis(result, tmp_path, scenarios="a")
    assert "this export does not have: 'mine' (lfi_b)" in capsys.readouterr().err
    assert sql(package, "SELECT styleName FROM layer_styles") == [("mine",)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("ALTER TABLE rectangles ADD COLUMN closed", r"fields of your own \(closed\)"),
        ("UPDATE gpkg_contents SET description = '' WHERE table_name = 'sea'", "not written by fcsm"),
    ],
)
def test_own_work_in_a_layer_that_would_be_replaced_is_refused(result, package, change, message):
    sql(package, change)
    before = package.read_bytes()
    with pytest.raises(InputError, match=message):
        fcsm.save_gis(result, package.parent)
    assert package.read_bytes() == before


def test_a_layer_that_was_renamed_is_kept(result, package):
    gdal("ogrinfo", package, "-sql", "ALTER TABLE sea RENAME TO my_sea")
    fcsm.save_gis(result, package.parent)
    assert {("sea",), ("my_sea",)} <= set(sql(package, "SELECT table_name FROM gpkg_contents"))


def test_a_damaged_file_is_not_replaced(result, package):
    package.write_bytes(package.read_bytes()[:9000])
    with pytest.raises(InputError, match="is damaged"):
        fcsm.save_gis(result, package.parent)


def test_changes_of_a_program_that_has_ended_are_kept(result, package):
    script = (
        "import sqlite3, sys; database = sqlite3.connect(sys.argv[1])\n"
        "database.executescript('PRAGMA journal_mode = WAL; CREATE TABLE notes (text)')\n"
        "print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, package], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(InputError, match="is open in another program"):
            fcsm.save_gis(result, package.parent)
        holder.kill()
    fcsm.save_gis(result, package.parent)
    assert sql(package, "SELECT count(*) FROM notes") == [(0,)]


def test_the_layers_of_an_earlier_release_are_replaced_unless_edited(result, package, tmp_path):
    def as_released():
        sql(package, "UPDATE gpkg_contents SET description = 'The model has no space: its totals are spread'")
        sql(package, "DELETE FROM gpkg_contents WHERE table_name = 'effects'")
        sql(package, "DELETE FROM gpkg_geometry_columns WHERE table_name = 'effects'")
        sql(package, "DROP TABLE effects")
        for table in ("sea", "rectangles"):
            sql(package, f"ALTER TABLE {table} DROP COLUMN change_lfi_b")

    as_released()
    assert package in fcsm.save_gis(result, tmp_path)
    as_released()
    sql(package, "ALTER TABLE sea ADD COLUMN effort_2020")
    with pytest.raises(InputError, match=r"fields of your own \(effort_2020\)"):
        fcsm.save_gis(result, tmp_path)
