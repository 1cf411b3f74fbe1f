"""Exchange files in each layout, as people save them, and damaged."""

import csv
import io
import re
import zipfile
from pathlib import Path

import pytest

import fcsm
from fcsm import InputError
from fcsm.io import datras, streams
from tests.support.exchange import CATCH, CATCHES, DESIGN, HAUL, HAULS, PRESENT_NAMES, SAMPLE, block, exchange
from tests.support.workbooks import workbook

HH, HL = block(HAUL, HAULS), block(CATCH, CATCHES)
AGES = "RecordType,Year,HaulNo,LengthClass,NumberAtLength\nCA,2005,1,50,3\n"


def zipped(*members, compression=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", compression) as archive:
        for name, text in members:
            archive.writestr(name, text)
    return content.getvalue()


def by_row(text, change, separator=",", **options):
    output = io.StringIO()
    csv.writer(output, delimiter=separator, **options).writerows(map(change, csv.reader(io.StringIO(text))))
    return output.getvalue()


def numbered(text):
    return "".join(f"{number or ''},{line}\n" for number, line in enumerate(text.splitlines()))


@pytest.fixture
def observe(small, tmp_path):
    def run(*contents):
        paths = [tmp_path / f"file{index}" for index in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        (tmp_path / "design.toml").write_text(DESIGN)
        return fcsm.survey(paths, parameters=small, design=tmp_path / "design.toml")

    return run


FORMS = {
    "present names": [exchange(HAULS, CATCHES, PRESENT_NAMES)],
    "ages first and hauls last": [AGES + HL + HH],
    "a file for each record type": [zipped(("DATRASDataTable.csv", HL)), HH, AGES],
    "a download": [
        zipped(("Disclaimer.txt", "Thanks, all"), ("units.pdf", b"\xff\0"), ("a/Data.CSV", SAMPLE))
    ],
    "a download for each species": [exchange(HAULS, CATCHES[0::2]), exchange(HAULS, CATCHES[1::2])],
    "overlapping downloads": [SAMPLE, exchange(HAULS[:2], CATCHES[:3], PRESENT_NAMES)],
    "pasted in twice": [SAMPLE + SAMPLE],
    "stacked by R, with row numbers": [
        numbered(HH + HH.partition("\n")[2]),
        numbered(HL + HL.partition("\n")[2]),
    ],
    "stacked after a new calculation": [
        SAMPLE + SAMPLE.replace("20170110", "20250101").replace("1.0000", "1")
    ],
    "stacked with other species codes": [SAMPLE + SAMPLE.replace("W,11,", "T,21,").replace("W,12,", "T,22,")],
    "the survey's name and its number": [SAMPLE, SAMPLE.replace("POND", "G1022")],
    "beside another survey's hauls of the same numbers": [
        SAMPLE.replace("POND", "LAKE").replace("7.5", "9"),
        SAMPLE,
    ],
    "years with thousands marks": [SAMPLE.replace("2005", '"2,005"')],
    "more headings than cells": [HH.replace(",Dateof", ",EDOM,ReasonHaulDisruption,Dateof") + HL],
    "columns reversed": [by_row(SAMPLE, lambda row: row[::-1])],
    "written by R": [by_row(SAMPLE.replace("-9", "NA"), lambda row: ["7", *row], quoting=csv.QUOTE_ALL)],
    "semicolons and decimal commas": [by_row(SAMPLE, lambda row: [c.replace(".", ",") for c in row], ";")],
    "codes taken for numbers": [
        HH.replace("40E9", "4.00E+10").replace("74E9", "7.40E+10").replace("007", "7") + HL
    ],
    "UTF-16 with tabs": [SAMPLE.replace(",", "\t").encode("utf-16")],
    "a title in a code page": [("Données, été 2005\n\n" + SAMPLE.lower()).encode("cp1252")],
    "padding and empty rows": ["\ufeff" + SAMPLE.replace(",", " , ").replace("\n", ",,\r,,,\r")],
    "a workbook": [workbook({"HH": HH, "notes": "Made up", "HL": HL})],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_result(observe, form):
    assert observe(*FORMS[form]).equals(observe(SAMPLE))


@pytest.mark.parametrize(
    ("in_hauls", "in_lengths"),
    [
        (["ShootLat", "ShootLong"], []),
        ([], ["TotalNo", "LenMeasType", "Valid_Aphia", "SpecCodeType"]),
        (["Survey", "Country", "StNo"], []),
        ([], ["Survey", "Country", "StNo"]),
    ],
)
def test_columns_that_are_not_needed_may_be_absent(observe, in_hauls, in_lengths):
    haul = {name: value for name, value in HAUL.items() if name not in in_hauls}
    catch = {name: value for name, value in CATCH.items() if name not in in_lengths}
    assert observe(block(haul, HAULS) + block(catch, CATCHES)).equals(observe(SAMPLE))


@pytest.mark.parametrize("code", ['"164,712"', "164.712", "164 712", "164'712"])
def test_thousands_marks_in_species_codes_are_read_and_named(tmp_path, code):
    haul = {"Survey": "NS-IBTS", "Gear": "GOV"}
    (tmp_path / "h.csv").write_text(exchange([haul], [haul | {"SpecCodeType": "T", "SpecCode": code}]))
    result = fcsm.survey(tmp_path / "h.csv")
    assert result.number_at_length.sel(species="cod").sum() == 2
    assert "species codes have thousands marks" in result.cautions


def test_reading_in_pieces_changes_nothing(observe, monkeypatch):
    whole = observe(SAMPLE)
    monkeypatch.setattr(datras, "_BATCH_ROWS", 2)
    monkeypatch.setattr(streams, "_CHUNK_BYTES", 7)
    assert observe(SAMPLE.replace("\n", "\r\n").encode("utf-16")).equals(whole)


FAULTS = {
    "no HL (length) records": [HH],
    "no HH (haul) records": [HL],
    "is not a DATRAS exchange file": ["Survey,Year,CPUE_number_per_hour\nPOND,2005,3\n"],
    "line 5: the header above the HL records lacks SubsamplingFactor (SubFactor)": [
        SAMPLE.replace("SubFactor", "SubFacter")
    ],
    "line 8, column 'HLNoAtLngt': '7.S' is not a number": [SAMPLE.replace("7.5", "7.S")],
    "line 8: has 20 cells under a header of 19": [SAMPLE.replace("7.5", "7,5")],
    "line 10: has 12 cells": [SAMPLE[: SAMPLE.rindex(",-9,1.0000")]],
    "line 2: the year is '5'": [SAMPLE.replace("2005", "05")],
    "line 2: the record type 'HX'": [SAMPLE.replace("HH", "HX")],
    "line 8: a double quote": [SAMPLE.replace("7.5", '"7.5')],
    "file1: haul 2 of 2005, quarter 1, has another catch in": [SAMPLE, SAMPLE.replace("7.5", "9")],
    "line 18: its haul is given twice, with another number": [SAMPLE + SAMPLE.replace("7.5", "9")],
    "line 16: its haul is given twice": [SAMPLE + SAMPLE.replace("-9,1.500", "6,3")],
    "none of its species codes (126000) is a WoRMS": [exchange(HAULS, [{"SpecCode": "1.26E+05"}])],
    "is damaged or cut short": [zipped(("a.csv", SAMPLE))[:-30]],
    "Bad CRC": [zipped(("a.csv", SAMPLE), compression=zipfile.ZIP_STORED).replace(b"7.5", b"8.5")],
    "holds another archive": [zipped(("a.zip", zipped(("a.csv", SAMPLE))))],
    "packed in an unusual way": [zipped(("a.csv", SAMPLE), compression=zipfile.ZIP_BZIP2)],
    "a line above the limit": ["x" * 200_000],
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(observe, message):
    with pytest.raises(InputError, match=re.escape(message)):
        observe(*FAULTS[message])


def test_an_impossible_name_is_refused():
    with pytest.raises(InputError, match="is not a possible name for a file"):
        datras.read_exchange([Path("a\0b")], {})


@pytest.mark.parametrize(
    ("module", "limit", "value", "message"),
    [
        (streams, "MAX_UNPACKED_BYTES", 500, "unpacks to"),
        (streams, "MAX_UNPACKED_BYTES", len(SAMPLE) + 1, "file1: takes the files above the limit"),
        (datras, "MAX_HAULS", 2, "hauls above the limit of 2"),
        (datras, "MAX_LENGTH_RECORDS", 5, "length records above the limit of 5"),
    ],
)
def test_limits(observe, monkeypatch, module, limit, value, message):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=message):
        observe(zipped(("a.csv", SAMPLE)), SAMPLE)
