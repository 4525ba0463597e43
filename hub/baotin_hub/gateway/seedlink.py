"""Reads one SeedLink server, protocol 3 or 4, and resumes after a break."""

import contextlib
import difflib
import logging
import math
import socket
import threading
import time
from collections.abc import Collection, Mapping
from typing import Any

from seedlink_client import SeedLink, SeedLinkError, SeedLinkResponse

from baotin_edge.errors import InputError
from baotin_hub.gateway.miniseed import unpack
from baotin_hub.gateway.piece import Deliver
from baotin_hub.gateway.settings import SeedLinkServer, StationChoice
from baotin_hub.gateway.source import Source

log = logging.getLogger(__name__)

FIRST_RETRY_S, LAST_RETRY_S = 0.25, 4.0
REFUSED_RETRY_S = 30.0
FIRST_LISTING_S, LISTING_S = 10.0, 600.0  # of silence from a station, before asking if it exists


class _Link(SeedLink):
    """The library only logs a refused station in protocol 3, and gives up on all in protocol 4."""

    refused: list[str]

    def _send_command(self, cmd: Any) -> Any:
        try:
            reply = super()._send_command(cmd)
        except SeedLinkError as error:
            if cmd.role != "station" or isinstance(error, TimeoutError) or not self.is_connected:
                raise
            reply = SeedLinkResponse("ERROR", error.code, str(error))
        if cmd.role == "station" and not reply:
            self.refused.append(cmd.stream_id.replace("_", ".", 1))
        return reply

    def _update_stream_state(self, pkt: Any) -> None:
        """Skipped, to save time with each packet: the source keeps the sequence numbers itself."""

    def interrupt(self) -> None:
        if opened := self._sock:
            with contextlib.suppress(OSError):
                opened.shutdown(socket.SHUT_RDWR)


class SeedLinkSource(Source):
    def __init__(
        self, server: SeedLinkServer, choices: Mapping[str, StationChoice], deliver: Deliver
    ) -> None:
        super().__init__(f"SeedLink {server.host}:{server.port}")
        self._server, self._deliver = server, deliver
        self._selectors = {
            code: choices.get(code, StationChoice()).selectors or server.selectors
            for code in server.stations
        }
        self._sequences: dict[str, int | None] = {}
        self._heard_at = -math.inf
        self._retry_s = FIRST_RETRY_S
        self._link: _Link | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=self.state.source, daemon=True)
        self._heard: set[str] = set()
        self._absent: dict[str, str] = {}

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    @property
    def refuses_all(self) -> bool:
        return len(self.state.refused) == len(self._selectors)

    def start(self) -> None:
        self._thread.start()
        threading.Thread(target=self._check_listing, name="SeedLink listing", daemon=True).start()

    def explain_silence(self, code: str) -> str:
        absent = code not in self._heard and self._absent.get(code)
        return super().explain_silence(code) or absent or ""

    def stop(self) -> None:
        self._stopping.set()
        if self._link:
            self._link.interrupt()
        if self.alive:
            self._thread.join(1)  # one that is still dialling is left behind

    def _run(self) -> None:
        try:
            while not self._stopping.is_set():
                self._converse()
        except Exception:
            log.exception("the %s worker failed", self.state.source)

    def _check_listing(self) -> None:
        """On a connection of its own: a long listing must not delay the stations that do send."""
        wait_s = FIRST_LISTING_S
        while not self._stopping.wait(wait_s):
            silent = self._selectors.keys() - self._heard - set(self.state.refused)
            if not silent:
                return
            if not self.state.up:
                continue
            link, wait_s = self._new_link(), LISTING_S
            limit = threading.Timer(3 * self._server.timeout_s, link.interrupt)
            limit.daemon = True
            limit.start()
            listed = listed_stations(link)
            limit.cancel()
            if listed is not None:
                self._note_absent({c: absence(c, listed, self._selectors) for c in sorted(silent)})

    def _note_absent(self, reasons: Mapping[str, str]) -> None:
        absent = {code: f"{self.state.source} {why}" for code, why in reasons.items() if why}
        for code in absent.keys() - self._absent.keys():
            log.warning("%s: %s", code, absent[code])
        self._absent = absent

    def _new_link(self) -> _Link:
        server = self._server
        link = _Link(
            server.host,
            server.port,
            timeout=server.timeout_s,
            idle_timeout=server.idle_s,
            clientname="Baotin",
        )
        link.refused = []
        return link

    def _converse(self) -> None:
        """One connection, and the pause after it."""
        server, packets = self._server, self.state.packets
        link = self._link = self._new_link()
        resume = time.monotonic() - self._heard_at <= server.resume_s
        for code, selectors in self._selectors.items():
            sequence = self._sequences.get(code) if resume else None
            link.add_stream(code.replace(".", "_"), list(selectors), sequence)
        try:
            self._stream(link)
            problem = "the server ended the stream"
        except (SeedLinkError, OSError, ValueError) as error:  # the last for garbled text
            unreachable = isinstance(error.__cause__, ConnectionRefusedError)
            problem = "connection refused" if unreachable else f"{error!s:.200}"
        finally:
            link.close()
        if self.state.up and self.state.packets == packets:
            self._sequences.clear()  # a garbled record would be sent again at every resume
        if len(link.refused) == len(self._selectors):
            self.state.refused = tuple(link.refused)
            problem, self._retry_s = "the server has none of these stations", REFUSED_RETRY_S
        if problem != self.state.problem and not self._stopping.is_set():
            log.warning("%s: %s", self.state.source, problem)
        self.state.up, self.state.problem = False, problem
        self._stopping.wait(self._retry_s)
        self._retry_s = min(2 * self._retry_s, LAST_RETRY_S)

    def _stream(self, link: _Link) -> None:
        link.connect()
        if self._stopping.is_set():
            return
        link.negotiate()
        if link.refused and tuple(link.refused) != self.state.refused:
            log.warning("%s does not have %s", self.state.source, ", ".join(link.refused))
        self.state.up, self.state.problem, self.state.refused = True, "", tuple(link.refused)
        for packet in link.collect(reconnect=False):
            self.state.packets += 1
            self._heard_at, self._retry_s = time.monotonic(), FIRST_RETRY_S
            code = packet.station_id.replace("_", ".", 1)
            if code in self._selectors:
                self._sequences[code] = packet.seqnum
                self._heard.add(code)
            if packet.payload_format not in "23":
                continue
            try:
                found = unpack(packet.record())
            except (InputError, SeedLinkError) as error:
                self.reject(f"{code!a:.40}: {error}")
                continue
            if found and found[0] in self._selectors:
                self._deliver(*found)
            elif found:
                self.reject(f"it sent {found[0]!a:.40}, which was not asked for")


def listed_stations(link: SeedLink) -> frozenset[str] | None:
    """The server's stations as NET.STA. None if it cannot be reached, or will not say.

    ringserver says OK to any well-formed code (`slclient.c`), so a mistyped one is only silent.
    """
    try:
        link.connect()
        info: Any = link.info_dict("STATIONS")
        rows = info.get("seedlink", info).get("station") or ()
        codes = frozenset(
            row["id"].replace("_", ".", 1) if "id" in row else f"{row['network']}.{row['name']}"
            for row in rows
        )
    except (SeedLinkError, OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
    finally:
        link.close()
    return codes or None  # a server that has just started lists nothing, as does a secretive one


def absence(code: str, listed: Collection[str], asked: Collection[str]) -> str:
    """Why a station is silent, if the listing explains it."""
    if code in listed:
        return ""
    others = sorted(name for name in listed if name not in asked and name.isprintable())
    near = difflib.get_close_matches(code, others, 1, 0.75)
    return "does not list it" + (f"; did you mean {near[0]}?" if near else "")
