"""Made-up DATRAS exchange files of the small sea, in each layout that ICES has served."""

HAUL = {
    "RecordType": "HH",
    "Survey": "POND",
    "Quarter": 1,
    "Country": "DK",
    "Ship": "74E9",
    "Gear": "NET",
    "StNo": "007",
    "HaulNo": 1,
    "Year": 2005,
    "HaulDur": 30,
    "ShootLat": -9,
    "ShootLong": -9,
    "StatRec": "40E9",
    "HaulVal": "V",
    "StdSpecRecCode": 1,
    "BycSpecRecCode": 1,
    "DataType": "R",
    "DateofCalculation": 20170110,
}
CATCH = {name: HAUL[name] for name in list(HAUL)[:9]} | {
    "RecordType": "HL",
    "SpecCodeType": "W",
    "SpecCode": 11,
    "SpecVal": 1,
    "TotalNo": -9,
    "SubFactor": "1.0000",
    "LngtCode": 1,
    "LngtClass": 50,
    "HLNoAtLngt": 1,
    "LenMeasType": -9,
    "Valid_Aphia": -9,
}
PRESENT_NAMES = {
    "RecordType": "RecordHeader",
    "Ship": "Platform",
    "StNo": "StationName",
    "HaulNo": "HaulNumber",
    "HaulDur": "HaulDuration",
    "ShootLat": "ShootLatitude",
    "ShootLong": "ShootLongitude",
    "StatRec": "StatisticalRectangle",
    "HaulVal": "HaulValidity",
    "StdSpecRecCode": "StandardSpeciesCode",
    "BycSpecRecCode": "BycatchSpeciesCode",
    "SpecCodeType": "SpeciesCodeType",
    "SpecCode": "SpeciesCode",
    "SpecVal": "SpeciesValidity",
    "TotalNo": "TotalNumber",
    "SubFactor": "SubsamplingFactor",
    "LngtCode": "LengthCode",
    "LngtClass": "LengthClass",
    "HLNoAtLngt": "NumberAtLength",
    "LenMeasType": "LengthType",
    "Valid_Aphia": "ValidAphiaID",
}
DESIGN = """surveys = "POND"
gears = "NET"
[strata]
west = "40E8-41E9"
east = ["40F0", "41F0"]
[species]
pike = { worms = 11, tsn = 21, list = "roundfish" }
perch = { worms = 12, tsn = [22, 11], list = "flatfish" }
"""


def block(template, changes, names=None):
    """A header, and a row for each set of changes to the template."""
    rows = [[(names or {}).get(name, name) for name in template]]
    rows += [[(template | change)[name] for name in template] for change in changes]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def exchange(hauls, catches, names=None):
    return block(HAUL, hauls, names) + block(CATCH, catches, names)


HAULS = [{}, {"HaulNo": 2, "HaulDur": 20, "DataType": "C"}, {"HaulNo": 3, "StatRec": "40F0"}]
CATCHES = [
    {"HLNoAtLngt": 2, "SubFactor": "1.500"},
    {"SpecCode": 12, "LngtCode": ".", "LngtClass": 204, "HLNoAtLngt": 5},
    {"HaulNo": 2, "LngtClass": 40, "HLNoAtLngt": "7.5"},
    {"HaulNo": 3, "SpecCode": 12, "LngtClass": 20, "HLNoAtLngt": 4},
    {"HaulNo": 3, "SpecCode": 99},
]
SAMPLE = exchange(HAULS, CATCHES)
