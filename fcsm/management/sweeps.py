"""Families of scenarios: each lever by itself, or levers crossed."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import product
from typing import Annotated, Self

import xarray as xr
from pydantic import Field, model_validator

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.errors import InputError
from fcsm.core.validation import ByName, Names, Validated, located
from fcsm.core.variables import labels, quantity
from fcsm.management.result_tables import GRID_PREFIX
from fcsm.management.scenarios import STATUS_QUO, Scenario, lever_kind, lever_names, pull_levers
from fcsm.management.schedules import ConstantNumber

Levels = Annotated[tuple[ConstantNumber, ...], Field(min_length=1)]


def refuse_repeats(kind: str, values: Iterable[object]) -> None:
    """Raise an InputError that names the first value which is given twice."""
    for value, count in Counter(values).items():
        if count > 1:
            raise InputError(f"the {kind} {value!r} is given twice; each needs to differ from the others")


def setting_name(values: dict[str, float]) -> str:
    """The name of the scenario that sets these levers: `cod x0.5`, or `warming +2 °C`."""
    return ", ".join(
        f"{lever} {lever_kind(lever).shown(value, '.15g', 'x')}" for lever, value in values.items()
    )


class Sweep(Validated):
    """The status quo and each of `levers` (by default all) at each of `multipliers`, or a `grid`."""

    levers: Names = ()
    multipliers: tuple[ConstantNumber, ...] = ()
    grid: ByName[Levels] = {}

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if bool(self.grid) == bool(self.multipliers) or (self.grid and self.levers):
            raise InputError("give either levers and multipliers, or a grid")
        refuse_repeats("lever", self.levers)
        for levels in (self.multipliers, *self.grid.values()):
            refuse_repeats("multiplier", levels)
        return self

    def size(self, params: Parameters) -> int:
        """The number of scenarios, at most."""
        if self.grid:
            return math.prod(len(levels) for levels in self.grid.values())
        return 1 + len(self.levers or lever_names(params)) * len(self.multipliers)

    def _settings(self, params: Parameters) -> list[dict[str, float]]:
        if self.grid:
            return [dict(zip(self.grid, cell, strict=True)) for cell in product(*self.grid.values())]
        cells = dict.fromkeys([("all", 1.0), *product(self.levers or lever_names(params), self.multipliers)])
        return [{lever: multiplier} for lever, multiplier in cells]

    def scenarios(self, params: Parameters) -> list[Scenario]:
        """The scenario of each cell."""
        with located("sweep"):
            return [
                pull_levers(params, STATUS_QUO if setting == {"all": 1} else setting_name(setting), setting)
                for setting in self._settings(params)
            ]

    def coordinates(self, params: Parameters) -> dict[str, xr.Variable]:
        """The levers and their values, along the result's `scenario` axis."""
        settings = self._settings(params)
        if self.grid:
            return {
                GRID_PREFIX + lever: quantity(
                    "scenario", [cell[lever] for cell in settings], "1", f"multiplier on {lever}"
                )
                for lever in self.grid
            }
        levers, multipliers = zip(*(cell for setting in settings for cell in setting.items()), strict=True)
        return {
            "lever": labels("scenario", levers, "what the scenario changes"),
            "multiplier": quantity("scenario", list(multipliers), "1", "multiplier on the lever"),
        }
