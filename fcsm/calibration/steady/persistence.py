"""Why a species cannot keep its biomass in a steady state."""

from fcsm.community.engine import SteadyState
from fcsm.community.parameters.parameter_set import Parameters

_MOST_EGGS_TO_STATE = 1e4  # times as many; a larger number only shows that the solve gave up


def cannot_persist(params: Parameters, index: int, steady: SteadyState, needed: float) -> str:
    """Why a species' eggs cannot replace it, when it would need `needed` times as many."""
    name, stage = params.species_names[index], steady.stage
    causes = {
        f"predation (lower the diet's weights on {name}, give its predators other_food, or check "
        "their biomass and its own)": stage.predation[index],
        "fishing (check F and the selection)": stage.fishing[index],
    }
    # Background mortality is named only if the species could not persist even without fishing and predators.
    if stage.predation[index] * stage.fishing[index] < needed:
        causes["background mortality (check it, the growth and the fecundity)"] = stage.background[index]
    worst = max(causes, key=causes.__getitem__)
    short = (
        f"{float(f'{needed:.2g}'):,g} times the" if needed < _MOST_EGGS_TO_STATE else "thousands of times the"
    )
    return (
        f"{name} cannot keep its biomass: it would need {short} eggs that its fecundity gives, even if "
        f"crowding took none. It loses most to {worst}"
    )
