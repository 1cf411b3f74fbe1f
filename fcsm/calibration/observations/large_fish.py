"""Each species' part of the large fish indicator, as an observation."""

import numpy as np
import pandas as pd

from fcsm.calibration.observations.observed import Observed, Simulated
from fcsm.calibration.observations.series import Lfi
from fcsm.calibration.recipes.fit import Observations
from fcsm.calibration.recipes.recipe import Inputs
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.units import CV

# Added to a part before its logarithm is taken, so that a year with almost no large fish counts for little.
_SMALL_PART = 0.003


class LfiPart(Lfi, kind="lfi_part"):
    """One species' large fish, as a share of the survey's weight of all the LFI's species."""

    keys, sd_range = ("species",), CV
    transform = staticmethod(lambda part: np.log(part + _SMALL_PART))

    @classmethod
    def read(
        cls, title: str, how: Observations, inputs: Inputs, params: Parameters, place: str
    ) -> list[Observed]:
        """From the survey's weight by species, year and `length_cm`, in the years that have every species."""
        assert how.series is not None
        settings, keys = params.settings, ("year", "length_cm")
        by_length = pd.concat({name: inputs.series(how.series, name, keys) for name in settings.lfi_species})
        is_large = by_length.index.get_level_values(2) > settings.lfi_threshold_cm
        large, total = (
            each.groupby(level=[1, 0]).sum().unstack().dropna() for each in (by_length * is_large, by_length)
        )
        years = [
            year
            for year in total.index[total.sum(axis="columns") > 0]
            if year in settings.history
            and how.years[0] <= year <= how.years[1]
            and year not in how.leave_out_years
        ]
        if not years and not inputs.recipe.observations_until:
            raise InputError(f"the series '{how.series}' has no year of the history with every LFI species")
        parts = large.div(total.sum(axis="columns"), axis="index").loc[years]
        names = [match("species of the LFI", name, settings.lfi_species) for name in how.species]
        rows = np.array(years, int) - settings.first_year
        return [cls(title, how, name, rows, parts[name].to_numpy()) for name in names or settings.lfi_species]

    def counted(self, run: Simulated) -> np.ndarray:
        """Only this species."""
        return np.array(run.params.species_names) == self.name
