"""The setting of one slider that meets the target, with the others left as they are."""

import math
from typing import Any

import numpy as np

from fcsm.core.errors import InputError
from fcsm.explorer.explored_sea import Sea
from fcsm.explorer.request_models import SLIDER_GROUPS, CutRequest, Sliders
from fcsm.management.responses import Response, levels
from fcsm.management.scenarios import find_lever
from fcsm.management.verdicts.searches import lever_answer

LARGEST = 2.0
_STEPS = 1000  # the page shows three decimals


def find_cut(sea: Sea, request: CutRequest) -> dict[str, Any]:
    """The `multiplier`, `lfi` and `text`, as `fcsm target` has them. If the target is not `met`, the best."""
    sliders, params = request.scenario, sea.params
    found = find_lever(params, request.lever)
    lever, key, owner = found
    if key != "all" and not (key in SLIDER_GROUPS and found.lever.is_fishing):
        raise InputError(f"the lever {lever} is no slider of fishing; choose a fleet, a mesh or a species")

    def moved(name: str, value: float) -> Sliders:
        return sliders.changed(name=name, **{key: getattr(sliders, key) | {owner: value} if owner else value})

    def evaluate(values: np.ndarray) -> np.ndarray:
        tried = [moved(f"trial {index + 1}", float(value)) for index, value in enumerate(values)]
        return np.nan_to_num(sea.run(tried, request.end_year, summary=True).lfi.values[:, -1])

    response = Response(evaluate, levels(LARGEST, 11, 5, found.lever))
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
