"""A set whose history is lengthened, with the F of the added years."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fcsm.community.parameters import history
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.fit_record import FitRecord
from fcsm.community.parameters.organisms import Species
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import FishingAtAge, FishingLevel
from fcsm.core.validation import located

# By species: F by year on the model's scale, and a note that says where it came from.
NewFishing = Mapping[str, tuple[pd.Series, str]]


def _rows_of_year(
    params: Parameters, species: Species, year: int, level: float, label: Mapping[str, str]
) -> list[FishingLevel | FishingAtAge]:
    """A year's F in the table that the species uses. F at age keeps the shape of the last fished year."""
    fields = {"species": species.name, "year": year, **label}
    at_age = [row for row in params.f_at_age if row.species == species.name]
    if not at_age:
        return [FishingLevel.parse({**fields, "f": rounded(level)})]
    shape = max((row.year for row in at_age if row.f and row.year <= year), default=at_age[0].year)
    factor = level / (history.fishing_level(params, species, [shape])[0] or 1)
    return [
        FishingAtAge.parse({**fields, "age": row.age, "f": rounded(row.f * factor)})
        for row in at_age
        if row.year == shape
    ]


def _later_rows(
    params: Parameters, species: Species, new: NewFishing, last_year: int
) -> list[FishingLevel | FishingAtAge]:
    """The species' F in the years that have new data, and in later years that need a row."""
    own = {row.year for row in params.fishing + params.f_at_age if row.species == species.name}
    given, note = new.get(species.name, (pd.Series(dtype=float), ""))
    rows, held = [], None
    for year in range(params.settings.fitted_until + 1, last_year + 1) if own else ():
        if year in given.index:
            held = float(given[year])
            rows += _rows_of_year(params, species, year, held, {"origin": "fitted", "note": note})
        elif held is not None or year not in own:
            level = history.fishing_level(params, species, [year])[0] if held is None else held
            label = {"origin": "assumed", "note": "no data; the last known F is kept"}
            rows += _rows_of_year(params, species, year, level, label)
    return rows


def _with_defaults_fixed(params: Parameters) -> Parameters:
    """The same sea, with those defaults written out that would move with the reference year."""
    settings = params.settings
    records = {each.name: each for each in params.fit_record}
    for species in params.species:
        if species.f_msy_change is not None:
            stated = {
                "reference_f": history.f_msy_base(params, species),
                "f_msy_change": species.f_msy_change,
            }
            records[species.name] = records.get(species.name, FitRecord(name=species.name)).changed(**stated)
    if params.temperature and settings.usual_temperature_c is None:
        last = max(settings.reference_year, min(row.year for row in params.temperature))
        usual = np.mean([row.temperature_c for row in params.temperature if row.year <= last])
        settings = settings.changed(usual_temperature_c=float(usual))
    # The uncertainty of the old reference year's F says nothing about the new one's.
    kept = [index for index, each in enumerate(params.covariance) if each.parameter != "reference_f"]
    covariance = [
        params.covariance[row].changed(covariances=[params.covariance[row].covariances[at] for at in kept])
        for row in kept
    ]
    return params.changed(settings=settings, fit_record=list(records.values()), covariance=covariance)


def with_later_years(params: Parameters, new: NewFishing) -> Parameters:
    """The set with a history that ends with the `new` F. A species without any keeps its last F."""
    if not new:
        return params
    last_year = max(params.settings.reference_year, *(int(f.index.max()) for f, _ in new.values()))
    added = []
    for species in params.species:
        with located(f"the new F of {species.name}"):
            added += _later_rows(params, species, new, last_year)
    replaced = {(row.species, row.year) for row in added}
    tables = {}
    for table, kind in (("fishing", FishingLevel), ("f_at_age", FishingAtAge)):
        rows = [row for row in getattr(params, table) if (row.species, row.year) not in replaced]
        rows += [row for row in added if isinstance(row, kind)]
        tables[table] = sorted(rows, key=lambda row: (params.species_names.index(row.species), row.year))
    params = _with_defaults_fixed(params)
    settings = params.settings.changed(
        reference_year=last_year, updated_from_year=params.settings.fitted_until
    )
    return params.changed(settings=settings, **tables)
