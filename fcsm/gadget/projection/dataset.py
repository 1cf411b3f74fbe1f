"""A forecast as a labelled Dataset."""

import numpy as np
import xarray as xr
from numpy import ndarray as Array

from fcsm.core.variables import labels, quantity
from fcsm.gadget.projection.projector import QUANTITIES
from fcsm.gadget.projection.runs import CATCH, VIEWS, Study
from fcsm.gadget.results.accounts import Accounts, membership
from fcsm.gadget.results.dataset import KG_PER_TONNE, Variables, assemble, shared_coordinates
from fcsm.io.netcdf import result_attributes

_RATE = "fishing mortality of the most heavily fished length"
_SSB = list(QUANTITIES).index("ssb")


def _quantities(prefix: str, dims: tuple[str, ...], by_quantity: Array, meaning: str = "{}") -> Variables:
    return {
        prefix + name: quantity(
            dims, values / KG_PER_TONNE if units == "t" else values, units, meaning.format(about)
        )
        for (name, (units, about, _)), values in zip(QUANTITIES.items(), by_quantity, strict=True)
    }


def forecast_result(
    study: Study, levels: list[Array], predation: bool, short_term: int, floors: Array
) -> xr.Dataset:
    """Run a forecast at all combinations of the species' `levels` of F, and return its Dataset."""
    history = study.history
    rates, values = study.grid(levels, predation)
    means = study.long_term(values)
    variables = {
        "fishing_mortality": quantity(("run", "species"), rates, "year-1", _RATE),
        "status_quo_f": quantity("species", study.status_quo, "year-1", f"{_RATE} in the base years"),
        **_quantities("", ("run", "year", "species"), values.swapaxes(0, 1)),
        **_quantities("long_term_", ("run", "species"), means.swapaxes(0, 1), "long-term mean {}"),
        **_best(levels, rates, means / KG_PER_TONNE, floors),
        **_curves(levels, study.curves(levels)),
        **_recruitment(study),
        **_short_term(study, short_term, predation),
    }
    years = history.start_year + np.arange(max(study.years, short_term), dtype="i4")
    coordinates = {
        "run": quantity("run", np.arange(len(rates), dtype="i4"), "1", "combination of fishing levels"),
        "year": quantity("year", years[: study.years], "1", "year"),
        "short_term_year": quantity("short_term_year", years[:short_term], "1", "year"),
        "past_year": quantity("past_year", history.years.astype("i4"), "1", "year of recruitment"),
        "view": labels("view", VIEWS, "how predation is modelled"),
        **shared_coordinates(history.accounts, history.species),
    }
    title = f"Forecast of {history.model.path.resolve().parent.name}"
    attributes = result_attributes("gadget_forecast", title) | {
        "base_years": "{}-{}".format(*history.base_years),
        "long_term_years": f"{years[study.years - study.mean_years]}-{years[study.years - 1]}",
        "predation": "on" if predation else "off",
        "max_ratio": history.model.max_ratio,
    }
    return assemble(variables, coordinates, attributes)


def _best(levels: list[Array], rates: Array, means: Array, floors: Array) -> Variables:
    """The largest total yield, and each species' own MSY across all that the others may be fished at."""
    catch, shape = means[:, CATCH], [len(level) for level in levels]
    kept = np.divide(means[:, _SSB], floors, out=np.ones(catch.shape), where=floors > 0).min(axis=1)
    # If no run keeps to the floors, it is the one that comes nearest.
    best = np.lexsort((-catch.sum(axis=1), -np.minimum(kept, 1)))[0]
    by_species = [catch[:, index].reshape(shape) for index in range(len(levels))]
    yields = [grid.max(axis=index) for index, grid in enumerate(by_species)]
    at = [levels[index][grid.argmax(axis=index)] for index, grid in enumerate(by_species)]
    variables = {
        "best_run": quantity((), np.int32(best), "1", "run of the largest total catch that keeps min_ssb"),
        "min_ssb": quantity("species", floors, "t", "least long-term mean SSB allowed in that run"),
        "multispecies_msy": quantity("species", catch[best], "t", "long-term catch in that run"),
        "multispecies_f_msy": quantity("species", rates[best], "year-1", "fishing mortality in that run"),
    }
    for name, extreme in (("lowest", np.min), ("highest", np.max)):
        meaning = f"{name} over the fishing levels of the other species"
        variables[f"{name}_msy"] = quantity("species", list(map(extreme, yields)), "t", f"MSY, {meaning}")
        variables[f"{name}_f_msy"] = quantity(
            "species", list(map(extreme, at)), "year-1", f"F at MSY, {meaning}"
        )
    return variables


def _curves(levels: list[Array], curves: Array) -> Variables:
    padded = np.array([np.pad(f, (0, curves.shape[2] - len(f)), constant_values=np.nan) for f in levels])
    catch, dims = curves[..., CATCH], ("view", "species")
    at_best = padded[np.arange(len(levels)), np.nanargmax(catch, axis=2)]
    by_quantity, best = np.moveaxis(curves, 3, 0), np.nanmax(catch, axis=2)
    others = "with the other species fished as in the base years"
    return {
        "level_f": quantity(("species", "level"), padded, "year-1", _RATE),
        **_quantities("curve_", (*dims, "level"), by_quantity, f"long-term mean {{}}, {others}"),
        "msy": quantity(dims, best / KG_PER_TONNE, "t", f"largest long-term catch, {others}"),
        "f_msy": quantity(dims, at_best, "year-1", "the level of fishing mortality that gives it"),
    }


def _recruitment(study: Study) -> Variables:
    first, second, age = np.array([(*one.parameters, one.age) for one in study.recruitments]).T
    functions = [one.function for one in study.recruitments]
    is_ricker = np.array(functions) == "ricker"
    (alpha, beta), (most, bend) = (np.where(own, [first, second], np.nan) for own in (is_ricker, ~is_ricker))
    parents = np.array([one.parents for one in study.recruitments]) / KG_PER_TONNE
    dims = ("species", "past_year")
    return {
        "ricker_alpha": quantity("species", alpha * KG_PER_TONNE, "t-1", "alpha in R = alpha S exp(-beta S)"),
        "ricker_beta": quantity("species", beta * KG_PER_TONNE, "t-1", "beta in R = alpha S exp(-beta S)"),
        "recruitment_function": labels("species", functions, "how recruits follow from the SSB"),
        "recruitment_plateau": quantity("species", most, "1", "recruits at a large SSB, unless by Ricker"),
        "recruitment_bend": quantity(
            "species", bend / KG_PER_TONNE, "t", "SSB at the hinge, or at half the plateau"
        ),
        "recruitment_age": quantity("species", age, "year", "years from spawning to recruitment"),
        "past_parent_ssb": quantity(dims, parents, "t", "mature biomass behind the year's recruits"),
        "past_recruitment": quantity(dims, study.history.recruits, "1", "recruits in the model's own years"),
    }


def _short_term(study: Study, count: int, predation: bool) -> Variables:
    projector = study.projectors["multispecies" if predation else "no_predation"]
    members, runs = membership(study.history.species), projector.years(study.status_quo, count, record=True)
    years = [Accounts(projector.simulator, run).mortality(members) for run, _ in runs]
    caught, eaten, residual = (np.concatenate([year[cause] for year in years], axis=-2) for cause in years[0])
    dims, when = ("species", "short_term_year", "age"), "mortality with fishing as in the base years"
    return {
        "predation_mortality": quantity(("predator", *dims), eaten, "year-1", f"predation {when}"),
        "residual_mortality": quantity(dims, residual, "year-1", f"residual {when}"),
        "fishing_mortality_at_age": quantity(dims, caught.sum(axis=0), "year-1", f"fishing {when}"),
    }
