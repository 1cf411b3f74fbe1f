"""The flat arrays that the kernel works on. The type of each field gives its axis.

The state has one *row* for each thing that can be eaten: the fish classes, species by species; then an egg
class for each species; then the resource classes. It holds numbers per m², or g per m² for a resource. With
early life as a stage, it ends with one more row for each species: the *viable* eggs, whose larvae will
survive density-dependent mortality.

Tuples marked "per run" have a second axis over the runs of a batch (see `fcsm.core.vectors`). All rates are
per step Δt. A *long step* is a group of steps over which feeding, and the survival of settled fish, are held
constant. A *phase* is the unsettled or the settled fish of one species.

The preferences ψ form a sparse matrix, by consumer and row. These words describe how it is stored:

- A *consumer* is a fish class or, after all of those, an outside predator.
- A *link* joins a predator to one of its prey, and has the diet weight Z.
- A *prey list* holds, in order of length, what one predator eats before or after settlement.
- A *slot* is a place in a prey list: one prey class, or a bin of length that several classes share.
- The *pressure* on a slot is the biomass demanded from it, divided by its Z × biomass.
- A *tier* is a group of consumers of similar length, of which none eats another.
- A *block* is a dense piece of ψ: a few consumers of one tier, by a range of their prey list.
"""

from collections.abc import Callable
from functools import cache
from typing import Annotated, NamedTuple, TypeVar, get_type_hints

import numpy as np

BLOCK_ROWS = 6
# The values of `Stocks.early_life`.
LARVAL_CLASSES, BEVERTON_HOLT, RICKER, HOCKEY_STICK = range(4)


class Sizes(NamedTuple):
    """The length of each axis."""

    species: int
    species_and_none: int  # the last stands for a prey that is no species
    phases: int  # numbered 2 × species, plus 1 if settled
    classes: int
    resource_classes: int
    outside_predators: int
    predators: int  # the species, then the outside predators
    consumers: int  # with one more at the end, which has no demand and fills up short blocks
    rows: int  # that can be eaten
    state: int  # those rows, and any viable eggs
    links: int
    slots: int
    steps_and_species: int  # numbered step × number of species + species


BySpecies = Annotated[np.ndarray, "species"]
BySpeciesAndNone = Annotated[np.ndarray, "species_and_none"]
ByPhase = Annotated[np.ndarray, "phases"]
ByClass = Annotated[np.ndarray, "classes"]
ByResourceClass = Annotated[np.ndarray, "resource_classes"]
ByOutsidePredator = Annotated[np.ndarray, "outside_predators"]
ByPredator = Annotated[np.ndarray, "predators"]
ByConsumer = Annotated[np.ndarray, "consumers"]
ByRow = Annotated[np.ndarray, "rows"]
ByStateRow = Annotated[np.ndarray, "state"]
ByLink = Annotated[np.ndarray, "links"]
BySlot = Annotated[np.ndarray, "slots"]
ByStepAndSpecies = Annotated[np.ndarray, "steps_and_species"]
# A field of `Rates` with this type is filled with the parameter of `Species` that has its name, unchanged.
SpeciesParameter = Annotated[np.ndarray, "species", "parameter"]


class Stocks(NamedTuple):
    """What all runs share about each species."""

    start: BySpeciesAndNone  # its first class; the last entry is the number of fish classes
    first_settled: BySpecies  # its first settled class
    first_recruited: BySpecies  # its first class that is old enough to count as stock
    hatching: BySpecies  # Δt / τ_e
    spawning: np.ndarray  # by (step, species): the step's share of the year's eggs
    egg_weight: BySpecies  # w_0, in g
    early_life: int  # LARVAL_CLASSES, or the stock-recruit curve of the stage


class Classes(NamedTuple):
    """What all runs share about each fish class."""

    weight: ByClass  # w, in g
    species: ByClass
    phase: ByClass
    mature_weight: ByClass  # m w


class Resources(NamedTuple):
    """The terms of B' = supply + retention B - depletion U (`chemostats.biomass_after_step`)."""

    supply: ByResourceClass
    retention: ByResourceClass
    depletion: ByResourceClass
    floor: ByResourceClass  # the lowest biomass allowed


class Entries(NamedTuple):
    """A sparse table of (row, link, slot, share): the share of a row's biomass that a link puts in a slot.

    It is grouped by one of the three indices, and group `g` has the entries from `start[g]` up to
    `start[g + 1]`. `first_index` and `second_index` are the other two indices.
    """

    start: np.ndarray
    first_index: np.ndarray
    second_index: np.ndarray
    share: np.ndarray


class PreyLists(NamedTuple):
    """All prey lists, end to end. The table is stored three times, so that each sum reads it in order."""

    by_slot: Entries  # its other indices are row and link
    by_row: Entries  # slot and link
    by_link: Entries  # slot and row
    link_predator: ByLink
    link_prey: ByLink  # the species whose scarcity lowers Z, or the number of species for none
    predator: np.ndarray  # of each real consumer


class Blocks(NamedTuple):
    """ψ / Z in blocks of BLOCK_ROWS consumers, tier by tier from the longest fish to the shortest."""

    tier_start: np.ndarray  # by tier: its first place in `order`
    order: ByClass  # the fish classes, sorted by tier
    tier_blocks: np.ndarray  # by tier: its first block
    rows: np.ndarray  # by (block, BLOCK_ROWS): the consumers
    first_slot: np.ndarray  # by block
    last_slot: np.ndarray  # by block: one past its last slot
    offset: np.ndarray  # by block: its first place in `preference`
    preference: np.ndarray  # the blocks end to end, each by (chunk, consumer, slot in the chunk)


class Rates(NamedTuple):
    """Per run: the inputs of a year. Only food limitation changes any: `mortality` and `progression`."""

    fishing: ByClass  # F Δt / 365
    mortality: ByClass  # μ Δt
    fixed_survival: ByClass  # exp(-fishing - mortality)
    progression: ByClass  # p
    base_ration: ByClass  # food for metabolism and growth, in g per fish
    egg_cost: ByClass  # further food in g per fish, if one egg is laid per g of mature fish
    other_food: ByConsumer  # O, in g/m²
    outside_demand: ByOutsidePredator  # g/m²
    diet_weight: ByLink  # Z
    crowding: ByPhase  # δ Δt
    egg_mortality: BySpecies  # μ_e Δt
    fecundity: SpeciesParameter  # ρ
    switching_biomass: SpeciesParameter  # W_half
    settlement: BySpecies  # year-class strength: a multiplier on the number that settle
    larval_passage: BySpecies  # the share that survives the move out of a larval class
    load_per_gram: BySpecies  # E / E_half for 1 g/m² of mature fish
    held_load: BySpecies  # viable hatchlings / E_half while recruitment is held fixed, and otherwise 0


class Scratch(NamedTuple):
    """Per run: intermediate results, which hold within one long step."""

    middle_state: ByStateRow  # the state in the middle of the long step
    biomass: ByRow  # g/m²
    demanded: ByRow  # U / (w n), the share that all predators demand; it can be above 1
    eaten_per_demand: ByRow  # the biomass eaten over the long step, divided by `demanded`
    available: BySlot  # Z × biomass
    pressure: BySlot
    link_weight: ByLink  # Z × `switching`
    switching: BySpeciesAndNone  # W / (W + W_half)
    crowding: ByPhase  # δ W Δt
    crowding_survival: ByPhase  # exp(-δ W Δt)
    spawning: BySpecies  # eggs per g of mature fish and step, averaged over the long step
    eggs_laid: BySpecies  # in the latest step of spawning; read only to explain a failed run
    predation: ByClass  # the rate, -ln σ^p
    survival: ByClass  # σ; for larvae, without crowding
    step_sum: ByClass  # summed over the steps: the number of settled fish, or the larvae that were eaten
    demand: ByConsumer  # C, in g/m²
    food: ByConsumer  # Σ ψ × biomass + other food


class YearTotals(NamedTuple):
    """Per run: sums over the steps of a year, per m²."""

    exposure: ByClass  # the mean number alive in each step, so that deaths are a rate times this
    predation_deaths: ByClass
    background_deaths: ByClass
    demand: ByPredator  # g
    unmet: ByPredator  # g of that demand that found no prey
    other_food: ByPredator  # g eaten
    eaten: ByLink  # g
    recruits: BySpecies  # fish that enter the class `first_recruited`
    hatched: BySpecies
    viable: BySpecies  # hatchlings that survive density-dependent mortality
    lost_at_settlement: BySpecies  # to a year-class strength below 1; negative for one above 1
    peak_crowding: BySpecies  # the largest δ_p W_p Δt of any step, and not a sum
    settlers: ByStepAndSpecies  # in each step, and not a sum


class FoodLimitation(NamedTuple):
    """Per run: growth that depends on food. All are empty in a batch where no species has it."""

    half_saturation: ByConsumer  # H
    full_feeding_level: ByConsumer  # f_0
    maintenance: ByClass  # the part of `base_ration` that is for metabolism
    starvation_per_gram: ByClass  # mortality for each g of that part which a fish lacks
    progression: ByClass  # p of a fish that gets its whole ration
    mortality: ByClass  # μ Δt without starvation
    # Within one long step.
    feeding_level: ByClass  # f
    growth_share: ByClass  # the share of full growth and spawning that the food allows
    starvation: ByClass  # the mortality rate
    # Sums over the year's steps: of the number of fish, and of that number times each of the three above.
    number_sum: ByClass
    feeding_level_sum: ByClass
    growth_share_sum: ByClass
    starvation_sum: ByClass


Arrays = TypeVar("Arrays", Rates, Scratch, YearTotals, FoodLimitation)


@cache
def declarations(kind: type) -> dict[str, tuple[str, ...]]:
    """For each field of one of these tuples that declares an axis: that axis, and any further marks."""
    hints = get_type_hints(kind, include_extras=True)
    return {name: hint.__metadata__ for name, hint in hints.items() if hasattr(hint, "__metadata__")}


def allocate(kind: type[Arrays], sizes: Sizes, zeros: Callable[[int], np.ndarray]) -> Arrays:
    """The arrays of one of the per-run tuples. `zeros` makes each from the length of its axis."""
    fields = declarations(kind)  # type: ignore[arg-type]  # mypy does not see that a class is hashable
    return kind(**{name: zeros(getattr(sizes, axis)) for name, (axis, *_) in fields.items()})
