"""Turning a species' gears into its rows of fishing.csv, metiers.csv, and selection.csv or gears.csv."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from fcsm.calibration.traits import gear_curves
from fcsm.calibration.traits.gear_curves import Gear
from fcsm.calibration.traits.gear_tables import ONE_FLEET
from fcsm.calibration.traits.trait_table import GIVEN
from fcsm.community.parameters import classes
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.organisms import DEFAULT, Species
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.progress import notice

_NO_SELECTION = 1e-4
_SMALLEST_STEP = 0.01  # of a smooth curve, as a share of its value
_LARGEST_MISFIT = 0.02  # of a logistic curve that stands for a curve of another form


def fishing_rows(
    species: Species, gears: list[Gear], level: tuple[float, str] | None, years: range
) -> dict[str, list[dict[str, Any]]]:
    """The species' rows, by table. `level` is its F and that F's note, unless the gears give it."""
    lengths = classes.class_lengths(species)[classes.first_settled_class(species) :]
    gears = _selecting([gear_curves.checked(gear, species) for gear in gears], species, lengths, level)
    weights = [1.0 if gear.f is None else gear.f for gear in gears]
    shares = [weight / sum(weights) if any(weights) else 1 / len(gears) for weight in weights]
    steps = _steps(gears, shares, species)
    peak = max(steps.values())
    f, note = level or (rounded(peak * sum(weights), 6), "catchability × effort")

    def row(note: str, **cells: Any) -> dict[str, Any]:
        origin = "assumed" if note.startswith(DEFAULT) else "printed"
        return {"species": species.name, **cells, "origin": origin, "note": note}

    tables = {
        "metiers": [
            row(
                f"{DEFAULT}one fleet" if gear.name == ONE_FLEET else GIVEN,
                metier=gear.name,
                share=rounded(share),
            )
            for gear, share in zip(gears, shares, strict=True)
        ]
    }
    if curves := _curves_by_metier(gears, species, lengths):
        # The level is then F at a selection of 1, which the sum of the curves may not reach.
        f = rounded(f / peak, 6)
        tables["gears"] = [row(GIVEN, metier=name, **columns) for name, columns in curves.items()]
    else:
        has_size = any(gear.saved or gear.numbers.keys() - {"catchability", "effort"} for gear in gears)
        origin = GIVEN if has_size else f"{DEFAULT}a knife edge at maturity, as in mizer"
        tables["selection"] = [
            row(origin, from_year=years[0], from_length_cm=length, selection=rounded(value / peak))
            for length, value in steps.items()
        ]
    return tables | {"fishing": [row(note, year=year, f=f) for year in years]}


def _selecting(
    gears: list[Gear], species: Species, lengths: np.ndarray, level: tuple[float, str] | None
) -> list[Gear]:
    """The gears that select some of the species. If none does, one with no catchability stands in."""
    kept = []
    for gear in gears:
        if gear_curves.selection_at(gear, species, lengths).max() > _NO_SELECTION:
            kept.append(gear)
            continue
        cause = (
            f"{gear.place}: {gear.name} selects no {species.name}, which reaches {species.max_length:.3g} cm"
        )
        if level and level[1] == GIVEN and level[0] and len(gears) == 1:
            raise InputError(f"{cause}; check the unit")
        if gear.f != 0:
            notice(f"{cause}, so its F is 0") if gear.saved else caution(
                f"{cause}, so its F is 0; check the unit"
            )
    first = gears[0] if gears else Gear(ONE_FLEET, species.name, "", {})
    return kept or [replace(first, form="knife_edge", numbers={"catchability": 0.0}, saved=None)]


def _steps(gears: list[Gear], shares: list[float], species: Species) -> dict[float, float]:
    """The sum of the gears' curves, each times its share, by the length from which each value holds."""
    lengths, first = classes.class_lengths(species), classes.first_settled_class(species)
    # A class is fished at the mean of the steps over the lengths that are nearest to its own. So a step that
    # starts half way between two classes gives each of them exactly its value on the curve.
    starts = ((lengths[first - 1 : -1] + lengths[first:]) / 2).tolist()
    rises: dict[float, float] = defaultdict(float)
    for gear, share in zip(gears, shares, strict=True):
        if (edge := gear_curves.knife_edge(gear, species)) is not None:
            rises[rounded(edge if edge > species.settlement_length else starts[0])] += share
            continue
        curve, last = gear_curves.selection_at(gear, species, lengths[first:]), 0.0
        for start, value in zip(starts, curve.tolist(), strict=True):
            # The peak is always a step, as it sets the level of F.
            is_peak = value == curve.max() and value != last
            if is_peak or abs(value - last) > max(_SMALLEST_STEP * value, _NO_SELECTION * curve.max()):
                rises[rounded(start, 6)] += share * (value - last)
                last = value
    ordered = sorted(rises)
    return dict(zip(ordered, np.cumsum([rises[each] for each in ordered]).clip(min=0).tolist(), strict=True))


def _curves_by_metier(
    gears: list[Gear], species: Species, lengths: np.ndarray
) -> dict[str, dict[str, float]]:
    """Each gear's columns of gears.csv; or nothing, if the gears are to share the sum of their curves."""
    exact = np.array([gear_curves.selection_at(gear, species, lengths) for gear in gears])
    if (exact == exact[0]).all():
        return {}
    columns = [gear_curves.logistic_columns(gear, species) for gear in gears]
    nearest = np.array([gear_curves.logistic_selection(each, lengths) for each in columns])
    is_dome = [each.get("upper_l50_cm", np.inf) > each["l50_cm"] for each in columns]
    if np.abs(nearest - exact).max() > _LARGEST_MISFIT or not all(is_dome):
        notice(
            f"the gears of {species.name} share the sum of their selection curves, as gears.csv cannot hold "
            "curves of their form"
        )
        return {}
    return {
        gear.name: {name: rounded(value) for name, value in each.items()}
        for gear, each in zip(gears, columns, strict=True)
    }
