"""A made-up sea of four species."""

import io

import pandas as pd
import pytest

import fcsm
from fcsm.calibration.traits.new_species import read_new_species

BAY = """species,linf_cm,k_per_year,maturity_length_cm,a,b,f,ssb_t,birth_length_cm
grouper,110,0.17,50,0.012,3.0,0.45,9000,
bream,42,0.30,22,0.015,3.0,0,30000,
sardine,21,0.70,13,0.007,3.05,0.30,150000,
dogfish,115,0.14,78,0.004,3.0,0.03,4000,25
"""


@pytest.fixture(scope="package")
def traits():
    return pd.read_csv(io.StringIO(BAY))


@pytest.fixture(scope="package")
def bay(traits):
    return fcsm.new_parameters(traits)


@pytest.fixture
def read(tmp_path):
    """What tables say, with no solve. Text is saved as a file first."""

    def saved(name, table):
        if isinstance(table, str):
            (tmp_path / name).write_text(table, encoding="utf-8")
            return tmp_path / name
        return table

    def new_species(traits=BAY, diet=None, gears=None, effort=None, area=None):
        tables = saved("traits.csv", traits), saved("diet.csv", diet), saved("gears.csv", gears)
        return read_new_species(*tables, effort, area, range(2020, 2021))

    return new_species
