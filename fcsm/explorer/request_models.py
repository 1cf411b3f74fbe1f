"""The requests that the page sends to the server, with limits on their size."""

from typing import Annotated, Literal

from pydantic import Field

from fcsm.core.validation import ByName, Name, NonNegative, Validated, Year

MAX_MULTIPLIER = 5.0
MAX_YEARS_AHEAD = 100
MAX_PINS = 4
MAX_NAME = 80
YOUR_SCENARIO = "Your scenario"

Multiplier = Annotated[NonNegative, Field(le=MAX_MULTIPLIER)]
Share = Annotated[float, Field(gt=0, lt=1)]


class Sliders(Validated):
    """One scenario, as the page's controls set it."""

    name: str = Field(default=YOUR_SCENARIO, min_length=1, max_length=MAX_NAME)
    all: Multiplier = 1.0
    species: ByName[Multiplier] = {}
    metiers: ByName[Multiplier] = {}
    predators: ByName[Multiplier] = {}
    f_msy: bool = False


class RunRequest(Validated):
    """Run one scenario to the end of a year."""

    scenario: Sliders
    end_year: Year
    target: Share | None = None  # in place of the set's own


class CutRequest(RunRequest):
    """Find the value of one lever that meets the target."""

    lever: Name
    target: Share


class DownloadRequest(Validated):
    """Make a file of some scenarios."""

    kind: Literal["toml", "nc", "html"]
    scenarios: tuple[Sliders, ...] = Field(min_length=1, max_length=MAX_PINS + 2)
    end_year: Year
    target: Share | None = None
