"""The rules that fill in a species from its traits. Each value's note names its rule and source."""

from math import ceil, exp, log, log10
from typing import Any

from fcsm.calibration.traits.trait_table import GIVEN, Traits
from fcsm.community.equations.early_life import LARVAL_CLASSES
from fcsm.community.equations.growth import DAYS_PER_YEAR
from fcsm.community.parameters.estimates import rounded
from fcsm.community.parameters.organisms import DEFAULT, Species
from fcsm.community.parameters.parameter_set import UNSOLVED
from fcsm.community.parameters.plausibility import SAVED_SIZE
from fcsm.community.results.diagnostics import FULL_GROWN
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.progress import notice
from fcsm.core.validation import FieldError, listed_faults

LEAST_BACKGROUND = 0.25  # the smallest share of natural mortality that is not modelled predation
_FASTEST_GROWTH = 9.0  # k, a year
LARGEST_HATCHLING = 0.8  # as a share of the length at maturity
_PAPER = "as in Speirs et al. (2016)"
_LARGE_YOUNG_G = 0.1  # young that are heavier than this are treated as pups, not as larvae
_SHORTEST_LARVAL_DAYS, _LARVAL_DAYS_WITH_T0, _LONGEST_LARVAL_DAYS = 30, 90, 180
_CLASS_SPACING, _MOST_CLASSES = 0.03, 200
_MOST_FECUNDITY = 20_000
_DAUGHTERS = 5
_PERFORMANCE = 0.5, 4.9  # the range of the growth performance index, log10(k L_inf²), among fish


class _Draft:
    """A species' values so far. A value that the table gives is never replaced by a rule."""

    def __init__(self, traits: Traits) -> None:
        self.traits, self.given = traits, traits.numbers
        known = Species.units().keys() - {"target_ssb", "target_biomass"}
        self.values = {name: value for name, value in self.given.items() if name in known}
        self.notes = {name: traits.notes.get(name, GIVEN) for name in self.values}
        self.values |= {name: rounded(self.values[name], 6) for name in known & traits.notes.keys()}

    def default(self, name: str, value: float, rule: str) -> float:
        """The parameter's value, which is set by this rule if it has none yet."""
        return self._fill(name, value, DEFAULT + rule)

    def derive(self, name: str, value: float, trait: str) -> float:
        """The parameter's value, which is set from this trait if it has none yet."""
        return self._fill(name, value, self.traits.note(trait))

    def _fill(self, name: str, value: float, note: str) -> float:
        if name not in self.values:
            self.values[name], self.notes[name] = rounded(value, 6), note
        return self.values[name]

    def length(self, weight: float) -> float:
        """In cm, for a weight in g."""
        return (weight / self.values["weight_coefficient"]) ** (1 / self.values["weight_exponent"])

    def weight(self, length: float) -> float:
        """In g, for a length in cm."""
        return self.values["weight_coefficient"] * length ** self.values["weight_exponent"]

    @property
    def is_saved(self) -> bool:
        """Whether it comes from a saved model, whose units need no check."""
        return self.notes.get("asymptotic_length") == SAVED_SIZE

    @property
    def has_pups(self) -> bool:
        """Whether its young are few and large."""
        return has_pups(
            *(self.values[name] for name in ("weight_coefficient", "weight_exponent", "hatchling_length"))
        )

    @property
    def maturity_age(self) -> float:
        """In years, on the growth curve."""
        largest, values = self.values["asymptotic_length"], self.values
        return (
            log((largest - values["hatchling_length"]) / (largest - values["maturity_length"]))
            / values["growth_rate"]
        )

    def from_weight(self, name: str, trait: str) -> None:
        """Set a length from a weight, unless the length is given too."""
        if trait not in self.given:
            return
        length = self.length(self.given[trait])
        stated = self.derive(name, length, trait)
        if abs(log(stated / length)) > 0.1:
            caution(
                f"{self.traits.where(trait)}: with a and b it gives {length:.3g} cm, against {stated:.3g} "
                f"under '{self.traits.headings[name]}'; {self.values[name]:.3g} cm is used"
            )

    def refuse(self, cause: str, *traits: str) -> InputError:
        """An error that names the first of these traits that the table gives."""
        return InputError(f"{self.traits.where(next((t for t in traits if t in self.given), ''))}: {cause}")


def has_pups(coefficient: float, exponent: float, hatchling_length: float) -> bool:
    """Whether its young are few and large, as a shark's are."""
    return coefficient * hatchling_length**exponent > _LARGE_YOUNG_G


def _natural_mortality(draft: _Draft) -> float:
    """The adults' yearly M. All of it is background mortality until predation is subtracted."""
    values = draft.values
    mortality = 4.118 * values["growth_rate"] ** 0.73 * values["asymptotic_length"] ** -0.33
    rule = "4.118 k^0.73 L_inf^-0.33, Then et al. 2015"
    if draft.has_pups and 1.65 / draft.maturity_age < mortality:
        mortality, rule = 1.65 / draft.maturity_age, "1.65 / age at maturity, Jensen 1996"
    if "natural_mortality" in draft.given:
        mortality, rule = draft.given["natural_mortality"], draft.traits.notes.get("natural_mortality", GIVEN)
    note = f"an M of {mortality:.3g} a year ({rule}), less predation"
    draft.default("settled_mortality", mortality / DAYS_PER_YEAR, note)
    return mortality


def species_from(traits: Traits) -> tuple[Species, float]:
    """The species, as yet with no predators and no other food, and its adults' natural mortality a year."""
    draft = _Draft(traits)
    try:
        _sizes(draft)
        _growth(draft)
        values, mortality = draft.values, _natural_mortality(draft)
        _early_life(draft, mortality)
        _classes(draft, mortality)
        _feeding(draft)
    except (OverflowError, ZeroDivisionError):
        raise draft.refuse("its numbers give no possible fish; check their units") from None
    sources = [
        {"parameter": name, "origin": "assumed" if note.startswith(DEFAULT) else "printed", "note": note}
        for name, note in draft.notes.items()
    ]
    whole: dict[str, Any] = {"name": traits.name, **values, **UNSOLVED, "sources": sources}
    try:
        return Species.parse(whole), mortality
    except FieldError as error:
        faults = [
            f"{traits.where(str(path[0]) if path else '')}: {FieldError(cause, path)}"
            for cause, path in error.faults
        ]
        raise InputError(listed_faults(faults)) from None


def _sizes(draft: _Draft) -> None:
    """The length-weight relation, and the lengths at hatching and at full size."""
    given, values = draft.given, draft.values
    exponent = draft.default("weight_exponent", 3, "the cube law")
    if not 1 <= exponent <= 6:
        raise draft.refuse(f"should be near 3, but is {exponent:g}; are a and b swapped?", "weight_exponent")
    if "asymptotic_length" in given and "asymptotic_weight" in given:
        implied = given["asymptotic_weight"] / given["asymptotic_length"] ** exponent
        draft.derive("weight_coefficient", implied, "asymptotic_weight")
    draft.default("weight_coefficient", 0.01 * 30 ** (3 - exponent), "270 g at 30 cm")
    draft.from_weight("asymptotic_length", "asymptotic_weight")
    for trait, share in (("growth_end_length", 1), ("largest_length", 1), ("max_length", 0.95)):
        if trait in given:
            draft.derive("asymptotic_length", given[trait] / share, trait)
    draft.from_weight("maturity_length", "maturity_weight")
    draft.from_weight("hatchling_length", "hatchling_weight")
    largest, maturity = values["asymptotic_length"], values.get("maturity_length", 0)
    if maturity >= largest:
        cause = f"maturity at {maturity:.4g} cm is not below the asymptotic length, {largest:.4g} cm"
        raise draft.refuse(f"{cause}; check both and their units", "maturity_length", "maturity_weight")
    egg = min(max(1e-4 * draft.weight(maturity or largest / 2), 1e-4), 1e-3)
    hatchling = draft.default("hatchling_length", draft.length(egg), "1 mg, as in mizer; less for tiny fish")
    if hatchling >= LARGEST_HATCHLING * (maturity or largest / 2):
        cause = f"it would hatch at {hatchling:.3g} cm, and mature at {maturity or largest / 2:.3g} cm"
        blamed = "hatchling_length", "hatchling_weight", "maturity_length", "maturity_weight"
        raise draft.refuse(f"{cause}; lengths are in cm, and weight in g is a × cm^b", *blamed)


def _growth(draft: _Draft) -> None:
    """The growth rate, and the mean and spread of the length at maturity."""
    given, values = draft.given, draft.values
    largest = values["asymptotic_length"]
    # The curve passes through this age and length.
    start, first = (given["t0"], 0.0) if "t0" in given else (0.0, values["hatchling_length"])
    age = given.get("maturity_age")
    if age is not None and age <= start:
        raise draft.refuse(f"should be above t0, {start:g}", "maturity_age")
    if age and "growth_rate" in given:
        reached = largest - (largest - first) * exp(-given["growth_rate"] * (age - start))
        draft.derive("maturity_length", min(reached, 0.95 * largest), "maturity_age")
    maturity = draft.default(
        "maturity_length", 0.72 * largest**0.93, "0.72 L_inf^0.93 (Gislason et al. 2008)"
    )
    if maturity >= largest:
        raise draft.refuse(
            f"the asymptotic length is only {largest:.3g} cm; check its unit", "asymptotic_length"
        )
    span = log((largest - first) / (largest - maturity))
    if age:
        draft.derive("growth_rate", span / (age - start), "maturity_age")
    rate = draft.default("growth_rate", 3.15 * largest**-0.64, "3.15 L_inf^-0.64 (Gislason et al. 2008)")
    if rate > _FASTEST_GROWTH and not draft.is_saved:
        raise draft.refuse(
            f"k is {rate:.3g} a year, faster than any fish grows; check its unit",
            "growth_rate",
            "maturity_age",
        )
    if not draft.is_saved and not _PERFORMANCE[0] < log10(rate * largest**2) < _PERFORMANCE[1]:
        caution(
            f"{draft.traits.where('asymptotic_length')}: no known fish grows to {largest:.4g} cm with a k of "
            f"{rate:.3g} a year; are the lengths in {'mm' if largest > 100 else 'metres'}?"
        )
    for trait, length in (("maturity_l25", float), ("maturity_w25", draft.length)):
        if trait in given and length(given[trait]) < maturity:
            draft.derive("maturity_sd", min((maturity - length(given[trait])) / 0.6745, maturity / 2), trait)
    draft.default("maturity_sd", 0.1 * maturity, "a tenth of the length at maturity")
    is_slow = largest > 80 and rate < 0.15 and maturity > 0.6 * largest
    if is_slow and not draft.is_saved and draft.notes["hatchling_length"].startswith(DEFAULT):
        notice(
            f"{draft.traits.name} grows like a shark, but is given a bony fish's many eggs; if it "
            "has a few large young, give its birth_length_cm"
        )


def _early_life(draft: _Draft, mortality: float) -> None:
    """Settlement, spawning, eggs and density dependence."""
    values = draft.values
    largest, rate, hatchling = (
        values[name] for name in ("asymptotic_length", "growth_rate", "hatchling_length")
    )
    latest = 0.9 * values["maturity_length"]

    def after(days: float) -> float:
        return largest - (largest - hatchling) * exp(-rate * days / DAYS_PER_YEAR)

    usual = min(5, values["maturity_length"] / 3, after(_LONGEST_LARVAL_DAYS))
    settlement = min(max(usual, after(_SHORTEST_LARVAL_DAYS)), latest)
    if (t0 := draft.given.get("t0")) is not None:
        days = _SHORTEST_LARVAL_DAYS if draft.has_pups else _LARVAL_DAYS_WITH_T0
        on_curve = largest * (1 - exp(min(-rate * (days / DAYS_PER_YEAR - t0), 0)))
        settlement = draft.derive("settlement_length", min(max(settlement, on_curve), latest), "t0")
        age = t0 - log(max(1 - settlement / largest, 1e-9)) / rate
        late = draft.derive("larval_duration", max(age * DAYS_PER_YEAR, days), "t0") / DAYS_PER_YEAR - age
        if abs(late) > 1:
            caution(
                f"{draft.traits.where('t0')}: the curve is past settlement at birth, which no fish can "
                f"follow; it reaches each length {late:.2g} years later than the curve says"
            )
    draft.default("settlement_length", settlement, "5 cm or a third of maturity, at 30 to 180 days")
    draft.default("spawning_start", 0, "all year, as in mizer")
    draft.default("spawning_end", DAYS_PER_YEAR, "all year, as in mizer")
    maturity = values["maturity_length"]
    if "pups" in draft.given:
        if not draft.has_pups:
            raise draft.refuse("needs the size of the young too; give birth_length_cm", "pups")
        draft.derive("fecundity", draft.given["pups"] / draft.weight((2 * maturity + largest) / 3), "pups")
    if draft.has_pups:
        draft.default("egg_duration", 1, "pups are born")
        draft.default("egg_mortality", 0, "pups are born")
        daughters = exp(-mortality * draft.maturity_age) * draft.weight(maturity) / mortality / 2
        draft.default(
            "fecundity",
            min(_DAUGHTERS / daughters, _MOST_FECUNDITY),
            f"{_DAUGHTERS} daughters in an unfished life",
        )
        draft.default("reproduction_level", 0.5, "density dependence is weaker for pups than for larvae")
    draft.default("egg_duration", 10, "near the North Sea's")
    draft.default("egg_mortality", 0.06, "near the North Sea's")
    fecundity = min(mortality / 1.79 / draft.weight(hatchling), _MOST_FECUNDITY)
    draft.default("fecundity", fecundity, "a year's eggs weigh M / 1.79 of the mother (Gunderson 1997)")
    draft.default("reproduction_level", 0.85, "settlers are 85% of their maximum")
    draft.default("settled_crowding", 0, "density dependence acts before settlement")


def _classes(draft: _Draft, mortality: float) -> None:
    """The length classes, and a survey catchability that counts every settled fish."""
    values = draft.values
    largest, settlement = values["asymptotic_length"], values["settlement_length"]
    # max_length is so near L_inf that few fish reach the last class, even with no fishing and half the M.
    gap = min(
        0.9 * (1 - FULL_GROWN) if draft.is_saved else 0.05,
        max(0.1 ** (2 * values["growth_rate"] / mortality), 1e-4),
        (1 - values["maturity_length"] / largest) / 3,
    )
    longest = draft.default("max_length", (1 - gap) * largest, "0.95 L_inf, or more if many fish get there")
    span = log((largest - settlement) / (largest - longest)) if settlement < longest < largest else 1
    count = min(ceil(span / max(_CLASS_SPACING, values["growth_rate"] / 100)), _MOST_CLASSES)
    draft.default("class_count", LARVAL_CLASSES + max(count, 20), "each 3% of the growth that is left")
    unweighted = "no survey, so every settled fish counts"
    if "catchability_length" not in values:
        draft.default("catchability_spread", 0.01, unweighted)
    draft.default("catchability", 1, unweighted)
    draft.default("catchability_length", max(0.9 * settlement, min(1.0, 0.021 * longest)), unweighted)


def _feeding(draft: _Draft) -> None:
    """mizer's log-normal preference becomes a beta curve with the same peak, and the same curvature there."""
    given = draft.given
    draft.default("assimilation_efficiency", 0.6, _PAPER)
    draft.default("metabolic_cost", 0.001, _PAPER)
    if given.get("beta", 2) <= 1:
        raise draft.refuse("is the predator's weight over its prey's, and should be above 1", "beta")

    def fill(name: str, value: float, trait: str, rule: str) -> float:
        return draft.derive(name, value, trait) if trait in given else draft.default(name, value, rule)

    peak = min(given.get("beta", 100) ** (-1 / 3), 0.6, 0.8 * given.get("max_prey_ratio", 1))
    peak = fill("preferred_prey_ratio", peak, "beta", "a hundredth of its weight")
    width, rule = given.get("sigma", 1.5) / 3, "an sd of 1.5 in log weight"
    low = fill("min_prey_ratio", peak * exp(-2.5 * width), "sigma", rule)
    high = fill("max_prey_ratio", min(peak * exp(2.5 * width), max(0.8, (1 + peak) / 2)), "sigma", rule)
    curvature = (1 / (peak - low) + 1 / (high - peak)) / (high - peak) if low < peak < high else 1
    fill("preference_sharpness", min(1 + 1 / (curvature * (width * peak) ** 2), 1000), "sigma", rule)
