"""The arguments of the plain numpy step in `equations/step.py`, made from the engine's arrays."""

from types import SimpleNamespace

import numpy as np

from fcsm.community.engine.biology import species_values
from fcsm.community.engine.conditions import Conditions, conditions
from fcsm.community.engine.model_run import Model, Run
from fcsm.community.engine.structure import Structure
from fcsm.community.equations import predation, spawning
from fcsm.community.equations.step import Community, Forcing, State
from fcsm.community.parameters.organisms import Species
from fcsm.community.parameters.parameter_set import Parameters


def plain_inputs(params: Parameters, run: Run) -> tuple[State, Community, Forcing]:
    """The arguments of the plain step at the start of a run of this set."""
    forcing = plain_forcing(conditions([run], run.years.start))
    return plain_state(run.model.structure, run.state), plain_community(params, run.model), forcing


def plain_community(params: Parameters, model: Model) -> Community:
    """The community of a parameter set, whose `model` is given. It has every parameter of `Species`."""
    structure, web = model.structure, model.structure.food_web
    of_species = {name: species_values(params, name) for name in Species.units()}
    of_class = SimpleNamespace(**{name: each[structure.classes.species] for name, each in of_species.items()})
    # The whole matrix ψ. A class that lies in several bins gets the mean of their preferences.
    preference = np.zeros((web.consumer_count, structure.sizes.rows))
    for prey in web.prey_lists:
        entries = prey.by_entry * prey.share * model.biology.diet_weight[prey.link]
        np.add.at(preference, np.ix_(prey.consumers, prey.row), entries)
    predators = params.species_names + params.outside_predator_names
    weights = np.split(structure.weight, structure.stocks.start[1:-1])
    return Community(
        step_days=structure.step_days,
        stage=structure.early_life if structure.has_stage else None,
        of_species=SimpleNamespace(**of_species),
        of_class=of_class,
        species=structure.classes.species.astype(int),
        length=structure.length,
        weight=structure.weight,
        growth_cost=np.concatenate([predation.growth_cost(each) for each in weights]),
        mature=spawning.mature_share(structure.length, of_class.maturity_length, of_class.maturity_sd),
        settled=structure.settled,
        progression=structure.progression,
        egg_weight=structure.stocks.egg_weight,
        season=structure.stocks.spawning,
        capacity=structure.capacity,
        turnover=structure.turnover,
        preference=preference,
        eats_eggs=np.isin(predators, params.settings.egg_feeders)[web.packed.predator],
        outside_other_food=np.array([each.other_food for each in params.outside_predators]),
    )


def plain_forcing(year: Conditions, run: int = 0) -> Forcing:
    """What one run of a batch meets in a year."""
    forcing = Forcing(
        year.fishing.by_class[run],
        year.larval_multiplier[run],
        year.settlement[run],
        year.outside_demand[run],
    )
    if year.growth is None:
        return forcing
    return forcing._replace(growth=year.growth.growth[run], metabolism=year.growth.metabolism[run])


def plain_state(structure: Structure, rows: np.ndarray) -> State:
    """The kernel's state of one run, split into its parts."""
    sizes = structure.sizes
    return State(*np.split(rows, [sizes.classes, sizes.classes + sizes.species, sizes.rows]))
