"""Where the kernel works an equation out in its own way, it gives what the equation's function does."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import betabinom

from fcsm.core.vectors import LANES
from fcsm.gadget.engine.simulator import Simulator
from fcsm.gadget.equations import growth, losses
from fcsm.gadget.equations.suitability import FUNCTIONS
from fcsm.gadget.files.main_file import load_model


class FirstStep:
    """The made-up model after one step, with what its consumers saw and wanted in it."""

    def __init__(self, files):
        self.model = load_model(*files)
        self.simulator = Simulator(self.model)
        run = self.simulator.advance(self.simulator.prepare(), 1)
        self.part, self.now, self.layout = run.part, run.inputs[0], self.simulator.layout
        self.months, self.years = self.model.clock.step_months[0], self.model.clock.step_years[0]

    def prey_of(self, consumer, lengths):
        """By prey group: suitability by the consumer's length, number, biomass, energy, factor, kg wanted."""
        parts = []
        for entry in consumer.suitabilities:
            prey = self.simulator.prey[entry.prey]
            link, count = self.layout.links[self.simulator.links[consumer.name, entry.prey]], len(prey.grid)
            function, parameters = FUNCTIONS[entry.function], self.now[list(entry.parameters)]
            curve = function.curve(prey.grid.midpoints[:, None], lengths, *parameters)
            parts.append(
                (
                    np.broadcast_to(np.clip(curve, 0, function.highest), (count, len(lengths))),
                    *(
                        self.part(name)[link["first_prey"] :][:count]
                        for name in ("prey_number", "prey_biomass")
                    ),
                    np.full(count, self.now[prey.energy]),
                    np.full(count, self.now[entry.factor]),
                    self.part("wanted")[link["first_take"] :][:count],
                )
            )
        return map(np.concatenate, zip(*parts, strict=True))


@pytest.fixture(scope="module")
def step(bay):
    return FirstStep(bay)


def test_the_spread_of_growth_is_the_beta_binomial_with_the_given_mean():
    shares = growth.beta_binomial(2.5, 12, 7)
    assert_allclose(shares, betabinom.pmf(range(8), 7, 12 * 2.5 / 4.5, 12))
    assert shares @ np.arange(8) == pytest.approx(2.5)


@pytest.mark.parametrize(
    "linf", [90, 30, 900], ids=["usual", "some too long to grow", "past the longest jump"]
)
def test_growth(edited, linf):
    step = FirstStep(edited(("hake.imm", "growthparameters 90", f"growthparameters {linf}")))
    record, grid = step.layout.stocks[0], step.model.stocks[0].grid
    shelf = step.layout.times[0]["shelf"] * record["shelf_size"]
    table = step.part("jumps")[shelf + LANES :][: 8 * record["span"]].reshape(8, -1)
    for group, length in enumerate(grid.midpoints):
        mean = growth.von_bertalanffy_gain(length, linf, 0.16, step.years) / grid.width
        shares = table[:, group]
        assert_allclose(shares, growth.beta_binomial(mean, 12, 7), rtol=1e-11)


@pytest.mark.parametrize("index", [0, 1], ids=["with a preference", "on coarse groups"])
def test_consumption(step, index):
    predator = step.model.predators[index]
    lengths, feeding = predator.coarse_grid.midpoints, predator.feeding
    suitability, _, biomass, energy, preference, wanted = step.prey_of(predator, lengths)
    *m, m3 = step.now[list(feeding.max_consumption)]
    most = losses.maximum_consumption(*m, step.now[predator.temperature], step.months) * lengths**m3
    number = step.part("coarse_number")[step.layout.consumers[index]["first_coarse"] :][: len(lengths)]
    half_feeding = step.now[feeding.half_feeding] * step.months
    eaten = losses.consumption(suitability, biomass, energy, preference, number * most, half_feeding)
    assert wanted.sum() > 0
    assert_allclose(wanted, eaten.sum(axis=1), rtol=1e-11)


@pytest.mark.parametrize("kind", ["linearfleet", "effortfleet", "totalfleet", "numberfleet"])
def test_catch(step, kind):
    fleet = next(fleet for fleet in step.model.fleets if fleet.kind == kind)
    # A fleet's length is the middle of its prey's, which only the survey's suitability uses.
    suitability, number, biomass, _, catchability, wanted = step.prey_of(fleet, np.array([(4 + 96) / 2]))
    amount = step.now[fleet.amount] * step.now[fleet.multiplier]
    if kind in ("linearfleet", "effortfleet"):
        catch = losses.catch_by_effort(amount * catchability, step.years, suitability[:, 0], biomass)
    else:
        counted = number if kind == "numberfleet" else biomass
        catch = losses.catch_by_amount(amount, suitability[:, 0], biomass, counted)
    assert wanted.sum() > 0
    assert_allclose(wanted, catch, rtol=1e-11)
