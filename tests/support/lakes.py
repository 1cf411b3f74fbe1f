"""The small made-up sea, with a place on the map and with year classes that vary."""

import json

from tests.support.seas import ASSUMED, YEARS, pond

# An L of three rectangles, whose north-eastern neighbour is land, with an island in the south-east.
SHORE = [[2, 55], [4, 55], [4, 55.5], [3, 55.5], [3, 56], [2, 56], [2, 55]]
ISLAND = [[3.25, 55.125], [3.25, 55.375], [3.75, 55.375], [3.75, 55.125], [3.25, 55.125]]
OUTLINE = json.dumps({"type": "Polygon", "coordinates": [SHORE, ISLAND]})
# (species, lon, lat, small, large). Roach has none.
SHARES = [
    ("pike", 2.5, 55.25, 0.5, 0.1),
    ("pike", 3.5, 55.25, 0.3, 0.2),
    ("pike", 2.5, 55.75, 0.2, 0.7),
    ("perch", 2.5, 55.25, 0.6, 0.25),
    ("perch", 3.5, 55.25, 0.4, 0.75),
]


def mapped_pond():
    columns = ("species", "lon", "lat", "small", "large")
    shares = [dict(zip(columns, row, strict=True), **ASSUMED) for row in SHARES]
    strengths = (0.5, 1.5, 1, 0.7, 2, 1.2, 0.6, 1, 1.4, 0.8)
    year_classes = [
        {"species": "pike", "from_year": year, "to_year": year, "multiplier": strength, **ASSUMED}
        for year, strength in zip(YEARS, strengths, strict=True)
    ]
    return pond().changed(outline=OUTLINE, shares=shares, recruitment=year_classes)


HOSTILE_NAMES = [
    '</script><img src=x onerror="window.hacked=1"><!--',
    '=HYPERLINK("x",1+1) {{ 7*7 }} ../../up',
    "#N/A",
    "@Ærø 漁 & $5^",
]
