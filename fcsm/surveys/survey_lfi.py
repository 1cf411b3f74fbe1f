"""The observed large fish indicator of a trawl survey."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.io import datras_fields as fields
from fcsm.io.datras import name_files, read_exchange
from fcsm.io.netcdf import result_attributes
from fcsm.surveys.catches import screen_catches
from fcsm.surveys.checks import check_names, check_weights
from fcsm.surveys.design import Design, find_design, read_design
from fcsm.surveys.hauls import usable_hauls
from fcsm.surveys.mean_rates import VARIABLES, mean_rates
from fcsm.surveys.notes import RULED_OUT, Notes, counting

_MOST_PERIODS_LISTED = 6
# A whole survey of the North Sea fishes 80-95% of its rectangles. A few unfished ones are normal.
_LEAST_COVER, _FEW_RECTANGLES = 2 / 3, 10


@dataclass(frozen=True)
class SurveyedCommunity:
    """What a survey needs of a sea: the LFI's definition, and by species a, b (g, cm) and L_∞ (cm)."""

    name: str
    lfi_species: tuple[str, ...]
    lfi_threshold_cm: float
    weight_relations: dict[str, tuple[float, float]]
    asymptotic_lengths: dict[str, float]


def survey_lfi(
    files: str | Path | Iterable[str | Path], sea: SurveyedCommunity, design: str | Path, quarter: int | None
) -> xr.Dataset:
    """Catch rates at length and the LFI, by year and quarter, from DATRAS files and a survey's design."""
    paths = [Path(each) for each in ([files] if isinstance(files, str | os.PathLike) else files)]
    if not paths:
        raise InputError("no files are given; give one or more DATRAS exchange files")
    if quarter not in (None, 1, 2, 3, 4):
        raise InputError(f"the quarter is {quarter}; it should be from 1 to 4")
    design_path, known = find_design(design), list(sea.asymptotic_lengths)
    layout = read_design(design_path)
    source = str(design_path)
    check_names(source, "species", layout.species, known)
    if uncoded := [name for name in sea.lfi_species if name not in layout.species]:
        raise InputError(
            f"{design_path}: has no codes for {', '.join(uncoded)}, which the LFI counts; "
            "list them under [species] in a file of your own, and give that with --design"
        )
    names = [name for name in known if name in layout.species]
    codes = {
        code: (index, taxon)
        for index, name in enumerate(names)
        for code, taxon in layout.species[name].codes().items()
    }
    own = {name: relation for name in names if (relation := layout.species[name].weight_relation())}
    relations = np.array([own.get(name) or sea.weight_relations[name] for name in names])
    check_weights(source, ((name, *relation) for name, relation in own.items()))
    exchange = read_exchange(paths, codes)
    check_names(source, "gear", layout.gears, {key[fields.KEY.index("gear")] for key in exchange.keys})
    check_names(source, "survey", layout.surveys, set(exchange.hauls.survey))

    notes = Notes()
    for name in sorted(exchange.absent_columns):
        notes.warn(f"Took all as valid where the column {fields.describe(name)} is absent.")
    hauls = usable_hauls(exchange, layout, quarter, notes)
    outside = ~hauls.rectangle.isin(layout.stratum_of) & bool(layout.strata)
    text = f"Left out {counting(outside.sum(), 'haul')} outside the strata, except by rectangle."
    notes.add(text, outside, hauls.period, RULED_OUT)
    if outside.all():
        raise InputError(
            f"{name_files(paths)}: no haul can be used with the design {design_path.stem}. {' '.join(notes)} "
            "For another survey, give its design with --design"
        )
    asymptotic = np.array([sea.asymptotic_lengths[name] for name in names])
    lists = [layout.species[name].list for name in names]
    screened = screen_catches(exchange, hauls, names, lists, asymptotic, notes)
    if exchange.other_species_records:
        notes.append(f"Passed over {counting(exchange.other_species_records, 'record')} of other species.")
    if uncoded := [name for name in known if name not in names]:
        notes.append(f"The design has no codes for {', '.join(uncoded)}.")
    del exchange

    result = mean_rates(screened, layout, names, relations, sea.lfi_threshold_cm)
    result["lfi"] = _lfi(result, sea.lfi_species, sea.lfi_threshold_cm)
    for text in (*_coverage(result, sea.lfi_species), *_partial_areas(result, layout, sea.lfi_species)):
        notes.warn(text)
    if result.lfi.max() == 0:
        caution(
            f"no fish of the LFI's species is over {sea.lfi_threshold_cm:g} cm, so the LFI is 0; "
            "check the units of the lengths and of the threshold"
        )
    if result.lfi.isnull().all():
        raise InputError(f"{name_files(paths)}: no LFI can be worked out. {' '.join(notes)}")
    return result.assign_attrs(
        result_attributes("survey", "Catch rates and large fish indicator of a trawl survey"),
        parameter_set=sea.name,
        design=design_path.stem,
        lfi_species=" ".join(sea.lfi_species),
        lfi_threshold_cm=sea.lfi_threshold_cm,
        files="\n".join(path.name for path in paths),
        notes="\n".join(notes),
    )


def _lfi(rates: xr.Dataset, species: Sequence[str], threshold_cm: float) -> xr.Variable:
    """The share of weight in the classes above the threshold. Unknown if any species' catch is."""
    biomass = rates.biomass_at_length.sel(species=list(species)).sum("species", skipna=False)
    total = biomass.sum("length")
    lfi = biomass.where(biomass.length > threshold_cm).sum("length") / total.where(total > 0)
    return VARIABLES["lfi"].holding(lfi.dims, lfi.values)


def _coverage(result: xr.Dataset, lfi_species: Sequence[str]) -> Iterator[str]:
    """What each survey lacks. Surveys that lack the same share one note."""
    periods: dict[str, list[str]] = defaultdict(list)
    totals = result.number_at_length.sel(species=list(lfi_species)).sum("length", skipna=False).values
    unfished = result.stratum_number_at_length.isel(length=0).isnull().all("species").values
    species = np.array(lfi_species)
    for row, column in zip(*np.nonzero(result.hauls.values), strict=True):
        strata, caught = result.stratum.values[unfished[row, column]], totals[row, column]
        for lacking, text in (
            (strata, "no haul in stratum {}, so the mean covers less of the sea."),
            (species[np.isnan(caught)], "no haul counts for {}, so there is no LFI."),
            (species[caught == 0], "no {} caught; does the download have all species?"),
        ):
            if len(lacking):
                period = f"{result.year.values[row]} Q{result.quarter.values[column]}"
                periods[text.format(", ".join(lacking))].append(period)
    for text, affected in periods.items():
        yield f"{some_of(affected, _MOST_PERIODS_LISTED)}: {text}"


def _partial_areas(result: xr.Dataset, design: Design, lfi_species: Sequence[str]) -> Iterator[str]:
    """Surveys whose hauls, or those that count for one species, lie in only a part of the area.

    Without strata, the area is all that any survey in the files has fished.
    """
    strata = pd.Series(design.stratum_of or dict.fromkeys(result.rectangle.values, ""))
    hauls = result.rectangle_hauls.sel(species=list(lfi_species)).reindex(
        rectangle=strata.index, fill_value=0
    )
    for row, column in zip(*np.nonzero(result.hauls.values), strict=True):
        counted = hauls.isel(year=row, quarter=column).to_pandas() > 0
        worst = counted.sum().idxmin()
        fished = counted[worst]
        if fished.any() and fished.mean() < _LEAST_COVER and (~fished).sum() >= _FEW_RECTANGLES:
            whose = f" for {worst}" if counted.any(axis=1).mean() >= _LEAST_COVER else ""
            shares = fished.groupby(strata).mean().sort_values()
            thin = some_of(f"{name} ({share:.0%})" for name, share in shares[shares < 0.5].items() if name)
            least = f", and least of stratum {thin}" if thin else ""
            yield (
                f"{result.year.values[row]} Q{result.quarter.values[column]}: the hauls{whose} cover only "
                f"{fished.sum()} of the area's {len(fished)} "
                f"rectangles{least}. Its LFI is of that part of the "
                "area, and cannot be compared with a whole survey's."
            )
