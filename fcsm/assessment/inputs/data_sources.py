"""Reading an assessment's observations, from Lowestoft files and tidy tables, as labelled tables."""

from typing import Any

import pandas as pd

from fcsm.assessment.inputs.given_data import Given, GivenSurvey, Sources, Surprise, survey_name
from fcsm.assessment.inputs.settings import (
    CATCH_UNITS,
    LANDINGS_UNITS,
    MAX_SURVEYS,
    WEIGHT_UNITS,
    Settings,
    Survey,
)
from fcsm.assessment.inputs.stock_folder import read_stock_folder
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.validation import located
from fcsm.io.lowestoft import read_lowestoft
from fcsm.io.series import DataFolder, Series


def read_given(folder: DataFolder, value: Any, key: str, by_age: bool = False) -> Given:
    """The value of one setting. If it names a column of a file, that column is read."""
    if not isinstance(value, Series):
        return Given(value, key)
    with located(key):
        found = folder.read(value, ("year", "age") if by_age else ("year",))
        if len(found) > 1:
            raise InputError(f"{value.file} holds several species; choose one with `species`")
    (values,) = found.values()
    return Given(values.unstack() if by_age else values, f"{value.file}, column '{value.column}'")


def read_sources(settings: Settings, folder: DataFolder) -> Sources:
    """Read all the tables and surveys that the settings name, and convert their units."""
    sources = Sources()
    if settings.data.lowestoft is not None:
        read_stock_folder(folder.folder / settings.data.lowestoft, settings, sources)
    for key, value in settings.data:
        if value is not None and key != "lowestoft":
            sources.tables[key] = read_given(folder, value, f"data, {key}", by_age=key != "landings")
    if settings.natural_mortality:
        path = folder.folder / settings.natural_mortality
        sources.tables["natural_mortality"] = Given(
            read_lowestoft(path, by_age=True).to_pandas(), str(path), True
        )
        sources.notes.append(f"M is from {path}.")
    _convert_units(settings, sources)
    titles: dict[str, str] = {}
    for name, survey in settings.survey.items():
        if (twin := titles.setdefault(survey_name(name), name)) != name:
            caution(f"survey, {name}: takes the place of {twin}, as both are {survey_name(name)}; rename one")
        if survey.index or survey.at_age:
            name = survey_name(name)
        else:
            with located(f"survey, {name}: has no index or at_age of its own"):
                name = match("survey", survey_name(name), sources.surveys)
        given = sources.surveys.setdefault(name, GivenSurvey(survey))
        given.settings = survey
        given.timing = given.timing if survey.timing is None else survey.timing
        if survey.index:
            given.index = read_given(folder, survey.index, f"survey, {name}, index")
        if survey.at_age:
            given.at_age = read_given(folder, survey.at_age, f"survey, {name}, at_age", by_age=True)
    sources.surveys = {name: survey for name, survey in sources.surveys.items() if survey.settings.use}
    if len(sources.surveys) > MAX_SURVEYS:
        raise InputError(f"{len(sources.surveys)} surveys are more than the limit of {MAX_SURVEYS}")
    for name, given in sources.surveys.items():
        _settle_kind(name, given, settings, sources.notes)
    if "fleet" in sources.surveys:
        raise InputError("a survey cannot be named 'fleet', which stands for the fishery; rename it")
    if settings.pool_surveys and len(sources.surveys) > 1:
        sources.notes.append(f"Pooled: {' + '.join(sources.surveys)}, in the years that all of them have.")
        sources.surveys = {"pooled": _pooled(sources.surveys)}
    return sources


def _convert_units(settings: Settings, sources: Sources) -> None:
    """To thousands, kg and tonnes."""
    for key, unit, factors in (
        ("catch", settings.catch_unit, CATCH_UNITS),
        ("stock_weight", settings.weight_unit, WEIGHT_UNITS),
        ("catch_weight", settings.catch_weight_unit or settings.weight_unit, WEIGHT_UNITS),
        ("landings", settings.landings_unit, LANDINGS_UNITS),
    ):
        if unit and key in sources.tables:
            sources.tables[key] = sources.tables[key].times(factors[unit])
            sources.notes.append(f"The unit of the {key.replace('_', ' ')} was given as {unit}.")
    for key in ("catch_weight", "landings"):
        if getattr(settings, f"{key}_unit") and key not in sources.tables:
            sources.notes.append(Surprise(f"{key}_unit: has no effect, as there is no such table."))


def _settle_kind(name: str, given: GivenSurvey, settings: Settings, notes: list[str]) -> None:
    """What an index is of: as the settings say, or else its title, or else as is usual."""
    if kind := given.settings.kind:
        if given.index is None and given.at_age is not None:
            if len(given.at_age.values.columns) > 1:
                raise InputError(f"survey, {name}, kind: is for one value a year, and this survey has ages")
            given.index, given.at_age = Given(given.at_age.values.iloc[:, 0], given.at_age.place), None
        given.kind = kind
    elif given.ageless and given.kind is None:
        given.kind = "ssb"
        notes.append(
            Surprise(
                f"{name}: has the age -1, and is taken as an index of SSB. Say what it is of with "
                f"--index-kind {name}=ssb, or exploitable_biomass, total_biomass or recruits."
            )
        )
    elif given.kind == "exploitable_biomass" and not settings.state_space:
        given.kind = "ssb"
        notes.append(
            Surprise(f"{name}: is taken as an index of SSB; Coleraine has none of exploitable biomass.")
        )


def _pooled(surveys: dict[str, GivenSurvey]) -> GivenSurvey:
    tables = []
    for name, survey in surveys.items():
        if survey.at_age is None or survey.index is not None:
            raise InputError(f"pool_surveys: only numbers at age can be added up, and {name} has an index")
        if survey.settings.model_fields_set - {"at_age", "timing", "use"}:
            raise InputError(f"pool_surveys: {name} has settings of its own, which pooling would lose")
        tables.append(survey.at_age.values)
    total = pd.concat(tables).groupby(level=0).sum(min_count=len(tables))
    timing = sum(survey.timing for survey in surveys.values()) / len(surveys)
    return GivenSurvey(Survey(), at_age=Given(total, "the pooled surveys"), timing=timing)
