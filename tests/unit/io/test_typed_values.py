"""Paths, names, numbers and origins as people type them: read, or refused with the cause."""

import pytest

import fcsm
from fcsm import InputError
from fcsm.assessment.inputs.settings import Settings
from fcsm.io.toml import parse_toml
from tests.support.workbooks import workbook


@pytest.mark.parametrize(
    "line",
    [
        r'parameters = "C:\Users\kim\sea"',
        r'parameters = "C:\temp\north"',
        r'parameters = "sea\"',
        r'catch = { column = "c", file = "data\table.csv" }',
        r'files = ["a.csv", "raw\b.csv"]',
        "parameters = “data\\new”",
    ],
)
def test_a_windows_path_in_double_quotes_gets_the_right_advice(line):
    with pytest.raises(InputError, match=r"s\.toml, line 2: .* single quotes.* forward slashes"):
        parse_toml(f"end_year = 2030\n{line}\n", "s.toml")


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (r"a = 'C:\Users\kim'  # not C:\temp", r"C:\Users\kim"),
        (r'a = "C:\\Users\\S\u00f8ren"', r"C:\Users\Søren"),
        (r'description = "two\nlines, \"quoted\""', 'two\nlines, "quoted"'),
        ('a = """one \\\n"two\\n" """', 'one "two\n" '),
    ],
)
def test_other_backslashes_keep_their_meaning(line, value):
    assert list(parse_toml(line, "s.toml").values()) == [value]


def test_a_number_in_quotes_is_read_or_its_fault_is_named():
    assert Settings.parse({"data": {"natural_mortality": "0.2"}}).data.natural_mortality == 0.2
    with pytest.raises(InputError, match=r"That would be 0\.6"):
        Settings.parse({"recruitment_sigma": "60"})
    with pytest.raises(InputError, match="only digits and a decimal point"):
        Settings.parse({"recruitment_sigma": "0,6"})


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a\nb", "a line break"), ("a\rb", "a line break"), ("a\tb", "a tab"), ("a\0", "cannot be printed")],
)
def test_a_name_that_cannot_be_printed_is_refused(name, cause):
    with pytest.raises(InputError, match=f"the name .*{cause}"):
        fcsm.Scenario(name)


def test_a_fleets_name_is_checked_in_its_table(folder, small):
    table = folder / "metiers.csv"
    clean = table.read_text()
    table.write_text(clean.replace("nets", '"nets\n"'))
    assert fcsm.load_parameters(folder) == small
    table.write_text(clean.replace("nets", "ne\x07ts"))
    with pytest.raises(InputError, match=r"metiers\.csv, line \d+: metier: the name .* cannot be printed"):
        fcsm.load_parameters(folder)


@pytest.mark.parametrize("name", ["gears.csv", "gears.xlsx"])
@pytest.mark.parametrize(
    ("heading", "cell", "origin"),
    [("", "", "assumed"), (",origin", ",", "assumed"), (",origin", ",Observed", "printed")],
)
def test_a_row_needs_no_origin(folder, name, heading, cell, origin):
    text = f"species,metier,l50_cm,range_cm{heading}\npike,nets,40,4{cell}\n"
    (folder / name).write_bytes(text.encode() if name.endswith("csv") else workbook({"Sheet1": text}))
    [gear] = fcsm.load_parameters(folder).gears
    assert (gear.l50_cm, gear.origin) == (40, origin)


def test_nor_does_a_species(folder, small):
    rows = (folder / "species.csv").read_text().splitlines()
    (folder / "species.csv").write_text("\n".join(",".join(row.split(",")[:3]) for row in rows))
    assert fcsm.load_parameters(folder)["pike"].max_length == small["pike"].max_length


def test_a_misnamed_table_without_origins_is_not_passed_over(folder):
    (folder / "gear.csv").write_text("species,metier,l50_cm\npike,nets,40\n")
    with pytest.raises(InputError, match=r"Did you mean 'gears\.csv'"):
        fcsm.load_parameters(folder)


def test_one_fault_on_many_lines_is_stated_once(folder):
    rows = "".join(f"pike,{length},100,guessed\n" for length in range(12))
    (folder / "prices.csv").write_text(f"species,from_length_cm,price_per_t,origin\n{rows}")
    with pytest.raises(InputError, match="the same on lines 3, 4, 5, 6, 7 and 6 more") as raised:
        fcsm.load_parameters(folder)
    assert "\n" not in str(raised.value)


def test_a_missing_price_is_blamed_on_the_file_that_gave_the_others(folder, tmp_path):
    path = tmp_path / "s.toml"
    path.write_text(f"parameters = '{folder}'\nprices_per_t = {{ pike = 900 }}\n[[scenario]]\nname = 'now'")
    cautions = fcsm.run_file(path, summary=True).cautions
    assert "s.toml: prices_per_t: landings of perch" in cautions and "prices.csv" not in cautions
