"""The parameters as one vector: their names, neutral starts, bounds and priors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fcsm.assessment.inputs.coleraine_gears import Gear
from fcsm.assessment.inputs.settings import Parameter, Settings
from fcsm.assessment.inputs.stock import Stock
from fcsm.core.errors import InputError
from fcsm.core.names import unknown
from fcsm.core.units import PER_CENT
from fcsm.core.validation import located

FLAT = 15.0  # a slope parameter at which selectivity no longer falls
_STEEPEST = -3.0  # one age from full selection, selectivity is then 2e-9
_NEUTRAL_HARVEST_RATE = 0.2
_ABUNDANCE_RANGE = math.log(1e4)
# What a parameter can be at all, whatever bounds a user asks for.
_POSSIBLE = {
    "full": (-200, 400),
    "left": (-5, 50),
    "right": (-5, 50),
    "steepness": (0.2, 1),
    "initial_harvest_rate": (0, 0.99),
    "recruit_deviation": (-50, 50),
    "initial_deviation": (-50, 50),
}


@dataclass(frozen=True)
class Entry:
    """One parameter. If it is `logged`, every number here is a logarithm."""

    name: str
    kind: str
    start: float
    lower: float
    upper: float
    logged: bool = False
    fixed: bool = False
    prior: float = 0.0
    prior_sd: float = math.inf


def parameter_entries(stock: Stock, settings: Settings) -> list[Entry]:
    """In the order of `dynamics_kernel.Values`. The starts rest on the data's scale alone."""
    survivors = np.exp(-np.cumsum([0, *stock.natural_mortality.mean(axis=0)[:-1]]))
    shapes = [_shape(gear, stock.ages) for gear in stock.gears]
    fished = stock.ages >= shapes[0][0].start
    survivors *= np.cumprod([1, *(1 - _NEUTRAL_HARVEST_RATE * fished[:-1])])
    per_recruit = (survivors * fished) @ stock.catch_weight.mean(axis=0) or survivors @ stock.catch_weight[0]
    recruits = stock.landings.mean() / _NEUTRAL_HARVEST_RATE / per_recruit
    entries = [entry for shape in shapes for entry in shape]
    for gear in stock.gears[1:]:
        ratios = (gear.index / np.maximum(gear.index_weight @ survivors * recruits, 1e-300))[gear.index > 0]
        q = float(np.log(ratios).mean()) if len(ratios) else 0.0
        entries.append(Entry(f"{gear.name}_q", "q", q, q - 25, q + 25, logged=True, fixed=not len(ratios)))
    if settings.recruitment == "free":
        entries += [_abundance(f"recruits_{year}", "recruits", recruits) for year in stock.years]
        older = zip(stock.ages[1:], recruits * survivors[1:], strict=True)
        return entries + [_abundance(f"initial_age_{age}", "initial_age", number) for age, number in older]
    for kind, labels, sigma in (
        ("recruit_deviation", stock.years, settings.recruitment_sigma),
        ("initial_deviation", stock.ages[1:-1], settings.initial_sigma),
    ):
        entries += [Entry(f"{kind}_{label}", kind, 0, -15, 15, prior_sd=sigma) for label in labels]
    return [
        *entries,
        _abundance("r0", "r0", recruits),
        Entry("steepness", "steepness", 0.9, 0.21, 1, fixed=True),
        Entry("initial_scale", "initial_scale", 0, math.log(0.01), math.log(10), logged=True),
        Entry("initial_harvest_rate", "initial_harvest_rate", _NEUTRAL_HARVEST_RATE, 0, 0.95),
    ]


def rate_entries(stock: Stock) -> list[Entry]:
    """An entry for each year's harvest rate. It is fixed in a year without landings."""
    start, lower, upper = np.log([_NEUTRAL_HARVEST_RATE, 1e-20, 1e6])
    return [
        Entry(f"harvest_rate_{year}", "harvest_rate", start, lower, upper, logged=True, fixed=landings == 0)
        for year, landings in zip(stock.years, stock.landings, strict=True)
    ]


def _abundance(name: str, kind: str, number: float) -> Entry:
    start = math.log(number)
    return Entry(name, kind, start, start - _ABUNDANCE_RANGE, start + _ABUNDANCE_RANGE, logged=True)


def _shape(gear: Gear, ages: np.ndarray) -> list[Entry]:
    """Without ages in its samples a gear selects all alike. With only two, one slope is all they tell."""
    sampled = ages[gear.ages]
    aged = np.isfinite(gear.proportions).any()
    commonest = ages[np.argmax(np.nansum(gear.proportions, axis=0))]
    full = float(np.clip(commonest + 0.5, sampled[0] + 0.25, sampled[-1] - 0.25)) if aged else sampled[0]
    shaped = aged and len(sampled) > 2
    # A fleet whose selectivity may fall can hide any number of old fish, so that has to be asked for.
    domed = aged and gear.name != "fleet"
    return [
        Entry(f"{gear.name}_full", "full", full, sampled[0] - 0.5, sampled[-1] + 0.5, fixed=not shaped),
        Entry(f"{gear.name}_left", "left", 1.0 if aged else FLAT, _STEEPEST, FLAT, fixed=not aged),
        Entry(f"{gear.name}_right", "right", 3.0 if domed else FLAT, _STEEPEST, FLAT, fixed=not domed),
    ]


def _group(entry: Entry) -> str:
    """The name that stands for this parameter of every survey, or of every year or age."""
    of_survey = entry.kind in ("full", "left", "right", "q") and entry.name != f"fleet_{entry.kind}"
    return f"survey_{entry.kind}" if of_survey else entry.kind if entry.name[-1].isdigit() else entry.name


def with_choices(entries: list[Entry], choices: Mapping[str, Parameter], strict: bool = True) -> list[Entry]:
    """Apply the user's [parameters]. A parameter's own entry takes the place of its group's."""
    known = dict.fromkeys([*map(_group, entries), *(entry.name for entry in entries)])
    for name in choices:
        if strict and name not in known:
            raise InputError(f"parameters: {unknown('parameter', name, known)}")
    changed = []
    for entry in entries:
        key = entry.name if entry.name in choices else _group(entry)
        with located(f"parameters, {key}"):
            changed.append(_chosen(entry, choices[key]) if key in choices else entry)
    return changed


def _chosen(entry: Entry, choice: Parameter) -> Entry:
    given = choice.model_dump(exclude_none=True, exclude={"prior_sd"})
    lowest, highest = (1e-30, 1e30) if entry.logged else _POSSIBLE[entry.kind]
    for key, value in given.items():
        if not lowest <= value <= highest:
            allowed = "above 0, as a number and not its log" if entry.logged else f"{lowest} to {highest}"
            slip = f"; {PER_CENT.question}" if highest <= 1 and lowest <= value / 100 <= highest else ""
            raise InputError(f"{key} is {value:g}; it should be {allowed}{slip}")
        given[key] = math.log(value) if entry.logged else value
    if "fixed" in given:
        return replace(entry, start=given["fixed"], fixed=True)
    lower = given.get("min", min(entry.lower, given.get("start", math.inf)))
    upper = given.get("max", max(entry.upper, given.get("start", -math.inf)))
    start = given.get("start", float(np.clip(entry.start, lower, upper)))
    if not (lower < upper and lower <= start <= upper):
        low, high = np.exp([lower, upper]) if entry.logged else (lower, upper)
        raise InputError(f"min ({low:.4g}) should be below max ({high:.4g}), with any start between them")
    entry = replace(entry, start=start, lower=lower, upper=upper, fixed=False)
    return replace(entry, prior=given["prior"], prior_sd=choice.prior_sd) if choice.prior_sd else entry
