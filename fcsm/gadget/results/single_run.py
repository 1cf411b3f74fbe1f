"""Running a model from its files."""

from dataclasses import replace
from pathlib import Path

import xarray as xr

from fcsm.core.cautions import cautious
from fcsm.core.progress import notice
from fcsm.gadget.files.main_file import SwitchSource, open_model
from fcsm.gadget.likelihood.component import LoadedModel
from fcsm.gadget.results.dataset import result_of
from fcsm.gadget.results.species import Grouping


def _without_predation(model: LoadedModel) -> LoadedModel:
    """The model with no stock eating, and without the data on stomachs."""
    components = tuple(component for component in model.components if component.kind != "stomachcontent")
    if len(components) < len(model.components):
        notice("note: without predation, the likelihood leaves out the stomach contents")
    return replace(model, stocks=tuple(replace(s, feeding=None) for s in model.stocks), components=components)


@cautious
def run(
    source: str | Path,
    parameters: SwitchSource = None,
    *,
    predation: bool = True,
    species: Grouping = None,
    max_ratio: float = 0.95,
    by_age_and_length: bool = False,
    print_to: str | Path | None = None,
    seed: int = 0,
    directory: str | Path | None = None,
) -> xr.Dataset:
    """Simulate a Gadget model, and score it against its data.

    `source` is a main file, its folder, or a built-in example. `parameters` is a Gadget parameter file or a
    mapping of switches to values. `species` groups substocks, as in {"cod": ["cod*"]}. `max_ratio` is the
    largest share of a length group that can be taken in one step. Without `predation` no stock eats, and
    `by_age_and_length` also keeps every cell. `print_to` is a folder for what the model's print files ask
    for. `seed` is that of `random` starting values. `directory` is Gadget's working directory, from which the
    files name one another; by default it is found. Masses are in tonnes, weights in kg and rates per year.

    >>> import fcsm
    >>> result = fcsm.gadget.run("flemish_cap")
    >>> result.ssb.dims, result.ssb.units
    (('species', 'year'), 't')
    """
    model = open_model(
        source, parameters, max_ratio, seed=seed, directory=directory, printing=print_to is not None
    )
    folder = None if print_to is None else Path(print_to).expanduser()
    result = result_of(model if predation else _without_predation(model), species, by_age_and_length, folder)
    return result.assign_attrs(predation="on" if predation else "off")
