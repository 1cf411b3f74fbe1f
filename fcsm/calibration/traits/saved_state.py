"""Comparing a set with the saved mizer state from which it was made (docs/from-mizer.md)."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from fcsm.calibration.traits.saved_models import SavedStock, read_saved
from fcsm.calibration.traits.stock_sizes import mizer_unit
from fcsm.community.parameters import classes
from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.organisms import Species
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import some_of
from fcsm.io.r_files import is_r_file
from fcsm.management.jobs import run

_LARGEST_DIFFERENCE, _LARGEST_LFI_DIFFERENCE = 0.05, 0.05
_SSB_FACTOR = 2.0
_NO_F = 1e-3  # a year
_JUMP = 0.2  # a change of F between two saved sizes, as a share of its peak, that counts as a knife edge


def compare_with_saved(parameters: Parameters | str | Path, saved: str | Path) -> pd.DataFrame:
    """The state of a `saved` mizer model beside that of the set, or the folder, that was made from it.

    There is a row for each species, and a last row `all`. Each of `biomass_t`, `ssb_t`, `catch_t`, `f` (the
    highest at any size) and `lfi` (the share of biomass in large fish) is a column, beside one whose name
    begins `saved_`. `f_difference` is the largest at any size, as a share of the highest F. The table is
    empty if the file holds no state.

    >>> fcsm.compare_with_saved("speirs2016", "species.csv").empty
    True
    """
    stocks = read_saved(Path(saved)).stocks if is_r_file(saved) else {}
    return comparison(as_parameters(parameters), stocks) if stocks else pd.DataFrame()


def comparison(params: Parameters, stocks: Mapping[str, SavedStock]) -> pd.DataFrame:
    """The table of `compare_with_saved`, for the species that are in both."""
    settings = params.settings
    _, tonnes = mizer_unit(max(each.biomass.sum() for each in stocks.values()), settings.area_km2)
    year = run(params, end_year=settings.reference_year).isel(scenario=0, year=-1)
    rows = {}
    for name in (each for each in params.species_names if each in stocks):
        species, stock, new = params[name], stocks[name], year.sel(species=name)
        f = new.mortality.sel(cause="fishing").values[: species.class_count]
        rows[name] = {
            "saved_biomass_t": tonnes * stock.biomass.sum(),
            "biomass_t": float(new.biomass),
            "saved_ssb_t": tonnes * stock.biomass @ stock.mature_share,
            "ssb_t": float(new.ssb),
            "saved_catch_t": tonnes * stock.biomass @ stock.f,
            "catch_t": float(new.catch),
            "saved_f": stock.at(classes.class_lengths(species), stock.f).max(),
            "f": f.max(),
            "f_difference": _f_difference(species, stock, f),
            "saved_lfi": float(stock.share_above(settings.lfi_threshold_cm)),
            "lfi": float(new.large_survey_biomass / new.survey_biomass),
        }
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("species")
    if rows:
        total = table.filter(like="_t").sum()
        total["saved_lfi"] = np.average(table.saved_lfi, weights=table.saved_biomass_t)
        table.loc["all"] = {**total, "f_difference": table.f_difference.max(), "lfi": float(year.lfi)}
    return table


def _f_difference(species: Species, stock: SavedStock, f: np.ndarray) -> float:
    """Among settled fish. Classes at a knife edge are left out, as the two models' sizes differ there."""
    lengths = classes.class_lengths(species)
    saved = stock.at(lengths, stock.f)
    peak = max(saved.max(), f.max())
    compared = np.arange(len(f)) >= classes.first_settled_class(species)
    previous, following = np.append(0, lengths[:-1]), classes.class_edges(species)[1:]
    for at in np.flatnonzero(np.abs(np.diff(stock.f)) > _JUMP * peak):
        compared &= (following <= stock.edges[at]) | (previous >= stock.edges[at + 1])
    return float(np.abs(f - saved)[compared].max(initial=0) / peak) if peak > _NO_F else 0.0


def differences(table: pd.DataFrame, same_fishing: bool, same_species: bool) -> list[str]:
    """A sentence for each way in which a `comparison` shows the set to be too far from the saved state."""
    species, whole, found = table.iloc[:-1], table.iloc[-1], []
    error = species.biomass_t / species.saved_biomass_t - 1
    if far := [f"{name} by {off:+.0%}" for name, off in error.items() if abs(off) > _LARGEST_DIFFERENCE]:
        found.append(f"Biomass differs from the saved state's: {some_of(far, 30)}.")
    far = [f"{name} by {off:.0%}" for name, off in species.f_difference.items() if off > _LARGEST_DIFFERENCE]
    if far and same_fishing:
        found.append(
            f"At some sizes F differs from the saved state's, as a share of its peak: {some_of(far, 30)}."
        )
    ratio = species.ssb_t / species.saved_ssb_t
    if far := [
        f"{name} ×{each:.2g}" for name, each in ratio.items() if not 1 / _SSB_FACTOR < each < _SSB_FACTOR
    ]:
        found.append(f"SSB is far from the saved state's, as growth differs: {some_of(far, 30)}.")
    if same_species and abs(whole.lfi - whole.saved_lfi) > _LARGEST_LFI_DIFFERENCE:
        found.append(
            f"The LFI is {whole.lfi:.3f}, against {whole.saved_lfi:.3f} in the saved state, whose sizes "
            "fixed growth cannot give."
        )
    return found
