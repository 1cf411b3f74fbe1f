"""Reading and setting the values that a fit may move."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from fcsm.community.parameters.covariance import Estimate
from fcsm.community.parameters.organisms import Origin, OutsidePredator, Resource, Species
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import FishingLevel
from fcsm.core.errors import InputError
from fcsm.core.names import match

APPROACH_YEARS = 5
ALL_DIGITS = 17
_CANNOT_MOVE = ("class_count", "settlement_length", "f_msy_change", "target_biomass", "target_ssb")
FREEABLE = [
    name
    for name in {**Species.units(), **Resource.units(), **OutsidePredator.units()}
    if name not in _CANNOT_MOVE
]
FREEABLE += ["reference_f", "diet"]


def rounded(value: float, digits: int = 4) -> float:
    """Round to significant digits, so that a written set is short and the same on any machine."""
    return float(f"{value:.{digits}g}")


def reference_f(params: Parameters, name: str) -> float:
    """A species' F in the reference year, from `fishing.csv`. Refuses a species that has none."""
    match("species", name, params.species_names)
    levels = [
        row.f for row in params.fishing if (row.species, row.year) == (name, params.settings.reference_year)
    ]
    if not any(levels):
        raise InputError(
            f"{name} has no F above 0 in fishing.csv in the reference year, so it cannot be moved"
        )
    return levels[0]


def with_reference_f(
    params: Parameters, targets: Mapping[str, float], origin: Origin, digits: int
) -> Parameters:
    """Move F geometrically over the last years of the history, so that it ends at these levels."""
    last = params.settings.reference_year
    ratios = {name: target / reference_f(params, name) for name, target in targets.items()}

    def moved(row: FishingLevel) -> FishingLevel:
        share = 1 - (last - row.year) / APPROACH_YEARS
        if row.species not in ratios or not 0 < share <= 1:
            return row
        note = f"{row.note.split('; moved')[0]}; moved towards {targets[row.species]:.3g} in {last}"
        return row.changed(f=rounded(row.f * ratios[row.species] ** share, digits), origin=origin, note=note)

    return params.changed(fishing=[moved(row) for row in params.fishing]) if ratios else params


def with_f_msy(params: Parameters, levels: Mapping[str, float]) -> Parameters:
    """A copy whose `f_msy_change` takes each species from the reference year's F to these levels."""
    for name, f_msy in levels.items():
        change = rounded(100 * (f_msy / reference_f(params, name) - 1))
        params = params.with_values({name: {"f_msy_change": change}}, note=f"to an F_MSY of {f_msy:g}")
        stated = {"reference_f": reference_f(params, name), "f_msy_change": change}
        records = [each.changed(**stated) if each.name == name else each for each in params.fit_record]
        params = params.changed(fit_record=records)
    return params


def owners_of(params: Parameters, parameter: str, wanted: Sequence[str]) -> list[str]:
    """The `wanted` species, resources or `predator/prey` pairs, or else all that have the parameter."""
    if parameter == "diet":
        known = [f"{row.predator}/{row.prey}" for row in params.diet]
    elif parameter == "reference_f":
        known = list(dict.fromkeys(row.species for row in params.fishing))
    else:
        known = [name for name in params.organism_names if getattr(params[name], parameter, None) is not None]
    return list(dict.fromkeys(match("name that has this parameter", name, known) for name in wanted)) or known


def estimate_name(owner: str, parameter: str) -> str:
    """The name of an estimate in `covariance.csv`: `cod.fecundity`, or `cod.diet.herring`."""
    return owner.replace("/", ".diet.") if parameter == "diet" else f"{owner}.{parameter}"


def value_of(params: Parameters, estimate: Estimate) -> float | None:
    """The set's value of an estimate, in the unit of its tables, or None if it has no value."""
    name = estimate.organisms[0]
    if estimate.parameter == "reference_f":
        return reference_f(params, name)
    if estimate.parameter == "diet":
        return next(
            (row.weight for row in params.diet if [row.predator, row.prey] == estimate.organisms), None
        )
    return getattr(params[name], match(f"parameter of {name}", estimate.parameter, params[name].units()))


def with_estimates(
    params: Parameters,
    estimates: Sequence[Estimate],
    values: np.ndarray,
    note: str = "",
    digits: int = ALL_DIGITS,
) -> Parameters:
    """A copy in which the estimates have these values, labelled as fitted."""
    organisms: dict[str, dict[str, float]] = defaultdict(dict)
    levels, weights = {}, {}
    for estimate, exact in zip(estimates, values, strict=True):
        name, value = estimate.organisms[0], rounded(exact, digits)
        if estimate.parameter == "reference_f":
            levels[name] = value
        elif estimate.parameter == "diet":
            weights[tuple(estimate.organisms)] = value
        else:
            organisms[name][estimate.parameter] = value
            for follower in estimate.moves:
                if before := getattr(params[name], follower):
                    organisms[name][follower] = rounded(
                        before / getattr(params[name], estimate.parameter) * value, digits
                    )
    if weights:
        diet = [
            row.changed(weight=weights[pair], origin="fitted", note=note)
            if (pair := (row.predator, row.prey)) in weights
            else row
            for row in params.diet
        ]
        params = params.changed(diet=diet)
    return with_reference_f(
        params.with_values(organisms, origin="fitted", note=note), levels, "fitted", digits
    )


def to_scale(estimates: Sequence[Estimate], values: Sequence[float] | np.ndarray) -> np.ndarray:
    """Values on the scale of their covariance: logarithms, except for estimates on the linear scale."""
    with np.errstate(divide="ignore"):
        pairs = zip(estimates, values, strict=True)
        return np.array(
            [np.log(max(value, 0)) if estimate.scale == "log" else value for estimate, value in pairs]
        )


def from_scale(estimates: Sequence[Estimate], scaled: np.ndarray) -> np.ndarray:
    """The inverse of `to_scale`: values in the units of the set's tables."""
    logged = np.array([estimate.scale == "log" for estimate in estimates])
    return np.where(logged, np.exp(np.where(logged, scaled, 0)), scaled)


def scaled_bounds(estimates: Sequence[Estimate]) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper bounds on each estimate's scale, infinite where there is none."""
    lower = [-np.inf if estimate.lower is None else estimate.lower for estimate in estimates]
    upper = [np.inf if estimate.upper is None else estimate.upper for estimate in estimates]
    return to_scale(estimates, lower), to_scale(estimates, upper)
