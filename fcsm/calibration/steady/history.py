"""Copies of a parameter set without its earlier or its later years, as the steady solve needs them."""

from typing import Any

import numpy as np

from fcsm.community.engine import Model
from fcsm.community.parameters.history import outside_abundance
from fcsm.community.parameters.parameter_set import Parameters

# The column that dates the rows of each table.
_DATED = {"fishing": "year", "f_at_age": "year", "selection": "from_year", "landing_sizes": "from_year"}
_PERIODS = ("recruitment", "larval_mortality")


def _outside_rows(params: Parameters) -> list[Any]:
    """The outside predators' abundance in the reference year, which the table may give by interpolation."""
    year, listed = params.settings.reference_year, {row.outside_predator for row in params.outside_abundance}
    now = outside_abundance(params, np.array([year]))[0]
    return [
        {"outside_predator": name, "year": year, "abundance": abundance, "origin": "assumed"}
        for name, abundance in zip(params.outside_predator_names, now.tolist(), strict=True)
        if name in listed
    ]


def at_reference_year(params: Parameters) -> Parameters:
    """The set with no earlier years, and with year classes of the usual strength. Later rows stay."""
    year, tables = params.settings.reference_year, {}
    for table, column in _DATED.items():
        rows = sorted(getattr(params, table), key=lambda row: getattr(row, column))
        latest = {row.species: getattr(row, column) for row in rows if getattr(row, column) <= year}
        tables[table] = [
            row for row in getattr(params, table) if getattr(row, column) >= latest.get(row.species, 0)
        ]
    for table in _PERIODS:
        tables[table] = [
            row
            for row in getattr(params, table)
            if row.from_year > year and row.origin != "fitted" and row.to_year
        ]
    outside = _outside_rows(params) + [row for row in params.outside_abundance if row.year > year]
    return params.changed(
        settings=params.settings.changed(first_year=year), outside_abundance=outside, covariance=(), **tables
    )


def without_plans(params: Parameters) -> Parameters:
    """The set with no rows that begin after its reference year."""
    year = params.settings.reference_year
    dated = _DATED | dict.fromkeys(_PERIODS, "from_year")
    tables = {
        table: [row for row in getattr(params, table) if getattr(row, column) <= year]
        for table, column in dated.items()
    }
    tables["selection"] += [
        row for row in params.selection if row.species not in {each.species for each in tables["selection"]}
    ]
    outside = [row for row in params.outside_abundance if row.year < year] + _outside_rows(params)
    gears = [row for row in params.gears if row.from_year <= year]
    return params.changed(outside_abundance=outside, gears=gears, **tables)


def is_constant(params: Parameters) -> bool:
    """Whether every year of the history, and the one after it, is like the first."""
    last = params.settings.reference_year
    # Growth that goes on changing after the history would take a steady sea off its biomass.
    if max([row.year for row in params.growth] + [row.year for row in params.temperature], default=0) > last:
        return False
    return Model(without_plans(params), last + 1).is_constant()
