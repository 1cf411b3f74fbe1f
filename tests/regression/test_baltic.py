"""The Baltic with growth by year, against ICES's assessments (docs/growth.md)."""

import numpy as np
import pandas as pd
import pytest

import fcsm
from tests.support.data import data_folder
from tests.support.misses import missed


@pytest.fixture(scope="module")
def baltic():
    folder = data_folder("baltic")
    traits = pd.read_csv(folder / "traits.csv").assign(ssb_t=[1e5, 1e6, 5e5], f=[0.5, 0.35, 0.3])
    start = fcsm.new_parameters(traits, area_km2=240_000)
    return fcsm.calibrate("baltic", data=folder.parent, parameters=start).parameters


def fall_of_cod(params):
    weight = fcsm.run(params, end_year=2020).weight_at_age.sel(species="cod", age_group=6)[0]
    return float(weight.sel(year=2020) / weight.sel(year=1990))


def test_spawning_stocks_follow_the_assessments_and_cod_s_holds_beyond_the_fit(baltic):
    summary = pd.read_csv(data_folder("baltic") / "stock_summary.csv").query("source == 'sag_2022'")
    assessed = summary.pivot(index="year", columns="species", values="ssb_t")
    errors = np.log(fcsm.run(baltic, end_year=2022).ssb[0].to_pandas() / assessed).abs()
    assert (errors.loc[1990:2020].median() < np.log(1.3)).all()
    assert (errors.cod.loc[2016:2022] < np.log(1.5)).all()
    assert fall_of_cod(baltic) == pytest.approx(0.59 / 2.23, rel=0.15)


@missed("with growth that depends only on food, cod are no lighter in 2020 than in 1990: docs/growth.md")
@pytest.mark.parametrize("half", [1, 10, 30])
def test_food_alone_explains_some_of_the_fall(baltic, half):
    held = baltic.changed(growth=[row for row in baltic.growth if row.species != "cod" or row.year < 1990])
    assert (
        fall_of_cod(held.with_values({"cod": {"half_saturation_food": half, "full_feeding_level": 1}})) < 0.95
    )
