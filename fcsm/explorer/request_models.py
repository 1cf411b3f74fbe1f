"""The requests that the page sends to the server, with limits on their size."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, create_model

from fcsm.core.validation import ByName, Name, NonNegative, Validated, Year
from fcsm.management.scenarios import LEVERS

MAX_MULTIPLIER = 5.0
MAX_YEARS_AHEAD = 100
MAX_PINS = 4
MAX_NAME = 80
YOUR_SCENARIO = "Your scenario"

Multiplier = Annotated[NonNegative, Field(le=MAX_MULTIPLIER)]
Share = Annotated[float, Field(gt=0, lt=1)]


# The kinds of lever that have a group of sliders, by their key in a scenario. Métiers come first.
SLIDER_GROUPS = {key: LEVERS[key] for key in sorted(LEVERS, key="metiers".__ne__) if LEVERS[key].slider}


class _Controls(Validated):
    name: str = Field(default=YOUR_SCENARIO, min_length=1, max_length=MAX_NAME)
    all: Multiplier = 1.0
    f_msy: bool = False


if TYPE_CHECKING:
    Sliders = _Controls
else:
    Sliders = create_model(
        "Sliders",
        __base__=_Controls,
        __doc__="One scenario, as the page's controls set it.",
        **dict.fromkeys(SLIDER_GROUPS, (ByName[Multiplier], {})),
    )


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
