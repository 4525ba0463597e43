"""Assembles the web application."""

import logging
import mimetypes
from importlib.metadata import version
from pathlib import Path

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import FileResponse, JSONResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from baotin_edge.errors import InputError
from baotin_hub.store.errors import StoreError
from baotin_hub.web.extension import load_extensions
from baotin_hub.web.guard import Guard
from baotin_hub.web.link import HubLink
from baotin_hub.web.routes import (
    actions,
    downloads,
    events,
    fdsn,
    fleet,
    ground,
    live,
    record_requests,
    review,
    session,
    settings,
    site_reports,
)
from baotin_hub.web.routes.access import authorise
from baotin_hub.web.routes.context import Context, explain
from baotin_hub.web.schemas.base import Problem

log = logging.getLogger(__name__)

STATIC = Path(__file__).with_name("static")
ROUTERS = (
    live.router,
    events.router,
    site_reports.router,
    ground.router,
    fleet.router,
    downloads.router,
    actions.router,
    review.router,
    record_requests.router,
    settings.router,
)


def create_app(link: HubLink) -> FastAPI:
    extensions = load_extensions(link)
    context = Context(link, [extension.name for extension in extensions])
    app = FastAPI(
        title="Baotin hub",
        version=version("baotin"),
        docs_url=None,  # FastAPI's own viewers load from the internet
        redoc_url=None,
        lifespan=lambda _: context.broadcast.running(),
        responses={"4XX": {"model": Problem, "description": "What is wrong with the request"}},
        exception_handlers={InputError: _refuse, RequestValidationError: _refuse},
    )
    app.state.context = context

    guarded = [Depends(authorise)]
    api = APIRouter(prefix="/api/v1", dependencies=guarded)
    for router in ROUTERS:
        api.include_router(router)
    for extension in extensions:
        name = extension.name
        api.include_router(extension.router, prefix=f"/{name}", tags=[name])
        app.mount(f"/ext/{name}", StaticFiles(directory=extension.static))
    app.include_router(api)
    app.include_router(fdsn.router)
    app.include_router(session.router, prefix=api.prefix)
    app.include_router(live.monitoring)

    mimetypes.add_type("text/javascript", ".js")  # Windows may have it as text/plain
    app.mount("/static", StaticFiles(directory=STATIC))
    app.mount("/leaflet", StaticFiles(directory=leaflet.BASE_DIR))
    app.add_route("/", lambda _: FileResponse(STATIC / "index.html"))
    app.add_route("/docs", lambda _: RedirectResponse("./#/api"))
    app.add_middleware(GZipMiddleware, minimum_size=2000, compresslevel=4)
    app.add_middleware(Guard, settings=link.settings.web, tiles=link.settings.map.tile_origin)
    return app


async def _refuse(request: Request, error: Exception) -> Response:
    status = 400
    text = explain(error.errors()) if isinstance(error, RequestValidationError) else str(error)
    if isinstance(error, StoreError):
        log.warning("the store cannot be used: %s", error)
        status, text = 503, "the database is not available; alarms are still shown"
    if request.url.path.startswith(fdsn.router.prefix):
        return fdsn.refusal(request, status, text)
    return JSONResponse({"detail": text}, status)
