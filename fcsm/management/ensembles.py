"""An ensemble's members: parameters drawn from a fit's covariance, and random year classes and growth."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count

import numpy as np

from fcsm.community.engine import Model, Outputs, collect, random_stream
from fcsm.community.parameters.estimates import from_scale, scaled_bounds, to_scale, value_of, with_estimates
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.futures import Member, variables_kept
from fcsm.core.errors import InputError
from fcsm.core.workers import Workers
from fcsm.io.checkpoint import Checkpoint

MAX_MEMBERS = 100_000
# A draw is implausible if a species' mean historical biomass is off the fitted one by more than this factor.
PLAUSIBLE_FACTOR = 3.0
_MOST_DRAWS_PER_MEMBER = 10
_FEWEST_YEAR_CLASSES = 8
_MOST_AUTOCORRELATION = 0.95
_MOST_GROWTH_SDS = 2.5  # a larger L_∞ could make growth too fast for the time step


@dataclass(frozen=True)
class Variation:
    """The logarithm of a yearly multiplier, as a first-order autoregression."""

    sd: float = 0.0
    autocorrelation: float = 0.0

    def _correlated(self, series: np.ndarray) -> np.ndarray:
        """Independent standard normal values, made into an autoregression that starts at the first."""
        for year in range(1, len(series)):
            series[year] = (
                self.autocorrelation * series[year - 1] + np.sqrt(1 - self.autocorrelation**2) * series[year]
            )
        return series

    def draw(self, random: np.random.Generator, years: int) -> np.ndarray:
        """Multipliers with a mean of 1."""
        return np.exp(self.sd * self._correlated(random.standard_normal(years)) - self.sd**2 / 2)

    def draw_after_known(self, random: np.random.Generator, years: int) -> np.ndarray:
        """Multipliers with a median of 1, for the years after one whose multiplier is known to be 1."""
        series = self._correlated(np.append(0.0, random.standard_normal(years)))[1:]
        return np.exp(self.sd * series.clip(-_MOST_GROWTH_SDS, _MOST_GROWTH_SDS))


def recruitment_variation(params: Parameters, name: str) -> Variation:
    """Estimated from the single years of `recruitment.csv`; none for a species with too few.

    Rows for years after the history are assumptions, and not data, so they are left out.
    """
    last = params.settings.reference_year
    rows = [row for row in params.recruitment if row.species == name and row.from_year == row.to_year]
    rows = [row for row in rows if row.from_year <= last]
    logs = {row.from_year: np.log(row.multiplier) for row in rows if row.multiplier > 0}
    values = np.array(list(logs.values()))
    if len(values) < _FEWEST_YEAR_CLASSES or values.var() == 0:
        return Variation()
    mean = values.mean()
    lagged = sum((value - mean) * (logs[year + 1] - mean) for year, value in logs.items() if year + 1 in logs)
    autocorrelation = np.clip(
        lagged / (len(values) * values.var()), -_MOST_AUTOCORRELATION, _MOST_AUTOCORRELATION
    )
    return Variation(float(values.std(ddof=1)), float(autocorrelation))


def _first_unknown_class(params: Parameters, name: str) -> int:
    """The first year class, from the fit's last year on, that has no estimated strength of its own."""
    settings = params.settings
    rows = [row for row in params.recruitment if row.species == name and row.from_year == row.to_year]
    known = {
        row.from_year for row in rows if row.from_year <= settings.reference_year or row.origin == "fitted"
    }
    # The first year's class is also that of the whole spin-up.
    return next(
        year for year in count(max(settings.fitted_until, settings.first_year + 1)) if year not in known
    )


class _YearlyDraws:
    """Draws future growth, and the year classes that are not known, of which some may be in the history."""

    def __init__(self, params: Parameters, seed: int) -> None:
        history, self._seed = params.settings.history, seed
        self._species = []
        for index, name in enumerate(params.species_names):
            first = _first_unknown_class(params, name) - history.start
            if (variation := recruitment_variation(params, name)).sd:
                self._species.append((index, name, first, variation))
        self._growth = [
            (index, each.name, Variation(each.asymptotic_length_sd, each.growth_autocorrelation))
            for index, each in enumerate(params.species)
            if each.asymptotic_length_sd
        ]
        self.change_history = any(first < len(history) for _, _, first, _ in self._species)

    def drawn_into(self, model: Model, number: int) -> Model:
        """The model with the draws of the member that has this number."""
        year_classes, lengths = np.ones((2, *model.settlement.shape))
        for index, name, variation in self._growth:
            future = lengths[len(model.history) :, index]
            random = random_stream(self._seed, f"growth {name}", number)
            future *= variation.draw_after_known(random, len(future))
        for index, name, first, variation in self._species:
            unknown = year_classes[first:, index]
            unknown *= variation.draw(random_stream(self._seed, f"recruitment {name}", number), len(unknown))
        return model.with_draws(year_classes, lengths)


@dataclass(frozen=True)
class Ensemble:
    """The members, their drawn parameter values, and the number of draws that were rejected."""

    members: list[Member]
    values: np.ndarray  # by (member, estimate)
    implausible: int


class _Draws:
    """Normal on each estimate's scale, about the set's values; a draw past a bound is put on it."""

    def __init__(self, params: Parameters, seed: int) -> None:
        self._estimates, self._seed = params.covariance, seed
        self._centre = to_scale(
            self._estimates, [value_of(params, estimate) or 0 for estimate in self._estimates]
        )
        covariance = np.array([estimate.covariances for estimate in self._estimates])
        sd = np.sqrt(covariance.diagonal())
        variances, directions = np.linalg.eigh(covariance / np.outer(*[np.where(sd > 0, sd, 1)] * 2))
        # The symmetric root is unique, so a seed gives the same draws with any LAPACK.
        self._root = sd[:, np.newaxis] * (directions * np.sqrt(variances.clip(min=0))) @ directions.T

    def values(self, number: int) -> np.ndarray:
        normal = random_stream(self._seed, "parameters", number).standard_normal(len(self._centre))
        return from_scale(
            self._estimates, (self._centre + self._root @ normal).clip(*scaled_bounds(self._estimates))
        )


def _is_plausible(past: Outputs, fitted: Outputs) -> bool:
    drawn, usual = past["biomass"].mean(axis=0), fitted["biomass"].mean(axis=0)
    return bool(np.all((drawn <= usual * PLAUSIBLE_FACTOR) & (usual <= drawn * PLAUSIBLE_FACTOR)))


def _pasts(
    models: Iterable[Model], workers: Workers, checkpoint: Checkpoint | None, part: int = 0
) -> list[Outputs]:
    runs, store = [model.history_run() for model in models], checkpoint and checkpoint.part(f"members-{part}")
    return collect(runs, variables_kept(summary=True), workers, "Members", store)


def _with_drawn_parameters(
    params: Parameters, size: int, seed: int, end_year: int, workers: Workers, checkpoint: Checkpoint | None
) -> Ensemble:
    """The first `size` plausible draws, so that a larger ensemble begins with a smaller one."""
    fitted, draws = Member.of(params, end_year).past, _Draws(params, seed)
    yearly = _YearlyDraws(params, seed)
    members: list[Member] = []
    drawn = 0
    for attempt in count():
        if len(members) == size:
            break
        if drawn >= _MOST_DRAWS_PER_MEMBER * size:
            raise InputError(
                f"only {len(members)} of {drawn} parameter draws were plausible; the covariance is too wide. "
                "Calibrate with priors on the estimates that the data do not determine"
            )
        models = {}
        for number in range(drawn, drawn := drawn + size - len(members)):
            try:
                model = Model(with_estimates(params, params.covariance, draws.values(number)), end_year)
            except InputError:  # Values that make no valid set are implausible too.
                continue
            models[number] = yearly.drawn_into(model, number)
        candidates = zip(models.items(), _pasts(models.values(), workers, checkpoint, attempt), strict=True)
        members += [
            Member(model, past, seed, number)
            for (number, model), past in candidates
            if _is_plausible(past, fitted)
        ]
    return Ensemble(members, np.array([draws.values(member.number) for member in members]), drawn - size)


def draw_ensemble(
    params: Parameters,
    size: int,
    seed: int,
    end_year: int,
    workers: Workers,
    checkpoint: Checkpoint | None = None,
) -> Ensemble:
    """`size` members, each run to the end of its history and ready to run to `end_year`."""
    if params.covariance:
        return _with_drawn_parameters(params, size, seed, end_year, workers, checkpoint)
    yearly = _YearlyDraws(params, seed)
    models = [yearly.drawn_into(Model(params, end_year), number) for number in range(size)]
    if yearly.change_history:
        pasts = _pasts(models, workers, checkpoint)
    else:
        pasts = [Member.of(params, end_year).past] * size
    members = [Member(models[number], pasts[number], seed, number) for number in range(size)]
    return Ensemble(members, np.empty((size, 0)), 0)


def has_uncertainty(params: Parameters) -> bool:
    """Whether the members of an ensemble would differ."""
    return bool(params.covariance) or any(
        each.asymptotic_length_sd or recruitment_variation(params, each.name).sd for each in params.species
    )
