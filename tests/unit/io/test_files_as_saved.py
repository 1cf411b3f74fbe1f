"""Tables and TOML files as people save them."""

import csv
import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fcsm
from fcsm import InputError
from fcsm.io import text
from fcsm.io.tables import format_table, parse_table
from fcsm.io.toml import parse_toml
from fcsm.management.plans import load_plan


def rewritten(content, separator=",", cell=str, **options):
    output = io.StringIO()
    rows = ([cell(value) for value in row] for row in csv.reader(io.StringIO(content)))
    csv.writer(output, delimiter=separator, lineterminator="\n", **options).writerows(rows)
    return output.getvalue()


def decimal_comma(value):
    return value.replace(".", ",") if re.fullmatch(r"[-\d.e]+", value) else value


ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
TABLE_HABITS = {
    "semicolons and decimal commas": lambda t: rewritten(t, ";", decimal_comma),
    "quoted decimal commas": lambda t: rewritten(t, ",", decimal_comma),
    "tabs": lambda t: rewritten(t, "\t"),
    "all quoted": lambda t: rewritten(t, quoting=csv.QUOTE_ALL),
    "capitals": str.upper,
    "spaces in names": lambda t: t.replace("_", " "),
    "padding": lambda t: t.replace(",", " , "),
    "empty rows": lambda t: "\n\n" + t.replace("\n", "\n,,,\n\n"),
    "empty columns": lambda t: t.replace("\n", ",,\n"),
    "a title": lambda t: "Table 2: species, weight and année\n" + t,
    "a separator line": lambda t: "sep=;\n" + rewritten(t, ";"),
    "windows lines": lambda t: t.replace("\n", "\r\n"),
    "old mac lines": lambda t: t.replace("\n", "\r"),
    "columns reversed": lambda t: "\n".join(",".join(line.split(",")[::-1]) for line in t.splitlines()),
}


def resave(folder, habit=str, encoding="utf-8"):
    for path in folder.glob("*.csv"):
        path.write_bytes(habit(path.read_text(encoding="utf-8")).encode(encoding))
    return fcsm.load_parameters(folder)


@pytest.mark.parametrize("habit", TABLE_HABITS)
def test_a_resaved_table_gives_the_same_parameters(folder, habit):
    clean = fcsm.load_parameters(folder)
    assert resave(folder, TABLE_HABITS[habit]) == clean


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_table_in_another_encoding_gives_the_same_parameters(folder, encoding):
    clean = fcsm.load_parameters(folder)
    assert resave(folder, TABLE_HABITS["a title"], encoding) == clean


def test_the_north_sea_survives_a_continental_spreadsheet(speirs2016, tmp_path):
    fcsm.save_parameters(speirs2016, tmp_path)
    assert resave(tmp_path, TABLE_HABITS["semicolons and decimal commas"], "cp1252") == speirs2016


SCENARIOS = """end_year = 2015
[[scenario]]
name = "métier cut"
all = 0.5
species = { norway_pout = 1.25, cod = { step = { 2010 = 1,2012 = 0.5 } } }
f_msy = ["cod", "saithe"]
"""
TOML_HABITS = {
    "decimal commas": lambda t: t.replace("0.5", "0,5").replace("1.25", "1,25"),
    "semicolons": lambda t: t.replace(", ", "; "),
    "capitals": lambda t: t.upper().replace("MÉTIER CUT", "métier cut"),
    "hyphens": lambda t: t.replace("_", "-"),
    "a title": lambda t: "My scenarios for 2015\n\n" + t,
    "curly quotes": lambda t: re.sub(r'"(.*?)"', r"“\1”", t),
    "empty rows": lambda t: t.replace("\n", "\r\n\r\n"),
    "one pair of brackets": lambda t: t.replace("[[scenario]]", "[scenario]"),
}


@pytest.mark.parametrize("encoding", ["utf-8", *ENCODINGS])
@pytest.mark.parametrize("habit", TOML_HABITS)
def test_a_retyped_scenario_file_gives_the_same_scenarios(tmp_path, small, habit, encoding):
    (tmp_path / "clean.toml").write_text(SCENARIOS, encoding="utf-8")
    (tmp_path / "typed.toml").write_bytes(TOML_HABITS[habit](SCENARIOS).encode(encoding))
    assert load_plan(tmp_path / "typed.toml", small) == load_plan(tmp_path / "clean.toml", small)


def test_toml_is_mended_only_where_it_has_one_reading():
    assert parse_toml("m = [0; 0,5; 1,5]\nn = '0,5; x'", "f") == {"m": [0, 0.5, 1.5], "n": "0,5; x"}
    for unclear in ("area_km2 = 570,000", "end_year 2030\nall = 1"):
        with pytest.raises(InputError, match=r"f: is not valid TOML.*line 1"):
            parse_toml(unclear, "f")


def numbers(*cells):
    table = parse_table("a;b\n" + "".join(f"x;{cell}\n" for cell in cells), "t.csv", ["a", "b"], ())
    return [table.number(row, "b") for row in table.rows]


def test_the_rest_of_the_file_settles_what_a_mark_means():
    assert numbers("2,972", "0,5", "1 200", "1.200,5", "−3", "NA") == [2.972, 0.5, 1200, 1200.5, -3, None]
    assert numbers("2.972", "1,200,000", "1.2E-3") == [2.972, 1.2e6, 1.2e-3]
    for unclear in (["1,200"], ["1,200", "0.5"], ["1.200", "0,5"]):
        with pytest.raises(InputError, match=r"t.csv, line 2, column 'b'.*thousands or a decimal"):
            numbers(*unclear)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header found"),
        ("a,b\nx,0,5\n", "line 2: has more cells than the header"),
        ("a,b,b\n", "'b' stands twice"),
        ("a\n", "the column 'b' is missing"),
        ('a,b\nx,"1\ny,2\n', "line 2: a double quote is opened and not closed"),
    ],
)
def test_a_broken_table_is_refused_with_its_line(content, message):
    with pytest.raises(InputError, match=message):
        parse_table(content, "t.csv", ["a", "b"], ())


def test_files_that_are_not_text_or_too_large_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 100)
    for content, message in (
        (b"PK\x03\x04abc", "workbook"),
        (b"abcdefgh\0", "not a text"),
        (b"x" * 101, "limit"),
    ):
        (tmp_path / "file").write_bytes(content)
        with pytest.raises(InputError, match=message):
            text.read_text(tmp_path / "file")


@pytest.mark.parametrize("cell", ["=1+1", "+x", "-x", "@SUM(A1)", "'=x"])
def test_text_is_never_written_as_a_formula(cell):
    written = format_table(["a", "b"], [[cell, -1.5]])
    assert written.splitlines()[1] == f"'{cell},-1.5"
    assert parse_table(written, "t", ["a", "b"], ()).rows[0].cells["a"] == cell


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_written_number_is_read_back_exactly(value):
    table = parse_table(format_table(["a"], [[value]]), "t", ["a"], ())
    assert table.number(table.rows[0], "a") == value


@given(st.text('ab,;"\n\t 1.-e=[]{}#'))
def test_any_text_gives_a_result_or_an_input_error(content):
    try:
        table = parse_table("a,b\n" + content, "file", ["a", "b"], ())
        assert all(isinstance(table.number(row, "b"), float | None) for row in table.rows)
    except InputError as error:
        assert str(error).startswith("file")
    try:
        assert isinstance(parse_toml(content, "file"), dict)
    except InputError as error:
        assert str(error).startswith("file")
