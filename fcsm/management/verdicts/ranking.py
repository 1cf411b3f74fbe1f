"""How often each scenario is the best one, when every member of an ensemble is judged by itself."""

import numpy as np
import pandas as pd


def share_best(
    table: pd.DataFrame, measure: pd.Series, meets: np.ndarray, lfi: np.ndarray, amounts: np.ndarray
) -> np.ndarray:
    """For each row of a verdict's `table`, the share of the members in which its `measure` ranks first.

    The arrays are by (scenario, member). The order is that of the verdict: of the fishing measures that meet
    the conditions, those with no collapse come first, by their `amounts` of value or landings. If none meets
    them, the `lfi` decides. A measure with several runs is judged by its worst, and equals share a member.
    """
    fishing, collapse = (table[[name]].to_numpy() for name in ("fishing_measure", "causes_collapse"))
    rank = pd.DataFrame(4 * fishing + 2 * meets - (meets & collapse)).groupby(measure).transform("min")
    all_meet = pd.DataFrame(meets).groupby(measure).transform("all")
    merits = pd.DataFrame(np.where(all_meet, amounts, lfi)).fillna(-np.inf).groupby(measure).transform("min")
    leading = rank == rank.max()
    best = (leading & (merits == merits.where(leading).max())).groupby(measure).any()
    return (best / best.sum()).mean(axis="columns")[measure].to_numpy()
