"""The server, which answers only its own page on this machine."""

import secrets
import socket
import webbrowser
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from treatyopt._core.errors import InputError, silenced
from treatyopt._files.study import Study, read_study
from treatyopt._report.folder import claim_folder, files_in, is_current, write_results
from treatyopt._results.loading import load
from treatyopt._results.result import Result
from treatyopt._serve.drafts import Strict
from treatyopt._serve.meeting import Meeting, Question

_HOST, _MOST_BYTES = "127.0.0.1", 200_000
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_POLICY = (
    "default-src 'none'; script-src 'nonce-{}'; style-src 'unsafe-inline'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


class _Wanted(Strict):
    kind: str
    option: str


def serve_study(
    path: Path, out: Path, port: int, browser: bool, say: Callable[[str], None]
) -> None:
    study = read_study(path)
    if (sweep := study.document.get("sweep", {})).keys() - {"bootstrap"} and sweep:
        raise InputError("The page needs one market, and a sweep has many. Leave out [sweep].")
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used: {error.strerror}. Leave out --port."
        ) from None
    with listener:
        meeting = Meeting(study, _results_of(study, out, say), out)
        with silenced():
            meeting.ask(Question())  # the first answer draws the years
        server, address = server_for(meeting, listener)
        say(f"The page is at {address}")
        say("Anyone on this machine who has that address can see the study. Ctrl-C ends it.")
        if browser:
            webbrowser.open(address)
        with suppress(KeyboardInterrupt):
            server.run(sockets=[listener])
        meeting.cancel()


def _results_of(study: Study, out: Path, say: Callable[[str], None]) -> Result:
    if is_current(out, study):
        with suppress(InputError):  # those of an earlier release are computed again
            if isinstance(saved := load(out / "result.json"), Result):
                return study.with_its_model(saved)
    if files_in(out):
        say(f"{out} holds other results, which stay. So the study is run now, and not saved.")
        return study.run()
    say(f"The study is run first, and its results go to {out}.")
    with claim_folder(out, study, overwrite=False):
        write_results(result := study.run(folder=out / "fronts"), study, out)
    return result


def server_for(meeting: Meeting, listener: socket.socket) -> tuple[uvicorn.Server, str]:
    """It gives the page's address too, which holds the token."""
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    hosts = {f"{_HOST}:{port}", f"localhost:{port}"}

    def guarded(answer: Callable[[bytes], Response]) -> Callable[[Request], Awaitable[Response]]:
        def quietly(body: bytes) -> Response:
            try:
                with silenced():
                    return answer(body)
            except ValidationError:
                return PlainTextResponse("That is no request of this page. Load it again.", 400)
            except (InputError, OSError) as error:
                return PlainTextResponse(str(error), 422)

        async def endpoint(request: Request) -> Response:
            # Another site may send requests here, or have its own name point at this machine.
            host = request.headers.get("host")
            if (
                host not in hosts
                or request.headers.get("origin", f"http://{host}") != f"http://{host}"
            ):
                return PlainTextResponse("Only the page itself may ask.", 403, _HEADERS)
            given = request.headers.get("x-token") or request.query_params.get("token", "")
            if not secrets.compare_digest(given.encode(), token.encode()):
                return PlainTextResponse("Open the whole address that was printed.", 403, _HEADERS)
            body = bytearray()
            async for chunk in request.stream():
                body += chunk
                if len(body) > _MOST_BYTES:
                    return PlainTextResponse("The request is too large.", 413, _HEADERS)
            response = await run_in_threadpool(quietly, bytes(body))
            response.headers.update(_HEADERS)
            return response

        return endpoint

    def page(_: bytes) -> Response:
        nonce = secrets.token_urlsafe(16)
        return HTMLResponse(
            meeting.page(nonce), 200, {"Content-Security-Policy": _POLICY.format(nonce)}
        )

    def download(body: bytes) -> Response:
        wanted = _Wanted.model_validate_json(body)
        data = meeting.download(wanted.kind, wanted.option)
        return Response(data, media_type="application/octet-stream")

    posts: dict[str, Callable[[bytes], Any]] = {
        "/ask": lambda body: JSONResponse(meeting.ask(Question.model_validate_json(body))),
        "/progress": lambda _: JSONResponse(meeting.progress()),
        "/cancel": lambda _: JSONResponse(meeting.cancel()),
        "/download": download,
    }
    routes = [Route(path, guarded(answer), methods=["POST"]) for path, answer in posts.items()]
    app = Starlette(routes=[Route("/", guarded(page)), *routes])
    # No log of requests is kept, since it would hold the token.
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(config), f"http://{_HOST}:{port}/?token={token}"
