"""The species, gears, diets and state of a model that R has saved: mizer's, or LeMaRns's."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fcsm.calibration.traits import mizer_rates
from fcsm.calibration.traits.gear_curves import CURVE_NUMBERS, Gear
from fcsm.calibration.traits.input_tables import plain_name, table_among
from fcsm.calibration.traits.trait_table import NAME_HEADINGS
from fcsm.core.cautions import some_of
from fcsm.core.errors import InputError
from fcsm.io.r_files import read_r_file

# The columns of a saved species table that are read. mizer ignores its users' own columns, and so does fcsm.
_MIZER_COLUMNS = (
    "species a b w_inf w_repro_max w_max w_mat w_mat25 w_min k_vb t0 age_mat h n p f0 fc ks alpha beta sigma "
    "biomass_observed biomass_cutoff cutoff_size"
)
_GROWTH_COLUMNS = ["k_vb", "t0", "age_mat", "h", "n", "p", "f0", "fc", "ks"]
_OBSERVED_COLUMNS = ["biomass_observed", "biomass_cutoff", "cutoff_size"]
_FISHING_COLUMNS = {"gear", "sel_func", "catchability", *CURVE_NUMBERS}
_LEMARNS_SLOTS = ("species_names", "Linf", "k", "Lmat", "W_a", "W_b")
_EXTINCT = 1e-12  # as a share of the largest biomass
_FASTEST_STEADY_CHANGE = 0.25  # of a species' biomass, a year


class SavedStock(NamedTuple):
    """One species in a saved state. The arrays are by size, and biomass is in the model's own unit."""

    edges: np.ndarray  # in cm: the smallest length of each size, and the largest of the last
    biomass: np.ndarray
    mature_share: np.ndarray
    f: np.ndarray
    natural_mortality: np.ndarray | None = None  # a year; known only for a steady state of mizer 2 or 3

    def at(self, lengths: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Values by size, interpolated to these lengths."""
        return np.interp(lengths, self.edges[:-1], values)

    def share_above(self, length: np.ndarray | float) -> np.ndarray:
        """The share of its biomass that is in longer fish."""
        above = np.cumsum([0, *self.biomass[::-1]])[::-1]
        return np.interp(length, self.edges, above / above[0])


@dataclass
class SavedModel:
    """What a file of R's holds. If that is only a table of species, the other parts are empty."""

    species: pd.DataFrame
    interaction: pd.DataFrame | None = None
    gears: dict[str, list[Gear]] | None = None
    stocks: dict[str, SavedStock] = field(default_factory=dict)
    # By species, the age at maturity that the growth in the saved state gives.
    maturity_ages: dict[str, float] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def read_saved(path: Path) -> SavedModel:
    """The one model in the file, or else its one simulation, or else its one table of species."""
    objects = read_r_file(path)
    # A list that was saved whole stands for its members.
    for name, found in list(objects.items()):
        if isinstance(found, dict) and "class" not in found and not _is_model(found):
            objects |= {f"{name}${key}": member for key, member in found.items()}
    lists = {name: found for name, found in objects.items() if isinstance(found, dict)}
    models = {name: found for name, found in lists.items() if _is_model(found)}
    models = models or {
        name: each for name, each in lists.items() if "n" in each and _is_model(each.get("params"))
    }
    if len(models) > 1:
        raise InputError(
            f"{path}: holds {len(models)} models ({some_of(models, 10)}); in R, save just one with saveRDS"
        )
    if not models:
        table = table_among(objects, str(path), "mizer or LeMaRns model or table of species", NAME_HEADINGS)
        return SavedModel(table, notices=_unread_columns(table.attrs.get("unread", [])))
    (model,) = models.values()
    try:
        with np.errstate(all="ignore"):
            return _lemarns_model(model, path) if "Qs" in model else _mizer_model(model, path)
    except InputError:
        raise
    except (AttributeError, LookupError, ValueError, TypeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else "its parts do not fit together"
        raise InputError(
            f"{path}: the model cannot be read, as {cause}; in R, check it with validParams, or save its "
            "species table with write.csv"
        ) from None


def _is_model(found: Any) -> bool:
    return isinstance(found, dict) and ({"species_params", "w"} <= found.keys() or "Qs" in found)


def _unread_columns(columns: list[str]) -> list[str]:
    return [f"these columns of the species table did not carry over: {', '.join(columns)}"] * bool(columns)


def _lemarns_model(model: dict[str, Any], path: Path) -> SavedModel:
    """A LeMans_param object, which has no state and no effort."""
    species = pd.DataFrame({slot: model[slot].values for slot in _LEMARNS_SLOTS})
    names = [plain_name(name) for name in species["species_names"]]
    # A predator's suitabilities are by (its size, the prey's size, prey species).
    eats = [np.nan_to_num(each.values).any(axis=(0, 1)) for each in model["suit_M2"].values()]
    catchability, lengths = model["Qs"].values, model["mid"].values  # by (size, species, gear)
    gear_names = model["Qs"].labels[2] or [f"gear_{at + 1}" for at in range(catchability.shape[2])]
    gears = {
        name: [
            Gear(
                plain_name(gear), str(path), "", {"catchability": curve.max()}, (lengths, curve / curve.max())
            )
            for gear, curve in zip(gear_names, catchability[:, index].T, strict=True)
            if curve.any()
        ]
        for index, name in enumerate(names)
    }
    notice = (
        "its recruitment, background mortality, rations, size preference and other food did not carry over"
    )
    return SavedModel(species, pd.DataFrame(np.array(eats, float), names, names), gears, notices=[notice])


def _mizer_model(saved: dict[str, Any], path: Path) -> SavedModel:
    """A MizerParams object, or the one in a MizerSim."""
    model, doubts = _params_of(saved)
    table = model["species_params"]
    names = [plain_name(str(name)) for name in table["species"]]
    columns = [each for each in _MIZER_COLUMNS.split() if each in table]
    species = table[columns].reset_index(drop=True)
    a, b = (_column(table, name, default)[:, np.newaxis] for name, default in (("a", 0.01), ("b", 3)))
    weights, widths = model["w"].values, model["dw"].values
    edges = (np.append(weights, weights[-1] + widths[-1]) / a) ** (1 / b)
    gears, fishing = _mizer_gears(model, names, edges[:, :-1], str(path))
    added = mizer_rates.added_processes(model)
    has_other_food = bool(added) or ("ext_encounter" in model and model["ext_encounter"].values.any())
    interaction, species["interaction_resource"] = _diet_weights(model, has_other_food)
    result = SavedModel(species, pd.DataFrame(interaction, names, names), gears, doubts=doubts)
    _replace_kernels(result, model)

    numbers = model["initial_n"].values if "initial_n" in model else np.full_like(fishing, np.nan)
    biomass = numbers * weights * widths
    if np.isfinite(biomass).all() and biomass.any():
        # mizer 1 keeps no maturity curve.
        mature = (
            model["maturity"].values if "maturity" in model else weights >= table[["w_mat"]].to_numpy(float)
        )
        result.stocks = dict(zip(names, map(SavedStock, edges, biomass, 1.0 * mature, fishing), strict=True))
        _add_rates(result, model, names)
        _use_saved_biomass(result, biomass.sum(axis=1))
    else:
        result.notices.append("it holds no state, so any biomass is that of biomass_observed")
    # In a saved model, h is often a by-product of tuning, and alone it does not give the growth.
    if "h" in result.species:
        has_other_growth = result.species.reindex(columns=["age_mat", "k_vb"]).notna().any(axis=1)
        result.species["h"] = result.species["h"].mask(has_other_growth)

    used = {*result.species, *_FISHING_COLUMNS, "interaction_p"}
    if result.stocks:
        used.remove("biomass_observed")
    if result.maturity_ages:
        used -= set(_GROWTH_COLUMNS)
    unread = [each for each in table if each not in used and table[each].notna().any()]
    result.notices += _unread_columns(unread + table.attrs["unread"])
    parts = ["resource spectrum", "recruitment", "food-dependent growth", "mortality rates"]
    if added:
        parts.append(f"additions to mizer ({some_of(added, 10)})")
    result.notices.append(f"its {', '.join(parts[:-1])} and {parts[-1]} did not carry over")
    return result


def _params_of(saved: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The slots of the MizerParams, and any doubt about which state they hold."""
    if _is_model(saved):
        return saved, []
    model = saved["params"]
    if "initial_effort" in model:
        return model, [
            "the state and effort are those of the simulation's params, and its years did not carry over; "
            "for its last year, save setInitialValues(getParams(sim), sim)"
        ]
    # Before mizer 2, only the simulation has an effort.
    last = {slot: saved[name] for slot, name in (("initial_n", "n"), ("initial_effort", "effort"))}
    last = {
        slot: each._replace(values=each.values[-1], labels=each.labels[1:]) for slot, each in last.items()
    }
    return model | last, ["the state and effort are those of the simulation's last step"]


def _column(table: pd.DataFrame, name: str, default: float) -> np.ndarray:
    return table.reindex(columns=[name])[name].astype(float).fillna(default).to_numpy()


def _diet_weights(model: dict[str, Any], has_other_food: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each predator's weights on each species, and on zooplankton and benthos.

    Those two stand for mizer's resource, and for any other food that the model gives its species.
    """
    table, on_fish = model["species_params"], model["interaction"].values
    on_resource = _column(table, "interaction_p" if "interaction_p" in table else "interaction_resource", 1)
    if has_other_food:
        on_resource = np.where(on_fish.any(axis=1), np.maximum(on_resource, on_fish.max(axis=1)), 1)
    # Only their ratios matter, and some models have weights of 1e15.
    scale = np.maximum(on_fish.max(axis=1), on_resource).clip(min=1)
    return on_fish / scale[:, np.newaxis], on_resource / scale


def _mizer_gears(
    model: dict[str, Any], names: list[str], lengths: np.ndarray, source: str
) -> tuple[dict[str, list[Gear]], np.ndarray]:
    """Each species' gears, and F by (species, size), from the arrays that mizer runs with.

    The gear table may be out of date, so it only suggests a formula for each curve.
    """
    catchability, selectivity = model["catchability"].values, np.nan_to_num(model["selectivity"].values)
    gear_names = model["catchability"].labels[0] or [f"gear_{at + 1}" for at in range(len(catchability))]
    efforts: list[dict[str, float]] = [{} for _ in gear_names]
    if "initial_effort" in model:
        values, (labels,) = model["initial_effort"]
        order = (
            [labels.index(name) for name in gear_names] if labels and set(gear_names) <= set(labels) else None
        )
        efforts = [
            {"effort": each} for each in np.resize(values[order or slice(None)], len(gear_names)).tolist()
        ]
    table = model.get("gear_params", model["species_params"])
    rows = {
        (plain_name(str(row.get("species"))), str(row.get("gear"))): row for row in table.to_dict("records")
    }
    gears: dict[str, list[Gear]] = {name: [] for name in names}
    fishing = np.zeros_like(lengths)
    for at, index in zip(*np.nonzero(np.nan_to_num(catchability) * selectivity.any(axis=2)), strict=True):
        row, curve = rows.get((names[index], gear_names[at]), {}), selectivity[at, index]
        numbers = {
            key: row[key] for key in CURVE_NUMBERS if isinstance(row.get(key), float) and row[key] >= 0
        }
        numbers |= {"catchability": float(catchability[at, index]), **efforts[at]}
        form = plain_name(str(row.get("sel_func", "")))
        gears[names[index]].append(
            Gear(plain_name(gear_names[at]), source, form, numbers, (lengths[index], curve))
        )
        fishing[index] += numbers.get("effort", 1) * numbers["catchability"] * curve
    return gears, fishing


def _replace_kernels(result: SavedModel, model: dict[str, Any]) -> None:
    """Give a species whose predation kernel is not log-normal the beta and sigma that are nearest to it."""
    species, changed = result.species, []
    for index, kind in enumerate(model["species_params"].get("pred_kernel_type", ())):
        if "lognormal" not in str(kind) and (nearest := mizer_rates.lognormal_preference(model, index)):
            species.loc[index, ["beta", "sigma"]] = nearest
            changed.append(species["species"][index])
    if changed:
        result.notices.append(f"the predation kernel of {some_of(changed)} is replaced by a log-normal one")


def _add_rates(result: SavedModel, model: dict[str, Any], names: list[str]) -> None:
    """Take each age at maturity and natural mortality from the saved state, if that state is steady."""
    if (rates := mizer_rates.rates_in(model)) is None:
        result.notices.append(
            "growth is taken from age_mat, k_vb or h, as the model does not use the standard equations of "
            "mizer 2 or 3; whether its state is steady is not checked"
        )
        return
    weights, widths, moving = model["w"].values, model["dw"].values, []
    maturity = _column(model["species_params"], "w_mat", np.nan)
    for index, (name, stock) in enumerate(result.stocks.items()):
        if not stock.biomass.any():
            continue
        growth, smallest = rates.growth[index], np.flatnonzero(stock.biomass)[0]
        # The smallest size is left out of the change, as recruitment keeps it filled.
        net = (growth / weights - rates.natural_mortality[index] - stock.f) * stock.biomass
        arriving = growth[smallest] * stock.biomass[smallest] * (1 / widths[smallest] + 1 / weights[smallest])
        change = (arriving + net[smallest + 1 :].sum()) / stock.biomass.sum()
        if not abs(change) < _FASTEST_STEADY_CHANGE:
            moving.append(f"{name} by {change:+.0%}")
        # The time to cross each size, with growth as the mean of that at its two ends.
        times = (2 * widths[:-1] / (growth[:-1] + growth[1:]))[smallest:]
        age = float(np.interp(maturity[index], weights[smallest:], np.cumsum([0, *times])))
        if 0 < age < 100:
            result.maturity_ages[name] = age
    if moving:
        result.maturity_ages = {}
        result.doubts.append(
            f"the saved state is not steady: in mizer, biomass changes in a year ({some_of(moving)}). "
            "The new set is steady at that state; if it is only a starting point, run mizer's steady() first"
        )
        return
    for index, name in enumerate(names):
        result.stocks[name] = result.stocks[name]._replace(natural_mortality=rates.natural_mortality[index])
        if name in result.maturity_ages:
            result.species.loc[index, result.species.columns.intersection(_GROWTH_COLUMNS)] = np.nan
            result.species.loc[index, "age_mat"] = result.maturity_ages[name]


def _use_saved_biomass(result: SavedModel, biomass: np.ndarray) -> None:
    """Replace any observed biomass by that of the saved state, and leave out the extinct species."""
    species = result.species.drop(columns=_OBSERVED_COLUMNS, errors="ignore").assign(biomass_observed=biomass)
    alive = biomass > _EXTINCT * biomass.max()
    result.species = species[alive]
    if extinct := [name for name, kept in zip(result.stocks, alive, strict=True) if not kept]:
        result.doubts.append(f"{some_of(extinct, 20)} did not carry over: it is extinct in the saved state")
        result.stocks = {name: stock for name, stock in result.stocks.items() if name not in extinct}
        assert result.interaction is not None
        result.interaction = result.interaction.loc[alive, alive]
