"""The selection curves of mizer and LeMaRns, as functions of length."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import expit

from fcsm.community.parameters import classes
from fcsm.community.parameters.organisms import Species
from fcsm.core.errors import InputError
from fcsm.core.names import unknown

# The numbers that each form of curve needs. The last two forms are LeMaRns's.
_FORMS = {
    "knife_edge": (),
    "knife_edge_length": ("knife_edge_length",),
    "sigmoid_length": ("l50", "l25"),
    "double_sigmoid_length": ("l50", "l25", "l50_right", "l25_right"),
    "sigmoid_weight": ("sigmoidal_weight", "sigmoidal_sigma"),
    "logistic": ("l50", "eta"),
    "log_gaussian": ("lmu", "lsigma"),
}
CURVE_NUMBERS = ("knife_edge_size", *dict.fromkeys(name for names in _FORMS.values() for name in names))
_SAVED = "saved"  # the form of a curve that is known only by its values
_SAME_SELECTION = 0.01


@dataclass(frozen=True)
class Gear:
    """How one gear fishes one species. `form` is mizer's sel_func, and `numbers` are named as in mizer."""

    name: str
    place: str
    form: str
    numbers: dict[str, float]
    # The lengths of a saved model, and its selection at them.
    saved: tuple[np.ndarray, np.ndarray] | None = field(default=None, compare=False)

    @property
    def f(self) -> float | None:
        """F at a selection of 1, or None if neither catchability nor effort is given."""
        if self.numbers.keys().isdisjoint(("catchability", "effort")):
            return None
        return self.numbers.get("catchability", 1) * self.numbers.get("effort", 1)


def checked(gear: Gear, species: Species) -> Gear:
    """The gear with its form filled in and checked. A saved curve is kept unless the formula gives it too."""
    if gear.saved is None:
        return _with_form(gear)
    lengths, saved = gear.saved
    try:
        formula = _with_form(gear)
        # A size that is just at a knife edge must not fall below it by rounding.
        if np.abs(selection_at(formula, species, lengths * (1 + 1e-5)) - saved).max() < _SAME_SELECTION:
            return formula
    except InputError:
        pass  # The formula is the user's own, or its numbers are missing.
    return replace(gear, form=_SAVED)


def _with_form(gear: Gear) -> Gear:
    numbers = gear.numbers
    guess = "logistic" if "eta" in numbers else "sigmoid_length" if "l25" in numbers else "knife_edge"
    form = gear.form or guess
    if form not in _FORMS:
        raise InputError(f"{gear.place}: {unknown('sel_func', form, _FORMS)}")
    if lacking := [name for name in _FORMS[form] if not 0 < numbers.get(name, 0) < np.inf]:
        raise InputError(f"{gear.place}: {form} needs a number above 0 for {' and '.join(lacking)}")
    for low, high in (("l25", "l50"), ("l50_right", "l25_right")):
        if low in _FORMS[form] and numbers[low] >= numbers[high]:
            raise InputError(f"{gear.place}: {low} should be below {high}")
    return replace(gear, form=form)


def knife_edge(gear: Gear, species: Species) -> float | None:
    """The length in cm from which a knife edge selects, or None if the curve is smooth."""
    numbers = gear.numbers
    if gear.form == "knife_edge" and "knife_edge_size" in numbers:
        return _length_at(species, numbers["knife_edge_size"])
    if gear.form.startswith("knife_edge"):
        return numbers.get("knife_edge_length", numbers.get("l50", species.maturity_length))
    return None


def _length_at(species: Species, weight: float) -> float:
    return (weight / species.weight_coefficient) ** (1 / species.weight_exponent)


def selection_at(gear: Gear, species: Species, lengths: np.ndarray) -> np.ndarray:
    """The selection of a `checked` gear at these lengths, in cm."""
    numbers = gear.numbers
    if gear.form == _SAVED and gear.saved:
        return np.interp(lengths, *gear.saved)
    if (edge := knife_edge(gear, species)) is not None:
        return 1.0 * (lengths >= edge)
    if gear.form == "sigmoid_weight":
        weights = classes.weight_at(species, lengths)
        return expit(numbers["sigmoidal_sigma"] * np.log(weights / numbers["sigmoidal_weight"]))
    if gear.form == "log_gaussian":  # a log-normal density, scaled to 1 at its mode
        mode = numbers["lmu"] * np.exp(-(numbers["lsigma"] ** 2))
        return np.exp(-((np.log(lengths / mode) / numbers["lsigma"]) ** 2) / 2)
    return logistic_selection(logistic_columns(gear, species), lengths)


def logistic_columns(gear: Gear, species: Species) -> dict[str, float]:
    """The columns of gears.csv that give the gear's curve, or the nearest that they can give."""
    numbers = gear.numbers
    if (edge := knife_edge(gear, species)) is not None:
        return {"l50_cm": max(edge, species.settlement_length)}
    if gear.form == "logistic":
        return {"l50_cm": numbers["l50"], "range_cm": np.log(9) / numbers["eta"]}
    if gear.form.endswith("sigmoid_length"):
        columns = {"l50_cm": numbers["l50"], "range_cm": 2 * (numbers["l50"] - numbers["l25"])}
        if gear.form == "double_sigmoid_length":
            upper = numbers["l50_right"]
            columns |= {"upper_l50_cm": upper, "upper_range_cm": 2 * (numbers["l25_right"] - upper)}
        return columns
    # Any other curve is replaced by the logistic one whose rising limb has the same quartiles.
    lengths = np.geomspace(species.settlement_length / 2, 2 * species.asymptotic_length, 2000)
    limb = np.maximum.accumulate(selection_at(gear, species, lengths))
    low, half, high = np.interp([0.25, 0.5, 0.75], limb, lengths).tolist()
    return {"l50_cm": half, "range_cm": high - low}


def logistic_selection(columns: dict[str, float], lengths: np.ndarray) -> np.ndarray:
    """The selection at these lengths that `logistic_columns` stand for."""

    def limb(name: str) -> np.ndarray:
        half, width = columns[f"{name}l50_cm"], columns.get(f"{name}range_cm")
        return expit(np.log(9) * (lengths - half) / width) if width else 1.0 * (lengths >= half)

    return limb("") * (1 - limb("upper_") if "upper_l50_cm" in columns else 1)
