"""Yield curves, F_MSY with the other species held, and the Nash equilibrium."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.results.dataset import parameter_attributes
from fcsm.community.results.diagnostics import caution_of_history
from fcsm.community.results.step_check import with_checked_step
from fcsm.core.cautions import caution, cautious, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.progress import progress_bar
from fcsm.core.variables import labels, quantity
from fcsm.core.workers import Workers
from fcsm.io.netcdf import result_attributes
from fcsm.management.exploring import TONNES_AGREEMENT
from fcsm.management.levers import MAX_MULTIPLIER
from fcsm.management.outlook import Outlook
from fcsm.management.scenario_checks import caution_of_future_fishing

if TYPE_CHECKING:
    from distributed import Client

RANGE_SHARE = 0.95
DRIFT_YEARS = 5
EQUILIBRIUM_DRIFT = 0.01
NASH_GAIN = 0.005
_CURVE_POINTS = 16
_CURVE_SPAN = 100.0  # largest F over smallest
_LOWEST_F = 0.03
_PROBE = 0.05  # in log F
_LONGEST_MOVE = 0.5
_SETTLED_MOVE = 0.005
_MOST_MOVES = 20
_MOST_RESTARTS = 3

Outcomes = dict[str, np.ndarray]


@dataclass(frozen=True)
class Peaks:
    """By species, read off its yield curve."""

    f: np.ndarray
    top: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def peaks_of(levels: np.ndarray, curves: np.ndarray) -> Peaks:
    """The maximum of a spline in log F through each curve, and the range that gives 95% of it."""
    fine = np.geomspace(levels[0], levels[-1], 4000)
    smooth = CubicSpline(np.log(levels), curves, axis=1)(np.log(fine))
    top = smooth.max(axis=1)
    good = smooth >= RANGE_SHARE * top[:, np.newaxis]
    return Peaks(
        fine[smooth.argmax(axis=1)], top, fine[good.argmax(axis=1)], fine[::-1][good[:, ::-1].argmax(axis=1)]
    )


class _Game:
    """Each fished species chooses its own F, for its own long-term yield."""

    def __init__(self, outlook: Outlook, measure: str, max_f: float) -> None:
        params, reference = outlook.params, outlook.status_quo_f()
        self._outlook, self._measure = outlook, measure
        self.players = np.flatnonzero(reference * MAX_MULTIPLIER >= max_f * np.exp(_PROBE))
        if not self.players.size:
            raise InputError(
                "no species is fished in the reference year, so none has a selection to fish with"
            )
        self.names = [params.species_names[index] for index in self.players]
        self.reference = reference[self.players]
        # A larger `max_f` adds points to the curve, and takes none from its low end.
        lowest = min(max_f / _CURVE_SPAN, _LOWEST_F)
        points = 1 + round((_CURVE_POINTS - 1) * np.log(max_f / lowest) / np.log(_CURVE_SPAN))
        self.levels = np.geomspace(lowest, max_f, points)

    def play(self, levels: np.ndarray, check: bool = False) -> Outcomes:
        """The last year of a run for each row of F, and the `drift` of its yield, by (run, player)."""
        settings = [dict(zip(self.names, row / self.reference, strict=True)) for row in levels]
        paths = self._outlook.paths(settings, [self._measure, "ssb", "lfi"], check=check)
        recent = paths[self._measure][:, -DRIFT_YEARS - 1 :, self.players]
        return {
            "yield": recent[:, -1],
            "drift": np.ptp(recent, axis=1),
            "ssb": paths["ssb"][:, -1, self.players],
            "lfi": np.repeat(paths["lfi"][:, -1:], len(self.players), axis=1),
        }

    def deviate(
        self, others: np.ndarray, own: np.ndarray, together: np.ndarray | None = None, check: bool = False
    ) -> Outcomes:
        """Each player tries its row of `own` while the others hold: its outcomes by (player, try).

        A last try, in which all fish at `together`, shares their batches.
        """
        count, tries = own.shape
        levels = np.tile(others, (count, tries, 1))
        each = np.arange(count)
        levels[each, :, each] = own
        rows = [*levels.reshape(-1, count), *([] if together is None else [together])]
        return {
            name: np.column_stack(
                [values[: own.size].reshape(count, tries, count)[each, :, each], *values[own.size :]]
            )
            for name, values in self.play(np.array(rows), check).items()
        }

    def curves(self, others: np.ndarray) -> Outcomes:
        return self.deviate(others, np.tile(self.levels, (len(self.players), 1)))

    def settle(self, levels: np.ndarray) -> np.ndarray:
        """Let all players climb their own yield at once, by Newton's steps in log F, until none moves."""
        longest, previous = np.full(len(levels), _LONGEST_MOVE), np.zeros(len(levels))
        for _ in range(_MOST_MOVES):
            probes = np.outer(levels, np.exp([-_PROBE, _PROBE]))
            below, above, here = self.deviate(levels, probes, levels)["yield"].T
            slope, bend = (above - below) / (2 * _PROBE), (above - 2 * here + below) / _PROBE**2
            move = np.where(bend < 0, slope / np.where(bend < 0, -bend, 1), np.sign(slope))
            longest = np.where(move * previous < 0, longest / 2, longest)
            moved = (levels * np.exp(move.clip(-longest, longest))).clip(self.levels[0], self.levels[-1])
            previous, levels = np.log(moved / levels), moved
            if np.abs(previous).max() < _SETTLED_MOVE:
                break
        return levels

    def nash(self, start: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """F, each player's yield curve there, and the most that each gains by leaving."""
        for _ in range(_MOST_RESTARTS):
            levels = self.settle(start)
            curves = self.curves(levels)["yield"]
            tempting = peaks_of(self.levels, curves).f
            tempted, here = self.deviate(levels, tempting[:, np.newaxis], levels)["yield"].T
            gain = (np.maximum(tempted, curves.max(axis=1)) - here).clip(min=0) / np.where(here > 0, here, 1)
            if gain.max() <= NASH_GAIN:
                break
            start = np.where(gain > NASH_GAIN, tempting, levels)
        return levels, curves, gain

    def solve(self, nash: bool) -> tuple[Outcomes, Peaks, tuple[np.ndarray, ...] | None, Outcomes]:
        """The curves, their peaks, any equilibrium, and the outcomes of those two at the set's own step."""
        exploration = self._outlook.exploration
        with progress_bar("Reference points", 4 if nash else 2) as advance:
            curves = self.curves(self.reference)
            peaks = peaks_of(self.levels, curves["yield"])
            advance(1)
            equilibrium = self.nash(peaks.f) if nash else None
            advance(2 * nash)
            points = self.reference, peaks.f[:, np.newaxis], equilibrium[0] if equilibrium else None
            outcomes = self.deviate(*points, check=True)
            if exploration.on:
                scale = np.where(peaks.top > 0, peaks.top, 1)[:, np.newaxis]
                gaps = (outcomes["yield"] - self.deviate(*points)["yield"]) / scale
                if not exploration.confirm("a yield, as a share of its MSY,", gaps, TONNES_AGREEMENT):
                    return self.solve(nash)
        return curves, peaks, equilibrium, outcomes


@cautious
def msy(
    params: Parameters | str | Path,
    *,
    years: int = 40,
    max_f: float = 3.0,
    measure: str = "landings",
    nash: bool = True,
    step: float | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
) -> xr.Dataset:
    """Long-term yield ("landings" or "catch") against F, for each species that is fished.

    `f_msy` maximises a species' yield after `years`, with the others at the reference year's F. At `f_nash`
    all do so at once. The attribute `message` names what is not at equilibrium or at an end of F.

    F is per year, up to `max_f`, and the `measure` of yield in tonnes. Without `nash` that part is left out.
    `params` is a set, its name or its folder, and `step`, in days, replaces its own. `threads` (by default
    one per core), or a dask `client`, do the runs.

    >>> sea = fcsm.load_parameters("speirs2016").with_species(["cod"])
    >>> fcsm.msy(sea, years=20, nash=False).f_msy.units
    'year-1'
    """
    params, measure = (
        with_checked_step(as_parameters(params), step),
        match("measure of yield", measure, ("landings", "catch")),
    )
    if years <= DRIFT_YEARS or not 0.1 <= max_f <= 20:
        raise InputError(f"years should be above {DRIFT_YEARS} and the largest F from 0.1 to 20")
    outlook = Outlook(params, params.settings.reference_year + years, Workers(threads, client))
    game = _Game(outlook, measure, max_f)
    caution_of_history(params)
    caution_of_future_fishing(params)
    _caution_of_new_gears(params, outlook.year)
    curves, peaks, equilibrium, outcomes = game.solve(nash)
    at_msy, outcome = ({name: values[:, at] for name, values in outcomes.items()} for at in (0, -1))

    if barren := [name for name, top in zip(game.names, peaks.top, strict=True) if not top > 0]:
        caution(f"no F gives any {measure} of {some_of(barren)}, so those reference points mean nothing")

    def drift(outcome: Outcomes) -> np.ndarray:
        return (outcome["drift"].T / np.where(peaks.top > 0, peaks.top, 1)).T

    changed = f"change of yield in the last {DRIFT_YEARS} years, as a share of MSY"
    by_f = ("species", "f")
    data = {
        "yield_curve": quantity(by_f, curves["yield"], "t", f"long-term {measure}, with the others held"),
        "ssb_curve": quantity(
            by_f, curves["ssb"], "t", "long-term spawning stock biomass, with the others held"
        ),
        "curve_drift": quantity(by_f, drift(curves), "1", changed),
        "f_reference": quantity("species", game.reference, "year-1", "F of the status quo"),
        "f_msy": quantity("species", peaks.f, "year-1", "F that gives the most yield, with the others held"),
        "f_lower": quantity("species", peaks.lower, "year-1", "lowest F that gives 95% of that yield"),
        "f_upper": quantity("species", peaks.upper, "year-1", "highest F that gives 95% of that yield"),
        "msy": quantity("species", at_msy["yield"], "t", f"long-term {measure} at F_MSY"),
        "ssb_msy": quantity("species", at_msy["ssb"], "t", "long-term spawning stock biomass at F_MSY"),
        "msy_drift": quantity("species", drift(at_msy), "1", changed),
    }
    if equilibrium:
        levels, nash_curves, gain = equilibrium
        data |= {
            "f_nash": quantity("species", levels, "year-1", "F at the Nash equilibrium"),
            "nash_yield": quantity(
                "species", outcome["yield"], "t", f"long-term {measure} at the Nash equilibrium"
            ),
            "nash_ssb": quantity(
                "species", outcome["ssb"], "t", "spawning stock biomass at the Nash equilibrium"
            ),
            "nash_lfi": quantity((), outcome["lfi"][0], "1", "LFI at the Nash equilibrium"),
            "nash_curve": quantity(
                by_f, nash_curves, "t", f"long-term {measure}, with the others at the equilibrium"
            ),
            "nash_gain": quantity(
                "species", gain, "1", "most yield that a species gains by leaving, as a share"
            ),
            "nash_drift": quantity("species", drift(outcome), "1", changed),
        }
    coordinates = {
        "species": labels("species", game.names, "species"),
        "f": quantity("f", game.levels, "year-1", "level of F"),
    }
    attributes = result_attributes("msy", f"Reference points for the parameter set {params.settings.name}")
    attributes |= outlook.exploration.attributes
    result = xr.Dataset(
        data, coordinates, {**attributes, **parameter_attributes(params), "years": np.int32(years)}
    )
    return result.assign_attrs(
        message=_message(result, [name for name in params.species_names if name not in game.names])
    )


def _caution_of_new_gears(params: Parameters, year: int) -> None:
    reference = params.settings.reference_year
    dated = [(row.species, row.from_year) for row in params.gears]
    dated += [(row.species, row.from_year) for row in params.selection]
    if new := {name: start for name, start in sorted(dated) if reference < start <= year}:
        caution(
            f"F and F_MSY of {some_of(new)} are for the new gear, which the set gives from "
            f"{max(new.values())} on, and not for that of {reference}"
        )


def _message(result: xr.Dataset, unfished: list[str]) -> str:
    def named(flags: xr.DataArray) -> str:
        return ", ".join(result.species.values[flags.values])

    def anywhere(*names: str) -> xr.DataArray:
        return result[[name for name in names if name in result]].to_dataarray().max("variable")

    lowest, highest = float(result.f[0]), float(result.f[-1])
    at_floor = (result.f_msy <= 1.001 * lowest) | (result.get("f_nash", result.f_msy) <= 1.001 * lowest)
    at_ceiling = anywhere("f_msy", "f_nash") >= 0.999 * highest
    notes = {
        f"Not at equilibrium after {result.years} years, at F_MSY or the Nash point (raise --years)": named(
            anywhere("msy_drift", "nash_drift") > EQUILIBRIUM_DRIFT
        ),
        "Not at equilibrium somewhere on the yield curve": named(
            result.curve_drift.max("f") > EQUILIBRIUM_DRIFT
        ),
        f"Yield still rises at the largest F tried, {highest:g}, so there is no maximum": named(at_ceiling),
        f"Yield is highest at the lowest F tried, {lowest:.2g}, and may peak below (lower --max-f)": named(
            at_floor
        ),
        "The 95% range reaches the end of the F tried, and may go on": named(
            ~at_floor
            & ~at_ceiling
            & ((result.f_lower <= 1.001 * lowest) | (result.f_upper >= 0.999 * highest))
        ),
        "Left out, as they are hardly fished in the reference year": ", ".join(unfished),
    }
    lines = [f"{text}: {names}." for text, names in notes.items() if names]
    if "nash_gain" in result:
        tempted = named(result.nash_gain > NASH_GAIN)
        confirmed = (
            f"Nash check passed: no species gains more than {float(result.nash_gain.max()):.2%} by leaving."
        )
        lines.insert(
            0, f"No Nash equilibrium was found; these gain by leaving: {tempted}." if tempted else confirmed
        )
    return "\n".join(lines)
