"""A result's totals spread over the rectangles, for the files of a GIS, the figures and the report."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from fcsm.community.parameters.parameter_set import Parameters
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import label
from fcsm.gis.distributions import Distribution, distribution, usual_distribution
from fcsm.gis.layers import LFI_TEXT, layer_names
from fcsm.management.advice import has_quotas
from fcsm.management.plans import projection_years
from fcsm.management.result_tables import VALUE_VARIABLES, central, metier_value, value_note
from fcsm.management.scenario_changes import changes_of, start_year_of
from fcsm.management.space.closure_terms import Closure
from fcsm.management.space.geography import Geography, even_shares
from fcsm.management.verdicts.plan_of_result import NO_CHANGE, changes_in_words, plan_of, scenarios_of

CAVEAT = (
    "The food web has no space: the model's totals are spread over the rectangles by fixed shares of each "
    "species' small and large fish and of each métier's effort. Only closed areas change those shares."
)
# Maps by métier are many, so only this many scenarios get them.
MAX_DETAILED = 10

_TOTALS = (
    *("lfi", "biomass", "survey_biomass", "large_survey_biomass", "effort"),
    *("catch", "landings", "catch_by_metier", "landings_by_metier", *VALUE_VARIABLES),
)


class Quantity(NamedTuple):
    """What a map shows. `title` is for legends, and `long_name` for files."""

    title: str
    units: str
    long_name: str


LFI, LARGE_FISH = "lfi", "large_survey_biomass"
QUANTITIES = {
    LFI: Quantity("LFI", "1", LFI_TEXT),
    "survey_biomass": Quantity("Survey biomass (t)", "t", "survey biomass of the LFI's species"),
    LARGE_FISH: Quantity(
        "Large fish (t)", "t", "survey biomass of the LFI's species above its threshold length"
    ),
    "biomass": Quantity("Biomass (t)", "t", "stock biomass"),
    "closed": Quantity("Closed share", "1", "share of the sea that is closed"),
    "effort": Quantity("Effort (%)", "1", "effort, as a share of the total in the last known year"),
    "catch": Quantity("Catch (t)", "t", "catch in the year"),
    "landings": Quantity("Landings (t)", "t", "landings in the year"),
    "value": Quantity("Value", "1", "value of the year's landings, in the currency of the prices"),
}
# Those that the project, the figures and the report draw by métier.
FLEET_QUANTITIES = ("effort", "landings", "value")


class Field(NamedTuple):
    """A quantity of one species or métier, or with no `owner` of all together."""

    quantity: str
    owner: str = ""

    @property
    def whose(self) -> str:
        """The métier, as a legend names it."""
        return label(self.owner or "all métiers")


# Arrays by (year, lat, lon). Land is NaN.
Fields = dict[Field, np.ndarray]


def change_name(name: str) -> str:
    """The name in files of a field's difference from the baseline."""
    return f"change_{name}"


def differences(own: Fields, usual: Fields) -> Fields:
    """A scenario's fields minus those of the baseline."""
    return {field: values - usual[field] for field, values in own.items() if field in usual}


def mapped_part(result: xr.Dataset) -> xr.Dataset:
    """The result with only the variables that maps use, so that taking scenarios from it copies little."""
    return result[[name for name in _TOTALS if name in result]]


def baseline_of(result: xr.Dataset, params: Parameters) -> str:
    """The scenario that maps compare the others with: the first that changes nothing, or else the first."""
    names, known = result.scenario.values.tolist(), scenarios_of(plan_of(result), params)
    unchanged = (name for name in names if name in known and changes_in_words(known[name]) == NO_CHANGE)
    return str(next(unchanged, names[0]))


def _survey_totals(result: xr.Dataset, params: Parameters) -> tuple[xr.DataArray, xr.DataArray]:
    """The survey biomass of small and of large fish, for each of the LFI's species.

    Medians do not add up, so those of an ensemble's species are scaled: the large fish then sum to the
    members' median, and their share of all fish is the median LFI.
    """
    counted = result[["survey_biomass", "large_survey_biomass"]]
    counted = counted.sel(species=list(params.settings.lfi_species))
    large = central(counted.large_survey_biomass)
    small = central(counted.survey_biomass - counted.large_survey_biomass).clip(min=0)
    if "member" not in result.lfi.dims:
        return small, large
    lfi, all_large = central(result.lfi), central(counted.large_survey_biomass.sum("species"))
    total = (all_large / lfi).where(lfi > 0, central(counted.survey_biomass.sum("species")))
    # If most members have no large fish of each species, though some of any, the medians give no shares.
    large = large.where(large.sum("species") > 0, counted.large_survey_biomass.mean("member"))
    small = small / small.sum("species") * (total - all_large)
    large = large / large.sum("species") * all_large
    return small.fillna(0), large.fillna(0)


class Maps:
    """The maps of a result, which `maps[scenario]` works out when they are first used.

    `geography` is that of `params`, unless `has_other_geography`. The result must hold its baseline.
    """

    def __init__(
        self, result: xr.Dataset, params: Parameters, geography: Geography, has_other_geography: bool = False
    ) -> None:
        self.result, self.params = mapped_part(result), params
        self.years: np.ndarray = result.year.values
        self.baseline = baseline_of(result, params)
        names, plan = result.scenario.values.tolist(), plan_of(result)
        self.plan = plan.with_areas(attributes=result.attrs) if plan else None
        self.scenarios = scenarios_of(self.plan, params)
        self.projected = projection_years(params, plan.end_year if plan else None)
        self._maps: dict[str, ScenarioMaps] = {}
        if self.plan and self.plan.closures and (renamed := sorted(set(names) - set(self.scenarios))):
            caution(f"{some_of(renamed)}: not in the result's scenario file, so the maps show no closure")
        if closed := [name for name in names if self.closures(name)]:
            if has_other_geography:
                raise InputError(
                    f"the closures of {some_of(closed)} were run with the set's own outline and shares, so "
                    "no others can map them; put yours in the set's folder, and run the scenarios again"
                )
            if "processes" in result.attrs:
                caution("the maps' totals include your processes, but the pattern around closures does not")
            geography = geography._replace(shares=geography.shares or even_shares(geography.cells, params))
        self.geography = geography

    def __getitem__(self, scenario: str) -> "ScenarioMaps":
        if scenario not in self._maps:
            self._maps[scenario] = ScenarioMaps(self, scenario)
        return self._maps[scenario]

    def closures(self, scenario: str) -> tuple[Closure, ...]:
        """A scenario's closures, with their shapes."""
        return self.scenarios[scenario].closures if scenario in self.scenarios else ()

    def start_year(self, scenario: str) -> int:
        """The first year of a scenario's closures."""
        return start_year_of(self.scenarios[scenario], self.projected)

    def closures_in(self, scenario: str, year: int, metier: str = "") -> list[Closure]:
        """Those of a scenario's closures that are in force in a year, for one métier or for any."""
        return [
            each
            for each in self.closures(scenario)
            if year >= self.start_year(scenario) and (not (metier and each.metiers) or metier in each.metiers)
        ]

    @cached_property
    def usual(self) -> Distribution:
        """The distribution of all scenarios that have no closure."""
        return usual_distribution(self.geography, self.params, self.years)

    @property
    def has_fleets(self) -> np.ndarray:
        """By year, whether fishing is mapped. Today's shares of effort are no record of the past."""
        return self.years >= self.params.settings.reference_year

    @cached_property
    def _owners(self) -> tuple[dict[str, str], dict[str, str]]:
        return layer_names(self.params.species_names), layer_names(self.params.metier_names)

    def name_of(self, field: Field) -> str:
        """A field's name in files, such as `effort_beam_trawl`."""
        species, metiers = self._owners
        owners = species if field.quantity == "biomass" else metiers
        return f"{field.quantity}_{owners[field.owner]}" if field.owner else field.quantity

    def note(self, field: Field) -> str:
        """What a reader must know of a field beside the caveat; mostly nothing."""
        if field.quantity == "biomass":
            shares = self.geography.shares
            is_even = bool(shares and field.owner in shares.evenly_spread)
            return "This species has no shares, and is spread evenly." * is_even
        if field.quantity not in (*FLEET_QUANTITIES, "catch"):
            return ""
        metiers = [field.owner] if field.owner else self.params.metier_names or ["the fishery"]
        unknown = [name.replace("_", " ") for name in metiers if name not in self.geography.effort]
        evenly = f"The set has no map of effort for {some_of(unknown, 6)}, so it is spread evenly. "
        return (evenly * bool(unknown) + value_note(self.result) * (field.quantity == "value")).strip()


class ScenarioMaps:
    """The fields of one scenario. Those of an ensemble are made from its members' medians."""

    def __init__(self, maps: Maps, name: str) -> None:
        self._maps, self._params, self.name = maps, maps.params, name
        self._totals = maps.result.sel(scenario=name, drop=True)

    @cached_property
    def _distribution(self) -> Distribution:
        maps = self._maps
        if not (maps.plan and maps.closures(self.name)):
            return maps.usual
        return distribution(
            maps.scenarios[self.name], self._params, maps.projected, maps.years, maps.plan.seed
        )

    def _array(self, totals: xr.DataArray) -> np.ndarray:
        """Central values by (year, species, métier) in the set's order, with 0 for any that are left out."""
        names = {"species": self._params.species_names, "metier": self._params.metier_names}
        names = {dim: each for dim, each in names.items() if dim in totals.dims}
        ordered = central(totals).reindex({dim: list(each) for dim, each in names.items()}, fill_value=0)
        return ordered.transpose("year", *names).values

    def _fish(self, small: np.ndarray, large: np.ndarray) -> np.ndarray:
        """By (year, small or large fish, species, lat, lon), and NaN where there are no shares."""
        shares = self._maps.geography.shares
        spread = self._distribution.fish(np.stack([small, large], axis=1))
        return np.where(shares.known if shares else True, spread, np.nan)

    @cached_property
    def _large_share(self) -> np.ndarray:
        """The share of each species' survey biomass that is large fish. Its stock and catch are split so."""
        surveyed = self._totals.survey_biomass
        return self._array((self._totals.large_survey_biomass / surveyed.where(surveyed > 0)).fillna(0))

    @cached_property
    def survey(self) -> Fields:
        """The LFI, and the two biomasses of which it is the ratio."""
        by_size = self._fish(*map(self._array, _survey_totals(self._totals, self._params))).sum(axis=2)
        large, total = by_size[:, 1], by_size.sum(axis=1)
        lfi = large / np.where(total > 0, total, np.nan)
        return {Field(LFI): lfi, Field("survey_biomass"): total, Field(LARGE_FISH): large}

    def biomass(self) -> Fields:
        """Each species' stock biomass."""
        biomass, large = self._array(self._totals.biomass), self._large_share
        spread = self._fish(biomass * (1 - large), biomass * large).sum(axis=1)
        return {Field("biomass", name): spread[:, at] for at, name in enumerate(self._params.species_names)}

    def _effort(self) -> np.ndarray | None:
        """By (year, métier). A mix, or a result of an earlier release, has it only in its scenario."""
        if "effort" in self._totals and "year" in self._totals.effort.dims:
            return self._array(self._totals.effort)
        scenario, projected = self._maps.scenarios.get(self.name), self._maps.projected
        if scenario is None or has_quotas(scenario) or not self._params.metier_names:
            return None
        changes = changes_of(scenario, self._params, projected)
        effort = np.ones((len(self._maps.years), len(self._params.metier_names)))
        for row, year in zip(effort, self._maps.years.tolist(), strict=True):
            if year in projected:
                row *= changes.in_year(changes.effort, year) * changes.in_year(changes.all_fishing, year)
            if changes.closures and year >= changes.closures.start_year:
                row *= changes.closures.effort_kept[:-1]
        return effort

    def _caught(self, quantity: str) -> np.ndarray:
        """Catch, landings or value by (year, métier, lat, lon). The last métier has what no other takes."""
        totals, count = self._totals, len(self._params.metier_names)
        amounts = np.zeros((*self._large_share.shape, count + 1))
        by_metier = totals.get(f"{quantity}_by_metier")
        if by_metier is not None:
            own = self._array(by_metier)
            # The medians of an ensemble's species are scaled to the median of their sum.
            sums = own.sum(axis=1)
            scale = self._array(by_metier.sum("species")) / np.where(sums > 0, sums, 1)
            amounts[..., :-1] = own * scale[:, np.newaxis]
        if quantity in totals:
            rest = totals[quantity] - (0 if by_metier is None else by_metier.sum("metier"))
            amounts[..., -1] = self._array(rest.where(rest > 1e-9 * totals[quantity], 0))
        return self._distribution.catch(amounts, self._large_share)

    def _by_metier(self, quantity: str, values: np.ndarray) -> Fields:
        return {Field(quantity, name): values[:, at] for at, name in enumerate(self._params.metier_names)}

    @cached_property
    def fleets(self) -> Fields:
        """Effort, catch, landings and value, as far as the result has them. Earlier years are NaN."""
        totals = self._totals
        fields: Fields = {}
        if (effort := self._effort()) is not None:
            fields |= self._by_metier("effort", self._distribution.effort(effort))
        if "catch" in totals:
            fields[Field("catch")] = self._caught("catch").sum(axis=1)
        landings = self._caught("landings")
        fields[Field("landings")] = landings.sum(axis=1)
        if "landings_by_metier" in totals:
            fields |= self._by_metier("landings", landings)
        if (whole := metier_value(totals)) is not None:
            of_other_species = self._array(whole) - self._array(totals.value_by_metier.sum("species"))
            value = self._caught("value")[:, :-1] + self._distribution.effort(of_other_species)
            fields |= {Field("value"): value.sum(axis=1), **self._by_metier("value", value)}
        mapped = self._maps.has_fleets[:, np.newaxis, np.newaxis]
        return {field: np.where(mapped, values, np.nan) for field, values in fields.items()}

    def closed(self) -> Fields:
        """The share of each rectangle that is closed to any métier, and to each. Empty with no closure."""
        if not self._maps.closures(self.name):
            return {}
        shares = self._distribution.closed_share()
        return {Field("closed"): shares[:, -1], **self._by_metier("closed", shares)}

    @property
    def effects(self) -> Fields:
        """The fields that show where a policy acts: large fish, and the fleets."""
        return {Field(LARGE_FISH): self.survey[Field(LARGE_FISH)], **self.fleets}
