"""Migration between areas: a file of matrices, and one that says which holds in each step."""

from functools import partial, reduce

import numpy as np

from fcsm.core.names import unknown
from fcsm.gadget.files.context import Context
from fcsm.gadget.files.words import Words
from fcsm.gadget.model.model import Migration, local_name

_NEXT = "[migrationmatrix]"


def read_migration(words: Words, context: Context, stock: str) -> Migration | None:
    """Read a stock's migration matrices. Returns None for diffusion, which is not supported."""
    if words.accept("diffusion"):
        context.refuse(words, "migration by 'diffusion'", "doesmature")
        return None
    calendar, names = context.open(words.expect("yearstepfile")), dict[int, str]()
    for year, step, name in calendar.rows(("year", "step", "matrix")):
        if context.is_within(calendar, year, time := context.time(calendar, year, step)):
            names[time] = name.lower()
    read = _ratios if words.choice("form", ("definematrices", "defineratios")) == "defineratios" else _matrix
    table, matrices = context.open(words), dict[str, np.ndarray]()
    while table.peek():
        name = table.expect(_NEXT).expect("name").word("the matrix's name").lower()
        if name in matrices:
            table.fail(f"two matrices are named '{name}'; rename one")
        if name in names.values():
            matrices[name] = read(table, context)
        else:
            list(table.until(_NEXT))
    if lacking := [name for name in names.values() if name not in matrices]:
        words.fail(f"{calendar.path.name}: {unknown('migration matrix', lacking[0], matrices)}")
    staying = _staying(context)
    by_time = np.array([matrices.get(names.get(time, ""), staying) for time in range(context.clock.count)])
    shares = [[context.series_of(slots) for slots in row] for row in np.moveaxis(by_time, 0, 2).tolist()]
    return Migration(
        tuple(local_name(stock, area, context.areas) for area in context.homes),
        np.array(shares),
        np.array(list(matrices.values()), int).reshape(-1, *staying.shape),
    )


def _staying(context: Context) -> np.ndarray:
    return np.where(np.eye(len(context.homes)), context.formulas.constant(1), context.formulas.constant(0))


def _matrix(words: Words, context: Context) -> np.ndarray:
    if words.peek() in (_NEXT, ""):
        return _staying(context)
    return np.array([[context.slot(words) for _ in context.homes] for _ in context.homes])


def _ratios(words: Words, context: Context) -> np.ndarray:
    """Rows of `from to share`. What an area's rows leave over stays, or goes to the one area not named."""
    homes, formulas = context.homes, context.formulas
    zero, counts = formulas.constant(0), [0] * len(homes)
    slots = np.full((len(homes), len(homes)), zero)
    while words.peek() not in (_NEXT, ""):
        source, target = words.integer(), words.integer()
        if not {source, target} <= set(homes):
            words.fail(f"the stock does not live on both areas {source} and {target}; check livesonareas")
        slots[homes.index(target), homes.index(source)] = context.slot(words)
        counts[homes.index(source)] += 1
    for source, (column, count) in enumerate(zip(slots.T, counts, strict=True)):
        if count == len(homes):
            continue
        if column[source] != zero and count != len(homes) - 1:
            words.fail(f"the shares that leave area {homes[source]} are incomplete; give all, or all but one")
        rest = source if column[source] == zero else np.flatnonzero(column == zero)[-1]
        column[rest] = reduce(
            partial(formulas.apply, "-"), column[column != zero].tolist(), formulas.constant(1)
        )
    return slots
