"""The recipe of `fcsm fleets`: which tables of landings give the métiers' shares and the prices."""

from typing import Self

from pydantic import Field, model_validator

from fcsm.core.errors import InputError
from fcsm.core.validation import ByName, Name, Names, Validated, Year


class Move(Validated):
    """The rows that have all the values of `where` count for the métier `to`."""

    where: ByName[Name] = Field(min_length=1)
    to: Name


class Landings(Validated):
    """A table with the columns `year`, `species`, `metier` and the one that `tonnes` names."""

    file: str
    years: tuple[Year, Year]
    tonnes: Name = "landings_t"
    species: Names = ()
    move: tuple[Move, ...] = ()

    def describe(self) -> str:
        """The file and its years, for the note of a row."""
        return f"{self.file}, {self.years[0]}-{self.years[1]}"


class Discards(Landings):
    """Landings that also have a column of `discards`. `same_as` gives a métier the ratio of another name."""

    discards: Name = "discards_t"
    same_as: ByName[Name] = {}


class ValuedLandings(Landings):
    """Landings that also have a column of `value`. `other_species` are those that the model lacks."""

    value: Name = "value"
    other_species: Names = ()


class FleetsRecipe(Validated):
    """The keys and tables of the recipe (docs/fleets.md)."""

    parameters: str = "north_sea"
    smallest_share: float = Field(default=0.02, ge=0, le=0.2)
    keep: ByName[Names] = {}
    shares: tuple[Landings, ...] = ()
    discards: tuple[Discards, ...] = ()
    prices: ValuedLandings | None = None

    @model_validator(mode="after")
    def _has_a_table(self) -> Self:
        if not (self.shares or self.prices):
            raise InputError("has nothing to estimate; add a [[shares]] or a [prices] table")
        return self
