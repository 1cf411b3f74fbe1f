"""Recruitment functions fitted to a model's own spawning stock and recruits."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy import ndarray as Array

from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.gadget.equations.renewal import CURVES, fit_ricker, fit_saturating
from fcsm.gadget.projection.model_past import History

Functions = str | Mapping[str, str]

_FEWEST_YEARS = 3
_LEAST_HALF = 0.1  # of the lowest past SSB; a steeper Beverton-Holt curve would let almost no stock be lost


@dataclass(frozen=True, eq=False)
class Recruitment:
    """Of one species; S is in kg. Resampled recruits are a hockey stick times past `deviations`."""

    function: str
    parameters: tuple[float, float]  # as the function takes them
    deviations: Array
    age: int  # the years from spawning to recruitment
    parents: Array  # the SSB behind the recruits of each past year; NaN if not known
    recruit: dict[tuple[int, int, int], Array]  # one fish, spread as (number, biomass) by stock, step and age

    def number(self, ssb: float) -> float:
        """The recruits that the curve gives for this SSB, in kg."""
        return float(CURVES[self.function](*self.parameters, ssb))

    def factors(self, draws: Array) -> Array:
        """For each year's draw from 0 to 1. Species that recruit in the same past years draw the same."""
        return self.deviations[(draws * len(self.deviations)).astype(int)]


def functions_of(given: Functions, names: list[str]) -> list[str]:
    """Each species' function. One that a mapping leaves out has Ricker's."""
    chosen = dict.fromkeys(names, given) if isinstance(given, str) else given
    by_name = {match("species", name, names): function for name, function in chosen.items()}
    return [match("recruitment function", str(by_name.get(name, "ricker")), CURVES) for name in names]


def recruitment_of(history: History, index: int, function: str) -> Recruitment:
    """Fit a recruitment function to the past SSB and recruits of the species with this index."""
    species = history.species[index]
    renewals = history.renewals(species, history.base_years) or history.renewals(species, history.whole_years)
    parents, recruits = np.full(len(history.years), np.nan), history.recruits[index]
    if not renewals:
        caution(f"'{species.name}' has no recruits in the model, so it dies out in the forecast")
        return Recruitment("ricker", (0.0, 0.0), np.ones(1), 0, parents, {})
    by_age = np.bincount([age for _, _, age in renewals], [fish[0].sum() for fish in renewals.values()])
    age = int(by_age.argmax())
    parents[age:] = history.ssb[index, : max(len(parents) - age, 0)]
    parents[history.years < history.whole_years[0]] = np.nan  # Part of that year's recruits may be missing.
    used = (parents > 0) & (recruits > 0)
    if used.sum() < _FEWEST_YEARS:
        raise InputError(
            f"{history.model.path}: recruitment needs {_FEWEST_YEARS} years of parents and recruits,"
            f" and '{species.name}' has {used.sum()}; start later, or check its grouping with --species"
        )
    deviations = np.ones(1)
    if function == "resampled":
        known = (history.years >= history.whole_years[0]) & (recruits > 0)
        parameters = float(recruits[known].mean()), float(parents[used].min())
        deviations = recruits[known] / parameters[0]
    else:
        parameters, doubt = _fitted(function, f"'{species.name}'", parents[used], recruits[used])
        if doubt:
            caution(doubt)
    recruit = {key: fish / by_age.sum() for key, fish in renewals.items()}
    return Recruitment(function, parameters, deviations, age, parents, recruit)


def _fitted(function: str, name: str, ssb: Array, recruits: Array) -> tuple[tuple[float, float], str]:
    """The parameters, and what is doubtful about them."""
    independent = f"the recruits of {name} show no density dependence;"
    if function == "ricker":
        alpha, beta, estimated = fit_ricker(ssb, recruits)
        if not estimated:
            return (
                alpha,
                beta,
            ), f"{independent} the peak of its Ricker curve is assumed to lie at its largest past SSB"
        doubt = f"the Ricker curve of {name} peaks above any past SSB; its MSY is uncertain"
        return (alpha, beta), doubt * bool(beta * ssb.max() < 1)
    lowest = ssb.min() * (_LEAST_HALF if function == "beverton_holt" else 1)
    most, bend, limit = fit_saturating(CURVES[function], ssb, recruits, lowest)
    assumed = f"its curve is assumed to bend at an SSB of {bend / 1000:,.4g} t"
    doubts = {
        1: f"{independent} {assumed}",
        -1: f"the recruits of {name} do not fall with its SSB; {assumed}",
    }
    return (most, bend), doubts.get(limit, "")
