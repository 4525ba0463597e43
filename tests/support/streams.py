"""Waveforms and servers for the gateway's tests."""

import socket
import threading
from contextlib import suppress

import numpy as np
from pymseed import DataEncoding, MS3Record, nslc2sourceid

GAIN = 200_000.0  # counts per m/s²


def ground_gal(seconds=40, onset_s=25.0, peak_gal=5.0, rate_hz=100, seed=1, noise_gal=0.06):
    """Z, N and E: noise, and a 5 Hz sine of known size that is largest on the vertical."""
    t = np.arange(round(seconds * rate_hz)) / rate_hz - onset_s
    wave = peak_gal * np.sin(2 * np.pi * 5 * t) * (t >= 0) * (t < 6)
    noise = np.random.default_rng(seed).normal(0, noise_gal, (3, len(t)))
    return noise + np.outer([1, 0.4, 0.3], wave)


def counts_of(gal):
    return np.round(gal * GAIN / 100 + [[1.96e6], [-3e4], [5e4]]).astype(np.int32)


def records(code, channel, start, counts, rate_hz=100.0, location=""):
    """One channel as 512-byte miniSEED 2 records."""
    record = MS3Record()
    record.formatversion, record.reclen, record.encoding = 2, 512, DataEncoding.STEIM2
    record.sourceid = nslc2sourceid(*code.split("."), location, channel)
    record.samprate, record.starttime = rate_hz, round(start * 1e4) * 100_000
    return list(record.generate(np.ascontiguousarray(counts, np.int32), "i"))


def seconds_of_records(code, start, counts, family="HN", location=""):
    """For each second of 100 Hz counts, the records of its three channels."""
    return [
        [
            record
            for letter, row in zip("ZNE", counts[:, i : i + 100], strict=True)
            for record in records(code, family + letter, start + i / 100, row, location=location)
        ]
        for i in range(0, counts.shape[1], 100)
    ]


class ScriptedServer:
    """A loopback TCP server that runs `converse(socket)` for each client, then holds the line."""

    def __init__(self, converse):
        self.connections = []
        self._converse = converse
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                link, _ = self._listener.accept()
                self.connections.append(link)
                threading.Thread(target=self._serve, args=(link,), daemon=True).start()

    def _serve(self, link):
        with suppress(OSError):
            self._converse(link)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for link in [self._listener, *self.connections]:
            with suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)
            link.close()


def seedlink_handshake(link, hello=b"SeedLink v3.1 (test)", refuse=()):
    """Answer up to END. Returns the commands."""
    commands, pending = [], b""
    while commands[-1:] != ["END"]:
        if not (data := link.recv(256)):
            raise ConnectionError
        *lines, pending = (pending + data).replace(b"\n", b"").split(b"\r")
        for line in lines:
            commands.append(line.decode())
            if line == b"HELLO":
                link.sendall(hello + b"\r\ntests\r\n")
            elif line != b"END":
                unknown = any(name.encode() in line for name in refuse)
                link.sendall(b"ERROR ARGUMENTS no such station\r\n" if unknown else b"OK\r\n")
    return commands


def is_closed(link):
    link.settimeout(60)
    try:
        return link.recv(1) == b""
    except ConnectionError:
        return True
