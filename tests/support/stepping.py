"""Driving the kernel step by step."""

from dataclasses import replace

import numpy as np

from fcsm.community.engine.batch import Batch
from fcsm.community.engine.conditions import conditions
from fcsm.community.engine.model_run import Model


def batch_at(params, states=None):
    """A batch on 1 January of the reference year, with a run for each state."""
    year = params.settings.reference_year
    run = Model(params, year).history_run()
    runs = [run] if states is None else [replace(run, state=np.array(state)) for state in states]
    batch = Batch(runs)
    batch.begin_year(conditions(runs, year))
    return batch


def fishing_of(batch):
    return conditions(batch.runs, batch.runs[0].years[-1]).fishing.by_class[0]


def deaths_of(batch):
    """By (run, cause, class), since the year began."""
    totals = batch.totals
    fished = totals.exposure * fishing_of(batch) / batch.structure.steps_per_year
    return np.stack([fished, totals.predation_deaths, totals.background_deaths], axis=1)


def diet_of(batch):
    """By (run, predator, prey), since the year began."""
    return batch.structure.food_web.diet(batch.totals.eaten, batch.totals.other_food)
