"""Our results beside the published ones."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from fcsm.management.result_tables import lever_response, on_target_from
from fcsm.reproduction.chelton import Correlation, modified_chelton
from fcsm.reproduction.paper import Paper
from fcsm.reproduction.uses import CONSTRAINED, FITTED, PREDICTED, Uses

COLUMNS = ("result", "published", "fcsm", "use")
_NOTABLE_EFFECT = 0.004

Line = tuple[str, str, str, str]


def table7(paper: Paper, result: xr.Dataset, uses: Uses) -> pd.DataFrame:
    """Each row of Table 7: the published LFI, ours, the difference, and whether it was fitted to."""
    ours = result.lfi.isel(year=-1).sel(scenario=list(paper.table7)).values
    table = pd.DataFrame(
        {"at_f_msy": list(paper.table7), "published": list(paper.table7.values()), "fcsm": ours}
    )
    # One species at F_MSY is a point on its row of Table 6. All at once take different cuts, so are on none.
    return table.assign(
        difference=table.fcsm - table.published,
        use=[uses.near(name) if name == "all" else uses.of(name) for name in paper.table7],
    )


def _error_lines(title: str, cells: pd.DataFrame, use: str) -> Iterator[Line]:
    errors = cells.difference.abs()
    worst = cells.loc[errors.idxmax()]
    yield f"{title}: mean absolute error", "", f"{errors.mean():.4f}", use
    yield f"{title}: largest error ({worst.lever} x{worst.multiplier:g})", "", f"{errors.max():.4f}", use


def table6_lines(table: pd.DataFrame) -> Iterator[Line]:
    """The summary's lines for Table 6: the status quo, and the errors of the other cells."""
    status_quo, cells = table.iloc[0], table.iloc[1:]
    yield "Status quo LFI", f"{status_quo.published:.3f}", f"{status_quo.fcsm:.3f}", status_quo.use
    parts = {str(use): part for use, part in cells.groupby("use", sort=False)}
    if len(parts) > 1:
        yield from _error_lines(f"Table 6, all {len(cells)} cells", cells, " and ".join(parts))
    for use, part in parts.items():
        yield from _error_lines(f"Table 6, {len(part)} {use} cells", part, use)
    use = PREDICTED if PREDICTED in parts else CONSTRAINED  # the cells that come nearest to a test
    effects = parts[use].published - status_quo.published
    baseline = f"Table 6, {len(effects)} {use} cells: mean error of assuming no effect"
    yield baseline, "", f"{effects.abs().mean():.4f}", "baseline"
    notable = effects[effects.abs().round(6) > _NOTABLE_EFFECT]
    agree = np.sign(notable) == np.sign(cells.fcsm[notable.index] - status_quo.fcsm)
    signs = f"Table 6: {use} effects above {_NOTABLE_EFFECT} with the paper's sign"
    yield signs, str(len(agree)), str(agree.sum()), use


def table7_lines(table: pd.DataFrame) -> Iterator[Line]:
    """The summary's lines for Table 7: its first three rows, and the largest error of the rest."""
    for row in table.iloc[:3].itertuples():
        yield f"Table 7: F_MSY for {row.at_f_msy}", f"{row.published:.3f}", f"{row.fcsm:.3f}", str(row.use)
    rest = table.iloc[3:]
    largest = f"{rest.difference.abs().max():.4f}"
    yield f"Table 7, other {len(rest)} rows: largest error", "", largest, " and ".join(rest.use.unique())


def figure4_lines(paper: Paper, result: xr.Dataset, uses: Uses) -> Iterator[Line]:
    """The summary's lines for Figure 4: the years that each scenario takes to reach the target."""
    reference_year = result.attrs["reference_year"]
    years = dict(zip(result.scenario.values, on_target_from(result) - reference_year, strict=True))
    published = {**paper.figure4.years_to_target, **dict.fromkeys(paper.figure4.never_on_target, "never")}
    for name, value in published.items():
        ours = "never" if np.isnan(years[name]) else f"{years[name]:.0f}"
        # The status quo's last year is fitted, and the others start from it or end on or near a fitted value.
        use = uses.of("all") if name == "status-quo" else uses.near("all")
        yield f"Figure 4: years from {reference_year} to the target, {name}", str(value), ours, use


def multiplier_on_target(result: xr.Dataset, lever: str) -> float:
    """The largest multiplier that meets the target, by interpolation in a sweep; NaN if none does."""
    lfi = lever_response(result, lever).lfi
    excess, multipliers = lfi.values - result.attrs.get("lfi_target", np.inf), lfi.multiplier.values
    crossings = np.flatnonzero((excess[:-1] >= 0) & (excess[1:] < 0))
    if not crossings.size:
        return np.nan
    pair = slice(crossings[-1], crossings[-1] + 2)
    return float(np.interp(0, -excess[pair], multipliers[pair]))


def figure5_lines(paper: Paper, result: xr.Dataset, uses: Uses) -> Iterator[Line]:
    """The summary's lines for Figure 5: the peak of landings, and the cuts that meet the target."""
    published = paper.figure5
    landings = lever_response(result, published.species).landings.sel(species=published.species) / 1000
    cut = 100 * (1 - float(landings.idxmax()))
    peak = f"Figure 5: peak of {published.species} landings"
    # No landings are fitted to, but a species' whole row of Table 6 largely decides its stock's response.
    use = CONSTRAINED if published.species in uses.whole_rows else PREDICTED
    yield f"{peak}, cut on it alone", f"{published.peak_cut_percent:g}%", f"{cut:.0f}%", use
    yield f"{peak}, kt", f"just under {published.peak_landings_kt:g}", f"{float(landings.max()):.0f}", use
    for lever, percent in published.target_cut_percent.items():
        multiplier = multiplier_on_target(result, lever)
        ours = "none" if np.isnan(multiplier) else f"{100 * (1 - multiplier):.0f}%"
        yield f"Figure 5: cut that meets the target, {lever}", f"{percent:g}%", ours, uses.of(lever)


def lfi_correlation(history: xr.Dataset, observed: xr.Dataset) -> Correlation:
    """The correlation of the modelled with the observed LFI, allowing for autocorrelation."""
    surveyed = observed.lfi.dropna("year")
    return modified_chelton(history.lfi.sel(year=surveyed.year).values, surveyed.values)


def hindcast_lines(paper: Paper, histories: dict[str, xr.Dataset], observed: xr.Dataset) -> Iterator[Line]:
    """The summary's lines for Figures 2 and 3: the history's biomass and LFI against the data."""
    for name, history in histories.items():
        test = lfi_correlation(history, observed)
        ours = f"r = {test.r:.2f}, p = {test.p:.2g} (N* = {test.effective_years:.1f})"
        yield f"Figure 3: LFI against the survey's, {name}", "significant", ours, FITTED
    recent = observed.biomass.sel(year=slice(paper.hindcast_from, None)).dropna("species", how="all")
    modelled = next(iter(histories.values())).biomass.where(recent.notnull())
    ratios = (modelled.mean("year") / recent.mean("year")).to_series()
    ours = f"{ratios.min():.2f} ({ratios.idxmin()}) to {ratios.max():.2f} ({ratios.idxmax()})"
    yield f"Figure 2: mean biomass from {paper.hindcast_from}, over the assessed", "", ours, FITTED
