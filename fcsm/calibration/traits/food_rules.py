"""The rules for what a new species eats, and for the food that is not fish."""

from collections.abc import Collection
from typing import Any

import numpy as np

from fcsm.calibration.traits.diet_tables import Links
from fcsm.calibration.traits.trait_table import GIVEN
from fcsm.community.equations.preference import preference_at
from fcsm.community.parameters import classes
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.organisms import DEFAULT, Resource, Species
from fcsm.core import units

USUAL_DENSITY = 10.0  # g/m² of fish, near the North Sea's
LARVAL_FOOD = "larval_food"
USUAL_FOOD = ("zooplankton", "benthos")
# The smallest and largest length, a, and the biomass in g/m² when fish have their usual density.
RESOURCES = {
    "zooplankton": (0.01, 2, 0.5917, 15),
    "benthos": (0.1, 5, 0.5917, 70),
    "other_fish": (1, 40, 0.0015, 20),
    LARVAL_FOOD: (0.0001, 100, 0.5917, 200),
}


def tonnes_of(species: Species) -> float:
    """A rough stock biomass in tonnes, from the species' target biomass or SSB."""
    return species.target_biomass or 1.5 * (species.target_ssb or 0)


def resource(name: str, density: float) -> Resource:
    """The resource, in proportion to the `density` of fish, so that results do not depend on the area."""
    smallest, largest, coefficient, biomass = RESOURCES[name]
    usual = units.RESOURCE_BIOMASS
    values = {
        "class_count": 40,
        "min_length": smallest,
        "max_length": largest,
        "weight_coefficient": coefficient,
        "weight_exponent": 3,
        "total_biomass": rounded(min(max(biomass * density / USUAL_DENSITY, usual.low), usual.high)),
        "turnover_slope": -0.233,
        "turnover_intercept": 2.66 if name in ("benthos", "other_fish") else 3.48,
    }
    rule = "enough for any larva" if name == LARVAL_FOOD else "the North Sea's, in proportion to the fish"
    sources = [{"parameter": each, "origin": "assumed", "note": DEFAULT + rule} for each in values]
    return Resource.parse({"name": name, **values, "sources": sources})


def _starting_other_food(species: Species, density: float, weight: float) -> float:
    """The food that it finds with this diet `weight`, if each unit of log length holds `density` g/m²."""
    ratios = np.geomspace(max(species.min_prey_ratio, 1e-6), species.max_prey_ratio, 200)
    preference = preference_at(*classes.preference_curve(species, np.ones(1), ratios))[0]
    return weight * density * float(np.trapezoid(preference, np.log(ratios)))


def with_food(species: Species, density: float, area: float, weight: float) -> Species:
    """The species with a default switching biomass, and with the other food from which `balanced` starts."""
    rules = {
        "other_food": (
            _starting_other_food(species, density / 10, weight),
            "1.5 times the fish in its diet, or more to keep predation below M",
        ),
        "switching_biomass": (
            min(tonnes_of(species) / area / 2, units.FISH_DENSITY.high),
            "half its usual biomass",
        ),
    }
    lacking = {name: rule for name, rule in rules.items() if species.source(name).note != GIVEN}
    sources = [
        {"parameter": name, "origin": "assumed", "note": DEFAULT + rule}
        for name, (_, rule) in lacking.items()
    ]
    return species.changed(
        **{name: rounded(value) for name, (value, _) in lacking.items()}, sources=[*species.sources, *sources]
    )


def diet_rows(
    predator: str,
    links: Links | None,
    fish: Collection[str],
    resources: Collection[str],
    resource_weight: float | None,
) -> list[dict[str, Any]]:
    """A new predator's rows of diet.csv. With no `links`, it eats all the `fish`.

    `resource_weight` is its weight on zooplankton and benthos, if the links name no resource.
    """
    if links is None:
        rows = [(prey, 1.0, f"{DEFAULT}size alone decides") for prey in fish]
    else:
        rows = [(prey, weight, GIVEN) for (eater, prey), weight in links.items() if eater == predator]
    if not any(prey in resources for prey, _, _ in rows):
        usual = [name for name in USUAL_FOOD if name in resources] or list(resources)
        weight = max((weight for _, weight, _ in rows), default=0) or 1.0
        note = f"{DEFAULT}sought as much as any fish" if resource_weight is None else GIVEN
        rows += [(name, weight if resource_weight is None else resource_weight, note) for name in usual]
    return [diet_row(predator, *row) for row in rows if row[1]]


def diet_row(predator: str, prey: str, weight: float, note: str) -> dict[str, Any]:
    """One row of diet.csv."""
    origin = "printed" if note == GIVEN else "assumed"
    return {"predator": predator, "prey": prey, "weight": weight, "origin": origin, "note": note}
