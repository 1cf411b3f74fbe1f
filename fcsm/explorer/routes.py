"""What the server answers. Its files are a fixed list, so no request names a path."""

import json
from collections.abc import Callable
from pathlib import Path
from threading import Event
from typing import Any

from plotly.offline import get_plotlyjs
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from fcsm.core.errors import InputError, SimulationError
from fcsm.core.progress import StoppedError
from fcsm.core.validation import Validated
from fcsm.explorer.cut_search import find_cut
from fcsm.explorer.downloads import MEDIA_TYPES, download
from fcsm.explorer.explored_sea import Sea
from fcsm.explorer.newest_request import NewestRequestRunner
from fcsm.explorer.page_numbers import page_numbers
from fcsm.explorer.request_guard import OwnPageOnly
from fcsm.explorer.request_models import CutRequest, DownloadRequest, RunRequest
from fcsm.explorer.uncertainty_band import Bands

MAX_REQUEST_BYTES = 256_000

_PAGE = Path(__file__).with_name("page")
_FILE_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def _fixed(address: str, content: bytes, media_type: str) -> Route:
    async def answer(request: Request) -> Response:
        return Response(content, media_type=media_type)

    return Route(address, answer)


def _files() -> list[Route]:
    files = {path.name: path.read_bytes() for path in _PAGE.iterdir() if path.suffix in _FILE_TYPES}
    files["plotly.js"] = get_plotlyjs().encode()
    return [
        _fixed(f"/{name.removeprefix('index.html')}", content, _FILE_TYPES[Path(name).suffix])
        for name, content in files.items()
    ]


async def _json_of(request: Request) -> Any:
    # A browser sends no JSON to another site without asking that site first.
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "send JSON")
    body = b""
    async for part in request.stream():
        if len(body := body + part) > MAX_REQUEST_BYTES:
            raise HTTPException(413, f"the request is above the limit of {MAX_REQUEST_BYTES:,} bytes")
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise InputError("the request is not JSON") from None


def _asked(
    address: str, kind: type[Validated], work: Callable[[Any], Response], runner: NewestRequestRunner
) -> Route:
    async def answer(request: Request) -> Response:
        question = kind.parse(await _json_of(request))
        # After the body, the only message that can arrive is that the browser has disconnected.
        return await runner.run(lambda: work(question), request.receive)

    return Route(address, answer, methods=["POST"])


async def _refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, message = error.status_code, error.detail
    elif isinstance(error, StoppedError | ClientDisconnect):
        status, message = 409, "a newer request took the place of this one"
    else:
        status, message = 400, str(error)
    return Response(json.dumps({"error": message}), status, media_type="application/json")


def application(sea: Sea, stopping: list[Callable[[], None]]) -> Starlette:
    """Adds to `stopping` what must be called to end long work when the server stops."""
    bands = Bands(sea, closing := Event())
    stopping.append(closing.set)
    posts: dict[str, tuple[type[Validated], Callable[[Any], Response]]] = {
        "run": (RunRequest, lambda asked: JSONResponse(page_numbers(sea, asked))),
        "band": (RunRequest, lambda asked: JSONResponse(bands.around(asked))),
        "cut": (CutRequest, lambda asked: JSONResponse(find_cut(sea, asked))),
        "download": (
            DownloadRequest,
            lambda asked: Response(download(sea, asked), media_type=MEDIA_TYPES[asked.kind]),
        ),
    }
    routes = [*_files(), _fixed("/api/sea", json.dumps(sea.described()).encode(), "application/json")]
    for name, (kind, work) in posts.items():
        routes.append(_asked(f"/api/{name}", kind, work, runner := NewestRequestRunner()))
        stopping.append(runner.abandon)
    refused = (HTTPException, StoppedError, ClientDisconnect, InputError, SimulationError)
    app = Starlette(
        routes=routes,
        middleware=[Middleware(OwnPageOnly)],
        exception_handlers=dict.fromkeys(refused, _refusal),
    )
    app.router.redirect_slashes = False
    return app
