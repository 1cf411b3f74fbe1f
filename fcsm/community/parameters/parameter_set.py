"""A whole parameter set, checked across its tables."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import ceil
from typing import Any, Self, TypeVar

from pydantic import Field, model_validator

from fcsm.community.parameters import classes
from fcsm.community.parameters.covariance import Estimate, check_covariance, without
from fcsm.community.parameters.display import set_html
from fcsm.community.parameters.fit_record import FitRecord
from fcsm.community.parameters.geography import builtin_geographies
from fcsm.community.parameters.organisms import Organism, Origin, OutsidePredator, Resource, Source, Species
from fcsm.community.parameters.rows import (
    CellEffort,
    CellShare,
    DietWeight,
    FishingAtAge,
    FishingLevel,
    LandingSize,
    MetierGear,
    MetierShare,
    OtherValue,
    OutsideAbundance,
    PeriodMultiplier,
    Price,
    ReferencePoints,
    Selection,
    StockCodes,
    TableRow,
    Temperature,
    YearlyGrowth,
)
from fcsm.community.parameters.settings import DAYS_PER_YEAR, LONGEST_STEP_DAYS, Settings
from fcsm.core.errors import InputError
from fcsm.core.names import match, unknown
from fcsm.core.validation import MISSING, FieldError, Location, Validated, located, refuse

MAX_SPECIES = 200
MAX_CLASSES = 20_000
SHARE_ROUNDING = 0.02
# What sets survival to settlement, with the paper's larval classes and with early life as a stage.
CLASS_PARAMETERS = ("larval_mortality", "larval_crowding")
STAGE_PARAMETERS = ("larval_survival", "half_survival_hatchlings")
UNSOLVED = dict(zip(STAGE_PARAMETERS, (1e-3, 1.0), strict=True))  # where the steady solve starts

ROW_TABLES: dict[str, type[TableRow]] = {
    "diet": DietWeight,
    "metiers": MetierShare,
    "fishing": FishingLevel,
    "selection": Selection,
    "f_at_age": FishingAtAge,
    "landing_sizes": LandingSize,
    "larval_mortality": PeriodMultiplier,
    "recruitment": PeriodMultiplier,
    "outside_abundance": OutsideAbundance,
    "gears": MetierGear,
    "prices": Price,
    "other_value": OtherValue,
    "growth": YearlyGrowth,
    "temperature": Temperature,
    "stocks": StockCodes,
    "reference_points": ReferencePoints,
    "shares": CellShare,
    "effort": CellEffort,
}

Faults = Iterator[tuple[str, Location]]
OrganismType = TypeVar("OrganismType", bound=Organism)


class Parameters(Validated):
    """Everything that describes one sea and its fishing history. Made by `fcsm.load_parameters`.

    Each table is an attribute, in the units of docs/parameters.md. The methods give changed copies.

    >>> params = fcsm.load_parameters("speirs2016").with_values({"cod": {"growth_rate": 0.18}})
    >>> params["cod"].growth_rate  # per year
    0.18
    """

    settings: Settings
    species: tuple[Species, ...] = Field(min_length=1, max_length=MAX_SPECIES)
    resources: tuple[Resource, ...] = Field(min_length=1, max_length=MAX_SPECIES)
    diet: tuple[DietWeight, ...]
    metiers: tuple[MetierShare, ...] = ()
    fishing: tuple[FishingLevel, ...] = ()
    selection: tuple[Selection, ...] = ()
    f_at_age: tuple[FishingAtAge, ...] = ()
    landing_sizes: tuple[LandingSize, ...] = ()
    larval_mortality: tuple[PeriodMultiplier, ...] = ()
    recruitment: tuple[PeriodMultiplier, ...] = ()
    outside_predators: tuple[OutsidePredator, ...] = Field(default=(), max_length=MAX_SPECIES)
    outside_abundance: tuple[OutsideAbundance, ...] = ()
    gears: tuple[MetierGear, ...] = ()
    prices: tuple[Price, ...] = ()
    other_value: tuple[OtherValue, ...] = ()
    growth: tuple[YearlyGrowth, ...] = ()
    temperature: tuple[Temperature, ...] = ()
    stocks: tuple[StockCodes, ...] = ()
    reference_points: tuple[ReferencePoints, ...] = ()
    covariance: tuple[Estimate, ...] = ()
    # The set's own geography, in place of the one its settings name. No history depends on it, so it is
    # left out of dumps, which key saved work. The outline is GeoJSON text.
    shares: tuple[CellShare, ...] = Field(default=(), exclude=True)
    effort: tuple[CellEffort, ...] = Field(default=(), exclude=True)
    outline: str = Field(default="", exclude=True)
    fit_record: tuple[FitRecord, ...] = Field(default=(), exclude=True)

    def __repr__(self) -> str:
        years = f"{self.settings.first_year}-{self.settings.reference_year}"
        return f"<Parameters '{self.settings.name}', {years}: {', '.join(self.species_names)}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        tables = {name: getattr(self, name) for name in ROW_TABLES}
        return set_html(self.settings, self.species, self.resources, self.outside_predators, tables)

    @property
    def species_names(self) -> tuple[str, ...]:
        """The names of the species, in the order of the set's table."""
        return tuple(species.name for species in self.species)

    @property
    def prey_names(self) -> tuple[str, ...]:
        """The names of the species, and then of the resources."""
        return self.species_names + tuple(resource.name for resource in self.resources)

    @property
    def outside_predator_names(self) -> tuple[str, ...]:
        """The names of the predators whose numbers are given and not modelled."""
        return tuple(predator.name for predator in self.outside_predators)

    @property
    def organism_names(self) -> tuple[str, ...]:
        """The names of the species, the resources and the outside predators, in that order."""
        return self.prey_names + self.outside_predator_names

    @property
    def metier_names(self) -> tuple[str, ...]:
        """The names of the métiers, in the order in which they first appear."""
        return tuple(dict.fromkeys(row.metier for row in self.metiers))

    def __getitem__(self, name: str) -> Any:
        """The species, resource or outside predator of that name: `params["cod"].growth_rate`."""
        names = self.organism_names
        index = names.index(name if name in names else match("species or resource", name, names))
        return (*self.species, *self.resources, *self.outside_predators)[index]

    def as_fitted(self, name: str) -> FitRecord:
        """The record of a species or resource from when the set was fitted. It is empty if there is none."""
        return next((each for each in self.fit_record if each.name == name), None) or FitRecord(name=name)

    def with_values(
        self, values: Mapping[str, Mapping[str, float]], *, origin: Origin = "assumed", note: str = ""
    ) -> Self:
        """A copy with other values for species or resources: `{"cod": {"growth_rate": 0.2}}`."""
        changes = {self[name].name: given for name, given in values.items()}

        def changed(organism: OrganismType) -> OrganismType:
            if organism.name not in changes:
                return organism
            with located(organism.name):
                known = organism.units()
                new = {match("parameter", key, known): value for key, value in changes[organism.name].items()}
                sources = [source for source in organism.sources if source.parameter not in new]
                sources += [Source.parse({"parameter": key, "origin": origin, "note": note}) for key in new]
                return organism.changed(**new, sources=sources)

        return self.changed(
            species=[changed(species) for species in self.species],
            resources=[changed(resource) for resource in self.resources],
            outside_predators=[changed(predator) for predator in self.outside_predators],
        )

    def with_settings(self, **settings: Any) -> Self:
        """A copy with other values for keys of `parameters.toml`, such as `lfi_threshold_cm=30`.

        A target belongs to one definition of the LFI. With another threshold or other species the copy
        has no target, unless `lfi_target` is given too.
        """
        before, after = self.settings, self.settings.changed(**settings)
        if (after.lfi_threshold_cm, set(after.lfi_species)) != (
            before.lfi_threshold_cm,
            set(before.lfi_species),
        ):
            settings = {"lfi_target": None, **settings}
        origins = {key: "assumed" if key in settings else was for key, was in self.settings.origins.items()}
        return self.changed(settings=self.settings.changed(**{"origins": origins, **settings}))

    def with_step(self, days: float | None) -> Self:
        """A copy that computes feeding once in so many days. Fewer than `time_step_days` shorten that too."""
        if days is None:
            return self
        with located("the step"):
            if (
                isinstance(days, bool)
                or not isinstance(days, int | float)
                or not 0 < days <= LONGEST_STEP_DAYS
            ):
                raise InputError(f"should be above 0 and at most {LONGEST_STEP_DAYS:g} days, but is {days!r}")
            steps = ceil(DAYS_PER_YEAR / days - 1e-9)
            if steps < self.settings.steps_per_year:
                return self.with_settings(long_step_days=days)
            return self.with_settings(long_step_days=None, time_step_days=DAYS_PER_YEAR / steps)

    def with_species(self, names: Iterable[str]) -> Self:
        """A smaller sea, which has only these species."""
        kept = {match("species", name, self.species_names) for name in names}
        dropped = set(self.species_names) - kept
        tables = {
            table: [row for row in getattr(self, table) if dropped.isdisjoint(row.species_named())]
            for table in ROW_TABLES
        }
        surveyed = [name for name in self.settings.lfi_species if name in kept]
        if not surveyed:
            raise FieldError(
                f"keep at least one of the LFI's species: {', '.join(self.settings.lfi_species)}"
            )
        settings = self.settings.changed(
            lfi_species=surveyed, egg_feeders=[name for name in self.settings.egg_feeders if name in kept]
        )
        species = [each for each in self.species if each.name in kept]
        return self.changed(
            settings=settings,
            species=species,
            covariance=without(self.covariance, dropped),
            fit_record=[each for each in self.fit_record if each.name not in dropped],
            **tables,
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = self.species_names, self.prey_names, self.outside_predator_names
        refuse([*_name_faults(self), *_early_life_faults(self), *row_faults(dict(self), *names)])
        refuse([*_class_faults(self), *_share_faults(self), *_fleet_faults(self), *_fishing_faults(self)])
        check_covariance(self.covariance, self.organism_names)
        return self


def with_stage(species: Species) -> Species:
    """The species with early life as a stage. Missing values get starting values for the steady solve."""
    sources = [source for source in species.sources if source.parameter not in CLASS_PARAMETERS]
    lacking = {name: value for name, value in UNSOLVED.items() if getattr(species, name) is None}
    with located(species.name):
        return species.changed(**lacking, **dict.fromkeys(CLASS_PARAMETERS), sources=sources)


def _name_faults(params: Parameters) -> Faults:
    names = ["all", *params.organism_names, *params.metier_names]
    tables = ["species"] * (1 + len(params.species)) + ["resources"] * len(params.resources)
    tables += ["outside_predators"] * len(params.outside_predators)
    for index, name in enumerate(names):
        if name in names[:index]:
            cause = f"the name '{name}' is taken: 'all', each organism and each métier needs its own"
            yield (cause, (tables[index] if index < len(tables) else "metiers",))
    settings = params.settings
    resources = params.prey_names[len(params.species) :]
    if settings.larval_food not in resources:
        yield (unknown("resource", settings.larval_food, resources), ("settings", "larval_food"))
    if settings.geography and not params.outline and settings.geography not in builtin_geographies():
        cause = unknown("built-in geography", settings.geography, builtin_geographies())
        yield (cause, ("settings", "geography"))
    for key in ("egg_feeders", "lfi_species"):
        for name in getattr(settings, key):
            if name not in params.species_names:
                yield (unknown("species", name, params.species_names), ("settings", key))
    for name in settings.lfi_species:
        if name in params.species_names and params[name].catchability is None:
            cause = f"{name} has no catchability; give it catchability and catchability_length"
            yield (cause, ("settings", "lfi_species"))


def _early_life_faults(params: Parameters) -> Faults:
    staged = params.settings.has_stage
    for index, species in enumerate(params.species):
        for name in STAGE_PARAMETERS if staged else CLASS_PARAMETERS:
            if getattr(species, name) is None:
                fix = "is missing; `fcsm params steady` finds it" if staged else MISSING
                yield (fix, ("species", index, name))
        for name in () if staged else STAGE_PARAMETERS:
            if getattr(species, name) is not None:
                cause = "belongs to early life as a stage; remove it, or set early_life in parameters.toml"
                yield (cause, ("species", index, name))


def row_faults(
    tables: Mapping[str, Any], species: Sequence[str], prey: Sequence[str], outside: Sequence[str]
) -> Faults:
    """Unknown names and repeated rows in the tables of rows."""
    known = {"species": species, "predator": [*species, *outside], "prey": prey, "outside_predator": outside}
    for table, row_type in ROW_TABLES.items():
        seen = set()
        for index, row in enumerate(tables.get(table, ())):
            key = row.key_values()
            for column, value in zip(row_type.key, key, strict=True):
                if column in known and value not in known[column]:
                    yield (unknown(column, value, known[column]), (table, index))
            if key in seen:
                yield (f"repeats the {' and '.join(row_type.key)} of an earlier row", (table, index))
            seen.add(key)


def _class_faults(params: Parameters) -> Faults:
    count = sum(params[name].class_count for name in params.prey_names)
    if count > MAX_CLASSES:
        yield (f"{count:,} length classes in all are above the limit of {MAX_CLASSES:,}", ("species",))
        return
    step = params.settings.time_step_days
    for index, species in enumerate(params.species):
        fraction = classes.progression_fraction(species, step)
        if fraction >= 1:
            yield (
                f"a step of {step:g} days is too long for this growth: a fraction p = {fraction:.3g} would "
                f"leave each class per step, and p must be below 1. Use a time_step_days below "
                f"{step / fraction:.3g} or a smaller class_count, or check the units of growth_rate and "
                "asymptotic_length",
                ("species", index, "growth_rate"),
            )
        elif classes.class_progression(species, step).max() >= 1:
            days = DAYS_PER_YEAR * classes.class_ages(species)[classes.first_settled_class(species)]
            cause = f"is reached {days:.2g} days after hatching, too soon for the step; raise it"
            yield (cause, ("species", index, "settlement_length"))
        if classes.first_settled_class(species) == species.class_count:
            cause = "lies in the last class, so no fish would settle; lower it or use more classes"
            yield (cause, ("species", index, "settlement_length"))
        if classes.class_ages(species)[-1] < params.settings.stock_min_age_years:
            cause = f"is above the age of every class of {species.name}; lower it"
            yield (cause, ("settings", "stock_min_age_years"))


def _share_faults(params: Parameters) -> Faults:
    totals: dict[str, float] = defaultdict(float)
    for row in params.metiers:
        totals[row.species] += row.share
    for name, total in totals.items():
        if abs(total - 1) > SHARE_ROUNDING + 1e-12:
            yield (f"the shares of {name} add up to {total:g}; they should add up to 1", ("metiers",))


def _fleet_faults(params: Parameters) -> Faults:
    pairs = {(row.species, row.metier) for row in params.metiers}
    at_age = {row.species for row in params.f_at_age} if params.gears else set()
    for index, other in enumerate(params.other_value):
        if other.other_species in params.species_names:
            cause = f"{other.other_species} is in the model, and would count twice; remove this row"
            yield (cause, ("other_value", index))
    for table in ("gears", "prices"):
        for index, row in enumerate(getattr(params, table)):
            if not pairs:
                yield ("belongs to métiers, and the set has none; add metiers.csv", (table,))
                return
            if row.metier and row.metier not in params.metier_names:
                yield (unknown("métier", row.metier, params.metier_names), (table, index))
            elif row.metier and (row.species, row.metier) not in pairs:
                yield (f"{row.metier} has no share of {row.species}; add it to metiers.csv", (table, index))
            elif table == "gears" and row.species in at_age and (row.l50_cm or row.upper_l50_cm):
                cause = (
                    f"f_at_age.csv fixes the selection of {row.species}; give its F in fishing.csv instead"
                )
                yield (cause, (table, index))


def selected_by_gears(params: Parameters, name: str) -> bool:
    """Whether every métier has a curve of its own for the species, through all the years."""
    rows = [row for row in params.gears if row.species == name]
    geared = {row.metier for row in rows if row.from_year <= params.settings.reference_year}
    metiers = {row.metier for row in params.metiers if row.species == name and row.share}
    return bool(metiers) and metiers <= geared and all(row.l50_cm for row in rows if row.metier in metiers)


def _fishing_faults(params: Parameters) -> Faults:
    years: dict[str, dict[str, set[int]]] = {"fishing": defaultdict(set), "f_at_age": defaultdict(set)}
    for table, given in years.items():
        for row in getattr(params, table):
            given[row.species].add(row.year)
        for name, present in given.items():
            missing = [year for year in params.settings.history if year not in present]
            if missing:
                yield (f"{name} has no F in {missing[0]}; every year of the history needs one", (table,))
    selected = {row.species for row in params.selection}
    for name in params.species_names:
        if name in years["f_at_age"] and name in years["fishing"]:
            yield (f"{name} is in fishing.csv too; keep it in one of the two", ("f_at_age",))
        if name in years["fishing"] and name not in selected and not selected_by_gears(params, name):
            yield (f"{name} is fished but has no selection; add its rows", ("selection",))
        if name in selected and name not in years["fishing"]:
            yield (f"{name} has a selection but no F; add it here or remove its selection", ("fishing",))
