"""A made-up sea whose later years are known, and its assessments as downloads."""

from functools import cache

import pandas as pd

import fcsm
from tests.support.seas import ASSUMED, YEARS, sound_pond

LAST_YEAR = 2014
CODES = {"pike": "pik.1", "perch": "per.n + per.s", "roach": "roa.1"}
# The assessments' SSB, F and recruits over the true ones.
SSB_SCALE, F_SCALE, RECRUITS_SCALE = 2.5, 0.5, 0.004
LATER_F = {"pike": [0.4, 0.3, 0.2, 0.25, 0.3], "perch": [0.5, 0.6, 0.7, 0.6, 0.5], "roach": [0.4] * 5}
LATER_CLASSES = {
    "pike": [0.5, 2.0, 0.7, 1.0, 1.5],
    "perch": [2.0, 0.4, 1.0, 1.8, 0.6],
    "roach": [0.6, 1.5, 1.0, 0.5, 2.0],
}
EARLIER_CLASSES = [1.0, 1.3, 0.7, 1.5, 0.6, 1.1, 0.8, 1.4, 0.9, 1.0]


def _classes(name, first_year, strengths):
    years = enumerate(strengths, first_year)
    return [{"species": name, "from_year": y, "to_year": y, "multiplier": m, **ASSUMED} for y, m in years]


@cache
def fitted_pond():
    """The sea up to 2009, with year classes and stock codes."""
    return sound_pond().changed(
        recruitment=[row for name in CODES for row in _classes(name, YEARS[0], EARLIER_CLASSES)],
        stocks=[{"species": name, "codes": codes, **ASSUMED} for name, codes in CODES.items()],
    )


@cache
def truth():
    """What then happened, by (year, species), up to a year after LAST_YEAR."""
    pond = fitted_pond()
    fishing = [
        {"species": name, "year": year, "f": f, **ASSUMED}
        for name, values in LATER_F.items()
        for year, f in enumerate(values, YEARS.stop)
    ]
    classes = [row for name, values in LATER_CLASSES.items() for row in _classes(name, YEARS.stop, values)]
    later = pond.changed(fishing=[*pond.fishing, *fishing], recruitment=[*pond.recruitment, *classes])
    later = later.with_settings(reference_year=LAST_YEAR)
    return fcsm.run(later, end_year=LAST_YEAR + 1, summary=True).isel(scenario=0)


def _assessment(name, code, share, advice_year):
    true = truth().sel(species=name)
    table = pd.DataFrame(
        {
            "FishStock": code,
            "AssessmentKey": 1000 * advice_year + sum(code.encode()),
            "AssessmentYear": advice_year,
            "Purpose": "Advice",
            "Recruitment": true.recruitment.to_series().shift(1) * RECRUITS_SCALE * share,
            "UnitOfRecruitment": "thousands",
            "StockSize": true.ssb.to_series() * SSB_SCALE * share,
            "StockSizeUnits": "tonnes",
            "FishingPressure": true.fishing_mortality.to_series() * F_SCALE,
            "RecruitmentAge": 1,
            "Blim": 100 * share,
            "Bpa": 140 * share,
            "MSYBtrigger": None if name == "roach" else 150 * share,
            "FMSY": None if name == "roach" else 0.15,
            "CustomRefPointName1": "F cap" if name == "roach" else None,
            "CustomRefPointValue1": 0.3 if name == "roach" else None,
        }
    )
    return table.loc[:advice_year].rename_axis("Year").reset_index()


def download(advice_year=LAST_YEAR + 1):
    """The advice of a year, whose own row is a forecast. Perch is two stocks, and eel is not in the sea."""
    parts = [("pike", "pik.1", 1), ("perch", "per.n", 0.75), ("perch", "per.s", 0.25), ("roach", "roa.1", 1)]
    tables = [_assessment(*part, advice_year) for part in [*parts, ("pike", "ele.1", 7)]]
    return pd.concat(tables, ignore_index=True)
