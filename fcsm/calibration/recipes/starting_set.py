"""What a recipe adds to its starting set: species, outside predators, diets and a stock-recruit curve."""

from typing import Any

from fcsm.community.parameters.parameter_set import Parameters, with_stage
from fcsm.core.errors import InputError
from fcsm.core.names import match
from fcsm.core.validation import ByName, Name, NonNegative, Number, Validated


class Additions(Validated):
    """The [add] table: species, outside predators, diets and landing sizes to add before the fit."""

    species: ByName[Name] = {}
    """New species, each a copy of another, as in `sprat = "sandeel"`."""
    outside_predators: ByName[ByName[Number]] = {}
    """New outside predators, with their values."""
    diet: ByName[ByName[NonNegative]] = {}
    """A predator's whole diet."""
    landing_sizes: ByName[NonNegative] = {}
    """By species, for all years."""


def with_additions(params: Parameters, add: Additions, note: str) -> Parameters:
    """The set with the species, predators, diets and landing sizes of [add]. Uneaten resources go."""
    if add == Additions():
        return params
    label = {"origin": "assumed", "note": note}
    tables: dict[str, list[Any]] = {
        table: list(getattr(params, table))
        for table in ("species", "outside_predators", "diet", "metiers", "landing_sizes")
    }
    for name, original in add.species.items():
        like, copied = (
            match("species", original, params.species_names),
            {"origin": "assumed", "note": f"as {original}"},
        )
        stated = [{"parameter": each.parameter, **copied} for each in params[like].sources]
        tables["species"].append(params[like].changed(name=name, sources=stated))
        for table, column in (("diet", "predator"), ("metiers", "species"), ("landing_sizes", "species")):
            rows = [row for row in getattr(params, table) if getattr(row, column) == like]
            tables[table] += [row.changed(**{column: name}, **copied) for row in rows]
    for name, values in add.outside_predators.items():
        sources = [{"parameter": parameter, **label} for parameter in values]
        tables["outside_predators"].append({"name": name, **values, "sources": sources})
    diet = [dict(row) for row in tables["diet"] if row.predator not in add.diet]
    tables["diet"] = diet + [
        {"predator": predator, "prey": prey, "weight": weight, **label}
        for predator, weights in add.diet.items()
        for prey, weight in weights.items()
    ]
    tables["landing_sizes"] = [
        row for row in tables["landing_sizes"] if row.species not in add.landing_sizes
    ] + [
        {"species": name, "from_year": params.settings.first_year, "length": length, **label}
        for name, length in add.landing_sizes.items()
    ]
    eaten = {params.settings.larval_food, *(row["prey"] for row in tables["diet"])}
    return params.changed(**tables, resources=[each for each in params.resources if each.name in eaten])


def with_early_life(params: Parameters, form: object) -> Parameters:
    """The set with the recipe's form of early life. New stock-recruit values are only starting values."""
    settings = params.settings if form is None else params.settings.changed(early_life=form)
    if settings.has_stage == params.settings.has_stage:
        return params
    if not settings.has_stage:
        raise InputError("early_life: a set with a stage has no values for the paper's larval classes")
    return params.changed(
        settings=settings, species=[with_stage(each) for each in params.species], covariance=()
    )
