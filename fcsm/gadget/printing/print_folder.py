"""Writing all that a model's print files ask for, and only within one folder."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path, PureWindowsPath

import numpy as np

import fcsm
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.progress import notice, progress_bar
from fcsm.gadget.engine.run_state import Run
from fcsm.gadget.likelihood.component import LoadedModel
from fcsm.gadget.likelihood.objective import Objective
from fcsm.gadget.model.model import given_name
from fcsm.gadget.model.printers import Printer
from fcsm.gadget.printing.columns import comments
from fcsm.gadget.printing.fish import fish_heading, fish_rows
from fcsm.gadget.printing.scores import (
    SUMMARY_HEADING,
    component_heading,
    component_rows,
    summary_rows,
)
from fcsm.io.atomic import write_text
from fcsm.io.exports import declare_in_folders, write_together

MAX_PRINTED_ROWS = 20_000_000


def _destinations(model: LoadedModel, folder: Path) -> dict[Path, Printer]:
    found: dict[Path, Printer] = {}
    for printer in model.printers:
        name = PureWindowsPath(printer.file)  # which knows both kinds of slash
        parts = [part for part in name.parts if part not in ("..", name.anchor)]
        path = folder.joinpath(*parts)
        if not parts or folder.resolve() not in path.resolve().parents:
            raise InputError(f"{printer.place}: '{printer.file[:200]}' would lie outside {folder}; rename it")
        if len(parts) < len(name.parts):
            notice(f"note: {printer.place}: '{printer.file}' is written as {path}")
        if path in found:
            caution(
                f"{printer.place}: an earlier printer also writes '{printer.file}'; only this one is kept"
            )
        found[path] = printer
    return found


def _sizes(model: LoadedModel) -> Iterator[int]:
    for each in model.printers:
        lengths = 1 if each.kind == "stockstdprinter" else len(each.lengths.labels)
        groups = len(each.areas) * max(len(each.ages), len(each.predator_lengths.labels)) * lengths
        yield len(each.times) * groups * (1 + len(model.switches.further))


def declare_print_files(model: LoadedModel, folder: Path) -> dict[Path, Printer]:
    """The printer of each file. Call it before the run, to refuse early a file that cannot be written."""
    if not model.printers:
        caution(f"{model.path}: names no print file after 'printfiles', so nothing is written to {folder}")
    if sum(_sizes(model)) > MAX_PRINTED_ROWS:
        raise InputError(
            f"{model.path}: its printers ask for over {MAX_PRINTED_ROWS:,} rows; print fewer steps"
        )
    printers = _destinations(model, folder)
    declare_in_folders(printers)
    return printers


def write_print_files(objective: Objective, first: Run, printers: dict[Path, Printer]) -> None:
    """As in Gadget, the rows of a parameter file's later runs follow those of the `first`."""
    model = objective.model
    names = [
        given_name(part.name) for parts in (model.stocks, model.other_food, model.fleets) for part in parts
    ]
    spellings = {name.lower(): name for name in names}
    stamp = comments(f"fcsm version {fcsm.__version__}, in the layout of Gadget version 2.3.99")
    texts = {path: [stamp, _heading(printer, model, spellings)] for path, printer in printers.items()}
    with progress_bar("Printing", 1 + len(model.switches.further)) as advance, np.errstate(all="ignore"):
        for values in (None, *model.switches.further):
            run = first if values is None else objective.simulator.run(values, record=True)
            objective.simulator.check(run)
            for path, printer in printers.items():
                texts[path].append(_rows(printer, objective, run, spellings))
            advance(1)
    write_together({path: partial(write_text, text="".join(parts)) for path, parts in texts.items()})


def _heading(printer: Printer, model: LoadedModel, spellings: dict[str, str]) -> str:
    if printer.kind == "likelihoodprinter":
        return "".join(
            component_heading(each) for each in model.components if each.name.lower() in printer.names
        )
    return SUMMARY_HEADING if printer.kind == "likelihoodsummaryprinter" else fish_heading(printer, spellings)


def _rows(printer: Printer, objective: Objective, run: Run, spellings: dict[str, str]) -> str:
    if printer.kind == "likelihoodsummaryprinter":
        return "".join(summary_rows(component, run, where) for component, where in objective.attached)
    if printer.kind == "likelihoodprinter":
        chosen = (pair for pair in objective.attached if pair[0].name.lower() in printer.names)
        return "".join(component_rows(component, run, where, spellings) for component, where in chosen)
    return fish_rows(printer, objective.simulator, run)
