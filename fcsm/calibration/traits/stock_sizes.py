"""Each species' biomass in tonnes and its F, from whichever of biomass, density, catch and F a table has."""

from statistics import median

from fcsm.calibration.traits.gear_curves import Gear
from fcsm.calibration.traits.trait_table import GIVEN, Traits
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.organisms import DEFAULT, Species, default_biomass_note
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.progress import notice

_AREA_FOR_DENSITIES = 100_000.0
_USUAL_SSB_T = 10_000.0
# mizer leaves the unit of biomass to its user. No stock has as many g/m² as the first number, and the largest
# stock of a sea has more grams than the second.
_MOST_DENSITY, _FEWEST_GRAMS = 1e3, 1e8
_HIGHEST_F = 6


def mizer_unit(largest: float, area: float) -> tuple[str, float]:
    """The likely unit of a mizer model whose `largest` biomass is this, and the tonnes in one such unit."""
    if largest < _MOST_DENSITY:
        return "g/m², which is t/km²", area
    return ("grams", 1e-6) if largest >= _FEWEST_GRAMS else ("tonnes", 1.0)


def in_tonnes(table: list[Traits], area: float | None) -> float | None:
    """Convert densities and mizer's biomass and yield to tonnes. Returns the area, which densities need."""
    densities = {"ssb_density": "target_ssb", "biomass_density": "target_biomass"}
    observed = ("biomass_observed", "yield_observed")
    largest = max(each.numbers.get(name, 0) for each in table for name in observed)
    per_area = 0 < largest < _MOST_DENSITY
    if not area and (per_area or any(name in each.numbers for each in table for name in densities)):
        area = _AREA_FOR_DENSITIES
        notice(f"biomass is given per area, so tonnes are those of {area:,.0f} km²; --area-km2 gives another")
    unit, tonnes = mizer_unit(largest, area or 0)
    if largest:
        (caution if unit == "tonnes" else notice)(
            f"mizer states no unit of biomass; from the size of the numbers it is taken to be {unit}. If it "
            "is not, all tonnes are wrong by one factor, and the LFI is unaffected"
        )
    for traits in table:
        numbers = traits.numbers
        for name, trait in densities.items():
            if name in numbers:
                numbers.setdefault(trait, numbers[name] * (area or 0))
        for name in observed:
            if name in numbers:
                numbers[name] *= tonnes
    return area


def _target(species: Species, traits: Traits, f: float | None) -> tuple[str, float, str] | None:
    """The parameter that the steady solve aims at, its tonnes and its note."""
    numbers = traits.numbers
    for name in ("target_ssb", "target_biomass"):
        if name in numbers:
            return name, numbers[name], GIVEN
    if "biomass_observed" in numbers:
        mature = species.weight_coefficient * species.maturity_length**species.weight_exponent
        name = "target_ssb" if numbers.get("biomass_cutoff", 0) > mature / 2 else "target_biomass"
        note = traits.notes.get("biomass_observed", f"from the {GIVEN} biomass_observed and its cutoff")
        return name, numbers["biomass_observed"], note
    if f and (catch := numbers.get("catch", numbers.get("yield_observed"))):
        return "target_ssb", catch / f, f"from the {GIVEN} catch over F"
    return None


def _f(traits: Traits, gears: list[Gear]) -> float | None:
    """The F of fully selected fish that the table or the gears give, if any."""
    stated = [gear.f for gear in gears if gear.f is not None]
    return traits.numbers.get("f", sum(stated) if stated or not gears else None)


def with_targets(
    species: list[Species], table: list[Traits], gears: dict[str, list[Gear]], others: list[float]
) -> list[Species]:
    """The species with the biomass or SSB that the steady solve aims at.

    One for which none is given gets the median of the rest, and of the `others` that are in its set already.
    """
    targets = [
        _target(each, traits, _f(traits, gears[each.name]))
        for each, traits in zip(species, table, strict=True)
    ]
    if guessed := [
        each.name for each, aim in zip(species, targets, strict=True) if aim and "catch" in aim[2]
    ]:
        caution(
            f"no biomass was given for {some_of(guessed, 30)}, so its SSB is taken as its catch over its F"
        )
    usual = rounded(median([*others, *(each[1] for each in targets if each)] or [_USUAL_SSB_T]), 2)
    changed = []
    for each, target in zip(species, targets, strict=True):
        name, tonnes, note = target or ("target_ssb", usual, default_biomass_note(usual))
        source = {"parameter": name, "origin": "printed" if target else "assumed", "note": note}
        changed.append(each.changed(**{name: rounded(tonnes, 6)}, sources=[*each.sources, source]))
    return changed


def fishing_level(
    species: Species, traits: Traits, gears: list[Gear], mortality: float
) -> tuple[float, str] | None:
    """F and its note, or None if the gears give it."""
    if (f := _f(traits, gears)) is not None and f > _HIGHEST_F and not any(gear.saved for gear in gears):
        raise InputError(
            f"{traits.where('f')}: F is {f:g} a year; is it a percentage, or is the effort wrong?"
        )
    if f is not None:
        return (f, GIVEN) if "f" in traits.numbers else None
    catch = traits.numbers.get("catch", traits.numbers.get("yield_observed"))
    if catch is not None and species.target_ssb and not species.source("target_ssb").note.startswith(DEFAULT):
        return rounded(min(catch / species.target_ssb, _HIGHEST_F)), f"from the {GIVEN} catch over SSB"
    return rounded(mortality / 2, 2), f"{DEFAULT}half of natural mortality"
