"""The order of events within a time step.

It is one function, since numba compiles a part again at every level of the calls above it.
"""

import numpy as np
from numpy import ndarray as Array

from fcsm.core.compiler import kernel
from fcsm.core.vectors import LANES, after, named_pointers, pointer, store
from fcsm.gadget.kernel import state_arrays as arrays
from fcsm.gadget.kernel.length_growth import grow, grow_by_weight, make_jumps, make_maturing
from fcsm.gadget.kernel.population import arrive, end_step, enter, survive
from fcsm.gadget.kernel.probe_sums import count_fish, share_taken, weigh_stomachs
from fcsm.gadget.kernel.removals import add_up, ask, cap, fleet_rate, forage, see_food, settle
from fcsm.gadget.kernel.state_arrays import ARRIVE, EAT, END, GROW, PHASES, Layout


@kernel
def advance(layout: Layout, inputs: Array, all_tables: Array, memory: Array, start: int, stop: int) -> None:
    """Run the moments from `start` to before `stop`."""
    state, tables, places = named_pointers(memory, layout.starts), pointer(all_tables), pointer(layout.places)
    stocks, lengths, links, pairs = layout.stocks, layout.lengths, layout.links, layout.pairs
    for moment in range(start, stop):
        time, phase = max(moment, 0) // PHASES, moment % PHASES if moment >= 0 else -1
        when, now = layout.times[time], after(pointer(inputs), time * inputs.shape[1])
        table_of = after(pointer(layout.lookups), time * layout.lookups.shape[1])
        rates = after(state.rates, time * len(links))

        if phase == EAT:  # All predators and fleets see the population as it is at the start of the step.
            for at in range(layout.starts.prey_number, layout.starts.left, LANES):
                store(pointer(memory), at, 0.0)
            for index in range(len(stocks)):
                add_up(stocks[index], lengths, state, after(state.totals, 2 * (time * len(stocks) + index)))
            for index in range(len(layout.prey)):
                prey = layout.prey[index]
                if prey.amount >= 0:
                    state.prey_number[prey.first] = state.prey_biomass[prey.first] = now[prey.amount]
            for index in range(len(layout.consumers)):
                one = layout.consumers[index]
                if one.kind == arrays.PREDATOR:
                    for at in range(one.first_link, one.last_link):
                        see_food(links[at], now[links[at].energy], now[links[at].factor], state)
                    forage(one, links, now, tables, table_of, when.months, state)
                    for at in range(one.first_link, one.last_link):
                        first, energy = links[at].first_take, now[links[at].energy]
                        rate = 1 / energy if energy else 0.0
                        ask(links[at], rate, after(state.wanted, first), after(state.seen, first), state)
                else:
                    rate = fleet_rate(one, links, now, tables, table_of, when.years, state)
                    for at in range(one.first_link, one.last_link):
                        rates[at] = rate * now[links[at].factor]
                        food = after(state.prey_biomass, links[at].first_prey)
                        ask(links[at], rates[at], after(tables, table_of[at]), food, state)
            for index in range(len(layout.prey)):
                prey = layout.prey[index]
                limit = layout.max_ratio if prey.capped < 0 or now[prey.capped] else np.inf
                state.refused[time * len(layout.prey) + index] = cap(prey, limit, state)
            state.left[arrays.SPARED] = 1.0
            for index in range(len(links)):
                settle(links[index], state, after(state.taken, 3 * (time * len(links) + index)))

        # Catches and stomachs are sampled as they are taken, and the population at the end of the step.
        if phase in (EAT, END):
            first = when.first_probe if phase == EAT else when.late_probe
            for index in range(first, when.late_probe if phase == EAT else when.last_probe):
                probe = layout.probes[index]
                if probe.kind == arrays.STOMACH:
                    link, suitability = links[probe.link], after(tables, table_of[probe.link])
                    weigh_stomachs(probe, link, layout.runs, places, now[link.energy], suitability, state)
                    continue
                stock = stocks[probe.stock]
                if probe.kind <= arrays.PRESENT:
                    for at in range(0, stock.span, LANES):
                        store(state.scratch, at, 1.0)
                elif probe.kind == arrays.EATEN:
                    share_taken(links[probe.link], stock, lengths, state)
                elif rates[probe.link] == 0:
                    continue
                else:
                    row = table_of[probe.link] - links[probe.link].first_prey
                    for at in range(stock.lengths):
                        group = lengths[stock.first_length + at].prey_group
                        allowed = state.allowed[group] if probe.kind == arrays.CATCH_TAKEN else 1.0
                        state.scratch[at] = rates[probe.link] * tables[row + group] * allowed
                count_fish(probe, stock, layout.runs, places, state)

        if phase == GROW:  # All stocks set their maturing fish aside before any arrive, so none grows twice.
            for index in range(len(stocks)):
                stock = stocks[index]
                survive(stock, lengths, places, now, when.years, state)
                if stock.growth == arrays.NO_GROWTH:
                    continue
                growth, ogive = table_of[stock.lookup], table_of[stock.lookup + 1]
                table, made = (
                    after(tables, growth),
                    after(state.jumps, stock.first_jump + when.shelf * stock.shelf_size),
                )
                jumps = after(made, LANES)
                if stock.growth == arrays.WEIGHT_GROWTH:
                    grow_by_weight(stock, lengths, when.years, table, state)
                    made[0] = 0
                if made[0] != growth + 1:
                    make_jumps(stock, now[stock.beta], table, jumps, state.scratch)
                    made[0], made[1] = growth + 1, 0
                if ogive >= 0 and made[1] != ogive + 1:
                    make_maturing(stock, after(tables, ogive), jumps)
                    made[1] = ogive + 1
                grow(stock, jumps, after(table, arrays.GAIN * stock.growth_span), ogive >= 0, state)

        if phase == END:
            for index in range(len(stocks)):
                end_step(stocks[index], when, state.number, state.leaving_number)
                end_step(stocks[index], when, state.biomass, state.leaving_biomass)

        if phase >= ARRIVE:  # Maturing fish arrive before the sampling, and moving fish after ageing.
            for index in range(len(layout.passages)):
                passage = layout.passages[index]
                source = stocks[passage.source]
                due = source.move_step == when.step if passage.moves else table_of[source.lookup + 1] >= 0
                if due and passage.moves == (phase == END):
                    arrive(passage, stocks, pairs, now[passage.ratio], passage.moves * when.birthday, state)

        if phase == ARRIVE or moment < 0:
            first = 0 if moment < 0 else when.first_entry
            for index in range(first, when.first_entry if moment < 0 else when.last_entry):
                entry = layout.entries[index]
                enter(entry, stocks[entry.stock], state.entry_scale[index], tables, state)
