"""Cautions about values of a parameter set that are allowed but implausible, or that have no effect.

A parameter declares its own range in `organisms.py`. The ranges here are those that depend on other values.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from difflib import SequenceMatcher
from itertools import combinations
from typing import Any

import numpy as np

from fcsm.community.parameters import history
from fcsm.community.parameters.growth_history import USUAL_RESPONSE, own_response
from fcsm.community.parameters.organisms import Resource, Species, default_biomass_note
from fcsm.community.parameters.parameter_set import Parameters, selected_by_gears
from fcsm.core import units
from fcsm.core.cautions import caution, some_of
from fcsm.core.units import Quantity

# The line of each value in its file, by table and then by its row's key or its organism and parameter.
Lines = Mapping[tuple[Any, ...], int]
# One value to check: its table, its plausible range, the key of its row, its column, and the value.
Cell = tuple[str, Quantity, tuple[Any, ...], str, float]

# The note on the asymptotic length of a species from a saved model. Such a species need not be a fish.
SAVED_SIZE = "as in the saved model"

_HEAVIEST_G = 3e7  # a whale shark
_MOST_EGG_MASS = 30.0  # the weight of a year's hatchlings, as a multiple of their mother's
_NEAR_YEARS = 100
_SHORTEST_SHARE = 0.02  # of the largest length: below this, a length of fishing or maturity is in metres
_SUDDEN_RISE = 10.0  # the highest F of a species, as a multiple of its second highest
_GROWTH_FACTOR = 6.0  # how far a year's growth may be from the species' own
_ALIKE = 0.85  # the similarity above which one name may be a misspelling of another


def length_of(species: Species, times: float = 1.0) -> Quantity:
    """The plausible range of a length of this species, up to `times` its largest length."""
    largest = f"{times:g} times " * (times != 1) + f"the largest length of {species.name}"
    usual = units.FISH_LENGTH.within(
        min(1.0, _SHORTEST_SHARE * species.max_length), species.max_length * times
    )
    return usual.explained(largest)


def _weight_coefficient(organism: Species | Resource, condition: Quantity) -> Quantity:
    """a has no range by itself, as it depends on b: it is judged by the weight of the largest animal."""
    scale = organism.max_length ** (3 - organism.weight_exponent)
    return Quantity("g/cm^b", condition.low * scale, condition.high * scale, condition.slips)


def _species_cells(species: Species, params: Parameters) -> Iterator[Cell]:
    ranges = species.plausible_ranges() | {
        "hatchling_length": units.HATCHLING_LENGTH.within(high=species.max_length / 2),
        "asymptotic_length": length_of(species, 3),
        "maturity_length": length_of(species),
        "settlement_length": units.FISH_LENGTH.within(0, species.maturity_length, "the length at maturity"),
        "maturity_sd": length_of(species, 0.5).within(low=0),
        "catchability_length": length_of(species, 2),
    }
    # The ranges of a, L_max and L_0 depend on b and a, so only the first implausible one is reported.
    coefficient = _weight_coefficient(species, units.CONDITION)
    if units.WEIGHT_EXPONENT.believable(species.weight_exponent):
        ranges["weight_coefficient"] = coefficient
        if coefficient.believable(species.weight_coefficient):
            longest = (_HEAVIEST_G / species.weight_coefficient) ** (1 / species.weight_exponent)
            ranges["max_length"] = units.FISH_LENGTH.within(high=min(longest, units.FISH_LENGTH.high))
            if species.fecundity and units.FECUNDITY.believable(species.fecundity):
                egg = _MOST_EGG_MASS / species.fecundity / species.weight_coefficient
                longest = min(egg ** (1 / species.weight_exponent), species.max_length / 2)
                ranges["hatchling_length"] = units.HATCHLING_LENGTH.within(high=longest)
    if max(species.spawning_start, species.spawning_end) <= 12:
        ranges["spawning_end"] = units.SEASON_END
    if species.source("asymptotic_length").note == SAVED_SIZE:
        for parameter in ("hatchling_length", "max_length", "weight_coefficient", "maturity_sd", "fecundity"):
            ranges.pop(parameter, None)
    for parameter, quantity in ranges.items():
        yield "species", quantity, (species.name, parameter), "", getattr(species, parameter) or 0
    if species.f_msy_change and species.f_msy_change != params.as_fitted(species.name).f_msy_change:
        yield (
            "species",
            units.PERCENTAGE_CHANGE,
            (species.name, "f_msy_change"),
            "",
            abs(species.f_msy_change),
        )


def _resource_cells(resource: Resource) -> Iterator[Cell]:
    ranges = resource.plausible_ranges() | {
        "weight_coefficient": _weight_coefficient(resource, units.RESOURCE_CONDITION),
    }
    for parameter, quantity in ranges.items():
        yield "resources", quantity, (resource.name, parameter), "", getattr(resource, parameter)


def gear_ranges(species: Species | None) -> dict[str, Quantity]:
    """The plausible range of each length in a gear's curves, for one species or for any."""
    length = length_of(species) if species else units.FISH_LENGTH
    width = length.within(low=0)
    return {
        f"{curve}{key}": quantity
        for curve in ("", "upper_", "discard_")
        for key, quantity in (("l50_cm", length), ("range_cm", width))
    }


def _gear_and_growth_cells(params: Parameters) -> Iterator[Cell]:
    species = {each.name: each for each in params.species}
    for gear in params.gears:
        for key, quantity in gear_ranges(species.get(gear.species)).items():
            yield "gears", quantity, gear.key_values(), key, getattr(gear, key) or 0
    for row in params.growth:
        if own := species.get(row.species):
            for column, quantity, name in (
                ("k_per_year", units.GROWTH_RATE, "growth_rate"),
                ("linf_cm", units.FISH_LENGTH, "asymptotic_length"),
            ):
                usual, reason = getattr(own, name), f"what is believable beside its {name}"
                near = quantity.within(usual / _GROWTH_FACTOR, usual * _GROWTH_FACTOR, reason)
                yield "growth", near, row.key_values(), column, getattr(row, column) or 0


def assumed_responses(params: Parameters) -> str | None:
    """The text of the caution for species that have no response to temperature of their own, if any."""
    if names := [each.name for each in params.species if own_response(each) is None]:
        usual = ", ".join(f"{name} {value:g}" for name, value in USUAL_RESPONSE._asdict().items())
        return f"the response of {some_of(names)} to temperature is assumed ({usual}); see species.csv"
    return None


def _row_cells(params: Parameters) -> Iterator[Cell]:
    lengths = {species.name: length_of(species) for species in params.species}
    columns: tuple[tuple[str, str, dict[str, Quantity], Quantity], ...] = (
        ("fishing", "f", _fishing_ranges(params), units.FISHING_MORTALITY),
        ("f_at_age", "f", {}, units.FISHING_MORTALITY),
        ("selection", "selection", {}, units.SELECTION),
        ("selection", "from_length_cm", lengths, units.FISH_LENGTH),
        ("landing_sizes", "length", lengths, units.FISH_LENGTH),
        ("larval_mortality", "multiplier", {}, units.MULTIPLIER),
        ("recruitment", "multiplier", {}, units.YEAR_CLASS),
    )
    for predator in params.outside_predators:
        for parameter, quantity in predator.plausible_ranges().items():
            yield "outside_predators", quantity, (predator.name, parameter), "", getattr(predator, parameter)
    for level in params.outside_abundance:
        yield "outside_abundance", units.YEAR_CLASS, level.key_values(), "abundance", level.abundance
    for table, column, by_species, otherwise in columns:
        for row in getattr(params, table):
            yield (
                table,
                by_species.get(row.species, otherwise),
                row.key_values(),
                column,
                getattr(row, column),
            )
    # Diet weights are relative, so a large one is suspect only if the predator's others look like shares.
    weights = defaultdict(list)
    for row in params.diet:
        weights[row.predator].append(row.weight)
    for row in params.diet:
        shares = [weight for weight in weights[row.predator] if 0 < weight < 1]
        if row.weight > 2 and sum(shares) <= 1 and 2 * len(shares) >= len(weights[row.predator]):
            share = units.SHARE.explained("a share, as this predator's other weights are")
            yield "diet", share, row.key_values(), "weight", row.weight


def _fishing_ranges(params: Parameters) -> dict[str, Quantity]:
    """The range of F for each species. A low F typed as a percentage shows only against the other years."""
    levels = defaultdict(list)
    for row in params.fishing:
        levels[row.species].append(row.f)
    usual = units.FISHING_MORTALITY
    return {
        name: usual.within(high=min(usual.high, max(1.5, _SUDDEN_RISE * sorted(values)[-2])))
        for name, values in levels.items()
        if len(values) > 2
    }


def caution_of_values(params: Parameters, prefix: str = "", lines: Lines | None = None) -> None:
    """Raise a caution for each implausible value, with its likely cause, and each row without effect."""
    cells = [cell for species in params.species for cell in _species_cells(species, params)]
    cells += [cell for resource in params.resources for cell in _resource_cells(resource)]
    doubtful: dict[tuple[str, Quantity, str, str], list[tuple[str, float]]] = defaultdict(list)
    for table, quantity, key, column, value in [*cells, *_row_cells(params), *_gear_and_growth_cells(params)]:
        if not quantity.believable(value):
            line = lines and lines.get((table, *key))
            names = " ".join(f"{part:g}" if isinstance(part, float) else str(part) for part in key if part)
            found = doubtful[table, quantity, key[0], column or key[1]]
            place = f"line {line} ({names})" if line else names
            found.append((place if found or not column else f"{place}, column '{column}'", value))
    for group, found in doubtful.items():
        group[1].check(f"{prefix}{group[0]}.csv", found, key=repr((group, [value for _, value in found])))
    area = params.settings.area_km2
    units.AREA.check(f"{prefix}parameters.toml", [("area_km2", area)], key=f"area {area}")
    for file, text in (
        *_cautions_of_years(params),
        *_cautions_of_names(params),
        *_cautions_of_unused_values(params),
    ):
        caution(f"{prefix}{file}: {text}", key=text)
    caution_of_missing_prices(params, f"{prefix}prices.csv")


def caution_of_missing_prices(params: Parameters, source: str) -> None:
    """Raise a caution if only some landings have a price. `source` names where the prices were given."""
    priced = {(row.species, row.metier) for row in params.prices}
    unpriced = dict.fromkeys(
        row.species
        for row in params.metiers
        if row.share and priced.isdisjoint({(row.species, None), (row.species, row.metier)})
    )
    if priced and unpriced:
        text = f"landings of {some_of(unpriced)} have no price, and count as worth nothing"
        caution(f"{source}: {text}", key=text)


def caution_of_threshold(params: Parameters) -> None:
    """Raise a caution if no fish reaches the LFI's threshold, or nearly all do."""
    settings = params.settings
    largest = max(params[name].max_length for name in settings.lfi_species)
    threshold = settings.lfi_threshold_cm
    usual = units.FISH_LENGTH.within(min(1.0, _SHORTEST_SHARE * largest), largest * (1 - 1e-12))
    if doubt := usual.explained("the largest length of the LFI's species").doubt(threshold):
        outcome = f"no fish reaches {threshold:g} cm, so the LFI is 0. " * (threshold >= largest)
        caution(f"lfi_threshold_cm: {outcome}{doubt}")


def _cautions_of_years(params: Parameters) -> Iterator[tuple[str, str]]:
    first = params.settings.first_year
    for table, column in (
        ("fishing", "year"),
        ("f_at_age", "year"),
        ("larval_mortality", "to_year"),
        ("recruitment", "to_year"),
    ):
        years = [(row.species, getattr(row, column) or first) for row in getattr(params, table)]
        if early := dict.fromkeys(f"{name} in {year}" for name, year in years if year < first):
            text = f"the rows of {table} before first_year, {first}, have no effect: {some_of(early)}"
            yield f"{table}.csv", text
    for table in (
        "fishing",
        "f_at_age",
        "selection",
        "landing_sizes",
        "larval_mortality",
        "recruitment",
        "gears",
        "growth",
    ):
        starts = [(row.species, getattr(row, "year", 0) or row.from_year) for row in getattr(params, table)]
        # The year 1 is a natural way to write "always".
        near = range(first - _NEAR_YEARS, params.settings.reference_year + _NEAR_YEARS + 1)
        if far := dict.fromkeys(
            f"{name} in {year}" for name, year in starts if year > 1 and year not in near
        ):
            yield (
                f"{table}.csv",
                f"{some_of(far)} in {table} is over a century from the history; is it mistyped?",
            )
    for table in ("larval_mortality", "recruitment"):
        # Overlaps in the history are normal: a period's level is multiplied by each year's deviation.
        rows = getattr(params, table)
        later = [row for row in rows if row.from_year > history.last_data_year(params)]
        if shared := dict.fromkeys(
            f"{row.species} in {row.from_year}"
            for row in later
            for other in rows
            if other is not row and other.species == row.species
            if other.from_year <= row.from_year <= (other.to_year or row.from_year)
        ):
            yield (
                f"{table}.csv",
                f"periods of {table} overlap, so their multipliers multiply: {some_of(shared)}",
            )


def _cautions_of_unused_values(params: Parameters) -> Iterator[tuple[str, str]]:
    stepped = [each.name for each in params.species if each.larval_mortality or each.larval_crowding]
    if stepped and params.settings.has_stage:
        text = f"a stage does not use the larval_mortality and larval_crowding of {some_of(stepped)}"
        yield "species.csv", f"{text}; larval_survival and half_survival_hatchlings take their place"
    if params.temperature and (doubt := assumed_responses(params)):
        yield "temperature.csv", doubt
    changing = params.species_names if params.temperature else {row.species for row in params.growth}
    if by_age := dict.fromkeys(row.species for row in params.f_at_age if row.species in changing):
        text = f"the growth of {some_of(by_age)} changes, but the curve of species.csv turns ages to lengths"
        yield "f_at_age.csv", text
    selected = dict.fromkeys(row.species for row in params.selection) if params.gears else ()
    if replaced := [name for name in selected if selected_by_gears(params, name)]:
        yield (
            "selection.csv",
            f"the rows of {some_of(replaced)} have no effect: gears.csv has every métier's curve",
        )
    if strangers := {row.metier for row in params.other_value} - {row.metier for row in params.metiers}:
        yield (
            "other_value.csv",
            f"the rows of {some_of(sorted(strangers))} are not used: it is not in metiers.csv",
        )
    if params.other_value and not params.prices:
        yield "other_value.csv", "no value is shown, as the set has no prices; add prices.csv"
    if extended := dict.fromkeys(_first_prices_above_landings(params)):
        text = f"fish that are landed below the first price's length get that price: {some_of(extended)}"
        yield "prices.csv", f"{text}. Add a row from 0 cm with their own price"
    if guessed := [
        f"{each.name} ({each.target_ssb:,.0f} t)"
        for each in params.species
        if each.target_ssb and each.source("target_ssb").note == default_biomass_note(each.target_ssb)
    ]:
        text = (
            f"no biomass was given for {', '.join(guessed)}, so that SSB is a default, and results lean on it"
        )
        yield "species.csv", f"{text}; set target_ssb and run `fcsm params steady`"
    feeding = {row.predator for row in params.diet if row.weight}
    if without_prey := [name for name in params.outside_predator_names if name not in feeding]:
        yield (
            "outside_predators.csv",
            f"{some_of(without_prey)} has no prey in diet.csv, and so has no effect",
        )


def _first_prices_above_landings(params: Parameters) -> Iterator[str]:
    """The species whose prices begin at a length above that of some landed fish, each with that length."""
    starts = defaultdict(list)
    for row in params.prices:
        starts[row.species, row.metier].append(row.from_length_cm)
    year = np.array([params.settings.reference_year])
    for (name, _), lengths in starts.items():
        selected = [row.from_length_cm for row in params.selection if row.species == name and row.selection]
        smallest = max(history.landing_size(params, params[name], year)[0], min(selected, default=0))
        if (first := min(lengths)) > smallest:
            yield f"{name} below {first:g} cm"


def _misspelt(one: str, other: str) -> bool:
    """Whether one name looks like a misspelling of the other. Names with different numbers never do."""
    if re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    shortened = one == other.partition("_")[0] or other == one.partition("_")[0]
    return shortened or sorted(one) == sorted(other) or SequenceMatcher(None, one, other).ratio() >= _ALIKE


def _cautions_of_names(params: Parameters) -> Iterator[tuple[str, str]]:
    recorded = [each.name for each in params.fit_record]
    unknown_names = [name for name in recorded if name not in params.prey_names]
    if unknown_names and (missed := [name for name in params.prey_names if name not in recorded]):
        text = (
            f"has {some_of(unknown_names)} but not {some_of(missed)}, whose changes since the fit go unseen"
        )
        yield "fit_record.csv", text
    caught = defaultdict(set)
    for row in params.metiers:
        caught[row.metier].add(row.species)
    for rare, usual in combinations(sorted(caught, key=lambda name: len(caught[name])), 2):
        # Two métiers that catch the same species are next to each other in the table, so a typo is unlikely.
        if caught[rare].isdisjoint(caught[usual]) and _misspelt(rare, usual):
            text = (
                f"'{rare}' ({some_of(sorted(caught[rare]))}) is read as another métier than '{usual}', and a "
                "lever on one misses the other; is it misspelt?"
            )
            yield "metiers.csv", text
