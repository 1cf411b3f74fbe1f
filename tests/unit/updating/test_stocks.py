"""Downloads in each of their layouts, and stocks in several parts. The numbers are made up."""

import zipfile

import pandas as pd
import pytest

import fcsm
from fcsm.io.stock_summaries import read_assessments
from fcsm.updating.stocks import stocks_of
from fcsm.updating.year_classes import scaled_recruits
from tests.support.downloads import download, fitted_pond, truth
from tests.support.seas import ASSUMED
from tests.support.workbooks import workbook

POINTS = ["Blim", "Bpa", "MSYBtrigger", "FMSY", "CustomRefPointName1", "CustomRefPointValue1"]
ICES_SAG = {
    "FishStock": "fishstock",
    "StockSize": "SSB",
    "FishingPressure": "F",
    "RecruitmentAge": "recruitment_age",
}


def csv(table, **options):
    return table.to_csv(index=False, **options)


def xml(table):
    def elements(row):
        return "".join(f"<{name}>{value}</{name}>" for name, value in row.dropna().items())

    yearly = ["Year", "Recruitment", "StockSize", "FishingPressure"]
    assessments = [
        elements(rows.drop(columns=yearly).iloc[0])
        + "".join(f"<Fish_Data>{elements(row)}</Fish_Data>" for _, row in rows[yearly].iterrows())
        for _, rows in table.rename(columns={"FishStock": "StockCode"}).groupby("StockCode")
    ]
    return f"<All><Assessment>{'</Assessment><Assessment>'.join(assessments)}</Assessment></All>"


def ices_sag(table):
    """The summary table and the reference points, as the R package gives them apart."""
    points = table[["FishStock", "AssessmentKey", "AssessmentYear", *POINTS]].drop_duplicates()
    summary = table.drop(columns=POINTS).rename(columns=ICES_SAG)
    return csv(summary, na_rep="NA"), csv(points.rename(columns={"FishStock": "StockKeyLabel"}))


def in_other_units(table):
    south = table.FishStock == "per.s"
    table.loc[south, ["StockSize", "Recruitment", "Blim", "Bpa", "MSYBtrigger"]] /= 1000
    table.loc[south, ["StockSizeUnits", "UnitOfRecruitment"]] = ["kt", "Number of individuals in millions"]
    return [csv(table)]


def with_replaced_advice(table):
    replaced = table.assign(
        Purpose="Replaced", AssessmentKey=table.AssessmentKey + 1, StockSize=1.0, Blim=1.0
    )
    return [csv(pd.concat([replaced, table, download(2012)]))]


LAYOUTS = {
    "XML": lambda table: [xml(table)],
    "XML on one long line": lambda table: [
        xml(table.assign(Note="long " * 10_000, AssessmentComponent="N.A."))
    ],
    "icesSAG": ices_sag,
    "marked thousands": lambda table: [csv(table.assign(AssessmentYear="2 015"))],
    "adviceXplorer": lambda table: [
        csv(table.assign(Flim=None, FLim=None).rename(columns={"FishStock": "StockKeyLabel"}))
    ],
    "workbook": lambda table: [
        workbook(dict(zip(("read me", "summary", "points"), ("Made up", *ices_sag(table)), strict=True)))
    ],
    "spreadsheet": lambda table: [("Advice\n\n" + csv(table, sep=";", decimal=",")).encode("utf-16")],
    "a file for each stock": lambda table: [csv(rows) for _, rows in table.groupby("FishStock")],
    "given twice": lambda table: [csv(table), xml(table)],
    "no keys or years of advice": lambda table: [
        csv(table.drop(columns=["AssessmentKey", "AssessmentYear"]))
    ],
    "other units": in_other_units,
    "replaced and older advice": with_replaced_advice,
    "a fault in another stock": lambda table: [csv(table) + "x,ele.1,,,,n/k,,-4\n"],
}


@pytest.fixture
def read(tmp_path):
    def run(contents, species="perch", params=None):
        params, paths = params or fitted_pond(), [tmp_path / f"file{n}" for n in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        downloads = read_assessments(paths, [code for row in params.stocks for code in row.parts])
        return stocks_of(species, params, downloads.assessments)

    return run


def assert_whole_perch(stock):
    north = download().query("FishStock == 'per.n'").set_index("Year")
    expected = {
        "ssb": north.StockSize / 0.75,
        "f": north.FishingPressure,
        "recruits": north.Recruitment / 0.75,
    }
    pd.testing.assert_frame_equal(
        stock.advice.series, pd.DataFrame(expected), check_names=False, check_index_type=False
    )
    assert stock.advice.points == pytest.approx({"b_lim": 100, "b_pa": 140, "b_trigger": 150, "f_msy": 0.15})
    assert (stock.advice.last_year, stock.advice.recruitment_age) == (2014, 1)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_sum_of_the_parts(read, capsys, layout):
    contents = LAYOUTS[layout](download())
    capsys.readouterr()
    assert_whole_perch(read(contents)[0])
    assert not capsys.readouterr().err


def test_a_zip_archive_is_read(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "sag.zip", "w") as archive:
        archive.writestr("Disclaimer.txt", "Made up")
        archive.writestr("StockAssessmentGraphs.csv", "\ufeff" + csv(download(), lineterminator="\r\n"))
    assert_whole_perch(read([(tmp_path / "sag.zip").read_bytes()])[0])


def test_f_is_weighted_by_ssb(read):
    table = download()
    table.FishingPressure = table.FishStock.map({"per.n": 0.2, "per.s": 0.6})
    assert read([csv(table)])[0].advice.series.f.to_numpy() == pytest.approx(0.75 * 0.2 + 0.25 * 0.6)


def with_substocks():
    """A sea whose perch has two substocks under one code, and a download that names them."""
    table = download().query("FishStock.str.startswith('per')")
    params = fitted_pond().changed(stocks=[{"species": "perch", "codes": "per.1", "substocks": 2, **ASSUMED}])
    return params, table.assign(AssessmentComponent=table.FishStock.str[-1], FishStock="per.1")


@pytest.mark.parametrize("layout", ["named", "keyed", "with their total", "all rows under each key"])
def test_substocks_are_added(read, layout):
    params, table = with_substocks()
    keyed = table.drop(columns="AssessmentComponent")
    north = keyed.iloc[: len(keyed) // 2]
    total = north.assign(AssessmentKey=1, StockSize=north.StockSize / 0.75).drop(columns=POINTS)
    repeated = pd.concat([keyed.assign(AssessmentKey=key) for key in keyed.AssessmentKey.unique()])
    contents = {
        "named": [csv(table)],
        "keyed": [csv(keyed)],
        "with their total": [csv(pd.concat([total, keyed]))],
        "all rows under each key": [ices_sag(repeated)[0], ices_sag(keyed)[1]],
    }
    assert_whole_perch(read(contents[layout], params=params)[0])


def test_a_part_is_not_taken_for_the_whole(read, capsys):
    params, table = with_substocks()
    assert not read([csv(table.query("AssessmentComponent == 'n'"))], params=params)
    assert "has 1 of its 2 substocks (n), so it is not used" in capsys.readouterr().err
    assert not read([csv(download().query("FishStock != 'per.s'"))])
    assert "have per.n but not per.s" in capsys.readouterr().err


def test_an_absurd_reference_point_is_left_out(read, capsys):
    [stock] = read([csv(download().assign(CustomRefPointValue1=4.015, Blim=0.1))], "roach")
    assert stock.advice.points == {"b_pa": 140}
    assert "f_cap of roa.1 of 2015 is 4.015" in capsys.readouterr().err


def test_an_age_that_is_not_stated_is_found(read):
    model = truth().recruitment.sel(species="perch").to_series().to_frame("recruits").loc[:2009]
    [stock] = read([csv(download().drop(columns="RecruitmentAge"))])
    assert scaled_recruits(model, stock, 2009).loc[:2009].to_numpy() == pytest.approx(
        model.recruits.to_numpy()
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Year,SSB\n2001,5", "has no column of stock codes"),
        ("FishStock,Year,SSB,F\npik.1,2001,-5,0.2", "line 2, column 'ssb': is negative"),
        ("FishStock,Year,SSB,F\npik.1,,5,0.2", "line 2, column 'year': should be a year"),
        ("FishStock,Year,SSB,F\npik.1,2001,5,0.2\npik.1,2001,6,0.2", "has 2 different rows for 2001"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(fcsm.InputError, match=message):
        read([text], "pike")
