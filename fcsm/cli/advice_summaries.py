"""What the screen shows of a target, a best mix, reference points, a ranking and indicators."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from fcsm.cli.scenario_summaries import MOST_ROWS, print_verdict, verdict_of
from fcsm.cli.screen_tables import kilotonnes, print_table
from fcsm.core.cautions import cautions_in
from fcsm.management.chances import standard_error
from fcsm.management.result_tables import central
from fcsm.management.verdicts.formats import chance_with_error, change_text, lfi_text
from fcsm.management.verdicts.searches import member_multipliers, mix_multipliers, sought_value
from fcsm.management.verdicts.verdict import Verdict

_MOST_PARAMETERS = 20

Column = tuple[xr.DataArray, Callable[[float], str]]


def _print_along(title: str, dim: str, columns: Mapping[str, Column]) -> None:
    names = next(iter(columns.values()))[0][dim].values
    cells = [[show(value) for value in central(values).values] for values, show in columns.values()]
    heading = dim.removeprefix("single_")
    print_table(title, [heading, *columns], zip(map(str, names), *cells, strict=True))


def _signed_kilotonnes(tonnes: float) -> str:
    return "0" if abs(tonnes) < 50 else "+" * int(tonnes > 0) + kilotonnes(tonnes)


def _by_name(values: xr.DataArray) -> dict[str, float]:
    return {str(name): round(value, 6) for name, value in central(values).to_series().items()}


def _print_by_species_and_metier(verdict: Verdict) -> None:
    result = verdict.result
    usual, changed = result.landings.isel(year=-1)
    medians = "; medians, with each member compared with itself" * bool(verdict.members)
    _print_along(
        f"\nLandings (kt) and SSB in {verdict.year}{medians}",
        "species",
        {
            "status quo": (usual, kilotonnes),
            verdict.subject: (changed, kilotonnes),
            "change": (result.landings_change, _signed_kilotonnes),
            "change of SSB": (verdict.stocks.ssb_change.sel(scenario=verdict.subject), change_text),
        },
    )
    if "metier_landings_change" in result:
        is_mixed = result.attrs["fcsm_result"] == "mix" and result.metier.isin(result.mixed_lever).any()
        heading = "effort, against the policy's" if "policy" in result.attrs else "effort"
        effort = {heading: (result.effort, "x{:.3f}".format)} if is_mixed else {}
        change = {"change of landings (kt)": (result.metier_landings_change, _signed_kilotonnes)}
        print()
        _print_along("", "metier", {**effort, **change})


def _answer(result: xr.Dataset) -> dict[str, Any]:
    answer: dict[str, Any] = {
        "target": result.attrs["lfi_target"],
        "year": int(result.year[-1]),
        "target_met": bool(result.target_met),
        "message": result.attrs["message"],
        "cautions": cautions_in(result.attrs),
        "landings_change_t": _by_name(result.landings_change),
    }
    answer["start_year"], answer["policy"] = int(result.attrs["start_year"]), result.attrs.get("policy")
    if "chance_reached" in result:
        chance = float(result.chance_reached)
        answer |= {
            "probability": result.attrs.get("probability"),
            "chance": chance,
            "chance_error": float(result.chance_error),
            "chance_standard_error": standard_error(chance, result.sizes["member"]),
        }
    if "metier_landings_change" in result:
        answer["metier_landings_change_t"] = _by_name(result.metier_landings_change)
    return answer | {"parameter_set": result.attrs["parameter_set"], "verdict": verdict_of(result).as_json()}


def _ensemble_answer(result: xr.Dataset) -> dict[str, Any]:
    quantiles, unreachable = member_multipliers(result)
    return {
        "members": result.sizes["member"],
        "implausible_draws": int(result.attrs["implausible_draws"]),
        "chance_on_target": float(result.chance_on_target[-1, -1]),
        "share_unreachable": unreachable,
        "multiplier_5_50_95": [None if value is None else round(value, 4) for value in quantiles],
        "median_lfi": float(central(result.lfi)[-1, -1]),
    }


def target_object(result: xr.Dataset) -> dict[str, Any]:
    """What `fcsm target --json` prints. For an ensemble, `lfi` is that of the central run."""
    return {
        "lever": result.attrs["target_lever"],
        "multiplier": float(result.multiplier),
        "lfi": float(result.lfi_reached),
        **_answer(result),
        **({"ensemble": _ensemble_answer(result)} if "member" in result.dims else {}),
    }


def print_target(result: xr.Dataset) -> None:
    """The summary of `fcsm target`."""
    verdict = verdict_of(result)
    print_verdict(verdict)
    _print_by_species_and_metier(verdict)


def _single_levers(result: xr.Dataset) -> xr.Dataset:
    """The single levers that meet the conditions, the best first, with their change against the best mix."""
    name = sought_value(result)
    usual, best = result[name].where(result[name] > 0).values
    names = [each for each in result.data_vars if str(each).startswith("single_")]
    values = result[f"single_{name}"]
    singles = result[names].assign(against_status_quo=values / usual - 1, against_mix=values / best - 1)
    return singles.sortby(-values).dropna("single_lever", subset=["single_value"])


def mix_object(result: xr.Dataset) -> dict[str, Any]:
    """What `fcsm mix --json` prints. For an ensemble, `lfi` and the values are medians."""
    answer: dict[str, Any] = {
        "effort": _by_name(result.effort) if "metier" in result.dims else {},
        "multipliers": _by_name(mix_multipliers(result)),
        "lfi": float(central(result.lfi)[-1, -1]),
        "measure": "landings" if result.value.units == "t" else "value",
        "value": float(result.value[-1]),
        "status_quo_value": float(result.value[0]),
    }
    if "total_value" in result:
        usual, best = result.total_value.values.tolist()
        answer |= {"total_value": best, "status_quo_total_value": usual}
        answer["discount_rate"] = result.attrs["discount_rate"]
    singles = _single_levers(result).to_dataframe().rename(columns=lambda name: name.removeprefix("single_"))
    answer["single_levers"] = json.loads(singles.to_json(orient="index", double_precision=15))
    return answer | _answer(result)


def print_mix(result: xr.Dataset) -> None:
    """The summary of `fcsm mix`."""
    verdict = verdict_of(result)
    print_verdict(verdict)
    _print_by_species_and_metier(verdict)
    singles = _single_levers(result)
    if not singles.sizes["single_lever"]:
        return
    columns: dict[str, Column] = {
        "multiplier": (singles.single_multiplier, "x{:.3f}".format),
        "LFI": (singles.single_lfi, lambda lfi: lfi_text(lfi, verdict.target)),
    }
    if verdict.members:
        asked = result.attrs["probability"]
        columns["chance"] = (
            singles.single_chance,
            lambda each: chance_with_error(each, verdict.members, asked),
        )
    what = "landings" if result.value.units == "t" else "value"
    columns[f"{what} against the status quo"] = singles.against_status_quo, change_text
    columns["against the mix"] = singles.against_mix, change_text
    which = "The best single levers" if verdict.members else "Single levers"
    years = "; all years from the start count" * ("total_value" in result)
    _print_along(f"\n{which} that meet the conditions{years}", "single_lever", columns)


def _set_and_years(result: xr.Dataset) -> str:
    return f"{result.attrs['parameter_set']}, whose history ends in {result.attrs['reference_year']}"


def print_msy(result: xr.Dataset) -> None:
    """The summary of `fcsm msy`."""
    level = "{:.2f}".format
    columns: dict[str, Column] = {
        f"F in {result.attrs['reference_year']}": (result.f_reference, level),
        "F_MSY": (result.f_msy, level),
        "95% from": (result.f_lower, level),
        "to": (result.f_upper, level),
        "MSY (kt)": (result.msy, kilotonnes),
    }
    if "f_nash" in result:
        columns |= {"Nash F": (result.f_nash, level), "yield (kt)": (result.nash_yield, kilotonnes)}
    title = f"Reference points after {result.attrs['years']} years ({_set_and_years(result)})"
    _print_along(title, "species", columns)
    if "nash_lfi" in result:
        print(f"LFI at the Nash equilibrium: {float(result.nash_lfi):.3f}.")
    print(result.attrs["message"])


def print_sensitivity(result: xr.Dataset) -> None:
    """The summary of `fcsm sensitivity`."""
    shown = result.isel(parameter=slice(_MOST_PARAMETERS))
    _print_along(
        f"Change of the LFI in {result.attrs['year']} as a parameter moves across "
        f"±{result.attrs['spread']:.0%} ({_set_and_years(result)})",
        "parameter",
        {
            "size": (shown.effect, "{:.4f}".format),
            **({"±": (shown.effect_interval, "{:.4f}".format)} if "effect_interval" in shown else {}),
            "mean": (shown.signed_effect, "{:+.4f}".format),
        },
    )
    if "answer" in result.attrs:
        print(f"{result.attrs['answer']} Each default moves for all species, and the set is solved again.")
    if result.sizes["parameter"] > _MOST_PARAMETERS:
        print(f"The first {_MOST_PARAMETERS} of {result.sizes['parameter']} are shown; --csv writes all.")


def print_indicators(result: xr.Dataset) -> None:
    """The summary of `fcsm indicators`."""
    final = result.isel(year=-1, scenario=slice(MOST_ROWS))
    headings = {
        "lfi": "LFI",
        "mean_maximum_length": "mean max. length (cm)",
        "typical_length": "typical length (cm)",
        "mean_weight": "mean weight (g)",
        "spectrum_slope": "slope",
    }
    _print_along(
        f"Indicators in {int(final.year)} ({_set_and_years(result)})",
        "scenario",
        {text: (final[name], "{:#.3g}".format) for name, text in headings.items() if name in final},
    )
    if "typical_length" not in result:
        print("The other indicators need variables by length, which a summary or an ensemble leaves out.")
