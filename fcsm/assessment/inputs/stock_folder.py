"""A folder of one stock's Lowestoft files, which their names tell apart."""

import re
from pathlib import Path

from fcsm.assessment.inputs.given_data import NEEDED_TABLES, Given, GivenSurvey, Sources, survey_name
from fcsm.assessment.inputs.settings import Settings, Survey
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.names import near_miss
from fcsm.io.lowestoft import read_lowestoft, read_tuning

# The endings of the file names in use by SAM, FLR and the VPA suite.
_FILE_NAMES = {
    "catch": ("cn", "canum"),
    "catch_weight": ("cw", "weca"),
    "stock_weight": ("sw", "west"),
    "maturity": ("mo", "matprop"),
    "natural_mortality": ("nm", "natmor"),
    "landings": ("la", "caton"),
    "f_before_spawning": ("pf", "fprop"),
    "m_before_spawning": ("pm", "mprop"),
    "survey": ("survey", "surveys", "tun", "tuning", "fleet"),
}
_SUFFIXES = (".dat", ".txt", ".low", "")
# Words in the title of an index of age -1 that say what it is of. The first that fits counts.
_KINDS = {
    "ssb": r"ssb|spawn|egg|larv",
    "exploitable_biomass": r"exploit|fishable|lpue|commercial",
    "total_biomass": r"tsb|total",
    "recruits": r"recruit",
}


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
        ending = [path for path in paths if _ending(path) in names]
        candidates = exact or ending
        if len(candidates) > 1:
            listed = " and ".join(path.name for path in candidates)
            raise InputError(f"{folder}: {listed} could each be the {key.replace('_', ' ')}; keep one")
        if candidates:
            found[key] = candidates[0]
    return found


def read_stock_folder(folder: Path, settings: Settings, sources: Sources) -> None:
    """Add to `sources` the folder's Lowestoft files, except tables that the settings supply."""
    files = lowestoft_files(folder)
    supplied = {key for key, value in settings.data if value is not None}
    supplied |= {"natural_mortality"} if settings.natural_mortality else set()
    lacking = [key for key in _FILE_NAMES if key not in files and key not in supplied]
    for key in NEEDED_TABLES:
        if key in lacking:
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
        table = read_lowestoft(path, by_age=True)
        alike = bool((table.max("age").fillna(0) == table.fillna(0).min("age")).all())
        if key == "landings":
            if not alike:
                raise InputError(f"{path}: has values by age; landings need one value a year (layout 5)")
            table = table.isel(age=0)
        elif key == "catch" and "age" not in read_lowestoft(path).dims:
            raise InputError(
                f"{path}: has one value a year, but the catch is needed by age; if these are the "
                "landings, name the file la.dat"
            )
        if key in ("catch", "landings") and table.sizes["year"] > 1 and (table == table[0]).all():
            caution(f"{path}: gives the same {key} in every year; check its layout code")
        sources.tables[key] = Given(table.to_pandas(), str(path), from_lowestoft=True)
    read = ", ".join(f"{path.name} ({key.replace('_', ' ')})" for key, path in used.items())
    others = [path for path in sorted(folder.iterdir()) if path.is_file() and path not in used.values()]
    unread = [path.name for path in others if path.suffix.lower() in (".dat", ".txt", ".low")]
    sources.notes.append(f"Read {read}." + (f" Not used: {', '.join(unread)}." if unread else ""))
    strays = [path for path in others if path not in files.values() and not path.name.startswith((".", "~"))]
    _check_unread(strays, lacking, settings)


def named_content(path: Path) -> str | None:
    """What a Lowestoft file of this name would hold, as a key of `lowestoft_files`; None for another name."""
    return next((key for key, names in _FILE_NAMES.items() if _ending(path) in names), None)


def _ending(path: Path) -> str:
    return re.split(r"[-_. ]", path.stem.lower())[-1]


def _check_unread(paths: list[Path], lacking: list[str], settings: Settings) -> None:
    """Cautions for the files that would change the result if they were used."""
    for key in lacking:
        names = _FILE_NAMES[key]
        for path in paths if not (key == "survey" and settings.survey) else ():
            misspelt = path.suffix.lower() in _SUFFIXES and near_miss(
                path.stem, [n for n in names if len(n) > 4], 0.8
            )
            if misspelt or (_ending(path) in names and path.suffix.lower() not in (".nc", ".png", ".pdf")):
                caution(
                    f"{path}: is not read; if it is the Lowestoft file of the {key.replace('_', ' ')}, "
                    f"name it {names[0]}.dat"
                )


def _read_surveys(path: Path, sources: Sources) -> None:
    for title, fleet in read_tuning(path).items():
        name = "tuning_fleet" if survey_name(title) == "fleet" else survey_name(title)
        if name in sources.surveys:
            raise InputError(f"{path}: two surveys would both be called '{name}'; rename one")
        survey = GivenSurvey(Survey(), timing=(fleet.attrs["start"] + fleet.attrs["end"]) / 2)
        table, place = fleet["index"].to_pandas(), f"{path}, survey '{title}'"
        if table.columns[0] < 0:
            survey.index, survey.ageless = Given(table.iloc[:, 0], place), True
            survey.kind = next((kind for kind, words in _KINDS.items() if re.search(words, name)), None)
        else:
            survey.at_age = Given(table, place)
        sources.surveys[name] = survey
