"""Recent year classes, estimated so that the model follows an assessment's SSB and recruits.

Each unknown is the logarithm of a factor on one class. All species are fitted together, as they eat one
another. All standard deviations here are assumptions.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fcsm.community.engine import Model, Outputs, Run, collect
from fcsm.community.parameters import classes
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import PeriodMultiplier
from fcsm.core.progress import progress_bar
from fcsm.core.workers import Workers
from fcsm.updating.scales import Scale, common_years
from fcsm.updating.stocks import Stock

# New years of SSB also tell about the classes of the last fitted years, which the fit saw only when young.
REVISED_YEARS = 8
# Over this many years before the fit's last, the SSB that is aimed at moves from the fit's to the download's.
_JOINING_YEARS = 4
_RATIO_CLASSES = 10
_SSB_SD, _RECRUITS_SD = 0.06, 0.25
_CHANGE_SD = 0.02  # of the change in SSB over all the new years, on which a projection's start depends
_WIDE_MISS, _TIGHTEST_CHANGE_SD = 0.12, 0.005
_NEW_CLASS_SD, _FITTED_CLASS_SD, _HELD_CLASS_SD = 1.0, 0.5, 0.1
_SD_FACTOR_PER_YEAR = 0.8  # the older a class is, the less it may be revised
_LARGEST_LOG_FACTOR = 4.0
_SHIFT = 1e-3
_ROUGH_STEP_DAYS = 30.0
_STEP_LENGTHS = (0, 0.1, 0.25, 0.5, 0.75, 1, 1.25)
_MOST_STEPS = 10
_TOLERANCE = 0.03
_OLDEST_RECRUITS = 5


@dataclass(frozen=True)
class ClassTargets:
    """One species' classes to estimate, and what they are fitted to on the model's scale, each by year.

    `changes_from` has the years from which the change in SSB to the last year is fitted closely: the
    species' last known year and the set's. It is empty if the assessment has no new years.
    """

    species: str
    prior_sd: pd.Series
    ssb: pd.Series
    recruits: pd.Series
    note: str
    changes_from: tuple[int, ...] = ()

    @property
    def held(self) -> bool:
        """Whether the SSB is the set's own, and not an assessment's."""
        return not self.changes_from


def _recruits_by_class(model: pd.DataFrame, stock: Stock) -> pd.Series:
    """The assessment's recruits by the year of their birth.

    If their age is not stated, it is the one at which they agree best with the `model`'s recruits.
    """
    recruits = stock.advice.estimates.recruits
    recruits, age = recruits[recruits > 0], stock.advice.recruitment_age
    if age is None:
        ours, theirs = np.log(model.recruits[model.recruits > 0]), np.log(recruits)
        # Changes from year to year are compared, because a trend agrees with itself at any age.
        misfits = [
            (ours - theirs.set_axis(theirs.index - each)).diff().std() for each in range(_OLDEST_RECRUITS + 1)
        ]
        age = int(np.argmin(np.nan_to_num(misfits, nan=np.inf)))
    return recruits.set_axis(recruits.index - age)


def scaled_recruits(model: pd.DataFrame, stock: Stock, fitted_until: int) -> pd.Series:
    """The assessment's recruits by year class, on the scale of the `model`'s. Empty if it has none."""
    recruits = _recruits_by_class(model, stock)
    both = model.index[model.recruits > 0].intersection(recruits.index).sort_values().tolist()
    # No census of the fit saw the class of its last year.
    years = common_years(both, fitted_until - 1, _RATIO_CLASSES)
    return (recruits * np.exp(np.log(model.recruits[years] / recruits[years]).mean())).dropna()


def _years_with_rows(params: Parameters, name: str) -> set[int]:
    return {
        row.from_year for row in params.recruitment if row.species == name and row.from_year == row.to_year
    }


def _first_revised(params: Parameters) -> int:
    """The class of the set's first year is left alone, as it is also that of the whole spin-up."""
    return max(params.settings.fitted_until - REVISED_YEARS, params.settings.first_year + 1)


def _last_mature_class(params: Parameters, name: str, year: int) -> int:
    """The youngest class that a year's SSB shows."""
    mature = classes.class_lengths(params[name]) >= params[name].maturity_length
    return year - max(1, round(classes.class_ages(params[name])[np.argmax(mature)]))


def _prior_sd(params: Parameters, name: str, years: Sequence[int]) -> pd.Series:
    own, fitted_until = _years_with_rows(params, name), params.settings.fitted_until
    sds = [
        (_FITTED_CLASS_SD if year in own and year <= fitted_until else _NEW_CLASS_SD)
        * _SD_FACTOR_PER_YEAR ** max(0, fitted_until - year)
        for year in years
    ]
    return pd.Series(sds, list(years), dtype=float)


def targets_of_new_years(params: Parameters, model: pd.DataFrame, stock: Stock, scale: Scale) -> ClassTargets:
    """For a stock with new years: follow its SSB and recruits. `model` is the species' known history."""
    name, fitted_until, first = stock.codes.species, params.settings.fitted_until, _first_revised(params)
    recruits = scaled_recruits(model, stock, fitted_until).loc[first:]
    last = (
        _last_mature_class(params, name, stock.advice.last_year)
        if recruits.empty
        else int(recruits.index[-1])
    )
    last = max([last, *(year for year in _years_with_rows(params, name) if year <= fitted_until)])
    ssb = stock.advice.estimates.ssb.loc[first:] * scale.ssb
    ssb = ssb[ssb > 0]
    share = np.clip(1 - (fitted_until - ssb.index.to_numpy()) / _JOINING_YEARS, 0, 1)
    ssb = ssb**share * model.ssb.reindex(ssb.index).fillna(ssb) ** (1 - share)
    prior_sd = _prior_sd(params, name, range(first, last + 1))
    changes_from = tuple(
        sorted({model.index[-1], min(params.settings.reference_year, stock.advice.last_year)})
    )
    return ClassTargets(name, prior_sd, ssb, recruits, f"estimated by this model from {stock}", changes_from)


def targets_of_known_years(
    params: Parameters, name: str, model: pd.DataFrame, stock: Stock | None, others_change: bool
) -> ClassTargets:
    """For a species without new years: estimate the classes that the set lacks from a `stock`'s recruits.

    If `others_change`, its predators' revised classes would move its SSB. So its own are revised too, to
    keep the SSB of its known history, `model`.
    """
    own, first = _years_with_rows(params, name), _first_revised(params)
    recruits, ssb, note = model.recruits.iloc[:0], model.ssb.iloc[:0], "estimated by this model"
    if stock is not None:
        lacking_from = max([first, params.settings.fitted_until, *(year + 1 for year in own)])
        recruits = scaled_recruits(model, stock, params.settings.fitted_until).loc[lacking_from:]
        note = f"{note} from {stock}"
    # A class that no known SSB shows is left alone. The fit would use it as food for other stocks' predators.
    last = _last_mature_class(params, name, model.index[-1])
    revised = [year for year in sorted(own) if first <= year <= last and others_change]
    if revised:
        ssb = model.ssb[model.ssb > 0].loc[first:]
    prior_sd = (
        dict.fromkeys(revised, _HELD_CLASS_SD) | _prior_sd(params, name, list(recruits.index)).to_dict()
    )
    return ClassTargets(name, pd.Series(prior_sd, dtype=float), ssb, recruits, note)


class _Problem:
    """The residuals of some targets. Runs start at the first class that is estimated."""

    def __init__(self, params: Parameters, targets: Sequence[ClassTargets], workers: Workers) -> None:
        self._targets, self._workers = targets, workers
        self._model = Model(params, params.settings.reference_year)
        # Derivatives only propose steps, so a long time step is good enough for them.
        self._rough = self._model.at_step(max(_ROUGH_STEP_DAYS, params.settings.step_days))
        self._columns = {name: index for index, name in enumerate(params.species_names)}
        self.classes = [(each.species, int(year)) for each in targets for year in each.prior_sd.index]
        self._prior_sd = np.concatenate([each.prior_sd for each in targets])
        self._change_sd = np.full(sum(len(each.changes_from) for each in targets), _CHANGE_SD)
        self._years = range(min(year for _, year in self.classes), self._model.history.stop)
        before = replace(self._model.history_run(), years=range(self._model.first_year, self._years.start))
        self._state = collect([before], ["ssb"], workers, "History")[0]["state"]

    def _run(self, model: Model, position: np.ndarray) -> Run:
        model = copy(model)
        model.settlement = model.settlement.copy()
        for (name, year), factor in zip(self.classes, np.exp(position), strict=True):
            model.settlement[year - model.first_year, self._columns[name]] *= factor
        return Run(model, self._years, self._state)

    def _log_ratios(self, outputs: np.ndarray, species: str, wanted: pd.Series) -> np.ndarray:
        found = outputs[wanted.index.to_numpy(int) - self._years.start, self._columns[species]]
        return np.log(found / wanted.to_numpy() + 1e-9)

    def _errors(self, outputs: Outputs, position: np.ndarray) -> np.ndarray:
        parts, changes = [position / self._prior_sd], []
        for each in self._targets:
            ssb = self._log_ratios(outputs["ssb"], each.species, each.ssb)
            recruits = self._log_ratios(outputs["recruitment"], each.species, each.recruits)
            parts += [ssb / _SSB_SD, recruits / _RECRUITS_SD]
            # The first year of a set with a history of one year is not revised, and has no error.
            changes += [ssb[-1:].sum() - ssb[each.ssb.index == year].sum() for year in each.changes_from]
        return np.concatenate([*parts, changes / self._change_sd])

    def tighten_missed_changes(self, residuals: np.ndarray) -> bool:
        """Give more weight to each change in SSB that these residuals miss widely. False if there is none."""
        errors = residuals[len(residuals) - len(self._change_sd) :] * self._change_sd
        missed = (abs(errors) > _WIDE_MISS) & (self._change_sd > _TIGHTEST_CHANGE_SD)
        self._change_sd[missed] /= 2
        return bool(missed.any())

    def residuals(self, positions: Sequence[np.ndarray], rough: bool = False) -> np.ndarray:
        """A row for each position, in standard deviations."""
        runs = [self._run(self._rough if rough else self._model, position) for position in positions]
        outputs = collect(runs, ["ssb", "recruitment"], self._workers, "Histories")
        return np.array(list(map(self._errors, outputs, positions)))

    def improved(self, position: np.ndarray, here: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The best of some Gauss-Newton steps from a position with the residuals `here`, and its own."""
        centre, *shifted = self.residuals(
            [position, *(position + _SHIFT * np.eye(len(position)))], rough=True
        )
        step = np.linalg.lstsq((np.array(shifted) - centre).T / _SHIFT, -here)[0]
        trials = (position + np.outer(_STEP_LENGTHS, step)).clip(-_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR)
        found = self.residuals(list(trials))
        best = (found**2).sum(axis=1).argmin()
        return trials[best], found[best]


def _with_factors(
    params: Parameters, targets: Sequence[ClassTargets], factors: Iterable[float]
) -> Parameters:
    """The set with a row for each class, whose strength is multiplied by its factor."""
    rows = {row.key_values(): row for row in params.recruitment}
    unknowns = [(each, year) for each in targets for year in each.prior_sd.index.tolist()]
    for (each, year), factor in zip(unknowns, factors, strict=True):
        fields = {"species": each.species, "from_year": year, "to_year": year, "multiplier": 1}
        new = PeriodMultiplier.parse({**fields, "origin": "fitted", "note": each.note})
        earlier = rows.get(new.key_values(), new)
        multiplier = rounded(earlier.multiplier * factor)
        rows[new.key_values()] = (earlier if each.held else new).changed(multiplier=multiplier)
    order = params.species_names.index
    return params.changed(
        recruitment=sorted(rows.values(), key=lambda row: (order(row.species), row.from_year))
    )


def with_year_classes(params: Parameters, targets: Sequence[ClassTargets], workers: Workers) -> Parameters:
    """The set with a row in recruitment.csv for each estimated class. Rows for longer periods still apply."""
    if not targets:
        return params
    # Classes after the fit that came from an earlier update, or that were assumed, are estimated afresh.
    afresh = {
        (each.species, year, year)
        for each in targets
        for year in each.prior_sd.index
        if year > params.settings.fitted_until and not each.held
    }
    params = params.changed(recruitment=[row for row in params.recruitment if row.key_values() not in afresh])
    problem = _Problem(params, targets, workers)
    position = np.zeros(len(problem.classes))
    [errors] = problem.residuals([position])
    with progress_bar("Year classes", _MOST_STEPS) as advance:
        for _ in range(_MOST_STEPS):
            before = errors @ errors
            position, errors = problem.improved(position, errors)
            advance(1)
            if before - errors @ errors < _TOLERANCE * (1 + before):
                if not problem.tighten_missed_changes(errors):
                    break
                [errors] = problem.residuals([position])
    return _with_factors(params, targets, np.exp(position))
