"""The published results, as `scenarios/paper/` holds them."""

from fcsm.core import builtin
from fcsm.core.validation import Validated
from fcsm.io.toml import read_toml


class Table6(Validated):
    """The published LFI for each lever, at each multiplier on F, and the years and fish that it is of."""

    reference_year: int
    year: int
    threshold_cm: float
    species: tuple[str, ...]
    multipliers: tuple[float, ...]
    lfi: dict[str, tuple[float, ...]]


class Figure4(Validated):
    """The published years to the target by scenario, and the scenarios in each panel."""

    years_to_target: dict[str, int]
    never_on_target: tuple[str, ...]
    panels: dict[str, dict[str, str]]


class Figure5(Validated):
    """The published peak of one species' landings, and the cuts that meet the target."""

    species: str
    peak_cut_percent: float
    peak_landings_kt: float
    target_cut_percent: dict[str, float]


class Paper(Validated):
    """All the published results that are compared, and the settings of their figures."""

    recipe: str
    earlier_recipe: str
    status_quo: float
    figure1: str
    length_year: int
    hindcast_from: int
    table6: Table6
    table7: dict[str, float]
    figure4: Figure4
    figure5: Figure5

    def table6_cells(self) -> list[tuple[str, float, float]]:
        """The lever, multiplier and LFI of the status quo and of each cell of Table 6."""
        return [("all", 1.0, self.status_quo)] + [
            (lever, multiplier, lfi)
            for lever, row in self.table6.lfi.items()
            for multiplier, lfi in zip(self.table6.multipliers, row, strict=True)
        ]


def load_paper() -> Paper:
    """The published results of Speirs et al. (2016)."""
    return Paper.parse(read_toml(builtin.folder("scenarios") / "paper" / "speirs2016.toml"))
