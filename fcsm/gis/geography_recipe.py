"""A sea's geography from a recipe: its outline, and any shares of fish and effort by rectangle."""

from pathlib import Path
from typing import Annotated, Self

import pandas as pd
import shapely
from pydantic import Field, model_validator

from fcsm.community.parameters.geography import EFFORT_FILE, OUTLINE_FILE, SHARES_FILE, builtin_folder
from fcsm.core.errors import InputError
from fcsm.core.names import normalise, unknown
from fcsm.core.validation import ByName, FieldError, Positive, Validated, located
from fcsm.gis.coast import COAST_SOURCE, trace_outline
from fcsm.gis.rectangle_patterns import (
    EffortPattern,
    FishPattern,
    PatternReader,
    blended_shares,
    effort_shares,
)
from fcsm.gis.survey_shares import GROUPS, Survey, estimate_shares
from fcsm.io.atomic import write_folder
from fcsm.io.folders import find_table
from fcsm.io.geojson import feature, format_features, parse_outline
from fcsm.io.guard import check_folder_name, check_new_folder
from fcsm.io.tables import format_frame
from fcsm.io.text import read_text
from fcsm.io.toml import read_versioned
from fcsm.management.space.cells import Cells
from fcsm.management.space.checks import THRESHOLD_NOTE

FORMAT_VERSION = 1

Point = tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]]


class Recipe(Validated):
    """A recipe's keys: a `boundary` to trace the coast in or an `outline` file, and any tables of data."""

    description: str = ""
    boundary: tuple[Point, ...] = Field(default=(), max_length=10_000)
    outline: str = ""
    survey: Survey | None = None
    shares: tuple[FishPattern, ...] = ()
    threshold_cm: Positive | None = None
    effort: ByName[EffortPattern] = {}

    @model_validator(mode="after")
    def _one_outline(self) -> Self:
        if bool(self.boundary) == bool(self.outline):
            raise InputError("give either a boundary, within which to trace the coast, or an outline file")
        if self.boundary and (len(self.boundary) < 3 or not shapely.Polygon(self.boundary).is_valid):
            raise FieldError("should go round the sea in three or more points, and not cross", ("boundary",))
        return self


def _find(recipe: str | Path) -> Path:
    builtin = {path.stem: path for path in builtin_folder().glob("*.toml")}
    if Path(recipe).is_file():
        return Path(recipe)
    if normalise(str(recipe)) not in builtin:
        raise InputError(f"{recipe}: no such file, and {unknown('built-in geography', str(recipe), builtin)}")
    return builtin[normalise(str(recipe))]


def estimate_geography(
    recipe: str | Path, output: str | Path, *, data: str | Path | None = None
) -> list[Path]:
    """Write `outline.geojson` and `shares.csv` into the new folder `output`, and return their paths.

    If the recipe has effort, `effort.csv` is written beside them.
    `recipe` is a TOML file or "north_sea". Its tables lie in `data`, by default beside it. Positions are in
    degrees of longitude and latitude, and a species' shares add up to 1.

    >>> paths = fcsm.estimate_geography("my_sea.toml", "geography")
    """
    check_new_folder(Path(output))
    check_folder_name(Path(output))
    path = _find(recipe)
    keys, folder = read_versioned(path, FORMAT_VERSION), path.parent if data is None else Path(data)
    with located(path):
        parsed = Recipe.parse(keys)
    if parsed.survey and not (table := find_table(folder, parsed.survey.by_rectangle)).is_file():
        raise InputError(f"{table}: no such file; give the folder of the data tables with --data")
    if parsed.outline:
        given = find_table(folder, parsed.outline)
        outline, source = parse_outline(read_text(given), str(given)), given.name
    else:
        with located(f"{path}: boundary"):
            boundary = shapely.MultiPolygon([(parsed.boundary, [])])
            Cells.covering(boundary)  # refuses a boundary that is too large, before the mask is read
            outline, source = trace_outline(boundary), COAST_SOURCE
    sea = feature(outline, {"name": parsed.description, "source": source})
    files = {OUTLINE_FILE: format_features([sea])}
    reader = PatternReader(folder, Cells.covering(outline))
    if parsed.survey or parsed.shares:
        files[SHARES_FILE] = _formatted(_shares(parsed, folder, reader), "species", GROUPS)
    paths = [Path(output) / name for name in files]
    if parsed.effort:
        files[EFFORT_FILE] = _formatted(effort_shares(parsed.effort, reader), "metier", ["effort"])
    write_folder(Path(output), files)
    return paths


def _shares(recipe: Recipe, folder: Path, reader: PatternReader) -> pd.DataFrame:
    """The rows of `shares.csv`. A species in the recipe's [[shares]] does not get those of its [survey]."""
    tables = []
    if recipe.shares:
        tables.append(blended_shares(recipe.shares, reader))
        if recipe.threshold_cm:
            tables[0]["note"] += f"; {THRESHOLD_NOTE.format(f'{recipe.threshold_cm:g}')}"
    if survey := recipe.survey:
        surveyed = estimate_shares(survey, folder, reader.cells)
        note = f"{survey.description}; {THRESHOLD_NOTE.format(f'{survey.threshold_cm:g}')}"
        blended = tables[0].species if tables else []
        tables.append(surveyed[~surveyed.species.isin(blended)].assign(note=note))
    shares = pd.concat(tables, ignore_index=True)
    return shares.assign(origin="fitted")[["species", "lon", "lat", *GROUPS, "origin", "note"]]


def _formatted(table: pd.DataFrame, owner: str, amounts: list[str]) -> str:
    """CSV text with four digits, and a note only in the first row of each species or métier."""
    table[amounts] = table[amounts].map(lambda share: float(f"{share:.4g}"))
    return format_frame(table.assign(note=table.note.mask(table[owner].duplicated(), "")))
