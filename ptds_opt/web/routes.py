"""The planner's addresses.

What ordinary use may cause, such as a bad file, is no error of HTTP: the answer has the key `refused`.
A request with `asks` may get a `question` instead, and is then sent again with one of the `answers`.
"""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any, cast

import msgspec
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route, Router

from ptds_opt.errors import InputError
from ptds_opt.io.limits import MEGABYTE, refuse_over
from ptds_opt.report.page import asset
from ptds_opt.text import printable
from ptds_opt.web import downloads, new_days, runs, screens, uploads
from ptds_opt.web.edits import AnyEdit, Question
from ptds_opt.web.folder import safe_name
from ptds_opt.web.planner import BehindError, Intent, Planner
from ptds_opt.web.screens import View
from ptds_opt.web.wording import plain

Answer = dict[str, Any]

_TYPES = {".css": "text/css", ".html": "text/html", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FROM_THE_REPORT = ("page.css", "zoom.js")


class _Order(msgspec.Struct):
    how: runs.How
    now: str = ""


class _Forgetting(msgspec.Struct):
    what: str
    title: str = ""


class _Routes:
    def __init__(self, planner: Planner) -> None:
        self.planner, self.folder = planner, planner.folder
        self._static = {file.name: file.read_bytes() for file in (files(__package__) / "static").iterdir()}
        self._static |= {name: asset(name).encode() for name in _FROM_THE_REPORT}

    async def static(self, request: Request) -> Response:
        if (name := request.path_params.get("name", "index.html")) not in self._static:
            return PlainTextResponse("Not Found", 404)
        return Response(self._static[name], media_type=_TYPES[Path(name).suffix])

    async def pulse(self, request: Request) -> Response:
        """It takes no lock, so it is answered whatever else is going on."""
        day = request.path_params["day"]
        job = self.planner.job_of(day)
        share = min(1.0, job.progress.seconds / job.seconds) if job and job.seconds else None
        return JSONResponse({"stamp": self.planner.stamp(day), "busy": job is not None, "share": share})

    async def screen(self, request: Request) -> Response:
        return await self._answer(request, lambda: None)

    async def part(self, request: Request) -> Response:
        view, name = _view(request), request.path_params["name"]
        return JSONResponse({"html": await self._locked(lambda: screens.part(self.planner, view, name))})

    async def example(self, request: Request) -> Response:
        create = partial(self.planner.once, _intent(request), self.planner.create_example)
        return JSONResponse({"day": await self._locked(create)})

    async def create(self, request: Request) -> Response:
        intent = _intent(request)
        async with self._received(request, "visits") as upload:
            day = await self._locked(
                lambda: self.planner.once(intent, lambda: self.planner.create(upload, intent))
            )
        return JSONResponse({"day": day})

    async def delete(self, request: Request) -> Response:
        delete = partial(self.planner.delete, request.path_params["day"])
        await self._locked(lambda: self.planner.once(_intent(request), delete))
        return JSONResponse({"done": "The day is deleted, with all its patients' data."})

    async def restore(self, request: Request) -> Response:
        await self._locked(lambda: self.folder.restore(request.path_params["day"]))
        return JSONResponse({"done": "The day is restored from its history."})

    async def forget(self, request: Request) -> Response:
        wish = msgspec.json.decode(await _body(request), type=_Forgetting)
        return await self._answer(request, lambda: new_days.forget(self.folder, wish.what, wish.title))

    async def edit(self, request: Request) -> Response:
        edit = msgspec.json.decode(await _body(request), type=AnyEdit, strict=False)
        return await self._answer(request, lambda: self.planner.change(*_subject(request), edit))

    async def undo(self, request: Request) -> Response:
        redo = request.url.path.endswith("redo")
        return await self._answer(request, lambda: self.planner.go_back(*_subject(request), redo=redo))

    async def upload(self, request: Request) -> Response:
        if (kind := request.path_params["kind"]) not in uploads.MOST_BYTES:
            return PlainTextResponse("Not Found", 404)
        async with self._received(request, kind) as upload:
            return await self._answer(request, lambda: self.planner.change(*_subject(request), upload))

    async def start(self, request: Request) -> Response:
        order = msgspec.json.decode(await _body(request), type=_Order)
        return await self._answer(
            request, lambda: self.planner.start(*_subject(request), order.how, order.now)
        )

    async def stop(self, request: Request) -> Response:
        self.planner.stop(request.path_params["day"])
        return await self.screen(request)

    async def printed(self, request: Request) -> Response:
        await self._locked(lambda: self.planner.hand_out(request.path_params["day"]))
        return JSONResponse({})

    async def download(self, request: Request) -> Response:
        day, name = request.path_params["day"], request.path_params["name"]
        try:
            data = await self._locked(lambda: self.planner.download(day, name))
        except InputError as error:
            return PlainTextResponse(plain(str(error)), 404)
        if isinstance(data, Path):
            return FileResponse(data, filename=name, media_type="application/octet-stream")
        saved_as = name
        if name in downloads.PLANS:
            saved_as = (
                f"plan-{await self._locked(lambda: self.folder.load(day).state.date)}{Path(name).suffix}"
            )
        headers = {"Content-Disposition": f'attachment; filename="{saved_as}"'}
        return Response(data, headers=headers, media_type="application/octet-stream")

    async def _answer(self, request: Request, act: Callable[[], str | None]) -> Response:
        """What was done or refused, and the screen as it then is."""
        view, intent = _view(request), _intent(request)

        def answer() -> Answer:
            try:
                outcome = {"done": self.planner.once(intent, act)}
            except (InputError, OSError) as error:
                outcome = _refusal(error)
            return outcome | screens.screen(self.planner, view)

        return JSONResponse(await self._locked(answer))

    async def _locked(self, work: Callable[[], Any]) -> Any:
        def locked() -> Any:
            with self.folder.locked():
                return work()

        return await run_in_threadpool(locked)

    @asynccontextmanager
    async def _received(self, request: Request, kind: uploads.Kind) -> AsyncIterator[uploads.Upload]:
        """The body as a file, which is gone afterwards. A map is too large to hold in memory."""
        name = safe_name(request.query_params.get("name", "upload"))
        with self.folder.arriving() as path:
            with path.open("wb") as file:
                async for chunk in _chunks(request, uploads.MOST_BYTES[kind], name):
                    file.write(chunk)
            answers = request.query_params
            yield uploads.Upload(kind, path, name, answers.get("sheet"), answers.get("keeps") == "true")


async def _chunks(request: Request, most: int, name: str) -> AsyncIterator[bytes]:
    refuse_over(int(request.headers.get("content-length", 0)), most, f"{name}: the file", "MB")
    size = 0
    async for chunk in request.stream():
        refuse_over(size := size + len(chunk), most, f"{name}: the file", "MB")
        yield chunk


async def _body(request: Request) -> bytes:
    return b"".join([chunk async for chunk in _chunks(request, MEGABYTE, "the request")])


def _view(request: Request) -> View:
    return msgspec.convert({**request.query_params, **request.path_params}, View, strict=False)


def _intent(request: Request) -> Intent:
    return msgspec.convert(dict(request.query_params), Intent, strict=False)


def _subject(request: Request) -> tuple[str, Intent]:
    return request.path_params["day"], _intent(request)


def _refusal(error: Exception) -> Answer:
    if isinstance(error, Question):
        return {"question": printable(str(error)), "answers": list(error.answers.items())}
    cause = (
        f"the planner's folder cannot be used: {error.strerror}" if isinstance(error, OSError) else str(error)
    )
    return {"refused": printable(plain(cause)), "behind": isinstance(error, BehindError)}


def _refusing(endpoint: Callable[[Request], Awaitable[Response]]) -> Callable[[Request], Awaitable[Response]]:
    async def answer(request: Request) -> Response:
        try:
            return await endpoint(request)
        except (InputError, OSError) as error:
            return JSONResponse(_refusal(error))
        except (msgspec.DecodeError, UnicodeError, RecursionError, ClientDisconnect):
            return PlainTextResponse("The request cannot be understood.", 400)

    return answer


def router(planner: Planner, token: str) -> Router:
    @asynccontextmanager
    async def lifespan(_: object) -> AsyncIterator[None]:
        yield
        await run_in_threadpool(planner.jobs.stop_all)

    own = _Routes(planner)
    table = {
        "GET /": own.static,
        "GET /static/{name}": own.static,
        "GET /screen": own.screen,
        "POST /example": own.example,
        "POST /days": own.create,
        "POST /forget": own.forget,
        "DELETE /days/{day}": own.delete,
        "POST /days/{day}/restore": own.restore,
        "POST /days/{day}/printed": own.printed,
        "GET /days/{day}/pulse": own.pulse,
        "GET /days/{day}/parts/{name}": own.part,
        "GET /days/{day}/downloads/{name}": own.download,
        "POST /days/{day}/edit": own.edit,
        "POST /days/{day}/undo": own.undo,
        "POST /days/{day}/redo": own.undo,
        "POST /days/{day}/files/{kind}": own.upload,
        "POST /days/{day}/start": own.start,
        "POST /days/{day}/stop": own.stop,
    }
    routes = [
        Route(key.split()[1], _refusing(endpoint), methods=key.split()[:1]) for key, endpoint in table.items()
    ]
    return Router([Mount(f"/{token}", routes=routes)], lifespan=cast(Any, lifespan))
