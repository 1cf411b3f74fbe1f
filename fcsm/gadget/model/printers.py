"""What a model asks to have printed."""

from dataclasses import dataclass, field

import numpy as np

from fcsm.gadget.model.grids import Grid


@dataclass(frozen=True)
class LengthGroups:
    """The length groups that a printer sums over, with their labels."""

    labels: tuple[str, ...]
    grid: Grid


_ALL = LengthGroups(("all",), Grid((0, np.inf)))


@dataclass(frozen=True, eq=False)
class Printer:
    """One output file. `names` are its stocks, prey or components; names are in lower case."""

    kind: str
    file: str
    place: str
    names: tuple[str, ...] = ()
    predators: tuple[str, ...] = ()
    areas: dict[str, tuple[int, ...]] = field(default_factory=dict)
    ages: dict[str, tuple[int, ...]] = field(default_factory=dict)
    lengths: LengthGroups = _ALL
    predator_lengths: LengthGroups = _ALL
    times: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    at_start: bool = False
    precision: int = 8
    scale: float = 1.0
    weighs: bool = True
