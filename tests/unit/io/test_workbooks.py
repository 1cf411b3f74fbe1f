"""Parameter and observation tables as .xlsx, and the limits on tables."""

import re

import pytest

import fcsm
from fcsm import InputError
from fcsm.io import tables, workbooks
from fcsm.io.series import DataFolder, Series
from tests.support.workbooks import workbook

STOCKS = 'Made-up stocks\n\nSpecies,Year,SSB\npike,2001,1.234\npike,2002,\npike,2003,"0,5"\n'


def taken(folder, table):
    text = (folder / f"{table}.csv").read_text(encoding="utf-8")
    (folder / f"{table}.csv").unlink()
    return text


def test_a_set_may_mix_csv_files_workbooks_and_sheets(folder):
    clean = fcsm.load_parameters(folder)
    (folder / "Species.XLSX").write_bytes(workbook({"Notes": "Ours", "Sheet1": taken(folder, "species")}))
    sheets = {"Diet": taken(folder, "diet"), "Landing sizes": taken(folder, "landing_sizes")}
    (folder / "tables.xlsx").write_bytes(workbook(sheets))
    (folder / "~$tables.xlsx").write_text("Excel's lock")
    assert fcsm.load_parameters(folder) == clean


@pytest.mark.parametrize(
    ("file", "sheet", "old", "new", "message"),
    [
        ("metiers.xlsx", "Sheet1", "0.75", "-1", "metiers.xlsx, sheet 'Sheet1', line 2: share"),
        ("metiers.xlsx", "Sheet1", "0.75", "=3/4", "cell C2: is a formula with no saved value"),
        ("metiers.xlsx", "Sheet1", "0.75", "#DIV/0!", "line 2, column 'share': '#DIV/0!' is not a number"),
        ("metiers.xlsx", "Sheet1", "perch", "#REF!", "unknown species '#ref!'"),
        (
            "metiers.xlsx",
            "Sheet1",
            "species,metier,share,unit,origin",
            "a,b,c,d,e",
            "no sheet has the header of metiers.csv",
        ),
        ("metier.xlsx", "Sheet1", "", "", "Did you mean 'metiers'"),
        ("tables.xlsx", "metier", "", "", "Did you mean 'metiers'"),
        ("tables.xlsx", "diet", "", "", "diet.csv too; keep one"),
        ("metiers.xls", "Sheet1", "", "", "is not read; save it as metiers.csv or metiers.xlsx"),
    ],
)
def test_a_fault_in_a_workbook_is_placed(folder, file, sheet, old, new, message):
    (folder / file).write_bytes(workbook({sheet: taken(folder, "metiers").replace(old, new)}))
    with pytest.raises(InputError, match=re.escape(message)):
        fcsm.load_parameters(folder)


def ssb(tmp_path, sheets, **keys):
    (tmp_path / "stocks.xlsx").write_bytes(workbook(sheets))
    series = Series.parse({"file": "stocks.xlsx", "column": "ssb"} | keys)
    return DataFolder(tmp_path).read(series)["pike"].to_dict()


def test_the_sheet_with_the_columns_is_found_or_named(tmp_path):
    expected = {2001: 1.234, 2003: 0.5}
    assert ssb(tmp_path, {"years": "year\n2001", "data": STOCKS}) == expected
    assert ssb(tmp_path, {"data": STOCKS}, file="stocks.csv") == expected
    both = {"old": STOCKS.replace("1.234", "9"), "New run": STOCKS}
    assert ssb(tmp_path, both, sheet="new run") == expected
    with pytest.raises(InputError, match="could be on 'old' or 'New run'; name its `sheet`"):
        ssb(tmp_path, both)


def test_a_species_written_only_once_for_its_rows_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 6, column 'species': names no species"):
        ssb(tmp_path, {"data": STOCKS.replace("pike,2003", ",2003")})


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (workbooks, "MAX_UNPACKED_BYTES", "unpacks to"),
        (workbooks, "MAX_CELLS", "limit of 2 cells"),
        (tables, "MAX_ROWS", "limit of 2 rows"),
        (tables, "MAX_CELLS", "or 2 cells"),
    ],
)
def test_limits(tmp_path, monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match=message):
        ssb(tmp_path, {"data": STOCKS})
