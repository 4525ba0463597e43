"""One station inside the gateway: pieces in, messages out. Time is an argument."""

import dataclasses
import logging
import math
from collections import deque
from collections.abc import Mapping

from baotin_edge.errors import InputError
from baotin_edge.signal.block import Block
from baotin_edge.signal.chain import SignalChain
from baotin_edge.signal.settings import ChainSettings, SensorSettings
from baotin_edge.wire.messages import Heartbeat, StationMessage
from baotin_hub.gateway.merge import Merger
from baotin_hub.gateway.piece import Piece, cut
from baotin_hub.gateway.recent import Excerpt, Recent
from baotin_hub.gateway.sensors import Role, role_of
from baotin_hub.gateway.sequencer import Sequencer
from baotin_hub.gateway.settings import GatewaySettings, StationChoice
from baotin_hub.gateway.status import StationState
from baotin_hub.inventory.station import Station
from baotin_hub.waveforms.decimate import Decimator
from baotin_hub.waveforms.fillers import true_runs

log = logging.getLogger(__name__)

MAX_AHEAD_S = 10.0  # one record from the future would otherwise make all true ones look late
STALL_S = 3.0  # beyond the station's usual pause between blocks
LAGGING_S = 15.0
FAILOVER_S = 30.0
MAX_CHANNELS = 256
_FEEDS_REMEMBERED = 12
_UNNAMED = "BN"  # the channels of a stream that names none, which is OpenEEW's


class _Sensor:
    """The three channels in use."""

    def __init__(self, name: str, piece: Piece, settings: GatewaySettings, now: float) -> None:
        self.name = name
        reorder_s = 0.0 if piece.in_order else settings.reorder_s
        self.sequencers = [Sequencer(reorder_s, piece.jitter_s) for _ in range(3)]
        self.merger = Merger(settings.horizontal_wait_s)
        self.recent = Recent(settings.waveform_s)
        self.channels = [(piece.channel[:2] or _UNNAMED) + letter for letter in "ZNE"]
        self.decimator = Decimator()
        self._rows: dict[str, int] = {}
        self.settings: SensorSettings | None = None
        self.rank = (True, math.inf, name)
        self.heard_at = now

    def row_of(self, channel: str, wanted: int) -> int:
        """Two horizontals may want one row, as 2 and 3 do where the list does not name them."""
        if not wanted:
            self._rows.pop(channel, None)
            return 0
        if channel not in self._rows:
            if len(self._rows) > 1:  # the channels have been renamed
                self._rows.clear()
            self._rows[channel] = 3 - wanted if wanted in self._rows.values() else wanted
        return self._rows[channel]


class StationFeed:
    def __init__(
        self, station: Station, settings: GatewaySettings, chains: Mapping[str, ChainSettings]
    ) -> None:
        self.code = station.code
        self._station, self._settings = station, settings
        self._choice = settings.station.get(station.code, StationChoice())
        self._chain_settings = chains.get(station.code, settings.chain)
        self._chain: SignalChain | None = None
        self._roles: dict[tuple[str, str, float], Role | None] = {}
        self._sensors: dict[str, _Sensor] = {}
        self._sensor: _Sensor | None = None
        self._heartbeat: Heartbeat | None = None
        self._feeds: deque[tuple[float, float]] = deque(maxlen=_FEEDS_REMEMBERED)  # fed at, lag
        self._newest: Block | None = None
        self._fed_at = -math.inf
        self._shortest_wait_s = min(settings.reorder_s, settings.horizontal_wait_s, STALL_S)
        self._stalled = False
        self._problem = ""

    def add(self, piece: Piece, now: float) -> list[StationMessage]:
        try:
            role = self._role(piece, now)
        except InputError as error:
            if self._sensor is None or self._stalled:
                self._complain(str(error))
            return []
        if role is None or not (sensor := self._follow(role, piece, now)):
            return []
        row = sensor.row_of(piece.channel, role.row)
        sensor.channels[row] = piece.channel or sensor.channels[row]
        add = sensor.sequencers[row].add
        blocks = [(row, block) for run in _without_fillers(piece.block) for block in add(run, now)]
        return self._advance(sensor, blocks, now)

    def needs_tick(self, now: float) -> bool:
        """Quick, and safe from any thread. A station that has just been fed waits for nothing."""
        sensor, idle_s = self._sensor, abs(now - self._fed_at)
        if sensor is None or idle_s <= self._shortest_wait_s:
            return False
        is_waiting = sensor.merger.is_waiting or any(s.is_waiting for s in sensor.sequencers)
        return is_waiting or idle_s > STALL_S

    def tick(self, now: float) -> list[StationMessage]:
        """Ends the waits that are over, and tells the hub when the data stop."""
        if not (sensor := self._sensor):
            return []
        blocks = [(row, b) for row, s in enumerate(sensor.sequencers) for b in s.release(now)]
        messages = self._advance(sensor, blocks, now)
        if self._feeds and not self._stalled and now - self._fed_at > STALL_S:
            times = [fed_at for fed_at, _ in self._feeds]
            pause_s = max(b - a for a, b in zip([times[0], *times], times, strict=False))
            self._stalled = now - times[-1] > STALL_S + min(pause_s, FAILOVER_S)
            if self._stalled and self._heartbeat and self._newest:
                time = round(max(self._newest.end, 0), 3)
                messages.append(dataclasses.replace(self._heartbeat, time=time, ready=False))
        return messages

    def state(self, now: float) -> StationState:
        sensor, block = self._sensor, self._newest
        if sensor is None or block is None:
            return StationState(self.code, "no data", problem=self._problem)
        lag_s = now - block.end
        unlocked = "its clock is not locked" if block.clock == "none" else ""
        return StationState(
            self.code,
            "stalled" if self._stalled else "lagging" if lag_s > LAGGING_S else "ok",
            sensor.name,
            round(lag_s, 1),
            sum(sequencer.gaps for sequencer in sensor.sequencers),
            sum(sequencer.repeats for sequencer in sensor.sequencers),
            self._problem or unlocked,
        )

    @property
    def newest(self) -> float:
        """The time of the last sample."""
        return self._newest.end if self._newest else -math.inf

    def excerpt(self, start: float, end: float) -> Excerpt | None:
        """What is still held of the sensor in use."""
        if not (sensor := self._sensor) or not sensor.settings:
            return None
        location = sensor.name.partition(".")[0].replace("--", "")
        blocks = sensor.recent.between(start, end)
        return Excerpt(self._station, location, tuple(sensor.channels), sensor.settings, blocks)

    def _complain(self, problem: str) -> None:
        if not self._problem:
            log.warning("%s: %s", self.code, problem)
        self._problem = problem

    def _role(self, piece: Piece, now: float) -> Role | None:
        block = piece.block
        key = piece.location, piece.channel, round(block.rate_hz)
        role = self._roles.get(key)
        if role and role.start < block.start <= role.end and block.start < now:
            return role
        if block.start > now + MAX_AHEAD_S:
            raise InputError(
                f"its data are {block.start - now:.0f} s ahead of this machine's clock; "
                "check both clocks, and the time zone"
            )
        if role is None and key in self._roles:
            return None
        if len(self._roles) >= MAX_CHANNELS:
            self._roles.clear()
        role = role_of(piece, self._station, self._choice, self._settings.locations)
        self._roles[key] = role
        if role is None and self._sensor is None:
            name = f"{piece.location or '--'}.{piece.channel}"
            self._problem = f"only channels that are not used have come, such as {name}"
        return role

    def _follow(self, role: Role, piece: Piece, now: float) -> _Sensor | None:
        """The sensor in use, if the piece is its. That is the best one that is sending."""
        sensor, current = self._sensors.get(role.name), self._sensor
        if sensor is None:
            if len(self._sensors) >= MAX_CHANNELS:
                self._sensors = {current.name: current} if current else {}
            sensor = self._sensors[role.name] = _Sensor(role.name, piece, self._settings, now)
        if role.sensor:
            sensor.heard_at = now
            if role.sensor is not sensor.settings and role.sensor != sensor.settings:
                sensor.settings = role.sensor  # the first record, or a new epoch
                distance_hz = abs(piece.block.rate_hz - 100)
                sensor.rank = role.sensor.kind != "accelerometer", distance_hz, role.name
                if sensor is current:
                    self._chain = None
            if sensor is not current and (
                not current or sensor.rank < current.rank or now - current.heard_at > FAILOVER_S
            ):
                self._sensor, self._chain = sensor, None
        # Until a vertical has come, horizontals are kept for it.
        return sensor if self._sensor in (sensor, None) else None

    def _advance(
        self, sensor: _Sensor, blocks: list[tuple[int, Block]], now: float
    ) -> list[StationMessage]:
        messages = []
        for row, block in blocks:
            if len(block.counts) == 3:
                messages += self._feed(sensor, block, now)
            else:
                sensor.merger.add(row, block, now)
        for block, afresh in sensor.merger.release(now):
            if afresh:
                self._chain = None
            messages += self._feed(sensor, block, now)
        return messages

    def _feed(self, sensor: _Sensor, block: Block, now: float) -> list[StationMessage]:
        if self._chain is None:
            assert sensor.settings is not None
            settings = dataclasses.replace(self._chain_settings, sensor=sensor.settings)
            self._chain = SignalChain(self.code, settings, self._settings.mode)
        try:
            slowed = sensor.decimator.feed(block)
            messages = self._chain.feed(slowed)
        except (ArithmeticError, ValueError) as error:  # absurd samples must stop no other station
            self._chain = None
            self._complain(f"its samples could not be processed: {error}")
            return []
        sensor.recent.add(slowed)
        if self._stalled:
            self._feeds.clear()  # the outage is not its usual pause
        self._feeds.append((now, now - block.start))
        self._fed_at = now
        self._newest, self._stalled, self._problem = block, False, ""
        for index, message in enumerate(messages):
            if isinstance(message, Heartbeat):
                # An onset may sit in a record for as long as its first sample does. The hub is
                # told that worst lag, so that it does not take the wait for silence.
                time = min(message.time, now - max(lag_s for _, lag_s in self._feeds))
                self._heartbeat = dataclasses.replace(message, time=round(max(time, 0), 3))
                messages[index] = self._heartbeat
        return messages


def _without_fillers(block: Block) -> list[Block]:
    if len(block.counts) == 3:  # these formats have none
        return [block]
    runs = true_runs(block.counts[0], whole=False)
    return [block] if runs == [(0, block.counts.shape[1])] else [cut(block, *run) for run in runs]
