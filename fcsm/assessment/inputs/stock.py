"""A stock's observations, checked and laid on one grid of years and ages."""

from dataclasses import dataclass, replace

import numpy as np

from fcsm.assessment.inputs import stock_checks, stock_grid
from fcsm.assessment.inputs.coleraine_gears import Gear, fleet_gear, interpolated, survey_gear
from fcsm.assessment.inputs.data_sources import read_sources
from fcsm.assessment.inputs.given_data import (
    NEEDED_TABLES,
    Given,
    GivenSurvey,
    Sources,
    Surprise,
    ages_between,
    spans,
)
from fcsm.assessment.inputs.observed_series import ObservedSeries, catch_series, survey_series
from fcsm.assessment.inputs.settings import Settings
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.io.series import DataFolder


@dataclass(frozen=True)
class Stock:
    """Numbers are in thousands, weights in kg and landings in tonnes.

    The biology runs one year past the landings. Coleraine fits `gears`, and the state-space model `series`;
    the first of each is the fleet's.
    """

    years: np.ndarray
    ages: np.ndarray
    landings: np.ndarray
    stock_weight: np.ndarray
    catch_weight: np.ndarray
    maturity: np.ndarray
    natural_mortality: np.ndarray
    f_before_spawning: np.ndarray
    m_before_spawning: np.ndarray
    closed: np.ndarray  # by year
    fbar_ages: np.ndarray  # whether Fbar averages each age
    reference_age: int  # where B3+ starts
    gears: tuple[Gear, ...] = ()
    series: tuple[ObservedSeries, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def years_and_next(self) -> np.ndarray:
        """The years of the catch, and the year after them."""
        return np.append(self.years, self.years[-1] + 1)

    @property
    def spawning_weight(self) -> np.ndarray:
        """Stock weight times maturity, by year and age."""
        return self.stock_weight * self.maturity

    @property
    def weight_at_spawning(self) -> np.ndarray:
        """The kg of spawners for each fish at the start of the year, if none is caught."""
        return self.spawning_weight * np.exp(-self.m_before_spawning * self.natural_mortality)

    @property
    def alive(self) -> np.ndarray:
        """exp(-M × timing) by gear, year and age. As in Coleraine, no fishing is taken off."""
        return np.exp(-self.by_gear("timing")[:, None, None] * self.natural_mortality[:-1])

    def by_gear(self, field: str) -> np.ndarray:
        """One field of every gear, stacked with the gear as the first axis."""
        return np.array([getattr(gear, field) for gear in self.gears], float)


def load_stock(settings: Settings, folder: DataFolder, *, quiet: bool = False) -> Stock:
    """`quiet` is for a cut of data that were loaded whole, whose cautions were raised then."""
    sources = read_sources(settings, folder)
    tables, notes = sources.tables, sources.notes
    for key in NEEDED_TABLES:
        if key not in tables:
            raise InputError(f'data, {key}: is missing; add it under [data], or add lowestoft = "FOLDER"')
    basis = tables["catch"] if settings.state_space else tables.get("landings", tables["catch"])
    years, ages = stock_grid.stock_years(basis, settings), stock_grid.stock_ages(sources)
    notes += stock_grid.left_out(sources, years, settings)
    catch = stock_grid.at_age(tables["catch"], years, ages, notes)
    biology = _biology(sources, catch, years, ages, settings, quiet)
    products = catch * biology["catch_weight"][:-1]
    landings = stock_grid.landings_of(tables.get("landings"), products, years, settings, notes)
    if not quiet:
        stock_checks.check_mortality(tables["natural_mortality"], biology["natural_mortality"], years, ages)
        stock_checks.check_landings(tables, landings, catch, products, years, settings)
        stock_checks.check_plus_group(tables["catch"], catch, years, ages)
    closed = stock_grid.closed_years(catch, landings, years, settings, notes)
    landings[closed], catch[closed] = 0, 0
    if np.isnan(stock_grid.proportions_of(catch)).all():
        raise InputError(f"{tables['catch'].place}: has no year with a catch at age in {spans(years)}")
    gears, series = [], []
    if settings.state_space:
        series = catch_series(catch, biology["catch_weight"][:-1], landings, closed, years, notes)
        for name, given in sources.surveys.items():
            given = _until(given, settings.last_year)
            series += survey_series(name, given, years, ages, biology["stock_weight"], notes)
        indices = [(each.name, np.nansum(each.values, axis=1)) for each in series if each.name != "fleet"]
    else:
        landings = interpolated(landings, years, notes)
        gears = [fleet_gear(catch, landings, years, settings, folder)]
        for name, given in sources.surveys.items():
            gears += survey_gear(name, given, years, ages, biology, settings, folder, notes)
        indices = [(gear.name, gear.index) for gear in gears[1:]]
    if not quiet:
        for name, index in indices:
            stock_checks.check_jumps(f"survey {name}, its index", index, years[0] + np.arange(len(index)))
            if len(set(index[index > 0])) == 1 < (index > 0).sum():
                caution(f"survey {name}: has the same index in every year; check it, or leave it out")
        for note in notes:
            if isinstance(note, Surprise):
                caution(note)
    fbar_ages, reference_age = _summary_ages(ages, settings)
    return Stock(
        years,
        ages,
        landings,
        closed=closed,
        fbar_ages=fbar_ages,
        reference_age=reference_age,
        gears=tuple(gears),
        series=tuple(series),
        notes=tuple(notes),
        **biology,
    )


def _until(survey: GivenSurvey, year: int | None) -> GivenSurvey:
    def cut(given: Given | None) -> Given | None:
        return given and replace(given, values=given.values.sort_index().loc[:year])

    return replace(survey, index=cut(survey.index), at_age=cut(survey.at_age))


def _biology(
    sources: Sources, catch: np.ndarray, years: np.ndarray, ages: np.ndarray, settings: Settings, quiet: bool
) -> dict[str, np.ndarray]:
    tables = sources.tables
    if "catch_weight" not in tables:
        tables["catch_weight"] = tables["stock_weight"]
        sources.notes.append("The catch weights are the stock weights.")
    shares = ("f_before_spawning", "m_before_spawning")
    absent = [key for key in shares if key not in tables]
    tables |= {key: Given(0.0, key) for key in absent}
    biology = {
        key: stock_grid.biology_table(tables[key], key, years, ages, settings) for key in stock_checks.BIOLOGY
    }
    if tables["catch_weight"] is not tables["stock_weight"]:
        biology["catch_weight"] = stock_grid.weights_of_the_uncaught(biology, catch)
    if not quiet:
        stock_checks.check_weights(tables, biology, years, ages)
    stock_checks.refuse_impossible(tables, biology, years, ages)
    early = any(biology[key].any() for key in shares)
    sources.notes.append(f"SSB is at {'spawning time' if early else 'the start of the year'}.")
    if early and absent:
        sources.notes.append(Surprise(f"{absent[0]} (p{absent[0][0]}.dat) is missing, and is taken as 0."))
    return biology


def _summary_ages(ages: np.ndarray, settings: Settings) -> tuple[np.ndarray, int]:
    """Which ages Fbar averages (by default all but two at each end), and where B3+ starts."""
    trimmed = min(2, (len(ages) - 1) // 3)
    averaged = ages_between(ages, settings.fbar_ages or (ages[trimmed], ages[-1 - trimmed]), "fbar_ages")
    reference = np.clip(3, ages[0], ages[-1]) if settings.reference_age is None else settings.reference_age
    if reference not in ages:
        raise InputError(f"reference_age: is {reference}, but the stock's ages are {spans(ages)}")
    return averaged, int(reference)
