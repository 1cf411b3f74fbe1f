"""A set from a saved mizer model has that model's state. The model here is made up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError
from fcsm.calibration.traits.saved_models import read_saved
from fcsm.calibration.traits.saved_state import differences
from fcsm.core.cautions import gathering
from tests.support.r_writer import S4, WithAttributes, array, frame, save_rda, save_rds

NAMES = ["Pike", "Roach"]
W = np.geomspace(1e-3, 1e4, 3000)  # so fine that the state below is the exact one
DW = W * (W[1] / W[0] - 1)
LENGTHS = (W / 0.01) ** (1 / 3)
LINF, K, M, F, BIOMASS = np.array([[100, 30], [0.2, 0.4], [0.3, 0.6], [0.15, 0.3], [2e9, 9e9]])[
    ..., np.newaxis
]
SELECTION = 1 / (1 + 9 ** ((0.4 * LINF - LENGTHS) / 4))


def numbers():
    """The steady state of von Bertalanffy's growth, with a constant M."""
    growth = (3 * K * W * (LINF / LENGTHS - 1)).clip(min=1e-9)
    density = np.exp(-np.cumsum((M + F * SELECTION) * DW / growth, axis=1)) / growth
    return density * BIOMASS / (density * W * DW).sum(axis=1, keepdims=True)


def model(columns=(), **slots):
    """Its gear table is out of date: the arrays are what mizer runs with."""
    sizes = {"w_inf": 0.01 * LINF[:, 0] ** 3, "w_mat": 0.01 * (LINF[:, 0] / 2) ** 3, "k_vb": K[:, 0]}
    gears = {
        "gear": np.array(["Net"] * 2),
        "sel_func": np.array(["knife_edge"] * 2),
        "catchability": np.ones(2),
    }
    usual = {
        "w": W,
        "dw": DW,
        "species_params": frame(species=np.array(NAMES), **sizes, **dict(columns)),
        "gear_params": frame(species=np.array(NAMES), **gears),
        "interaction": array([[0.5, 1], [0, 0]], NAMES, NAMES),
        "catchability": array(F.T / 2, ["Net"], NAMES),
        "selectivity": array([SELECTION]),
        "initial_effort": WithAttributes(2.0, {"names": "Net"}),
        "initial_n": array(numbers()),
    }
    return S4({name: value for name, value in (usual | slots).items() if value is not None})


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    path = save_rds(tmp_path_factory.mktemp("mizer") / "m.rds", model({"biomass_observed": np.ones(2)}))
    return fcsm.new_parameters(path), path


def test_the_set_has_the_saved_biomass_f_and_lfi(made):
    params, _ = made
    year = fcsm.run(params, end_year=2060).isel(scenario=0, year=-1)
    assert_allclose(year.biomass, BIOMASS[:, 0] / 1e6, rtol=0.01)
    for index, name in enumerate(params.species_names):
        f = year.mortality.sel(cause="fishing", species=name).dropna("length_class")
        assert_allclose(f, np.interp(f.length, LENGTHS, (F * SELECTION)[index]), atol=0.02 * F[index, 0])
    biomass = numbers() * W * DW
    assert year.lfi == pytest.approx(biomass[:, LENGTHS > 40].sum() / biomass.sum(), abs=0.01)


def test_the_fit_finds_the_mortality_that_made_the_sizes(made):
    """The growth here is fcsm's own, so the true M should come back, and with it the SSB and the catch."""
    year = fcsm.run(made[0], end_year=2020).isel(scenario=0, year=-1)
    natural = year.mortality.sel(cause=["predation", "background"]).sum("cause")
    assert_allclose(natural.isel(length_class=40), M[:, 0], rtol=0.2)
    table = fcsm.compare_with_saved(*made)
    assert_allclose(table[["ssb_t", "catch_t"]], table[["saved_ssb_t", "saved_catch_t"]], rtol=0.1)


def test_each_large_difference_is_a_sentence(made):
    table = fcsm.compare_with_saved(*made)
    assert differences(table, True, True) == []
    far = table.assign(biomass_t=1.2 * table.saved_biomass_t, f_difference=0.1, lfi=0.4, saved_lfi=0.2)
    biomass, f, lfi = differences(far, True, True)
    assert ("pike by +20%" in biomass, "roach by 10%" in f, "0.400, against 0.200" in lfi) == (True,) * 3


def test_the_command_prints_the_saved_state_beside_the_new_one(made, tmp_path, command):
    done = command("params", "new", str(made[1]), "-o", str(tmp_path / "sea"))
    assert "9.0 / 9.0" in done.stdout
    assert "in the saved state, and" in done.stdout
    assert "did not carry over: biomass_observed" in done.stderr


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("age_mat2", np.ones(2)),
        ("K", np.ones(2)),
        ("f", np.ones(2)),
        ("gamma", array([[1], [2]])),
        ("by_season", array(np.ones((2, 4)))),
        ("years", [np.ones(3), np.ones(1)]),
    ],
)
def test_a_users_own_column_is_named_and_passed_over(read, tmp_path, capsys, name, column):
    new = read(save_rds(tmp_path / "m.rds", model({name: column})))
    assert_allclose([row["f"] for row in new.rows["fishing"]], F[:, 0], rtol=0.011)
    assert [each.growth_rate for each in new.species] == [0.2, 0.4]
    assert f"did not carry over: {name}\n" in capsys.readouterr().err


def test_a_model_is_found_among_other_objects(tmp_path):
    simulation = S4(params=model(), n=array([2 * numbers()]), effort=array([[1]]))
    for objects in (
        {"sim": simulation},
        {"p": model(), "sim": simulation, "x": 1.0},
        {"all": {"p": model()}},
    ):
        stocks = read_saved(save_rda(tmp_path / "m.RData", **objects)).stocks
        assert stocks["pike"].biomass.sum() == pytest.approx(BIOMASS[0, 0])


def test_a_simulation_of_mizer_1_gives_its_last_step(tmp_path):
    old = model(initial_effort=None, initial_n=None, gear_params=None)
    simulation = S4(params=old, n=array([numbers(), 2 * numbers()]), effort=array([[0], [4]]))
    pike = read_saved(save_rds(tmp_path / "m.rds", simulation)).stocks["pike"]
    assert_allclose([pike.biomass.sum(), pike.f.max()], [2 * BIOMASS[0, 0], 2 * F[0, 0]])


@pytest.mark.parametrize(
    ("slots", "said"),
    [
        ({"initial_n": array(numbers() * [[1], [0]])}, "roach did not carry over: it is extinct"),
        ({"initial_effort": 0.0}, "every gear has an effort of 0"),
    ],
)
def test_an_odd_state_is_a_caution(read, tmp_path, slots, said):
    with gathering() as raised:
        read(save_rds(tmp_path / "m.rds", model(**slots)))
    assert said in str(raised)


@pytest.mark.parametrize(
    ("objects", "cause"),
    [
        ({"a": model(), "b": model()}, r"holds 2 models \(a, b\)"),
        ({"x": 1.0}, "holds no mizer or LeMaRns model.*only x"),
        ({"a": model(selectivity=None)}, "lacks 'selectivity'"),
        ({"a": model(dw=np.ones(3))}, "do not fit together"),
    ],
)
def test_a_file_without_one_whole_model_is_refused(read, tmp_path, objects, cause):
    with pytest.raises(InputError, match=cause):
        read(save_rda(tmp_path / "m.rda", **objects))
