"""ICES's advice of earlier years as downloads, and a set as it might have been before them."""

import pandas as pd

from tests.support.data import data_folder


def advice_file(year, folder):
    """The advice of one year from 2015 to 2023, saved in `folder`."""
    table = pd.read_csv(data_folder("north_sea_later") / "stock_summary_vintages.csv")
    table[table.source.str.startswith(f"sag_{year}")].to_csv(
        path := folder / f"advice_{year}.csv", index=False
    )
    return path


def cut_short(params, year):
    """The set without its yearly rows after `year`. Its parameters were still fitted to the later years."""
    classes = [row for row in params.recruitment if row.to_year and row.from_year < year]
    # The mean of a regime that is under way goes on, and that of the years after the fit is dropped.
    classes = [row.changed(to_year=None) if row.to_year >= year else row for row in classes]
    return params.changed(
        settings=params.settings.changed(reference_year=year, updated_from_year=None),
        fishing=[row for row in params.fishing if row.year <= year],
        selection=[row for row in params.selection if row.from_year <= year],
        growth=[row for row in params.growth if row.year <= year],
        recruitment=classes,
        stocks=[],
        reference_points=[],
        fit_record=[],
    )
