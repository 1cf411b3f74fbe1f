"""Draws the manual's missing pictures: `python docs/gallery.py`. Delete a picture to have it drawn again.

They are committed, because the runs behind them take minutes. A picture is named GROUP-KIND.png.
"""

import io
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import diagrams

import fcsm
import fcsm.gadget

DOCS = Path(__file__).resolve().parent
FOLDER = DOCS / "pictures"
SET, YEAR = "north_sea", 2035
_WIDTH_PIXELS = 1000


@cache
def scenarios() -> Any:
    cuts = [fcsm.Scenario("as-now"), fcsm.Scenario("otter-half", metiers={"otter_trawl": 0.5})]
    return fcsm.run(SET, [*cuts, fcsm.Scenario("all-half", all=0.5)], YEAR)


@cache
def closure() -> Any:
    """The closed area is made up."""
    closed = [{"area": ["35F3", "35F4", "36F4", "36F5", "37F5"], "metiers": ["beam_trawl", "otter_trawl"]}]
    return fcsm.run(SET, [fcsm.Scenario("as-now"), fcsm.Scenario("box", closures=closed)], YEAR, summary=True)


def wider_mesh() -> Any:
    return fcsm.run(SET, [fcsm.Scenario("as-now"), fcsm.Scenario("120-mm", mesh={"otter_trawl": 1.2})], YEAR)


def hungry() -> Any:
    """The half-saturation food is made up."""
    values = {name: {"half_saturation_food": 0.1} for name in ("cod", "whiting")}
    return fcsm.run(fcsm.load_parameters(SET).with_values(values))


def ensemble() -> Any:
    options = [fcsm.Scenario("as-now"), fcsm.Scenario("all-half", all=0.5)]
    return fcsm.run(SET, options, YEAR, ensemble=48)


def with_twin(work: Callable[..., Any], **options: Any) -> Any:
    """Run or fit the Flemish Cap example with noisy data that it made itself."""
    sys.path.append(str(DOCS.parent))
    from tests.support.gadget_twin import make_twin

    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "twin")
        make_twin(model, free=["cod.k*"], spread=0.05, noise=0.1)
        return work(model, model / "start", **options)


def coleraine_runs() -> Any:
    with tempfile.TemporaryDirectory() as folder:
        example = DOCS.parent / "examples/assessment/example"
        runs = '\n[[run]]\nname = "base"\n[[run]]\nname = "higher M"\ndata.natural_mortality = 0.35\n'
        file = Path(folder, "runs.toml")
        file.write_text((example / "assessment.toml").read_text("utf-8") + runs, encoding="utf-8")
        return fcsm.assess(file, data=example, starts=2)


def made_up_update() -> Any:
    """The manual shows none of ICES's data."""
    sys.path.append(str(DOCS.parent))
    from tests.support.downloads import download, fitted_pond

    with tempfile.TemporaryDirectory() as folder:
        download().to_csv(file := Path(folder, "advice.csv"), index=False)
        return fcsm.update(fitted_pond(), file).figure()


# A group, the result to draw, and its kinds of figure.
GALLERY: list[tuple[str, Callable[[], Any], str]] = [
    ("sea", scenarios, "biomass ssb landings fishing_mortality catch_by_metier map"),
    ("sea", scenarios, "food_web diet mortality growth spectrum trade_off"),
    ("sea", wider_mesh, "landings_by_metier value_by_metier"),
    ("sea", closure, "large_fish_map effort_map landings_map value_map"),
    ("sea", hungry, "feeding_level"),
    ("sea", ensemble, "lfi risk"),
    ("sea", lambda: fcsm.sweep(SET, ["all", "cod", "saithe", "otter_trawl"], [0, 0.5, 1.5]), "sweep"),
    ("sea", lambda: fcsm.grid(SET, {"otter_trawl": [0, 0.5, 1], "beam_trawl": [0, 0.5, 1]}), "grid"),
    ("sea", lambda: fcsm.target(SET, lever="all", year=YEAR), "target"),
    ("sea", lambda: fcsm.best_mix(SET, year=YEAR), "mix"),
    ("sea", lambda: fcsm.msy(SET, nash=False), "msy"),
    ("sea", lambda: fcsm.sensitivity(SET, ["settled_mortality"], trajectories=4), "sensitivity"),
    ("sea", lambda: fcsm.indicators(scenarios()), "indicators lfi_by_species"),
    (
        "assessment",
        lambda: fcsm.assess("lowestoft", projection={"catch": [10_000, 20_000]}),
        "biomass fishing recruits selectivity compositions residuals yield_per_recruit f_at_age trends index "
        "fit_fleet retrospective leave_out projection",
    ),
    ("assessment", coleraine_runs, "runs"),
    ("consumption", lambda: fcsm.estimate_consumption("example"), "consumption prey growth weight"),
    ("consumption", lambda: fcsm.compare_consumption(scenarios()), "comparison"),
    ("gadget", lambda: fcsm.gadget.run("flemish_cap"), "stocks mortality catch diet consumption"),
    ("gadget", lambda: with_twin(fcsm.gadget.run), "fit"),
    ("gadget", lambda: with_twin(fcsm.gadget.fit, search="least-squares:150"), "sensitivity"),
    ("forecast", lambda: fcsm.gadget.forecast("flemish_cap"), "biomass yield"),
    (
        "forecast",
        lambda: fcsm.gadget.forecast("flemish_cap", levels=5, end_year=2050),
        "ssb yield_curves recruitment trajectories mortality",
    ),
]


def picture(group: str, kind: str) -> Path:
    return FOLDER / f"{group}-{kind}.png"


def save_small(figure: Any, path: Path) -> None:
    from PIL import Image

    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=min(110, _WIDTH_PIXELS / figure.get_figwidth()))
    Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def draw_missing() -> None:
    for group, make, kinds in GALLERY:
        if missing := [kind for kind in kinds.split() if not picture(group, kind).exists()]:
            result = make()
            for kind in missing:
                save_small(fcsm.plot(result, kind), picture(group, kind))
    if not picture("model", "step").exists():
        save_small(diagrams.one_step(), picture("model", "step"))
    if not picture("model", "web").exists():
        save_small(diagrams.food_web(scenarios()), picture("model", "web"))
    if not picture("update", "stocks").exists():
        save_small(made_up_update(), picture("update", "stocks"))


if __name__ == "__main__":
    draw_missing()
