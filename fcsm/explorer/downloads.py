"""The page's scenarios as files: a scenario file, a result and a report."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import tomli_w

from fcsm.explorer.explored_sea import MEMBERS, Sea
from fcsm.explorer.request_models import DownloadRequest, Sliders
from fcsm.io.netcdf import save_result
from fcsm.management.ensembles import has_uncertainty
from fcsm.management.plans import FORMAT_VERSION
from fcsm.management.sweeps import refuse_repeats
from fcsm.report.page import save_report

MEDIA_TYPES = {"toml": "application/toml", "nc": "application/x-netcdf", "html": "text/html"}

_UNSAVED = "explored_set"


def _scenario_file(sea: Sea, scenarios: Sequence[Sliders], end_year: int, **more: Any) -> str:
    """TOML for `fcsm run`, with `more` keys."""
    sea.check_year(end_year)
    refuse_repeats("scenario name", (each.name for each in scenarios))
    keys = {"format_version": FORMAT_VERSION, "parameters": sea.address or _UNSAVED, "end_year": end_year}
    keys |= {"step": sea.step} if sea.step else {}
    tables = (
        tomli_w.dumps({"scenario": sea.scenario(each).model_dump(exclude_defaults=True)})
        for each in scenarios
    )
    # tomli_w would put a short list of tables on one line each, which is hard to edit.
    listed = (table.replace("[scenario]\n", "[[scenario]]\n", 1) for table in tables)
    return "\n".join([tomli_w.dumps(keys | more), *listed])


def _advice(sea: Sea) -> str:
    lines = ["To get the explorer's numbers: fcsm run THIS_FILE"]
    lines += [f"For its band of uncertainty, add --ensemble {MEMBERS}"] * has_uncertainty(sea.params)
    lines += [f'First save the set beside this file: fcsm.save_parameters(params, "{_UNSAVED}")'] * (
        sea.address is None
    )
    return "".join(f"# {line}\n" for line in lines)


def download(sea: Sea, asked: DownloadRequest) -> bytes:
    """The contents of the file that the page asked for."""
    own_target = (
        {} if asked.target in (None, sea.params.settings.lfi_target) else {"lfi_target": asked.target}
    )
    if asked.kind == "toml":
        return (_advice(sea) + _scenario_file(sea, asked.scenarios, asked.end_year, **own_target)).encode()
    if own_target:
        sea = replace(sea, params=sea.params.with_settings(**own_target))
    result = sea.run(asked.scenarios, asked.end_year)
    with TemporaryDirectory(prefix="fcsm-") as folder:
        path = Path(folder, f"download.{asked.kind}")
        (save_report if asked.kind == "html" else save_result)(result, path)
        return path.read_bytes()
