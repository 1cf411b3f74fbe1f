"""Raising a catch to its total, and telling a zero from a catch that is not known."""

import pytest

import fcsm
from fcsm.surveys.design import find_design, read_design
from tests.support.exchange import CATCH, DESIGN, HAUL, block

FIRST, SECOND = {"HaulNo": 1}, {"HaulNo": 2}
NOT_MEASURED = {"SpecVal": 4, "CatIdentifier": 2, "LngtCode": -9, "LngtClass": -9, "HLNoAtLngt": -9}


@pytest.fixture
def observe(small, tmp_path):
    def run(hauls, catches, design=DESIGN):
        """Pike per hour, and the cautions. A haul takes an hour."""
        text = block(HAUL | {"HaulDur": 60}, hauls) + block(CATCH | {"CatIdentifier": 1, "Sex": "U"}, catches)
        (tmp_path / "hauls.csv").write_text(text)
        (tmp_path / "design.toml").write_text(design)
        result = fcsm.survey(tmp_path / "hauls.csv", parameters=small, design=tmp_path / "design.toml")
        return result.number_at_length.sel(species="pike").sum().item(), result.cautions

    return run


@pytest.mark.parametrize(
    ("catches", "pike", "said"),
    [
        (
            [{"TotalNo": 600, "SubFactor": -9, "HLNoAtLngt": n, "LngtClass": 40 + n} for n in (2, 4)],
            600,
            "Raised 2",
        ),
        (
            [{"TotalNo": 600, "SubFactor": -9}, {"TotalNo": 3, "CatIdentifier": 2, "HLNoAtLngt": 3}],
            603,
            "Raised 1",
        ),
        (
            [{"TotalNo": 600, "SubFactor": 0}, {"TotalNo": 600, "SubFactor": 100, "LngtClass": 30}],
            600,
            "Raised 1",
        ),
        ([{"TotalNo": 600, "HLNoAtLngt": 6}], 6, "is 6, but TotalNumber (TotalNo) is 600"),
        ([{"TotalNo": 100, "HLNoAtLngt": 60, "SubFactor": 2}], 120, "is 120, but TotalNumber"),
        ([{"TotalNo": 2, "HLNoAtLngt": 6, "SubFactor": -9}], 6, "is 6, but TotalNumber"),
        ([{"TotalNo": 6, "HLNoAtLngt": 6, "SubFactor": -9}], 6, None),
        ([{"TotalNo": 101, "HLNoAtLngt": 33, "SubFactor": 3}], 99, None),
        ([{"TotalNo": 60, "HLNoAtLngt": 30, "SubFactor": -9, "Sex": sex} for sex in "FM"], 60, None),
        ([{"TotalNo": 2}, {"TotalNo": 2}], 2, None),
    ],
)
def test_lengths_are_raised_to_the_total_or_a_caution_says_that_they_differ(observe, catches, pike, said):
    found, cautions = observe([FIRST], catches)
    assert found == pytest.approx(pike)
    assert said in cautions if said else "TotalNo" not in cautions and "factor" not in cautions


@pytest.mark.parametrize(
    ("part", "pike"),
    [
        (NOT_MEASURED | {"TotalNo": 3000}, 10),
        (NOT_MEASURED | {"SpecVal": 6}, 10),
        (NOT_MEASURED | {"SpecVal": 1, "HLNoAtLngt": 50}, 10),
        ({"CatIdentifier": 2, "SpecVal": 0, "HLNoAtLngt": 50}, 10),
        ({"CatIdentifier": 2, "LenMeasType": 2, "HLNoAtLngt": 50}, 10),
        (NOT_MEASURED | {"TotalNo": 1}, 55),
        (NOT_MEASURED | {"TotalNo": 0}, 55),
        (NOT_MEASURED | {"TotalNo": 100, "CatIdentifier": 1}, 55),
    ],
)
def test_a_haul_with_lengths_for_only_a_part_of_a_species_does_not_count_for_it(observe, part, pike):
    catches = [{"HLNoAtLngt": 10}, SECOND | {"HLNoAtLngt": 100, "TotalNo": 100}, SECOND | part]
    assert observe([FIRST, SECOND], catches)[0] == pike


@pytest.mark.parametrize(
    "haul",
    [{"HaulDur": 0}, {"HaulDur": -9, "DataType": -9}, {"HaulDur": 0, "StdSpecRecCode": 0, "Ship": "X"}],
)
def test_a_station_with_no_oxygen_is_a_zero_if_the_design_keeps_it(observe, haul):
    hauls = [FIRST, SECOND | haul | {"HaulVal": "N"}]
    assert observe(hauls, [{"HLNoAtLngt": 10}], 'haul_validity = ["V", "N"]\n' + DESIGN)[0] == 5
    assert observe(hauls, [{"HLNoAtLngt": 10}])[0] == 10


@pytest.mark.parametrize(("surveys", "pike"), [('"POND"', 10), ('["POND", "LAKE"]', 20), ("[]", 20)])
def test_one_haul_number_in_two_surveys_is_two_hauls(observe, surveys, pike):
    lake = {"Survey": "LAKE"}
    catches = [lake | {"HLNoAtLngt": 30}, {"HLNoAtLngt": 10}]
    assert observe([lake, {}], catches, DESIGN.replace('"POND"', surveys))[0] == pike


def test_the_ibts_design_has_every_fish_of_the_north_sea_set():
    lacking = set(fcsm.load_parameters("north_sea").species_names) - set(
        read_design(find_design("ns_ibts")).species
    )
    assert lacking == {"nephrops"}


def test_a_haul_of_standard_species_only_counts_for_sprat_and_not_for_saithe(tmp_path):
    ibts = {"Survey": "NS-IBTS", "Gear": "GOV"}
    hauls = block(HAUL | ibts, [FIRST, SECOND | {"BycSpecRecCode": 0}])
    catches = [{"SpecCode": 126441}, SECOND | {"SpecCode": 126425, "LngtClass": 10, "HLNoAtLngt": 500}]
    (tmp_path / "hauls.csv").write_text(hauls + block(CATCH | ibts, catches))
    rates = fcsm.survey(tmp_path / "hauls.csv", parameters="north_sea").number_at_length.sum("length")
    assert rates.sel(species=["saithe", "sprat"]).values.ravel().tolist() == [2, 500]
