"""Stock Assessment Graphs as R, the web site and working groups write them. The numbers are made up."""

import re

import pytest

from fcsm import InputError
from fcsm.io.series import DataFolder, Series

HEADER = "FishStock,AssessmentKey,AssessmentYear,Purpose,Year,F,FishingPressureDescription,Note\n"
XML = """<?xml version='1.0' encoding='utf-16'?>
<Assessment xmlns='urn:made-up'><StockCode>pik.1</StockCode><Note>Lakes & rivers</Note>
<Fish_Data><Year>2001</Year><FishingPressure> 0.7 </FishingPressure></Fish_Data>
<Fish_Data><Year>2002</Year><FishingPressure/></Fish_Data>
<Fish_Data><Year>2005</Year><FishingPressure>0.1</FishingPressure></Fish_Data>
<AssessmentYear>2004</AssessmentYear><FishingPressureDescription>F</FishingPressureDescription>
</Assessment>"""
FIRST, ADVICE = "pik.1,{0},2004,InitAdvice,2001,0.6,F,\n", "pik.1,{0},2004,Advice,2001,0.7,F,\n"
BOTH = HEADER + FIRST + ADVICE


@pytest.fixture
def read(tmp_path):
    def run(text, stock="pik.1", column="fbar_per_year", encoding="utf-8"):
        (tmp_path / "sag").write_text(text, encoding=encoding)
        series = Series(file="sag", format="sag", column=column, stocks={"pike": stock})
        return DataFolder(tmp_path).read(series)["pike"].to_dict()

    return run


@pytest.mark.parametrize(
    ("text", "stock", "f", "said"),
    [
        (BOTH.format(""), "pik.1", 0.7, "That for Advice is used"),
        (BOTH.format("NA"), "pik.1", 0.7, "That for Advice is used"),
        (BOTH.format(5), "5", 0.7, "That for Advice is used"),
        (BOTH.format(""), "PIK.1 initadvice", 0.6, ""),
        (BOTH.format("") + "pik.1,,2003,Advice,2001,0.9,F,", "pik.1 2004 Advice", 0.7, ""),
        (HEADER + FIRST.format(""), "pik.1", 0.6, "is InitAdvice, and not the advice"),
        (HEADER + ADVICE.format(5).replace(",F,", ",FALSE,"), "pik.1", 0.7, "it is read as F"),
        (HEADER + ADVICE.format(5).replace("0.7", "70"), "pik.1", 70, "is it a percentage?"),
        (HEADER + ADVICE.format(5) + "per.1,6,2004,Advice,2001,0.3,F,Bmgt, Bpa", "pik.1", 0.7, ""),
        (HEADER + ADVICE.format(5)[:-1] + ",\nper.1,6,2004,Advice,2001,0.3,F,", "5", 0.7, "line 2: has more"),
        (HEADER + ADVICE.format(5) + "pik.1.,5,2004,Advice,2002,0.3,F,", "pik.1", 0.7, "is it misspelt?"),
        (HEADER + ADVICE.format("") + ",,2004,Advice,2002,0.3,F,", "pik.1", 0.7, "line 3: '' is read as"),
        (HEADER + ADVICE.format(5) + "pike,5,2004,Advice,2002,0.3,F,", "pik.1", 0.7, "'pike' is read as"),
        (HEADER + ADVICE.format("") + "per.1,,2004,Advice,2002,0.3,F,", "pik.1", 0.7, ""),
        (XML, "pik.1", 0.7, ""),
    ],
)
def test_the_right_f_is_read(read, capsys, text, stock, f, said):
    assert read(text, stock) == {2001: f}
    error = capsys.readouterr().err
    assert said in error if said else not error


@pytest.mark.parametrize("purpose", ["ADVICE", "Advice.", "Ａｄｖｉｃｅ"])
def test_a_purpose_in_another_spelling_loses_no_year(read, capsys, purpose):
    text = HEADER + f"pik.1,5,2004,{purpose},2000,0.5,F,\n" + ADVICE.format(5)
    assert read(text) == {2000: 0.5, 2001: 0.7}
    assert not capsys.readouterr().err


def test_xml_may_hold_several_assessments_in_any_encoding(read):
    one = XML.partition("\n")[2]
    several = f"<All>{one}{one.replace('pik.1', 'per.1').replace('0.7', '0.2')}</All>"
    assert read(several, "per.1", encoding="utf-16") == {2001: 0.2}


def test_each_row_has_its_own_unit(read):
    text = "FishStock,Year,Landings,CatchesLandingsUnits\npik.1,2001,5,TRUE\npik.1,2002,6,kt\npik.1,2003,7,NA"
    assert read(text, column="landings_t") == {2001: 5, 2002: 6000, 2003: 7}


@pytest.mark.parametrize(
    ("text", "stock", "message"),
    [
        (BOTH.format("") + "pik.1,,2003,Advice,2001,0.9,F,", "pik.1", 'as in "pik.1 2004 Advice"'),
        (BOTH.format(""), "pik.1 Bench", "has no assessment 'pik.1 Bench', but (2004, InitAdvice)"),
        (HEADER + ADVICE.format(5)[:-1] + "Bmgt, Bpa", "pik.1", "line 2: has more cells than the header"),
        ("Note,FishStock,Year,F\na,pik.1,2001,0.7\na, b,pik.1,2002,0.6", "pik.1", "line 3: has more cells"),
        (XML.replace("0.7", "high"), "pik.1", "line 3, column 'fishingpressure': 'high' is not a number"),
        (XML[:-20], "pik.1", "line 6: is not valid XML"),
        ("<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>", "pik.1", "declares XML entities"),
        ("<a>" * 30, "pik.1", "nested 20 deep"),
        ("<html><p>Not found</p></html>", "pik.1", "has no element with a <Year>"),
    ],
)
def test_a_fault_is_named(read, text, stock, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text, stock)


@pytest.mark.parametrize(
    ("column", "description", "unit", "expected"),
    [
        ("ssb_t", "SSB", "tonne", 5),
        ("ssb_t", "Stock Size: SSB", "Tonnes", 5),
        ("ssb_t", "Spawning stock biomass (SSB)", "1000 tonnes", 5e3),
        ("ssb_t", "SSB", "'000 t", 5e3),
        ("ssb_t", "SSB", "million tonnes", 5e6),
        ("ssb_t", "SSB", "Kilograms", 5e-3),
        ("recruits_thousands", "Recruitment", "Number of individuals (fisheries)", 5e-3),
        ("recruits_thousands", "wr", "Number of individuals in thousands (x1000)", 5),
        ("recruits_thousands", "", "Number of individuals in millions (x1000000)", 5e3),
        ("recruits_thousands", "", "Number of individuals (billions)", 5e6),
        ("recruits_thousands", "", "N", 5e-3),
        ("recruits_thousands", "", "NE3", 5),
        ("recruits_thousands", "", "Thousands", 5),
        ("recruits_thousands", "", "1000s", 5),
        ("recruits_thousands", "Abundance Index", "Number of individuals (fisheries)", None),
        ("recruits_thousands", "", "Relative Recruitment", None),
        ("recruits_thousands", "", "tonnes", None),
        ("ssb_t", "SSB", "Kilograms per hour", None),
        ("ssb_t", "SSB", "thousands", None),
        ("ssb_t", "Stock Size: Relative", "", None),
    ],
)
def test_units_as_sag_spells_them(read, capsys, column, description, unit, expected):
    header = (
        "StockSize,StockSizeDescription,StockSizeUnits,Recruitment,RecruitmentDescription,UnitOfRecruitment"
    )
    text = f"FishStock,Year,{header}\npik.1,2001" + f",5,{description},{unit}" * 2
    if expected is None:
        with pytest.raises(InputError, match=f"which is not {column}"):
            read(text, column=column)
    else:
        assert read(text, column=column) == {2001: pytest.approx(expected)}
        assert not capsys.readouterr().err


def test_the_units_column_of_icessag_is_that_of_the_catch(read, capsys):
    text = "Year,SSB,landings,fishstock,units,stockSizeUnits\n2001,900,240000,pik.1,kg,tonnes"
    assert (read(text, column="landings_t"), read(text, column="ssb_t")) == ({2001: 240}, {2001: 900})
    assert not capsys.readouterr().err
