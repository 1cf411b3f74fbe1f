"""Cautions about a parameter set that only its runs reveal, such as a stock that dies out."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from fcsm.community.engine import Model, hindcast
from fcsm.community.parameters import classes, history
from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.fit_record import FitRecord
from fcsm.community.parameters.growth_history import GrowthHistory
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.plausibility import caution_of_threshold, caution_of_values
from fcsm.community.results.dataset import trajectories
from fcsm.community.results.futures import variables_kept
from fcsm.community.results.step_check import with_checked_step
from fcsm.core.cautions import caution, cautious, some_of
from fcsm.core.variables import labels, quantity

# A stock is dead below this density (g/m²), or below this share of its mean over the history.
DEAD_DENSITY, DEAD_SHARE = 2e-6, 1e-3
FAR_FACTOR = 2.0
BOOM_FACTOR = 5.0
RECORDED_YEARS = 10
MOST_UNMET_DEMAND = 0.01
MOST_IN_LAST_CLASS = 0.25
FULL_GROWN = 0.98  # as a share of L_∞: fish of this length lose next to no growth in the last class
MOST_CROWDING = 1.0
# An F is far outside the history if it passes the highest past F by this factor and by this margin, and is
# also over this many times the F of the last past year. So the doubling in Table 6 raises no caution.
FAR_F_FACTOR, FAR_F_MARGIN, FAR_F_RISE = 1.25, 0.1, 2.01


@cautious
def check_parameters(params: Parameters, *, step: float | None = None) -> xr.Dataset:
    """Run the history and report, by species, the signs that a set is outside the model's range.

    `larval_crowding` is the largest δ_p W_p Δt of any step. Near 1 or above, larval survival
    overcompensates and results depend on the length of the step. The attribute `cautions` has the findings.

    `params` is the set, and `step`, in days, replaces its own. `biomass` is in tonnes; the rest have no unit.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> float(fcsm.check_parameters(sea).progression.round(3)[0])
    0.027
    """
    params = with_checked_step(as_parameters(params), step)
    past = caution_of_history(params)
    fished = {row.species for row in params.fishing} | {row.species for row in params.f_at_age}
    with_metiers = {row.species for row in params.metiers}
    for text, names in (
        ("are never fished, as they have no rows in fishing.csv", set(params.species_names) - fished),
        ("are fished by no métier", fished - with_metiers),
    ):
        if names:
            caution(f"these {text}: {', '.join(name for name in params.species_names if name in names)}")
    progression = np.array(
        [classes.progression_fraction(each, params.settings.time_step_days) for each in params.species]
    )
    columns = {
        "progression": (progression, "1", "share of a class that moves up per step"),
        "biomass": (past.biomass[-1].values, "t", "stock biomass in the reference year"),
        "larval_crowding": (past.larval_crowding.values.max(0), "1", "largest crowding mortality per step"),
        "unmet_demand": (past.unmet_demand.values.max(0), "1", "largest yearly share of demand with no prey"),
    }
    return xr.Dataset(
        {name: quantity("species", *column) for name, column in columns.items()},
        {"species": labels("species", params.species_names, "species")},
    )


def _history(params: Parameters) -> xr.Dataset:
    past = hindcast(params, Model(params, params.settings.reference_year))
    arrays = {name: past[name][np.newaxis, np.newaxis] for name in variables_kept(summary=True)}
    return trajectories(params, ["history"], arrays).isel(member=0, drop=True)


def caution_of_history(params: Parameters) -> xr.Dataset:
    """Raise the cautions of a set and of its history, and return that history by (year, species)."""
    past = _history(params)
    caution_of_result(past, params)
    return past.isel(scenario=0)


def with_fit_record(params: Parameters) -> Parameters:
    """A copy whose fit record holds the set's present step, classes, biomass and F. Call it after a fit."""
    recent = _history(params).biomass.isel(scenario=0, year=slice(-RECORDED_YEARS, None))
    step, years = params.settings.time_step_days, recent.year.values.tolist()
    records = [
        FitRecord(name=name, time_step_days=step, class_count=params[name].class_count)
        for name in params.prey_names
    ]
    for index, species in enumerate(params.species):
        records[index] = records[index].changed(
            from_year=years[0],
            to_year=years[-1],
            biomass_t=float(f"{float(recent[:, index].mean()):.4g}"),
            reference_f=history.f_msy_base(params, species),
            f_msy_change=species.f_msy_change,
        )
    return params.changed(fit_record=records)


def caution_of_result(result: xr.Dataset, params: Parameters) -> None:
    """Raise the cautions of a set and of its scenarios' trajectories. An ensemble is judged by its median."""
    for text in params.settings.cautions or ():
        caution(f"the set {params.settings.name}: {text}", key=text)
    caution_of_values(params)
    caution_of_threshold(params)
    judged = result[[name for name in (*_LIMITS, "biomass", "fishing_mortality") if name in result]]
    if "member" in judged.dims:
        _caution_of_booms(judged.biomass, params.settings.reference_year)
        judged = judged.median("member")
    judged = judged.transpose("scenario", "year", "species")
    for text in (*_of_numerics(params), *_of_stocks(judged.biomass, params), *_of_limits(judged, params)):
        caution(text)
    if "fishing_mortality" in judged:
        _caution_of_high_fishing(judged.fishing_mortality, params)


def _caution_of_high_fishing(fishing: xr.DataArray, params: Parameters) -> None:
    """No data tested the set at an F far above all of its past. `fishing` is by (scenario, year, species)."""
    past = fishing.values[0, fishing.year.values <= params.settings.reference_year]
    if not len(past):
        return
    highest, peak = past.max(axis=0), fishing.values.max(axis=(0, 1))
    far = fishing.values > np.max(
        [FAR_F_FACTOR * highest, highest + FAR_F_MARGIN, FAR_F_RISE * past[-1]], axis=0
    )
    stocks = [
        f"{fishing.species.values[index]} {peak[index]:.2f} against {highest[index]:.2f}"
        for index in np.argsort(highest - peak)
        if far[..., index].any()
    ]
    if stocks:
        when = _where(fishing[..., 0].copy(data=far.any(axis=-1)), params)
        caution(
            f"F is far outside the range that the set was fitted to ({when}), so landings and stocks are an "
            f"extrapolation. Its peak against the highest in the history: {some_of(stocks)}"
        )


def _caution_of_booms(biomass: xr.DataArray, reference_year: int) -> None:
    """Raise a caution if a stock grows far above its past in a few members, which widens the bands."""
    peak = biomass.max("year")
    past = biomass.where(biomass.year <= reference_year, 0).max("year")
    booms = (peak > BOOM_FACTOR * past) & (peak > BOOM_FACTOR * peak.median("member"))
    counts = booms.any("scenario").sum("member").to_series()
    if found := [f"{name} in {count}" for name, count in counts[counts > 0].items()]:
        caution(
            f"in some of the {biomass.sizes['member']} members a stock passes {BOOM_FACTOR:g} times its "
            f"highest past biomass ({some_of(found)}). Strong year classes can swamp predators that eat a "
            "fixed ration, so trust the medians more than the edges of the bands"
        )


def _of_numerics(params: Parameters) -> Iterator[str]:
    """Cautions if the step or the classes differ from those of the fit. Larval survival depends on both."""
    step, again = params.settings.time_step_days, "results depend on that, so set it back or calibrate again"
    if params.settings.has_stage:
        return
    if fitted := {each.time_step_days for each in params.fit_record} - {step, None}:
        yield f"time_step_days is {step:g}, but the set was fitted with a step of {fitted.pop():g}; {again}"
    counts = [
        (name, params[name].class_count, params.as_fitted(name).class_count) for name in params.prey_names
    ]
    if changed := [f"{name} has {now}, not {then}" for name, now, then in counts if then not in (None, now)]:
        yield f"the set was fitted with another class_count ({some_of(changed)}); {again}"


def _where(flags: xr.DataArray, params: Parameters) -> str:
    """When a flag by (scenario, year) is first set, and in which scenarios if that is after the history."""
    year = int(flags.year[flags.any("scenario").values][0])
    if year <= params.settings.reference_year:
        return f"from {year}, in the history"
    return (
        f"from {year}, in {some_of(map(repr, flags.scenario[flags.any('year').values].values.tolist()), 3)}"
    )


def _of_stocks(biomass: xr.DataArray, params: Parameters) -> Iterator[str]:
    far, ratios = [], []
    years = biomass.year.values
    known = years[years <= params.settings.reference_year]
    for name, stock in zip(biomass.species.values.tolist(), np.moveaxis(biomass.values, -1, 0), strict=True):
        past, record = stock[0, : len(known)], params.as_fitted(name)
        usual = past.mean() if past.size else 0
        dead = stock < max(DEAD_DENSITY * params.settings.area_km2, DEAD_SHARE * usual)
        if dead.any():
            when = _where(biomass[..., 0].copy(data=dead), params)
            yield f"{name} dies out {when}: it falls to {_tonnes(float(np.nanmin(stock)))}"
        first, last, fitted = record.from_year, record.to_year, record.biomass_t
        if first and last and fitted and {first, last} <= set(known):
            now = float(past[(first <= known) & (known <= last)].mean())
            ratios.append(now / fitted)
            if not fitted / FAR_FACTOR <= now <= fitted * FAR_FACTOR:
                far.append(
                    f"{name} has {_tonnes(now)} in {first}-{last}, against {_tonnes(fitted)} as fitted"
                )
    if far:
        # If every stock is wrong by a factor of over 100, the area of the sea is the likely cause.
        area = max(ratios) < 0.01 or min(ratios) > 100
        yield (
            f"the set is now far from the data that it was fitted to: {'; '.join(far)}. Check "
            f"{'area_km2 for a thousands mark, and ' * area}what was changed, or calibrate again"
        )


def _tonnes(value: float) -> str:
    return f"{value:,.0f} t" if value >= 10 else f"{value:.2g} t"


_LIMITS = {
    "unmet_demand": (
        MOST_UNMET_DEMAND,
        "up to {worst:.0%} of the yearly food demand of {names} found no prey ({where}), so the model is "
        "outside its range there; see the variable unmet_demand",
    ),
    "last_class_share": (
        MOST_IN_LAST_CLASS,
        "up to {worst:.0%} of the biomass of {names} is piled in the last length class ({where}), where "
        "fish stop growing; raise max_length",
    ),
    "larval_crowding": (
        MOST_CROWDING,
        "larval crowding, δ_p W_p Δt, reaches {worst:.3g} in {names} ({where}), so results depend on the "
        "time step",
    ),
}


def _of_limits(judged: xr.Dataset, params: Parameters) -> Iterator[str]:
    if "last_class_share" in judged:
        # By (year, species), the largest length as a share of that year's L_∞.
        own = np.array([each.max_length / each.asymptotic_length for each in params.species])
        ends = xr.DataArray(
            own / GrowthHistory(params, judged.year.values).ratios[1],
            {"year": judged.year.values, "species": list(params.species_names)},
        )
        judged = judged.assign(last_class_share=judged.last_class_share * (ends < FULL_GROWN))
    for variable, (limit, text) in _LIMITS.items():
        if variable in judged and (judged[variable].values > limit).any():
            beyond = judged[variable] > limit
            names = ", ".join(judged.species.values[beyond.any(["scenario", "year"]).values])
            yield text.format(
                worst=float(judged[variable].max()), names=names, where=_where(beyond.any("species"), params)
            )
