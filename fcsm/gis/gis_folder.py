"""A result as a folder of files for a GIS."""

from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

import xarray as xr

from fcsm.community.results.saved import describe, named_scenarios, open_trajectories
from fcsm.core.cautions import ATTRIBUTE, caution, gathering, some_of
from fcsm.core.errors import InputError
from fcsm.core.progress import notice, progress_bar
from fcsm.gis.geopackage import finish_abandoned_changes, save_geopackage
from fcsm.gis.layers import layer_names
from fcsm.gis.qgis_project import FEATURES_FILE, project_text, save_project
from fcsm.gis.qgis_styles import polygon_style, raster_style
from fcsm.gis.raster import grid_dataset, save_grid
from fcsm.gis.rectangle_values import MAX_DETAILED, Maps, baseline_of, mapped_part
from fcsm.gis.user_edits import is_edited, is_made_for, with_checksum, years_of
from fcsm.gis.vector import area_dataset, area_geojson, rectangles_geojson, save_area
from fcsm.gis.yearly_features import Features
from fcsm.io.atomic import write_text
from fcsm.io.exports import Writer, declare_in_folders, write_together
from fcsm.io.guard import guarding
from fcsm.management.judged_year import judged_year, with_target_year
from fcsm.management.space.geography import Shares, geography_of

MAX_SCENARIOS = 100
MAX_GRID_VALUES = 200_000_000
MAX_RECTANGLE_YEARS = 2_000_000
MAX_FLEET_VALUES = 50_000_000
PROJECT = "fcsm.qgz"

_SCENARIO_FOLDER = "scenarios"
_GRID, _GRID_STYLE, _RECTANGLES = "lfi_grid.nc", "lfi_grid.qml", "lfi_rectangles.geojson"


def _style(text: str) -> Writer:
    return partial(write_text, text=with_checksum(text))


def _detailed(maps: Maps, names: list[str]) -> list[str]:
    """The scenarios that get maps of the fleets: the first few, within the limit on size."""
    if not (maps.geography.shares and maps.has_fleets.any()):
        return []
    # Effort, landings and value, each with its difference.
    values = 6 * (len(maps.params.metier_names) + 1) * len(maps.years) * maps.geography.cells.sea.size
    count = min(MAX_DETAILED, MAX_FLEET_VALUES // values)
    if not count:
        notice(f"there are no maps by métier, as they are above the limit of {MAX_FLEET_VALUES:,} values")
    elif len(names) > count:
        notice(f"only the first {count} scenarios have maps by métier; pick others with --scenario")
    return names[:count]


def _grid_writers(maps: Maps, shares: Shares, names: list[str], detailed: list[str]) -> dict[str, Writer]:
    result, named = maps.result, layer_names(names) if len(names) > 1 else {}
    layers, years = len(named) + len(maps.params.species), result.year.values.tolist()
    if (values := layers * len(years) * shares.cells.sea.size) > MAX_GRID_VALUES:
        raise InputError(
            f"the grid would hold {values:,} values, above the limit of {MAX_GRID_VALUES:,}; "
            "pick fewer scenarios with --scenario"
        )
    grid = cache(lambda: grid_dataset(maps, names[0], named, names[0] in detailed))

    def save_own_grid(scenario: str, path: Path) -> None:
        save_grid(grid_dataset(maps, scenario, {}, scenario in detailed), path)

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


def _features(maps: Maps, names: list[str], detailed: list[str]) -> Features:
    shares = maps.geography.shares
    if shares and shares.known.sum() * len(maps.years) > MAX_RECTANGLE_YEARS:
        notice(f"{PROJECT} has no rectangles, as their years are above the limit of {MAX_RECTANGLE_YEARS:,}")
        shares, detailed = None, []
    return Features(maps, layer_names(names), shares, detailed)


def _writers(result: xr.Dataset, features: Features, detailed: list[str]) -> dict[str, Writer]:
    """What writes each file, by its name. No work is done yet."""
    maps, names = features.maps, list(features.named)
    outline, shares = maps.geography.outline, maps.geography.shares
    named = features.named if len(names) > 1 else {}

    def save_features(path: Path) -> None:
        tables = features.tables()
        save_geopackage(tables, features.descriptions(tables), path, features.earlier_tables(path))

    return {
        "lfi_area.nc": lambda path: save_area(area_dataset(result, outline, named), path),
        "lfi_area.qml": _style(polygon_style(by_year=True)),
        "lfi_scenarios.geojson": lambda path: write_text(path, area_geojson(result, outline)),
        "lfi_scenarios.qml": _style(polygon_style()),
        **(_grid_writers(maps, shares, names, detailed) if shares else {}),
        FEATURES_FILE: save_features,
        PROJECT: lambda path: save_project(project_text(features), path),
    }


def _export(
    named_writers: dict[str, Writer], folder: Path, result: xr.Dataset, features: Features
) -> list[Path]:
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
    # This refuses, before the work, a file that cannot be updated.
    features.earlier_tables(folder / FEATURES_FILE)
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


def _chosen(result: xr.Dataset, scenarios: Sequence[str] | str | None, source: str) -> list[str]:
    names = named_scenarios(result, scenarios, source) if scenarios else result.scenario.values.tolist()
    if len(names) > MAX_SCENARIOS:
        count = f"{MAX_SCENARIOS} of {len(names):,}"
        caution(f"only the first {count} scenarios are written; pick others with --scenario")
    return names[:MAX_SCENARIOS]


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
    Large fish, effort, landings and value have their differences from the result's baseline, which is the
    scenario that changes nothing, or else the first. Closed areas have a layer of their own.
    The maps open on `year`, by default the result's target year or else its last. All years are written.
    Biomass and landings are in tonnes, and positions in degrees (EPSG:4326).
    `outline` (GeoJSON) and `shares` (CSV) take the place of those of the result's parameter set.
    A style or project that was edited since an earlier export is kept, and so are the styles and layers
    that were saved into `lfi_years.gpkg`.

    >>> paths = fcsm.save_gis(fcsm.run("speirs2016", end_year=2010, summary=True), "maps")
    """
    with guarding(), gathering() as raised:
        dataset, params = open_trajectories(result)
        names = _chosen(dataset, scenarios, describe(result))
        kept = list(dict.fromkeys([baseline_of(dataset, params), *names]))
        dataset = with_target_year(mapped_part(dataset).sel(scenario=kept), year, describe(result))
        files = (None if path is None else Path(path) for path in (outline, shares))
        maps = Maps(dataset, params, geography_of(params, *files), bool(outline or shares))
        if maps.geography.shares is None:
            notice(
                f"the set {params.settings.name} has no shares for this sea: there is a polygon and no grid"
            )
        if raised:
            maps.result = dataset.assign_attrs({ATTRIBUTE: "\n".join(dict.fromkeys(raised.values()))})
        detailed, chosen = _detailed(maps, names), maps.result.sel(scenario=names)
        features = _features(maps, names, detailed)
        return _export(_writers(chosen, features, detailed), Path(folder), chosen, features)
