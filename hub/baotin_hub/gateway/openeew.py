"""Reads OpenEEW devices from their MQTT broker, in each of the payload forms in use."""

import json
import secrets
import time
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baotin_edge.errors import InputError
from baotin_edge.signal.block import Block
from baotin_edge.signal.settings import SensorSettings
from baotin_edge.uplink.client import Client
from baotin_edge.worker import Worker
from baotin_hub.gateway.openeew_clock import RATES_HZ, ROUGH_ERROR_S, DeviceClock
from baotin_hub.gateway.piece import Deliver, Piece
from baotin_hub.gateway.settings import OpenEewDevice, OpenEewSource
from baotin_hub.gateway.source import Source
from baotin_hub.gateway.status import SourceState

MAX_BYTES = 262_144
COUNTS_PER_GAL = 261.0  # about the sensor's own, so that limits set in counts keep their sense
SENSOR = SensorSettings("accelerometer", (100 * COUNTS_PER_GAL,) * 3, 1950 * COUNTS_PER_GAL)
STAMP_ERROR_S = 0.1  # assumed: the stamp is read from NTP as the message leaves
_LARGEST_GAL = 1e5
# The Watson firmware's FIRMWARE.md. A device forgets the request when it restarts, so we repeat it.
_STREAM_REQUEST = b'{"LiveDataDuration":1200}'
_STREAM_TOPICS = (
    "iot-2/cmd/sendacceldata/fmt/json",
    "iot-2/type/OpenEEW/id/{}/cmd/sendacceldata/fmt/json",
)
_ASK_EVERY_S = 30.0


class PayloadReader:
    """Keeps a clock for each device that gives no exact time."""

    def __init__(self, devices: Mapping[str, OpenEewDevice]) -> None:
        self._devices = devices
        self._clocks: dict[str, DeviceClock] = defaultdict(DeviceClock)
        self.continuous: set[str] = set()  # stations whose firmware needs no trigger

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
            gal = np.hstack([_rows([trace[a] for a in axes]) for trace in traces])
            stated_hz = float(body.get("sr") or traces[0].get("sr") or device.rate_hz or 0)
            end = float(body.get("device_t") or now)
        except (KeyError, TypeError, ValueError, OverflowError):
            raise InputError(f"device {name}: x, y and z must be equal lists of numbers") from None
        if gal.ndim != 2 or not gal.size or not np.abs(gal).max() < _LARGEST_GAL:
            raise InputError(f"device {name}: x, y and z must be lists of accelerations in gal")
        if not ((not stated_hz or 1 <= stated_hz <= 10_000) and 0 < end < 1e11):
            raise InputError(f"device {name}: sr or device_t is impossible")
        stamp, clock = body.get("device_t"), self._clocks[name]
        whole = bool(stamp) and isinstance(stamp, int)
        if whole and not (gal := clock.unseen(gal)).size:
            return None
        if stamp:
            clock.note_pace(gal.shape[1], end)
        # The firmware's name for 31.25 Hz is 31.
        rate_hz = RATES_HZ[0] if stated_hz == 31 else stated_hz or clock.rate_hz
        if stamp and not whole:
            error_s = STAMP_ERROR_S
            self.continuous.add(device.station)
        else:
            end, error_s = clock.end_of(gal.shape[1], rate_hz, end + 0.5 * whole, whole)
        start = end - (gal.shape[1] - 1) / rate_hz
        block = Block(start, rate_hz, gal * COUNTS_PER_GAL, "external", round(error_s, 2))
        return device.station, Piece(block, sensor=SENSOR, jitter_s=ROUGH_ERROR_S, in_order=True)


def _rows(axes: list[Any]) -> NDArray[np.float64]:
    """A history that fills the firmware's buffer may end in the middle of a sample."""
    shortest = min(map(len, axes))
    if shortest > 32 and max(map(len, axes)) == shortest + 1:
        axes = [axis[:shortest] for axis in axes]
    return np.array(axes, float)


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
        self._source = source
        self._asker = Worker("OpenEEW requests", self._ask_to_stream)

    @property
    def alive(self) -> bool:
        asking = self._asker.running or not self._source.ask_to_stream
        return self._client.alive and asking and not self._client.callback_errors

    def report(self) -> SourceState:
        self.state.up = self._client.connected
        if not self.state.up or not self.state.rejected:
            self.state.problem = self._client.problem
        return self.state

    def start(self) -> None:
        self._client.start()
        if self._source.ask_to_stream:
            self._asker.start()

    def stop(self) -> None:
        self._asker.stop()
        self._client.stop()

    def explain_silence(self, code: str) -> str:
        ours = any(device.station == code for device in self._source.devices.values())
        if not ours or code in self._reader.continuous:
            return ""
        if self._source.ask_to_stream:
            return "it is off, or has the AWS firmware, which sends only when triggered"
        return "it may send only when triggered; see openeew.ask_to_stream"

    def _ask_to_stream(self) -> None:
        if self._client.wait_connected(1):
            for topic in {t.format(name) for t in _STREAM_TOPICS for name in self._source.devices}:
                self._client.publish(topic, _STREAM_REQUEST, qos=0)
            self._asker.stopping.wait(_ASK_EVERY_S)

    def _take(self, _topic: str, payload: bytes, retained: bool) -> None:
        try:
            found = None if retained else self._reader.read(payload, time.time())
        except InputError as error:
            self.reject(str(error))
            return
        if found:
            self.state.packets += 1
            self._deliver(*found)
