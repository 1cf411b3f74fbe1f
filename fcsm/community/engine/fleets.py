"""How a year's fishing is divided among the métiers, and what each of them keeps."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fcsm.community.equations import selectivity
from fcsm.community.equations.indicator import share_above
from fcsm.community.parameters import classes, history
from fcsm.community.parameters.organisms import Species
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import Gear

_CURVES_KEPT = 64
_PLAIN = Gear()


class NewGear(NamedTuple):
    """What a scenario changes in one métier's gear for one species: the keys that `gear` gives."""

    metier: int
    species: int
    from_year: int
    gear: Gear


class Retention(NamedTuple):
    """A logistic curve, in cm, that multiplies every métier's selection of one species."""

    species: int
    l50: float
    selection_range: float


class GearSettings(NamedTuple):
    """What a scenario asks of the gears in one year."""

    mesh: tuple[float, ...] = ()  # by métier
    new_gears: tuple[NewGear, ...] = ()
    landing_sizes: tuple[tuple[int, float], ...] = ()  # a harvest rule's, with its species
    retentions: tuple[Retention, ...] = ()


@dataclass(frozen=True, eq=False)
class Curves:
    """Selection by (métier, class). Where all métiers have the same, there is only one row."""

    class_counts: np.ndarray  # by species
    caught: np.ndarray
    killed: np.ndarray  # the same, less the discards that survive
    landed_share: np.ndarray  # of those that die
    is_changed: bool  # whether they differ from the reference year's
    summary_over_lengths: Callable[[np.ndarray, np.ndarray], np.ndarray]

    def summary(self, f: np.ndarray) -> np.ndarray:
        """One F for each species, from F by (métier, species) at a selection of 1.

        It is the sum over the métiers, unless the selection differs from the reference year's. Then it is
        the mean F over the ages that the set's F refers to, or else the F of the most fished class.
        """
        return self.summary_over_lengths(self.caught, f) if self.is_changed else f.sum(axis=0)

    @cached_property
    def landed(self) -> np.ndarray:
        """The part of the selection that is landed."""
        return self.killed * self.landed_share

    def times(self, factors: np.ndarray) -> "Curves":
        """The curves with the selection multiplied by factors by (métier, class)."""
        return replace(self, caught=self.caught * factors, killed=self.killed * factors, is_changed=True)


def _shares(params: Parameters) -> np.ndarray:
    """Shares of F by (métier, species). A last row has all of the F of a species that has no métier."""
    metiers, species = params.metier_names, params.species_names
    shares = np.zeros((len(metiers) + 1, len(species)))
    for row in params.metiers:
        shares[metiers.index(row.metier), species.index(row.species)] = row.share
    shares[-1] = ~shares.any(axis=0)
    return shares / shares.sum(axis=0)  # The table may be rounded.


def _ogive(lengths: np.ndarray, l50: float, width: float | None) -> np.ndarray:
    return selectivity.logistic(lengths, l50, width) if width else classes.share_from(lengths, l50)


def _share_above(species: Species, length: np.ndarray | float) -> np.ndarray:
    edges = classes.class_edges(species)
    return share_above(edges[:-1], edges[1:], length)


def _caught(species: Species, usual: np.ndarray, gear: Gear, own_curve: bool, mesh: float) -> np.ndarray:
    """A mesh stretches a curve along the lengths. Of the species' `usual` one, only the rise moves."""
    lengths, caught = classes.class_lengths(species), usual
    settled = np.arange(len(lengths)) >= classes.first_settled_class(species)
    if gear.l50_cm is not None:
        caught = _ogive(lengths / mesh, gear.l50_cm, gear.range_cm) * settled
        if not own_curve:
            caught = selectivity.with_rising_limb(usual, caught * usual.max())
    elif mesh != 1:
        limb = np.interp(lengths / mesh, lengths, selectivity.rising_limb(usual))
        caught = selectivity.with_rising_limb(usual, limb)
    if gear.upper_l50_cm is not None:
        caught = caught * (1 - _ogive(lengths / mesh, gear.upper_l50_cm, gear.upper_range_cm))
    return caught


class Fleets:
    """The fishing of one parameter set up to `last_year`. The last rows of its tables hold from then on."""

    def __init__(self, params: Parameters, last_year: int) -> None:
        self._params, settings = params, params.settings
        self.shares = _shares(params)
        self._class_counts = np.array([each.class_count for each in params.species])
        self._starts = np.cumsum([0, *self._class_counts])
        changes = [row.from_year for row in params.gears] + [row.from_year for row in params.landing_sizes]
        last_change = max([history.last_fishing_year(params), *changes])
        self._years = range(
            settings.first_year, max(min(last_change, last_year), settings.reference_year) + 1
        )
        # These three are by year, and the same for all métiers.
        self._level = np.column_stack(
            [history.fishing_level(params, each, self._years) for each in params.species]
        )
        self._selection = np.hstack(
            [history.selection_at_length(params, each, self._years) for each in params.species]
        )
        self._landed_share = np.hstack(
            [
                _share_above(each, history.landing_size(params, each, np.array(self._years))[:, np.newaxis])
                for each in params.species
            ]
        )
        self._curves: dict[tuple[int, GearSettings], Curves] = {}

    def _row(self, year: int) -> int:
        return min(year, self._years[-1]) - self._years.start

    def level(self, year: int) -> np.ndarray:
        """Each species' F in a year, at a selection of 1."""
        return self._level[self._row(year)]

    @cached_property
    def prices(self) -> np.ndarray:
        """Per tonne, by (métier, class). A set with no prices has no rows."""
        params = self._params
        return np.array(
            [
                np.concatenate([history.price_at_length(params, each, metier) for each in params.species])
                for metier in (params.metier_names if params.prices else ())
            ]
        ).reshape(-1, sum(each.class_count for each in params.species))

    @cached_property
    def has_prices_by_length(self) -> bool:
        """Whether the price of a tonne of some species depends on the length of the fish."""
        return any(row.from_length_cm for row in self._params.prices)

    @cached_property
    def other_value(self) -> np.ndarray:
        """By métier, the yearly value of species outside the model at an effort of 1. It may be empty."""
        rows = self._params.other_value
        metiers = self._params.metier_names if rows else ()
        return np.array([sum(row.value for row in rows if row.metier == name) for name in metiers], float)

    def curves(self, year: int, settings: GearSettings) -> Curves:
        """The selection in a year, with a scenario's changes of gear."""
        key = self._row(year), settings
        if (curves := self._curves.get(key)) is None:
            if len(self._curves) > _CURVES_KEPT:
                self._curves.clear()
            curves = self._curves[key] = self._new_curves(*key)
        return curves

    def _new_curves(self, row: int, settings: GearSettings) -> Curves:
        caught, killed, landed_share = self._by_metier(row, settings)
        reference_row = self._row(self._params.settings.reference_year)
        changed = any(settings) or (
            row >= reference_row
            and (bool(self._params.gears) or not np.array_equal(caught[0], self._selection[reference_row]))
        )
        return Curves(self._class_counts, caught, killed, landed_share, changed, self._summary)

    def _summary(self, caught: np.ndarray, f: np.ndarray) -> np.ndarray:
        usual = self._usual_summary
        return np.where(
            usual > 0, self._over_lengths(caught, f) / np.where(usual > 0, usual, 1), f.sum(axis=0)
        )

    @cached_property
    def _usual_summary(self) -> np.ndarray:
        caught, _, _ = self._by_metier(self._row(self._params.settings.reference_year), GearSettings())
        return self._over_lengths(caught, self.shares)

    def _over_lengths(self, caught: np.ndarray, f: np.ndarray) -> np.ndarray:
        """By species, the mean F over the ages that its level refers to, or else the largest F."""
        by_class = (np.repeat(f, self._class_counts, axis=1) * caught).sum(axis=0)
        starts, weights = self._starts[:-1], self._mean_f_weights
        has_ages = np.add.reduceat(weights, starts) > 0
        return np.where(
            has_ages, np.add.reduceat(by_class * weights, starts), np.maximum.reduceat(by_class, starts)
        )

    @cached_property
    def _mean_f_weights(self) -> np.ndarray:
        params = self._params
        return np.concatenate(
            [history.mean_f_weights(params, each) or np.zeros(each.class_count) for each in params.species]
        )

    def _by_metier(self, row: int, settings: GearSettings) -> np.ndarray:
        """By (métier, class): the selection, its part that dies, and the share of the dead that is landed."""
        usual = np.array([self._selection[row], self._selection[row], self._landed_share[row]])[:, np.newaxis]
        if not (self._params.gears or any(settings)):
            return usual
        curves = np.repeat(usual, len(self.shares), axis=1)
        of_species = np.split(curves, self._starts[1:-1], axis=-1)
        for index, own in enumerate(of_species):
            self._fit_gears(own, index, self._years[row], settings)
        for index, l50, width in settings.retentions:
            lengths = classes.class_lengths(self._params.species[index])
            of_species[index][:2] *= selectivity.logistic(lengths, l50, width) if width else lengths >= l50
        return curves

    def _fit_gears(self, curves: np.ndarray, index: int, year: int, settings: GearSettings) -> None:
        """Change one species' `curves`, which begin as its usual ones, to those of each métier's gear."""
        params, species = self._params, self._params.species[index]
        ruled_size = dict(settings.landing_sizes).get(index)
        if ruled_size is not None:
            curves[2] = _share_above(species, ruled_size)
        usual, _, legal = curves[:, -1]
        gears = history.gears_in_force(params, species, year)
        for metier, name in enumerate(params.metier_names):
            gear, mesh = gears.get(name, _PLAIN), settings.mesh[metier] if settings.mesh else 1.0
            own_curve = gear.l50_cm is not None
            for new in settings.new_gears:
                if (new.metier, new.species) == (metier, index):
                    gear = gear.model_copy(update=new.gear.given())
            if gear is _PLAIN and mesh == 1:
                continue
            caught, kept = _caught(species, usual, gear, own_curve, mesh), legal
            if gear.discard_l50_cm is not None and ruled_size is None:
                lengths = classes.class_lengths(species)
                kept = (
                    selectivity.logistic(lengths, gear.discard_l50_cm, gear.discard_range_cm)
                    if gear.discard_range_cm
                    else _share_above(species, gear.discard_l50_cm)
                )
            dies = selectivity.killed_share(kept, gear.discard_survival or 0.0)
            curves[:, metier] = caught, caught * dies, kept / np.where(dies > 0, dies, 1)
