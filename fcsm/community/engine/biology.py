"""The parameters that may differ between the runs of a batch, as arrays for the kernel."""

from typing import NamedTuple

import numpy as np

from fcsm.community.engine.kernel_arrays import Rates, declarations
from fcsm.community.engine.structure import Structure
from fcsm.community.equations import early_life, spawning
from fcsm.community.equations.predation import length_scaling
from fcsm.community.parameters.parameter_set import Parameters

# The fields of `Rates` that are declared as a `SpeciesParameter`.
_SPECIES_PARAMETERS = tuple(name for name, marks in declarations(Rates).items() if "parameter" in marks)


class Biology(NamedTuple):
    """The arrays of one run. A batch stacks them, with the run as the first axis. Rates are per step.

    A field that is also in the kernel's `Rates` or `FoodLimitation` is described there, and copied there.
    """

    mortality: np.ndarray
    progression: np.ndarray
    base_ration: np.ndarray
    egg_cost: np.ndarray
    other_food: np.ndarray
    diet_weight: np.ndarray
    crowding: np.ndarray
    egg_mortality: np.ndarray
    larval_survival: np.ndarray  # a_E by species, which is 1 with the paper's larval classes
    load_per_gram: np.ndarray
    steady_viable: np.ndarray  # by species: viable hatchlings / E_half at the reproduction level
    half_saturation: np.ndarray
    full_feeding_level: np.ndarray
    maintenance: np.ndarray
    starvation_per_gram: np.ndarray
    species_parameters: np.ndarray  # by (parameter, species); read them with `by_name`

    def by_name(self) -> dict[str, np.ndarray]:
        """Every array, and every parameter that the kernel takes unchanged, under its own name."""
        parameters = np.moveaxis(self.species_parameters, -2, 0)
        return self._asdict() | dict(zip(_SPECIES_PARAMETERS, parameters, strict=True))


def species_values(params: Parameters, name: str) -> np.ndarray:
    """One parameter of every species, with 0 where it is not given."""
    return np.array([getattr(each, name) or 0.0 for each in params.species])


def biology_of(params: Parameters, structure: Structure) -> Biology:
    """The arrays of a parameter set, on the classes and links of its structure."""
    step, settled, has_stage = structure.step_days, structure.settled, structure.has_stage
    species_of_class = structure.classes.species

    def of_species(name: str) -> np.ndarray:
        return species_values(params, name)

    def of_class(name: str) -> np.ndarray:
        return of_species(name)[species_of_class]

    def by_length(name: str, exponent: str, for_larvae: np.ndarray | float) -> np.ndarray:
        scaling = length_scaling(structure.relative_length, of_class(exponent))
        return np.where(settled, of_class(name) * scaling, for_larvae)

    # A stage replaces μ_p and δ_p with a_E and E_half.
    larval_mortality = of_class("larval_mortality") * (not has_stage)
    larval_crowding = of_species("larval_crowding") * (not has_stage)
    survival = np.ones(len(params.species))
    load_per_gram = steady_viable = 0 * survival
    if has_stage:
        survival, level = of_species("larval_survival"), of_species("reproduction_level")
        hatching = early_life.hatching_share(of_species("egg_duration"), of_species("egg_mortality"))
        hatchlings = spawning.eggs_per_gram(of_species("fecundity"), 1) * hatching
        load_per_gram = hatchlings / of_species("half_survival_hatchlings")
        steady_viable = early_life.steady_load(structure.early_life, level) * (1 - level)
    ration_multiplier = by_length("ration_multiplier", "ration_exponent", 1.0)
    assimilated_share = of_class("assimilation_efficiency") / ration_multiplier
    outside_food = [each.other_food for each in params.outside_predators]
    # For the consumers that follow the fish classes, which food never limits.
    not_fish = np.zeros(structure.sizes.consumers - structure.fish_count)
    return Biology(
        mortality=by_length("settled_mortality", "mortality_exponent", larval_mortality) * step,
        progression=structure.progression,
        base_ration=structure.base_ration * ration_multiplier,
        egg_cost=structure.egg_cost * ration_multiplier,
        other_food=np.concatenate([by_length("other_food", "other_food_exponent", 0.0), outside_food, [0.0]]),
        diet_weight=np.array([*(row.weight for row in params.diet), 1.0])[structure.food_web.link_diet_row],
        crowding=np.column_stack([larval_crowding, of_species("settled_crowding")]).ravel() * step,
        egg_mortality=of_species("egg_mortality") * step,
        larval_survival=survival,
        load_per_gram=load_per_gram,
        steady_viable=steady_viable,
        half_saturation=np.append(
            by_length("half_saturation_food", "half_saturation_exponent", 0.0), not_fish
        ),
        full_feeding_level=np.append(of_class("full_feeding_level"), not_fish),
        maintenance=structure.maintenance * ration_multiplier,
        starvation_per_gram=of_class("starvation_coefficient") * assimilated_share / structure.weight,
        species_parameters=np.array([of_species(name) for name in _SPECIES_PARAMETERS]),
    )
