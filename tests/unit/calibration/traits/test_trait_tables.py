"""Tables of traits, diets and gears mean what their writers meant."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fcsm
from fcsm import InputError
from fcsm.community.parameters import classes
from fcsm.core.cautions import gathering
from tests.unit.calibration.traits.conftest import BAY

HEAD = "species,linf_cm,k_per_year,maturity_length_cm,a,b,f,ssb_t\n"
NAMES = "Grouper,Bream,Sardine,Dogfish"
WEIGHTS = ["1,0.5,0.25,0", "0.1,1,0.3,0", "0,0,1,0", "0.2,0.6,0.7,1"]
NAMED = [f"{name},{row}" for name, row in zip(NAMES.split(","), WEIGHTS, strict=True)]


def values(new):
    return [each.model_dump(exclude={"sources"}) for each in new.species]


@pytest.mark.parametrize(
    "text",
    [
        BAY.replace(",", ";").replace(".", ","),
        "Traits of the bay\n\n" + BAY.upper(),
        "\n".join(f'"{at or ""}",{line}' for at, line in enumerate(BAY.replace(",\n", ",NA\n").splitlines())),
        BAY.replace(HEAD[:-1], "Name,Linf (cm),K (1/yr),Lmat,a,b,Fbar,SSB (t)"),
    ],
)
def test_a_table_as_people_save_it_is_read_as_a_clean_one(read, text):
    assert values(read(text)) == values(read())


def test_frames_and_workbooks_are_read_as_files_are(read, traits, tmp_path):
    traits.to_excel(tmp_path / "traits.xlsx", index=False)
    for given in (traits, traits.set_index("species"), traits.convert_dtypes(), tmp_path / "traits.xlsx"):
        assert values(read(given)) == values(read())


def test_weights_and_an_age_at_maturity_stand_for_lengths_and_k(read):
    (fish,) = read("species,winf_g,maturity_weight_g,maturity_age_years,a,b\nx,10000,1250,4,0.01,3\n").species
    assert_allclose([fish.asymptotic_length, fish.maturity_length], [100, 50])
    assert classes.length_at_age(fish, np.array(4)) == pytest.approx(50, rel=1e-5)


@pytest.mark.parametrize("t0", [-3.7, -0.5, 0.8])
def test_with_t0_the_classes_follow_the_given_curve(read, t0):
    (fish,) = read(f"species,linf_cm,k_per_year,maturity_length_cm,t0_years\nx,27,0.165,16,{t0}\n").species
    ages, lengths = classes.class_ages(fish)[6:], classes.class_lengths(fish)[6:]
    assert_allclose(lengths, 27 * (1 - np.exp(-0.165 * (ages - t0))), rtol=1e-4)
    assert_allclose(classes.length_at_age(fish, ages), lengths)
    assert_allclose(np.cumsum(1 / classes.class_progression(fish, 1)[:-1])[5:] / 365, ages)


def test_any_parameter_is_a_column_and_a_gap_takes_the_labelled_default(read):
    given, gap = read("species,linf_cm,egg_duration,preferred_prey_ratio\nx,50,21,0.05\ny,50,,\n").species
    assert (given.egg_duration, given.source("egg_duration").note) == (21, "given")
    assert given.min_prey_ratio < 0.05 < given.max_prey_ratio < gap.preferred_prey_ratio
    assert [each.parameter for each in gap.sources if not each.note.startswith("default: ")] == [
        "asymptotic_length"
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HEAD + "x,120,0.2,600,0.01,3,0.5,9\n",
            r"line 2 \(x\), column 'maturity_length_cm': maturity at 600",
        ),
        (HEAD + "x,120,-9,60,0.01,3,0.5,9\n", "column 'k_per_year': should be above 0"),
        (HEAD + "x,120,0.2,60,3,0.01,0.5,9\n", "a and b swapped"),
        (HEAD + "x,120,0.2,60,0.01,3,45,9\n", "is it a percentage"),
        (HEAD + "x,,0.2,60,0.01,3,0.5,9\ny,50\n", "has no size"),
        ("species,linf_cm\nx,20\ny,30\nTotal,50\n", "line 4.*remove the row of totals"),
        ("species,linf_cm\nN.pout,20\nn pout,20\n", "line 3.*line 2 too"),
        ("species,linf_cm,maturity_lenght_cm\nx,20,10\n", "Did you mean 'maturity_length_cm'"),
        ("species,linf_cm,assimilation_efficiency\nx,20,60\n", "line 2.*is it a percentage"),
    ],
)
def test_a_fault_is_named_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (HEAD + "x,1200,0.2,600,0.01,3,0.5,9\n", "lengths in mm"),
        (HEAD[:-1] + ",depth\nx,120,0.2,60,0.01,3,0.5,9,50\n", "'depth' are not read"),
        (HEAD + "x,120,0.2,60,0.01,3,,9\n", "no F was given for x"),
    ],
)
def test_a_doubt_is_a_caution(read, text, doubt):
    with gathering() as raised:
        read(text)
    assert [doubt in each for each in raised.values()] == [True]


def test_mizers_k_m_f0_and_catchability_are_not_ours(read, capsys):
    new = read("species,w_max,k,k_vb,m,f0,catchability,gear\nCod,10000,0,0.2,1,0.6,0.4,Cod\n")
    assert (new.species[0].growth_rate, new.species[0].catchability) == (0.2, 1)
    assert new.mortality["cod"] == pytest.approx(0.278, abs=0.001)
    assert (new.rows["fishing"][0]["f"], new.rows["metiers"][0]["metier"]) == (0.4, "cod_fleet")
    said = capsys.readouterr().err
    assert all(f" {column} did not carry over" in said for column in ("k", "m", "f0"))


@pytest.mark.parametrize(("observed", "area"), [(0.5, 4000), (2e9, None)])
def test_mizers_biomass_is_a_density_or_grams(read, observed, area):
    table = (
        f"species,w_max,w_mat,biomass_observed,biomass_cutoff\nx,900,99,{observed},99\ny,900,99,{observed},\n"
    )
    adults, whole = read(table, area=area).species
    assert (adults.target_ssb, whole.target_biomass) == (2000, 2000)


@pytest.mark.parametrize("lines", [["," + NAMES, *NAMED[::-1]], [NAMES, *NAMED], [NAMES, *WEIGHTS]])
def test_a_matrix_has_predators_in_its_rows_however_r_wrote_it(read, lines):
    links = read(diet="\n".join(lines)).links
    assert (links["grouper", "bream"], links["bream", "grouper"], len(links)) == (0.5, 0.1, 16)


@pytest.mark.parametrize(
    ("diet", "message"),
    [
        ("predator,prey,weight\ngrouper,sardin,1\n", "Did you mean 'sardine'"),
        ("predator,prey,weight\ngrouper,bream,-1\n", "0 or more"),
        (",Grouper,Bream\nGrouper,1,1\nBream,1,1\n", "a row and a column for sardine, dogfish"),
    ],
)
def test_a_faulty_diet_is_refused(read, diet, message):
    with pytest.raises(InputError, match=message):
        read(diet=diet)


def test_gears_add_up_to_f_at_length():
    gears = pd.DataFrame({"species": "x", "gear": ["Otter", "Line"], "catchability": [0.4, 0.1]})
    gears = gears.assign(l50=[30, None], l25=[25, None], knife_edge_size=[None, 2160])
    traits = pd.DataFrame({"species": ["x"], "w_inf": 10000, "a": 0.01, "b": 3})
    params = fcsm.new_parameters(traits, gears=gears, effort={"otter": 0.5})
    by_class = fcsm.run(params).mortality.sel(cause="fishing", species="x", year=2020)[0]
    f = np.interp([25, 30, 57, 63], classes.class_lengths(params["x"]), by_class)
    assert_allclose(f, [0.05, 0.1, 0.2, 0.3], atol=0.005)
    assert [row.share for row in params.metiers] == [0.6667, 0.3333]
