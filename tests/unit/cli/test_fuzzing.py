"""Every parser, on good files that have been damaged: a result or an InputError, and nothing else.

FCSM_FUZZ_EXAMPLES sets the number of files for each, for a longer search.
"""

import io
import os
import re
import zipfile

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import fcsm
from fcsm import InputError
from fcsm.community.parameters.covariance import parse_covariance
from fcsm.community.parameters.text import format_files, parse_files
from fcsm.io.lowestoft import parse_lowestoft, parse_tuning
from fcsm.io.series import DataFolder, Series
from fcsm.management.plans import load_plan
from tests.support.assessments import LOWESTOFT, SAG
from tests.support.exchange import DESIGN, SAMPLE
from tests.support.seas import pond
from tests.support.workbooks import workbook

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
fuzz = settings(
    max_examples=int(os.environ.get("FCSM_FUZZ_EXAMPLES", 25)), suppress_health_check=list(HealthCheck)
)

SEA = pond()
PARAMETER_FILES = format_files(SEA)
ODD = [
    *("", " ", "\n", "\r", "\t", ",", ";", '"', "'", "#", "=", ".", "-", "[", "]", "{}", "[]", "[[1]]", "\0"),
    *(
        "0",
        "-1",
        "-9",
        "2.5",
        "1,234",
        "9999",
        "1e308",
        "1e999",
        "1e-320",
        "9" * 30,
        "9" * 5000,
        "nan",
        "inf",
    ),
    *(
        "NA",
        "#REF!",
        "true",
        "false",
        "2005-01-01",
        "٣",
        "²",
        "é",
        "\u2028",
        "x" * 300,
        "../x",
        "~x",
        "HH",
        "HL",
    ),
]
TABLE = "Title\nspecies,year,part,ssb\npike,2001,a,1.5\npike,2001,b,-9\npike,2002,a,3\npike,2002,b,4\n"
COVARIANCE = "estimate,scale,lower,upper,moves,pike.a,pike.b\npike.a,log,0,1,,1,0\npike.b,linear,,,a,0,1\n"
SCENARIOS = """parameters = "speirs2016"
end_year = 2015
[[scenario]]
name = "cut"
all = 0.5
species = { cod = { step = { 2010 = 1, 2012 = 0.5 } } }
metiers = { otter_trawl = 0.25 }
f_msy = ["saithe"]
"""
SWEEP = '[sweep]\nlevers = ["all", "cod"]\nmultipliers = [0, 0.5]\n'
RECIPE = """parameters = "pond"
[series]
f = { file = "f.dat", format = "lowestoft", species = "perch", years = [2001, 2003], scale = 1 }
mean = { file = "sag.csv", format = "sag", column = "fbar_per_year", stocks = { pike = 2 } }
landed = { file = "cn.dat", format = "lowestoft", species = "perch", times = "cw.dat", add_over = "age" }
[fishing]
selection_periods = [2002]
[fishing.species]
perch = { f_at_age = "f", mean_ages = [1, 2], landings = "landed" }
pike = { mean_f = "mean", from_length_cm = 30 }
"""


@st.composite
def damaged(draw, text):
    """The text with a few words or marks replaced, and perhaps a line dropped, repeated or cut off."""
    parts = re.findall(r'"[^"\n]*"(?=\s*[,}\]\n])|[\w.+-]+|.', text, re.DOTALL)
    words = [index for index, part in enumerate(parts) if len(part) > 1 or part.isalnum()]
    random = draw(st.randoms(use_true_random=True))
    for _ in range(random.choice([1, 1, 2, 4])):
        index = random.choice(words if random.random() < 0.85 else range(len(parts)))
        new = random.choice(ODD) if random.random() < 0.7 else parts[random.choice(words)]
        parts[index] = f'"{new}"' if parts[index].startswith('"') and random.random() < 0.6 else new
    lines = "".join(parts).split("\n")
    at = random.randrange(len(lines))
    changes = [lines[:at] + lines[at + 1 :], lines[: at + 1] + lines[at:], lines[:at]]
    return "\n".join(random.choice(changes) if random.random() < 0.25 else lines)


@st.composite
def damaged_bytes(draw, content):
    changed = bytearray(content)
    for at, byte in draw(
        st.lists(st.tuples(st.integers(0, len(content) - 1), st.integers(0, 255)), min_size=1, max_size=4)
    ):
        changed[at] = byte
    return bytes(changed)


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")
    for name, text in (LOWESTOFT | {"sag.csv": SAG, "design.toml": DESIGN, "hauls.csv": SAMPLE}).items():
        (folder / name).write_text(text)
    fcsm.save_parameters(SEA, folder / "pond")
    return folder


def series(path, **keys):
    return DataFolder(path.parent).read(Series.parse({"file": path.name, "column": "ssb_t"} | keys))


def hauls(path):
    assert not (fcsm.survey(path, parameters=SEA, design=path.with_name("design.toml")).lfi > 1).any()


def scenarios(path):
    plan, params = load_plan(path, SEA)
    return plan.scenarios(params)


def observations(path):
    return series(path, column="ssb", add_over="part")


def text_of(path):
    return path.read_text(encoding="utf-8")


def parameter_file(name):
    return PARAMETER_FILES[name], lambda path: parse_files(
        PARAMETER_FILES | {name: text_of(path)}, f"{path}/"
    )


READERS = {
    "exchange": (SAMPLE, hauls),
    "zipped exchange": (zipped({"a.csv": SAMPLE}), hauls),
    "design": (DESIGN, lambda path: fcsm.survey(path.with_name("hauls.csv"), parameters=SEA, design=path)),
    "lowestoft": (LOWESTOFT["cn.dat"], lambda path: parse_lowestoft(text_of(path), str(path))),
    "tuning": (LOWESTOFT["survey.dat"], lambda path: parse_tuning(text_of(path), str(path))),
    "sag": (SAG, lambda path: series(path, format="sag", stocks={"pike": 2, "perch": "per.b"})),
    "observations": (TABLE, observations),
    "encoded observations": (TABLE.encode("utf-16"), observations),
    "covariance": (COVARIANCE, lambda path: parse_covariance(text_of(path), str(path))),
    "scenarios": (SCENARIOS, scenarios),
    "sweep": (SWEEP.replace("cod", "pike"), scenarios),
    "recipe": (RECIPE, fcsm.estimate_fishing_history),
    **{name: parameter_file(name) for name in PARAMETER_FILES},
}


def try_reading(read, path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    try:
        read(path)
    except InputError as error:
        assert len(str(error)) < 20_000
        return False
    return True


@pytest.mark.parametrize("kind", READERS)
def test_a_damaged_file_gives_a_result_or_an_input_error(home, kind):
    good, read = READERS[kind]
    assert try_reading(read, home / "file", good)

    @fuzz
    @given(damaged(good) if isinstance(good, str) else damaged_bytes(good))
    def search(content):
        try_reading(read, home / "file", content)

    search()


def test_a_damaged_workbook_gives_a_result_or_an_input_error(home):
    with zipfile.ZipFile(io.BytesIO(workbook({"data": TABLE}))) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    assert try_reading(observations, home / "file", zipped(members))

    @fuzz
    @given(st.sampled_from(["xl/worksheets/sheet1.xml", "xl/workbook.xml"]), st.data())
    def search(name, data):
        try_reading(observations, home / "file", zipped(members | {name: data.draw(damaged(members[name]))}))

    search()
