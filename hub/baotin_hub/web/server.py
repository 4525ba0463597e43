"""Serves the web application on a socket."""

import logging
import socket

import uvicorn

from baotin_hub.settings.web import is_loopback
from baotin_hub.web.app import create_app
from baotin_hub.web.link import HubLink

log = logging.getLogger(__name__)


class Server(uvicorn.Server):
    def __init__(self, link: HubLink) -> None:
        self._app = create_app(link)
        config = uvicorn.Config(
            self._app,
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=2,
        )
        super().__init__(config)

    def handle_exit(self, sig: int, frame: object) -> None:
        """Ctrl-C reaches the whole process group, but the hub says when its children end."""

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._app.state.context.broadcast.close_all()  # or open pages would hold it up
        await super().shutdown(sockets)


def serve(link: HubLink, listener: socket.socket) -> None:
    """Blocks until the process ends."""
    if not is_loopback(link.settings.web.host):
        log.warning("the dashboard is open to the network over plain HTTP; use an HTTPS proxy")
    Server(link).run([listener])
