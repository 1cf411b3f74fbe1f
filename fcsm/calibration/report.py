"""The outcome of a fit: the new set with its covariance, and how well the data determine and match it."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fcsm.calibration.observations.observed import Observed, Simulated, variables_for
from fcsm.calibration.problem.objective import Objective
from fcsm.calibration.problem.uncertainty import Estimated, Uncertainty
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.calibration.stages.yearly import YearlyFit
from fcsm.community.parameters.estimates import rounded, with_estimates, with_f_msy
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.text import format_files
from fcsm.community.results.diagnostics import caution_of_history, with_fit_record
from fcsm.core.cautions import caution
from fcsm.core.least_squares import Solution
from fcsm.io.atomic import write_folder
from fcsm.io.markdown import escaped, markdown_table
from fcsm.io.tables import format_frame

_DIGITS = 6
_NEAR_BOUND = 0.01
_POOR = 3


@dataclass(frozen=True, repr=False)
class Calibration:
    """A fitted set, with tables of its `estimates`, its `fit`, `published` results and `forecast`.

    `yearly` is the fit to the observations of the last stage. `named` says if the recipe named the set.

    Estimates are in the units of the set's tables.

    >>> fit = fcsm.calibrate("fit.toml")
    >>> undetermined = fit.estimates.query("not determined")
    """

    parameters: Parameters
    estimates: pd.DataFrame
    fit: pd.DataFrame
    published: pd.DataFrame
    forecast: pd.DataFrame
    costs: dict[str, float]
    converged: bool
    iterations: int
    seed: int
    yearly: pd.DataFrame = field(default_factory=pd.DataFrame)
    cautions: tuple[str, ...] = ()
    named: bool = False

    def __repr__(self) -> str:
        return "\n".join(self.summary())

    def summary(self) -> list[str]:
        """Whether the fit converged, and which estimates not to trust."""
        outcome = "Converged" if self.converged else "NOT converged (raise max_iterations): stopped"
        parts = ", ".join(f"{name} {cost:.1f}" for name, cost in self.costs.items() if cost)
        flagged = {
            "On a bound": self.estimates.on_bound,
            "Not determined by the data": ~self.estimates.determined,
        }
        return [
            f"{outcome} after {self.iterations} iterations, with seed {self.seed}.",
            f"Sum of squares: {sum(self.costs.values()):.1f} ({parts}).",
            *(
                f"{text}: {', '.join(self.estimates.index[flags]) or 'none'}."
                for text, flags in flagged.items()
            ),
            *self._misfits(),
        ]

    def _misfits(self) -> list[str]:
        rows = [*self.fit.itertuples(), *self.yearly.itertuples()]
        poor = [
            *dict.fromkeys(f"{row.table} {row.species}".strip() for row in rows if row.rmse > _POOR * row.sd)
        ]
        poor += [
            f"published {row.lever} x{row.multiplier:g}"
            for row in self.published.itertuples()
            if abs(row.fitted - row.published) > _POOR * row.sd
        ]
        advice = "Do not trust this set; free more parameters, or check the data's units"
        return [f"POOR FIT, off by over {_POOR} times the stated sd: {', '.join(poor)}. {advice}."] * bool(
            poor
        )

    def save(self, folder: str | Path) -> None:
        """Write the parameter set, fit_report.md and fit_estimates.csv to a new folder.

        The set takes the folder's name, unless the recipe gave it one.
        """
        params = self.parameters
        if not self.named:
            params = params.changed(settings=params.settings.changed(name=Path(folder).resolve().name))
        sections = [f"# Fit of {escaped(params.settings.name)}", *self.summary()]
        sections += [f"Caution: {escaped(text)}" for text in self.cautions]
        sections += [
            "`ratio` is the model's mean over the observed mean. `rmse` is of logarithms, of the LFI itself, "
            "or of square roots of shares at length or in stomachs."
        ]
        if len(self.fit) or not len(self.yearly):
            sections += ["## Observations", markdown_table(self.fit)]
        if len(self.yearly):
            sections += [
                "## Observations of the yearly stage",
                "Yearly F, selection and year classes were fitted to these, as was anything in "
                "[yearly.free] or [feeding.free]. All the tables here describe the set after that stage.",
                markdown_table(self.yearly),
            ]
        if len(self.published):
            sections += ["## Published results that were fitted to", markdown_table(self.published)]
        if len(self.forecast):
            sections += [
                "## Forecast",
                "Years that were left out of the fit. `holding_rmse` is the error of repeating the last "
                "value that was fitted to. The model was given any F and year classes that the starting set "
                "or the recipe has for these years.",
                markdown_table(self.forecast),
            ]
        sections += [
            "## Estimates",
            "`sd` is on the estimate's scale.",
            markdown_table(self.estimates.reset_index()),
        ]
        estimates = self.estimates.reset_index()
        reports = {
            "fit_report.md": "\n\n".join(sections) + "\n",
            "fit_estimates.csv": format_frame(estimates),
        }
        write_folder(Path(folder), format_files(params) | reports)


def _fit_row(observed: Observed, run: Simulated) -> dict[str, object]:
    how, modelled = observed.how, observed.modelled(run)
    is_series = observed.values.ndim == 1
    source = " (assumed mean)" if how.assumed_mean else " (another model's)" * how.modelled
    varies = is_series and len(modelled) > 2 and np.ptp(modelled) > 0 and np.ptp(observed.values) > 0
    return {
        "table": observed.title,
        "kind": how.kind + source,
        "species": observed.label,
        "years": len(set(observed.rows)),
        "ratio": modelled.mean() / observed.values.mean() if is_series and not how.relative else np.nan,
        "correlation": np.corrcoef(modelled, observed.values)[0, 1] if varies else np.nan,
        "rmse": np.sqrt(np.mean(observed.errors(run) ** 2)),
        "sd": how.sd,
        "sum_of_squares": np.sum(observed.residuals(run) ** 2),
    }


def _forecast_row(observed: Observed, run: Simulated, last_year: int) -> dict[str, object]:
    fitted = observed.rows <= last_year - run.params.settings.first_year
    errors = observed.errors(run)
    if observed.how.relative:
        errors -= errors[fitted].mean()
    values = observed.transform(observed.values)
    return {
        "table": observed.title,
        "species": observed.label,
        "years": int((~fitted).sum()),
        "model_rmse": np.sqrt(np.mean(errors[~fitted] ** 2)),
        "holding_rmse": np.sqrt(np.mean((values[~fitted] - values[fitted][-1]) ** 2)),
    }


def fitted_set(
    objective: Objective, solution: Solution, uncertainty: Uncertainty, inputs: Inputs
) -> Parameters:
    """The set with the estimates, as they are written, and their covariance."""
    space, note = objective.space, f"recipe {inputs.path.stem}"
    params = with_estimates(objective.params, space.estimates, space.values(solution.position), note, _DIGITS)
    covariance = uncertainty.covariance * np.outer(space.unit, space.unit)
    return params.changed(
        covariance=[
            estimate.changed(covariances=[rounded(entry, _DIGITS + 2) for entry in row])
            for estimate, row in zip(space.estimates, covariance, strict=True)
        ]
    )


def _estimates_table(estimated: Estimated, determined: np.ndarray) -> pd.DataFrame:
    space, position = estimated.space, estimated.position
    return pd.DataFrame(
        {
            "value": [rounded(value, _DIGITS) for value in space.values(position)],
            "start": space.given,
            "scale": [estimate.scale for estimate in space.estimates],
            "sd": [rounded(sd) for sd in np.sqrt(estimated.covariance.diagonal()) * space.unit],
            "prior": np.where(np.isfinite(space.prior_sd), space.prior_values, np.nan),
            "prior_sd": np.where(np.isfinite(space.prior_sd), space.prior_sd, np.nan),
            "on_bound": np.minimum(position - space.lower, space.upper - position) < _NEAR_BOUND,
            "determined": determined,
        },
        pd.Index([estimate.name for estimate in space.estimates], name="estimate"),
    )


def assess_fit(
    params: Parameters,
    objective: Objective,
    solution: Solution,
    uncertainty: Uncertainty,
    yearly: YearlyFit | None,
    held_out: list[Observed],
    inputs: Inputs,
    seed: int,
) -> Calibration:
    """The result of a fit: its tables of estimates and errors, and cautions if it is poor or unfinished."""
    space, position = objective.space, solution.position
    params = with_fit_record(with_f_msy(params, inputs.recipe.fishing.f_msy))
    params = params.changed(settings=params.settings.changed(cautions=None))  # those of the starting set
    caution_of_history(params)
    run = (
        objective.run([params], variables=variables_for(objective.observed + yearly.observed))[0]
        if yearly
        else objective.at(position)
    )
    costs = {name: float(np.sum(part**2)) for name, part in objective.parts(position, run).items()}
    costs |= yearly.costs if yearly else {}
    tables = [_estimates_table(Estimated(space, position, uncertainty.covariance), uncertainty.determined)]
    tables += [_estimates_table(each, each.determined) for each in (yearly.estimated if yearly else ())]
    estimates = pd.concat([table for table in tables if len(table)] or tables)
    source = inputs.recipe.published.source if inputs.recipe.published else ""
    published = pd.DataFrame(
        {
            "source": source,
            "lever": each.lever,
            "multiplier": each.multiplier,
            "published": each.lfi,
            "fitted": lfi,
            "sd": each.sd,
        }
        for each, lfi in zip(objective.published, objective.scenario_lfi(run), strict=True)
    )
    fit = pd.DataFrame(_fit_row(observed, run) for observed in objective.observed)
    last_year = inputs.recipe.observations_until or params.settings.reference_year
    forecast = pd.DataFrame(_forecast_row(observed, run, last_year) for observed in held_out)
    result = Calibration(
        params,
        estimates,
        fit,
        published,
        forecast,
        costs,
        solution.converged and (yearly is None or yearly.converged),
        solution.iterations or (yearly.iterations if yearly else 0),
        seed,
        yearly=pd.DataFrame(_fit_row(observed, run) for observed in (yearly.observed if yearly else ())),
        named="name" in inputs.recipe.settings,
    )
    stopped = [("search", solution.converged), ("yearly", yearly is None or yearly.converged)]
    problems = result._misfits() + [
        f"The fit did not converge; raise {table}.max_iterations." for table, done in stopped if not done
    ]
    for problem in problems:
        caution(f"{inputs.path}: {problem}")
    description = " ".join([params.settings.description, *problems]).strip()
    settings = params.settings.changed(description=description, cautions=problems or None)
    return replace(result, parameters=params.changed(settings=settings))
