"""Checks on every request before any route sees it, and the headers of every answer."""

from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from baotin_hub.settings.web import WebSettings, is_loopback

MAX_BODY_BYTES = 8192
MAX_LIST_BYTES = 131_072  # where a body lists picks, channels or a checklist
MAX_TABLE_BYTES = 3_000_000  # where it holds a file
_TABLES = ("/api/v1/study/level-tables",)
_LISTS = ("/fdsnws/", "/api/v1/review/", "/api/v1/settings/")
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
POLICY = "Content-Security-Policy"
HEADERS = {
    POLICY: ("default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # an old script or an old alarm must never be shown as current
}


class Guard:
    def __init__(self, app: ASGIApp, settings: WebSettings, tiles: str = "") -> None:
        self._app = app
        self._public = urlsplit(settings.public_url.lower())
        self._headers = dict(HEADERS)
        # Leaflet ends the loading of a tile by giving it a data: address.
        self._headers[POLICY] += tiles and f"; img-src 'self' data: {tiles}"
        self._private = is_loopback(settings.host)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                own = (
                    {POLICY: headers[POLICY]} if POLICY in headers else {}
                )  # a route's is stricter
                headers.update(self._headers | own)
            await send(message)

        app = self._app
        if scope["type"] == "http" and (refusal := self._refusal(scope)):
            app = JSONResponse({"detail": refusal[1]}, refusal[0])
        await app(scope, receive, send_guarded)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        # Another site can point a name of its own at 127.0.0.1 and read a private hub through it.
        if self._private and name != self._public.hostname and not is_loopback(name):
            return 421, "this hub does not answer to that name; set web.public_url to it"
        if scope["method"] in SAFE_METHODS:
            return None
        origin = headers.get("origin")
        if origin and origin.lower().partition("://")[2] not in {host, self._public.netloc or host}:
            return 403, "the request came from another site's page"
        if "transfer-encoding" in headers:
            return 411, "give a Content-Length"
        most = MAX_LIST_BYTES if scope["path"].startswith(_LISTS) else MAX_BODY_BYTES
        most = MAX_TABLE_BYTES if scope["path"] in _TABLES else most
        if int(headers.get("content-length", 0)) > most:
            return 413, f"a request may hold {most} bytes"
        return None
