"""Where a parameter set's sea lies. Only maps and closed areas use this: the model itself has no space."""

from collections.abc import Collection
from pathlib import Path

from fcsm.core import builtin
from fcsm.io.text import read_text

OUTLINE_FILE = "outline.geojson"
SHARES_FILE = "shares.csv"
EFFORT_FILE = "effort.csv"


def builtin_folder() -> Path:
    """The folder that holds a subfolder and a recipe for each built-in geography."""
    return builtin.folder("parameters") / "geography"


def builtin_geographies() -> dict[str, Path]:
    """The folder of each built-in geography, by name."""
    folders = builtin_folder().glob(f"*/{OUTLINE_FILE}")
    return {path.parent.name: path.parent for path in sorted(folders)}


def named_files(name: str | None, species: Collection[str]) -> dict[str, str]:
    """The text of a built-in geography's files, with the shares of these species only."""
    folder = builtin_geographies().get(name) if name else None
    if folder is None:
        return {}
    files = {OUTLINE_FILE: read_text(folder / OUTLINE_FILE)}
    header, *rows = read_text(folder / SHARES_FILE).splitlines(keepends=True)
    if kept := [row for row in rows if row.partition(",")[0] in species]:
        files[SHARES_FILE] = "".join([header, *kept])
    if (folder / EFFORT_FILE).exists():
        files[EFFORT_FILE] = read_text(folder / EFFORT_FILE)
    return files
