"""A result as a notebook shows it: its cautions, verdict and judged year, above xarray's own display."""

from html import escape

import xarray as xr
from IPython.core.getipython import get_ipython

from fcsm.core.cautions import cautions_in
from fcsm.core.result_kinds import kind_name, kind_of
from fcsm.io.html_text import html_block, html_table
from fcsm.management.judged_year import in_judged_year
from fcsm.management.result_tables import band, central, final_total
from fcsm.management.verdicts.formats import lfi_text
from fcsm.management.verdicts.verdict import verdict_if_whole

_MOST_SCENARIOS = 12
_LONGEST_ATTRIBUTE = 500  # A result holds its whole parameter set, which would swell the notebook's file.
_CAUTION = '<p style="border-left: 3px solid #d55e00; padding-left: 0.6em"><strong>Caution:</strong> {}</p>'


def _verdict(result: xr.Dataset) -> str:
    """Nothing for a selection that has lost some species or variables."""
    if not (verdict := verdict_if_whole(result)):
        return ""
    tags = {"headline": "strong", "scope": "small", "note": "small"}
    return "".join(
        "<p><{0}>{1}</{0}></p>".format(tags.get(kind, "span"), escape(text))
        for kind, text in verdict.statements
    )


def _outcome(result: xr.Dataset) -> str:
    """The judged year by scenario. Nothing for a selection that has lost its scenarios or years."""
    if (
        "lfi" not in result
        or set(result.lfi.dims) - {"member"} != {"scenario", "year"}
        or not result.lfi.size
    ):
        return ""
    if not {"scenario", "year"} <= set(result.coords):
        return ""
    shown = result.isel(scenario=slice(_MOST_SCENARIOS))
    final, is_ensemble = in_judged_year(shown).lfi, "member" in shown.lfi.dims
    columns = {
        "scenario": shown.scenario.values.tolist(),
        "LFI": [lfi_text(lfi, result.attrs.get("lfi_target")) for lfi in central(final).values],
    }
    if is_ensemble:
        edges = zip(*(edge.values for edge in band(final)), strict=True)
        columns["90% of members"] = [f"{low:.3f} to {high:.3f}" for low, high in edges]
    for name, title in (("landings", "landings"), ("ssb", "SSB")):
        if name in shown and set(shown[name].dims) == {*shown.lfi.dims, "species"}:
            head = f"{title} of {shown.sizes['species']} species (t)"
            columns[head] = [f"{tonnes:,.0f}" for tonnes in final_total(shown, name)]
    notes = [f"In {final.year.item()}", *["medians"] * is_ensemble]
    if result.sizes["scenario"] > _MOST_SCENARIOS:
        notes.append(f"the first {_MOST_SCENARIOS} of {result.sizes['scenario']:,} scenarios")
    return f"<p>{escape('; '.join(notes))}.</p>" + html_table(columns, zip(*columns.values(), strict=True))


def result_html(result: xr.Dataset) -> str:
    """Any other Dataset is shown as xarray shows it."""
    if not kind_name(result):
        return result._repr_html_()
    brief = result.copy()
    brief.attrs = {
        name: f"({len(value):,} characters)"
        if isinstance(value, str) and len(value) > _LONGEST_ATTRIBUTE
        else value
        for name, value in result.attrs.items()
    }
    with xr.set_options(
        display_expand_coords=False, display_expand_data_vars=True, display_expand_attrs=False
    ):
        contents = brief._repr_html_()
    return html_block(
        f"<p><strong>{escape(str(result.attrs.get('title', 'An fcsm result')))}</strong></p>",
        *(_CAUTION.format(escape(line)) for line in cautions_in(result.attrs)),
        _verdict(result) if kind_of(result).scenarios else "",
        _outcome(result) if kind_of(result).scenarios else "",
        contents,
    )


def show_results_in_notebooks() -> None:
    """Results are plain Datasets, so their display is registered with the shell, unless it has one."""
    if (shell := get_ipython()) and shell.display_formatter:
        formatter = shell.display_formatter.formatters["text/html"]
        if xr.Dataset not in formatter:
            formatter.for_type(xr.Dataset, result_html)
