"""Reading an assessment's observations, from Lowestoft files and tidy tables, as labelled tables."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from fcsm.assessment.settings import MAX_SURVEYS, Settings, Survey
from fcsm.errors import InputError
from fcsm.io.lowestoft import read_lowestoft, read_tuning
from fcsm.io.series import DataFolder, Series
from fcsm.names import match, normalise
from fcsm.validation import located

# The endings of the file names in use by SAM, FLR and the VPA suite.
_FILE_NAMES = {
    "catch": ("cn", "canum"),
    "catch_weight": ("cw", "weca"),
    "stock_weight": ("sw", "west"),
    "maturity": ("mo", "matprop"),
    "natural_mortality": ("nm", "natmor"),
    "landings": ("la", "caton"),
    "survey": ("survey", "surveys", "tun", "tuning", "fleet"),
}
_SUFFIXES = (".dat", ".txt", "")


@dataclass(frozen=True)
class Given:
    """A number, numbers by age, a Series by year or a DataFrame by year and age; and where it stood."""

    values: Any
    place: str


@dataclass
class GivenSurvey:
    settings: Survey
    at_age: Given | None = None
    index: Given | None = None
    timing: float = 0.5
    spawners: bool = False  # The index is of spawning biomass.


@dataclass
class Sources:
    tables: dict[str, Given] = field(default_factory=dict)
    surveys: dict[str, GivenSurvey] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_given(folder: DataFolder, value: Any, key: str, by_age: bool = False) -> Given:
    if not isinstance(value, Series):
        return Given(value, key)
    with located(key):
        found = folder.read(value, ("year", "age") if by_age else ("year",))
        if len(found) > 1:
            raise InputError(f"{value.file} holds several species; choose one with `species`")
    (values,) = found.values()
    return Given(values.unstack() if by_age else values, f"{value.file}, column '{value.column}'")


def read_sources(settings: Settings, folder: DataFolder) -> Sources:
    sources = Sources()
    if settings.data.lowestoft is not None:
        _read_lowestoft_folder(folder.folder / settings.data.lowestoft, settings, sources)
    for key, value in settings.data:
        if value is not None and key != "lowestoft":
            sources.tables[key] = read_given(folder, value, f"data, {key}", by_age=key != "landings")
    for name, survey in settings.survey.items():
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
    if "fleet" in sources.surveys:
        raise InputError("a survey cannot be named 'fleet', which stands for the fishery; rename it")
    if settings.pool_surveys and len(sources.surveys) > 1:
        sources.notes.append(f"Pooled: {' + '.join(sources.surveys)}, in the years that all of them have.")
        sources.surveys = {"pooled": _pooled(sources.surveys)}
    return sources


def survey_name(title: str) -> str:
    """A name that can stand in a parameter's name and as a TOML key: `IBTS (Q1)` is `ibts_q1`."""
    return re.sub(r"[\W_]+", "_", normalise(title)).strip("_")[:60] or "unnamed"


def lowestoft_files(folder: Path) -> dict[str, Path]:
    """The folder's files by what they hold, which their names tell."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder; give the folder of the Lowestoft files with --data")
    paths = [
        path
        for path in sorted(folder.iterdir())
        if path.is_file() and path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~"))
    ]
    found = {}
    for key, names in _FILE_NAMES.items():
        exact = [path for path in paths if path.stem.lower() in names]
        ending = [path for path in paths if re.split(r"[-_. ]", path.stem.lower())[-1] in names]
        candidates = exact or ending
        if len(candidates) > 1:
            listed = " and ".join(path.name for path in candidates)
            raise InputError(f"{folder}: {listed} could each be the {key.replace('_', ' ')}; keep one")
        if candidates:
            found[key] = candidates[0]
    return found


def _read_lowestoft_folder(folder: Path, settings: Settings, sources: Sources) -> None:
    files = lowestoft_files(folder)
    supplied = {key for key, value in settings.data if value is not None}
    for key in ("catch", "stock_weight", "maturity", "natural_mortality"):
        if key not in files and key not in supplied:
            short, long = _FILE_NAMES[key]
            raise InputError(
                f"{folder}: has no Lowestoft file of the {key.replace('_', ' ')}; "
                f"add it as {short}.dat or {long}.txt, or name the stock's folder (--data for a TOML file)"
            )
    used = {key: path for key, path in files.items() if key not in supplied}
    for key, path in used.items():
        if key == "survey":
            _read_surveys(path, sources)
            continue
        table = read_lowestoft(path)
        if key == "landings" and "age" in table.dims:
            if table.sizes["age"] > 1:
                raise InputError(f"{path}: has values by age; landings need one value a year (layout 5)")
            table = table.isel(age=0)
        elif key != "landings" and "age" not in table.dims:
            raise InputError(
                f"{path}: has one value a year, but the {key.replace('_', ' ')} is needed by age"
            )
        sources.tables[key] = Given(table.to_pandas(), str(path))
    read = ", ".join(f"{path.name} ({key.replace('_', ' ')})" for key, path in used.items())
    others = [p.name for p in sorted(folder.iterdir()) if p.suffix.lower() in (".dat", ".txt")]
    unread = [name for name in others if folder / name not in used.values()]
    sources.notes.append(f"Read {read}." + (f" Not used: {', '.join(unread)}." if unread else ""))


def _read_surveys(path: Path, sources: Sources) -> None:
    for title, fleet in read_tuning(path).items():
        name = "tuning_fleet" if survey_name(title) == "fleet" else survey_name(title)
        if name in sources.surveys:
            raise InputError(f"{path}: two surveys would both be called '{name}'; rename one")
        survey = GivenSurvey(Survey(), timing=(fleet.attrs["start"] + fleet.attrs["end"]) / 2)
        table, place = fleet["index"].to_pandas(), f"{path}, survey '{title}'"
        if table.columns[0] < 0:
            survey.index, survey.spawners = Given(table.iloc[:, 0], place), True
        else:
            survey.at_age = Given(table, place)
        sources.surveys[name] = survey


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
