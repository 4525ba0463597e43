"""Reads OpenEEW devices from their MQTT broker, in each of the payload forms in use."""

import json
import secrets
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from baotin_edge.errors import InputError
from baotin_edge.signal.block import Block
from baotin_edge.signal.settings import SensorSettings
from baotin_edge.uplink.client import Client
from baotin_hub.gateway.piece import Deliver, Piece
from baotin_hub.gateway.settings import OpenEewDevice, OpenEewSource
from baotin_hub.gateway.source import Source
from baotin_hub.gateway.status import SourceState

MAX_BYTES = 262_144
DEFAULT_RATE_HZ = 31.25
COUNTS_PER_GAL = 261.0  # about the sensor's own, so that limits set in counts keep their sense
SENSOR = SensorSettings("accelerometer", (100 * COUNTS_PER_GAL,) * 3, 1950 * COUNTS_PER_GAL)
STAMP_ERROR_S = 0.1  # assumed: the stamp is read from NTP as the message leaves
ROUGH_ERROR_S = 1.0  # for a stamp in whole seconds, or none
_LARGEST_GAL = 1e5


class PayloadReader:
    """Keeps, for devices that give no exact time, where their last message ended."""

    def __init__(self, devices: Mapping[str, OpenEewDevice]) -> None:
        self._devices = devices
        self._ends: dict[str, float] = {}

    def read(self, payload: bytes, now: float) -> tuple[str, Piece] | None:
        """The station's code and its samples. None for a message that carries no samples."""
        body = _object(payload)
        if "traces" not in body and "x" not in body:
            return None
        name = str(body.get("device_id"))
        if not (device := self._devices.get(name)):
            raise InputError(f"device {name!a:.40} is not under [openeew.devices]")
        traces = body.get("traces", body)
        traces = traces if isinstance(traces, list) else [traces]
        axes = [device.vertical, *(axis for axis in "xyz" if axis != device.vertical)]
        try:
            gal = np.hstack([np.array([trace[a] for a in axes], float) for trace in traces])
            rate_hz = float(body.get("sr") or traces[0].get("sr") or DEFAULT_RATE_HZ)
            end = float(body.get("device_t") or now)
        except (KeyError, TypeError, ValueError, OverflowError):
            raise InputError(f"device {name}: x, y and z must be equal lists of numbers") from None
        if gal.ndim != 2 or not gal.size or not np.abs(gal).max() < _LARGEST_GAL:
            raise InputError(f"device {name}: x, y and z must be lists of accelerations in gal")
        if not (1 <= rate_hz <= 10_000 and 0 < end < 1e11):
            raise InputError(f"device {name}: sr or device_t is impossible")
        stamp = body.get("device_t")
        exact = bool(stamp) and not isinstance(stamp, int)
        if not exact:
            end = self._smoothed(name, end + 0.5 if stamp else end, gal.shape[1] / rate_hz)
        start = end - (gal.shape[1] - 1) / rate_hz
        error_s = STAMP_ERROR_S if exact else ROUGH_ERROR_S
        block = Block(start, rate_hz, gal * COUNTS_PER_GAL, "external", error_s)
        return device.station, Piece(block, sensor=SENSOR, jitter_s=ROUGH_ERROR_S)

    def _smoothed(self, name: str, end: float, length_s: float) -> float:
        """Count samples, and lean towards the rough time."""
        counted = self._ends.get(name, -1.0) + length_s
        if abs(end - counted) < 1.5 * ROUGH_ERROR_S:
            end = counted + 0.2 * min(length_s, 1.0) * (end - counted)
        self._ends[name] = end
        return end


def _object(payload: bytes) -> dict[str, Any]:
    if len(payload) > MAX_BYTES:
        raise InputError(f"a payload is over the limit of {MAX_BYTES:,} bytes")
    try:
        body = json.loads(payload)
        body = json.loads(body) if isinstance(body, str) else body  # the replay script's form
    except (ValueError, RecursionError):
        raise InputError("a payload is not JSON") from None
    if not isinstance(body, dict):
        raise InputError("a payload is not a JSON object")
    return body


class OpenEewSubscriber(Source):
    def __init__(self, source: OpenEewSource, deliver: Deliver) -> None:
        super().__init__(f"OpenEEW {source.broker.host}:{source.broker.port}")
        self._reader, self._deliver = PayloadReader(source.devices), deliver
        name = f"baotin-openeew-{secrets.token_hex(4)}"
        self._client = Client(
            source.broker, name, subscriptions=source.topics, on_message=self._take
        )

    @property
    def alive(self) -> bool:
        return self._client.alive and not self._client.callback_errors

    def report(self) -> SourceState:
        self.state.up = self._client.connected
        if not self.state.up or not self.state.rejected:
            self.state.problem = self._client.problem
        return self.state

    def start(self) -> None:
        self._client.start()

    def stop(self) -> None:
        self._client.stop()

    def _take(self, _topic: str, payload: bytes, retained: bool) -> None:
        try:
            found = None if retained else self._reader.read(payload, time.time())
        except InputError as error:
            self.reject(str(error))
            return
        if found:
            self.state.packets += 1
            self._deliver(*found)
