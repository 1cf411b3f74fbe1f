"""Which of the paper's results a set was fitted to, which follow largely from those, and which test it."""

from dataclasses import dataclass

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core import builtin
from fcsm.io.toml import read_toml
from fcsm.reproduction.paper import Paper

FITTED, CONSTRAINED, PREDICTED = "fitted", "constrained", "predicted"
LEGEND = (
    "`fitted`: the set was fitted to this, or to the whole row of Table 6 on which it lies. `constrained`: "
    "not fitted to, but it follows largely from the fitted cells, so agreement says little. `predicted`: "
    "neither."
)
_NOTABLE_SHARE = 0.05


@dataclass(frozen=True)
class Uses:
    """The fitted `cells` of Table 6 as (lever, multiplier), and the levers whose rows they decide."""

    cells: frozenset[tuple[str, float]] = frozenset()
    whole_rows: frozenset[str] = frozenset()
    constrained: frozenset[str] = frozenset()

    def of_cell(self, lever: str, multiplier: float) -> str:
        """The use of one cell of Table 6."""
        return FITTED if (lever, multiplier) in self.cells else self.near(lever)

    def of(self, lever: str) -> str:
        """The use of a point between the cells of a lever's row."""
        return FITTED if lever in self.whole_rows else self.near(lever)

    def near(self, lever: str) -> str:
        """The use of a result that a lever's row largely decides."""
        return CONSTRAINED if lever in self.constrained else PREDICTED


def _fitted_cells(paper: Paper, params: Parameters) -> frozenset[tuple[str, float]]:
    notes = {source.note for species in params.species for source in species.sources}
    if notes.isdisjoint(f"recipe {name}" for name in (paper.recipe, paper.earlier_recipe)):
        return frozenset()
    # Copies of the earlier fit may name either recipe. Only the later one estimates diet weights.
    is_later = any(row.note == f"recipe {paper.recipe}" for row in params.diet)
    recipe = read_toml(builtin.available("calibrations")[paper.recipe if is_later else paper.earlier_recipe])
    return frozenset((each["lever"], each["multiplier"]) for each in recipe["published"]["results"])


def uses_of(paper: Paper, params: Parameters) -> Uses:
    """How a set was fitted to Table 6, as the notes on its values tell.

    A fitted cell constrains its row. One species gives most of the row `all`, so that row also constrains
    the species' own, and those of the métiers that catch it.
    """
    if not (cells := _fitted_cells(paper, params)):
        return Uses()
    rows = paper.table6.lfi
    whole = {lever for lever in rows if all((lever, each) in cells for each in paper.table6.multipliers)}
    leading = max(rows.keys() & set(params.species_names), key=lambda name: max(rows[name]), default="all")
    tied = {leading, *(lever for lever, _ in cells)}
    metiers = {row.metier for row in params.metiers if row.species in tied and row.share >= _NOTABLE_SHARE}
    return Uses(cells, frozenset(whole), frozenset(tied | metiers))
