"""What a run does about a set's age: scenarios that were written before its update, and data that are old."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from fcsm.community.parameters.history import last_data_year
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core import builtin
from fcsm.core.names import normalise
from fcsm.core.progress import notice
from fcsm.management.plans import Plan

MOST_YEARS_WITHOUT_DATA = 3


def _first_years(fields: Mapping[str, Any]) -> Iterator[int]:
    """The first year that each step, ramp and `from_year` changes, in a scenario as a file has it."""
    for key, value in fields.items():
        if key == "from_year" and isinstance(value, int):
            yield value
        elif key in ("step", "ramp") and isinstance(value, Mapping) and all(map(str.isdecimal, value)):
            year = min(value, key=int)
            yield int(year) + (value[year] == 1)
        elif isinstance(value, Mapping):
            yield from _first_years(value)


def as_plan_expects(params: Parameters, plan: Plan) -> Parameters:
    """The set, with its earlier reference year if the plan was written before the set was updated.

    Such a plan has no start year, and changes or ends in the years that the update added. The F and year
    classes of those years stay, so the status quo is the same either way.
    """
    settings = params.settings
    earlier, now, end_year = settings.fitted_until, settings.reference_year, plan.end_year
    if earlier == now or plan.start_year or any(each.start_year for each in plan.scenario):
        return params
    scenarios = [each.model_dump(exclude_defaults=True, exclude={"name"}) for each in plan.scenario]
    if not (plan.sweep or any(scenarios)):
        return (
            params.with_settings(reference_year=end_year)
            if end_year and earlier <= end_year < now
            else params
        )
    first_change = min((year for each in scenarios for year in _first_years(each)), default=now + 1)
    # A built-in set is updated with no edit to the files that name it. One that would now have a single
    # projected year was written for the longer projection that it had before.
    is_builtin = normalise(plan.parameters) == settings.name and settings.name in builtin.available(
        "parameters"
    )
    if earlier < first_change <= now or (end_year and earlier <= end_year <= now + is_builtin):
        notice(
            f"these scenarios name years up to which {settings.name} has since been updated ({now}), so they "
            f"begin in {earlier + 1}, as before; give a start_year to begin after the history"
        )
        return params.with_settings(reference_year=earlier)
    return params


def this_year() -> int:
    """The year by the clock."""
    return date.today().year


def notice_of_old_data(params: Parameters, plan: Plan) -> None:
    """Say so if the plan starts long after the set's last data.

    A set that knows its ICES stocks is meant for today's advice, so today's date counts for it too.
    """
    starts = [plan.start_year or 0, *(each.start_year or 0 for each in plan.scenario)]
    start, last = max(*starts, this_year() if params.stocks else 0), last_data_year(params)
    if start - last > MOST_YEARS_WITHOUT_DATA:
        notice(
            f"the data of {params.settings.name} end in {last}, {start - last} years before {start}; "
            "`fcsm update` brings a set up to date from ICES's latest advice"
        )
