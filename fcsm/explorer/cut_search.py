"""The setting of one slider that meets the target, with the others left as they are."""

import math
from typing import Any

import numpy as np

from fcsm.core.names import match
from fcsm.explorer.explored_sea import Sea
from fcsm.explorer.request_models import CutRequest, Sliders
from fcsm.management.responses import Response, levels
from fcsm.management.verdicts.searches import lever_answer

LARGEST = 2.0
_STEPS = 1000  # the page shows three decimals


def find_cut(sea: Sea, request: CutRequest) -> dict[str, Any]:
    """The `multiplier`, `lfi` and `text`, as `fcsm target` has them. If the target is not `met`, the best."""
    sliders, params = request.scenario, sea.params
    lever = match("lever", request.lever, ("all", *params.species_names, *params.metier_names))

    def moved(name: str, value: float) -> Sliders:
        if lever == "all":
            return sliders.changed(name=name, all=value)
        kind = "species" if lever in params.species_names else "metiers"
        return sliders.changed(name=name, **{kind: getattr(sliders, kind) | {lever: value}})

    def evaluate(values: np.ndarray) -> np.ndarray:
        tried = [moved(f"trial {index + 1}", float(value)) for index, value in enumerate(values)]
        return np.nan_to_num(sea.run(tried, request.end_year, summary=True).lfi.values[:, -1])

    response = Response(evaluate, levels(LARGEST, 11, 5))
    exact = _STEPS * response.solve(request.target)
    rounded = np.array(sorted({math.floor(exact), math.ceil(exact)}, key=lambda each: abs(each - exact)))
    lfi = evaluate(rounded / _STEPS)
    meets = lfi >= request.target
    best = meets.argmax()  # the nearer one, unless only the other meets the target
    multiplier = int(rounded[best]) / _STEPS
    tried, first = np.unique([multiplier, *response.multipliers], return_index=True)
    lfis = np.append(lfi[best], response.lfi)[first]
    text = lever_answer(
        [lever],
        multiplier,
        tried,
        lfis,
        request.target,
        request.end_year,
        "With this slider at 1, your scenario",
    )
    return {"multiplier": multiplier, "lfi": float(lfi[best]), "met": bool(meets[best]), "text": f"{text}."}
