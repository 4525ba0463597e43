"""What the FDSN specification asks of every service: its description, errors and parameters."""

import time
from collections.abc import Callable, Coroutine, Iterable
from http import HTTPStatus
from typing import Any, ClassVar, Literal
from xml.etree.ElementTree import Element

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import PlainTextResponse, RedirectResponse
from fastapi.routing import APIRoute
from pydantic import BaseModel, ConfigDict, model_validator

from baotin_edge.times import iso
from baotin_hub.products.markup import add, document
from baotin_hub.web.routes.context import gives

XML = "application/xml"
VERSIONS = {"event": "1.2.0", "station": "1.1.0", "dataselect": "1.1.0"}
SHORT_NAMES = {
    "start": "starttime",
    "end": "endtime",
    "net": "network",
    "sta": "station",
    "loc": "location",
    "cha": "channel",
    "lat": "latitude",
    "lon": "longitude",
    "minlat": "minlatitude",
    "maxlat": "maxlatitude",
    "magtype": "magnitudetype",
    "minlon": "minlongitude",
    "maxlon": "maxlongitude",
    "minmag": "minmagnitude",
    "maxmag": "maxmagnitude",
}
WADL_TYPES = {"string": "string", "number": "double", "integer": "int", "boolean": "boolean"}
_RANGES = [
    *((f"min{name}", f"max{name}") for name in ("latitude", "depth", "magnitude", "radius")),
    ("starttime", "endtime"),
]


class Parameters(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    # Options of the specification and of other data centres that are taken at their default alone.
    only_at: ClassVar[dict[str, str]] = {}

    nodata: Literal["204", "404"] = "204"

    @model_validator(mode="before")
    @classmethod
    def _expand_short_names(cls, given: dict[str, Any]) -> dict[str, Any]:
        short = {SHORT_NAMES[key]: value for key, value in given.items() if key in SHORT_NAMES}
        for key, default in cls.only_at.items():
            value = given.get(key, default)
            if str(value[-1] if isinstance(value, list) else value).lower() != default:
                raise ValueError(f"{key} is offered only as {default}")
        return {k: v for k, v in given.items() if k not in SHORT_NAMES | cls.only_at} | short

    @model_validator(mode="after")
    def _in_order(self) -> "Parameters":
        for low, high in _RANGES:
            first, last = getattr(self, low, None), getattr(self, high, None)
            if first is not None and last is not None and first > last:
                raise ValueError(f"{low} is beyond {high}")
        return self

    def nothing(self, text: str) -> Response:
        if self.nodata == "404":
            raise HTTPException(404, text)
        return Response(status_code=204)


def refuse_repeats(options: Iterable[tuple[str, str]]) -> None:
    """One of two values for an option would be lost without a word."""
    seen: dict[str, str] = {}
    for key, value in options:
        if seen.setdefault(name := SHORT_NAMES.get(key, key), value) != value:
            raise HTTPException(400, f"{name[:40]} is given twice; put commas between codes")


def refusal(request: Request, status: int, text: str) -> Response:
    """The error text that the specification prescribes."""
    service = request.url.path.partition("/fdsnws/")[2].partition("/")[0]
    parts = (
        f"Error {status}: {HTTPStatus(status).phrase}",
        text,
        f"Usage details are available from {request.base_url}docs",
        f"Request:\n{request.url}",
        f"Request Submitted:\n{iso(time.time())}",
        f"Service version:\n{VERSIONS.get(service, '')}\n",
    )
    return PlainTextResponse("\n\n".join(parts), status)


class _Route(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def in_fdsn_words(request: Request) -> Response:
            try:
                refuse_repeats(request.query_params.multi_items())
                if request.method == "POST" and request.query_params:
                    raise HTTPException(400, "in a POST, options belong in the body")
                return await handle(request)
            except HTTPException as error:
                answer = refusal(request, error.status_code, error.detail)
                answer.headers.update(error.headers or {})
                return answer

        return in_fdsn_words


def service(name: str, parameters: type[Parameters], *resources: str) -> APIRouter:
    """A router with the routes that describe the service. `resources` are its further paths."""
    router = APIRouter(prefix=f"/{name}/1", route_class=_Route)

    @router.get("/version", summary="Version of the specification", **gives("text/plain"))
    async def version() -> Response:
        return PlainTextResponse(VERSIONS[name])

    @router.get("/application.wadl", summary="The service's description", **gives(XML))
    async def wadl(request: Request) -> Response:
        root = Element("application", xmlns="http://wadl.dev.java.net/2009/02")
        root.set("xmlns:xs", "http://www.w3.org/2001/XMLSchema")
        listing = add(root, "resources", base=f"{request.base_url}fdsnws{router.prefix}/")
        query = add(listing, "resource", path="query")
        _describe(add(add(query, "method", name="GET", id="query"), "request"), parameters)
        if name != "event":
            add(query, "method", name="POST", id="postQuery")
        for path in ("version", *resources, "application.wadl"):
            add(add(listing, "resource", path=path), "method", name="GET")
        return Response(document(root), media_type=XML)

    @router.get("/", include_in_schema=False)
    async def about() -> Response:
        return RedirectResponse("../../../#/api")

    return router


def _describe(request: Element, parameters: type[Parameters]) -> None:
    for name, described in parameters.model_json_schema()["properties"].items():
        schema = described.get("anyOf", [described])[0]
        kind = "dateTime" if schema.get("format") == "date-time" else WADL_TYPES[schema["type"]]
        parameter = add(request, "param", name=name, style="query", type=f"xs:{kind}")
        for value in schema.get("enum", ()):
            add(parameter, "option", value=value)
