"""Changes to a métier's gear, as a scenario states them."""

from collections.abc import Mapping

from fcsm.community.engine import NewGear
from fcsm.community.parameters import history
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import Gear
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.validation import Year, located

EVERY_SPECIES = "all"


class GearChange(Gear):
    """The columns of gears.csv that change, and when. docs/fleets.md describes each key."""

    from_year: Year | None = None


def new_gears(
    params: Parameters, gears: Mapping[str, Mapping[str, GearChange]], start_year: int
) -> tuple[NewGear, ...]:
    """From changes by métier and species. One for `all` comes first, so that a species' own goes over it."""
    found, first_year = [], params.settings.reference_year + 1
    for metier, changes in sorted(gears.items()):
        number = params.metier_names.index(match("métier", metier, params.metier_names))
        caught = [row.species for row in params.metiers if row.metier == metier and row.share]
        gear_of: dict[str, Gear] = {}
        for name in sorted(changes, key=lambda name: (name != EVERY_SPECIES, name)):
            with located(f"gears, {metier}, {name}"):
                change, year = changes[name], changes[name].from_year or first_year
                if match("species", name, (EVERY_SPECIES, *params.species_names)) not in (
                    EVERY_SPECIES,
                    *caught,
                ):
                    raise InputError(f"the métier has no share of {name}; it catches {', '.join(caught)}")
                if year < first_year:
                    raise InputError(f"from_year {year} is history; start in {first_year} or later")
                year = max(year, start_year)
                for species in caught if name == EVERY_SPECIES else [name]:
                    was = gear_of.get(species) or history.gears_in_force(params, params[species], year).get(
                        metier
                    )
                    gear_of[species] = (was or Gear()).model_copy(update=change.given())
                    gear_of[species].check_curves()
                    found.append(NewGear(number, params.species_names.index(species), year, change))
    return tuple(found)
