"""The printers of likelihood components: the model's values for the observations, and the scores by step."""

import numpy as np
from numpy import ndarray as Array

from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.equations.near_zero import TINY
from fcsm.gadget.likelihood.catches import CatchDistribution, CatchInKilos, CatchStatistics, StockDistribution
from fcsm.gadget.likelihood.component import Component, Fitted, sums
from fcsm.gadget.likelihood.indices import SurveyIndices
from fcsm.gadget.likelihood.limits import Understocking
from fcsm.gadget.likelihood.migrations import MigrationProportion
from fcsm.gadget.likelihood.stomachs import StomachContent
from fcsm.gadget.printing.columns import DATA, Column, comments, rows, shown, when, wide

SUMMARY_HEADING = comments(
    "Summary likelihood information from the current run",
    DATA,
    "year step area component weight likelihood_value",
)
_COLUMNS = {
    "catchdistribution": "age length number",
    "surveydistribution": "age length number",
    "stockdistribution": "stock age length number",
    "catchstatistics": "age number mean [stddev]",
    "catchinkilos": "fleet biomass",
    "stomachcontent": "predator prey number [stddev]",
    "surveyindices": "label number",
    "migrationproportion": "ratio",
}


def component_heading(component: Component) -> str:
    """The comment lines at the top of a likelihood printer's file."""
    columns = [DATA, f"year step area {_COLUMNS[component.kind]}"] if component.kind in _COLUMNS else []
    return comments(f"Likelihood output file for the likelihood component {component.name}", *columns)


def component_rows(component: Component, run: Run, where: Array, spellings: dict[str, str]) -> str:
    """The rows of the model's values for a component's observations; none if it has no data."""
    if not isinstance(component, Fitted):
        return ""
    data = component.by_step if isinstance(component, CatchDistribution) else component.data
    by_year = isinstance(component, CatchInKilos) and component.yearly
    leading = [when(run.flat.model.clock, data.times, by_year), wide(data.areas)]
    labels = [wide(each) for each in data.labels.values()]
    if isinstance(component, StockDistribution):  # Here alone, ages change fastest.
        stocks = wide(map(spellings.__getitem__, data.labels["stock"]))
        cells = [f"{age} {length}" for length in labels[2] for age in labels[1]]
        return rows(
            [*leading, stocks, cells], [(shown(component.numbers_by_step(run, where).swapaxes(2, 3)), 8)]
        )
    if isinstance(component, CatchInKilos):
        fleets = component.sample.fleets
        labels = [wide([spellings[fleets[0]] if len(fleets) == 1 else "all"])]
    text = rows([*leading, *labels], _values(component, run, where))
    return text + _regressions(component, run, where) if isinstance(component, SurveyIndices) else text


def _values(component: Fitted, run: Run, where: Array) -> list[Column]:
    given = component.data.columns
    if isinstance(component, CatchDistribution):
        return [(shown(component.numbers_by_step(run, where)), 8)]
    if isinstance(component, SurveyIndices):
        return [(shown(component.numbers(run, where)), 8), *((weights, 6) for weights in given[1:])]
    if isinstance(component, CatchStatistics):
        mean, variance = component.moments(run, where)
        return [(given[0], 6), (shown(mean), 8), *[(np.sqrt(variance), 6)] * ("no" not in component.function)]
    if isinstance(component, MigrationProportion):
        return [(shown(sums(run, where, given[0].shape)), 8)]
    spreads = given[1:] if isinstance(component, StomachContent) else ()
    return [(shown(component.compare(run, where)[1]), 8), *((spread, 8) for spread in spreads)]


def _regressions(component: SurveyIndices, run: Run, where: Array) -> str:
    lines, text = component.lines(run, where), []
    fits = zip(lines.intercepts, lines.slopes, component.parts(run, where), strict=True)
    for area in component.data.areas:
        text.append(f"Regression information for area {area}")
        text += [
            f"{label} intercept {alpha:.8g} slope {beta:.8g} sse {squares:.8g}"
            for label, (alpha, beta, squares) in zip(component.data.labels["label"], fits, strict=False)
        ]
    return comments(*text)


def summary_rows(component: Component, run: Run, where: Array) -> str:
    """The rows that one component adds to the likelihood summary."""
    clock, parts = run.flat.model.clock, component.parts(run, where)
    name, scored = [component.name.rjust(12)], abs(parts) >= TINY
    labels = [["all   all"], wide(["all"])]
    if isinstance(component, SurveyIndices):
        labels[1], parts = (
            wide(component.data.areas),
            parts.reshape(len(component.data.areas), -1).sum(axis=1),
        )
    elif isinstance(component, MigrationProportion):
        labels[0] = when(clock, component.data.times)
        parts = parts.reshape(len(labels[0]), len(component.data.areas)).sum(axis=1)
    elif isinstance(component, Fitted):
        by_year = isinstance(component, CatchInKilos | CatchDistribution) and component.yearly
        labels = [when(clock, component.data.times, by_year), wide(component.data.areas)]
    elif isinstance(component, Understocking):
        labels[0], parts = when(clock, np.flatnonzero(scored)), parts[scored]
    elif not scored.any():
        return ""
    digits = 8 if isinstance(component, CatchDistribution) and not component.yearly else 4
    return rows([*labels, name], [(np.full(parts.shape, component.weight), digits), (parts, 8)])
