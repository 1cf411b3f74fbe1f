"""Métiers' shares, prices and the value of species outside the model, from recent landings."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from fcsm.calibration.recipes.fleets import Discards, FleetsRecipe, Landings, ValuedLandings
from fcsm.community.parameters.files import as_parameters
from fcsm.community.parameters.parameter_set import Parameters
from fcsm.community.parameters.rows import MetierShare, OtherValue, Price
from fcsm.core import builtin
from fcsm.core.cautions import caution, some_of
from fcsm.core.errors import InputError
from fcsm.core.names import match, near_miss, normalise
from fcsm.core.progress import notice
from fcsm.core.validation import located
from fcsm.io.numbers import ICES_MISSING
from fcsm.io.series import DataFolder, Series
from fcsm.io.toml import read_toml

# A caution is raised if more than this share of a species' landings is by none of the set's métiers.
_MOST_LEFT_OUT = 0.25


def estimate_fleets(
    recipe: str | Path,
    *,
    data: str | Path | None = None,
    parameters: Parameters | str | Path | None = None,
) -> Parameters:
    """A parameter set with the métiers' shares and the prices that a recipe estimates from landings.

    Shares only divide F, so a fitted set stays fitted. Species that the recipe does not cover keep their
    rows. `data` is the folder of the tables, and `parameters` takes the place of the recipe's own set.
    Prices are per tonne, in the currency of the data.

    >>> params = fcsm.estimate_fleets("fleets.toml")
    """
    path = builtin.find("calibrations", recipe)
    keys = read_toml(path)
    folder = DataFolder(path.parent if data is None else Path(data))
    with located(path):
        parsed = FleetsRecipe.parse(keys)
    if parameters is None:
        parameters = builtin.find("parameters", parsed.parameters, path.parent)
    params = as_parameters(parameters)
    with located(path):
        if not params.metier_names:
            raise InputError(f"the set {params.settings.name} has no métiers; name them in its metiers.csv")
        for metier, names in parsed.keep.items():
            match("métier", metier, params.metier_names)
            for name in names:
                match("species", name, params.species_names)
        if parsed.shares:
            params = _with_shares(params, parsed, folder)
        if parsed.prices:
            params = _with_prices(params, parsed.prices, parsed, folder)
    return params


def _read(source: Landings, amounts: Sequence[str], folder: DataFolder, params: Parameters) -> pd.DataFrame:
    """The columns year, species, metier and `amounts`, for the rows in the years that have no gap."""
    labels = dict.fromkeys(["species", "metier", *(column for move in source.move for column in move.where)])
    table, rows = folder.rows(Series(file=source.file, column=source.tonnes), ("year", *labels, *amounts))
    records = []
    for row in rows:
        if (year := table.number(row, "year")) is None:
            raise InputError(f"{table.place(row, 'year')}: is empty; fill it in or remove the row")
        numbers = [table.number(row, column) for column in amounts]
        if not source.years[0] <= year <= source.years[1] or None in numbers or ICES_MISSING in numbers:
            continue
        for column, number in zip(amounts, numbers, strict=True):
            if not 0 <= (number or 0) < 1e15:
                raise InputError(f"{table.place(row, column)}: is {number:g}; leave the cell empty for a gap")
        records.append([year, *(normalise(row.cells[column]) for column in labels), *numbers])
    if not records:
        raise InputError(f"{source.describe()}: has no complete row in these years")
    frame = pd.DataFrame(records, columns=["year", *labels, *amounts])
    metiers = frame.metier.copy()
    for move in source.move:
        moved = (frame[list(move.where)] == pd.Series(dict(move.where))).all(axis="columns")
        if not moved.any():
            caution(f"{source.describe()}: no row has the values of the move to {move.to}; check them")
        metiers[moved] = move.to
    frame["metier"] = metiers
    for column, known in (("species", params.species_names), ("metier", params.metier_names)):
        for name in sorted(set(frame[column]) - set(known)):
            if meant := near_miss(name, known, 0.85, extended=False):
                caution(f"{source.describe()}: the rows of '{name}' are not used. Did you mean '{meant}'?")
    return frame


def _species_in(source: Landings, landed: pd.Series, params: Parameters) -> list[str]:
    """The species that the source names, or else all of the set's that have landings in `landed`."""
    present = landed.index[landed > 0]
    wanted = [match("species", name, params.species_names) for name in source.species]
    if absent := [name for name in wanted if name not in present]:
        raise InputError(f"{source.describe()}: has no landings of {some_of(absent)}")
    if not (chosen := wanted or [name for name in params.species_names if name in present]):
        raise InputError(f"{source.describe()}: has none of the set's species; check their names")
    return chosen


def _without_traces(amounts: pd.Series, species: str, recipe: FleetsRecipe, params: Parameters) -> pd.Series:
    """Of a species' amounts by gear, those of the set's métiers that are large enough, or are to be kept."""
    known = amounts[amounts.index.isin(params.metier_names) & (amounts > 0)]
    always = [metier for metier, names in recipe.keep.items() if species in names]
    return known[(known >= recipe.smallest_share * known.sum()) | known.index.isin(always)]


def _catch_ratios(source: Discards, folder: DataFolder, params: Parameters) -> dict[str, pd.Series]:
    """By species, each métier's catch over its landings."""
    amounts = [source.tonnes, source.discards]
    totals = _read(source, amounts, folder, params).groupby(["species", "metier"])[amounts].sum()
    landed = totals[source.tonnes]
    ratios = (1 + totals[source.discards] / landed)[landed > 0]
    found = {name: ratios[name] for name in _species_in(source, landed.groupby("species").sum(), params)}
    for metier, other in source.same_as.items():
        match("métier", other, list(ratios.index.unique("metier")))
        for of_species in found.values():
            of_species[match("métier", metier, params.metier_names)] = of_species.get(other, 1.0)
    return found


def _share_rows(
    species: str, tonnes: pd.Series, source: str, recipe: FleetsRecipe, params: Parameters
) -> Iterator[MetierShare]:
    """One species' shares, from its `tonnes` by métier."""
    kept = _without_traces(tonnes, species, recipe, params)
    if kept.empty:
        raise InputError(
            f"{source}: {species} is landed by {some_of(list(tonnes.index))}, and the set's "
            f"métiers are {', '.join(params.metier_names)}; rename them, or add a `move`"
        )
    left_out = 1 - kept.sum() / tonnes.sum()
    if left_out > _MOST_LEFT_OUT:
        caution(
            f"{source}: {left_out:.0%} of {species} is landed by "
            f"{some_of(list(tonnes.index.difference(kept.index)))}, and is counted for the other métiers"
        )
    note = f"{source}; without the {left_out:.0%} of other gears and trace shares"
    for metier, share in (kept / kept.sum()).items():
        yield MetierShare(species=species, metier=metier, share=round(share, 4), origin="fitted", note=note)


def _with_shares(params: Parameters, recipe: FleetsRecipe, folder: DataFolder) -> Parameters:
    metiers = params.metier_names
    raising = {
        name: (source, ratios)
        for source in recipe.discards
        for name, ratios in _catch_ratios(source, folder, params).items()
    }
    estimated: dict[str, list[MetierShare]] = {}
    for source in recipe.shares:
        landings = _read(source, [source.tonnes], folder, params)
        tonnes = landings.groupby(["species", "metier"])[source.tonnes].sum()
        for name in _species_in(source, tonnes.groupby("species").sum(), params):
            if name in estimated:
                raise InputError(f"{name} is in two [[shares]] tables; list the `species` of each")
            caught, origin = tonnes[name], source.describe()
            if name in raising:
                discards, ratios = raising[name]
                caught = caught * ratios.reindex(caught.index).fillna(1)
                origin += f", with the discards of {discards.describe()}"
            estimated[name] = list(_share_rows(name, caught, origin, recipe, params))
    rows = [row for row in params.metiers if row.species not in estimated]
    if rows:
        notice(f"the shares of {some_of(dict.fromkeys(row.species for row in rows))} stay as they were")
    rows += [row for of_species in estimated.values() for row in of_species]
    if idle := [name for name in metiers if all(row.metier != name for row in rows)]:
        caution(f"{some_of(idle)} has no share of any species, and is no longer one of the set's métiers")
    # Results list the métiers in the order of their first rows, which must not change.
    rows.sort(key=lambda row: (metiers.index(row.metier), params.species_names.index(row.species)))
    return params.changed(metiers=rows)


def _with_prices(
    params: Parameters, source: ValuedLandings, recipe: FleetsRecipe, folder: DataFolder
) -> Parameters:
    landings = _read(source, [source.tonnes, source.value], folder, params)
    # A value of 0 means that none was reported.
    landings = landings[landings[source.value] > 0]
    totals = landings.groupby("species")[[source.tonnes, source.value]].sum()
    priced = _species_in(source, totals[source.tonnes], params)
    prices = [row for row in params.prices if row.species not in priced]
    for name in priced:
        price = _rounded(totals[source.value][name] / totals[source.tonnes][name])
        note = f"{source.describe()}; {source.value} over {source.tonnes}"
        prices.append(Price(species=name, price_per_t=price, origin="fitted", note=note))
    others = [row for row in params.other_value if row.other_species not in source.other_species]
    for name in source.other_species:
        rows = landings[landings.species == name]
        yearly = rows.groupby("metier")[source.value].sum() / rows.year.nunique()
        if (kept := _without_traces(yearly, name, recipe, params)).empty:
            raise InputError(f"{source.describe()}: has no value of {name} for any of the set's métiers")
        note = f"{source.describe()}; the yearly mean of {source.value}"
        others += [
            OtherValue(other_species=name, metier=metier, value=_rounded(value), origin="fitted", note=note)
            for metier, value in kept.items()
        ]
    return params.changed(prices=prices, other_value=others)


def _rounded(number: float) -> float:
    return float(f"{number:.3g}")
