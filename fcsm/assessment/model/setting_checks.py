"""Cautions for settings that have no effect, override one another, or look like a slip."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fcsm.assessment.inputs.given_data import survey_name
from fcsm.assessment.inputs.settings import Settings, Survey
from fcsm.assessment.model.catch_at_age import Model
from fcsm.core.cautions import caution, some_of, spans
from fcsm.core.units import CV, KILOGRAMS_FOR_TONNES, PRIOR_SIGMA, SAMPLE_SIZE, Quantity, Slip
from fcsm.core.validation import normalise_keys

_SMALL_CATCH = Slip(0.001, "is it in thousands of tonnes, or was it written with a thousands mark?")
_STUDIES = ("projection", "retrospective", "leave_out", "mcmc")


def check_runs(models: Mapping[str, Any], main: str) -> None:
    """`models` are of either kind: each has its `stock` and `settings`."""
    reported = models[main]
    if not reported.settings.state_space:
        _check_coleraine(models, main)
    for name, model in models.items():
        for key in _STUDIES:
            if getattr(model.settings, key) not in (_default(key), getattr(reported.settings, key)):
                caution(
                    f"run '{name}', {key}: is done only for the run that is reported; choose that with --run"
                )
        own, other = (spans(each.stock.ages[each.stock.fbar_ages]) for each in (model, reported))
        if own != other:
            caution(
                f"run '{name}', Fbar is over ages {own}, and cannot be compared with that over ages {other}"
            )
    if (
        reported.settings.leave_out
        and len({each.name for each in (*reported.stock.gears, *reported.stock.series)}) < 3
    ):
        caution("leave_out: has no effect, as there are not two surveys")
    _check_catches(reported.stock.landings, reported.settings)


def _check_coleraine(models: Mapping[str, Model], main: str) -> None:
    """A setting that several runs share is idle only if none of them uses it."""
    idle = {name: dict(_idle(model)) for name, model in models.items()}
    for name, model in models.items():
        settings, run = model.settings, f"run '{name}', " if name != main else ""
        for key, reason in idle[name].items():
            value = getattr(settings, key)
            sharing = [other for other in models if getattr(models[other].settings, key) == value]
            if value != _default(key) and all(key in idle[other] for other in sharing):
                caution(f"{run}{key}: has no effect, as {reason}", key=f"idle {key} {value}")
        _check_values(model)


def check_overrides(entries: Any, changes: Mapping[str, Any]) -> None:
    """An option or keyword applies to every [[run]], and may undo what sets one apart."""
    for entry in map(normalise_keys, entries):
        if keys := list(_collisions(entry, changes)):
            caution(
                f"run '{entry['name']}': its {some_of(keys)} is overridden by the option or keyword given"
            )


def _collisions(own: Mapping[str, Any], changes: Mapping[str, Any]) -> Iterator[str]:
    own = normalise_keys(own)
    for key, value in normalise_keys(changes).items():
        if isinstance(value, Mapping) and isinstance(own.get(key), Mapping):
            yield from (f"{key}.{inner}" for inner in _collisions(own[key], value))
        elif own.get(key, value) != value:
            yield key


def _default(key: str) -> Any:
    return Settings.model_fields[key].default


def _own_settings(settings: Settings) -> dict[str, Survey]:
    return {survey_name(name): survey for name, survey in settings.survey.items()}


def _idle(model: Model) -> Iterator[tuple[str, str]]:
    """The settings that this run does not use, and why."""
    settings, surveys = model.settings, model.stock.gears[1:]
    if settings.recruitment == "free":
        for key in ("recruitment_sigma", "initial_sigma"):
            yield key, 'recruitment is "free"; it goes with "beverton_holt"'
    if not settings.mcmc:
        yield "chains", "mcmc is 0"
    if all(gear.name != "pooled" for gear in surveys):
        yield "pool_surveys", "there are not two surveys to pool"
    own = _own_settings(settings)
    for key, column in (("index_sigma", "sigma"), ("survey_sample_size", "sample_size")):
        users = [gear.name for gear in surveys if np.isfinite(getattr(gear, column)).any()]
        if all(getattr(own.get(name), column, None) for name in users):
            yield (
                key,
                f"every survey has its own {column}" if users else "no survey has data that it applies to",
            )


def _check_values(model: Model) -> None:
    settings, years = model.settings, model.stock.years
    for gear in model.stock.gears:
        for quantity, key in ((CV, "sigma"), (SAMPLE_SIZE, "sample_size")):
            values = getattr(gear, key)
            known = np.isfinite(values)
            if getattr(_own_settings(settings).get(gear.name), key, None) and not known.any():
                caution(f"survey, {gear.name}, {key}: has no effect, as the survey has no data of that kind")
            cells = [(f"in {year}", value) for year, value in zip(years[known], values[known], strict=True)]
            varies = len(set(values[known])) > 1
            quantity.check(
                f"{key} of {gear.name}", cells if varies else [("", value) for _, value in cells[:1]]
            )
    CV.check("", ((key, getattr(settings, key)) for key in ("recruitment_sigma", "initial_sigma")))
    # Only a lognormal prior's sd is a CV.
    priors = [(each.name, each.prior_sd) for each in model.entries if each.logged and each.prior_sd < np.inf]
    PRIOR_SIGMA.check("prior_sd", priors)


def _check_catches(landings: np.ndarray, settings: Settings) -> None:
    landings = landings[landings > 0]
    low, high = min(landings.min(), landings[-3:].mean() / 200), 20 * landings.max()
    catches = Quantity("t", low, high, (KILOGRAMS_FOR_TONNES, _SMALL_CATCH)).within(
        reason="what the past landings make likely"
    )
    catches.check("projection, catch", (("", catch) for catch in settings.projection.catch))
