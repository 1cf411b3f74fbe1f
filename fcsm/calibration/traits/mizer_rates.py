"""The growth, mortality and prey preference in the state of a saved mizer model, by mizer's equations."""

from typing import Any, NamedTuple

import numpy as np

from fcsm.io.r_files import RArray

_NEEDED = "initial_n initial_n_pp w w_full dw_full search_vol intake_max metab psi mu_b interaction"


class Rates(NamedTuple):
    """By species and size."""

    growth: np.ndarray  # g a year
    natural_mortality: np.ndarray  # a year


def _size_of(slot: Any) -> int:
    return slot.values.size if isinstance(slot, RArray) else len(slot or ())


def _kernel(model: dict[str, Any], name: str) -> np.ndarray | None:
    """A Fourier transform of the predation kernel, if the model uses those as mizer 2 and 3 do."""
    if "maturity" not in model or name not in model or _size_of(model.get("pred_kernel")) > 1:
        return None
    return model[name].values if model[name].values.shape[1] == _size_of(model["w_full"]) else None


def added_processes(model: dict[str, Any]) -> list[str]:
    """The names of the model's extensions, added components and replaced rate functions."""
    extensions = model.get("extensions") or {}
    names = list(extensions.labels[0] or extensions.values if isinstance(extensions, RArray) else extensions)
    for slot in ("other_dynamics", "other_encounter", "other_mort"):
        names += model.get(slot) or ()
    for rate, function in (model.get("rates_funcs") or {}).items():
        if rate != "RDD" and function.values[0] != f"mizer{rate}":
            names.append(function.values[0])
    return list(dict.fromkeys(names))


def rates_in(model: dict[str, Any]) -> Rates | None:
    """The rates in the initial state, or None if the model does not follow mizer's standard equations."""
    encounter_kernel, predation_kernel = (_kernel(model, f"ft_pred_kernel_{end}") for end in "ep")
    is_complete = all(name in model for name in _NEEDED.split())
    if encounter_kernel is None or predation_kernel is None or not is_complete or added_processes(model):
        return None
    slot = {name: value.values for name, value in model.items() if isinstance(value, RArray)}
    species, numbers, interaction = model["species_params"], slot["initial_n"], slot["interaction"]
    fish = slice(-len(slot["w"]), None)  # their sizes are the last of the resource's

    def convolved(kernel: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.fft.ifft(kernel * np.fft.fft(values)).real.clip(min=0)

    appetite = species.get("interaction_resource", species.get("interaction_p", np.ones(len(species))))
    prey = np.outer(appetite, slot["initial_n_pp"])
    prey[:, fish] += interaction @ numbers
    found = convolved(encounter_kernel, prey * slot["w_full"] * slot["dw_full"])[:, fish]
    encounter = slot["search_vol"] * found + slot.get("ext_encounter", 0)
    hunger = 1 - encounter / (encounter + slot["intake_max"] + 1e-300)
    energy = species["alpha"].to_numpy(float)[:, np.newaxis] * hunger * encounter - slot["metab"]

    searching = np.zeros_like(prey)
    searching[:, fish] = hunger * slot["search_vol"] * numbers * slot["dw"]
    predation = interaction.T @ (convolved(predation_kernel, searching) * slot.get("ft_mask", 1))[:, fish]
    return Rates(energy.clip(min=0) * (1 - slot["psi"]), predation + slot["mu_b"])


def lognormal_preference(model: dict[str, Any], index: int) -> tuple[float, float] | None:
    """The beta and sigma of the log-normal kernel that has the mean and spread of this species' kernel."""
    if (kernel := _kernel(model, "ft_pred_kernel_e")) is None:
        return None
    preference = np.fft.ifft(kernel[index]).real.clip(min=0)
    log_ratio = np.log(model["w_full"].values / model["w_full"].values[0])
    if not preference.sum() > 0:
        return None
    mean = np.average(log_ratio, weights=preference)
    return float(np.exp(mean)), float(np.sqrt(np.average((log_ratio - mean) ** 2, weights=preference)))
