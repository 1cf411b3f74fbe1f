"""A scenario's ensemble. Its members' histories, which are most of the work, are run once."""

from threading import Event
from typing import Any

from fcsm.core.cautions import gathering
from fcsm.core.progress import stopped_by
from fcsm.core.workers import Workers
from fcsm.explorer.explored_sea import MEMBERS, Sea
from fcsm.explorer.page_numbers import listed
from fcsm.explorer.request_models import RunRequest
from fcsm.management.ensembles import Ensemble
from fcsm.management.result_tables import band
from fcsm.management.verdicts.sentences import stocks_at_risk
from fcsm.management.verdicts.verdict import Verdict


class Bands:
    """Runs the ensemble for the page's bands of uncertainty. `closing` is set when the server stops."""

    def __init__(self, sea: Sea, closing: Event) -> None:
        self._sea, self._closing = sea, closing
        self._workers = Workers(max(1, Workers().count - 1))  # One core is left for the sliders.
        self._drawn: Ensemble | None = None

    def around(self, request: RunRequest) -> dict[str, Any]:
        """The lower and upper edge of each series, each member's last LFI, and the stocks at risk."""
        with gathering() as raised:
            job = self._sea.job(request.scenario, request.end_year, MEMBERS)
            if self._drawn is None:
                # Every scenario and end year can use these, so a moved slider does not stop the work.
                with stopped_by(self._closing):
                    longest = self._sea.job(request.scenario, self._sea.last_year, MEMBERS)
                    self._drawn = longest.draw(self._workers)
            result = job.compute(self._workers, drawn=self._drawn)
        one = result.isel(scenario=0)
        edges = {name: band(one[name].transpose(..., "year")) for name in ("lfi", "ssb", "landings")}
        return {name: [listed(edge) for edge in pair] for name, pair in edges.items()} | {
            "final_lfi": listed(one.lfi.isel(year=-1)),
            "risks": list(stocks_at_risk(Verdict.of(result, self._sea.params))),
            "cautions": list(raised.values()),
        }
