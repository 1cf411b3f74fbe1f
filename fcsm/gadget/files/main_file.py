"""The main file, which names all the others."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fcsm.core import builtin
from fcsm.core.cautions import caution
from fcsm.core.errors import InputError
from fcsm.core.names import match, normalise, unknown
from fcsm.core.progress import notice
from fcsm.gadget.files.context import Context, find_file
from fcsm.gadget.files.cross_references import joined
from fcsm.gadget.files.likelihood_file import read_components
from fcsm.gadget.files.over_time import read_temperatures
from fcsm.gadget.files.predators import read_fleets, read_other_food
from fcsm.gadget.files.print_file import read_printers
from fcsm.gadget.files.stock_file import read_stock
from fcsm.gadget.files.switch_file import settle_switches
from fcsm.gadget.files.words import Words
from fcsm.gadget.likelihood.component import LoadedModel
from fcsm.gadget.model.model import Clock, Series
from fcsm.io.atomic import write_folder
from fcsm.io.guard import note_read
from fcsm.io.text import read_text

MAX_STEPS = 20_000
MAX_STOCKS = 200
MAX_AREAS = 100
_MOST_NOTES = 50

SwitchSource = str | Path | Mapping[str, float] | None

_SECTIONS = {
    "[stock]": "stockfiles",
    "[tagging]": "tagfiles",
    "[otherfood]": "otherfoodfiles",
    "[fleet]": "fleetfiles",
    "[likelihood]": "likelihoodfiles",
}


def examples() -> dict[str, Path]:
    """The main files of the built-in models, by name."""
    folder = builtin.folder("examples") / "gadget"
    return {main.parent.name: main for main in sorted(folder.glob("*/main"))}


def copy_example(name: str, folder: str | Path) -> None:
    """Copy a built-in model's files to a new folder, to edit them.

    `name` is that of the model, and `folder` is made. Its files give lengths in cm and weights in kg.

    >>> import fcsm
    >>> fcsm.gadget.copy_example("flemish_cap", "my-model")
    >>> fcsm.gadget.run("my-model/main", "my-model/params").species.values.tolist()
    ['cod', 'redfish', 'shrimp']
    """
    built_in = examples()
    source = built_in[match("built-in example", name, built_in)].parent
    write_folder(Path(folder), {path.name: read_text(path) for path in source.iterdir() if path.is_file()})


def _locate(source: str | Path, parameters: SwitchSource) -> tuple[Path, SwitchSource]:
    path = Path(source).expanduser()
    main = path / "main" if path.is_dir() else path
    if main.exists():
        if parameters is None:  # The model's values are not read, but must not be lost.
            note_read(main.with_name("params"), renewable=True)
        return main, parameters
    built_in = examples()
    if example := built_in.get(normalise(str(source))):
        own = example.with_name("params")
        return example, own if parameters is None and own.is_file() else parameters
    raise InputError(f"{main}: no such file, and {unknown('built-in example', str(source), built_in)}")


def _working_folder(main: Path, preferred: str | Path | None, notes: list[str]) -> Path:
    """Gadget looks for every file from its working directory, which may lie above the main file's folder.

    It is the folder from which most of the main file's names lead to a file.
    """
    names = [name for name in Words(main).until() if name.lower() not in (*_SECTIONS, *_SECTIONS.values())]
    above = [*main.parents, *main.resolve().parents]
    folders = [Path(each) for each in (preferred, main.parent, "", *above) if each is not None]
    found = [[path.resolve() for name in names if (path := find_file(each, name))] for each in folders]
    best = max(range(len(folders)), key=lambda index: len(found[index]))
    here = found[folders.index(Path())]
    if preferred is None and len(here) == len(found[best]) and here != found[best]:
        notes.append(
            f"{main}: its files are read from {folders[best]}, though the working directory has them too,"
            " where Gadget would look; -main reads those"
        )
    return folders[best]


def load_model(
    source: str | Path,
    parameters: SwitchSource = None,
    max_ratio: float = 0.95,
    seed: int = 0,
    directory: str | Path | None = None,
    printing: bool = False,
) -> LoadedModel:
    """Read a main file, a folder that holds `main`, or a built-in example; if `printing`, its print files."""
    if not 0 < max_ratio <= 1:
        hint = "; is it a percentage?" * (1 < max_ratio <= 100)
        raise InputError(f"the maximum ratio should be above 0 and at most 1, but is {max_ratio:g}{hint}")
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"the seed should be a whole number, 0 or more, but is {seed!r}")
    (path, parameters), notes = _locate(source, parameters), list[str]()
    is_example = path in examples().values()
    context = Context(path.parent if is_example else _working_folder(path, directory, notes))
    context.notes += notes
    try:
        model = _read_model(Words(path), context, max_ratio, printing)
    except InputError as error:
        if not context.refusals:
            raise
        context.refusals.append(f"and reading stopped at {error}")
    if refusals := list(dict.fromkeys(context.refusals)):
        listed = "\n  ".join(refusals[:_MOST_NOTES])
        raise InputError(f"{path}: remove what follows, or run this model in Gadget:\n  {listed}")
    switches = settle_switches(context.formulas, parameters, context.notes, seed)
    context.note_unused_rows()
    return replace(
        model,
        series=np.array(context.series),
        switches=switches,
        files=(path, *context.files),
        notes=tuple(dict.fromkeys(context.notes)),
        remarks=tuple(dict.fromkeys(context.remarks)),
        later_rows=tuple(context.later_rows),
    )


def _read_model(words: Words, context: Context, max_ratio: float, printing: bool) -> LoadedModel:
    context.clock = _read_clock(context.open(words.expect("timefile")), context)
    temperature_notes: list[str] = []
    temperatures = _read_areas(context.open(words.expect("areafile")), context, temperature_notes)
    print_files = []
    for name in (
        words.until(*_SECTIONS, *_SECTIONS.values()) if words.accept("printfiles", "printfile") else ()
    ):
        context.protect(name)
        if printing:
            print_files.append(context.open(words, name))
        else:
            context.remarks.append(f"{words.place}: to write Gadget's print files, give --print-to FOLDER")
    listed = _read_sections(words, context)
    stocks = [read_stock(file, context, temperatures) for file in listed["stockfiles"]]
    model = LoadedModel(
        words.path,
        context.clock,
        context.areas,
        tuple(stock for by_area, _ in stocks for stock in by_area),
        tuple(food for file in listed["otherfoodfiles"] for food in read_other_food(file, context)),
        tuple(fleet for file in listed["fleetfiles"] for fleet in read_fleets(file, context)),
        context.formulas,
        np.array(context.series),
        settle_switches(context.formulas, {}, []),
        max_ratio,
        tuple(migration for _, migration in stocks if migration),
    )
    model = joined(model, context.notes)
    # Only these use the temperature.
    matters = any(s.feeding or (s.growth and s.growth.function == "weightvb") for s in model.stocks)
    (context.notes if matters else context.remarks).extend(temperature_notes)
    model = replace(model, components=read_components(listed["likelihoodfiles"], context, model))
    return replace(
        model, printers=tuple(each for file in print_files for each in read_printers(file, context, model))
    )


def open_model(source: str | Path, parameters: SwitchSource, max_ratio: float, **options: Any) -> LoadedModel:
    """Load a model, and tell the user what was found in its files."""
    model = load_model(source, parameters, max_ratio, **options)
    for remark in model.remarks:
        notice(f"note: {remark}")
    for note in model.notes[:_MOST_NOTES]:
        caution(note)
    if len(model.notes) > _MOST_NOTES:
        caution(f"{model.path}: its files have {len(model.notes) - _MOST_NOTES} more such faults")
    return model


def _read_sections(words: Words, context: Context) -> dict[str, list[Words]]:
    listed: dict[str, list[Words]] = {keyword: [] for keyword in _SECTIONS.values()}
    while words.peek():
        keyword = _SECTIONS[words.choice("section", _SECTIONS)]
        while words.peek() not in (*_SECTIONS, ""):
            for name in words.expect(keyword).until(*_SECTIONS, keyword):
                if keyword == "tagfiles":
                    context.protect(name)
                    context.remarks.append(
                        f"{words.place}: tags are not followed; they do not change the stocks"
                    )
                    continue
                listed[keyword].append(context.open(words, name))
                if len(listed[keyword]) > MAX_STOCKS:
                    words.fail(f"lists more than the limit of {MAX_STOCKS} {keyword}")
    if not listed["stockfiles"]:
        words.fail("names no stock; add '[stock]' and 'stockfiles NAME'")
    return listed


def _read_clock(words: Words, context: Context) -> Clock:
    first_year, first_step = words.expect("firstyear").integer(), words.expect("firststep").integer(least=1)
    last_year, last_step = words.expect("lastyear").integer(), words.expect("laststep").integer(least=1)
    steps = words.expect("notimesteps").integer(None, 1, 366)
    months = tuple(words.number() for _ in range(steps))
    if min(months) <= 0:
        words.fail("each step should last more than 0 months")
    if abs(sum(months) - 12) > 0.1:
        context.notes.append(
            f"{words.place}: the steps last {sum(months):g} months in all, which count as a year, as in"
            " Gadget; they should add up to 12"
        )
    if max(first_step, last_step) > steps:
        words.fail(f"firststep and laststep should be at most {steps}, the number of steps in a year")
    count = (last_year - first_year) * steps + last_step - first_step + 1
    if not 1 <= count <= MAX_STEPS:
        words.fail(f"the model would run for {count} steps; give years that make 1 to {MAX_STEPS}")
    if words.accept("nrofsubsteps") and max(words.integer(least=1) for _ in range(steps)) > 1:
        context.refuse(words, "more than one sub-step ('nrofsubsteps')")
    words.finish()
    return Clock(first_year, first_step, count, months)


def _read_areas(words: Words, context: Context, notes: list[str]) -> dict[int, Series]:
    """The temperature of each."""
    context.areas = tuple(words.expect("areas").integers())
    if not len(set(context.areas)) == len(context.areas) <= MAX_AREAS:
        words.fail(f"should list 1 to {MAX_AREAS} areas, each once")
    words.expect("size")
    for _ in context.areas:
        context.slot(words)
    return read_temperatures(words.expect("temperature"), context, notes)
