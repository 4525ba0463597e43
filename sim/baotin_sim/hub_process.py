"""The real `baotin-hub serve`, in processes of its own."""

import dataclasses
import os
import subprocess
import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from baotin_edge import strict_toml
from baotin_edge.errors import InputError
from baotin_hub.inventory.station import Station
from baotin_hub.settings import HubSettings
from baotin_sim.synthetic.files import write_stations

_READY = "Hub ready"
_START_S = 120.0


class HubProcess:
    """Keeps its settings, store and log in `folder`. It starts at once; `wait_ready` follows."""

    def __init__(self, folder: Path, settings: HubSettings, stations: Iterable[Station]) -> None:
        config, self._log = folder / "hub.toml", folder / "hub.log"
        write_stations(folder / "stations.csv", stations)
        settings = dataclasses.replace(settings, stations="stations.csv")
        config.write_text(strict_toml.dumps(settings, comments=False), encoding="utf-8")
        with self._log.open("wb") as log:
            # Its own session, so that Ctrl-C reaches the owner, who stops things in order.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "baotin_hub", "serve", "--config", str(config)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env=os.environ | {"no_proxy": "*"},  # its subscribers are on loopback
                start_new_session=True,
            )

    @property
    def pid(self) -> int:
        return self._process.pid

    def wait_ready(self) -> str:
        """The dashboard's address."""
        patience = threading.Timer(_START_S, self._process.kill)
        patience.start()
        try:
            for line in self._process.stdout or ():
                if line.startswith(_READY):
                    return line.partition(": ")[2].strip()
        finally:
            patience.cancel()
        raise InputError(f"the hub did not start: {self._last_words()}")

    def check(self) -> None:
        if self._process.poll() is not None:
            raise InputError(f"the hub stopped: {self._last_words()}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.terminate()
        try:
            self._process.communicate(timeout=20)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _last_words(self) -> str:
        return (self._log.read_text(errors="replace").strip().splitlines() or ["no reason"])[-1]
