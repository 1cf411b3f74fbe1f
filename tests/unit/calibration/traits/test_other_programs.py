"""Tables of mizer and LeMaRns mean what they mean there. The numbers are made up, and worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fcsm import InputError
from fcsm.community.parameters import classes
from fcsm.core.cautions import gathering
from tests.support.r_writer import S4, array, save_rda, save_rds

TWO = "species,w_inf,w_mat,k_vb,ssb_t\npike,10000,2500,0.2,500\nroach,300,60,0.4,3000\n"
LEMARNS = {"species_names": ["Pike", "Roach"], "Linf": [100.0, 30], "k": [0.2, 0.4], "Lmat": [50.0, 15]}
LEMARNS |= {"W_a": [0.004, 0.01], "W_b": [3.1, 3]}


def one(read, **columns):
    return read(pd.DataFrame([{"species": "x", **columns}])).species[0]


def f_of(new):
    return [row["f"] for row in new.rows["fishing"]]


def selection(new, name, lengths):
    rows = [row for row in new.rows["selection"] if row["species"] == name]
    values = np.array([0, *(row["selection"] for row in rows)])
    return values[np.searchsorted([row["from_length_cm"] for row in rows], lengths)]


@pytest.mark.parametrize(
    ("columns", "age"),
    [
        ({"k_vb": 0.15, "age_mat": 3}, 3.0),
        ({"h": 20, "n": 0.75}, 5.74),
        ({"h": 20, "n": 0.75, "age_mat": 3, "k_vb": 0.15, "t0": -1}, 5.74),
        ({"h": 40, "alpha": 0.4, "f0": 0.5}, 8.42),
        ({"h": 40, "fc": 0.4}, 8.42),
        ({"h": 40, "fc": 0.1, "ks": 9.6}, 8.42),
        ({"h": np.inf, "age_mat": 3}, 3.0),
        ({"h": 30, "F0": 0.9}, 5.61),
        ({}, 5.61),
    ],
)
def test_growth_comes_from_h_then_age_mat_then_k_vb(read, columns, age):
    fish = one(read, w_inf=10000, w_mat=2500, **columns)
    reached = np.interp(fish.maturity_length, classes.class_lengths(fish), classes.class_ages(fish))
    assert reached == pytest.approx(age, abs=0.01)


def test_k_from_h_uses_the_tables_exponent(read):
    fish = one(read, w_inf=9000, w_mat=1500, h=20, n=0.75, alpha=0.6, f0=0.6, fc=0.2)
    assert fish.growth_rate == pytest.approx(0.158, abs=0.001)


@pytest.mark.parametrize(("h", "cautions"), [(25, 0), (100, 1)])
def test_an_h_that_is_far_from_k_vb_is_a_caution(read, h, cautions):
    with gathering() as raised:
        one(read, w_inf=10000, w_mat=2500, k_vb=0.15, h=h, f=0.1)
    assert sum("very different growth" in each for each in raised.values()) == cautions


@pytest.mark.parametrize(
    ("columns", "lengths"),
    [
        ({"w_max": 30000, "w_repro_max": 10000, "w_mat": 1250}, (100, 50)),
        ({"w_inf": 10000, "w_repro_max": 30000, "w_max": np.inf}, (100, 63)),
        ({"l_max": 120, "l_repro_max": 100, "l_mat": 50}, (100, 50)),
        ({"w_inf": 9000, "w_mat": 1500, "a": 0.01, "Linf": 50, "L_mat": 25}, (96.5, 53.1)),
        ({"w_inf": 10000, "w_mat": 20000}, (100, 63)),
        ({"w_inf": 10000, "w_min": 2400}, (100, 63)),
        ({"w_inf": 100, "b": 2}, (100, 50)),
    ],
)
def test_sizes_follow_mizers_precedence_and_defaults(read, columns, lengths):
    fish = one(read, k_vb=0.2, **columns)
    assert_allclose((fish.asymptotic_length, fish.maturity_length), lengths, atol=0.06)


def test_mizers_defaults_are_labelled(read):
    fish = one(read, w_inf=10000, k_vb=0.2)
    assert fish.preferred_prey_ratio == pytest.approx(30 ** (-1 / 3), rel=1e-4)
    for name in ("maturity_length", "weight_coefficient", "preferred_prey_ratio"):
        assert (fish.source(name).origin, fish.source(name).note[:8]) == ("assumed", "default:")


def test_a_users_own_columns_are_named_and_passed_over(read):
    with gathering() as raised:
        (fish,) = read("species,w_inf,k_vb,k,K,age_mat2,f\nx,10000,0.2,0,0.9,4,0.1\n").species
    assert fish.growth_rate == 0.2
    assert "'K', 'age_mat2' are not read" in str(raised)


@pytest.mark.parametrize(
    ("gears", "f"),
    [
        ("l50,l25,catchability\npike,net,45,40,0.4\nroach,net,145,140,0\n", [0.4, 0]),
        ("knife_edge_size,catchability\npike,net,1000,0.3\nroach,net,1000,0.3\n", [0.3, 0]),
        ("knife_edge_size,l25,l50,catchability\npike,net,Inf,30,35,0.3\nroach,net,Inf,NA,NA,1\n", [0.3, 0]),
    ],
)
def test_a_gear_may_select_none_of_a_species(read, gears, f):
    assert_allclose(f_of(read(TWO, gears=f"species,gear,{gears}")), f, rtol=1e-4)


def test_an_f_on_fish_that_are_never_selected_is_refused(read):
    with pytest.raises(InputError, match=r"selects no x.*check the unit"):
        read("species,linf_cm,f,selection_length_cm\nx,50,0.3,350\n")


def test_a_species_row_may_have_a_dome(read):
    columns = "sel_func,catchability,l25,l50,l50_right,l25_right"
    new = read(f"species,w_inf,k_vb,{columns}\nx,10000,0.2,double_sigmoid_length,0.3,30,35,70,80\n")
    assert_allclose(f_of(new)[0] * selection(new, "x", [35, 70, 80]), [0.147, 0.15, 0.075], rtol=0.08)


def test_a_matrix_is_read_from_a_file_of_r_by_its_names(read, tmp_path):
    matrix = array([[0.4, 0.05], [0.9, 0.2]], ["Roach", "Pike"], ["Roach", "Pike"])
    assert (
        read(TWO, diet=save_rda(tmp_path / "inter.RData", inter=matrix, n=3.0)).links["pike", "roach"] == 0.9
    )


@pytest.mark.parametrize(
    ("text", "cautions"),
    [
        ("0.2,0.9\n0.05,0.4\n", 0),
        ('"","V1","V2"\n"1",0.2,0.9\n"2",0.05,0.4\n', 0),
        (",pike,roach\n1,0.2,0.9\n2,0.05,0.4\n", 0),
        (",Northern pike,roach\nNorthern pike,0.2,0.9\nroach,0.05,0.4\n", 1),
    ],
)
def test_a_matrix_without_the_names_is_read_in_the_order_of_the_species(read, text, cautions):
    with gathering() as raised:
        assert read(TWO, diet=text).links["pike", "roach"] == 0.9
    assert sum("Northern pike as pike" in each for each in raised.values()) == cautions


def test_a_matrix_with_other_names_in_another_order_is_refused(read):
    with pytest.raises(InputError, match="a column for each of pike, roach"):
        read(TWO, diet=",roach,Northern pike\nroach,0.4,0.05\nNorthern pike,0.9,0.2\n")


def test_a_species_may_be_called_predator(read):
    links = read(
        TWO.replace("pike", "predator").replace("roach", "prey"), diet="predator,prey\n0,1\n0,0\n"
    ).links
    assert links["predator", "prey"] == 1


def test_lemarns_tables_are_read_by_its_names(read, tmp_path):
    species = pd.DataFrame(LEMARNS).assign(a=[900.0, 200], b=[8000.0, 700])  # these two are of recruitment
    gears = {
        "catch_species": ["Pike", "Roach"],
        "curve": "logistic",
        "gear_name": "Net",
        "max_catchability": 0.5,
    }
    files = (
        save_rda(tmp_path / "par.rda", NS_par=species, NS_other=1e12),
        save_rda(tmp_path / "tau.rda", NS_tau=array([[0, 1], [0, 0]])),
        save_rda(
            tmp_path / "gear.rda", NS_eta=np.ones(2), NS_L50=np.array([40.0, 12]), g=pd.DataFrame(gears)
        ),
    )
    new = read(*files)
    pike = new.species[0]
    assert (pike.weight_coefficient, pike.weight_exponent, pike.growth_rate) == (0.004, 3.1, 0.2)
    assert (new.links["pike", "roach"], new.links["roach", "pike"]) == (1, 0)
    assert_allclose(f_of(new), 0.5, rtol=0.011)
    assert_allclose(selection(new, "roach", [12, 12 + np.log(3)]), [0.5, 0.75], atol=0.07)


def test_a_saved_lemarns_model_is_read(read, tmp_path):
    lengths = np.arange(2.5, 100, 5)
    catchability = np.multiply.outer(lengths > 20, [[0.6], [0.2]])
    suitability = [array(np.multiply.outer(np.ones((20, 20)), eaten)) for eaten in ([0, 0.1], [0, 0])]
    slots = {name: np.array(values) for name, values in LEMARNS.items()}
    new = read(
        save_rds(tmp_path / "m.rds", S4(**slots, mid=lengths, Qs=array(catchability), suit_M2=suitability))
    )
    assert_allclose(f_of(new), [0.6, 0.2], rtol=0.011)
    assert {link for link, weight in new.links.items() if weight} == {("pike", "roach")}
