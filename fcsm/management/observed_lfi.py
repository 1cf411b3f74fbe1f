"""The LFI that a survey observed, for the species of a parameter set: where the two models meet."""

from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import cautious
from fcsm.surveys.survey_lfi import SurveyedCommunity, survey_lfi


@cautious
def survey(
    files: str | Path | Iterable[str | Path],
    *,
    parameters: Parameters | str | Path = "speirs2016",
    design: str | Path = "ns_ibts",
    quarter: int | None = None,
) -> xr.Dataset:
    """The observed LFI, length compositions and catch rates by rectangle, from DATRAS exchange `files`.

    `parameters` gives the LFI's species and threshold, and weights at length. `design` is a built-in
    design or a TOML file with the gears, strata and species codes. `quarter` (1 to 4) keeps only that one.
    The result has `lfi(year, quarter)`, and catch rates in numbers and kg per hour by length in cm. Its
    attribute `notes` says what was left out and why; what bears on trust is in `cautions` too.

    >>> observed = fcsm.survey("exchange.zip", quarter=1).lfi
    """
    params = as_parameters(parameters)
    sea = SurveyedCommunity(
        params.settings.name,
        params.settings.lfi_species,
        params.settings.lfi_threshold_cm,
        {each.name: (each.weight_coefficient, each.weight_exponent) for each in params.species},
        {each.name: each.asymptotic_length for each in params.species},
    )
    return survey_lfi(files, sea, design, quarter)
