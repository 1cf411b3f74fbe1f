"""Tables on the screen."""

import sys
from collections.abc import Iterable, Sequence

_PIPED_WIDTH = 1000


def print_table(
    title: str, columns: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """The first `text_columns` are aligned left, the rest right. Cells are plain text, never markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    width = None if sys.stdout.isatty() else _PIPED_WIDTH
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, column in enumerate(columns):
        table.add_column(column, justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    if title:
        console.print(title, style="bold")
    console.print(table)


def kilotonnes(tonnes: float) -> str:
    """An amount in thousands of tonnes, with one decimal if it is below 10."""
    return f"{tonnes / 1000:,.0f}" if abs(tonnes) >= 9950 else f"{tonnes / 1000:.1f}"
