"""The métier shares and prices of north_sea, against the tables that they come from and another one."""

import pandas as pd
import pytest

import fcsm
from tests.support.data import data_folder


@pytest.fixture(scope="module")
def shipped():
    return fcsm.load_parameters("north_sea")


def test_the_shipped_tables_are_what_the_command_makes(shipped):
    made = fcsm.estimate_fleets("north_sea_fleets", data=data_folder("north_sea_fleets"))
    assert (made.metiers, made.prices, made.other_value) == (
        shipped.metiers,
        shipped.prices,
        shipped.other_value,
    )


def test_every_species_has_shares_and_a_price(shipped):
    assert {row.species for row in shipped.metiers} == set(shipped.species_names)
    assert {row.species for row in shipped.prices} == set(shipped.species_names)
    assert shipped.metier_names == fcsm.load_parameters("speirs2016").metier_names
    assert [row.species for row in shipped.metiers if row.metier == "herring_trawl"] == ["herring"]


@pytest.mark.parametrize("species", ["cod", "haddock", "saithe", "plaice", "common_dab"])
def test_the_beam_trawl_s_share_holds_in_later_years_of_another_source(shipped, species):
    later = pd.read_csv(data_folder("north_sea_fleets") / "landings_by_metier.csv")
    tonnes = later.query("year > 2020 and species == @species and metier != 'other'").groupby("metier")
    seen = tonnes.landings_t.sum()
    share = sum(row.share for row in shipped.metiers if (row.species, row.metier) == (species, "beam_trawl"))
    assert share == pytest.approx(seen.beam_trawl / seen.sum(), abs=0.1)
