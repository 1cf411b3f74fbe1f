"""The printers of stocks and of what is taken from them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from numpy import ndarray as Array

from fcsm.core.cautions import caution
from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.engine.simulator import Simulator
from fcsm.gadget.equations.near_zero import TINY, ratio
from fcsm.gadget.model.grids import Grid
from fcsm.gadget.model.model import Fleet, given_name
from fcsm.gadget.model.printers import LengthGroups, Printer
from fcsm.gadget.printing.columns import DATA, NEGLIGIBLE, Column, comments, rows, shown, when, wide

_ALL_TAKEN = 1e10  # Gadget's mortality where more is taken than there is

_BY_PREDATORS = (
    "Predation output file for the following predators {predators}\nConsuming the following preys {names}"
)
# Each kind's title and columns, in Gadget's words, as scripts look for them.
_HEADINGS = {
    "stockstdprinter": (
        "Standard output file for the stock {names}",
        "year step area age number mean_length mean_weight stddev_length number_consumed biomass_consumed",
    ),
    "stockfullprinter": (
        "Full output file for the stock {names}",
        "year step area age length number mean_weight",
    ),
    "stockprinter": (
        "Output file for the following stocks {names}",
        "year step area age length number mean_weight",
    ),
    "stockpreyfullprinter": (
        "Output file for the prey {names}",
        "year step area age length number_consumed biomass_consumed",
    ),
    "stockpreyprinter": (
        "Output file for the following preys {names}",
        "year-step-area-age-length-number consumed-biomass consumed",
    ),
    "predatorpreyprinter": (
        _BY_PREDATORS,
        "year step area age length number_consumed biomass_consumed mortality",
    ),
    "predatorprinter": (_BY_PREDATORS, "year-step-area-pred length-prey length-{measure} consumed"),
    "predatoroverprinter": (
        "Predator overconsumption output file for the following predators {predators}",
        "year-step-area-length-overconsumption biomass",
    ),
    "preyoverprinter": (
        "Prey overconsumption output file for the following preys {names}",
        "year-step-area-length-overconsumption biomass",
    ),
}


def fish_heading(printer: Printer, spellings: dict[str, str]) -> str:
    """The comment lines at the top of a printer's file."""
    names, predators = (
        " ".join(map(spellings.__getitem__, each)) for each in (printer.names, printer.predators)
    )
    (title, columns), moment = _HEADINGS[printer.kind], "start" if printer.at_start else "end"
    return comments(
        *title.format(names=names, predators=predators).split("\n"),
        *[f"Scaling factor for the number and number consumed is {printer.scale:g}"] * (printer.scale != 1),
        f"Printing the following information at the {moment} of each timestep",
        *[DATA] * columns.startswith("year "),
        columns.format(measure="biomass" if printer.weighs else "number"),
    )


def fish_rows(printer: Printer, simulator: Simulator, run: Run) -> str:
    """The rows of numbers that a printer of stocks or predators writes for a run."""
    sums, kind, digits = _Sums(printer, simulator, run), printer.kind, printer.precision
    width = 4 if kind.endswith(("stdprinter", "fullprinter")) else 10
    areas, ages, lengths = (
        wide(each, width) for each in (printer.areas, printer.ages, printer.lengths.labels)
    )
    leading = [when(simulator.model.clock, printer.times), areas]
    if kind == "stockstdprinter":
        return rows([*leading, ages], _standard(printer, simulator, run))
    if kind == "predatorprinter":
        labels = [*leading, wide(printer.predator_lengths.labels), lengths]
        return rows(labels, [(shown(sums.meals()), digits)])
    if kind.endswith("overprinter"):
        refused = sums.refused_of_prey() if printer.names else sums.refused_to_predators()
        return rows([*leading, lengths], [(shown(refused), digits)])
    if kind in ("stockprinter", "stockfullprinter"):
        number, kilos = sums.population()
        values = [number, ratio(kilos, number)]
    elif kind == "predatorpreyprinter":
        values, present = list(sums.taken_by_predators()), sums.taken(lambda name: 1.0)[0]
        rate = (
            -np.log1p(-ratio(values[0], present))
            / simulator.model.clock.step_years[printer.times, None, None, None]
        )
        values.append(np.where(values[0] > present, _ALL_TAKEN, rate))
    else:
        values = list(sums.taken())
    return rows([*leading, ages, lengths], [(np.where(values[0] < NEGLIGIBLE, 0, v), digits) for v in values])


def _standard(printer: Printer, simulator: Simulator, run: Run) -> list[Column]:
    (cells, kilos), lengths = _Sums(printer, simulator, run).population(), printer.lengths.grid.midpoints
    number, digits = cells.sum(axis=3), printer.precision
    mean = ratio(cells @ lengths, number)
    spread = np.sqrt(ratio((cells * (lengths - mean[..., None]) ** 2).sum(axis=3), number))
    edges = printer.lengths.grid.edges
    taken = _Sums(
        replace(printer, lengths=LengthGroups(("all",), Grid((edges[0], edges[-1])))), simulator, run
    ).taken()[..., 0]
    columns = [
        (number / printer.scale, digits),
        (mean, 6),
        (ratio(kilos.sum(axis=3), number), 6),
        (spread, 6),
    ]
    columns += [(np.where(taken[0] < NEGLIGIBLE, 0, each), digits) for each in taken]
    return [(np.where(number < NEGLIGIBLE, 0, values), digits) for values, digits in columns]


def _holding(groups: LengthGroups, lengths: Array) -> Array:
    return np.equal.outer(groups.grid.holding(lengths), np.arange(len(groups.grid))).astype(float)


class _Sums:
    """By the printer's (time, area, ...). At the start of a step, nothing has been taken yet."""

    def __init__(self, printer: Printer, simulator: Simulator, run: Run) -> None:
        self.printer, self.simulator, self.run, self.times = printer, simulator, run, printer.times
        self.shape = len(printer.times), len(printer.areas)

    def _local(self, names: tuple[str, ...]) -> Iterator[tuple[int, str]]:
        """Each group of areas with each local name in it, in the order of the model."""
        model = self.simulator.model
        known = [
            part.name.lower() for parts in (model.stocks, model.other_food, model.fleets) for part in parts
        ]
        for name in dict.fromkeys(name for name in map(given_name, known) if name in names):
            for row, areas in enumerate(self.printer.areas.values()):
                yield from ((row, local) for local in model.located([name], areas) if local in known)

    def _links(self) -> Iterator[tuple[int, int, str]]:
        """The (group of areas, link, prey) of what the printer's predators take of its prey, or of any."""
        for (row, consumer), ((taker, prey), link) in product(
            [] if self.printer.at_start else self._local(self.printer.predators), self.simulator.links.items()
        ):
            if taker == consumer and (given_name(prey) in self.printer.names or not self.printer.names):
                yield row, link, prey

    def _add(self, parts: Iterator[tuple[int, str, Array, Grid]]) -> Array:
        """Sum each (group of areas, stock, fish, grid) by (number or kg, time, area, age, length)."""
        grid = self.printer.lengths.grid
        total = np.zeros((2, *self.shape, len(self.printer.ages), len(grid)))
        for row, name, fish, own in parts:
            shares, ages = own.shares_in(grid), self.simulator.model.stock_named(name).ages
            grouped, split = (fish @ (shares > 0)).swapaxes(0, 1), np.where(shares.any(0), shares.max(0), 1)
            for group, members in enumerate(self.printer.ages.values()):
                for age in (age for age in members if age in ages):  # `Probes.count` says why it is split.
                    total[:, :, row, group] = (total[:, :, row, group] + grouped[:, :, age - ages[0]]) * split
        return total

    def _fish(self, cells: Array, name: str) -> Array:
        return self.simulator.by_age(cells, self.simulator.stock_index[name])[self.times]

    def population(self) -> Array:
        record, stock = self.run.recorded, self.simulator.model.stock_named
        cells = record.unmigrated if self.printer.at_start else record.cells[:, 1]
        return self._add(
            (row, n, self._fish(cells, n), stock(n).grid) for row, n in self._local(self.printer.names)
        )

    def _part(self, row: int, name: str, share: Array | float) -> tuple[int, str, Array, Grid]:
        """A share, by (time, prey group), of the stock as consumers saw it."""
        own, grid = self.simulator.model.stock_named(name).grid, self.simulator.prey[name].grid
        fish = self._fish(self.run.recorded.cells[:, 0], name) @ own.shares_in(grid)
        return row, name, fish * (share[self.times, None, None] if isinstance(share, Array) else share), grid

    def _by_prey(self, field: str, name: str) -> Array:
        return self.run.past(field)[:, self.simulator.first_prey[name] :][
            :, : len(self.simulator.prey[name].grid)
        ]

    def _share_taken(self, name: str) -> Array:
        return ratio(
            self._by_prey("demand", name) * self._by_prey("allowed", name),
            self._by_prey("prey_biomass", name),
        )

    def taken(self, share: Callable[[str], Array | float] | None = None) -> Array:
        """By default, what all consumers took."""
        names = self._local(() if self.printer.at_start else self.printer.names)
        return self._add(
            self._part(row, name, (share or self._share_taken)(name))
            for row, name in names
            if name in self.simulator.prey
        )

    def taken_by_predators(self) -> Array:
        return self._add(
            self._part(row, prey, self._printed_share(link, prey)) for row, link, prey in self._links()
        )

    def _printed_share(self, link: int, prey: str) -> Array:
        """Gadget leaves a prey's energy and the preference for it out of what a stock ate of it."""
        simulator, run, one = self.simulator, self.run, self.simulator.layout.links[link]
        energy, exponent = run.inputs[:, one["energy"], None], run.inputs[0, one["factor"]]
        if isinstance(simulator.model.consumers[one["consumer"]], Fleet) or (
            exponent == 1 and (energy == 1).all()
        ):
            return simulator.shares(run, link)
        caution(
            f"{self.printer.place}: as in Gadget, this file is not what was eaten, as the prey's"
            " energycontent or preference is not 1; a predatorprinter and the result's consumption are right"
        )
        intake, suitability = self._intake(link)
        wanted = np.einsum("tp,tpl->tl", intake, suitability ** (1 / exponent))
        return ratio(wanted, energy) * self._by_prey("allowed", prey)

    def _intake(self, link: int) -> tuple[Array, Array]:
        """A predator's intake by (time, its length), and S^d by (time, its length, prey group)."""
        layout = self.simulator.layout
        one = layout.links[link]
        first, count = layout.consumers[one["consumer"]][["first_coarse", "coarse_groups"]].tolist()
        places = np.add.outer(one["span"] * np.arange(count), np.arange(one["prey_groups"]))
        suitability = self.run.tables[layout.lookups[:, link, None, None] + places]
        return self.run.past("intake")[:, first : first + count], suitability

    def _wanted(self, link: int) -> tuple[Array, Array]:
        """The consumer's lengths, and the kg that it wanted by (time, its length, prey group)."""
        simulator, one = self.simulator, self.simulator.layout.links[link]
        consumer = simulator.model.consumers[one["consumer"]]
        if isinstance(consumer, Fleet):
            return np.array([consumer.length]), simulator.by_prey_group(self.run, "wanted", link)[:, None]
        intake, suitability = self._intake(link)
        food = ratio(simulator.by_prey_group(self.run, "seen", link), self.run.inputs[:, one["energy"], None])
        return consumer.coarse_grid.midpoints, intake[..., None] * suitability * food[:, None]

    def meals(self) -> Array:
        """By (time, area, predator length, prey length)."""
        eaters, prey_groups = self.printer.predator_lengths, self.printer.lengths
        total = np.zeros((*self.shape, len(eaters.labels), len(prey_groups.labels)))
        for row, link, prey in self._links():
            (lengths, wanted), share = self._wanted(link), self._by_prey("allowed", prey)
            if not self.printer.weighs:
                share = share * ratio(self._by_prey("prey_number", prey), self._by_prey("prey_biomass", prey))
            eaten = (wanted * share[:, None])[self.times]
            total[:, row] += (
                _holding(eaters, lengths).T
                @ eaten
                @ _holding(prey_groups, self.simulator.prey[prey].grid.midpoints)
            )
        return total

    def refused_to_predators(self) -> Array:
        total = np.zeros((*self.shape, len(self.printer.lengths.labels)))
        consumers, unmet = self.simulator.model.consumers, self.run.unmet()
        for row, name in self._local(() if self.printer.at_start else self.printer.predators):
            for index, one in enumerate(consumers):
                if isinstance(one, Fleet) and one.name.lower() == name:
                    total[:, row] += unmet[self.times, index, None] @ _holding(
                        self.printer.lengths, np.array([one.length])
                    )
        for row, link, prey in self._links():
            if not isinstance(consumers[self.simulator.layout.links["consumer"][link]], Fleet):
                lengths, wanted = self._wanted(link)
                refused = (wanted * (1 - self._by_prey("allowed", prey))[:, None]).sum(axis=2)
                total[:, row] += refused[self.times] @ _holding(self.printer.lengths, lengths)
        return total

    def refused_of_prey(self) -> Array:
        total = np.zeros((*self.shape, len(self.printer.lengths.labels)))
        for row, name in self._local(() if self.printer.at_start else self.printer.names):
            share = np.where(
                self._by_prey("prey_biomass", name) < TINY, 1, 1 - self._by_prey("allowed", name)
            )
            holding = _holding(self.printer.lengths, self.simulator.prey[name].grid.midpoints)
            total[:, row] += (share * self._by_prey("demand", name))[self.times] @ holding
        return total
