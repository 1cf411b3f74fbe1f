"""The account of what a survey's result leaves out or assumes."""

from collections import Counter

import pandas as pd

from fcsm.core.cautions import caution

# The share of one survey's hauls or records above which a note is a caution too. Real files always have a
# few faulty records, and many that ICES's codes or the design rule out.
FAULTY, RULED_OUT, ASKED_FOR = 0.02, 0.5, 1.0

_MOST_LISTED = 8


def counting(count: int, thing: str) -> str:
    """A count with its noun: `1 haul`, `2 hauls`."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def listed(counts: Counter[str]) -> str:
    """The most common codes with their counts, for a note."""
    shown = [f"{name[:30] or '-9'}: {count:,}" for name, count in counts.most_common(_MOST_LISTED)]
    return ", ".join(shown) + (", …" if len(counts) > _MOST_LISTED else "")


class Notes(list[str]):
    """Sentences, of which those that bear on trust are raised as cautions too."""

    def warn(self, text: str) -> None:
        """Add a note, and raise it as a caution."""
        self.append(text)
        caution(text)

    def add(self, text: str, affected: pd.Series, surveys: pd.Series, tolerated: float = FAULTY) -> None:
        """Note what is true of some rows, if of any. `surveys` tells the rows' years and quarters apart."""
        if affected.any():
            (self.warn if affected.groupby(surveys).mean().max() > tolerated else self.append)(text)

    def without(
        self,
        table: pd.DataFrame,
        faulty: pd.Series,
        thing: str,
        why: str,
        by: pd.Series | None,
        tolerated: float,
    ) -> pd.DataFrame:
        """The table, which has the column `period`, less its faulty rows."""
        if not faulty.any():
            return table
        detail = "" if by is None else f" ({listed(Counter(by[faulty].astype(str)))})"
        self.add(f"Left out {counting(faulty.sum(), thing)} {why}{detail}.", faulty, table.period, tolerated)
        return table[~faulty]
