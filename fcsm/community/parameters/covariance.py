"""The uncertainty of a set's fitted values: `covariance.csv`."""

from collections.abc import Collection, Sequence
from typing import Annotated, Literal

import numpy as np

from fcsm.core.names import normalise, unknown
from fcsm.core.validation import FieldError, Keyword, Name, Names, Validated, located
from fcsm.io.tables import format_table, parse_table

Scale = Annotated[Literal["log", "linear"], Keyword]

_COLUMNS = ("estimate", "scale", "lower", "upper", "moves")
_ROUNDING = 1e-4


class Estimate(Validated):
    """A value that a fit may move: `cod.larval_mortality`, `cod.reference_f` or `cod.diet.herring`.

    `moves` names parameters of the same species that keep their ratio to it. `covariances` is its row of
    the covariance matrix, in which each estimate is on its own `scale`.
    """

    name: Name
    scale: Scale = "log"
    lower: float | None = None
    upper: float | None = None
    moves: Names = ()
    covariances: tuple[float, ...] = ()

    @property
    def organisms(self) -> list[str]:
        """Its species or resource, and after that the prey of a diet weight."""
        return self.name.rpartition(".")[0].split(".diet")[:1] + self.name.split(".diet.")[1:]

    @property
    def parameter(self) -> str:
        """The name of the parameter, which is "diet" for a diet weight."""
        return "diet" if ".diet." in self.name else self.name.rpartition(".")[2]


def check_covariance(estimates: Sequence[Estimate], names: Collection[str]) -> None:
    """Refuse estimates of organisms that are not in `names`, and a matrix that is no covariance."""
    for estimate in estimates:
        for name in estimate.organisms:
            if name not in names:
                cause = f"{unknown('species', name, names)}. Remove its rows and columns, or the whole file"
                raise FieldError(cause, ("covariance",))
    if estimates:
        matrix = np.array([estimate.covariances for estimate in estimates])
        sd = np.sqrt(np.abs(matrix.diagonal()))
        correlation = matrix / np.outer(*[np.where(sd > 0, sd, 1)] * 2)
        if (
            np.abs(correlation - correlation.T).max() > _ROUNDING
            or np.linalg.eigvalsh(correlation)[0] < -_ROUNDING
        ):
            cause = "is not symmetric and positive semi-definite; calibrate again, or remove it"
            raise FieldError(cause, ("covariance",))


def without(estimates: Sequence[Estimate], dropped: set[str]) -> list[Estimate]:
    """The estimates and their covariances, without those of the `dropped` species."""
    kept = [index for index, estimate in enumerate(estimates) if dropped.isdisjoint(estimate.organisms)]
    return [
        estimates[row].changed(covariances=[estimates[row].covariances[column] for column in kept])
        for row in kept
    ]


def parse_covariance(text: str, source: str) -> list[Estimate]:
    """The estimates in the text of `covariance.csv`. Messages name the file as `source`."""
    table = parse_table(text, source, _COLUMNS, None)
    names = [normalise(row.cells["estimate"]) for row in table.rows]
    if sorted(names) != sorted(set(table.columns) - set(_COLUMNS)):
        raise FieldError(
            "needs one row and one column for each estimate; correct it, or remove the file", (source,)
        )
    estimates = []
    for name, row in zip(names, table.rows, strict=True):
        fields = {
            "name": name,
            "scale": row.cells["scale"],
            "lower": table.number(row, "lower"),
            "upper": table.number(row, "upper"),
            "moves": row.cells["moves"].split(),
            "covariances": [table.number(row, column) for column in names],
        }
        with located(table.place(row)):
            estimates.append(Estimate.parse(fields))
    return estimates


def format_covariance(estimates: Sequence[Estimate]) -> str:
    """The text of `covariance.csv`."""
    rows = [
        (each.name, each.scale, each.lower, each.upper, " ".join(each.moves), *each.covariances)
        for each in estimates
    ]
    return format_table([*_COLUMNS, *(estimate.name for estimate in estimates)], rows)
