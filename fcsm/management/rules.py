"""Harvest rules, as a scenario states them."""

from functools import cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, TypeAdapter, model_validator

from fcsm.community.engine import MAX_LEVEL, Model, Rule, RuleTerms, hindcast
from fcsm.community.parameters import history
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.errors import InputError
from fcsm.core.validation import Validated, Year, located, plain_errors
from fcsm.management.schedules import NumberByYear, Ramp, Schedule, by_year, each_value


def _limits(**limits: Any) -> AfterValidator:
    """Limits, in pydantic's words, on every value of a number by year."""
    adapter = cache(lambda: TypeAdapter(Annotated[float, Field(**limits)]))

    def check(value: float) -> None:
        with plain_errors():
            adapter().validate_python(value)

    return AfterValidator(each_value(check))


NonNegativeByYear = Annotated[NumberByYear, _limits(ge=0)]
PositiveByYear = Annotated[NumberByYear, _limits(gt=0)]
ShareByYear = Annotated[NumberByYear, _limits(ge=0, le=1)]


class HarvestRule(Validated):
    """How one species is fished. docs/scenarios.md describes each key."""

    from_year: Year | None = None
    f_target: Annotated[NumberByYear, _limits(ge=0, le=MAX_LEVEL)] | None = None
    b_trigger_t: PositiveByYear | None = None
    observation_cv: Annotated[NumberByYear, _limits(ge=0, le=10)] = 0
    catch_t: NonNegativeByYear | None = None
    max_f_change: ShareByYear | None = None
    max_catch_change: ShareByYear | None = None
    landing_size_cm: NonNegativeByYear | None = None
    retention_l50_cm: PositiveByYear | None = None
    retention_range_cm: NonNegativeByYear = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        needs = {
            "b_trigger_t": "f_target",
            "observation_cv": "b_trigger_t",
            "retention_range_cm": "retention_l50_cm",
        }
        for key, needed in needs.items():
            if getattr(self, key) and getattr(self, needed) is None:
                raise InputError(f"{key} has no effect without {needed}; add that")
        for pair in (
            ("catch_t", "f_target"),
            ("catch_t", "max_f_change"),
            ("max_f_change", "max_catch_change"),
        ):
            if all(getattr(self, key) is not None for key in pair):
                raise InputError(f"{pair[0]} and {pair[1]} cannot both hold; keep one")
        return self

    @property
    def sets_f_from_start(self) -> bool:
        """Whether the rule decides F in every year of its scenario."""
        return self.from_year is None and any(
            isinstance(each, float) for each in (self.f_target, self.catch_t)
        )

    def for_model(self, params: Parameters, name: str, years: range, start_year: int) -> Rule:
        """The rule's terms for the named species in each of the projected `years`."""
        species = params[name]
        if self.from_year is not None and self.from_year < years.start:
            raise InputError(f"from_year {self.from_year} is history; start in {years.start} or later")
        geared = any(gear.l50_cm for gear in history.gears_in_force(params, species, years.start).values())
        if not (geared or history.selection_at_length(params, species, [years.start - 1]).any()):
            raise InputError(
                "is not fished in the history, so has no selection to fish with; give it a small F"
            )
        start = max(start_year, self.from_year or 0)
        columns = []
        for key in RuleTerms._fields:
            with located(key):
                values = self._by_year(key, params, name, years, start)
            columns.append([None if np.isnan(value) else value for value in values.tolist()])
        terms = tuple(RuleTerms(*of_year) for of_year in zip(*columns, strict=True))
        return Rule(params.species_names.index(species.name), terms)

    def _by_year(self, key: str, params: Parameters, name: str, years: range, start: int) -> np.ndarray:
        """One key's value in each year, and NaN where it does not act."""
        number = getattr(self, key)
        if not isinstance(number, Schedule):
            return by_year(np.nan if number is None else number, years, start, np.nan)
        usual = _before_ramp(key, params, name, start) if isinstance(number, Ramp) else np.nan
        return np.where(np.array(years) >= start, by_year(number, years, start, usual), np.nan)


def _before_ramp(key: str, params: Parameters, name: str, start_year: int) -> float:
    """The value from which a ramp begins. A key that has none acts from the ramp's first year."""
    species, reference_year = params[name], params.settings.reference_year
    if key == "f_target":
        return float(history.fishing_level(params, species, [start_year - 1])[0])
    if key == "landing_size_cm":
        return float(history.landing_size(params, species, np.array([start_year - 1]))[0])
    if key == "catch_t":
        catch = hindcast(params, Model(params, reference_year))["catch"]
        return float(catch[-1, params.species_names.index(species.name)])
    return np.nan
