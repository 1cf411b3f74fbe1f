"""Parameter folders: what they hold, and what is refused."""

import re

import pytest

import fcsm
from fcsm import InputError
from fcsm.community.parameters.text import format_files


def edit(path, old, new):
    content = path.read_text(encoding="utf-8")
    assert old in content
    path.write_text(content.replace(old, new, 1), encoding="utf-8")


@pytest.mark.parametrize("name", fcsm.list_parameters())
def test_a_built_in_set_is_saved_and_read_back_whole(name, tmp_path):
    params = fcsm.load_parameters(name.upper().replace("_", "-"))
    assert params.settings.name == name
    fcsm.save_parameters(params, tmp_path / "copy")
    assert fcsm.load_parameters(tmp_path / "copy") == params


def test_the_printed_set_has_the_papers_values_with_their_corrections():
    params = fcsm.load_parameters("speirs2016_printed")
    corrected = {
        (each.name, source.parameter): getattr(each, source.parameter)
        for each in params.species
        for source in each.sources
        if source.origin == "corrected"
    }
    assert corrected == {
        ("herring", "maturity_length"): 22,
        ("cod", "assimilation_efficiency"): 0.6,
        ("whiting", "larval_crowding"): 1.23e-3,
        ("grey_gurnard", "weight_coefficient"): 0.0054,
        ("saithe", "weight_exponent"): 2.972,
        ("saithe", "metabolic_cost"): 0.001,
        ("plaice", "metabolic_cost"): 0.001,
    }
    assert (params["sandeel"].larval_mortality, params["Norway pout"].max_length) == (0.16, 18.3)


@pytest.mark.parametrize("name", fcsm.list_parameters())
def test_a_value_labelled_as_printed_is_the_printed_one(name):
    params, printed = fcsm.load_parameters(name), fcsm.load_parameters("speirs2016_printed")
    for each in (*params.species, *params.resources):
        for source in each.sources:
            if source.origin in ("printed", "corrected"):
                assert getattr(each, source.parameter) == getattr(printed[each.name], source.parameter)


FAULTS = [
    (
        "species.csv",
        "pike,fecundity,300",
        "pike,fecundity,-3",
        "species.csv, line 11: pike, fecundity: should be greater",
    ),
    (
        "species.csv",
        "pike,fecundity,300",
        "pike,fecundity,lots",
        "line 11, column 'value': 'lots' is not a number",
    ),
    ("species.csv", "pike,fecundity,300", "pike,fecundity,", "line 11, column 'value': is empty"),
    ("species.csv", "pike,fecundity,300", "pike,fecundity,1e999", "should be a finite number"),
    (
        "species.csv",
        "pike,fecundity",
        "pike,fecundty",
        "line 11: unknown parameter 'fecundty'. Did you mean 'fecundity'?",
    ),
    ("species.csv", "pike,fecundity", "pike,maturity_sd", "pike has maturity_sd twice"),
    (
        "species.csv",
        "pike,fecundity",
        "#pike,fecundity",
        "species 'pike' (from line 2): fecundity: is missing",
    ),
    ("species.csv", "0.4,cm", "4,mm", "is 'mm', but fcsm reads this value in 'cm'"),
    (
        "species.csv",
        "cm,assumed",
        "cm,guessed",
        "origin: should be 'printed', 'corrected', 'fitted' or 'assumed'",
    ),
    ("species.csv", ",note", ",notes", "line 1: unknown column 'notes'. Did you mean 'note'?"),
    (
        "species.csv",
        "pike,max_length,81",
        "pike,max_length,95",
        "pike, max_length: should be below asymptotic_length (90)",
    ),
    (
        "species.csv",
        "roach,growth_rate,0.8",
        "roach,growth_rate,80",
        "roach, growth_rate: a step of 1 days is too long",
    ),
    ("species.csv", "pike,class_count,30", "pike,class_count,1e9", "less than or equal to 5000"),
    (
        "diet.csv",
        "pike,perch",
        "pike,pertch",
        "diet.csv, line 2: unknown prey 'pertch'. Did you mean 'perch'?",
    ),
    ("diet.csv", "pike,roach", "pike,perch", "diet.csv, line 3: repeats the predator and prey"),
    ("metiers.csv", "0.75", "0.5", "metiers.csv: the shares of pike add up to 0.75"),
    ("metiers.csv", "seine", "roach", "the name 'roach' is taken"),
    ("fishing.csv", "pike,2004", "pike,1904", "fishing.csv: pike has no F in 2004"),
    (
        "fishing.csv",
        "pike,2004,0.9",
        "pike,2004,-9",
        "fishing.csv, line 6: f: should be greater than or equal to 0",
    ),
    ("selection.csv", "pike,", "#pike,", "pike is fished but has no selection"),
    ("larval_mortality.csv", "2003,2004", "2004,2003", "line 2: to_year: is before from_year"),
    ("parameters.toml", "census_day", "censusday", "parameters.toml: unknown key 'censusday'"),
    ("parameters.toml", "time_step_days = 1.0", "time_step_days = 2", "should divide a year"),
    ("parameters.toml", "time_step_days = 1.0", "time_step_days = 73", "p must be below 1"),
    ("parameters.toml", '"perch"', '"eel"', "parameters.toml: lfi_species: unknown species 'eel'"),
    ("parameters.toml", "format_version = 1", "format_version = 99", "format version 99"),
]


@pytest.mark.parametrize(("file", "old", "new", "message"), FAULTS)
def test_a_fault_is_named_with_its_place(folder, file, old, new, message):
    edit(folder / file, old, new)
    with pytest.raises(InputError, match=re.escape(message)):
        fcsm.load_parameters(folder)


def test_a_misnamed_or_missing_table_is_not_passed_over(folder):
    (folder / "fishing.csv").rename(folder / "Fishing.CSV")
    assert fcsm.load_parameters(folder).fishing
    (folder / "landing_sizes.csv").rename(folder / "landing_size.csv")
    with pytest.raises(InputError, match=r"Did you mean 'landing_sizes.csv'"):
        fcsm.load_parameters(folder)
    (folder / "landing_size.csv").unlink()
    (folder / "diet.csv").unlink()
    with pytest.raises(InputError, match=r"diet.csv: is missing"):
        fcsm.load_parameters(folder)
    with pytest.raises(InputError, match="Did you mean 'speirs2016'"):
        fcsm.load_parameters("spiers2016")


def test_a_changed_value_is_validated_and_labelled(speirs2016):
    changed = speirs2016.with_values({"Cod": {"growth rate": 0.2}}, note="a guess")
    assert "cod,growth_rate,0.2,1/year,assumed,a guess" in format_files(changed)["species.csv"]
    assert speirs2016["cod"].growth_rate == 0.164
    with pytest.raises(InputError, match="cod: growth_rate: should be greater than 0"):
        speirs2016.with_values({"cod": {"growth_rate": -1}})


def test_saving_never_overwrites_a_set(small, folder):
    with pytest.raises(InputError, match="exists already"):
        fcsm.save_parameters(small, folder)


def test_the_check_shows_overcompensation(small):
    assert fcsm.check_parameters(small).larval_crowding.max() < 1
    crowded = small.with_values({"roach": {"fecundity": 1e5, "settlement_length": 1, "larval_crowding": 1e4}})
    assert fcsm.check_parameters(crowded).larval_crowding.sel(species="roach") > 1
