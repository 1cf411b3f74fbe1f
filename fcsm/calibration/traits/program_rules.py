"""The rules of precedence and the defaults of mizer and LeMaRns, for tables that were written for them.

mizer's are those of version 3.2: see `given_species_params`, `get_h_default` and `get_ks_default` there.
"""

from collections import defaultdict
from math import log, sqrt

from fcsm.calibration.traits.trait_columns import MIZER_FEEDING
from fcsm.calibration.traits.trait_rules import LARGEST_HATCHLING
from fcsm.calibration.traits.trait_table import Traits
from fcsm.community.parameters.organisms import DEFAULT
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.progress import notice

# The traits that can give each size, in order of precedence.
_SIZES = {
    "asymptotic_length": (
        *("asymptotic_weight", "asymptotic_length", "growth_end_weight", "growth_end_length"),
        *("largest_weight", "largest_length"),
    ),
    "maturity_length": ("maturity_weight", "maturity_length"),
    "hatchling_length": ("hatchling_weight", "hatchling_length"),
    "maturity_l25": ("maturity_w25", "maturity_l25"),
}
_WEIGHTS = ("_weight", "_w25")
_GROWTH = ("h", "maturity_age", "growth_rate")  # in order of precedence
_DEFAULT_H, _DEFAULT_HATCHLING_G = 30.0, 0.001
_AGE_FACTOR = 1.5  # between two ages at maturity that count as very different
_LARGEST_DISAGREEMENT = 0.1  # between a length and the one that its weight gives, as a share

# The species of which each remark is true, by remark.
Remarks = defaultdict[str, list[str]]


def apply_program_rules(table: list[Traits], source: str) -> None:
    """Choose among each species' traits, and add defaults, as the table's own program would."""
    doubts: Remarks = defaultdict(list)
    unused: Remarks = defaultdict(list)
    for traits in table:
        if traits.program == "LeMaRns":
            # Its preference has a mean of -2.25 and a variance of 0.5, in log10 of the ratio of weights.
            _default(traits, "beta", 10**2.25, "LeMaRns's pred_mu of -2.25")
            _default(traits, "sigma", sqrt(0.5) * log(10), "LeMaRns's pred_sigma of 0.5")
        elif traits.program == "mizer":
            try:
                _mizer_sizes(traits, doubts)
                _mizer_growth(traits, doubts, unused)
            except (OverflowError, ZeroDivisionError):
                raise InputError(f"{traits.where()}: its numbers give no possible fish; check them") from None
            _default(traits, "beta", 30, "mizer's beta of 30")
            _default(traits, "sigma", 2, "mizer's sigma of 2")
    for say, remarks in ((caution, doubts), (notice, unused)):
        for remark, names in remarks.items():
            say(f"{source}: for {some_of(names)}, {remark}")


def _default(traits: Traits, trait: str, value: float, rule: str) -> None:
    if trait not in traits.numbers:
        traits.replace(trait, value, DEFAULT + rule)


def _mizer_sizes(traits: Traits, doubts: Remarks) -> None:
    """Leave one length for each size. A weight comes before a length."""
    numbers = traits.numbers
    _default(traits, "weight_exponent", 3, "as in mizer")
    b = numbers["weight_exponent"]
    if not 1 <= b <= 6:
        return  # The general rules refuse it.
    if "weight_coefficient" not in numbers and {"asymptotic_weight", "asymptotic_length"} <= numbers.keys():
        implied = numbers["asymptotic_weight"] / numbers["asymptotic_length"] ** b
        traits.replace("weight_coefficient", implied, traits.note("asymptotic_weight"))
    _default(traits, "weight_coefficient", 0.01, "as in mizer")
    a = numbers["weight_coefficient"]

    for size, choices in _SIZES.items():
        lengths = {
            trait: (numbers.pop(trait) / a) ** (1 / b) if trait.endswith(_WEIGHTS) else numbers.pop(trait)
            for trait in choices
            if trait in numbers
        }
        if lengths:
            chosen = next(iter(lengths))
            if abs(lengths.get(size, lengths[chosen]) / lengths[chosen] - 1) > _LARGEST_DISAGREEMENT:
                weight, length = traits.headings[chosen], traits.headings[size]
                remark = f"{length} differs by over 10% from {weight}; as in mizer, the weight is used"
                doubts[remark].append(traits.name)
            traits.replace(size, lengths[chosen], traits.note(chosen))
            traits.headings[size] = traits.headings[chosen]
    if "asymptotic_length" not in numbers:
        traits.replace("asymptotic_length", numbers["max_length"] / 0.95, traits.note("max_length"))

    if numbers.get("maturity_length", 0) >= numbers["asymptotic_length"]:
        doubts["w_mat is not below w_inf; as in mizer, a quarter of w_inf is used"].append(traits.name)
        del numbers["maturity_length"]
    _default(traits, "maturity_length", numbers["asymptotic_length"] / 4 ** (1 / b), "w_inf / 4, as in mizer")
    maturity = numbers["maturity_length"]
    if numbers.get("hatchling_length", 0) >= LARGEST_HATCHLING * maturity:
        doubts["w_min is near or above w_mat, so its default is used"].append(traits.name)
        del numbers["hatchling_length"]
    hatchling = min((_DEFAULT_HATCHLING_G / a) ** (1 / b), maturity / 10 ** (1 / b))
    _default(traits, "hatchling_length", hatchling, "1 mg, as in mizer")
    if numbers.get("maturity_l25", 0) >= maturity:
        del numbers["maturity_l25"]
    _default(traits, "maturity_l25", maturity / 3 ** (0.1 / b), "mizer's w_mat25")


def _mizer_growth(traits: Traits, doubts: Remarks, unused: Remarks) -> None:
    """Leave one trait of growth: h comes before age_mat, and age_mat before k_vb."""
    numbers = traits.numbers
    if "maturity_length" not in numbers:
        return  # Its sizes will be refused.
    if numbers.keys().isdisjoint(_GROWTH):
        _default(traits, "h", _DEFAULT_H, "mizer's h of 30")
    ages = {trait: _age_at_maturity(traits, trait) for trait in _GROWTH if trait in numbers}
    chosen, *others = ages
    for trait in others:
        first, second = traits.headings[chosen], traits.headings[trait]
        remark = f"{second} is not used: as in mizer, {first} comes first"
        if 1 / _AGE_FACTOR < ages[trait] / ages[chosen] < _AGE_FACTOR:
            unused[remark].append(traits.name)
        else:
            doubts[f"{remark}. They give very different growth; remove {first} if it is wrong"].append(
                traits.name
            )
        del numbers[trait]
    if chosen != "growth_rate":
        numbers.pop("t0", None)  # It belongs to k_vb.
    if chosen == "h":
        traits.replace("maturity_age", ages["h"], traits.note("h"))
        traits.headings["maturity_age"] = traits.headings.get("h", "h")
    elif feeding := [traits.headings[each] for each in MIZER_FEEDING if each in numbers]:
        unused[f"{', '.join(feeding)} did not carry over: growth does not come from h"].append(traits.name)


def _age_at_maturity(traits: Traits, trait: str) -> float:
    """In years, from one trait of growth. From h, a fish grows at dw/dt = alpha h (f0 - fc) w^n."""
    numbers = traits.numbers
    if trait == "maturity_age":
        return numbers[trait]
    if trait == "growth_rate":
        remaining = 1 - numbers["maturity_length"] / numbers["asymptotic_length"]
        return numbers.get("t0", 0) - log(remaining) / numbers[trait]
    first, mature = (
        numbers["weight_coefficient"] * numbers[size] ** numbers["weight_exponent"]
        for size in ("hatchling_length", "maturity_length")
    )
    n, assimilated = numbers.get("n", 2 / 3), numbers.get("assimilation_efficiency", 0.6) * numbers["h"]
    feeding, critical = numbers.get("f0", 0.6), numbers.get("fc", 0.2)
    if "ks" in numbers:  # mizer uses fc only to find a default for ks.
        critical = numbers["ks"] * mature ** (numbers.get("p", n) - n) / assimilated
    if n >= 1:
        raise InputError(f"{traits.where('n')}: should be below 1, but is {n:g}")
    if feeding <= critical:
        raise InputError(
            f"{traits.where('h')}: at a feeding level of {feeding:g} it cannot grow, as metabolism takes "
            f"{critical:.2g}; check h, ks, f0 and fc, or remove h and give age_mat or k_vb"
        )
    return (mature ** (1 - n) - first ** (1 - n)) / (1 - n) / (assimilated * (feeding - critical))
