"""Public models of mizer and LeMaRns give sets that run, at their saved state (docs/from-mizer.md)."""

import warnings

import numpy as np
import pytest
import rdata
from numpy.testing import assert_allclose

import fcsm
from fcsm.calibration.traits.saved_models import read_saved
from tests.support.data import data_folder

# The tonnes in each model's unit of biomass. Those in g/m² get an area of 100,000 km².
MODELS = {
    "examples/Baltic_params.RData": 1,
    "examples/Benguela_params.RData": 1,
    "ns/NS_params.rda": 1e-6,
    "ns/NS_sim.rda": 1e-6,
    "ecopath/celtic_params.rda": 1e5,
    "nwmed/NWMed_params.rda": 1e5,
}


def saved_state(path):
    """Lengths, biomass and F by (species, size), read with another library than the package's own reader."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        (found,) = rdata.read_rda(path, constructor_dict={}).values()
    model = getattr(found, "params", found)
    a, b = (
        np.reshape(model.species_params.get(name, usual), (-1, 1)) for name, usual in (("a", 0.01), ("b", 3))
    )
    arrays = map(np.asarray, (model.initial_effort, model.catchability, model.selectivity))
    f = np.einsum("g,gs,gsw->sw", *arrays)
    return (
        np.broadcast_to((model.w / a) ** (1 / b), f.shape),
        np.asarray(model.initial_n) * model.w * model.dw,
        f,
    )


@pytest.mark.parametrize(("name", "tonnes"), MODELS.items())
def test_a_set_stays_at_the_saved_biomass_f_and_lfi(name, tonnes):
    path = data_folder("mizer_models") / name
    lengths, biomass, f = saved_state(path)
    year = fcsm.run(fcsm.new_parameters(path), end_year=2030).isel(scenario=0, year=-1)
    assert_allclose(year.biomass, tonnes * biomass.sum(axis=1), rtol=0.05)
    assert year.lfi == pytest.approx(biomass[lengths >= 40].sum() / biomass.sum(), abs=0.05)
    for index, by_class in enumerate(year.mortality.sel(cause="fishing")):
        new = by_class.dropna("length_class")[6:]  # larvae are not fished
        # Within a size or two of a knife edge, F depends on where each model's sizes happen to lie.
        near = [np.interp(new.length * factor, lengths[index], f[index]) for factor in (0.9, 1, 1.1)]
        smooth = np.ptp(near, axis=0) < 0.6 * f[index].max() + 1e-9
        assert_allclose(new[smooth], near[1][smooth], atol=0.05 * near[1].max() + 1e-3)


def test_the_rates_of_a_steady_saved_state_keep_it_steady():
    """mizer made these states steady, so only its own equations, rightly coded, leave them unchanged."""
    folder = data_folder("mizer_models")
    for name in ("examples/Benguela_params.RData", "ns/NS_params.rda", "ecopath/celtic_params.rda"):
        saved = read_saved(folder / name)
        assert (saved.doubts, saved.maturity_ages.keys()) == ([], saved.stocks.keys())
    assert "not steady" in read_saved(folder / "ns/NS_sim.rda").doubts[-1]


@pytest.mark.parametrize(
    ("table", "matrix", "count"),
    [
        ("tasmania/Tasm_paramsN19.csv", "tasmania/Tasm_interN19.csv", 17),
        ("datta/nsea_params.csv", "datta/interactionmatrix_Schoener_twostage2D.RData", 12),
        ("lemarns/NS_par.rda", None, 21),
    ],
)
def test_a_table_gives_a_steady_set(table, matrix, count):
    folder = data_folder("mizer_models")
    params = fcsm.new_parameters(folder / table, diet=matrix and folder / matrix)
    ssb = fcsm.run(params, end_year=2040, summary=True).ssb[0, -1]
    assert_allclose(ssb, np.full(count, 10_000), rtol=0.05)
