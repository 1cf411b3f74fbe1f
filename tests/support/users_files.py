"""Made-up files for the docstrings' examples, which name files that a user would have."""

import json
import zipfile
from pathlib import Path

import fcsm
from fcsm.io.atomic import write_folder
from tests.support.downloads import download, fitted_pond
from tests.support.exchange import CATCH, HAUL, block
from tests.support.gadget_bay import bay_files
from tests.support.seas import pond


def _recipe(path, tables):
    fcsm.save_parameters(pond(), "pond")
    path.write_text(f'parameters = "pond"\nseries.stock.file = "stock.csv"\n{tables}')


def _fit(path):
    roach = fcsm.run(pond(), end_year=2009).biomass.sel(species=["roach"])[0]
    roach.to_series().rename("value").to_csv("stock.csv")
    observations = 'observations.stock = { kind = "biomass", series = "stock", sd = 0.1 }'
    _recipe(path, f'{observations}\nfree.larval_crowding.names = "roach"')


def _fishing(path):
    Path("stock.csv").write_text("species,year,value\npike,2009,0.25")
    _recipe(path, 'fishing.species.pike.mean_f = "stock"')


def _fleets(path):
    fcsm.save_parameters(pond(), "pond")
    Path("landings.csv").write_text("year,species,metier,landings_t\n2009,pike,nets,3\n2009,pike,traps,1")
    path.write_text('parameters = "pond"\nshares = [{ file = "landings.csv", years = [2009, 2009] }]')


def _exchange(path):
    ibts = {"Survey": "NS-IBTS", "Gear": "GOV"}
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("hauls.csv", block(HAUL, [ibts]) + block(CATCH, [ibts | {"SpecCode": 126436}]))


def _geography(path):
    corners = [[0, 55], [2, 55], [2, 56], [0, 56], [0, 55]]
    Path("sea.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [corners]}))
    path.write_text('outline = "sea.geojson"')


def _advice(path):
    fcsm.save_parameters(fitted_pond(), "pond")
    download(2011).to_csv(path, index=False)


_WRITERS = {
    "advice_2011.csv": _advice,
    "fit.toml": _fit,
    "fishing.toml": _fishing,
    "fleets.toml": _fleets,
    "exchange.zip": _exchange,
    "my_sea.toml": _geography,
    "with-data/params": lambda path: write_folder(path.parent, bay_files()),
}


def write_users_files(example):
    """Write those that the example names into the working folder."""
    for name, write in _WRITERS.items():
        if f'"{name}"' in example:
            write(Path(name))
