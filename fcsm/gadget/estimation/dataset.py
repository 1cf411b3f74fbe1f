"""A fit as a labelled Dataset, and as Gadget's files."""

from pathlib import Path

import numpy as np
import xarray as xr
from numpy import ndarray as Array

from fcsm.core.cautions import cautions_in
from fcsm.core.errors import InputError
from fcsm.core.result_kinds import kind_name
from fcsm.core.variables import labels, quantity
from fcsm.gadget.estimation.profiles import CHANGES, FIXED, verdicts
from fcsm.gadget.estimation.search_coordinates import Space
from fcsm.gadget.estimation.session import Session
from fcsm.gadget.files.switch_file import write_switches
from fcsm.gadget.likelihood.objective import total
from fcsm.gadget.model.model import Switches
from fcsm.io.atomic import all_or_none, write_text
from fcsm.io.formats import Format, check_format
from fcsm.io.guard import guarding
from fcsm.io.netcdf import result_attributes

KIND = "gadget_fit"

_COMMENTS = rb"(?i)(?:\xef\xbb\xbf)?(?:\s|;[^\n]*+)*+"
_PARAMETER_FILE = Format(
    "a Gadget parameter file (plain text)",
    r"param|\.(in|out)$",
    _COMMENTS + rb"switch",
    "name it like params.out. --report writes netCDF",
)
_LIKELIHOOD_FILE = Format(
    "a Gadget likelihood file (plain text)",
    "lik",
    _COMMENTS + rb"\[component\]",
    "name it like likelihood.new",
)


def fit_result(session: Session, values: Array, weights: Array, profiles: Array | None) -> xr.Dataset:
    """The Dataset of a fit: switches and scores before and after it, and any profiles."""
    objective, switches = session.objective, session.objective.model.switches
    scores, first = objective.score(values), objective.score(switches.values)
    numbers = {
        "value": ("switch", values, "fitted value of the switch"),
        "starting_value": ("switch", switches.values, "value of the switch before the fit"),
        "lower": ("switch", switches.lower, "lower bound"),
        "upper": ("switch", switches.upper, "upper bound"),
        "score": ("component", scores, "unweighted score of the component"),
        "starting_score": ("component", first, "unweighted score of the component before the fit"),
        "weight": ("component", weights, "weight of the component in the fit"),
        "given_weight": ("component", objective.weights, "weight of the component in the likelihood file"),
        "observations": ("component", objective.data_counts.astype("i4"), "observations that are not zero"),
        "total": ((), total(scores, weights), "weighted sum of the scores"),
        "starting_total": ((), total(first, weights), "weighted sum of the scores before the fit"),
    }
    text = {
        "switch": labels("switch", switches.names, "switch"),
        "component": labels("component", objective.names, "likelihood component"),
        "verdict": labels("switch", verdicts(Space(switches), values, profiles), "what the check found"),
    }
    if session.outcomes:
        names, simulations, totals, settled = zip(*session.outcomes, strict=True)
        text["search"] = labels("stage", names, "search")
        numbers |= {
            "simulations": ("stage", np.array(simulations, "i4"), "simulations that the search used"),
            "stage_total": ("stage", np.array(totals), "weighted sum of the scores after the search"),
            "settled": ("stage", np.array(settled, "i4"), "1 if the search settled, 0 if it met its limit"),
        }
    if profiles is not None:
        numbers |= {
            "change": ("change", CHANGES, "change in the switch, as a share of its fitted value"),
            "sensitivity": (("switch", "change"), profiles, "weighted sum of the scores, one switch changed"),
        }
    variables = {name: quantity(dims, data, "1", about) for name, (dims, data, about) in numbers.items()}
    title = f"Fit of the Gadget-style model {objective.model.path.resolve().parent.name}"
    return xr.Dataset(text | variables, attrs={**result_attributes(KIND, title), "seed": str(session.seed)})


def check_gadget_names(parameters: Path, likelihood: Path | None) -> None:
    """Refuse a name that means another format, and an existing file of another kind."""
    check_format(parameters, _PARAMETER_FILE)
    check_format(likelihood, _LIKELIHOOD_FILE)


def save_fit(fit: xr.Dataset, parameters: str | Path, likelihood: str | Path | None = None) -> None:
    """Write a fit as a Gadget parameter file, and after reweighting its likelihood file too, if asked.

    `fit` is the result of `fcsm.gadget.fit`; `parameters` and `likelihood` are the files to write. Values
    keep the units of the model's files, and every digit.

    >>> import fcsm
    >>> fitted = fcsm.gadget.fit("with-data", "with-data/params", search="least_squares:20")
    >>> fcsm.gadget.save_fit(fitted, "params.out")
    """
    if kind_name(fit) != KIND:
        raise InputError("a parameter file is written from the result of fcsm.gadget.fit")
    if likelihood is not None and "likelihood_file" not in fit.attrs:
        raise InputError(f"{likelihood}: the fit changed no weight, so there is no new likelihood file")
    components = zip(fit.component.values, fit.weight.values, fit.score.values, strict=True)
    width = max(map(len, fit.component.values))
    comments = [
        f"{fit.attrs['title']}, by {fit.attrs['source']}. The total score is {fit.total.item():.12g}.",
        *(f"Caution: {line}" for line in cautions_in(fit.attrs)),
        f"{'component':<{width}}  {'weight':<18}  score",
        *(f"{name:<{width}}  {weight:<18.12g}  {score:.12g}" for name, weight, score in components),
    ]
    value, lower, upper = (fit[name].values for name in ("value", "lower", "upper"))
    switches = Switches(tuple(fit.switch.values.tolist()), value, lower, upper, fit.verdict.values != FIXED)
    paths = [Path(path) for path in (parameters, likelihood) if path is not None]
    check_gadget_names(Path(parameters), None if likelihood is None else Path(likelihood))
    with guarding(*paths), all_or_none():
        write_switches(parameters, switches, comments)
        if likelihood is not None:
            write_text(Path(likelihood), fit.attrs["likelihood_file"])
