"""Which of the paper's results a set was fitted to, which follow largely from those, and which test it."""

from dataclasses import dataclass

from fcsm.calibration.recipes.recipe import load_inputs
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.reproduction.paper import Paper

FITTED, CONSTRAINED, PREDICTED = "fitted", "constrained", "predicted"
LEGEND = (
    "`fitted`: the set was fitted to this, or it lies on a row that was. `constrained`: not fitted to, but "
    "it follows largely from the fitted rows, so agreement says little. `predicted`: neither."
)
_NOTABLE_SHARE = 0.05


@dataclass(frozen=True)
class Uses:
    """The levers of Table 6 that a set was fitted to, and those that the fit largely decides."""

    fitted: frozenset[str] = frozenset()
    constrained: frozenset[str] = frozenset()

    def of(self, lever: str) -> str:
        """The use of any point on a lever's row of Table 6."""
        return FITTED if lever in self.fitted else self.near(lever)

    def near(self, lever: str) -> str:
        """The use of a result that a lever's row largely decides."""
        return CONSTRAINED if lever in self.fitted | self.constrained else PREDICTED


def uses_of(paper: Paper, params: Parameters) -> Uses:
    """One species gives most of the fitted row `all`, so that row ties its own and its métiers' too."""
    notes = {source.note for species in params.species for source in species.sources}
    published = load_inputs(paper.recipe, None, None).recipe.published
    if published is None or f"recipe {paper.recipe}" not in notes:
        return Uses()
    fitted = frozenset(each.lever for each in published.results)
    rows = paper.table6.lfi
    leading = max(rows.keys() & set(params.species_names), key=lambda name: max(rows[name]))
    tied = {leading, *fitted}
    metiers = {row.metier for row in params.metiers if row.species in tied and row.share >= _NOTABLE_SHARE}
    return Uses(fitted, frozenset({leading, *metiers}))
