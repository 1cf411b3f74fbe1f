"""A recipe: the TOML file that says what to estimate from which data."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from fcsm.calibration.recipes.fishing import FishingRecipe
from fcsm.calibration.recipes.fit import Anomalies, Feeding, Free, Observations, Published, Search, Yearly
from fcsm.calibration.recipes.growth import GrowthRecipe
from fcsm.calibration.recipes.starting_set import Additions, with_additions, with_early_life
from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import ROW_TABLES, Parameters
from fcsm.community.parameters.settings import Settings
from fcsm.core import builtin
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.validation import ByName, Names, Number, Validated, Year, located, normalise_keys
from fcsm.io.sag import RECRUIT_AGE
from fcsm.io.series import DataFolder, Series
from fcsm.io.toml import read_toml

_IDENTITY = ("name", "description")


class Recipe(Validated):
    """The keys and tables of a recipe file (docs/recipes.md)."""

    parameters: str = "speirs2016"
    """The starting set."""
    settings: ByName[Any] = {}
    """Changes to its settings. An earlier `reference_year` drops the later F and selection."""
    values: ByName[ByName[Number]] = {}
    """Changes to its species' values."""
    clear: Names = ()
    """Tables to empty."""
    add: Additions = Additions()
    series: ByName[Series] = {}
    fishing: FishingRecipe = FishingRecipe()
    growth: GrowthRecipe | None = None
    anomalies: ByName[Anomalies] = {}
    observations: ByName[Observations] = {}
    observations_until: Year | None = None
    """Fit only to this year. The report scores later years, which keep the assessed F and year classes."""
    published: Published | None = None
    free: ByName[Free] = {}
    search: Search = Search()
    yearly: Yearly | None = None
    feeding: Feeding | None = None


@dataclass(frozen=True)
class Inputs:
    """A recipe with what it refers to. `settings` are those of the new set.

    `own_series` are those that the file itself defines, and does not inherit.
    """

    path: Path
    recipe: Recipe
    parameters: Parameters
    settings: Settings
    data: DataFolder
    own_series: tuple[str, ...] = ()

    def series_definition(self, name: str) -> Series:
        """The recipe's definition of the series with this name."""
        return self.recipe.series[match("series", name, self.recipe.series)]

    def by_species(self, name: str, keys: tuple[str, ...] = ("year",)) -> dict[str, pd.Series]:
        """The recipe's series of this name, by species. Each is indexed by `keys`."""
        return self.data.read(self.series_definition(name), keys)

    def species_in(self, name: str, wanted: tuple[str, ...], keys: tuple[str, ...] = ("year",)) -> list[str]:
        """The wanted species, or else those of the parameter set that the series has."""
        known = self.parameters.species_names
        present = self.by_species(name, keys)
        for name_in_data in [each for each in present if each not in known]:
            for similar in difflib.get_close_matches(
                name_in_data, set(known) - set(present), n=1, cutoff=0.8
            ):
                caution(
                    f"the series '{name}' has '{name_in_data}', which is not used; "
                    f"is it '{similar}', misspelt?"
                )
        chosen = [match("species", each, known) for each in wanted] or [
            each for each in known if each in present
        ]
        if not chosen:
            raise InputError(
                f"the series '{name}' has none of the species {', '.join(known)}; check their names"
            )
        return chosen

    def series(self, name: str, species: str, keys: tuple[str, ...] = ("year",)) -> pd.Series:
        """One species' values in the recipe's series of this name. Having none is an error."""
        values = self.by_species(name, keys).get(species)
        if values is None or values.empty:
            raise InputError(f"the series '{name}' has no values for {species}; check its file and `where`")
        return values

    def recruit_age(self, table: Anomalies | Observations, species: str) -> int:
        """The `age` that the recipe's table gives, or else the one that a SAG download states, or else 0."""
        series = self.series_definition(table.series or "")
        rows = self.data.rows(series, ())[1] if series.format == "sag" else []
        stated = {
            int(age)
            for row in rows
            if row.cells["species"] == species and (age := row.cells.get(RECRUIT_AGE))
        }
        if len(stated) > 1:
            raise InputError(
                f"the stocks of {species} count recruits at different ages ({some_of(sorted(stated))}), "
                "so they cannot be added; give one stock"
            )
        if "age" not in table.model_fields_set:
            return min(stated, default=0)
        if stated - {table.age}:
            caution(
                f"{self.path}: age is {table.age}, but {series.describe()} gives {min(stated)} for the "
                f"recruits of {species}; remove age to use the download's"
            )
        return table.age


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = normalise_keys(base)
    for key, value in normalise_keys(changes).items():
        both_tables = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if both_tables else value
        if value is False:
            del merged[key]
    return merged


def _read(path: Path, extended_by: tuple[Path, ...] = ()) -> dict[str, Any]:
    """A recipe's keys, merged into those of the recipe that it `extends`. `false` removes a key."""
    data = read_toml(path)
    with located(path):
        if path.resolve() in extended_by:
            raise InputError("extends itself; remove that `extends`")
        data = normalise_keys(data)
        if "parameters" in data:
            data["parameters"] = str(builtin.find("parameters", str(data["parameters"]), path.parent))
        if "extends" not in data:
            return data
        base = builtin.find("calibrations", str(data.pop("extends")), path.parent)
        inherited = _read(base, (*extended_by, path.resolve()))
        # The new set must not inherit the name or description of the other recipe's set.
        if isinstance(inherited.get("settings"), Mapping):
            settings = normalise_keys(inherited["settings"])
            inherited["settings"] = {key: value for key, value in settings.items() if key not in _IDENTITY}
        return _merged(inherited, data)


def load_inputs(
    recipe: str | Path, data: str | Path | None, parameters: Parameters | str | Path | None
) -> Inputs:
    """A recipe, merged into those that it extends, with its starting set and its folder of data."""
    path = builtin.find("calibrations", recipe)
    keys = _read(path)
    with located(path):
        parsed = Recipe.parse(keys)
    params = as_parameters(parsed.parameters if parameters is None else parameters)
    note = f"set in the recipe {path.stem}"
    with located(f"{path}: add"):
        params = with_additions(params, parsed.add, note)
    with located(f"{path}: values"):
        params = params.with_values(parsed.values, note=note)
    with located(f"{path}: settings"):
        params = with_early_life(params, parsed.settings.get("early_life"))
    with located(f"{path}: clear"):
        params = params.changed(**{match("table", table, ROW_TABLES): () for table in parsed.clear})
    with located(f"{path}: settings"):
        settings = _new_settings(params.settings, parsed, path)
    folder = DataFolder(path.parent if data is None else Path(data))
    own_series = normalise_keys(normalise_keys(read_toml(path)).get("series") or {})
    return Inputs(
        path, parsed, params, settings, folder, tuple(name for name in parsed.series if name in own_series)
    )


def _new_settings(old: Settings, recipe: Recipe, path: Path) -> Settings:
    description = f"Fitted by the recipe {path.name}, starting from {old.name}."
    new = old.changed(**{"name": path.stem, "description": description, **recipe.settings})
    if "origins" in recipe.settings:
        return new
    kept = {key: origin for key, origin in old.origins.items() if getattr(new, key) == getattr(old, key)}
    return new.changed(origins=dict.fromkeys(old.origins, "assumed") | kept)
