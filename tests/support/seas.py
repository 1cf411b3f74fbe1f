"""Made-up seas that are small enough for quick tests."""

from hypothesis import strategies as st

from fcsm import Parameters

ASSUMED = {"origin": "assumed"}
YEARS = range(2000, 2010)


def species(name, size=60.0, **changes):
    values = {
        "name": name,
        "class_count": 24,
        "egg_duration": 10,
        "hatchling_length": 0.4,
        "settlement_length": 0.15 * size,
        "maturity_length": 0.5 * size,
        "maturity_sd": 0.05 * size,
        "max_length": 0.9 * size,
        "asymptotic_length": size,
        "growth_rate": 20 / size,
        "fecundity": 300,
        "spawning_start": 60,
        "spawning_end": 120,
        "egg_mortality": 0.2,
        "larval_mortality": 0.25,
        "settled_mortality": 0.002,
        "larval_crowding": 2.0,
        "settled_crowding": 2e-4,
        "assimilation_efficiency": 0.6,
        "metabolic_cost": 0.001,
        "weight_coefficient": 0.008,
        "weight_exponent": 3.05,
        "preferred_prey_ratio": 0.1,
        "min_prey_ratio": 0.01,
        "max_prey_ratio": 0.4,
        "preference_sharpness": 2.0,
        "catchability": 0.5,
        "catchability_length": 0.3 * size,
        "f_msy_change": -40,
    }
    return values | changes


def resource(name, smallest, largest, biomass, **changes):
    shape = {"class_count": 12, "min_length": smallest, "max_length": largest, "total_biomass": biomass}
    rates = {
        "weight_coefficient": 0.5,
        "weight_exponent": 3,
        "turnover_slope": -0.2,
        "turnover_intercept": 0.9,
    }
    return {"name": name, **shape, **rates, **changes}


def sea(members, diet, resources=None, f=0.4, tables=None, **settings):
    """`diet` is {(predator, prey): weight}. Every species is fished at `f` from a third of its length."""
    names = [each["name"] for each in members]
    defaults = {"name": "pond", "area_km2": 1000, "first_year": YEARS[0], "reference_year": YEARS[-1]}
    defaults |= {"spin_up_years": 10, "larval_food": "plankton", "lfi_species": names, "lfi_target": 0.3}
    return Parameters.parse(
        {
            "settings": defaults | settings,
            "species": members,
            "resources": resources or [resource("plankton", 0.005, 2, 30), resource("worms", 0.1, 8, 100)],
            "diet": [
                {"predator": a, "prey": b, "weight": weight, **ASSUMED} for (a, b), weight in diet.items()
            ],
            "fishing": [
                {"species": name, "year": year, "f": f, **ASSUMED} for name in names for year in YEARS
            ],
            "selection": [
                {"species": each["name"], "from_year": YEARS[0], "selection": 1, **ASSUMED}
                | {"from_length_cm": each["asymptotic_length"] / 3}
                for each in members
            ],
            **(tables or {}),
        }
    )


def pond():
    """Pike eat perch and roach, and roach eat eggs and larvae. Fishing on pike rises and falls."""
    members = [
        species("pike", 90, class_count=30),
        species("perch", 50),
        species("roach", 25, class_count=16),
    ]
    diet = {("pike", "perch"): 0.3, ("pike", "roach"): 0.3, ("pike", "pike"): 0.05, ("pike", "worms"): 0.35}
    diet |= {
        ("perch", "roach"): 0.2,
        ("perch", "worms"): 0.8,
        ("roach", "plankton"): 0.8,
        ("roach", "pike"): 0.2,
    }
    shares = [("pike", "nets", 0.75), ("pike", "traps", 0.25), ("perch", "nets", 1), ("roach", "seine", 1)]
    pike_f = (0.2, 0.3, 0.5, 0.8, 0.9, 0.7, 0.4, 0.3, 0.4, 0.5)
    tables = {
        "metiers": [{"species": a, "metier": b, "share": share, **ASSUMED} for a, b, share in shares],
        "landing_sizes": [
            {"species": "pike", "from_year": 2000, "length": 40, **ASSUMED},
            {"species": "pike", "from_year": 2005, "length": 50, **ASSUMED},
        ],
        "larval_mortality": [
            {"species": "roach", "from_year": 2003, "to_year": 2004, "multiplier": 1.2, **ASSUMED}
        ],
        "fishing": [
            {"species": name, "year": year, "f": f if name == "pike" else 0.4, **ASSUMED}
            for name in ("pike", "perch", "roach")
            for year, f in zip(YEARS, pike_f, strict=True)
        ],
    }
    return sea(members, diet, tables=tables, egg_feeders=["roach"], lfi_species=["pike", "perch"])


def sound_pond():
    """A pond that deserves no caution: in the other, pike die out and roach fill their last class."""
    return pond().with_values(
        {
            "pike": {"larval_mortality": 0.1, "egg_mortality": 0.1},
            "roach": {"max_length": 24, "class_count": 22},
        }
    )


@st.composite
def random_seas(draw):
    def between(low, high):
        return draw(st.floats(low, high))

    names = ["a", "b", "c", "d"][: draw(st.integers(1, 4))]
    members = []
    for name in names:
        size, widest = between(15, 120), between(0.1, 0.9)
        members.append(
            species(
                name,
                size,
                class_count=draw(st.integers(6, 22)),
                settlement_length=between(0, 0.3 * size),
                spawning_start=draw(st.sampled_from([0, 50, 300])),
                spawning_end=draw(st.sampled_from([30, 120, 365])),
                egg_duration=between(1, 40),
                metabolic_cost=between(0, 0.2),
                larval_crowding=between(0, 50),
                min_prey_ratio=between(0, 0.02),
                preferred_prey_ratio=between(0.3, 0.7) * widest,
                max_prey_ratio=widest,
                preference_sharpness=between(1, 10),
            )
        )
    weights = st.sampled_from([0, 0.1, 0.5, 1])
    diet = {(a, b): draw(weights) for a in names for b in [*names, "plankton", "worms"]}
    egg_feeders = [name for name in names if draw(st.booleans())]
    return sea(
        members, diet, f=between(0, 3), egg_feeders=egg_feeders, time_step_days=draw(st.sampled_from([1, 5]))
    )


SEAL = {
    "name": "seal",
    "consumption": 500,
    "min_prey_length": 2,
    "preferred_prey_length": 15,
    "max_prey_length": 45,
    "preference_sharpness": 3,
    "other_food": 0.05,
}


def with_seals(params, **changes):
    """The sea with an outside predator that eats every species."""
    diet = [{"predator": "seal", "prey": name, "weight": 1, **ASSUMED} for name in params.species_names]
    return params.changed(outside_predators=[SEAL | changes], diet=[*params.diet, *diet])


def with_gears(params, name, **metiers):
    """The sea with these métiers for one species, each as its share and its row of gears.csv or None."""
    rows = {metier: {"species": name, "metier": metier, **ASSUMED} for metier in metiers}
    shares = [rows[metier] | {"share": share} for metier, (share, _) in metiers.items()]
    gears = [rows[metier] | gear for metier, (_, gear) in metiers.items() if gear]
    return params.changed(
        metiers=[*(row for row in params.metiers if row.species != name), *shares],
        gears=[*params.gears, *gears],
    )


@st.composite
def enriched_seas(draw):
    """Random seas with a long step, either kind of early life, and all that goes beyond the paper."""

    def between(low, high):
        return draw(st.floats(low, high))

    params = draw(random_seas())
    form = draw(st.sampled_from(["larval_classes", "beverton_holt", "ricker", "hockey_stick"]))
    members = []
    for each in params.species:
        values = {
            "mortality_exponent": between(-1, 0),
            "ration_multiplier": between(0.5, 3),
            "ration_exponent": between(-0.5, 0.5),
            "other_food": draw(st.sampled_from([0, 0.01, 1])),
            "other_food_exponent": between(-2, 2),
            "switching_biomass": draw(st.sampled_from([0, 1, 30])),
            "spawning_start": draw(st.sampled_from([0, 4, 300])),
            "growth_crowding": draw(st.sampled_from([0, 0.1])),
            "usual_crowding": between(0, 1),
            "growth_q10": between(1, 2),
            "length_per_degree": between(-5, 0),
            "metabolism_q10": between(1, 3),
            "half_saturation_food": draw(st.sampled_from([0, 1, 50])),
            "half_saturation_exponent": between(-1, 1),
            "full_feeding_level": draw(st.sampled_from([0.6, 1])),
            "starvation_coefficient": between(0, 10),
        }
        if form != "larval_classes":
            values |= {"larval_survival": between(1e-4, 1), "half_survival_hatchlings": between(10, 1000)}
            values |= {"larval_mortality": None, "larval_crowding": None, "class_count": each.class_count + 4}
            values["settlement_length"] = between(0.15, 0.3) * each.asymptotic_length
        members.append(each.changed(**values))
    periods = [{"species": "a", "from_year": 2000, "multiplier": 1.3, **ASSUMED}]
    settings = params.settings.changed(early_life=form, long_step_days=between(2, 12), bin_prey=False)
    params = params.changed(settings=settings, species=members, recruitment=periods, larval_mortality=periods)
    if draw(st.booleans()):
        series = [{"year": year, "temperature_c": between(9, 12), **ASSUMED} for year in (2000, 2015)]
        params = params.changed(temperature=series).with_settings(usual_temperature_c=9)
    size = params["a"].asymptotic_length
    if draw(st.booleans()):
        years = [
            {"year": year, "k_per_year": between(5, 20) / size, "linf_cm": between(0.5, 1.02) * size}
            for year in (2005, 2012)
        ]
        params = params.changed(growth=[{"species": "a", **each, **ASSUMED} for each in years])
    if draw(st.booleans()):
        discards = {"discard_l50_cm": 0.4 * size, "discard_range_cm": 3, "discard_survival": between(0, 1)}
        dome = {
            "l50_cm": between(0.2, 0.5) * size,
            "range_cm": 4,
            "upper_l50_cm": 0.7 * size,
            "upper_range_cm": 6,
        }
        params = with_gears(
            params, "a", nets=(0.5, discards | dome), traps=(0.3, discards), lines=(0.2, None)
        )
    return with_seals(params) if draw(st.booleans()) else params
