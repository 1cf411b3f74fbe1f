"""Flemish Cap cod against Table 1 of Pérez-Rodríguez and Saborido-Rey (2012).

The defaults were chosen with this table in view, so these tests guard an agreement and do not validate it.
"""

import numpy as np
import pandas as pd
import pytest

import fcsm
from tests.support.data import data_folder
from tests.support.misses import missed


@pytest.fixture(scope="module")
def both():
    data = data_folder("flemish_cap")
    published = pd.read_csv(data / "published_consumption_2012.csv").cod_total_kt * 1000
    cod = fcsm.estimate_consumption(
        data / "cod_3m_at_age_2015_assessment.csv", preset="cod", plus_group=8, first_year=1988
    ).sel(predator="cod", year=slice(1988, 2011))
    return cod, published


def test_cod_consumption_follows_the_published_series(both):
    cod, published = both
    assert np.corrcoef(cod.consumption, published)[0, 1] >= 0.9
    assert cod.consumption.sum().item() == pytest.approx(published.sum(), rel=0.1)
    assert cod.consumption_to_biomass.mean().item() == pytest.approx(3.3, rel=0.1)


@missed("2011 is at 0.65 of the paper's figure")
def test_each_year_is_within_a_quarter_of_the_published_figure(both):
    cod, published = both
    np.testing.assert_allclose(cod.consumption, published, rtol=0.25)
