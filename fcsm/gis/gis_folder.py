"""A result as a folder of files for a GIS."""

from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.saved import describe, named_scenarios, open_trajectories
from fcsm.core.cautions import ATTRIBUTE, caution, gathering, some_of
from fcsm.core.errors import InputError
from fcsm.core.progress import notice, progress_bar
from fcsm.gis.geopackage import finish_abandoned_changes, save_geopackage
from fcsm.gis.layers import ensemble_note, layer_names
from fcsm.gis.qgis_project import FEATURES_FILE, project_text, save_project
from fcsm.gis.qgis_styles import polygon_style, raster_style
from fcsm.gis.raster import grid_dataset, save_grid
from fcsm.gis.rectangle_values import CAVEAT
from fcsm.gis.user_edits import is_edited, is_made_for, with_checksum, years_of
from fcsm.gis.vector import area_dataset, area_geojson, rectangles_geojson, save_area
from fcsm.gis.yearly_features import own_tables, yearly_tables
from fcsm.io.atomic import write_text
from fcsm.io.exports import Writer, declare_in_folders, write_together
from fcsm.io.guard import guarding
from fcsm.management.judged_year import judged_year, with_target_year
from fcsm.management.space.geography import Geography, Shares, geography_of

MAX_SCENARIOS = 100
MAX_GRID_VALUES = 200_000_000
MAX_RECTANGLE_YEARS = 2_000_000
PROJECT = "fcsm.qgz"

_SCENARIO_FOLDER = "scenarios"
_GRID, _GRID_STYLE, _RECTANGLES = "lfi_grid.nc", "lfi_grid.qml", "lfi_rectangles.geojson"


def _style(text: str) -> Writer:
    return partial(write_text, text=with_checksum(text))


def _grid_writers(
    result: xr.Dataset, params: Parameters, shares: Shares, named: dict[str, str]
) -> dict[str, Writer]:
    layers, years = len(named) + len(params.species), result.year.values.tolist()
    if (values := layers * len(years) * shares.cells.sea.size) > MAX_GRID_VALUES:
        raise InputError(
            f"the grid would hold {values:,} values, above the limit of {MAX_GRID_VALUES:,}; "
            "pick fewer scenarios with --scenario"
        )
    grid = cache(lambda: grid_dataset(result, params, shares, named))

    def save_own_grid(scenario: str, path: Path) -> None:
        save_grid(grid_dataset(result.sel(scenario=[scenario]), params, shares, {}), path)

    writers: dict[str, Writer] = {
        _GRID: lambda path: save_grid(grid(), path),
        _GRID_STYLE: _style(raster_style(years, judged_year(result))),
        _RECTANGLES: lambda path: write_text(
            path, rectangles_geojson(grid(), shares, years, judged_year(result))
        ),
        "lfi_rectangles.qml": _style(polygon_style()),
    }
    for scenario, layer in named.items():
        writers[f"{_SCENARIO_FOLDER}/grid_{layer}.nc"] = partial(save_own_grid, scenario)
    return writers


def _project_writers(result: xr.Dataset, params: Parameters, geography: Geography) -> dict[str, Writer]:
    named = layer_names(result.scenario.values.tolist())
    if geography.shares and geography.shares.known.sum() * result.sizes["year"] > MAX_RECTANGLE_YEARS:
        notice(f"{PROJECT} has no rectangles, as their years are above the limit of {MAX_RECTANGLE_YEARS:,}")
        geography = geography._replace(shares=None)

    def save_features(path: Path) -> None:
        tables = yearly_tables(result, params, geography, named)
        save_geopackage(tables, CAVEAT + ensemble_note(result), path, earlier_tables=own_tables(path))

    return {
        FEATURES_FILE: save_features,
        PROJECT: lambda path: save_project(project_text(result, geography, named), path),
    }


def _writers(result: xr.Dataset, params: Parameters, geography: Geography) -> dict[str, Writer]:
    """What writes each file, by its name. No work is done yet."""
    names, outline = result.scenario.values.tolist(), geography.outline
    named = layer_names(names) if len(names) > 1 else {}
    return {
        "lfi_area.nc": lambda path: save_area(area_dataset(result, outline, named), path),
        "lfi_area.qml": _style(polygon_style(by_year=True)),
        "lfi_scenarios.geojson": lambda path: write_text(path, area_geojson(result, outline)),
        "lfi_scenarios.qml": _style(polygon_style()),
        **(_grid_writers(result, params, geography.shares, named) if geography.shares else {}),
        **_project_writers(result, params, geography),
    }


def _export(named_writers: dict[str, Writer], folder: Path, result: xr.Dataset) -> list[Path]:
    """Write the files, except edited styles and projects. Warn of older data files that stay."""
    declare_in_folders([folder / "lfi_area.nc"])
    years = result.year.values.tolist()
    earlier_years = years_of(folder / _GRID) or years
    writers = {folder / name: write for name, write in named_writers.items()}
    kept = [
        path for path in writers if path.suffix in (".qml", ".qgz") and is_edited(path, len(earlier_years))
    ]
    writers = {path: write for path, write in writers.items() if path not in kept}
    finish_abandoned_changes(folder / FEATURES_FILE)
    declare_in_folders(writers)
    own_tables(folder / FEATURES_FILE)  # This refuses, before the work, a file that cannot be updated.
    with progress_bar("Files", len(writers)) as advance:
        written = write_together(writers, advance)
    for path in kept:
        notice(f"{path}: was edited, and is kept; remove it to get a new one")
    if folder / PROJECT in kept and not is_made_for(folder / PROJECT, result):
        caution(
            f"{folder / PROJECT}: was made for other scenarios or years, so its layers may be empty or "
            "misnamed; remove it and export again"
        )
    if folder / _GRID_STYLE in kept and earlier_years != years:
        caution(
            f"{folder / _GRID_STYLE}: was made for the bands {earlier_years[0]}-{earlier_years[-1]}, but the "
            f"grid now has {years[0]}-{years[-1]}; check which year it shows"
        )
    earlier = [folder / _GRID, folder / _RECTANGLES, *folder.glob(f"{_SCENARIO_FOLDER}/grid_*.nc")]
    if stale := sorted(path for path in set(earlier) - set(written) if path.exists()):
        caution(f"{some_of(stale, 3)}: left from an earlier export, and not of this one")
    return sorted(written)


def _chosen(
    result: xr.Dataset | str | Path, scenarios: Sequence[str] | str | None
) -> tuple[xr.Dataset, Parameters]:
    dataset, params = open_trajectories(result)
    if scenarios:
        dataset = dataset.sel(scenario=named_scenarios(dataset, scenarios, describe(result)))
    if dataset.sizes["scenario"] > MAX_SCENARIOS:
        count = f"{MAX_SCENARIOS} of {dataset.sizes['scenario']:,}"
        caution(f"only the first {count} scenarios are written; pick others with --scenario")
        dataset = dataset.isel(scenario=slice(MAX_SCENARIOS))
    # Without the variables by length, which would be copied for each scenario.
    return dataset[["lfi", "biomass", "landings", "survey_biomass", "large_survey_biomass"]], params


def save_gis(
    result: xr.Dataset | str | Path,
    folder: str | Path,
    *,
    scenarios: Sequence[str] | str | None = None,
    outline: str | Path | None = None,
    shares: str | Path | None = None,
    year: int | None = None,
) -> list[Path]:
    """Write a `result`, or a saved one, into `folder` as rasters, polygons and styles; return their paths.

    `fcsm.qgz` among them is a QGIS project that shows each scenario, year by year.
    The layer `lfi` is that of the first of `scenarios` (by default all); of several, each has `lfi_NAME`.
    The maps open on `year`, by default the result's target year or else its last. All years are written.
    Biomass and landings are in tonnes, and positions in degrees (EPSG:4326).
    `outline` (GeoJSON) and `shares` (CSV) take the place of those of the result's parameter set.
    A style or project that was edited since an earlier export is kept, and so are the styles and layers
    that were saved into `lfi_years.gpkg`.

    >>> paths = fcsm.save_gis(fcsm.run("speirs2016", end_year=2010, summary=True), "maps")
    """
    with guarding(), gathering() as raised:
        dataset, params = _chosen(result, scenarios)
        dataset = with_target_year(dataset, year, describe(result))
        files = (None if path is None else Path(path) for path in (outline, shares))
        geography = geography_of(params, *files)
        if geography.shares is None:
            notice(
                f"the set {params.settings.name} has no shares for this sea: there is a polygon and no grid"
            )
        if raised:
            dataset = dataset.assign_attrs({ATTRIBUTE: "\n".join(dict.fromkeys(raised.values()))})
        return _export(_writers(dataset, params, geography), Path(folder), dataset)
