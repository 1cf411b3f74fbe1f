"""What all figures share."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fcsm.core.errors import InputError
from fcsm.io.atomic import replacing

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
INK, MUTED, FAINT = "#222222", "#777777", "#CFCFCF"
FORMATS = (".png", ".pdf", ".svg")
# Of a caption, in inches.
_MARGIN, _LINE_HEIGHT, _LETTERS_PER_INCH = 0.1, 0.16, 16

_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "text.parse_math": False,  # A scenario's name is text, whatever dollar signs it holds.
}


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """A figure, in inches, to be drawn within the block. It is not tied to pyplot or to a screen."""
    with mpl.rc_context(_SETTINGS):
        yield Figure(figsize=(width, height), layout="constrained")


def panel_grid(count: int) -> tuple[int, int]:
    """Rows and columns for that many small panels."""
    columns = min(4, count)
    return -(-count // columns), columns


def panels(figure: Figure, count: int) -> list[Axes]:
    """That many small panels, laid out by `panel_grid`."""
    axes = list(np.ravel(figure.subplots(*panel_grid(count), squeeze=False)))
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def line_style(index: int) -> dict[str, Any]:
    """The colour and dashes of the line with that number."""
    dashes = ("-", "--", "-.", ":")
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": dashes[index // len(COLOURS) % len(dashes)]}


def draw_target(axes: Axes, target: float | None, at: float = 0.01) -> None:
    """`at` is the label's place along the line, from 0 to 1."""
    if target is not None:
        axes.axhline(target, color=MUTED, linestyle=(0, (4, 3)), linewidth=1, zorder=1)
        side, across = "right" if at > 0.5 else "left", axes.get_yaxis_transform()
        axes.text(at, target, f"Target {target:g}", ha=side, va="bottom", color=MUTED, transform=across)


def add_caption(figure: Figure, paragraphs: Sequence[str]) -> None:
    """Make a figure taller, and write text in the new space below it. The first paragraph is bold."""
    width, height = figure.get_size_inches()
    letters = int((width - 2 * _MARGIN) * _LETTERS_PER_INCH)
    # Bold letters are wider.
    first = textwrap.wrap(paragraphs[0], int(0.88 * letters), break_on_hyphens=False)
    lines = [
        *first,
        *(line for text in paragraphs[1:] for line in textwrap.wrap(text, letters, break_on_hyphens=False)),
    ]
    added = len(lines) * _LINE_HEIGHT + _MARGIN
    total = height + added
    figure.set_size_inches(width, total)
    # The layout keeps no room for a legend that has an anchor, so that room is taken from the axes here.
    beside = max(
        (each.get_window_extent().width / figure.dpi + _MARGIN for each in figure.legends), default=0
    )
    figure.set_layout_engine("constrained", rect=(0, added / total, 1 - beside / width, height / total))
    for legend in figure.legends:
        legend.set_bbox_to_anchor((0, added / total, 1, height / total))
    for number, line in enumerate(lines):
        place = _MARGIN / width, (added - (number + 1) * _LINE_HEIGHT) / total
        weight = "bold" if number < len(first) else "normal"
        figure.text(*place, line, size=8, color=INK, weight=weight, parse_math=False)


def check_figure_name(path: Path) -> None:
    """Refuse an ending that is not that of a format in which figures are saved."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: a figure's name should end in {', '.join(FORMATS)}")


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure, whole or not at all, in the format that its name ends in."""
    check_figure_name(path)
    kind = path.suffix.lower()[1:]
    # Journals ask for TrueType fonts; without a date, the same figure is the same file.
    metadata = {"CreationDate": None} if kind == "pdf" else None
    with replacing(path) as partial, mpl.rc_context({"pdf.fonttype": 42}):
        figure.savefig(partial, format=kind, dpi=200, metadata=metadata)


# A result's figures by name, the most telling first.
Figures = dict[str, Callable[[xr.Dataset], Figure]]
