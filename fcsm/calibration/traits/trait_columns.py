"""What the headings of a table of traits mean, in fcsm's spelling and in those of mizer and LeMaRns."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from fcsm.community.parameters.organisms import Species
from fcsm.io.tables import bare

# The program for which a table was written. The same heading can mean different things in each.
Program = Literal["fcsm", "mizer", "LeMaRns"]


class Column(NamedTuple):
    """The trait that a column holds, and the factor that converts its numbers to the trait's unit."""

    trait: str
    factor: float = 1.0


# Each trait's headings, the documented one first. A trait that is a parameter has the parameter's name.
_LENGTHS = {
    **{name: name for name, unit in Species.units().items() if unit == "cm"},
    "asymptotic_length": "linf l_infinity asymptotic_length",
    "maturity_length": "maturity_length l_mat lm length_at_maturity l50_mat",
    "hatchling_length": "birth_length pup_length l_min hatchling_length",
    "largest_length": "l_max",
    "growth_end_length": "l_repro_max",
    "maturity_l25": "l_mat25",
    "l50": "selection_length l50",
    **{name: name for name in ("l25", "l50_right", "l25_right", "knife_edge_length", "landing_size")},
}
_WEIGHTS = {
    "asymptotic_weight": "winf asymptotic_weight",
    "largest_weight": "w_max",
    "growth_end_weight": "w_repro_max",
    "maturity_weight": "maturity_weight w_mat",
    "maturity_w25": "w_mat25",
    "hatchling_weight": "birth_weight w_min hatchling_weight",
    "knife_edge_size": "knife_edge_size",
    "sigmoidal_weight": "sigmoidal_weight",
    "biomass_cutoff": "biomass_cutoff cutoff_size",
}
_STOCKS = {
    "target_ssb": "ssb target_ssb",
    "target_biomass": "biomass tsb target_biomass",
    "catch": "catch yield",
}
_OTHERS = {
    "growth_rate": "k_per_year k k_vb vb_k",
    "t0": "t0_years t0 t0_vb",
    "maturity_age": "maturity_age_years maturity_age age_mat age_at_maturity",
    "weight_coefficient": "a a_g lw_a w_a",
    "weight_exponent": "b lw_b w_b",
    "f": "f f_per_year fbar fbar_per_year fishing_mortality",
    "natural_mortality": "m_per_year m natural_mortality",
    "pups": "pups_per_year",
    "beta": "beta",
    "sigma": "sigma",
    "assimilation_efficiency": "alpha",
    "metier": "metier gear fleet gear_name fishery_name",
    "in_lfi": "in_lfi",
    "ssb_density": "ssb_t_per_km2",
    "biomass_density": "biomass_t_per_km2",
    "biomass_observed": "biomass_observed",
    "yield_observed": "yield_observed catch_observed",
    "sel_func": "sel_func",
    "sigmoidal_sigma": "sigmoidal_sigma",
    "interaction_resource": "interaction_resource interaction_p",
}
# Parameters that the steady solve finds, or that a set from traits does not use.
_NOT_GIVEN = ("larval_mortality", "larval_crowding", "larval_survival", "half_survival_hatchlings")
_SPELLINGS = (
    (_LENGTHS, {"_cm": 1.0, "": 1.0, "_mm": 0.1}),
    (_WEIGHTS, {"_g": 1.0, "": 1.0, "_kg": 1000.0}),
    (_STOCKS, {"_t": 1.0, "": 1.0, "_tonnes": 1.0, "_kt": 1000.0, "_kg": 0.001}),
    (_OTHERS, {"": 1.0}),
    ({name: name for name in Species.units() if name not in _NOT_GIVEN}, {"": 1.0}),
)
HEADINGS = {
    heading + unit: Column(trait, factor)
    for traits, units in _SPELLINGS
    for trait, headings in traits.items()
    for heading in headings.split()
    for unit, factor in units.items()
}
_BY_LETTERS = {bare(heading): column for heading, column in HEADINGS.items()}

_YEARLY = re.compile(r"(1|per)?(years?|yrs?|y)1?$")  # as in "K (1/yr)" and "t0 (years)"

_RECRUITMENT = "the steady solve sets recruitment"
_MORTALITY = "background mortality follows from growth or from m_per_year"
# The other programs' columns that are not carried over, under the reason.
_NOT_CARRIED_OVER = {
    "mizer": {
        _RECRUITMENT: "r_max erepro constant_recruitment constant_reproduction "
        "ricker_b sheperd_b sheperd_c m",
        "growth is fixed, and does not follow from feeding": "gamma k q e_ext d_ext",
        _MORTALITY: "z0 z0pre z0exp z_ext d",
        "prey preference comes from beta and sigma alone": "pred_kernel_type ppmr_min ppmr_max kernel_exp "
        "kernel_l_l kernel_u_l kernel_l_r kernel_u_r kernel_p kernel_mean kernel_sd",
        "fcsm has no use for them": "is_background linecolour linetype legend_name number_observed "
        "number_cutoff w_min_idx",
    },
    "LeMaRns": {
        _RECRUITMENT: "a b c rec_fun",
        _MORTALITY: "natmort_opt nmort prop",
        "the spread of the length at maturity is maturity_sd": "kappa",
    },
}
# The columns of mizer from which its age at maturity follows.
MIZER_FEEDING = ("h", "n", "p", "f0", "fc", "ks")
# By program, the headings that mean something else than in fcsm's own tables.
_OWN_MEANINGS: dict[str, dict[str, Column | str]] = {
    "fcsm": {},
    "mizer": {"catchability": Column("gear_catchability"), **{name: Column(name) for name in MIZER_FEEDING}},
    "LeMaRns": {"eta": Column("eta"), "maxcatchability": Column("gear_catchability")},
}
for _program, _reasons in _NOT_CARRIED_OVER.items():
    _OWN_MEANINGS[_program] |= {bare(name): why for why, names in _reasons.items() for name in names.split()}

_ONLY_IN_MIZER = {"winf", "wmax", "wmat", "wrepromax", "lrepromax", "kvb", "selfunc", "biomassobserved"}
_ONLY_IN_MIZER |= {"rmax", "erepro"}


def program_of(headings: Sequence[str]) -> Program:
    """The program for which a table with these headings was written."""
    letters = set(map(bare, headings))
    if {"wa", "wb"} <= letters:
        return "LeMaRns"
    return "mizer" if letters & _ONLY_IN_MIZER or {"h", "beta", "sigma"} <= letters else "fcsm"


def meaning(heading: str, headings: Sequence[str]) -> Column | str | None:
    """What a column holds; or why it is not carried over; or None, if it is not known."""
    letters, program = bare(heading.replace("∞", "inf")), program_of(headings)
    if heading in _NOT_GIVEN:
        return _RECRUITMENT
    if heading != heading.lower():  # It stands beside the same heading in lower case, as K may beside k.
        return None
    # mizer's k is a cost of activity. But in a table with no other column of growth, it is von Bertalanffy's.
    if letters == "k" and {"kvb", "h", "agemat", "kperyear"}.isdisjoint(map(bare, headings)):
        return Column("growth_rate")
    own = _OWN_MEANINGS[program]
    return own.get(letters) or _BY_LETTERS.get(letters) or _BY_LETTERS.get(_YEARLY.sub("", letters))
