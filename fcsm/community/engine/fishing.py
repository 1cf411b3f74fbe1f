"""The one place that decides fishing mortality.

Multipliers, meshes, harvest rules and quotas never write F. They only change the `FishingInputs`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcsm.community.engine.fleets import Curves, GearSettings
from fcsm.community.engine.model_run import Model, Run


class FishingInputs(NamedTuple):
    """What decides F in one year. Every field is by run first.

    The axis of métiers has one more entry at its end, which fishes the species that have no métier.
    """

    level: np.ndarray  # by species, per year
    share: np.ndarray  # by (métier, species)
    effort: np.ndarray  # by métier
    multiplier: np.ndarray  # by (métier, species)
    curves: Sequence[Curves]

    @property
    def part(self) -> np.ndarray:
        """Each métier's F at a level of 1 and a selection of 1, by (run, métier, species)."""
        return self.share * self.effort[..., np.newaxis] * self.multiplier


class Fishing(NamedTuple):
    """The fishing of one year. Every array is by run first, and F is per year."""

    inputs: FishingInputs
    by_metier: np.ndarray  # F by (métier, class), without the discards that survive
    by_class: np.ndarray  # the sum over the métiers


def fishing_inputs(runs: Sequence[Run], year: int) -> FishingInputs:
    """The inputs that each run's parameter set and scenario give, before any harvest rule acts."""
    share = np.array([run.model.fleets.shares for run in runs])
    level = np.array([run.model.fleets.level(year) for run in runs])
    effort, multiplier = np.ones(share.shape[:2]), np.ones(share.shape)
    curves = []
    for lane, run in enumerate(runs):
        settings = GearSettings()
        if changes := run.changes:
            effort[lane, :-1] = changes.in_year(changes.effort, year)
            multiplier[lane] = changes.in_year(changes.all_fishing, year) * changes.in_year(
                changes.species_fishing, year
            )
            settings = changes.gear_settings(year)
        curves.append(run.model.fleets.curves(year, settings))
    return FishingInputs(level, share, effort, multiplier, curves)


def fishing_mortality(inputs: FishingInputs) -> Fishing:
    """F by métier and length class: level × share × effort × multiplier × selection."""
    by_species = inputs.level[:, np.newaxis] * inputs.part
    by_metier = np.repeat(by_species, inputs.curves[0].class_counts, axis=-1)
    for of_run, curves in zip(by_metier, inputs.curves, strict=True):
        of_run *= curves.killed
    return Fishing(inputs, by_metier, by_metier.sum(axis=1))


def reported_f(inputs: FishingInputs) -> np.ndarray:
    """One F for each (run, species), to compare with the history's: see `Curves.summary`.

    It counts all fish that are caught, also the discards that survive.
    """
    relative = np.array(
        [curves.summary(part) for curves, part in zip(inputs.curves, inputs.part, strict=True)]
    )
    # Shares add up to 1 only to within rounding, which would turn an F of 0.3 into 0.30000000000000004.
    return inputs.level * np.where(relative > 0.01, relative.round(14), relative)


def status_quo_f(model: Model, year: int) -> np.ndarray:
    """Each species' reported F in a year, if no scenario changes it."""
    return reported_f(fishing_inputs([model.history_run()], year))[0]
