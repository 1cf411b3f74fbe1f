"""Ratios that carry an assessment's figures to the model's scale, and the reference points that they give.

Assessments differ in scale from the model, and from their own earlier editions, by up to a factor of three.
So no figure is taken in tonnes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.rows import ReferencePoints
from fcsm.core.validation import located
from fcsm.updating.stocks import Stock

# The ratio drifts over decades, so only recent years give the stock the status that the assessment gives it.
RATIO_YEARS = 5
_DIGITS = 3


@dataclass(frozen=True)
class Scale:
    """The model's SSB and F over an assessment's, in some `years` that both have.

    `f` is None if either has no fishing in those years.
    """

    years: tuple[int, ...]
    ssb: float
    f: float | None

    def __str__(self) -> str:
        f = f" and F x {self.f:.3g}" if self.f else ""
        return f"SSB x {self.ssb:.3g}{f}, the ratios of {self.years[0]}-{self.years[-1]}"


def common_years(both: Sequence[int], fitted_until: int, count: int) -> list[int]:
    """The last `count` of these years that the set was fitted to, made up with later ones if they are few."""
    fitted = sum(year <= fitted_until for year in both)
    return list(both[max(0, fitted - count) :][:count])


def scale_of(model: pd.DataFrame, stock: Stock, fitted_until: int) -> Scale | None:
    """The ratios of sums. `model` has `ssb` and `f` by year. None if the two have no year in common."""
    assessed = stock.advice.estimates.dropna(subset=["ssb", "f"])
    both = model.index[model.ssb > 0].intersection(assessed.index[assessed.ssb > 0]).sort_values().tolist()
    years = common_years(both, fitted_until, RATIO_YEARS)
    if not years:
        return None
    # A fishery may have been closed in all of those years.
    fished = years if model.f[years].any() and assessed.f[years].any() else both
    ours, theirs = model.f[fished].sum(), assessed.f[fished].sum()
    ssb = model.ssb[years].sum() / assessed.ssb[years].sum()
    return Scale(tuple(years), float(ssb), float(ours / theirs) if ours and theirs else None)


def _points(stock: Stock, scale: Scale) -> dict[str, float]:
    """A stock with no F_MSY follows the escapement rule, whose target is B_pa unless another is given."""
    given = stock.advice.points
    points = {"b_lim_t": given.get("b_lim"), "f_lim": given.get("f_lim")}
    if "f_msy" in given:
        points |= {"f_msy": given["f_msy"], "b_trigger_t": given.get("b_trigger", given.get("b_pa"))}
    else:
        points |= {
            "b_escapement_t": given.get("b_escapement", given.get("b_pa")),
            "f_cap": given.get("f_cap"),
        }
    ratios = {name: scale.f if name.startswith("f_") else scale.ssb for name in points}
    return {
        name: rounded(value * ratio, _DIGITS)
        for name, value in points.items()
        if value and (ratio := ratios[name])
    }


def scaled_reference_points(
    species: str, assessments: Sequence[tuple[Stock, Scale]], earlier: ReferencePoints | None
) -> ReferencePoints | None:
    """The points of the first of these assessments that has any, each on the model's scale.

    An F_cap that it lacks, as many downloads do, comes from an older one or from the `earlier` row.
    """
    found = [
        (points, f"{stock}; {scale}") for stock, scale in assessments if (points := _points(stock, scale))
    ]
    if not found:
        return earlier
    points, note = found[0]
    if "b_escapement_t" in points and "f_cap" not in points:
        older = [*(each for each, _ in found), earlier.given() if earlier else {}]
        if f_cap := next((each["f_cap"] for each in older if "f_cap" in each), None):
            points, note = points | {"f_cap": f_cap}, f"{note}; f_cap is from earlier advice"
    with located(f"the reference points of {note}"):
        return ReferencePoints.parse(
            {"species": species, **points, "origin": "fitted", "note": f"from {note}"}
        )
