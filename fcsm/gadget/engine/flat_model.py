"""A model as the flat arrays that the kernel works on."""

from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray as Array

from fcsm.core.errors import InputError
from fcsm.core.vectors import LANES, padded
from fcsm.gadget.engine.lookup_tables import CohortTable, GrowthTable, Tables, given, link_table, ogive_table
from fcsm.gadget.kernel import state_arrays as arrays
from fcsm.gadget.model.grids import Grid
from fcsm.gadget.model.model import AT_START, Fleet, Model, Receiver, Stock, Suitability

MAX_CELLS = 5_000_000
MAX_TABLE_VALUES = 100_000_000

_GROWTH = {
    "lengthvb": arrays.FIXED_WEIGHTS,
    "lengthpower": arrays.FIXED_WEIGHTS,
    "weightvb": arrays.WEIGHT_GROWTH,
}
_FLEETS = {"totalfleet": arrays.TOTAL_FLEET, "numberfleet": arrays.NUMBER_FLEET}


def records(dtype: np.dtype, parts: list[dict[str, Any]]) -> Array:
    """A structured array. A part gives one record, or as many as its first field has; other fields are 0."""
    starts = _starts([np.size(next(iter(part.values()))) for part in parts])
    table = np.zeros(starts[-1], dtype)
    for part, start, stop in zip(parts, starts, starts[1:], strict=False):
        for name, values in part.items():
            table[name][start:stop] = values
    return table


def _starts(sizes: list[int] | Array) -> Array:
    """Where each of several runs begins, and where the last ends."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(int)


def first_received(model: Model, stock: Stock, receivers: tuple[Receiver, ...]) -> int:
    """The first length group that may leave. As in Gadget, an edge rounded upwards lets one more go."""
    least = min(model.stock_named(receiver.stock).grid.edges[0] for receiver in receivers)
    group = max(0, stock.grid.group_at(least))
    return max(0, group - (stock.grid.edges[group] > least))


class FlatModel:
    """The kernel's layout, and where in it each stock, prey and link lies."""

    def __init__(self, model: Model) -> None:
        self.model, self.tables = model, Tables()
        stocks = model.stocks
        self.stock_index = {stock.name.lower(): index for index, stock in enumerate(stocks)}
        self.prey = {prey.name.lower(): prey for prey in model.prey}
        self._prey_starts = LANES + _starts([padded(len(prey.grid)) for prey in model.prey])
        self.first_prey = dict(zip(self.prey, self._prey_starts, strict=False))
        # Growth reads below each row, so zeros lie before a stock's first.
        gaps = [padded(stock.growth.longest_jump if stock.growth else 0) for stock in stocks]
        sizes = [len(stock.ages) * padded(len(stock.grid)) for stock in stocks]
        self.first_cell = _starts(np.add(gaps, sizes)) + np.append(gaps, 0)
        if self.first_cell[-1] > MAX_CELLS:
            raise InputError(
                f"{model.path}: has more than {MAX_CELLS:,} cells of age and length; use a wider dl"
            )
        self._first_coarse = _starts([len(stock.coarse_grid) for stock in stocks])
        self._growth = [GrowthTable(stock) if stock.growth else None for stock in stocks]
        self.links: dict[tuple[str, str], int] = {}  # by consumer and prey, in lower case
        consumers, links, lookups = self._consumers()
        for stock, growth in zip(stocks, self._growth, strict=True):
            lookups += [self._growth_tables(stock, growth), self._ogives(stock)]
        entries, self.entry_times = self._entries()
        passages, pairs = self._passages()
        times = self._times()
        self.layout = arrays.Layout(
            times=times,
            stocks=self._stocks(times["shelf"].max() + 1),
            lengths=records(arrays.LENGTH, [self._lengths(index) for index in range(len(stocks))]),
            prey=self._prey(),
            consumers=consumers,
            links=links,
            passages=passages,
            pairs=pairs,
            entries=entries,
            probes=np.zeros(0, arrays.PROBE),
            runs=np.zeros(0, arrays.RUN),
            places=np.concatenate([stock.mortality for stock in stocks]),
            lookups=np.array(lookups, dtype=int).T.copy(),
            starts=arrays.State._make([0] * len(arrays.State._fields)),
            max_ratio=float(model.max_ratio),
        )
        if len(self.tables) + self._jump_values > MAX_TABLE_VALUES:
            raise InputError(f"{model.path}: its tables are too large; use coarser length groups")
        self.lay_out_memory(0)

    def lay_out_memory(self, observed: int) -> None:
        """Place the parts of a run's memory, with room for so many of the probes' sums."""
        layout, steps, cells = self.layout, self.model.clock.count, self.first_cell[-1]
        stocks, prey, coarse = layout.stocks, self._prey_starts[-1], self._first_coarse[-1]
        takes, lengths = layout.links["span"].sum(), len(layout.lengths)
        widest = max(stocks["coarse_groups"].max(), stocks["span"].max(), layout.prey["span"].max(initial=0))
        flat = {
            "number biomass leaving_number leaving_biomass": cells,
            "prey_number prey_biomass demand left allowed": prey,
            "coarse_number coarse_biomass intake": coarse,
            "wanted seen": takes,
            "number_at_length biomass_at_length": lengths,
            "jumps": self._jump_values,
            "scratch": widest * (stocks["longest_jump"].max() + 1),
            "more_scratch": widest,
            "entry_scale": len(layout.entries),
            "observed": observed,
        }
        self.shapes = arrays.State(
            **{name: (size,) for names, size in flat.items() for name in names.split()},
            totals=(steps, len(stocks), 2),
            taken=(steps, len(layout.links), 3),
            rates=(steps, len(layout.links)),
            refused=(steps, len(layout.prey)),
        )
        self.sizes = arrays.State._make(int(np.prod(shape)) for shape in self.shapes)
        *starts, self.memory_size = _starts([padded(size) for size in self.sizes]).tolist()
        self.layout = layout._replace(starts=arrays.State(*starts))

    def _times(self) -> Array:
        clock = self.model.clock
        entries = np.searchsorted(self.entry_times, np.arange(AT_START + 1, clock.count + 1))
        columns = {
            "step": clock.steps,
            "birthday": clock.steps == len(clock.months),
            "shelf": np.unique(clock.step_months, return_inverse=True)[1],
            "first_entry": entries[:-1],
            "last_entry": entries[1:],
            "months": clock.step_months,
            "years": clock.step_years,
        }
        return records(arrays.TIME, [columns])

    def _stocks(self, shelves: int) -> Array:
        rows = []
        for stock, table in zip(self.model.stocks, self._growth, strict=True):
            row = {"youngest": stock.ages[0], "ages": len(stock.ages), "lengths": len(stock.grid)}
            row |= {"span": padded(len(stock.grid)), "coarse_groups": len(stock.coarse_grid)}
            if (growth := stock.growth) and table:
                row |= {"growth": _GROWTH.get(growth.function, arrays.GIVEN_GROWTH), "beta": growth.beta}
                row |= {"longest_jump": growth.longest_jump, "growth_span": table.span}
                count = 3 + len(stock.ages) * bool(stock.maturation)
                row["shelf_size"] = 2 * LANES + count * (growth.longest_jump + 1) * row["span"]
            if stock.move:
                row["move_step"] = stock.move.step
                row["first_moving_length"] = first_received(self.model, stock, stock.move.receivers)
            rows.append({**row, "width": stock.grid.width})
        stocks = records(arrays.STOCK, rows)
        stocks["first_cell"], stocks["first_coarse"] = self.first_cell[:-1], self._first_coarse[:-1]
        stocks["first_length"], stocks["mortality"] = (
            _starts(stocks["span"])[:-1],
            _starts(stocks["ages"])[:-1],
        )
        stocks["lookup"] = len(self.links) + 2 * np.arange(len(stocks))
        *stocks["first_jump"], self._jump_values = _starts(shelves * stocks["shelf_size"])
        return stocks

    def _lengths(self, index: int) -> dict[str, Any]:
        stock = self.model.stocks[index]
        grid, prey = stock.grid, stock.prey
        columns = {
            "midpoint": grid.midpoints,
            "coarse_group": self._first_coarse[index] + grid.groups_in(stock.coarse_grid),
        }
        if prey:
            first, groups = self.first_prey[prey.name.lower()], grid.groups_in(prey.grid)
            # Where preylengths begin below the stock, Gadget shifts the losses the wrong way.
            losses = groups - 2 * grid.groups_below(prey.grid)
            columns["prey_group"] = first + groups
            columns["loss_group"] = np.where(losses < 0, arrays.WIPED_OUT, first + losses)
        if growth := self._growth[index]:
            columns |= {"below": growth.below, "above": growth.above, "along": growth.along}
        return {name: np.append(each, [0] * (-len(grid) % LANES)) for name, each in columns.items()}

    def _prey(self) -> Array:
        columns = {"first": self._prey_starts[:-1], "span": np.diff(self._prey_starts)}
        for name in ("amount", "capped"):
            series = [getattr(prey, name) for prey in self.model.prey]
            columns[name] = np.array([-1 if each is None else each for each in series])
        return records(arrays.PREY, [columns])

    def _consumers(self) -> tuple[Array, Array, list[Array]]:
        consumers: list[dict[str, Any]] = []
        links: list[dict[str, Any]] = []
        tables = []
        for index, consumer in enumerate(self.model.consumers):
            lengths, row = _fleet(consumer) if isinstance(consumer, Fleet) else self._predator(consumer)
            last_link = len(links) + len(consumer.suitabilities)
            consumers.append({**row, "first_link": len(links), "last_link": last_link})
            for entry in consumer.suitabilities:
                name = entry.prey.lower()
                prey = self.prey[name]
                self.links[consumer.name.lower(), name] = len(links)
                link = {"consumer": index, "first_prey": self.first_prey[name], "prey_groups": len(prey.grid)}
                links.append({**link, "energy": prey.energy, "factor": entry.factor})
                tables.append(self._suitability(entry, prey.grid, lengths, isinstance(consumer, Fleet)))
        table = records(arrays.LINK, links)
        table["span"] = padded(table["prey_groups"])
        table["first_take"] = _starts(table["span"])[:-1]
        return records(arrays.CONSUMER, consumers), table, tables

    def _predator(self, stock: Stock) -> tuple[Array, dict[str, Any]]:
        assert stock.feeding
        *scaling, exponent = stock.feeding.max_consumption
        lengths, slots = stock.coarse_grid.midpoints, self.model.series[[exponent], :1]
        by_size = self.tables.add(stock.coarse_grid, partial(np.power, lengths), slots, len(lengths))
        return lengths, {
            "kind": arrays.PREDATOR,
            "first_coarse": self._first_coarse[self.stock_index[stock.name.lower()]],
            "coarse_groups": len(lengths),
            "half_feeding": stock.feeding.half_feeding,
            "temperature": stock.temperature,
            "size_table": by_size[0],
            **dict(zip(("m0", "m1", "m2"), scaling, strict=True)),
        }

    def _suitability(self, entry: Suitability, prey: Grid, lengths: Array, is_fleet: bool) -> Array:
        if entry.table is not None:
            nothing = np.zeros((len(entry.table), 0), int)
            return self.tables.add(entry, partial(given, entry.table), nothing, len(prey))
        slots = self.model.series[[*entry.parameters, entry.factor]].T
        if is_fleet:
            slots[:, -1] = self.model.formulas.constant(1)
        make = partial(link_table, entry.function, prey.midpoints, lengths)
        key = (entry.function, prey, lengths.tobytes())
        return self.tables.add_over_time(key, make, slots, padded(len(prey)) * len(lengths))

    def _step_years(self) -> list[int]:
        return [self.model.formulas.constant(years) for years in self.model.clock.step_years]

    def _growth_tables(self, stock: Stock, table: GrowthTable | None) -> Array:
        if stock.growth is None or table is None:
            return np.full(self.model.clock.count, -1)
        series, by_weight = self.model.series, stock.growth.function == "weightvb"
        warmth = series[stock.temperature] if by_weight else self._step_years()
        slots = np.column_stack([*series[list(stock.growth.parameters)], warmth, self._step_years()])
        # The kernel writes to a table of growth by weight, so no other stock may share it.
        key = (stock.name * by_weight, stock.growth.function, stock.grid, stock.coarse_grid, table.size)
        return self.tables.add_over_time(key, table, slots, table.size)

    def _ogives(self, stock: Stock) -> Array:
        model, clock, maturation = self.model, self.model.clock, stock.maturation
        where = np.full(clock.count, -1)
        times = np.flatnonzero(np.isin(clock.steps, maturation.steps if maturation else ()))
        if maturation is None or stock.growth is None or not len(times):
            return where
        slots = model.series[list(maturation.parameters)].T[times]
        ages, span = np.array(stock.ages), padded(len(stock.grid))
        jumps = stock.grid.width * np.arange(stock.growth.longest_jump + 1)
        allowed, is_open = np.ones((len(ages), len(stock.grid))), np.ones(span + len(jumps))
        allowed[ages < min(model.stock_named(other.stock).ages[0] for other in maturation.receivers)] = 0
        if maturation.function == "fixedlength":
            own = [maturation.steps.index(step) for step in clock.steps[times]]
            slots = slots[np.arange(len(times)), own, None]
        elif maturation.function == "constant":
            allowed[:, : first_received(model, stock, maturation.receivers)] = 0
        else:
            is_open[: first_received(model, stock, maturation.receivers)] = 0
            slots = np.column_stack([slots, self._step_years()])
        make = partial(ogive_table, maturation.function, ages, stock.grid.midpoints, allowed, jumps, is_open)
        size = len(ages) * span + len(jumps) + len(is_open)
        where[times] = self.tables.add_over_time(stock.name, make, slots, size)
        return where

    def _passages(self) -> tuple[Array, Array]:
        passages, pairs = [], []
        for source, stock in enumerate(self.model.stocks):
            for passage in stock.passages:
                for receiver in passage.receivers:
                    target, moves = self.stock_index[receiver.stock.lower()], passage is stock.move
                    shares = stock.grid.shares_in(self.model.stocks[target].grid)
                    at = np.nonzero(shares)
                    pairs.append({"source": at[0], "target": at[1], "share": shares[at]})
                    passages.append(
                        {"source": source, "target": target, "moves": moves, "ratio": receiver.ratio}
                    )
        table, first = records(arrays.PASSAGE, passages), _starts([len(pair["share"]) for pair in pairs])
        table["first_pair"], table["last_pair"] = first[:-1], first[1:]
        return table, records(arrays.PAIR, pairs)

    def _entries(self) -> tuple[Array, Array]:
        parts, times = [], [np.zeros(0, int)]
        for index, stock in enumerate(self.model.stocks):
            for cohorts in filter(None, (stock.initial, stock.renewal)):
                size = 2 * padded(len(stock.grid))
                where = self.tables.add(cohorts, CohortTable(cohorts, stock), cohorts.slots, size)
                parts.append({"table": where, "stock": index, "age": cohorts.ages - stock.ages[0]})
                times.append(cohorts.times)
        order = np.argsort(np.concatenate(times), kind="stable")
        return records(arrays.ENTRY, parts)[order], np.concatenate(times)[order]

    def by_age(self, cells: Array, stock: int) -> Array:
        """One stock's part of an array whose last axis is the cells, by (..., age, length)."""
        one, first = self.model.stocks[stock], self.first_cell[stock]
        ages, span = len(one.ages), padded(len(one.grid))
        return cells[..., first : first + ages * span].reshape(*cells.shape[:-1], ages, span)[
            ..., : len(one.grid)
        ]


def _fleet(fleet: Fleet) -> tuple[Array, dict[str, Any]]:
    kind = _FLEETS.get(fleet.kind, arrays.LINEAR_FLEET)
    return np.array([fleet.length]), {"kind": kind, "amount": fleet.amount, "multiplier": fleet.multiplier}
