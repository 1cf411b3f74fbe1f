"""Gadget knows only substocks. A species is those that belong together."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import takewhile

from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.names import checked_name, unknown
from fcsm.gadget.model.model import (
    Maturation,
    Model,
    Move,
    Spawning,
    Straying,
    given_name,
    given_names,
)

Grouping = Mapping[str, str | Sequence[str]] | None


@dataclass(frozen=True)
class Species:
    """A species, with the indices of all its substocks and of the mature ones."""

    name: str
    stocks: tuple[int, ...]
    mature: tuple[int, ...]


def find_species(model: Model, given: Grouping = None) -> tuple[Species, ...]:
    """`given` names species by their substocks or by patterns such as "cod*".

    The rest belong together if fish pass between them, or if their names agree up to a "." or a "_".
    """
    local = [stock.name.lower() for stock in model.stocks]
    names = list(map(given_name, local))

    def passages(kind: Sequence[Maturation | Move | Spawning | Straying | None]) -> list[tuple[int, int]]:
        return [(i, local.index(r.stock.lower())) for i, p in enumerate(kind) if p for r in p.receivers]

    maturing = passages([stock.maturation for stock in model.stocks])
    moving = passages([stock.move for stock in model.stocks])
    others = passages([s.spawning for s in model.stocks]) + passages([s.straying for s in model.stocks])
    spawners = {given_name(stock.name).lower() for stock in model.stocks if stock.spawning}
    spawning = {index for index, name in enumerate(names) if name in spawners}
    groups = _given(names, given or {})
    for name, group in groups.items():
        for pair in (
            pair
            for pair in (*maturing, *moving, *others)
            if len(group.intersection(pair)) == 1 < len(set(pair))
        ):
            caution(
                f"species '{name}' has only one of '{names[pair[0]]}' and '{names[pair[1]]}', though fish"
                " pass between them, so its SSB and recruits are not those of a whole stock; name both",
                key=f"split {name}",
            )
    rest = [{index} for index in range(len(names)) if not any(index in group for group in groups.values())]
    stems = [re.split("[._]", name)[0] for name in names]
    alike = [(index, stems.index(stem)) for index, stem in enumerate(stems)]
    for pair in (*maturing, *moving, *others, *alike):
        if len(joined := [group for group in rest if group.intersection(pair)]) == 2:
            joined[0] |= joined[1]
            rest.remove(joined[1])
    for group in rest:
        spellings = given_names(model.stocks[index] for index in sorted(group))
        shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*spellings, strict=False))
        stem = "".join(letters[0] for letters in shared).rstrip("._-")
        name = stem if len(stem) > 1 and stem not in groups else "+".join(spellings)
        groups[name if name not in groups else f"{name} (substock)"] = group
    ordered = sorted(groups.items(), key=lambda item: min(item[1]))
    return tuple(
        Species(name, tuple(sorted(group)), _mature(group, maturing, moving, spawning))
        for name, group in ordered
    )


def _given(names: list[str], given: Mapping[str, str | Sequence[str]]) -> dict[str, set[int]]:
    groups: dict[str, set[int]] = {}
    for species, patterns in given.items():
        group = set()
        for pattern in ([patterns] if isinstance(patterns, str) else patterns) or [""]:
            found = {index for index, name in enumerate(names) if fnmatchcase(name, pattern.lower())}
            if not found:
                raise InputError(f"species '{species}': {unknown('stock', pattern, names)}")
            group |= found
        if shared := [index for other in groups.values() for index in other & group]:
            raise InputError(f"the stock '{names[shared[0]]}' is put in two species; keep it in one")
        groups[checked_name(species)] = group
    return groups


def _mature(
    group: set[int], maturing: list[tuple[int, int]], moving: list[tuple[int, int]], spawning: set[int]
) -> tuple[int, ...]:
    """Those that get maturing fish, or fish moving on from them; else spawners, receivers or all."""
    mature = {target for _, target in maturing} & group
    for _ in moving:
        mature |= {target for source, target in moving if source in mature} & group
    return tuple(sorted(mature or spawning & group or {target for _, target in moving} & group or group))
