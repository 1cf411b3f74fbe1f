"""The parameter set behind a page: what it offers, and running its scenarios."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import xarray as xr

from fcsm.community.parameters.files import as_parameters, load_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.futures import variables_kept
from fcsm.community.results.step_check import with_checked_step
from fcsm.core import builtin
from fcsm.core.cautions import caution, cautious, gathering
from fcsm.core.errors import InputError
from fcsm.core.names import label
from fcsm.core.workers import Workers
from fcsm.explorer import request_models
from fcsm.explorer.request_models import Sliders
from fcsm.explorer.survey_points import read_survey_points
from fcsm.management.ensembles import has_uncertainty
from fcsm.management.jobs import Job, run
from fcsm.management.levers import Lever
from fcsm.management.plans import Plan
from fcsm.management.scenario_checks import caution_of_scenarios
from fcsm.management.scenarios import STATUS_QUO, Scenario

MEMBERS = 50
_PREFERRED_SETS = ("north_sea", "north_sea_2022")


def default_set() -> str:
    """The set that the explorer opens if none is named."""
    return next(name for name in _PREFERRED_SETS if name in builtin.available("parameters"))


def _address(source: Parameters | str | Path) -> str | None:
    """What a scenario file calls the set; nothing for one that exists only in memory."""
    built_in = builtin.available("parameters")
    if isinstance(source, Parameters):
        name = source.settings.name
        return name if name in built_in and load_parameters(built_in[name]) == source else None
    folder = builtin.find("parameters", source)
    return folder.name if folder in built_in.values() else folder.resolve().as_posix()


def _slider_group(lever: Lever) -> dict[str, Any]:
    """What the page needs to lay out the sliders of one kind of lever."""
    assert lever.slider is not None
    return lever.slider._asdict() | {
        "words": lever.words.capitalize(),
        "name": lever.name,
        "least": lever.limits[0],
        "open": lever.in_full_sweep,
        "is_fishing": lever.is_fishing,
    }


@dataclass(frozen=True)
class Sea:
    """A parameter set as the explorer serves it. `survey` has the observed LFI by year."""

    params: Parameters
    address: str | None
    survey: dict[int, float]
    cautions: tuple[str, ...]  # those of reading the files
    step: float | None = None  # in place of the set's own
    start_year: int | None = None  # from which the sliders act; by default the first projected year
    _status_quo: dict[int, xr.Dataset] = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def load(
        cls,
        source: Parameters | str | Path,
        survey: str | Path | None = None,
        step: float | None = None,
        start_year: int | None = None,
    ) -> Self:
        """Read the set and any survey file, and keep the cautions that this raises."""
        with gathering() as raised:
            params = with_checked_step(as_parameters(source), step)
            points = {} if survey is None else read_survey_points(Path(survey), params.settings)
        sea = cls(params, _address(source), points, tuple(raised.values()), step, start_year)
        first = params.settings.reference_year + 1
        if start_year is not None and not first <= start_year <= sea.last_year:
            raise InputError(
                f"the start year should be from {first}, after the history, to {sea.last_year}, "
                f"but is {start_year}"
            )
        return sea

    @property
    def first_year(self) -> int:
        """The first year in which the sliders act, and the earliest to which the page may run."""
        return self.start_year or self.params.settings.reference_year + 1

    @property
    def with_f_msy(self) -> list[str]:
        """The species that can be fished at F_MSY."""
        return [each.name for each in self.params.species if each.f_msy_change is not None]

    @property
    def last_year(self) -> int:
        """The latest year to which the page may run."""
        return self.params.settings.reference_year + request_models.MAX_YEARS_AHEAD

    def scenario(self, sliders: Sliders) -> Scenario:
        """The scenario that the page's controls describe."""
        given = sliders.model_dump(exclude_defaults=True) | {
            "name": sliders.name,
            "start_year": self.start_year,
        }
        if sliders.f_msy:
            some = 0 < len(self.with_f_msy) < len(self.params.species)
            given["f_msy"] = self.with_f_msy if some else "all"
        return Scenario.parse(given)

    def check_year(self, end_year: int) -> None:
        """Refuse a last year that the page may not ask for."""
        first, last = self.first_year, self.last_year
        if not first <= end_year <= last:
            raise InputError(f"the last year should be from {first} to {last}, but is {end_year}")

    @cautious
    def run(self, scenarios: Sequence[Sliders], end_year: int, summary: bool = False) -> xr.Dataset:
        """Run scenarios as `fcsm.run` does, with the cautions of the set's files."""
        self.check_year(end_year)
        for line in self.cautions:
            caution(line)
        return run(self.params, [self.scenario(each) for each in scenarios], end_year, summary=summary)

    def job(self, sliders: Sliders, end_year: int, ensemble: int | None = None) -> Job:
        """The work for one scenario's summary."""
        self.check_year(end_year)
        plan = Plan.parse({"scenario": self.scenario(sliders), "end_year": end_year, "ensemble": ensemble})
        return Job(plan, self.params, summary=True)

    @cautious
    def run_keeping(self, details: Collection[str], sliders: Sliders, end_year: int) -> xr.Dataset:
        """A summary with only these `details`, because all the others would double the time."""
        job = self.job(sliders, end_year)
        job.variables = [name for name in variables_kept(summary=False) if name in {*job.variables, *details}]
        for line in self.cautions:
            caution(line)
        caution_of_scenarios(job.scenarios, job.params, job.years)
        return job.compute(Workers())

    def status_quo(self, end_year: int) -> xr.Dataset:
        """The summary of the status quo, with which every scenario is compared. The last one is kept."""
        if end_year not in self._status_quo:
            self._status_quo.clear()
            self._status_quo[end_year] = self.job(Sliders(name=STATUS_QUO), end_year).compute(Workers())
        return self._status_quo[end_year]

    def described(self) -> dict[str, Any]:
        """All that the page needs to lay out its controls. This runs the history, so later runs are quick."""
        params, settings = self.params, self.params.settings
        groups = request_models.SLIDER_GROUPS
        owners = {key: lever.names(params).values() for key, lever in groups.items()}
        return {
            "name": settings.name,
            "description": settings.description,
            "reference_year": settings.reference_year,
            "start_year": self.first_year,
            "end_year": min(int(run(params, start_year=self.start_year).year[-1]), self.last_year),
            "last_year": self.last_year,
            "threshold_cm": settings.lfi_threshold_cm,
            "target": settings.lfi_target,
            "levers": {key: [[name, label(str(name))] for name in names] for key, names in owners.items()},
            "groups": {key: _slider_group(lever) for key, lever in groups.items()},
            "f_msy": [label(name) for name in self.with_f_msy],
            "members": MEMBERS * has_uncertainty(params),
            "survey": list(self.survey.items()),
            "limits": {
                "multiplier": request_models.MAX_MULTIPLIER,
                "pins": request_models.MAX_PINS,
                "name": request_models.MAX_NAME,
            },
        }
