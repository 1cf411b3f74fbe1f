"""What a lever is. The levers themselves are declared on the fields of `Scenario`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.errors import InputError

MAX_MULTIPLIER = 1000.0


class Owners(NamedTuple):
    """The things of which each has its own lever, such as the species."""

    kind: str
    names: Callable[[Parameters], tuple[str, ...]]


SPECIES = Owners("species", lambda params: params.species_names)
METIERS = Owners("métier", lambda params: params.metier_names)
OUTSIDE_PREDATORS = Owners("outside predator", lambda params: params.outside_predator_names)


class Slider(NamedTuple):
    """How the explorer shows a kind of lever."""

    heading: str  # of its group of sliders
    lowest: float = 0.0
    highest: float = 2.0


@dataclass(frozen=True)
class Lever:
    """One kind of lever.

    Its checks, its names in sweeps and targets, its sliders and its row in the manual all follow from this.
    """

    changes: str  # the field of the engine's `Changes` that it sets
    meaning: str  # for the manual
    words: str  # what a report calls it; {} stands for its owner
    name: str = "{}"  # in sweeps and targets
    owners: Owners | None = None
    is_fishing: bool = True  # whether managers can set it
    in_full_sweep: bool = True  # whether a sweep that names no levers takes it
    usual: float = 1.0  # the value that changes nothing
    unit: str = ""  # none for a multiplier
    limits: tuple[float, float] = (0.0, MAX_MULTIPLIER)
    example: str = "a cut of 25% is 0.75"
    slider: Slider | None = None

    def check(self, value: float) -> None:
        """Refuse a value outside the limits."""
        lowest, highest = self.limits
        if not lowest <= value <= highest:
            what = f"a change in {self.unit}" if self.unit else "a multiplier"
            raise InputError(
                f"{what} should be a number from {lowest:g} to {highest:g}, but is {value:g}; {self.example}"
            )

    def shown(self, value: float, digits: str = ".4g", times: str = "×") -> str:
        """A value as people read it: ×0.5, or +2 °C."""
        return f"{value:+{digits}} {self.unit}" if self.unit else f"{times}{value:{digits}}"

    def names(self, params: Parameters) -> dict[str, str | None]:
        """The name of each such lever of a set, with its owner."""
        if self.owners is None:
            return {self.name: None}
        return {self.name.format(owner): owner for owner in self.owners.names(params)}
