"""A sweep beside Table 6 of the paper."""

from pathlib import Path

import pandas as pd
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.saved import describe, open_trajectories
from fcsm.core.errors import InputError
from fcsm.management.result_tables import is_sweep, sweep_cells
from fcsm.reproduction.paper import Paper, load_paper
from fcsm.reproduction.uses import FITTED, uses_of


def compare_with_paper(result: xr.Dataset | str | Path) -> pd.DataFrame:
    """Set the `result` of a sweep, or a saved one, beside Table 6 of Speirs et al. (2016).

    There is a row for each cell that both have. Its columns are `lever`, `multiplier`, the LFI in 2020 as
    `published` and from `fcsm`, their `difference`, and `use`: whether the set was fitted to the cell.

    >>> sea = fcsm.load_parameters("speirs2016")
    >>> fcsm.compare_with_paper(fcsm.sweep(sea, ["cod"], [0], step=20)).published.tolist()
    [0.134, 0.323]
    """
    dataset, params = open_trajectories(result)
    paper = load_paper()
    if cause := why_not_comparable(paper, dataset, params):
        raise InputError(
            f"{describe(result)}: cannot be compared with Table 6, as {cause}; "
            f"sweep the set {paper.recipe} to {paper.table6.year}"
        )
    return beside_table6(paper, dataset.sel(year=[paper.table6.year]), params)


def why_not_comparable(paper: Paper, result: xr.Dataset, params: Parameters) -> str | None:
    """The way in which a result answers another question than Table 6, if there is one."""
    table, settings = paper.table6, params.settings
    if not is_sweep(result):
        return "it is not a sweep"
    if settings.reference_year != table.reference_year:
        return f"it multiplies the fishing of {settings.reference_year}, and not of {table.reference_year}"
    if result.attrs.get("start_year", 0) > table.reference_year + 1:
        return f"its changes start in {result.attrs['start_year']}, and not in {table.reference_year + 1}"
    if table.year not in result.year:
        return f"it lacks the year {table.year}"
    if (settings.lfi_threshold_cm, set(settings.lfi_species)) != (table.threshold_cm, set(table.species)):
        return "its LFI counts other species or lengths"
    return None


def beside_table6(paper: Paper, result: xr.Dataset, params: Parameters) -> pd.DataFrame:
    """The cells that a sweep and Table 6 both have, with the LFI of the sweep's last year."""
    published = pd.DataFrame(paper.table6_cells(), columns=["lever", "multiplier", "published"])
    ours = sweep_cells(result).rename(columns={"lfi": "fcsm"})
    table = ours.merge(published)[[*published.columns, "fcsm"]]
    uses = uses_of(paper, params)
    return table.assign(
        difference=table.fcsm - table.published, use=list(map(uses.of_cell, table.lever, table.multiplier))
    )


def closeness(table: pd.DataFrame) -> str:
    """One sentence on how close the cells of `beside_table6` are, leaving out the status quo."""
    cells = table[table.multiplier != 1]
    if cells.empty:
        return "The paper's Table 6 has none of these cells."
    errors = cells.difference.abs()
    worst, fitted = cells.loc[errors.idxmax()], int((cells.use == FITTED).sum())
    if len(cells) == 1:
        use = "fitted" if fitted else "not fitted"
        return f"Against the paper's Table 6, 1 cell differs by {errors.max():.4f}; the set was {use} to it."
    return (
        f"Against the paper's Table 6, {len(cells)} cells differ by {errors.mean():.4f} on average and by "
        f"{errors.max():.4f} at most ({worst.lever} x{worst.multiplier:g}); the set was fitted to "
        f"{fitted or 'none'} of them."
    )
