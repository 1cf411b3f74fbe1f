"""The parameters of a species, a food resource and an outside predator, each declared in one place."""

from functools import cache, partial
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from fcsm.community.equations.early_life import LARVAL_CLASSES
from fcsm.core import units
from fcsm.core.units import Quantity
from fcsm.core.validation import FieldError, Keyword, Name, Validated

# `printed` is a value as its source gives it. Users have other words for that, and may give no origin.
_OTHER_ORIGINS = {
    **dict.fromkeys(
        ("observed", "measured", "reported", "published", "literature", "data", "survey"), "printed"
    ),
    **dict.fromkeys(("", "na", "n/a", "nan"), "assumed"),
}
Origin = Annotated[
    Literal["printed", "corrected", "fitted", "assumed"],
    BeforeValidator(lambda word: _OTHER_ORIGINS.get(word, word) if isinstance(word, str) else word),
    Keyword,
]


def _parameter(
    symbol: str,
    unit: str,
    description: str,
    plausible: Quantity | None = None,
    *,
    per_run: bool = False,
    **limits: Any,
) -> Any:
    """Declare a parameter. Its row in a set's files and in the manual follows from this.

    A value outside the `plausible` range gets a caution, and one outside pydantic's `limits` is refused.
    """
    declared: dict[str, Any] = {"unit": unit, "plausible": plausible, "per_run": per_run}
    return Field(title=symbol, description=description, json_schema_extra=declared, **limits)


# A parameter that the engine's `Structure` does not use, so that the runs of one batch may differ in it.
_per_run = partial(_parameter, per_run=True)

DEFAULT = "default: "  # begins the note of a value that a rule gave


def default_biomass_note(tonnes: float) -> str:
    """The note of a default biomass. It states the value, so that an edited value no longer matches it."""
    return f"{DEFAULT}{tonnes:g} t for want of a biomass"


class Source(Validated):
    """Where the value of one parameter came from."""

    parameter: str
    origin: Origin
    note: str = ""


class Organism(Validated):
    """What species, resources and outside predators share: a name, and the source of each value."""

    name: Name
    sources: tuple[Source, ...] = ()

    @field_validator("name")
    @classmethod
    def _plain(cls, name: str) -> str:
        if "." in name or "/" in name:
            raise FieldError(f"'{name}' has a dot or a slash, which join names in recipes; leave it out")
        return name

    @field_validator("sources")
    @classmethod
    def _canonical(cls, sources: tuple[Source, ...]) -> tuple[Source, ...]:
        """Sort them and drop those that equal the default, so that equal organisms compare equal."""
        stated = [source for source in sources if source.origin != "assumed" or source.note]
        return tuple(sorted(stated, key=lambda source: source.parameter))

    @classmethod
    def _declared(cls, key: str) -> dict[str, Any]:
        """One argument of `_parameter`, for each parameter that has it."""
        extras = {name: field.json_schema_extra for name, field in cls.model_fields.items()}
        return {name: extra[key] for name, extra in extras.items() if isinstance(extra, dict) and extra[key]}

    @classmethod
    @cache
    def units(cls) -> dict[str, str]:
        """The unit of each parameter, by name."""
        return cls._declared("unit")

    @classmethod
    @cache
    def plausible_ranges(cls) -> dict[str, Quantity]:
        """The plausible range of each parameter that declares one, by name."""
        return cls._declared("plausible")

    @classmethod
    @cache
    def per_run_parameters(cls) -> frozenset[str]:
        """The parameters in which the runs of one batch may differ."""
        return frozenset(cls._declared("per_run"))

    def source(self, parameter: str) -> Source:
        """Where the value of a parameter came from. With no source stated, it counts as assumed."""
        given = (source for source in self.sources if source.parameter == parameter)
        return next(given, None) or Source(parameter=parameter, origin="assumed")

    def _require_increasing(self, *parameters: str) -> None:
        for smaller, larger in pairwise(parameters):
            low, high = getattr(self, smaller), getattr(self, larger)
            if low >= high:
                slip = "; is it in mm?" if smaller.endswith("length") and low / 10 < high < low / 2 else ""
                slip = "; is it a percentage?" if smaller.endswith("ratio") and low > 1 else slip
                raise FieldError(f"should be below {larger} ({high:g}), but is {low:g}{slip}", (smaller,))


class Species(Organism):
    """A length-structured species: a column of Table 2 of Speirs et al. (2016)."""

    class_count: int = _parameter("j_max", "1", "number of length classes", ge=2, le=5000)
    egg_duration: float = _parameter(
        "τ_e", "day", "mean development time of an egg", units.EGG_DURATION, gt=0
    )
    hatchling_length: float = _parameter("L_0", "cm", "length at hatching", units.HATCHLING_LENGTH, gt=0)
    settlement_length: float = _parameter("L_s", "cm", "length at which larvae settle", ge=0)
    maturity_length: float = _parameter("L_m", "cm", "mean length at maturity", gt=0)
    maturity_sd: float = _parameter("s_m", "cm", "standard deviation of length at maturity", gt=0)
    max_length: float = _parameter("L_max", "cm", "upper edge of the last class", units.FISH_LENGTH, gt=0)
    asymptotic_length: float = _parameter("L_∞", "cm", "von Bertalanffy asymptotic length", gt=0)
    growth_rate: float = _parameter("γ", "1/year", "von Bertalanffy growth rate", units.GROWTH_RATE, gt=0)
    fecundity: float = _per_run("ρ", "eggs/g/year", "eggs per gram of mature female", units.FECUNDITY, ge=0)
    spawning_start: float = _parameter("d_0", "day", "first day of spawning, from 0", ge=0, lt=365)
    spawning_end: float = _parameter("d_1", "day", "first day after spawning", gt=0, le=365)
    egg_mortality: float = _per_run(
        "μ_e", "1/day", "background mortality of eggs", units.EARLY_MORTALITY, ge=0
    )
    larval_mortality: float | None = _per_run(
        "μ_p", "1/day", "background mortality before settlement", units.EARLY_MORTALITY, default=None, ge=0
    )
    settled_mortality: float = _per_run(
        "μ_s", "1/day", "background mortality after settlement", units.SETTLED_MORTALITY, ge=0
    )
    larval_crowding: float | None = _per_run(
        "δ_p", "m2/g/day", "mortality per unit of unsettled biomass", default=None, ge=0
    )
    settled_crowding: float = _per_run(
        "δ_s", "m2/g/day", "mortality per unit of settled biomass", units.SETTLED_CROWDING, ge=0
    )
    assimilation_efficiency: float = _parameter(
        "α", "1", "share of food that is assimilated", units.EFFICIENCY, gt=0, le=1
    )
    metabolic_cost: float = _parameter(
        "η", "1/day", "share of body weight respired", units.METABOLIC_COST, ge=0
    )
    weight_coefficient: float = _parameter("a", "g/cm^b", "weight is a L^b", gt=0)
    weight_exponent: float = _parameter("b", "1", "weight is a L^b", units.WEIGHT_EXPONENT, gt=0, le=6)
    preferred_prey_ratio: float = _parameter("R_opt", "1", "preferred prey length / own length", gt=0)
    min_prey_ratio: float = _parameter("R_min", "1", "smallest prey length / own length", ge=0)
    max_prey_ratio: float = _parameter("R_max", "1", "largest prey length / own length", gt=0, lt=1)
    preference_sharpness: float = _parameter("β", "1", "how narrow the size preference is", ge=1, le=1000)
    catchability: float | None = _per_run(
        "q", "1", "survey catchability of large fish", units.CATCHABILITY, default=None, gt=0
    )
    catchability_length: float | None = _per_run(
        "L50", "cm", "length at half of that catchability", default=None, gt=0
    )
    catchability_spread: float = _per_run(
        "s", "1", "scale of the catchability curve, as a share of L50", units.CV, default=0.15, gt=0
    )
    f_msy_change: float | None = _per_run(
        "ΔF", "%", "change from the reference year's F to F_MSY", default=None, ge=-100
    )
    larval_survival: float | None = _per_run(
        "a_E", "1", "share of hatchlings that settle, with no crowding or predators", default=None, gt=0, le=1
    )
    half_survival_hatchlings: float | None = _per_run(
        "E_half", "1/m2/year", "hatchlings at which crowding halves a_E", default=None, gt=0
    )
    larval_duration: float | None = _parameter(
        "τ_p", "day", "time from hatching to settlement, if not the growth curve's", default=None, gt=0
    )
    reproduction_level: float = _per_run(
        "r", "1", "share of hatchlings that crowding takes in the steady state", default=0.85, gt=0, lt=1
    )
    target_biomass: float | None = _per_run(
        "B*", "t", "stock biomass that the steady solve aims at", units.STOCK_TONNES, default=None, gt=0
    )
    target_ssb: float | None = _per_run(
        "SSB*", "t", "spawning biomass that the steady solve aims at", units.STOCK_TONNES, default=None, gt=0
    )
    mortality_exponent: float = _per_run(
        "m", "1", "μ_s is multiplied by (L / L_m) to this power", default=0.0, ge=-4, le=4
    )
    ration_multiplier: float = _per_run(
        "c", "1", "multiplier on the ration of settled fish", units.MULTIPLIER, default=1.0, gt=0
    )
    ration_exponent: float = _per_run(
        "c_L", "1", "c is multiplied by (L / L_m) to this power", default=0.0, ge=-4, le=4
    )
    other_food: float = _per_run(
        "O", "g/m2", "food outside the model that settled fish find", default=0.0, ge=0
    )
    other_food_exponent: float = _per_run(
        "o", "1", "O is multiplied by (L / L_m) to this power", default=0.0, ge=-8, le=8
    )
    switching_biomass: float = _per_run(
        "W_half",
        "g/m2",
        "settled biomass at which predators' preference for it is halved",
        units.FISH_DENSITY,
        default=0.0,
        ge=0,
    )
    growth_q10: float | None = _per_run(
        "Q_γ", "1", "factor on the growth rate for 10 °C of warming", default=None, ge=0.1, le=10
    )
    length_per_degree: float | None = _per_run(
        "λ", "%", "change of the asymptotic length for each °C", default=None, ge=-30, le=30
    )
    metabolism_q10: float | None = _per_run(
        "Q_η", "1", "factor on the metabolic cost for 10 °C of warming", default=None, ge=0.1, le=10
    )
    growth_crowding: float = _per_run(
        "c_g", "m2/g", "slowing of growth by the biomass of similar length", default=0.0, ge=0
    )
    usual_crowding: float = _per_run(
        "B_0", "g/m2", "that biomass when fish grow at the species' own rate", default=0.0, ge=0
    )
    asymptotic_length_sd: float = _per_run(
        "σ_L", "1", "sd of log L_∞ between future years, in an ensemble", default=0.0, ge=0, le=0.5
    )
    growth_autocorrelation: float = _per_run(
        "ρ_L", "1", "correlation of that L_∞ from one year to the next", default=0.0, ge=0, lt=1
    )
    half_saturation_food: float = _per_run(
        "H", "g/m2", "food found at a feeding level of one half", default=0.0, ge=0
    )
    half_saturation_exponent: float = _per_run(
        "h", "1", "H is multiplied by (L / L_m) to this power", default=0.0, ge=-8, le=8
    )
    full_feeding_level: float = _per_run(
        "f_0", "1", "feeding level from which a fish gets its whole ration", default=0.6, gt=0, le=1
    )
    starvation_coefficient: float = _per_run(
        "ξ", "1", "mortality per share of body weight that metabolism lacks", default=10.0, ge=0, le=1000
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._require_increasing("hatchling_length", "max_length", "asymptotic_length")
        self._require_increasing("hatchling_length", "maturity_length")
        self._require_increasing("settlement_length", "max_length")
        self._require_increasing("min_prey_ratio", "preferred_prey_ratio", "max_prey_ratio")
        if self.spawning_start == self.spawning_end:
            raise FieldError("equals spawning_start, so the season has no length", ("spawning_end",))
        if (self.catchability is None) != (self.catchability_length is None):
            raise FieldError("catchability and catchability_length go together; give both or neither")
        if self.target_biomass and self.target_ssb:
            raise FieldError("target_biomass and target_ssb cannot both be met; keep one", ("target_ssb",))
        if self.has_stage:
            self._require_increasing("hatchling_length", "settlement_length")
            if self.class_count < LARVAL_CLASSES + 2:
                cause = (
                    f"should be at least {LARVAL_CLASSES + 2}, as {LARVAL_CLASSES} classes hold the larvae"
                )
                raise FieldError(cause, ("class_count",))
        return self

    @property
    def has_stage(self) -> bool:
        """Whether its early life is a stage with a stock-recruit curve, and not the paper's larvae."""
        return self.larval_survival is not None


class Resource(Organism):
    """Food that is modelled as a biomass spectrum: a column of Table 4 of Speirs et al. (2016)."""

    class_count: int = _parameter("j_max", "1", "number of length classes", ge=1, le=5000)
    min_length: float = _parameter("L_min", "cm", "lower edge of the first class", gt=0)
    max_length: float = _parameter("L_max", "cm", "upper edge of the last class", units.RESOURCE_LENGTH, gt=0)
    weight_coefficient: float = _parameter("a", "g/cm^b", "weight is a L^b", gt=0)
    weight_exponent: float = _parameter("b", "1", "weight is a L^b", units.WEIGHT_EXPONENT, gt=0, le=6)
    total_biomass: float = _parameter("T", "g/m2", "biomass without predation", units.RESOURCE_BIOMASS, gt=0)
    turnover_slope: float = _parameter("k_1", "1", "slope of log10 P on log10 weight", ge=-3, le=3)
    turnover_intercept: float = _parameter("k_2", "log10(1/year)", "log10 P at 1 g", ge=-6, le=6)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._require_increasing("min_length", "max_length")
        return self


class OutsidePredator(Organism):
    """A predator whose numbers are given and not modelled, such as a seal. Not in the paper."""

    consumption: float = _per_run(
        "C", "t/year", "all that it eats, at an abundance of 1", units.STOCK_TONNES, ge=0
    )
    min_prey_length: float = _parameter("l_min", "cm", "smallest prey", ge=0)
    preferred_prey_length: float = _parameter("l_opt", "cm", "preferred prey", gt=0)
    max_prey_length: float = _parameter("l_max", "cm", "largest prey", units.PREY_LENGTH, gt=0)
    preference_sharpness: float = _parameter("β", "1", "how narrow the size preference is", ge=1, le=1000)
    other_food: float = _per_run("O", "g/m2", "food outside the model that it finds", default=0.0, ge=0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._require_increasing("min_prey_length", "preferred_prey_length", "max_prey_length")
        return self
